//! `xvad serve`.

use std::process::ExitCode;

use tokio::net::TcpListener;

use super::Outcome;
use crate::api;

#[derive(clap::Args)]
pub struct Options {
    /// The address to listen on; port 0 takes any free port
    #[arg(long, env = "XVAD_LISTEN", default_value = "127.0.0.1:8080")]
    listen: String,
}

pub async fn serve(options: Options) -> Outcome {
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    let router = api::router(super::demo_app()?);
    let listener = TcpListener::bind(&options.listen)
        .await
        .map_err(|error| format!("cannot listen on {}: {error}", options.listen))?;
    tracing::info!("listening on http://{}", listener.local_addr()?);
    axum::serve(listener, router).with_graceful_shutdown(async { drop(tokio::signal::ctrl_c().await) }).await?;
    Ok(ExitCode::SUCCESS)
}
