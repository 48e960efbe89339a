//! Making sure that a replicated stream's leader is fit to be read.
//!
//! A leader answers reads from its own copy, and asks nobody. One that has been cut off or frozen goes on doing so
//! after the others have elected a new one, and a new one starts before it has applied all that the old one
//! acknowledged.

use std::sync::PoisonError;
use std::time::Duration;

use async_nats::jetstream::stream::{Info, PeerInfo};
use tokio::time::{sleep, timeout};

use super::PATIENCE;
use super::records::Records;
use super::writing::Failure;
use crate::store::Outage;

/// A follower answers a heartbeat each second, and calls no election until it has heard none for four.
const HEARD_WITHIN: Duration = Duration::from_secs(2);
const ASK_EVERY: Duration = Duration::from_millis(50);
/// A record that is written only to be acknowledged.
const BARRIER: &str = "barrier";

/// The server that gave `info`, if it leads and has heard from a majority too lately to have been replaced.
fn sure_leader(info: Info) -> Option<String> {
    let cluster = info.cluster?;
    // Zero also stands for never.
    let is_heard = |peer: &&PeerInfo| peer.active < HEARD_WITHIN && (peer.current || !peer.active.is_zero());
    let votes = 1 + cluster.replicas.iter().filter(is_heard).count();
    cluster.leader.filter(|leader| !leader.is_empty() && 2 * votes > info.config.num_replicas)
}

impl Records {
    pub(super) async fn confirm_leader(&self) -> Result<(), Outage> {
        let no_quorum = |_| Outage("NATS has no leader with a quorum".to_owned());
        let confirmed = timeout(PATIENCE, self.await_leader()).await.map_err(no_quorum).flatten();
        *self.leader.lock().unwrap_or_else(PoisonError::into_inner) = confirmed.as_ref().ok().cloned();
        confirmed.map(drop)
    }

    async fn await_leader(&self) -> Result<String, Outage> {
        let mut known = self.leader.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let leader = loop {
            if let Some(leader) = sure_leader(self.describe().await?) {
                break leader;
            }
            known = None;
            sleep(ASK_EVERY).await;
        };
        if known.as_ref() == Some(&leader) {
            return Ok(leader);
        }
        // Messages are applied in order, so a new leader that acknowledges this one has caught up.
        match self.publish(BARRIER, b"0").await {
            Ok(()) | Err(Failure::Full(_)) => Ok(leader),
            Err(failure) => Err(failure.into()),
        }
    }
}
