//! Replicas that share their state and their work through NATS JetStream.

mod records;
mod work_queue;

use std::sync::Arc;
use std::time::Duration;

use async_nats::connection::State;
use async_nats::{Client, ConnectOptions, ServerAddr, jetstream};
use tokio::runtime::Handle;
use tokio::task::block_in_place;

use crate::store::{Ledger, Outage};
pub use work_queue::{Lease, WorkQueue};

/// How long NATS may take to answer one call.
const PATIENCE: Duration = Duration::from_secs(5);

pub struct Cluster {
    pub ledger: Arc<dyn Ledger>,
    /// Ids of jobs that wait for a replica.
    pub jobs: WorkQueue,
    /// Runs of netting sets that wait for a replica.
    pub shares: WorkQueue,
}

impl Cluster {
    /// Connects to one of the comma-separated `urls`, and makes what is missing with `copies` of each message.
    pub async fn join(urls: &str, copies: usize) -> Result<Self, Outage> {
        let link = Link::connect(urls).await?;
        let ledger: Arc<dyn Ledger> = Arc::new(records::Records::open(link.clone(), copies).await?);
        ledger.mark_format()?;
        ledger.check_format()?;
        let jobs = WorkQueue::open(link.clone(), "jobs", copies).await?;
        Ok(Self { ledger, jobs, shares: WorkQueue::open(link, "shares", copies).await? })
    }
}

/// The connection, which mends itself for as long as it takes.
#[derive(Clone)]
struct Link {
    client: Client,
    jetstream: jetstream::Context,
    runtime: Handle,
}

impl Link {
    async fn connect(urls: &str) -> Result<Self, Outage> {
        let servers: Vec<ServerAddr> = urls.split(',').map(|url| url.trim().parse()).collect::<Result<_, _>>()?;
        let options = match servers.first().map(|server| (server.username(), server.password())) {
            Some((Some(user), Some(password))) => ConnectOptions::with_user_and_password(user.into(), password.into()),
            Some((Some(token), None)) => ConnectOptions::with_token(token.into()),
            _ => ConnectOptions::new(),
        };
        let client = options.name("xvad").ping_interval(PATIENCE).connect(servers).await?;
        let mut jetstream = jetstream::new(client.clone());
        jetstream.set_timeout(PATIENCE);
        Ok(Self { client, jetstream, runtime: Handle::current() })
    }

    /// The client would hold a message until it reconnects, long after its sender was told that it failed.
    fn check(&self) -> Result<(), Outage> {
        match self.client.connection_state() {
            State::Connected => Ok(()),
            _ => Err(Outage("NATS is out of reach".to_owned())),
        }
    }

    fn block_on<R>(&self, calls: impl Future<Output = Result<R, Outage>>) -> Result<R, Outage> {
        self.check()?;
        block_in_place(|| self.runtime.block_on(calls))
    }
}
