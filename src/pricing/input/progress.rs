//! The line between a long computation and whoever waits for it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::{Code, Invalid, ensure};

/// Work done out of work announced, and a request to stop.
#[derive(Debug, Default)]
pub struct Progress {
    done: AtomicU64,
    total: AtomicU64,
    cancelled: AtomicBool,
}

impl Progress {
    /// Announces more units of work.
    pub fn expect(&self, units: u64) {
        self.total.fetch_add(units, Relaxed);
    }

    /// Records finished units, and fails once the computation is no longer wanted.
    pub fn advance(&self, units: u64) -> Result<(), Invalid> {
        if units > 0 {
            self.done.fetch_add(units, Relaxed);
        }
        ensure(!self.cancelled.load(Relaxed), "", Code::Cancelled, || "the computation was cancelled")
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The share of announced work that is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        (self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64).min(1.0)
    }
}
