//! The ledger of a cluster: a JetStream key-value bucket.

use std::collections::BTreeMap;

use async_nats::jetstream::consumer::{AckPolicy, pull};
use async_nats::jetstream::kv::{self, UpdateErrorKind};
use async_nats::jetstream::stream::LastRawMessageErrorKind;
use futures_util::StreamExt;

use super::{Link, PATIENCE};
use crate::store::{Change, Guard, Ledger, Outage, Revised};

const BUCKET: &str = "xvad";
/// Records fetched at once by a scan.
const BATCH: usize = 500;

pub struct Bucket {
    link: Link,
    store: kv::Store,
}

impl Bucket {
    pub(super) async fn open(link: Link, copies: usize) -> Result<Self, Outage> {
        let config = kv::Config { bucket: BUCKET.into(), history: 1, num_replicas: copies, ..Default::default() };
        let store = match link.jetstream.get_key_value(BUCKET).await {
            Ok(store) => store,
            Err(_) => link.jetstream.create_key_value(config).await?,
        };
        Ok(Self { link, store })
    }

    fn subject(&self, key: &str) -> String {
        format!("{}{key}", self.store.prefix)
    }

    async fn read_all(&self, prefix: &str) -> Result<Vec<Vec<u8>>, Outage> {
        let config = pull::Config {
            filter_subject: self.subject(&format!("{prefix}>")),
            ack_policy: AckPolicy::None,
            inactive_threshold: PATIENCE,
            memory_storage: true,
            num_replicas: 1,
            ..Default::default()
        };
        let reader = self.store.stream.create_consumer(config).await?;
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
        self.store.stream.delete_consumer(&reader.cached_info().name).await?;
        Ok(values.into_values().collect())
    }

    async fn replace(&self, guard: &Guard) -> Result<bool, Outage> {
        match self.store.update(&guard.key, guard.value.clone().into(), guard.revision).await {
            Ok(_) => Ok(true),
            Err(error) if error.kind() == UpdateErrorKind::WrongLastRevision => Ok(false),
            Err(error) => Err(error.into()),
        }
    }

    /// Purging the subject leaves no marker behind, as the bucket's own deletion would.
    async fn remove(&self, keys: impl Iterator<Item = &String>) -> Result<(), Outage> {
        for key in keys {
            self.store.stream.purge().filter(self.subject(key)).await?;
        }
        Ok(())
    }

    async fn apply(&self, change: &Change<'_>) -> Result<bool, Outage> {
        for (key, value) in change.unguarded() {
            self.store.put(key, value.to_vec().into()).await?;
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

impl Ledger for Bucket {
    /// Asks the stream's leader. The bucket's own `get` may be answered by a follower that lags.
    fn get(&self, key: &str) -> Result<Option<Revised<Vec<u8>>>, Outage> {
        self.link.block_on(async {
            match self.store.stream.get_last_raw_message_by_subject(&self.subject(key)).await {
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
