//! One change, as several messages: what it leaves behind when it fails, and how it gets into a full store.

use std::error::Error;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use async_nats::jetstream::context::{PublishError, PublishErrorKind};
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::response::Response;
use async_nats::jetstream::{self, ErrorCode};
use serde::de::IgnoredAny;
use serde_json::json;
use tokio::time::{sleep, timeout};

use super::PATIENCE;
use super::records::{Records, STREAM, subject};
use super::sweep::STALL;
use crate::store::{Change, Guard, Outage};

/// A record that only takes up room. A full store refuses even the small record that marks a deletion, but it
/// lets this one be deleted.
const RESERVE: &str = "reserve";
const RESERVE_BYTES: usize = 64 << 10;
const REPLENISH_EVERY: Duration = Duration::from_secs(30);

pub enum Failure {
    /// NATS has no room, and did not keep it.
    Full(Outage),
    /// It has not taken effect, and never will.
    Abandoned(Outage),
    /// It may take effect yet.
    Unknown(Outage),
}

fn code(error: &PublishError) -> Option<ErrorCode> {
    Some(error.source()?.downcast_ref::<jetstream::Error>()?.error_code())
}

fn lost_the_race(error: &PublishError) -> bool {
    const RIVAL_FIRST: [ErrorCode; 3] = [
        ErrorCode::STREAM_WRONG_LAST_SEQUENCE,
        ErrorCode::STREAM_WRONG_LAST_SEQUENCE_CONSTANT,
        ErrorCode::STREAM_DUPLICATE_MESSAGE_CONFLICT,
    ];
    code(error).is_some_and(|code| RIVAL_FIRST.contains(&code))
}

impl From<PublishError> for Failure {
    fn from(error: PublishError) -> Self {
        // The limits of the server, the account and the stream.
        let is_full = match code(&error) {
            Some(ErrorCode::INSUFFICIENT_RESOURCES | ErrorCode::STORAGE_RESOURCES_EXCEEDED) => true,
            Some(ErrorCode::ACCOUNT_RESOURCES_EXCEEDED) => true,
            Some(ErrorCode::STREAM_STORE_FAILED) => error.to_string().contains("maximum"),
            _ => false,
        };
        match error.kind() {
            _ if is_full => Self::Full(error.into()),
            PublishErrorKind::MaxPayloadExceeded => Self::Abandoned(error.into()),
            _ => Self::Unknown(error.into()),
        }
    }
}

impl From<Failure> for Outage {
    fn from(failure: Failure) -> Self {
        let (Failure::Full(cause) | Failure::Abandoned(cause) | Failure::Unknown(cause)) = failure;
        cause
    }
}

impl Records {
    pub(super) async fn apply(&self, change: &Change<'_>) -> Result<bool, Outage> {
        let mut outcome = self.attempt(change).await;
        if change.is_urgent && matches!(outcome, Err(Failure::Full(_))) {
            outcome = self.force(change).await;
        }
        match outcome {
            Err(Failure::Full(_)) => self.is_full.store(true, Relaxed),
            Ok(true) if !(change.chunks.is_empty() && change.removals.is_empty()) => self.is_full.store(false, Relaxed),
            _ => {}
        }
        let unused = match outcome {
            Ok(true) => change.removals.iter().collect(),
            Err(Failure::Unknown(_)) => Vec::new(),
            _ => change.chunks.iter().map(|(key, _)| key).collect(),
        };
        let tidied = self.remove(unused).await;
        if outcome.is_err() || tidied.is_err() {
            self.litter.notify_one();
        }
        match (&change.guard, tidied) {
            (None, Err(cause)) => return Err(cause),
            (Some(_), Err(cause)) => tracing::warn!(%cause, "some unused records stay in NATS until they are swept"),
            (_, Ok(())) => {}
        }
        Ok(outcome?)
    }

    /// Spends the reserve. If that is not enough, removes what the change would, before it and not after.
    async fn force(&self, change: &Change<'_>) -> Result<bool, Failure> {
        self.remove([RESERVE]).await.map_err(Failure::Abandoned)?;
        let outcome = self.attempt(change).await;
        let (Err(Failure::Full(_)), Some(guard)) = (&outcome, &change.guard) else { return outcome };
        if self.has_moved(guard).await.map_err(Failure::Abandoned)? {
            return Ok(false);
        }
        self.remove(&change.removals).await.map_err(Failure::Abandoned)?;
        self.attempt(change).await
    }

    /// A writer that has stalled may have had its chunks swept, so it gives up or, if it is too late, sends them again.
    async fn attempt(&self, change: &Change<'_>) -> Result<bool, Failure> {
        let mut previous = Instant::now();
        for (key, value) in change.unguarded() {
            let started = Instant::now();
            self.publish(key, value).await.map_err(|failure| match failure {
                Failure::Unknown(cause) => Failure::Abandoned(cause),
                failure => failure,
            })?;
            if previous.elapsed() > STALL {
                return Err(Failure::Abandoned(Outage("the write stalled".to_owned())));
            }
            previous = started;
        }
        let Some(guard) = &change.guard else { return Ok(true) };
        let applied = self.replace_safely(guard).await?;
        if applied && previous.elapsed() > STALL {
            for (key, chunk) in &change.chunks {
                self.publish(key, chunk).await.map_err(|failure| Failure::Unknown(failure.into()))?;
            }
        }
        Ok(applied)
    }

    pub(super) async fn publish(&self, key: &str, value: &[u8]) -> Result<(), Failure> {
        self.link.jetstream.publish(subject(key), value.to_vec().into()).await?.await?;
        Ok(())
    }

    /// When nats-server 2.9 refuses a message for an account's limit, it has already dropped the one before it.
    /// That one is put back.
    async fn replace_safely(&self, guard: &Guard) -> Result<bool, Failure> {
        let previous = self.last(&guard.key).await.map_err(Failure::Abandoned)?;
        if previous.as_ref().map_or(0, |previous| previous.sequence) != guard.revision {
            return Ok(false);
        }
        let outcome = self.replace(guard).await;
        if let (Err(Failure::Full(_)), Some(previous)) = (&outcome, previous)
            && self.last(&guard.key).await.map_err(Failure::Abandoned)?.is_none()
        {
            self.remove([RESERVE]).await.map_err(Failure::Abandoned)?;
            self.replace(&Guard { key: guard.key.clone(), revision: 0, value: previous.payload.into() }).await?;
            return Err(Failure::Abandoned(Outage("the NATS account is full".to_owned())));
        }
        outcome
    }

    /// On a replicated stream, nats-server 2.9 can let two writers through with the same expected sequence.
    /// So rivals also carry the same message id, and the second is dropped as a duplicate.
    async fn replace(&self, guard: &Guard) -> Result<bool, Failure> {
        let message = PublishMessage::build().payload(guard.value.clone().into());
        let mut message = message.expected_last_subject_sequence(guard.revision);
        if guard.revision > 0 {
            message = message.message_id(guard.revision.to_string());
        }
        match self.link.jetstream.send_publish(subject(&guard.key), message).await?.await {
            Ok(ack) if !ack.duplicate => Ok(true),
            Err(error) if !lost_the_race(&error) => Err(error.into()),
            _ => {
                let settled = timeout(PATIENCE, self.await_rival(guard)).await.map_err(Outage::from).flatten();
                settled.map(|()| false).map_err(Failure::Abandoned)
            }
        }
    }

    /// The winner's write may still be on its way to a quorum, and until then another try would only lose again.
    async fn await_rival(&self, guard: &Guard) -> Result<(), Outage> {
        while !self.has_moved(guard).await? {
            sleep(Duration::from_millis(5)).await;
        }
        Ok(())
    }

    async fn has_moved(&self, guard: &Guard) -> Result<bool, Outage> {
        Ok(self.last(&guard.key).await?.map_or(0, |last| last.sequence) != guard.revision)
    }

    async fn remove(&self, keys: impl IntoIterator<Item: AsRef<str>>) -> Result<(), Outage> {
        for key in keys {
            self.delete(key.as_ref(), u64::MAX).await?;
        }
        Ok(())
    }

    /// Deletes a record, unless it was written after the sequence `horizon`. A purge of its subject would take one
    /// round trip fewer, but nats-server 2.9 goes on counting purged bytes against its limits until it restarts.
    pub(super) async fn delete(&self, key: &str, horizon: u64) -> Result<(), Outage> {
        self.link.check()?;
        let Some(record) = self.last(key).await?.filter(|record| record.sequence <= horizon) else { return Ok(()) };
        let request = json!({"seq": record.sequence, "no_erase": true});
        let response: Response<IgnoredAny> =
            self.link.jetstream.request(format!("STREAM.MSG.DELETE.{STREAM}"), &request).await?;
        match response {
            // Another replica may have been first.
            Response::Err { error } if self.last(key).await?.is_some_and(|it| it.sequence == record.sequence) => {
                Err(error.into())
            }
            _ => Ok(()),
        }
    }

    /// It is in vain while the store is full or out of reach.
    pub(super) async fn lay_by_reserve(&self) {
        if self.link.check().is_ok() && matches!(self.last(RESERVE).await, Ok(None)) {
            // Every record is JSON.
            drop(self.publish(RESERVE, &[&vec![b' '; RESERVE_BYTES][..], b"0"].concat()).await);
        }
    }

    pub(super) async fn keep_reserve(&self) {
        loop {
            sleep(REPLENISH_EVERY).await;
            self.lay_by_reserve().await;
        }
    }
}
