//! Work on stored portfolios that a later request would only repeat.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::{Portfolio, Sets};
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::Invalid;

/// Everything a cached value was computed from. Both documents are immutable, and a weak pointer
/// keeps its address from being used again.
struct Key {
    portfolio: Weak<Portfolio>,
    market: Weak<Calibrated>,
    /// The netting set, what was computed and under which settings.
    question: String,
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.portfolio.ptr_eq(&other.portfolio) && self.market.ptr_eq(&other.market) && self.question == other.question
    }
}

struct Item {
    key: Key,
    bytes: usize,
    value: Arc<dyn Any + Send + Sync>,
}

/// The most recently used values, up to a total size. It changes how long an answer takes, never the answer.
pub struct Cache {
    capacity: usize,
    /// Least recently used first.
    items: Mutex<VecDeque<Item>>,
}

/// Bounds the time of a look-up.
const MOST_ITEMS: usize = 4096;

impl Cache {
    /// `capacity` is in bytes.
    pub const fn new(capacity: usize) -> Self {
        Self { capacity, items: Mutex::new(VecDeque::new()) }
    }

    /// The value under `key`, or else what `compute` makes, which comes with its size in bytes.
    fn get_or<T: Any + Send + Sync>(
        &self,
        key: Key,
        compute: impl FnOnce() -> Result<(T, usize), Invalid>,
    ) -> Result<Arc<T>, Invalid> {
        let items = || self.items.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(value) = touch(&mut items(), &key).and_then(|value| value.downcast().ok()) {
            return Ok(value);
        }
        let (value, bytes) = compute()?;
        let (value, bytes) = (Arc::new(value), bytes + key.question.len());
        let mut items = items();
        items.retain(|item| {
            item.key != key && item.key.portfolio.strong_count() > 0 && item.key.market.strong_count() > 0
        });
        if bytes <= self.capacity {
            items.push_back(Item { key, bytes, value: value.clone() });
        }
        let mut total: usize = items.iter().map(|item| item.bytes).sum();
        while total > self.capacity || items.len() > MOST_ITEMS {
            total -= items.pop_front().map_or(total, |item| item.bytes);
        }
        Ok(value)
    }
}

/// One netting set's corner of a cache. With none, everything is computed afresh.
#[derive(Clone, Copy, Default)]
pub struct Memo<'a>(Option<(&'a Cache, &'a Arc<Portfolio>, &'a Arc<Calibrated>, usize)>);

impl<'a> Memo<'a> {
    /// Only what stands on a stored portfolio and a stored snapshot can be asked for again.
    pub fn new(sets: &'a Sets, market: &'a Arc<Calibrated>, netting_set: usize) -> Self {
        match sets {
            Sets::Stored(portfolio, cache) if market.market.snapshot.is_some() => {
                Self(Some((cache, portfolio, market, netting_set)))
            }
            _ => Self(None),
        }
    }

    /// Whether a value of this size would be kept without pushing most of the others out.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        self.0.is_some_and(|(cache, ..)| bytes <= cache.capacity / 2)
    }

    /// `question` must say all else that the value depends on. `compute` gives it with its size in bytes.
    pub fn get_or<T: Any + Send + Sync>(
        &self,
        question: impl FnOnce() -> String,
        compute: impl FnOnce() -> Result<(T, usize), Invalid>,
    ) -> Result<Arc<T>, Invalid> {
        let Some((cache, portfolio, market, netting_set)) = self.0 else {
            return compute().map(|(value, _)| Arc::new(value));
        };
        let question = format!("{netting_set} {}", question());
        cache.get_or(Key { portfolio: Arc::downgrade(portfolio), market: Arc::downgrade(market), question }, compute)
    }
}

fn touch(items: &mut VecDeque<Item>, key: &Key) -> Option<Arc<dyn Any + Send + Sync>> {
    let item = items.remove(items.iter().rposition(|item| item.key == *key)?)?;
    let value = item.value.clone();
    items.push_back(item);
    Some(value)
}
