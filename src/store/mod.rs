//! Snapshots and portfolios in memory, and what keeps them.

mod patch;
mod shelf;
mod snapshot;

pub use patch::patched;
pub use shelf::{Document, Expected, Shelf, StoreError, Stored};

use crate::pricing::calibration::Calibrated;

/// Illustrative quotes, so that a new server has something to price on.
const DEMO: &[u8] = include_bytes!("../../examples/demo-market.json");

#[derive(Default)]
pub struct Store {
    pub snapshots: Shelf<Calibrated>,
}

impl Store {
    /// A store that holds the `demo` snapshot.
    pub fn with_demo() -> Result<Self, StoreError> {
        let store = Self::default();
        store.snapshots.put("demo", DEMO, &Expected::Anything)?;
        Ok(store)
    }
}
