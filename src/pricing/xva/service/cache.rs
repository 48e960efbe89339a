//! Work on stored portfolios that a later request would only repeat.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::pricing::calibration::Calibrated;
use crate::pricing::input::Invalid;
use crate::pricing::xva::analyses::{BookValues, ValueStore, ValuesKey};
use crate::pricing::xva::terms::Portfolio;

/// Everything a cached value was computed from. Both documents are immutable, and a weak pointer
/// keeps its address from being used again.
struct Key {
    portfolio: Weak<Portfolio>,
    market: Weak<Calibrated>,
    netting_set: usize,
    /// What was computed and under which settings. Each kind of value has a type of question of its own.
    question: Box<dyn Any + Send + Sync>,
}

impl Key {
    /// `other`'s question is a `Q`.
    fn is<Q: Any + PartialEq>(&self, other: &Self) -> bool {
        self.netting_set == other.netting_set
            && self.portfolio.ptr_eq(&other.portfolio)
            && self.market.ptr_eq(&other.market)
            && self.question.downcast_ref::<Q>() == other.question.downcast_ref()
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

    /// The value under `key`, whose question is a `Q`, or else what `compute` makes.
    fn get_or<Q: Any + PartialEq, T: Any + Send + Sync>(
        &self,
        key: Key,
        compute: impl FnOnce() -> Result<T, Invalid>,
        bytes: impl FnOnce(&T) -> usize,
    ) -> Result<Arc<T>, Invalid> {
        let items = || self.items.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(value) = touch::<Q>(&mut items(), &key).and_then(|value| value.downcast().ok()) {
            return Ok(value);
        }
        let value = Arc::new(compute()?);
        let bytes = bytes(&value);
        let mut items = items();
        items.retain(|item| {
            !item.key.is::<Q>(&key) && item.key.portfolio.strong_count() > 0 && item.key.market.strong_count() > 0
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
    pub fn new(
        cache: &'a Cache,
        portfolio: &'a Arc<Portfolio>,
        market: &'a Arc<Calibrated>,
        netting_set: usize,
    ) -> Self {
        Self(Some((cache, portfolio, market, netting_set)))
    }

    /// `question` must say all else that the value depends on, and `bytes` gives the value's size.
    pub fn get_or<Q: Any + PartialEq + Send + Sync, T: Any + Send + Sync>(
        &self,
        question: Q,
        compute: impl FnOnce() -> Result<T, Invalid>,
        bytes: impl FnOnce(&T) -> usize,
    ) -> Result<Arc<T>, Invalid> {
        let Some((cache, portfolio, market, netting_set)) = self.0 else { return compute().map(Arc::new) };
        let (portfolio, market) = (Arc::downgrade(portfolio), Arc::downgrade(market));
        cache.get_or::<Q, T>(Key { portfolio, market, netting_set, question: Box::new(question) }, compute, bytes)
    }
}

impl ValueStore for Memo<'_> {
    fn values(
        &self,
        key: ValuesKey,
        bytes: usize,
        compute: &dyn Fn() -> Result<BookValues, Invalid>,
    ) -> Option<Result<Arc<BookValues>, Invalid>> {
        // Larger values would push most of the others out.
        let has_room = self.0.is_some_and(|(cache, ..)| bytes <= cache.capacity / 2);
        has_room.then(|| self.get_or(key, compute, |_| bytes))
    }
}

fn touch<Q: Any + PartialEq>(items: &mut VecDeque<Item>, key: &Key) -> Option<Arc<dyn Any + Send + Sync>> {
    let item = items.remove(items.iter().rposition(|item| item.key.is::<Q>(key))?)?;
    let value = item.value.clone();
    items.push_back(item);
    Some(value)
}
