//! The ledger of a cluster: a JetStream stream that keeps the last message of each subject.
//!
//! That is what a key-value bucket is. The client's own bucket cannot be made on nats-server 2.9, reads from
//! followers that may lag, and leaves a marker for each deleted key.

use std::collections::BTreeMap;
use std::error::Error;

use async_nats::jetstream::consumer::{AckPolicy, pull};
use async_nats::jetstream::context::PublishError;
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::stream::{self, DiscardPolicy, LastRawMessageErrorKind, Stream};
use async_nats::jetstream::{self, ErrorCode};
use futures_util::StreamExt;

use super::{Link, PATIENCE};
use crate::store::{Change, Guard, Ledger, Outage, Revised};

/// Records fetched at once by a scan.
const BATCH: usize = 500;

pub struct Records {
    link: Link,
    stream: Stream,
}

fn subject(key: &str) -> String {
    format!("xvad.records.{key}")
}

/// A replicated stream gives the second code while the rival's write is still on its way to a quorum.
fn lost_the_race(error: &PublishError) -> bool {
    let code = error.source().and_then(|cause| cause.downcast_ref()).map(jetstream::Error::error_code);
    matches!(code, Some(ErrorCode::STREAM_WRONG_LAST_SEQUENCE | ErrorCode::STREAM_WRONG_LAST_SEQUENCE_CONSTANT))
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

    async fn read_all(&self, prefix: &str) -> Result<Vec<Vec<u8>>, Outage> {
        let config = pull::Config {
            filter_subject: subject(&format!("{prefix}>")),
            ack_policy: AckPolicy::None,
            inactive_threshold: PATIENCE,
            memory_storage: true,
            num_replicas: 1,
            ..Default::default()
        };
        let reader = self.stream.create_consumer(config).await?;
        // A key that is replaced during the scan comes twice.
        let mut values = BTreeMap::new();
        let mut pending = reader.cached_info().num_pending;
        while pending > 0 {
            let mut batch = reader.fetch().max_messages(BATCH).messages().await?;
            let mut came = false;
            while let Some(message) = tokio::time::timeout(PATIENCE, batch.next()).await? {
                let message = message.map_err(|error| Outage(error.to_string()))?;
                pending = message.info().map_err(|error| Outage(error.to_string()))?.pending;
                values.insert(message.subject.to_string(), message.payload.to_vec());
                came = true;
            }
            if !came {
                pending = reader.get_info().await?.num_pending;
            }
        }
        self.stream.delete_consumer(&reader.cached_info().name).await?;
        Ok(values.into_values().collect())
    }

    async fn replace(&self, guard: &Guard) -> Result<bool, Outage> {
        let message = PublishMessage::build().payload(guard.value.clone().into());
        let message = message.expected_last_subject_sequence(guard.revision);
        match self.link.jetstream.send_publish(subject(&guard.key), message).await?.await {
            Ok(_) => Ok(true),
            Err(error) if lost_the_race(&error) => Ok(false),
            Err(error) => Err(error.into()),
        }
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
        self.link.block_on(async {
            match self.stream.get_last_raw_message_by_subject(&subject(key)).await {
                Ok(message) => Ok(Some(Revised { value: message.payload.into(), revision: message.sequence })),
                Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => Ok(None),
                Err(error) => Err(error.into()),
            }
        })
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
