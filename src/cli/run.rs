//! `xvad run`: one request through the server's own router.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, to_bytes};
use axum::http::Request;
use axum::response::Response;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tower::ServiceExt;

use super::{Failure, Outcome, read_input};
use crate::api::{self, App, Errand, Settings};
use crate::pricing::input::Progress;
use crate::store::Store;

const REDRAW_EVERY: Duration = Duration::from_millis(100);
const BAR_STEPS: u64 = 1_000;

#[derive(clap::Args)]
pub struct Options {
    /// The route, such as /v1/xva or just xva
    route: String,
    /// The request; - reads standard input
    file: PathBuf,
}

/// Prints the answer, or the problem on standard error with exit status 1.
pub async fn run(options: Options) -> Outcome {
    let route = options.route.trim_start_matches('/').trim_start_matches("v1/");
    let request = Request::post(format!("/v1/{route}")).body(Body::from(read_input(&options.file)?))?;
    let response = send(request).await?;
    let succeeded = response.status().is_success();
    let answer = to_bytes(response.into_body(), usize::MAX).await?;
    if succeeded {
        return print(&answer);
    }
    io::stderr().write_all(&answer)?;
    Ok(ExitCode::FAILURE)
}

/// Answers with no time limit. The bar is drawn only if standard error is a terminal and the answer is not instant.
async fn send(mut request: Request<Body>) -> Result<Response, Failure> {
    let app = App::new(Store::with_demo()?, None, Settings { timeout: Duration::MAX, ..Settings::default() });
    let progress = Arc::<Progress>::default();
    request.extensions_mut().insert(Errand::Watch(progress.clone()));
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed}")?;
    let bar = ProgressBar::new(BAR_STEPS).with_style(style).with_finish(ProgressFinish::AndClear);
    let mut answering = std::pin::pin!(api::router(app).oneshot(request));
    loop {
        match tokio::time::timeout(REDRAW_EVERY, &mut answering).await {
            Ok(response) => return Ok(response?),
            Err(_) => bar.set_position((progress.fraction() * BAR_STEPS as f64) as u64),
        }
    }
}

/// A reader that stops early, as `head` does, is no error.
pub fn print(bytes: &[u8]) -> Outcome {
    match io::stdout().write_all(bytes) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}
