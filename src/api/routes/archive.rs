//! Export and import.

use std::io::{self, BufWriter, Write};

use axum::Extension;
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use futures_util::stream;
use tokio::sync::mpsc;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::access::Caller;
use crate::api::call::reply;
use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::store::{Archive, ImportReport, StoreError};

const CHUNK_BYTES: usize = 64 << 10;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default().routes(routes!(export_store)).routes(routes!(import_store))
}

/// Export everything stored
///
/// Every kept version of every snapshot and portfolio, as it was sent. Jobs are left out.
#[utoipa::path(get, path = "/v1/export", tag = "Backup", responses((status = OK, description = "The archive.", body = Archive)))]
async fn export_store(State(app): State<App>, Extension(caller): Extension<Caller>) -> Reply {
    app.store.ledger.check_format()?;
    tracing::info!(target: "xvad::audit", key = &*caller.name, "export started");
    let (sender, mut receiver) = mpsc::channel(2);
    tokio::task::spawn_blocking(move || {
        // An error breaks the response off, so that part of an archive is never taken for all of it.
        if let Err(cause) = app.store.export(&mut BufWriter::with_capacity(CHUNK_BYTES, Pipe(sender.clone()))) {
            tracing::warn!(%cause, "the export did not finish");
            drop(sender.blocking_send(Err(cause)));
        }
    });
    let chunks = stream::poll_fn(move |context| receiver.poll_recv(context));
    Ok(([(header::CONTENT_TYPE, "application/json")], Body::from_stream(chunks)).into_response())
}

/// Writes to a response's body, at the pace of its reader.
struct Pipe(mpsc::Sender<Result<Bytes, StoreError>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.blocking_send(Ok(Bytes::copy_from_slice(bytes))).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Import an archive
///
/// Versions keep their names, numbers and times. Nothing is written unless every version builds and agrees with
/// any of the same number that is already here. It is safe to repeat.
#[utoipa::path(
    post, path = "/v1/import", tag = "Backup",
    request_body(content = Archive, example = json!(example!("archive"))),
    responses((status = OK, description = "What was written.", body = ImportReport))
)]
async fn import_store(Extension(caller): Extension<Caller>, call: Call) -> Reply {
    call.write(move |app, body| {
        let report = app.store.import(body)?;
        tracing::info!(target: "xvad::audit", key = &*caller.name, versions = report.imported, "imported");
        reply(&report)
    })
    .await
}
