//! `xvad run`: one request through the server's own router.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use axum::body::{Body, to_bytes};
use axum::http::Request;
use tower::ServiceExt;

use super::Outcome;
use crate::api;

#[derive(clap::Args)]
pub struct Options {
    /// The route, such as /v1/xva or just xva
    route: String,
    /// The request; - reads standard input
    file: PathBuf,
}

/// Prints the answer, or the problem on standard error with exit status 1.
pub async fn run(options: Options) -> Outcome {
    let mut body = Vec::new();
    let read = if options.file.as_os_str() == "-" {
        io::stdin().read_to_end(&mut body).map(drop)
    } else {
        std::fs::read(&options.file).map(|bytes| body = bytes)
    };
    read.map_err(|error| format!("cannot read {}: {error}", options.file.display()))?;
    let route = options.route.trim_start_matches('/').trim_start_matches("v1/");
    let request = Request::post(format!("/v1/{route}")).body(Body::from(body))?;
    let response = api::router(super::demo_app()?).oneshot(request).await?;
    let succeeded = response.status().is_success();
    let answer = to_bytes(response.into_body(), usize::MAX).await?;
    if succeeded {
        return print(&answer);
    }
    io::stderr().write_all(&answer)?;
    Ok(ExitCode::FAILURE)
}

/// A reader that stops early, as `head` does, is no error.
pub fn print(bytes: &[u8]) -> Outcome {
    match io::stdout().write_all(bytes) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}
