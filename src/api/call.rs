//! The one path from a request's body to its reply.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use axum::body::{Bytes, to_bytes};
use axum::extract::{FromRequest, Request};
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use super::outlet::reply;
use super::outlet::stream_reply;
use super::{App, Problem};
use crate::jobs::Pin;
use crate::json;
use crate::pricing::calibration::{Calibrated, MarketRef};
use crate::pricing::input::{Code, Invalid, Located, Note, Progress};
use crate::store::{Document, Shelf, StaleReads, Store, Stored};

pub type Reply = Result<Response, Problem>;

/// Below this size a quick route's body cannot ask for much, and a thread hand-off would cost more.
const INLINE_BYTES: usize = 1024;

/// A request's body, read as JSON whatever its content type says, and not yet parsed.
pub struct Call {
    pub app: App,
    pub body: Bytes,
    uri: Uri,
    errand: Option<Errand>,
}

/// Why a route is called from inside the process. It travels in the request's extensions.
#[derive(Clone)]
pub enum Errand {
    /// To answer as usual, while someone watches the progress.
    Watch(Arc<Progress>),
    /// To check that a job's request can be read, and hand back its address and JSON.
    Submit(Arc<OnceLock<(Uri, Bytes)>>),
    /// To compute a job.
    Run(Context),
}

impl FromRequest<App> for Call {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self, Problem> {
        let (mut parts, body) = request.into_parts();
        // The body is in memory already, and within its limit.
        let body = to_bytes(body, usize::MAX).await;
        let body = body.map_err(|error| Problem::new(StatusCode::BAD_REQUEST, Code::Syntax, error.to_string()))?;
        Ok(Self { app: app.clone(), body, uri: parts.uri, errand: parts.extensions.remove() })
    }
}

/// What a computation may look up.
#[derive(Clone)]
pub struct Context {
    pub store: Arc<Store>,
    pub progress: Arc<Progress>,
    /// A job's documents, as they stood when it was submitted.
    pins: Vec<Pin>,
    stale_reads: StaleReads,
    /// About the documents that were looked up. They join the result's own.
    warnings: Arc<Mutex<Vec<Note>>>,
}

impl Context {
    /// A job can wait for storage, so it never reads what may be stale.
    pub(super) fn of_job(app: &App, progress: Arc<Progress>, pins: Vec<Pin>) -> Self {
        Self { store: app.store.clone(), progress, pins, stale_reads: StaleReads::Refuse, warnings: Arc::default() }
    }

    /// The request's `market`: a stored snapshot, or built now.
    pub fn market(&self, market: &MarketRef) -> Result<Arc<Calibrated>, Invalid> {
        self.market_at("market", market)
    }

    /// The market in the request's `field`.
    pub fn market_at(&self, field: &str, market: &MarketRef) -> Result<Arc<Calibrated>, Invalid> {
        match market {
            MarketRef::Inline(spec) => Calibrated::build(*spec.clone()).map(Arc::new).at(field),
            MarketRef::Snapshot(name) => Ok(self.stored(field, &self.store.snapshots, name)?.built.clone()),
        }
    }

    /// The document that `name` or `name@version`, in the request's `field`, means to this computation.
    pub fn stored<T: Document>(
        &self,
        field: &str,
        shelf: &Shelf<T>,
        reference: &str,
    ) -> Result<Arc<Stored<T>>, Invalid> {
        let found = match self.pins.iter().find(|pin| pin.kind == T::KIND && pin.reference == reference) {
            Some(pin) => shelf.load(&pin.version.name, &pin.edition, &pin.copy).map(|stored| (stored, None)),
            None => shelf.find(reference, self.stale_reads),
        };
        let (stored, warning) = found.map_err(Invalid::from).at(field)?;
        if let Some(warning) = warning.map(|note| note.at(field)).filter(|note| !self.warnings().contains(note)) {
            self.warnings().push(warning);
        }
        Ok(stored)
    }

    fn warnings(&self) -> MutexGuard<'_, Vec<Note>> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Call {
    /// Parses, computes and serialises on rayon. If the client goes away, the computation is told to stop.
    pub async fn compute<T: DeserializeOwned, R: Serialize + Send + 'static>(
        self,
        work: impl FnOnce(T, &Context) -> Result<R, Invalid> + Send + 'static,
    ) -> Reply {
        let (context, Self { app, body, uri, errand }) = (self.context(), self);
        let _cancel = CancelOnDrop(context.progress.clone());
        let lane = match errand {
            Some(Errand::Run(_)) => &app.lanes.jobs,
            Some(Errand::Submit(_)) => &app.lanes.writes,
            _ => app.lanes.for_request(uri.path(), body.len()),
        };
        lane.run(move || match errand {
            // A request that cannot be read is refused now, exactly as it would be outside a job.
            Some(Errand::Submit(slot)) if json::read::<T>(&body).is_ok() => {
                slot.get_or_init(|| (uri, body));
                Ok(StatusCode::ACCEPTED.into_response())
            }
            _ => answer(&body, &context, work),
        })
        .await
    }

    /// As [`Self::compute`], but a small body is answered where it is. Only for work of microseconds.
    pub async fn compute_quick<T: DeserializeOwned, R: Serialize + Send + 'static>(
        self,
        work: impl FnOnce(T, &Context) -> Result<R, Invalid> + Send + 'static,
    ) -> Reply {
        if self.body.len() > INLINE_BYTES || self.errand.is_some() {
            self.compute(work).await
        } else {
            answer(&self.body, &self.context(), work)
        }
    }

    /// Runs work that writes to the store. Once started it finishes, whether or not the client waits.
    pub async fn write(self, work: impl FnOnce(&App, &[u8]) -> Reply + Send + 'static) -> Reply {
        self.app.lanes.writes.clone().run(move || work(&self.app, &self.body)).await
    }

    fn context(&self) -> Context {
        let progress = match &self.errand {
            Some(Errand::Run(context)) => return context.clone(),
            Some(Errand::Watch(progress)) => progress.clone(),
            _ => Arc::default(),
        };
        let (store, stale_reads) = (self.app.store.clone(), self.app.stale_reads);
        Context { store, progress, pins: Vec::new(), stale_reads, warnings: Arc::default() }
    }
}

fn answer<T: DeserializeOwned, R: Serialize + Send + 'static>(
    body: &[u8],
    context: &Context,
    work: impl FnOnce(T, &Context) -> Result<R, Invalid>,
) -> Reply {
    let (result, doubts) = json::read_doubting(body, |request| work(request, context))?;
    let mut warnings = context.warnings().clone();
    // A market judges its own rates.
    warnings.extend(doubts.into_iter().filter(|doubt| !doubt.pointer.starts_with("/market/")));
    stream_reply(result, warnings)
}

/// Runs `work` that is outside any computation, such as translating a body, away from tokio's workers.
pub async fn off_thread<R: Send + 'static>(
    work: impl FnOnce() -> Result<R, Problem> + Send + 'static,
) -> Result<R, Problem> {
    tokio::task::spawn_blocking(work).await.unwrap_or_else(|_| Err(Problem::internal()))
}

pub(super) struct CancelOnDrop(pub Arc<Progress>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
