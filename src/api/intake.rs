//! Reading a request's body: decompressed, within its limit, and within the memory that all bodies share.

use std::convert::Infallible;
use std::future::{Ready, ready};
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::Response;
use http_body_util::BodyExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;
use tower::{ServiceExt, service_fn};
use tower_http::decompression::{DecompressionBody, RequestDecompression};

use super::Problem;
use crate::pricing::input::Code;

/// Bodies of the largest size that may be in memory at once.
const BODIES_HELD: usize = 4;
/// The shared memory is counted in blocks of this many bytes. What is left over of a body is free.
const BLOCK: usize = 64 << 10;
/// How long a body may stall, and how long a refused one is read to let its sender see the refusal.
const PATIENCE: Duration = Duration::from_secs(30);

pub struct Intake {
    limit: usize,
    blocks: Arc<Semaphore>,
}

/// The most bytes that a body may unpack to. It travels in the request's extensions, for a workbook's sake.
#[derive(Clone, Copy)]
pub struct SizeLimit(pub usize);

/// One body's share of the memory, until it is dropped.
#[derive(Default)]
pub struct Allowance(Option<OwnedSemaphorePermit>);

impl Intake {
    pub fn new(limit: usize) -> Self {
        Self { limit, blocks: Arc::new(Semaphore::new(BODIES_HELD * limit.div_ceil(BLOCK))) }
    }

    /// Leaves the request with its whole, plain body.
    pub async fn receive(&self, request: &mut Request) -> Result<Allowance, Problem> {
        let mut allowance = Allowance::default();
        if request.body().is_end_stream() {
            return Ok(allowance);
        }
        let encoding = encoding(request.headers())?;
        self.check_size(usize::try_from(request.body().size_hint().lower()).unwrap_or(usize::MAX))?;
        let mut bytes = self.gather(request.body_mut(), &mut allowance).await?;
        if let Some(encoding) = encoding {
            // Measured before it is kept, so a small body that unpacks past the limit costs no memory.
            self.read(&mut unpacking(&bytes, &encoding).await, |_, _| Ok(())).await?;
            bytes = self.gather(&mut unpacking(&bytes, &encoding).await, &mut allowance).await?;
            request.headers_mut().remove(header::CONTENT_ENCODING);
            request.headers_mut().insert(header::CONTENT_LENGTH, bytes.len().into());
        }
        request.extensions_mut().insert(SizeLimit(self.limit));
        *request.body_mut() = Body::from(bytes);
        Ok(allowance)
    }

    async fn gather(&self, body: &mut Body, allowance: &mut Allowance) -> Result<Bytes, Problem> {
        let mut bytes = Vec::with_capacity(body.size_hint().lower() as usize);
        self.read(body, |chunk, size| self.allow(allowance, size).map(|()| bytes.extend_from_slice(chunk))).await?;
        Ok(bytes.into())
    }

    /// Passes each chunk to `keep`, with the size so far.
    async fn read(
        &self,
        body: &mut Body,
        mut keep: impl FnMut(&[u8], usize) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let stalled = |_| Problem::new(StatusCode::REQUEST_TIMEOUT, Code::Cancelled, "the body stopped arriving");
        let unreadable =
            |error| Problem::new(StatusCode::BAD_REQUEST, Code::Syntax, format!("the body cannot be read: {error}"));
        let mut size = 0;
        while let Some(frame) = timeout(PATIENCE, body.frame()).await.map_err(stalled)? {
            let chunk = frame.map_err(unreadable)?.into_data().unwrap_or_default();
            size += chunk.len();
            self.check_size(size)?;
            keep(&chunk, size)?;
            // Unpacking never waits, and would otherwise hold the thread from other requests.
            tokio::task::coop::consume_budget().await;
        }
        Ok(())
    }

    fn check_size(&self, size: usize) -> Result<(), Problem> {
        if size <= self.limit {
            return Ok(());
        }
        let detail = format!("the body is over the limit of {} bytes", self.limit);
        Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, Code::LimitExceeded, detail))
    }

    fn allow(&self, Allowance(held): &mut Allowance, size: usize) -> Result<(), Problem> {
        let wanted = (size / BLOCK).saturating_sub(held.as_ref().map_or(0, OwnedSemaphorePermit::num_permits));
        if wanted > 0 {
            let full = |_| Problem::busy(format!("{} bytes of request bodies", BODIES_HELD * self.limit));
            let more = self.blocks.clone().try_acquire_many_owned(wanted as u32).map_err(full)?;
            match held {
                Some(held) => held.merge(more),
                None => *held = Some(more),
            }
        }
        Ok(())
    }
}

fn encoding(headers: &HeaderMap) -> Result<Option<HeaderValue>, Problem> {
    match headers.get(header::CONTENT_ENCODING).map(|value| value.as_bytes().to_ascii_lowercase()).as_deref() {
        None | Some(b"identity") => Ok(None),
        Some(b"gzip" | b"x-gzip") => Ok(Some(HeaderValue::from_static("gzip"))),
        Some(b"zstd") => Ok(Some(HeaderValue::from_static("zstd"))),
        Some(_) => {
            let detail = "Content-Encoding must be `gzip` or `zstd`";
            Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, Code::Unsupported, detail))
        }
    }
}

/// tower-http's decoders come only as a service, so this one hands back the body it is given.
async fn unpacking(packed: &Bytes, encoding: &HeaderValue) -> Body {
    fn echo(request: Request<DecompressionBody<Body>>) -> Ready<Result<Response, Infallible>> {
        ready(Ok(Response::new(Body::new(request.into_body()))))
    }
    let mut request = Request::new(Body::from(packed.clone()));
    request.headers_mut().insert(header::CONTENT_ENCODING, encoding.clone());
    let Ok(response) = RequestDecompression::new(service_fn(echo)).oneshot(request).await;
    Body::new(response.into_body())
}

/// Many clients read nothing until they have sent everything, and would see a broken pipe in place of a refusal.
pub fn discard(request: Request) {
    let waits_to_send = request.headers().contains_key(header::EXPECT);
    let mut body = request.into_body();
    if !waits_to_send && !body.is_end_stream() {
        tokio::spawn(timeout(PATIENCE, async move { while let Some(Ok(_)) = body.frame().await {} }));
    }
}
