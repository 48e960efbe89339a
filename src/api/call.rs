//! The one path from a request's body to its reply.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{App, BODY_LIMIT, Problem};
use crate::json;
use crate::pricing::calibration::{Calibrated, MarketRef};
use crate::pricing::input::{Code, Invalid, Located, Progress};
use crate::store::{Document, Shelf, Store, StoreError, Stored};

pub type Reply = Result<Response, Problem>;

/// Below this size a quick route's body cannot ask for much, and a thread hand-off would cost more.
const INLINE_BYTES: usize = 1024;

/// A request's body, read as JSON whatever its content type says, and not yet parsed.
pub struct Call {
    pub app: App,
    pub body: Bytes,
}

impl FromRequest<App> for Call {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self, Problem> {
        let body = Bytes::from_request(request, app).await.map_err(|rejection| match rejection.status() {
            status @ StatusCode::PAYLOAD_TOO_LARGE => {
                Problem::new(status, Code::LimitExceeded, format!("the body is over the limit of {BODY_LIMIT} bytes"))
            }
            status => Problem::new(status, Code::Syntax, rejection.body_text()),
        })?;
        Ok(Self { app: app.clone(), body })
    }
}

/// What a computation may look up.
pub struct Context {
    pub store: Arc<Store>,
    pub progress: Arc<Progress>,
}

impl Context {
    /// The request's `market`: a stored snapshot, or built now.
    pub fn market(&self, market: &MarketRef) -> Result<Arc<Calibrated>, Invalid> {
        self.market_at("market", market)
    }

    /// The market in the request's `field`.
    pub fn market_at(&self, field: &str, market: &MarketRef) -> Result<Arc<Calibrated>, Invalid> {
        match market {
            MarketRef::Inline(spec) => Calibrated::build(*spec.clone()).map(Arc::new),
            MarketRef::Snapshot(name) => referenced(&self.store.snapshots, name).map(|stored| stored.built.clone()),
        }
        .at(field)
    }
}

/// A name inside a body that leads nowhere is bad content, not a missing route.
fn referenced<T: Document>(shelf: &Shelf<T>, name: &str) -> Result<Arc<Stored<T>>, Invalid> {
    shelf.get(name).map_err(|error| match error {
        StoreError::Invalid(invalid) => invalid,
        StoreError::NotFound(detail) | StoreError::Stale(detail) => Invalid::new(Code::NotFound, detail),
    })
}

impl Call {
    /// Parses, computes and serialises on rayon. If the client goes away, the computation is told to stop.
    pub async fn compute<T: DeserializeOwned, R: Serialize>(
        self,
        work: impl FnOnce(T, &Context) -> Result<R, Invalid> + Send + 'static,
    ) -> Reply {
        let context = self.context();
        let _cancel = CancelOnDrop(context.progress.clone());
        off_thread(move || answer(&self.body, &context, work)).await
    }

    /// As [`Self::compute`], but a small body is answered where it is. Only for work of microseconds.
    pub async fn compute_quick<T: DeserializeOwned, R: Serialize>(
        self,
        work: impl FnOnce(T, &Context) -> Result<R, Invalid> + Send + 'static,
    ) -> Reply {
        if self.body.len() > INLINE_BYTES {
            self.compute(work).await
        } else {
            answer(&self.body, &self.context(), work)
        }
    }

    fn context(&self) -> Context {
        Context { store: self.app.store.clone(), progress: Arc::default() }
    }
}

fn answer<T: DeserializeOwned, R: Serialize>(
    body: &[u8],
    context: &Context,
    work: impl FnOnce(T, &Context) -> Result<R, Invalid>,
) -> Reply {
    reply(&json::read_then(body, |request| work(request, context))?)
}

pub fn reply(value: &impl Serialize) -> Reply {
    Ok(([(header::CONTENT_TYPE, "application/json")], json::write(value)?).into_response())
}

/// Runs `work` on rayon, which keeps tokio's workers free for other requests.
pub async fn off_thread<R: Send + 'static>(
    work: impl FnOnce() -> Result<R, Problem> + Send + 'static,
) -> Result<R, Problem> {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    rayon::spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
    receiver.await.ok().and_then(Result::ok).unwrap_or_else(|| Err(Problem::internal()))
}

struct CancelOnDrop(Arc<Progress>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
