//! A JetStream work queue. A message whose holder falls silent goes to another replica.

use std::time::Duration;

use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::stream::{self, RetentionPolicy};
use async_nats::jetstream::{AckKind, Message};
use futures_util::StreamExt;
use tokio_util::task::AbortOnDropHandle;

use super::{Link, PATIENCE};
use crate::store::Outage;

/// Silence after which a replica is taken for dead.
const LEASE: Duration = Duration::from_secs(8);
const RENEWAL: Duration = Duration::from_secs(2);
/// How long one request for work stays open.
const POLL: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct WorkQueue {
    link: Link,
    subject: String,
    consumer: PullConsumer,
}

/// A message that is ours for as long as this is held.
pub struct Lease {
    message: Message,
    _renewal: AbortOnDropHandle<()>,
}

impl WorkQueue {
    pub(super) async fn open(link: Link, name: &str, copies: usize) -> Result<Self, Outage> {
        let subject = format!("xvad.{name}");
        let stream = stream::Config {
            name: format!("xvad_{name}"),
            subjects: vec![subject.clone()],
            retention: RetentionPolicy::WorkQueue,
            num_replicas: copies,
            ..Default::default()
        };
        let replicas = pull::Config { durable_name: Some("replicas".into()), ack_wait: LEASE, ..Default::default() };
        let stream = link.jetstream.get_or_create_stream(stream).await?;
        Ok(Self { consumer: stream.get_or_create_consumer("replicas", replicas).await?, link, subject })
    }

    pub fn push(&self, text: &str) -> Result<(), Outage> {
        self.link.block_on(async {
            self.link.jetstream.publish(self.subject.clone(), text.to_owned().into()).await?.await?;
            Ok(())
        })
    }

    /// Messages that wait or are being worked on.
    pub fn backlog(&self) -> Result<usize, Outage> {
        let info = self.link.block_on(async { Ok(self.consumer.get_info().await?) })?;
        Ok(info.num_pending as usize + info.num_ack_pending)
    }

    /// The next message, if one comes within a second or so.
    pub async fn poll(&self) -> Option<Lease> {
        let request = async {
            self.link.check().ok()?;
            let mut batch = self.consumer.batch().max_messages(1).expires(POLL).messages().await.ok()?;
            batch.next().await.transpose().ok()
        };
        match tokio::time::timeout(POLL + PATIENCE, request).await {
            Ok(Some(message)) => message.map(Lease::new),
            _ => {
                tokio::time::sleep(POLL).await;
                None
            }
        }
    }
}

impl Lease {
    fn new(message: Message) -> Self {
        let held = message.clone();
        let renewal = tokio::spawn(async move {
            loop {
                tokio::time::sleep(RENEWAL).await;
                drop(held.ack_with(AckKind::Progress).await);
            }
        });
        Self { message, _renewal: AbortOnDropHandle::new(renewal) }
    }

    pub fn text(&self) -> &str {
        str::from_utf8(&self.message.payload).unwrap_or_default()
    }

    /// Takes the message off the queue if it is `done`, or else offers it again. If NATS does not hear,
    /// the message comes again, which every reader allows for.
    pub async fn settle(self, done: bool) {
        drop(self.message.ack_with(if done { AckKind::Ack } else { AckKind::Nak(Some(POLL)) }).await);
    }
}
