//! Snapshots, portfolios and mappings in memory, and what keeps them.

mod archive;
mod cache;
mod disk;
mod expected;
mod history;
mod ledger;
mod lookup;
mod mapping;
mod orphans;
mod patch;
mod portfolio;
mod rehearsal;
mod shelf;
mod snapshot;

use std::fmt::{self, Display};
use std::sync::Arc;

pub use archive::{Archive, ImportReport};
pub use cache::OLD_VERSIONS_HELD;
pub use disk::Disk;
pub use expected::Expected;
pub use history::Edition;
pub use ledger::{Blob, Change, Guard, Ledger, Outage, Revised};
pub use lookup::{Source, StaleReads};
pub use orphans::Orphans;
pub use patch::patched;
pub use shelf::{Document, Shelf, Stored, check_name};

use crate::pricing::calibration::Calibrated;
use crate::pricing::input::{Code, Invalid};
use crate::pricing::xva::{self, Portfolio};
use crate::tables::Mapping;

/// Illustrative quotes, so that a new server has something to price on.
const DEMO: &str = include_str!("../../examples/demo-market.json");

/// How much each shelf keeps.
pub struct Bounds {
    /// Versions of each name in the ledger.
    pub keep_versions: u64,
    /// Estimated bytes of built versions in memory.
    pub cache_bytes: usize,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { keep_versions: u64::MAX, cache_bytes: 512 << 20 }
    }
}

pub struct Store {
    pub ledger: Arc<dyn Ledger>,
    pub snapshots: Shelf<Calibrated>,
    pub portfolios: Shelf<Portfolio>,
    pub mappings: Shelf<Mapping>,
    /// Work on stored portfolios that a later request would repeat.
    pub xva_cache: xva::Cache,
}

impl Store {
    pub fn open(ledger: Arc<dyn Ledger>, bounds: &Bounds) -> Result<Self, StoreError> {
        Ok(Self {
            snapshots: Shelf::open(ledger.clone(), bounds)?,
            portfolios: Shelf::open(ledger.clone(), bounds)?,
            mappings: Shelf::open(ledger.clone(), bounds)?,
            xva_cache: xva::Cache::new(bounds.cache_bytes / 4),
            ledger,
        })
    }

    /// A store in memory that holds the `demo` snapshot.
    pub fn with_demo() -> Result<Self, StoreError> {
        let store = Self::open(Arc::new(Disk::in_memory()?), &Bounds::default())?;
        store.seed_demo()?;
        Ok(store)
    }

    /// Brings `demo` up to this release's, unless a user has replaced or deleted it.
    pub fn seed_demo(&self) -> Result<(), StoreError> {
        self.snapshots.seed("demo", DEMO)
    }
}

#[derive(Debug)]
pub enum StoreError {
    Invalid(Invalid),
    NotFound(String),
    /// The latest version is not the one the writer expected.
    Stale(String),
    Outage(Outage),
    /// The ledger failed during a write, which it may have kept.
    InDoubt(Outage),
}

impl From<Invalid> for StoreError {
    fn from(invalid: Invalid) -> Self {
        Self::Invalid(invalid)
    }
}

impl From<Outage> for StoreError {
    fn from(outage: Outage) -> Self {
        Self::Outage(outage)
    }
}

/// A name inside a body that leads nowhere is bad content, not a missing route.
impl From<StoreError> for Invalid {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Invalid(invalid) => invalid,
            StoreError::NotFound(detail) | StoreError::Stale(detail) => Self::new(Code::NotFound, detail),
            StoreError::Outage(cause) => {
                tracing::error!(%cause, "storage failed");
                Self::new(Code::Unavailable, "storage is full or out of reach; the server's log has the cause")
            }
            StoreError::InDoubt(cause) => {
                tracing::error!(%cause, "storage failed during a write");
                let detail = "storage is full or out of reach, and the write may or may not have been kept; \
                    read the name, or repeat the write with `If-Match`";
                Self::new(Code::Unavailable, detail)
            }
        }
    }
}

impl Display for StoreError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Invalid(invalid) => invalid.fmt(f),
            Self::NotFound(detail) | Self::Stale(detail) => f.write_str(detail),
            Self::Outage(cause) | Self::InDoubt(cause) => cause.fmt(f),
        }
    }
}

impl std::error::Error for StoreError {}
