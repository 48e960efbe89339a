//! The built versions that are in memory. A reader takes no lock.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arc_swap::ArcSwap;

use super::{Document, Edition, Stored};

/// Versions held besides the newest of each name.
pub const OLD_VERSIONS_HELD: usize = 32;
/// What the smallest document is taken to weigh, which bounds their number.
const LEAST_BYTES: usize = 64 << 10;

struct Held<T> {
    stored: Arc<Stored<T>>,
    last_used: AtomicU64,
}

/// By the id of the source's blob, which no other content ever has.
type Holdings<T> = HashMap<Arc<str>, Arc<Held<T>>>;

pub struct Cache<T> {
    held: ArcSwap<Holdings<T>>,
    /// Counts insertions, which is as fine as eviction needs time to be.
    clock: AtomicU64,
    budget_bytes: usize,
}

impl<T: Document> Cache<T> {
    pub fn new(budget_bytes: usize) -> Self {
        Self { held: ArcSwap::default(), clock: AtomicU64::new(0), budget_bytes }
    }

    pub fn len(&self) -> usize {
        self.held.load().len()
    }

    pub fn get(&self, id: &str) -> Option<Arc<Stored<T>>> {
        let holdings = self.held.load();
        let held = holdings.get(id)?;
        held.last_used.store(self.clock.load(Relaxed), Relaxed);
        Some(held.stored.clone())
    }

    pub fn edition(&self, name: &str, version: u64) -> Option<Edition> {
        let holdings = self.held.load();
        let named = holdings.values().filter(|held| held.stored.version.name == name);
        let editions = named.map(|held| &held.stored.edition).filter(|edition| edition.version == version);
        editions.max_by_key(|edition| edition.created_at).cloned()
    }

    pub fn insert(&self, stored: Stored<T>) -> Arc<Stored<T>> {
        let stored = Arc::new(stored);
        let id = Arc::<str>::from(stored.edition.source.id.as_str());
        let held = Arc::new(Held { stored: stored.clone(), last_used: self.clock.fetch_add(1, Relaxed).into() });
        self.held.rcu(|holdings| {
            let mut kept = self.survivors(holdings, &stored);
            kept.insert(id.clone(), held.clone());
            kept
        });
        stored
    }

    pub fn forget(&self, name: &str) {
        self.held.rcu(|holdings| {
            let mut kept = Holdings::clone(holdings);
            kept.retain(|_, held| held.stored.version.name != name);
            kept
        });
    }

    /// What fits beside `newcomer`: each name's newest version first, and then the most recently used.
    fn survivors(&self, holdings: &Holdings<T>, newcomer: &Stored<T>) -> Holdings<T> {
        let mut newest = HashMap::new();
        for version in holdings.values().map(|held| &held.stored.version).chain([&newcomer.version]) {
            let highest = newest.entry(version.name.as_str()).or_insert(0);
            *highest = version.version.max(*highest);
        }
        let is_old = |stored: &Stored<T>| stored.version.version < newest[stored.version.name.as_str()];
        let mut ranked: Vec<_> = holdings.iter().collect();
        ranked.sort_by_cached_key(|(_, held)| (is_old(&held.stored), u64::MAX - held.last_used.load(Relaxed)));

        let (mut bytes, mut old) = (weight(newcomer), usize::from(is_old(newcomer)));
        let fitting = ranked.into_iter().take_while(|(_, held)| {
            bytes += weight(&held.stored);
            old += usize::from(is_old(&held.stored));
            bytes <= self.budget_bytes && old <= OLD_VERSIONS_HELD
        });
        fitting.map(|(id, held)| (id.clone(), held.clone())).collect()
    }
}

fn weight<T: Document>(stored: &Stored<T>) -> usize {
    (stored.edition.source.bytes * T::GROWTH).max(LEAST_BYTES)
}
