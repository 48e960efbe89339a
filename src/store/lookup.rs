//! Finding the version that `name` or `name@version` means.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use serde_json::value::RawValue;

use super::history::{Edition, Head};
use super::{Document, Shelf, StoreError, Stored, check_name};
use crate::pricing::input::{Code, Note, nearest_hint};
use crate::pricing::market::Version;

/// Digits in the highest version. A job keeps each reference as it is spelt, so padding must have an end.
const VERSION_DIGITS: usize = 20;

/// What a bare name gives while the ledger cannot say which version is the latest: the last that was seen, with a
/// warning, or a refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum StaleReads {
    Warn,
    Refuse,
}

/// What the user sent for a version. It need not build in this release.
pub struct Source {
    pub version: Version,
    pub edition: Edition,
    pub json: Box<RawValue>,
}

/// What was found, with a warning if it may not be the latest version.
type Found<R> = Result<(R, Option<Note>), StoreError>;

impl<T: Document> Shelf<T> {
    /// Each name with its latest version, in name order.
    pub fn latest(&self) -> Result<Vec<(String, Edition)>, StoreError> {
        let entry = |head: &Head| Some((head.name.clone(), head.latest.clone()?));
        if self.asks_ledger.load(Relaxed) {
            return Ok(self.histories.heads()?.iter().filter_map(entry).collect());
        }
        Ok(self.heads.load().values().filter_map(|head| entry(head)).collect())
    }

    /// Every version of a name, oldest first.
    pub fn history(&self, name: &str) -> Result<Vec<Edition>, StoreError> {
        Ok(self.histories.editions(&*self.live_head(name)?)?)
    }

    /// `name` for the latest version, or `name@version`.
    pub fn get(&self, reference: &str) -> Result<Arc<Stored<T>>, StoreError> {
        Ok(self.find(reference, StaleReads::Refuse)?.0)
    }

    pub fn find(&self, reference: &str, stale: StaleReads) -> Found<Arc<Stored<T>>> {
        self.resolving(reference, stale, |name, edition| self.load(name, edition, &edition.source))
    }

    pub fn source(&self, reference: &str) -> Result<Source, StoreError> {
        Ok(self.find_source(reference, StaleReads::Refuse)?.0)
    }

    pub fn find_source(&self, reference: &str, stale: StaleReads) -> Found<Source> {
        self.resolving(reference, stale, |name, edition| {
            let held = self.cache.get(&edition.source.id).map(|stored| Ok(stored.source.clone()));
            let json = held.unwrap_or_else(|| self.read_source(&edition.source))?;
            let version = Version { name: name.to_owned(), version: edition.version };
            Ok(Source { version, edition: edition.clone(), json })
        })
    }

    /// A writer may retire the version between its look-up and `read`, and then the look-up is repeated.
    fn resolving<R>(
        &self,
        reference: &str,
        stale: StaleReads,
        read: impl Fn(&str, &Edition) -> Result<R, StoreError>,
    ) -> Found<R> {
        let (name, wanted) = reference.split_once('@').map_or((reference, None), |(name, rest)| (name, Some(rest)));
        let mut retired = None;
        loop {
            let edition = match self.live_head(name) {
                Err(outage @ StoreError::Outage(_)) => {
                    let (edition, warning) = self.last_seen(name, wanted, stale).ok_or(outage)?;
                    return Ok((read(name, &edition)?, warning));
                }
                head => self.edition(&*head?, wanted)?,
            };
            match read(name, &edition) {
                Err(StoreError::NotFound(_)) if retired != Some(edition.version) => retired = Some(edition.version),
                result => return Ok((result?, None)),
            }
        }
    }

    /// What serves while the ledger is out of reach. A numbered version never changes, so it needs no warning.
    fn last_seen(&self, name: &str, wanted: Option<&str>, stale: StaleReads) -> Option<(Edition, Option<Note>)> {
        let latest = self.heads.load().get(name)?.latest.clone()?;
        if let Some(wanted) = wanted {
            let held = self.cache.edition(name, number(wanted));
            return Some(latest).filter(|latest| latest.version == number(wanted)).or(held).map(|found| (found, None));
        }
        let (kind, version) = (T::KIND, latest.version);
        let detail = format!("storage is out of reach, so {kind} `{name}` may have a later version than {version}");
        (stale == StaleReads::Warn).then(|| (latest, Some(Note::new(Code::Stale, detail))))
    }

    fn edition(&self, head: &Head, wanted: Option<&str>) -> Result<Edition, StoreError> {
        let latest = head.latest.as_ref().map_or(0, |latest| latest.version);
        self.histories.edition(head, wanted.map_or(latest, number))?.ok_or_else(|| {
            let (kind, name, wanted) = (T::KIND, &head.name, wanted.unwrap_or_default());
            let oldest = if head.first > 1 { format!(" and the oldest kept is {}", head.first) } else { String::new() };
            StoreError::NotFound(format!("{kind} `{name}` has no version `{wanted}`; the latest is {latest}{oldest}"))
        })
    }

    /// Among replicas the ledger is asked each time, so a write is seen everywhere once it is acknowledged.
    fn live_head(&self, name: &str) -> Result<Arc<Head>, StoreError> {
        let known = self.heads.load().get(name).cloned();
        let head = if self.asks_ledger.load(Relaxed) && check_name(name).is_ok() {
            match self.histories.head(name)? {
                found if found.revision == 0 => None,
                found if known.as_deref() == Some(&found.value) => known,
                found => Some(self.remember(found.value)),
            }
        } else {
            known
        };
        head.filter(|head| head.latest.is_some()).ok_or_else(|| self.no_such(name))
    }

    pub(super) fn no_such(&self, name: &str) -> StoreError {
        let heads = self.heads.load();
        let live = heads.values().filter(|head| head.latest.is_some()).map(|head| head.name.as_str());
        let others = live.filter(|other| *other != name);
        StoreError::NotFound(format!("there is no {} `{name}`{}", T::KIND, nearest_hint(name, others)))
    }
}

/// Zero, which no version has, if it is not a number.
fn number(version: &str) -> u64 {
    version.parse().ok().filter(|_| version.len() <= VERSION_DIGITS).unwrap_or(0)
}
