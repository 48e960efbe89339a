//! The ledger of a cluster: a JetStream stream that keeps the last message of each subject.
//!
//! That is what a key-value bucket is. The client's own bucket cannot be made on nats-server 2.9, reads from
//! followers that may lag, and leaves a marker for each deleted key.

use std::collections::BTreeMap;
use std::error::Error;
use std::time::Duration;

use async_nats::jetstream::context::PublishError;
use async_nats::jetstream::message::{PublishMessage, StreamMessage};
use async_nats::jetstream::stream::{self, DiscardPolicy, RawMessageError, RawMessageErrorKind, Stream};
use async_nats::jetstream::{self, ErrorCode};

use super::{Link, PATIENCE};
use crate::store::{Change, Guard, Ledger, Outage, Revised};

pub struct Records {
    link: Link,
    stream: Stream,
}

fn subject(key: &str) -> String {
    format!("xvad.records.{key}")
}

fn found(answer: Result<StreamMessage, RawMessageError>) -> Result<Option<StreamMessage>, Outage> {
    match answer {
        Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
        answer => Ok(Some(answer?)),
    }
}

fn lost_the_race(error: &PublishError) -> bool {
    const RIVAL_FIRST: [ErrorCode; 3] = [
        ErrorCode::STREAM_WRONG_LAST_SEQUENCE,
        ErrorCode::STREAM_WRONG_LAST_SEQUENCE_CONSTANT,
        ErrorCode::STREAM_DUPLICATE_MESSAGE_CONFLICT,
    ];
    let cause = error.source().and_then(|cause| cause.downcast_ref::<jetstream::Error>());
    cause.is_some_and(|cause| RIVAL_FIRST.contains(&cause.error_code()))
}

impl Records {
    pub(super) async fn open(link: Link, copies: usize) -> Result<Self, Outage> {
        let config = stream::Config {
            name: "xvad_records".into(),
            subjects: vec![subject(">")],
            max_messages_per_subject: 1,
            // If an operator sets a size, a full stream refuses writes and drops nothing.
            discard: DiscardPolicy::New,
            num_replicas: copies,
            ..Default::default()
        };
        Ok(Self { stream: link.jetstream.get_or_create_stream(config).await?, link })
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

    async fn last(&self, key: &str) -> Result<Option<StreamMessage>, Outage> {
        found(self.stream.get_last_raw_message_by_subject(&subject(key)).await)
    }

    /// On a replicated stream, nats-server 2.9 can let two writers through with the same expected sequence.
    /// So rivals also carry the same message id, and the second is dropped as a duplicate.
    async fn replace(&self, guard: &Guard) -> Result<bool, Outage> {
        let message = PublishMessage::build().payload(guard.value.clone().into());
        let mut message = message.expected_last_subject_sequence(guard.revision);
        if guard.revision > 0 {
            message = message.message_id(guard.revision.to_string());
        }
        match self.link.jetstream.send_publish(subject(&guard.key), message).await?.await {
            Ok(ack) if !ack.duplicate => Ok(true),
            Err(error) if !lost_the_race(&error) => Err(error.into()),
            _ => tokio::time::timeout(PATIENCE, self.await_rival(guard)).await?.map(|()| false),
        }
    }

    /// The winner's write may still be on its way to a quorum, and until then another try would only lose again.
    async fn await_rival(&self, guard: &Guard) -> Result<(), Outage> {
        while self.last(&guard.key).await?.map_or(0, |last| last.sequence) == guard.revision {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        Ok(())
    }

    async fn remove(&self, keys: impl Iterator<Item = &String>) -> Result<(), Outage> {
        for key in keys {
            self.stream.purge().filter(subject(key)).await?;
        }
        Ok(())
    }

    async fn apply(&self, change: &Change<'_>) -> Result<bool, Outage> {
        for (key, value) in change.unguarded() {
            self.link.jetstream.publish(subject(key), value.to_vec().into()).await?.await?;
        }
        let Some(guard) = &change.guard else { return self.remove(change.removals.iter()).await.map(|()| true) };
        let applied = self.replace(guard).await?;
        let tidied = if applied {
            self.remove(change.removals.iter()).await
        } else {
            self.remove(change.chunks.iter().map(|(key, _)| key)).await
        };
        if let Err(cause) = tidied {
            tracing::warn!(%cause, "some unused records stay in NATS");
        }
        Ok(applied)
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
}
