//! `xvad serve`.

use std::io::{IsTerminal, stderr};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, lookup_host};
use tracing_subscriber::EnvFilter;

use super::connections::Connections;
use super::flags::{LogFormat, Options};
use super::{Failure, Outcome, listen};
use crate::api::{self, App, Settings};
use crate::store::{Disk, Store, StoreError};

pub async fn serve(options: Options) -> Outcome {
    start_logging(&options)?;
    let settings = options.settings()?;
    let admission = &options.admission;
    let tls = admission.tls_cert.as_ref().zip(admission.tls_key.as_ref()).map(|(cert, key)| listen::tls(cert, key));
    let tls = tls.transpose()?;
    let listener = bind(&options.listen, !settings.access.keys.is_empty() || admission.allow_anonymous).await?;
    let (app, storage) = open(&options, settings).await?;

    let (workers, router, stop) = (app.start_workers(), api::router(app.clone()), listen::stop_signal()?);
    let connections = Connections::new(options.limits.max_connections.get().into());
    let scheme = if tls.is_some() { "https" } else { "http" };
    let mut address = listener.local_addr()?;
    tracing::info!(storage, version = env!("CARGO_PKG_VERSION"), "listening on {scheme}://{address}");
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
    }
    tracing::info!("the workbench is at {scheme}://{address}/ and the API explorer at {scheme}://{address}/docs/");
    let connections = listen::Door { tls, router, connections }.accept(listener, stop).await;

    let again = listen::stop_signal()?;
    app.stopping.cancel();
    tracing::info!("draining");
    tokio::select! {
        _ = async { tokio::join!(connections.shutdown(), workers.wait()) } => tracing::info!("stopped"),
        () = tokio::time::sleep(Duration::from_secs(options.limits.drain.into())) => {
            tracing::warn!("stopped with requests unanswered, after --drain seconds");
        }
        () = again => tracing::warn!("stopped at a second signal"),
    }
    Ok(ExitCode::SUCCESS)
}

fn start_logging(options: &Options) -> Result<(), String> {
    // At its lower levels the NATS client logs how it connects, which may include a password.
    let filter = EnvFilter::try_new(format!("{},async_nats=warn", options.log));
    let filter = filter.map_err(|error| format!("--log cannot be read: {error}"))?;
    let on_terminal = stderr().is_terminal();
    let logger = tracing_subscriber::fmt().with_env_filter(filter).with_writer(stderr).log_internal_errors(false);
    match options.log_format.unwrap_or(if on_terminal { LogFormat::Text } else { LogFormat::Json }) {
        LogFormat::Text => logger.with_ansi(on_terminal).init(),
        LogFormat::Json => logger.json().flatten_event(true).init(),
    }
    std::panic::set_hook(Box::new(|panic| tracing::error!(%panic, "a thread panicked")));
    Ok(())
}

async fn bind(address: &str, may_be_public: bool) -> Result<TcpListener, String> {
    let failed = |error| format!("cannot listen on {address}: {error}; choose another address with --listen");
    let addresses: Vec<SocketAddr> = lookup_host(address).await.map_err(failed)?.collect();
    if !may_be_public && addresses.iter().any(|address| !address.ip().to_canonical().is_loopback()) {
        return Err(format!(
            "other machines could reach {address}, and there are no API keys; \
             give some with --api-keys-file or XVAD_API_KEYS, or let anyone in with --allow-anonymous"
        ));
    }
    TcpListener::bind(addresses.as_slice()).await.map_err(failed)
}

async fn open(options: &Options, settings: Settings) -> Result<(App, String), Failure> {
    let (store, cluster, storage) = if options.keeping.ephemeral {
        if options.place.is_named() {
            return Err("--ephemeral keeps nothing, so it cannot go with --data-dir or --nats-url".into());
        }
        let memory = Arc::new(Disk::in_memory().map_err(StoreError::from)?);
        (Store::open(memory, &options.bounds())?, None, "memory".to_owned())
    } else {
        options.place.open(&options.bounds()).await?
    };
    // A full disk must not keep what is stored from being read.
    if let Err(cause) = store.seed_demo() {
        tracing::warn!(%cause, "cannot write the demo snapshot");
    }
    Ok((App::new(store, cluster, settings), storage))
}
