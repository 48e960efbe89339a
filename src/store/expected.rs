//! What a caller believes the latest version of a name to be.

use super::history::Edition;
use super::{Document, StoreError};

/// The conditions of `If-Match` and `If-None-Match`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expected {
    Anything,
    Nothing,
    AnyVersion,
    OneOf(Vec<u64>),
    /// Nothing, or a version other than these.
    NoneOf(Vec<u64>),
    Both(Box<[Expected; 2]>),
}

impl Expected {
    pub fn holds(&self, latest: Option<u64>) -> bool {
        match self {
            Self::Anything => true,
            Self::Nothing => latest.is_none(),
            Self::AnyVersion => latest.is_some(),
            Self::OneOf(versions) => latest.is_some_and(|latest| versions.contains(&latest)),
            Self::NoneOf(versions) => latest.is_none_or(|latest| !versions.contains(&latest)),
            Self::Both(both) => both.iter().all(|expected| expected.holds(latest)),
        }
    }

    pub fn check<T: Document>(&self, name: &str, latest: Option<&Edition>) -> Result<(), StoreError> {
        let (kind, latest) = (T::KIND, latest.map(|latest| latest.version));
        if self.holds(latest) {
            return Ok(());
        }
        Err(StoreError::Stale(match latest {
            Some(latest) => format!("{kind} `{name}` is at version {latest}; read it again before changing it"),
            None => format!("there is no {kind} `{name}` to match"),
        }))
    }
}
