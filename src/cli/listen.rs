//! Connections: accepting them, TLS, and letting them finish.

use std::convert::Infallible;
use std::path::Path;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::Request;
use axum::response::IntoResponse;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tower::ServiceExt;

use super::connections::{Connections, Place};
use crate::api::Problem;

/// How long a connection may stay without a whole request head. Proxies commonly drop idle ones after 60 seconds,
/// and must do so first.
const IDLE: Duration = Duration::from_secs(75);
const HANDSHAKE: Duration = Duration::from_secs(10);
/// How long a connection that has no place stays open.
const TURNING_AWAY: Duration = Duration::from_secs(5);
/// How long a client may read nothing of a reply, and so keep its memory from other replies.
#[cfg(target_os = "linux")]
const UNREAD: Duration = Duration::from_secs(300);
/// The pause after a failure to accept, such as running out of file descriptors.
const BACK_OFF: Duration = Duration::from_millis(100);

#[allow(deprecated, reason = "rustls prefers aws-lc, for its post-quantum key exchange; ring is simpler to build")]
pub fn tls(certificate: &Path, key: &Path) -> Result<TlsAcceptor, String> {
    let unreadable = |path: &Path, error| format!("cannot read {} as PEM: {error}", path.display());
    let chain = CertificateDer::pem_file_iter(certificate).and_then(Iterator::collect);
    let chain = chain.map_err(|error| unreadable(certificate, error))?;
    let secret = PrivateKeyDer::from_pem_file(key).map_err(|error| unreadable(key, error))?;
    let config = ServerConfig::builder_with_provider(ring::default_provider().into())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, secret));
    Ok(Arc::new(config.map_err(|error| format!("cannot use the TLS certificate and key: {error}"))?).into())
}

/// What every connection needs.
pub struct Door {
    pub tls: Option<TlsAcceptor>,
    pub router: Router,
    pub connections: Arc<Connections>,
}

impl Door {
    /// Accepts connections until `stop`. What it returns waits for those that are open.
    pub async fn accept(self, listener: TcpListener, stop: impl Future<Output = ()>) -> GracefulShutdown {
        let (door, open) = (Arc::new(self), GracefulShutdown::new());
        let mut stop = pin!(stop);
        loop {
            let (socket, accepted) = tokio::select! {
                next = async { (door.connections.socket().await, listener.accept().await) } => next,
                () = &mut stop => return open,
            };
            match accepted {
                Ok((stream, _)) => {
                    let (door, watcher) = (door.clone(), open.watcher());
                    tokio::spawn(async move {
                        door.receive(stream, watcher).await;
                        drop(socket);
                    });
                }
                Err(cause) => {
                    tracing::warn!(%cause, "cannot accept a connection");
                    tokio::time::sleep(BACK_OFF).await;
                }
            }
        }
    }

    async fn receive(&self, stream: TcpStream, watcher: Watcher) {
        drop(stream.set_nodelay(true));
        #[cfg(target_os = "linux")]
        drop(socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(UNREAD)));
        let Some(place) = self.connections.enter().await.map(Arc::new) else {
            return drop(timeout(TURNING_AWAY, self.greet(stream, None, watcher)).await);
        };
        let evicted = async {
            place.evicted().await;
            // A request that came at that very moment is still answered.
            while place.is_busy() {
                tokio::time::sleep(BACK_OFF).await;
            }
        };
        tokio::select! {
            biased;
            () = self.greet(stream, Some(place.clone()), watcher) => {}
            () = evicted => {}
        }
    }

    async fn greet(&self, stream: TcpStream, place: Option<Arc<Place>>, watcher: Watcher) {
        let Some(tls) = &self.tls else { return self.converse(stream, place, watcher).await };
        if let Ok(Ok(stream)) = timeout(HANDSHAKE, tls.accept(stream)).await {
            self.converse(stream, place, watcher).await;
        }
    }

    /// A connection without a place gets one answer: to a health check, or else a refusal.
    async fn converse(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        place: Option<Arc<Place>>,
        watcher: Watcher,
    ) {
        let (router, limit, is_placed) = (self.router.clone(), self.connections.limit, place.is_some());
        let service = service_fn(move |request: Request<Incoming>| {
            let (router, busy) = (router.clone(), place.as_ref().map(Place::busy));
            async move {
                let Ok(response) = if is_placed || ["/healthz", "/readyz"].contains(&request.uri().path()) {
                    router.oneshot(request).await
                } else {
                    Ok(Problem::busy(format!("{limit} connections")).into_response())
                };
                Ok::<_, Infallible>(response.map(|body| {
                    body.map_err(move |error| {
                        let _until_the_body_is_sent = &busy;
                        error
                    })
                }))
            }
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(IDLE)
            .keep_alive(is_placed)
            .serve_connection(TokioIo::new(stream), service);
        if let Err(cause) = watcher.watch(connection).await {
            tracing::debug!(%cause, "a connection ended early");
        }
    }
}

/// Resolves on SIGTERM or Ctrl-C. The signals are caught from this call on.
#[cfg(unix)]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
