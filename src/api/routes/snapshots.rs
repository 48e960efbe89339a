//! Stored markets.

use axum::extract::State;
use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::versions::{IfMatch, IfNoneMatch, Target, VersionEntry, VersionList, tagged_reply};
use crate::api::call::reply;
use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::calibration::{Calibrated, MarketSpec};
use crate::pricing::input::Note;
use crate::store::{Expected, Source, StoreError, Stored, patched};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(list_snapshots))
        .routes(routes!(put_snapshot, get_snapshot, patch_snapshot, delete_snapshot))
        .routes(routes!(list_snapshot_versions))
}

/// The stored snapshots.
#[derive(Serialize, ToSchema)]
struct SnapshotList {
    /// The latest version of each, in name order.
    snapshots: Vec<VersionEntry>,
}

/// List snapshots
#[utoipa::path(get, path = "/v1/snapshots", tag = "Snapshots", responses((status = OK, description = "Every snapshot.", body = SnapshotList)))]
async fn list_snapshots(State(app): State<App>) -> Reply {
    reply(&SnapshotList { snapshots: VersionEntry::latest(&app.store.snapshots)? })
}

/// List a snapshot's versions
#[utoipa::path(
    get, path = "/v1/snapshots/{name}/versions", tag = "Snapshots",
    params(("name" = String, Path, description = "The snapshot.", example = "demo")),
    responses((status = OK, description = "Its versions.", body = VersionList), (status = NOT_FOUND, description = "There is no such snapshot."))
)]
async fn list_snapshot_versions(State(app): State<App>, target: Target) -> Reply {
    reply(&VersionList::of(&app.store.snapshots, &target.name)?)
}

/// The version that a write made.
#[derive(Serialize, ToSchema)]
struct SnapshotWritten<'a> {
    /// The snapshot's name.
    name: &'a str,
    /// The new version.
    version: u64,
    /// Doubts about the market, with pointers into it.
    warnings: &'a [Note],
}

fn written(target: &Target, stored: &Stored<Calibrated>, doubts: &[Note]) -> Reply {
    target.wrote(stored);
    let (version, warnings) = (&stored.version, &[doubts, &stored.built.market.warnings].concat());
    tagged_reply(version, &SnapshotWritten { name: &version.name, version: version.version, warnings })
}

/// Store a snapshot
///
/// Builds the market and makes it the name's next version. A market that does not build changes nothing.
#[utoipa::path(
    put, path = "/v1/snapshots/{name}", tag = "Snapshots",
    params(
        ("name" = String, Path, description = "Up to 100 letters, digits, `.`, `_` and `-`.", example = "eod"),
        IfMatch,
        IfNoneMatch,
    ),
    request_body(content = MarketSpec, example = json!(example!("snapshot"))),
    responses(
        (status = OK, description = "The new version, which is also the `ETag`.", body = SnapshotWritten),
        (status = PRECONDITION_FAILED, description = "Another version is the latest."),
    )
)]
async fn put_snapshot(target: Target, call: Call) -> Reply {
    call.write(move |app, body| {
        written(&target, &*app.store.snapshots.put(&target.name, body, &target.expected())?, &[])
    })
    .await
}

/// A stored market.
#[derive(Serialize, ToSchema)]
struct Snapshot<'a> {
    /// Its name.
    name: &'a str,
    /// Its version.
    version: u64,
    /// When it was written, in UTC.
    created_at: DateTime<Utc>,
    /// The market as it was sent. `/v1/curves/build` gives its built curves.
    #[schema(value_type = MarketSpec)]
    market: &'a RawValue,
    /// Present only if there may be a later version.
    #[serde(skip_serializing_if = "<[Note]>::is_empty")]
    warnings: &'a [Note],
}

/// Get a snapshot
#[utoipa::path(
    get, path = "/v1/snapshots/{name}", tag = "Snapshots",
    params(("name" = String, Path, description = "`eod` for the latest version, `eod@3` for one version.", example = "demo"), IfMatch, IfNoneMatch),
    responses(
        (status = OK, description = "The snapshot. Its version is also the `ETag`.", body = Snapshot),
        (status = NOT_MODIFIED, description = "`If-None-Match` names this version."),
        (status = NOT_FOUND, description = "There is no such snapshot or version."),
        (status = PRECONDITION_FAILED, description = "`If-Match` names another version."),
    )
)]
async fn get_snapshot(State(app): State<App>, target: Target) -> Reply {
    let (found, stale) = app.store.snapshots.find_source(&target.name, app.stale_reads)?;
    let (name, version, created_at) = (&found.version.name, found.version.version, found.edition.created_at);
    let body = Snapshot { name, version, created_at, market: &found.json, warnings: stale.as_slice() };
    target.read::<Calibrated>(&found.edition, stale.is_none(), &body)
}

/// Change part of a snapshot
///
/// The body is a JSON merge patch of the market, except that `quotes` lists merge too. A quote replaces
/// the level of the one with the same type and dates, or is added; a null level removes it. Removing
/// what is not there gives a warning.
#[utoipa::path(
    patch, path = "/v1/snapshots/{name}", tag = "Snapshots",
    params(
        ("name" = String, Path, description = "The snapshot.", example = "demo"),
        IfMatch,
        IfNoneMatch,
    ),
    request_body(content = Object, description = "The parts of a market that change.", example = json!(example!("snapshot-patch"))),
    responses(
        (status = OK, description = "The new version, which is also the `ETag`.", body = SnapshotWritten),
        (status = NOT_FOUND, description = "There is no such snapshot."),
        (status = PRECONDITION_FAILED, description = "Another version is the latest."),
    )
)]
async fn patch_snapshot(target: Target, call: Call) -> Reply {
    call.write(move |app, body| {
        let (shelf, name) = (&app.store.snapshots, &target.name);
        // Losing a race means that another writer won, so the patch is laid over its version.
        loop {
            let Source { edition: base, json: source, .. } = shelf.source(name)?;
            target.expected().check::<Calibrated>(name, Some(&base))?;
            let patch = patched(source.get(), body)?;
            match shelf.put(name, &patch.source, &Expected::OneOf(vec![base.version])) {
                Err(StoreError::Stale(_)) => {}
                Err(StoreError::Invalid(invalid)) => return Err(patch.locate(invalid).into()),
                stored => return written(&target, &*stored?, &patch.warnings),
            }
        }
    })
    .await
}

/// Delete a snapshot
///
/// Removes every version. Their numbers are not used again.
#[utoipa::path(
    delete, path = "/v1/snapshots/{name}", tag = "Snapshots",
    params(
        ("name" = String, Path, description = "The snapshot.", example = "eod"),
        IfMatch,
        IfNoneMatch,
    ),
    responses(
        (status = NO_CONTENT, description = "It is gone."),
        (status = NOT_FOUND, description = "There is no such snapshot."),
        (status = PRECONDITION_FAILED, description = "Another version is the latest."),
    )
)]
async fn delete_snapshot(target: Target, call: Call) -> Reply {
    call.write(move |app, _| target.delete(&app.store.snapshots)).await
}
