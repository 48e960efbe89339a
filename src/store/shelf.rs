//! Named, versioned, immutable documents. A reader loads one pointer and never waits for a writer.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use arc_swap::ArcSwap;
use chrono::{DateTime, SubsecRound, Utc};
use serde_json::value::RawValue;

use crate::json;
use crate::pricing::input::{Code, Invalid, ensure, nearest_hint};
use crate::pricing::market::Version;

/// Something built from the JSON that a user sends.
pub trait Document: Sized {
    /// What it is called in messages.
    const KIND: &str;

    fn build(source: &[u8]) -> Result<Self, Invalid>;

    /// Tells it which version it has become.
    fn stamp(&mut self, version: Version);
}

/// One version.
pub struct Stored<T> {
    pub version: Version,
    pub created_at: DateTime<Utc>,
    /// What the user sent.
    pub source: Box<RawValue>,
    pub built: Arc<T>,
}

/// What a writer believes is there, from `If-Match` or `If-None-Match`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expected {
    Anything,
    Nothing,
    AnyVersion,
    OneOf(Vec<u64>),
}

#[derive(Debug)]
pub enum StoreError {
    Invalid(Invalid),
    NotFound(String),
    /// The latest version is not the one the writer expected.
    Stale(String),
}

impl From<Invalid> for StoreError {
    fn from(invalid: Invalid) -> Self {
        Self::Invalid(invalid)
    }
}

type History<T> = Vec<Arc<Stored<T>>>;

pub struct Shelf<T> {
    histories: ArcSwap<BTreeMap<String, Arc<History<T>>>>,
    /// Held by the one writer. It outlives deletion, so `name@3` never comes to mean something else.
    last_versions: Mutex<HashMap<String, u64>>,
}

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self { histories: ArcSwap::default(), last_versions: Mutex::default() }
    }
}

impl<T: Document> Shelf<T> {
    /// The latest version of each name, in name order.
    pub fn latest(&self) -> Vec<Arc<Stored<T>>> {
        self.histories.load().values().filter_map(|history| history.last().cloned()).collect()
    }

    /// Every version of a name, oldest first.
    pub fn history(&self, name: &str) -> Result<Arc<History<T>>, StoreError> {
        let histories = self.histories.load();
        histories.get(name).cloned().ok_or_else(|| {
            let hint = nearest_hint(name, histories.keys().map(String::as_str));
            StoreError::NotFound(format!("there is no {} `{name}`{hint}", T::KIND))
        })
    }

    /// `name` for the latest version, or `name@version`.
    pub fn get(&self, reference: &str) -> Result<Arc<Stored<T>>, StoreError> {
        let (name, wanted) =
            reference.split_once('@').map_or((reference, None), |(name, version)| (name, Some(version)));
        let history = self.history(name)?;
        let found = history
            .iter()
            .rev()
            .find(|stored| wanted.is_none_or(|wanted| wanted.parse() == Ok(stored.version.version)));
        found.cloned().ok_or_else(|| {
            let latest = history.last().map_or(0, |stored| stored.version.version);
            StoreError::NotFound(format!(
                "{} `{name}` has no version `{}`; the latest is {latest}",
                T::KIND,
                wanted.unwrap_or_default()
            ))
        })
    }

    /// Builds the document and makes it the name's next version.
    pub fn put(&self, name: &str, source: &[u8], expected: &Expected) -> Result<Arc<Stored<T>>, StoreError> {
        check_name(name)?;
        let mut built = T::build(source)?;
        let source = RawValue::from_string(json::decode(source)?.into_owned())
            .map_err(|error| Invalid::new(Code::Syntax, error.to_string()))?;

        let mut last_versions = self.last_versions.lock().unwrap_or_else(PoisonError::into_inner);
        self.check(name, expected)?;
        let last = last_versions.entry(name.to_owned()).or_default();
        *last += 1;
        let version = Version { name: name.to_owned(), version: *last };
        built.stamp(version.clone());
        let stored =
            Arc::new(Stored { version, created_at: Utc::now().trunc_subsecs(3), source, built: Arc::new(built) });
        let mut histories = BTreeMap::clone(&self.histories.load());
        Arc::make_mut(histories.entry(name.to_owned()).or_default()).push(stored.clone());
        self.histories.store(Arc::new(histories));
        Ok(stored)
    }

    /// Removes every version of a name.
    pub fn delete(&self, name: &str, expected: &Expected) -> Result<(), StoreError> {
        check_name(name)?;
        let _writer = self.last_versions.lock().unwrap_or_else(PoisonError::into_inner);
        self.history(name)?;
        self.check(name, expected)?;
        let mut histories = BTreeMap::clone(&self.histories.load());
        histories.remove(name);
        self.histories.store(Arc::new(histories));
        Ok(())
    }

    pub fn check(&self, name: &str, expected: &Expected) -> Result<(), StoreError> {
        let latest =
            self.histories.load().get(name).and_then(|history| history.last().map(|stored| stored.version.version));
        match (expected, latest) {
            (Expected::Anything, _) | (Expected::Nothing, None) | (Expected::AnyVersion, Some(_)) => Ok(()),
            (Expected::OneOf(versions), Some(latest)) if versions.contains(&latest) => Ok(()),
            (_, Some(latest)) => Err(StoreError::Stale(format!(
                "{} `{name}` is at version {latest}; read it again before changing it",
                T::KIND
            ))),
            (_, None) => Err(StoreError::Stale(format!("there is no {} `{name}` to match", T::KIND))),
        }
    }
}

fn check_name(name: &str) -> Result<(), Invalid> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
    let valid = name.len() <= 100 && name.starts_with(|c: char| c.is_ascii_alphanumeric()) && name.chars().all(allowed);
    ensure(valid, "", Code::InvalidValue, || {
        format!(
            "`{name}` cannot be written to: a name is up to 100 letters, digits, `.`, `_` and `-`, and starts with a letter or digit"
        )
    })
}
