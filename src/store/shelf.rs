//! Named, versioned, immutable documents. A reader loads a pointer and never waits for a writer.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arc_swap::ArcSwap;
use chrono::{SubsecRound, Utc};
use serde_json::value::RawValue;
use tokio::task::block_in_place;

use super::cache::Cache;
use super::history::{Draft, Edition, Head, Histories};
use super::ledger::{Blob, Ledger, Outage};
use super::{Bounds, Expected, StoreError};
use crate::json;
use crate::pricing::input::{Code, Invalid, ensure};
use crate::pricing::market::Version;

/// Something built from the JSON that a user sends.
pub trait Document: Sized {
    /// What it is called in messages and in the ledger's keys.
    const KIND: &str;
    /// About how many bytes of memory it takes for each byte of its source.
    const GROWTH: usize;

    fn build(source: &[u8]) -> Result<Self, Invalid>;

    /// Tells it which version it has become.
    fn stamp(&mut self, version: Version);
}

/// One version, built.
pub struct Stored<T> {
    pub version: Version,
    pub edition: Edition,
    /// What the user sent.
    pub source: Box<RawValue>,
    pub built: Arc<T>,
}

pub struct Shelf<T> {
    pub(super) histories: Histories,
    /// The truth, unless `asks_ledger` is set, and then only what was last seen.
    pub(super) heads: ArcSwap<BTreeMap<Arc<str>, Arc<Head>>>,
    /// Set among replicas, and after a write whose outcome could not be learnt.
    pub(super) asks_ledger: AtomicBool,
    pub(super) cache: Cache<T>,
    writer: Mutex<()>,
}

impl<T: Document> Shelf<T> {
    pub fn open(ledger: Arc<dyn Ledger>, bounds: &Bounds) -> Result<Self, Outage> {
        let asks_ledger = ledger.is_shared().into();
        let histories = Histories { ledger, kind: T::KIND, keep: bounds.keep_versions };
        let heads = histories.heads()?.into_iter().map(|head| (head.name.as_str().into(), Arc::new(head))).collect();
        let cache = Cache::new(bounds.cache_bytes);
        Ok(Self { histories, heads: ArcSwap::from_pointee(heads), asks_ledger, cache, writer: Mutex::default() })
    }

    /// How many versions are built and in memory.
    pub fn held(&self) -> usize {
        self.cache.len()
    }

    /// An edition from memory, or else built from `copy` of its source.
    pub fn load(&self, name: &str, edition: &Edition, copy: &Blob) -> Result<Arc<Stored<T>>, StoreError> {
        if let Some(stored) = self.cache.get(&edition.source.id) {
            return Ok(stored);
        }
        block_in_place(|| {
            let source = self.read_source(copy)?;
            let built = T::build(source.get().as_bytes()).map_err(|invalid| {
                let detail = format!("{} `{name}@{}` does not build in this release", T::KIND, edition.version);
                Invalid::new(Code::Unsupported, format!("{detail}: {invalid}"))
            })?;
            Ok(self.hold(name, edition.clone(), source, built))
        })
    }

    /// Builds the document and makes it the name's next version. It returns once that is in the ledger.
    pub fn put(&self, name: &str, source: &[u8], expected: &Expected) -> Result<Arc<Stored<T>>, StoreError> {
        self.write(name, source, expected, false)
    }

    /// Keeps a built-in document up to date, unless a user has replaced or deleted it.
    pub fn seed(&self, name: &str, source: &str) -> Result<(), StoreError> {
        let head = self.histories.head(name)?.value;
        let expected = match &head.latest {
            None if head.last == 0 => Expected::Nothing,
            Some(latest) if latest.built_in && self.read_source(&latest.source)?.get() != source.trim() => {
                Expected::OneOf(vec![latest.version])
            }
            _ => return Ok(()),
        };
        match self.write(name, source.as_bytes(), &expected, true) {
            Ok(_) | Err(StoreError::Stale(_)) => Ok(()),
            Err(error) => Err(error),
        }
    }

    /// Removes every version of a name.
    pub fn delete(&self, name: &str, expected: &Expected) -> Result<(), StoreError> {
        check_name(name)?;
        let _writer = self.writer();
        loop {
            let before = self.histories.head(name)?;
            before.value.latest.as_ref().ok_or_else(|| self.no_such(name))?;
            expected.check::<T>(name, before.value.latest.as_ref())?;
            if let Some(after) = self.histories.clear(&before, before.value.last).map_err(self.in_doubt(name))? {
                self.remember(after);
                self.cache.forget(name);
                return Ok(());
            }
        }
    }

    fn write(
        &self,
        name: &str,
        sent: &[u8],
        expected: &Expected,
        built_in: bool,
    ) -> Result<Arc<Stored<T>>, StoreError> {
        check_name(name)?;
        let built = T::build(sent)?;
        let source = raw(json::decode(sent)?.into_owned())?;
        let _writer = self.writer();
        loop {
            let before = self.histories.head(name)?;
            expected.check::<T>(name, before.value.latest.as_ref())?;
            let created_at = Utc::now().trunc_subsecs(3);
            // A shared ledger may have come back empty, and clients still know the numbers that it gave out.
            let last_seen = self.heads.load().get(name).filter(|_| !built_in).map_or(0, |head| head.last);
            let draft =
                Draft { version: before.value.last.max(last_seen) + 1, created_at, source: source.get(), built_in };
            if let Some(after) = self.histories.append(&before, &draft).map_err(self.in_doubt(name))?
                && let Some(edition) = after.latest.clone()
            {
                let stored = self.hold(name, edition, source, built);
                self.remember(after);
                return Ok(stored);
            }
        }
    }

    /// A write that failed may have been kept all the same, so memory must follow the ledger.
    pub(super) fn in_doubt(&self, name: &str) -> impl FnOnce(Outage) -> StoreError {
        move |cause| {
            if !self.asks_ledger.load(Relaxed) {
                match self.histories.head(name) {
                    Ok(head) => drop(self.remember(head.value)),
                    Err(_) => self.asks_ledger.store(true, Relaxed),
                }
            }
            StoreError::InDoubt(cause)
        }
    }

    pub(super) fn read_source(&self, blob: &Blob) -> Result<Box<RawValue>, StoreError> {
        let gone = || StoreError::NotFound(format!("that version of the {} has been removed", T::KIND));
        let bytes = self.histories.ledger.blob(blob)?.ok_or_else(gone)?;
        Ok(raw(String::from_utf8(bytes).map_err(Outage::from)?)?)
    }

    fn hold(&self, name: &str, edition: Edition, source: Box<RawValue>, mut built: T) -> Arc<Stored<T>> {
        let version = Version { name: name.to_owned(), version: edition.version };
        built.stamp(version.clone());
        self.cache.insert(Stored { version, edition, source, built: Arc::new(built) })
    }

    pub(super) fn remember(&self, head: Head) -> Arc<Head> {
        let head = Arc::new(head);
        self.heads.rcu(|heads| {
            let mut heads = BTreeMap::clone(heads);
            heads.insert(head.name.as_str().into(), head.clone());
            heads
        });
        head
    }

    pub(super) fn writer(&self) -> MutexGuard<'_, ()> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn raw(text: String) -> Result<Box<RawValue>, Invalid> {
    RawValue::from_string(text).map_err(|error| Invalid::new(Code::Syntax, error.to_string()))
}

pub fn check_name(name: &str) -> Result<(), Invalid> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
    let valid = name.len() <= 100 && name.starts_with(|c: char| c.is_ascii_alphanumeric()) && name.chars().all(allowed);
    ensure(valid, "", Code::InvalidValue, || {
        format!(
            "`{name}` cannot be written to: a name is up to 100 letters, digits, `.`, `_` and `-`, and starts with a letter or digit"
        )
    })
}
