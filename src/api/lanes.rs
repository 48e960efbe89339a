//! Where work runs, away from the threads that serve HTTP.
//!
//! rayon finishes what it has before it takes anything new, so in one pool a short request would wait out a long
//! one. Each running computation therefore has a pool to itself, and the operating system shares the cores.
//!
//! No lane lowers its priority. That would hold against every program on the machine, and one busy neighbour would
//! starve it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{Semaphore, oneshot};

use super::{Problem, Settings};

/// Up to this size, a request to a brief route takes milliseconds.
const SMALL_BYTES: usize = 64 << 10;
/// Routes that simulate nothing, by what follows `/v1/`. The size of the request bounds their work.
const BRIEF: [&str; 11] = [
    "asw",
    "basis",
    "cds",
    "cip",
    "collateral",
    "credit",
    "curves",
    "options/price",
    "price",
    "shareholder-gain",
    "volatility",
];
/// Small requests and writes that may wait, for each large request that may.
const SHORT_QUEUE_RATIO: usize = 16;
const WRITES_AT_ONCE: usize = 4;

pub struct Lanes {
    pub small: Arc<Lane>,
    pub large: Arc<Lane>,
    pub writes: Arc<Lane>,
    pub jobs: Arc<Lane>,
}

/// One class of work, with its own bounds on what runs and what waits.
pub struct Lane {
    pub name: &'static str,
    width: usize,
    queue: usize,
    threads: usize,
    places: Arc<Semaphore>,
    turns: Arc<Semaphore>,
    /// Made when first needed. The last one used, whose memory is warm, is taken first.
    idle: Mutex<Vec<Arc<ThreadPool>>>,
}

impl Lanes {
    pub fn new(settings: &Settings) -> Self {
        let lane = |name, width, queue, is_long| {
            Arc::new(Lane {
                name,
                width,
                queue,
                threads: if is_long { settings.threads } else { 1 },
                places: Arc::new(Semaphore::new(width + queue)),
                turns: Arc::new(Semaphore::new(width)),
                idle: Mutex::default(),
            })
        };
        let short_queue = SHORT_QUEUE_RATIO * settings.max_queue.max(1);
        Self {
            small: lane("small", 2 * settings.threads, short_queue, false),
            large: lane("large", settings.max_running, settings.max_queue, true),
            writes: lane("writes", WRITES_AT_ONCE, short_queue, false),
            // One more for other replicas' netting sets. The queue holds what waits for a cancelled job to stop.
            jobs: lane("jobs", settings.job_workers + 1, settings.job_workers + 1, true),
        }
    }

    pub fn for_request(&self, path: &str, bytes: usize) -> &Arc<Lane> {
        let is_brief = BRIEF.iter().any(|route| path.trim_start_matches("/v1/").starts_with(route));
        if is_brief && bytes <= SMALL_BYTES { &self.small } else { &self.large }
    }

    pub fn all(&self) -> [&Lane; 4] {
        [&self.small, &self.large, &self.writes, &self.jobs]
    }
}

impl Lane {
    /// Waits for a turn, or refuses at once if the queue is full. Work that is dropped while it waits never starts.
    pub async fn run<R: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce() -> Result<R, Problem> + Send + 'static,
    ) -> Result<R, Problem> {
        let full =
            |_| Problem::busy(format!("{} running and {} waiting requests of this kind", self.width, self.queue));
        let place = self.places.clone().try_acquire_owned().map_err(full)?;
        let turn = self.turns.clone().acquire_owned().await.map_err(|_| Problem::internal())?;
        let warm = self.idle().pop();
        let pool = warm.map_or_else(|| self.new_pool(), Ok)?;
        let (lane, borrowed) = (self.clone(), pool.clone());
        let (sender, receiver) = oneshot::channel();
        pool.spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(work));
            lane.idle().push(borrowed);
            drop((turn, place));
            drop(sender.send(outcome));
        });
        receiver.await.ok().and_then(Result::ok).unwrap_or_else(|| Err(Problem::internal()))
    }

    pub fn running(&self) -> usize {
        self.width - self.turns.available_permits()
    }

    pub fn waiting(&self) -> usize {
        (self.width + self.queue - self.places.available_permits()).saturating_sub(self.running())
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Arc<ThreadPool>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn new_pool(&self) -> Result<Arc<ThreadPool>, Problem> {
        let name = self.name;
        let builder = ThreadPoolBuilder::new().num_threads(self.threads).thread_name(move |_| format!("xvad-{name}"));
        builder.build().map(Arc::new).map_err(|cause| {
            tracing::error!(%cause, "cannot start threads");
            Problem::internal()
        })
    }
}
