//! The ledger of a cluster: a JetStream stream that keeps the last message of each subject.
//!
//! That is what a key-value bucket is. The client's own bucket cannot be made on nats-server 2.9, reads from
//! followers that may lag, and leaves a marker for each deleted key.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::{self, DiscardPolicy, Info, RawMessageError, RawMessageErrorKind, Stream};
use tokio::sync::Notify;

use super::Link;
use crate::store::{Change, Ledger, Outage, Revised};

pub const STREAM: &str = "xvad_records";
pub const SUBJECT_PREFIX: &str = "xvad.records.";

pub struct Records {
    pub(super) link: Link,
    pub(super) stream: Stream,
    /// Whether several NATS servers held the stream when it was last described.
    pub(super) is_replicated: AtomicBool,
    /// The server that is known to lead the stream, and to have caught up with those before it.
    pub(super) leader: Mutex<Option<String>>,
    pub(super) is_full: AtomicBool,
    /// Told when there may be orphans to sweep.
    pub(super) litter: Notify,
}

pub fn subject(key: &str) -> String {
    format!("{SUBJECT_PREFIX}{key}")
}

fn found(answer: Result<StreamMessage, RawMessageError>) -> Result<Option<StreamMessage>, Outage> {
    match answer {
        Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
        answer => Ok(Some(answer?)),
    }
}

impl Records {
    pub(super) async fn open(link: Link, copies: usize) -> Result<Self, Outage> {
        let config = stream::Config {
            name: STREAM.into(),
            subjects: vec![subject(">")],
            max_messages_per_subject: 1,
            // If an operator sets a size, a full stream refuses writes and drops nothing.
            discard: DiscardPolicy::New,
            num_replicas: copies,
            ..Default::default()
        };
        let stream = link.jetstream.get_or_create_stream(config).await?;
        let is_replicated = (stream.cached_info().config.num_replicas > 1).into();
        Ok(Self { link, stream, is_replicated, leader: Mutex::default(), is_full: false.into(), litter: Notify::new() })
    }

    pub(super) async fn describe(&self) -> Result<Info, Outage> {
        let info = self.stream.get_info().await?;
        self.is_replicated.store(info.config.num_replicas > 1, Relaxed);
        Ok(info)
    }

    /// One round trip a record. A consumer is faster, but cannot tell reliably that it has reached the end of
    /// subjects that are being rewritten.
    async fn read_all(&self, prefix: &str) -> Result<Vec<Vec<u8>>, Outage> {
        let subjects = subject(&format!("{prefix}>"));
        // A key that is replaced during the scan comes twice.
        let (mut values, mut next) = (BTreeMap::new(), 1);
        while let Some(message) = found(self.stream.get_first_raw_message_by_subject(&subjects, next).await)? {
            next = message.sequence + 1;
            values.insert(message.subject.to_string(), message.payload.into());
        }
        Ok(values.into_values().collect())
    }

    pub(super) async fn last(&self, key: &str) -> Result<Option<StreamMessage>, Outage> {
        found(self.stream.get_last_raw_message_by_subject(&subject(key)).await)
    }
}

impl Ledger for Records {
    fn get(&self, key: &str) -> Result<Option<Revised<Vec<u8>>>, Outage> {
        let last = self.link.block_on(self.last(key))?;
        Ok(last.map(|last| Revised { value: last.payload.into(), revision: last.sequence }))
    }

    fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, Outage> {
        self.link.block_on(self.read_all(prefix))
    }

    fn commit(&self, change: &Change) -> Result<bool, Outage> {
        self.link.block_on(self.apply(change))
    }

    fn is_shared(&self) -> bool {
        true
    }

    fn confirm_current(&self) -> Result<(), Outage> {
        if self.is_replicated.load(Relaxed) { self.link.block_on(self.confirm_leader()) } else { Ok(()) }
    }

    fn is_full(&self) -> bool {
        self.is_full.load(Relaxed)
    }
}
