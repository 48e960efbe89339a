//! Work on stored portfolios that a later request would only repeat.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::Portfolio;
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::Invalid;

/// Everything a cached value was computed from. Both documents are immutable, and a weak pointer
/// keeps its address from being used again.
pub struct Key {
    pub portfolio: Weak<Portfolio>,
    pub market: Weak<Calibrated>,
    /// The netting set, what was computed and under which settings.
    pub question: String,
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
    pub fn get_or<T: Any + Send + Sync>(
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

fn touch(items: &mut VecDeque<Item>, key: &Key) -> Option<Arc<dyn Any + Send + Sync>> {
    let item = items.remove(items.iter().rposition(|item| item.key == *key)?)?;
    let value = item.value.clone();
    items.push_back(item);
    Some(value)
}
