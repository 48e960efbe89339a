//! The ids of unfinished jobs, in the order they came.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;

use crate::cluster::{Lease, WorkQueue};
use crate::store::Outage;

pub enum Queue {
    Local { backlog: Mutex<Backlog>, arrival: Notify },
    Shared(Box<WorkQueue>),
}

#[derive(Default)]
pub struct Backlog {
    waiting: VecDeque<String>,
    taken: usize,
}

/// A job taken from the queue, until it is settled.
pub struct Ticket {
    pub id: String,
    lease: Option<Lease>,
}

fn locked(backlog: &Mutex<Backlog>) -> MutexGuard<'_, Backlog> {
    backlog.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Queue {
    pub fn local() -> Self {
        Self::Local { backlog: Mutex::default(), arrival: Notify::new() }
    }

    pub fn push(&self, id: &str) -> Result<(), Outage> {
        match self {
            Self::Local { backlog, arrival } => {
                locked(backlog).waiting.push_back(id.to_owned());
                arrival.notify_one();
                Ok(())
            }
            Self::Shared(queue) => queue.push(id),
        }
    }

    /// Jobs that wait or run.
    pub fn backlog(&self) -> Result<usize, Outage> {
        match self {
            Self::Local { backlog, .. } => {
                let backlog = locked(backlog);
                Ok(backlog.waiting.len() + backlog.taken)
            }
            Self::Shared(queue) => queue.backlog(),
        }
    }

    pub async fn take(&self) -> Ticket {
        loop {
            match self {
                Self::Local { backlog, arrival } => {
                    let mut arrived = std::pin::pin!(arrival.notified());
                    arrived.as_mut().enable();
                    if let Some(id) = locked(backlog).take() {
                        return Ticket { id, lease: None };
                    }
                    arrived.await;
                }
                Self::Shared(queue) => {
                    if let Some(lease) = queue.poll().await {
                        return Ticket { id: lease.text().to_owned(), lease: Some(lease) };
                    }
                }
            }
        }
    }

    /// Forgets the job if it is `done`, or else offers it again.
    pub async fn settle(&self, ticket: Ticket, done: bool) {
        if let Some(lease) = ticket.lease {
            lease.settle(done).await;
        } else if let Self::Local { backlog, arrival } = self {
            let mut backlog = locked(backlog);
            backlog.taken -= 1;
            if !done {
                backlog.waiting.push_front(ticket.id);
                arrival.notify_one();
            }
        }
    }

    /// Frees the place of a cancelled job. A shared queue drops it when its turn comes.
    pub fn withdraw(&self, id: &str) {
        if let Self::Local { backlog, .. } = self {
            locked(backlog).waiting.retain(|waiting| waiting != id);
        }
    }
}

impl Backlog {
    fn take(&mut self) -> Option<String> {
        self.waiting.pop_front().inspect(|_| self.taken += 1)
    }
}
