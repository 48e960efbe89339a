//! The bound on open connections. When it is reached, the one that has been idle longest makes room.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};

/// Connections that may be open past the bound, while they wait for a place or are turned away.
const AT_THE_DOOR: u64 = 32;
/// Open files kept for everything else: storage, NATS, the log and the runtime.
const OTHER_FILES: u64 = 64;
/// A connection that has been idle for less than this may be about to send, and keeps its place.
const GRACE: Duration = Duration::from_millis(250);
const BUSY: u64 = u64::MAX;

pub struct Connections {
    pub limit: usize,
    sockets: Arc<Semaphore>,
    opened: Instant,
    /// Those that have a place, by the address of their `Activity`.
    placed: Mutex<HashMap<usize, Arc<Activity>>>,
}

struct Activity {
    /// Milliseconds from `opened` to when it last fell idle, or `BUSY`.
    idle_since: AtomicU64,
    evicted: Notify,
}

/// One connection's place, until this is dropped.
pub struct Place {
    connections: Arc<Connections>,
    activity: Arc<Activity>,
}

/// Keeps a connection from being closed for another, until this is dropped.
pub struct Busy(Arc<Place>);

impl Connections {
    /// Raises the soft limit on open files to fit `wanted`, as far as the hard limit lets it.
    pub fn new(wanted: u64) -> Arc<Self> {
        let needed = wanted + AT_THE_DOOR + OTHER_FILES;
        let files = rlimit::increase_nofile_limit(needed).unwrap_or(needed);
        let limit = wanted.min(files.saturating_sub(AT_THE_DOOR + OTHER_FILES)).max(1);
        if limit < wanted {
            tracing::warn!("the limit of {files} open files leaves room for {limit} connections");
        }
        let sockets = Arc::new(Semaphore::new((limit + AT_THE_DOOR) as usize));
        Arc::new(Self { limit: limit as usize, sockets, opened: Instant::now(), placed: Mutex::default() })
    }

    /// Waits until one more socket may be open.
    pub async fn socket(&self) -> Option<OwnedSemaphorePermit> {
        self.sockets.clone().acquire_owned().await.ok()
    }

    /// `None` if every place is in use.
    pub async fn enter(self: &Arc<Self>) -> Option<Place> {
        if let Some(place) = self.try_enter() {
            return Some(place);
        }
        tokio::time::sleep(GRACE).await;
        self.try_enter()
    }

    fn try_enter(self: &Arc<Self>) -> Option<Place> {
        let (mut placed, now) = (self.placed(), self.now());
        if placed.len() >= self.limit {
            let (since, key) = placed.iter().map(|(key, activity)| (activity.idle_since.load(Relaxed), *key)).min()?;
            if now.saturating_sub(since) < GRACE.as_millis() as u64 {
                return None;
            }
            placed.remove(&key)?.evicted.notify_one();
        }
        let activity = Arc::new(Activity { idle_since: now.into(), evicted: Notify::new() });
        placed.insert(Arc::as_ptr(&activity).addr(), activity.clone());
        Some(Place { connections: self.clone(), activity })
    }

    fn now(&self) -> u64 {
        self.opened.elapsed().as_millis() as u64
    }

    fn placed(&self) -> MutexGuard<'_, HashMap<usize, Arc<Activity>>> {
        self.placed.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Place {
    pub fn busy(self: &Arc<Self>) -> Busy {
        self.activity.idle_since.store(BUSY, Relaxed);
        Busy(self.clone())
    }

    /// Resolves when the place has gone to another connection.
    pub async fn evicted(&self) {
        self.activity.evicted.notified().await;
    }

    pub fn is_busy(&self) -> bool {
        self.activity.idle_since.load(Relaxed) == BUSY
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.connections.placed().remove(&Arc::as_ptr(&self.activity).addr());
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.activity.idle_since.store(self.0.connections.now(), Relaxed);
    }
}
