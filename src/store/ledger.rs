//! What keeps records: a data folder, memory or NATS. Everything stored is built on these few calls.

use std::fmt::{self, Display};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The layout of keys and records that this release writes, and the newest it reads. A change that an
/// older release would misread takes the next number, and brings a migration and a new test fixture.
pub const FORMAT: u32 = 1;
const FORMAT_KEY: &str = "format";

/// Bytes in one piece of a blob. It fills a 256 KiB page of redb, and fits a NATS message.
const CHUNK_BYTES: usize = 260_000;

/// The ledger cannot be reached, read or written. The text is for the log.
#[derive(Debug)]
pub struct Outage(pub String);

impl Display for Outage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl<E: std::error::Error> From<E> for Outage {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

/// A value with the revision that a [`Guard`] must name to replace it.
pub struct Revised<T> {
    pub value: T,
    pub revision: u64,
}

/// Keys are words joined by dots. Every call blocks, and may be made from any thread.
pub trait Ledger: Send + Sync {
    fn get(&self, key: &str) -> Result<Option<Revised<Vec<u8>>>, Outage>;

    /// The values of the keys under `prefix`, which ends with a dot.
    fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, Outage>;

    /// Returns once the change is kept, or `false` if its guard has moved. After an error the change is there
    /// whole or not at all, and only a read can tell which.
    fn commit(&self, change: &Change) -> Result<bool, Outage>;

    /// Whether other processes write to it too.
    fn is_shared(&self) -> bool;

    /// Fails unless the reads that follow will see every change acknowledged so far.
    fn confirm_current(&self) -> Result<(), Outage> {
        Ok(())
    }

    /// Whether it is known that the last write here was refused for lack of room.
    fn is_full(&self) -> bool {
        false
    }
}

/// The record whose replacement makes a change take effect.
pub struct Guard {
    pub key: String,
    /// Zero if the key must be absent.
    pub revision: u64,
    pub value: Vec<u8>,
}

/// One write. A ledger without transactions applies the fields in order, so that a crash leaves
/// at worst some records that nothing points to.
#[derive(Default)]
pub struct Change<'a> {
    /// Pieces of new blobs.
    pub chunks: Vec<(String, &'a [u8])>,
    /// Records that are right whether or not the guard holds.
    pub records: Vec<(String, Vec<u8>)>,
    pub guard: Option<Guard>,
    pub removals: Vec<String>,
    /// It is small, and it deletes something or moves a job along. A full ledger makes room for it if it can.
    pub is_urgent: bool,
}

/// Where bytes of any length are kept. They never change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Blob {
    pub id: String,
    pub bytes: usize,
}

impl Blob {
    fn keys(&self) -> impl Iterator<Item = String> {
        (0..self.bytes.div_ceil(CHUNK_BYTES)).map(|chunk| format!("blob.{}.{chunk}", self.id))
    }
}

impl<'a> Change<'a> {
    pub fn add_blob(&mut self, bytes: &'a [u8]) -> Blob {
        let blob = Blob { id: uuid::Uuid::now_v7().simple().to_string(), bytes: bytes.len() };
        self.chunks.extend(blob.keys().zip(bytes.chunks(CHUNK_BYTES)));
        blob
    }

    pub fn remove_blob(&mut self, blob: &Blob) {
        self.removals.extend(blob.keys());
    }

    pub fn add_record(&mut self, key: String, record: &impl Serialize) -> Result<(), Outage> {
        self.records.push((key, serde_json::to_vec(record)?));
        Ok(())
    }

    /// The chunks and records, as keys and values.
    pub fn unguarded(&self) -> impl Iterator<Item = (&str, &[u8])> {
        let chunks = self.chunks.iter().map(|(key, value)| (key.as_str(), *value));
        chunks.chain(self.records.iter().map(|(key, value)| (key.as_str(), value.as_slice())))
    }
}

impl dyn Ledger {
    pub fn record<T: DeserializeOwned>(&self, key: &str) -> Result<Option<Revised<T>>, Outage> {
        let Some(Revised { value, revision }) = self.get(key)? else { return Ok(None) };
        Ok(Some(Revised { value: serde_json::from_slice(&value)?, revision }))
    }

    pub fn records<T: DeserializeOwned>(&self, prefix: &str) -> Result<Vec<T>, Outage> {
        self.scan(prefix)?.iter().map(|value| Ok(serde_json::from_slice(value)?)).collect()
    }

    /// `None` if it has been removed.
    pub fn blob(&self, blob: &Blob) -> Result<Option<Vec<u8>>, Outage> {
        let mut bytes = Vec::with_capacity(blob.bytes);
        for key in blob.keys() {
            let Some(chunk) = self.get(&key)? else { return Ok(None) };
            bytes.extend(chunk.value);
        }
        Ok(Some(bytes))
    }

    /// Commits `change` with `record` at `key`, unless the key has moved on from `revision`.
    pub fn swap(&self, key: String, revision: u64, record: &impl Serialize, change: Change) -> Result<bool, Outage> {
        self.commit(&Change { guard: Some(Guard { key, revision, value: serde_json::to_vec(record)? }), ..change })
    }

    /// Marks an empty ledger with this release's format.
    pub fn mark_format(&self) -> Result<(), Outage> {
        self.swap(FORMAT_KEY.to_owned(), 0, &FORMAT, Change::default()).map(drop)
    }

    pub fn is_marked(&self) -> Result<bool, Outage> {
        Ok(self.get(FORMAT_KEY)?.is_some())
    }

    pub fn check_format(&self) -> Result<(), Outage> {
        match self.record::<u32>(FORMAT_KEY)?.map(|format| format.value) {
            Some(FORMAT) => Ok(()),
            Some(format) => Err(Outage(format!(
                "a newer xvad wrote it, in format {format}, and this release reads format {FORMAT}; upgrade xvad"
            ))),
            None => Err(Outage("it holds no data of xvad's".to_owned())),
        }
    }
}
