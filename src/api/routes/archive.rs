//! Export and import.

use std::io::{self, BufWriter};

use axum::Extension;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::access::Caller;
use crate::api::call::reply;
use crate::api::outlet::{PIECE_BYTES, piped};
use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::store::{Archive, ImportReport};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default().routes(routes!(export_store)).routes(routes!(import_store))
}

/// Export everything stored
///
/// Every kept version of every snapshot, portfolio and mapping, as it was sent. Jobs are left out.
#[utoipa::path(get, path = "/v1/export", tag = "Backup", responses((status = OK, description = "The archive.", body = Archive)))]
async fn export_store(State(app): State<App>, Extension(caller): Extension<Caller>) -> Reply {
    app.store.ledger.check_format()?;
    tracing::info!(target: "xvad::audit", key = &*caller.name, "export started");
    let archive = piped(Box::new(move |pipe| {
        let exported = app.store.export(&mut BufWriter::with_capacity(PIECE_BYTES, pipe));
        exported.inspect_err(|cause| tracing::warn!(%cause, "the export did not finish")).map_err(io::Error::other)
    }));
    Ok(([(header::CONTENT_TYPE, "application/json")], archive).into_response())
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
