//! Stored mappings, which say how to read a table of the user's own layout.

use axum::extract::State;
use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::call::reply;
use crate::api::routes::versions::{IfMatch, IfNoneMatch, Target, VersionEntry, VersionList};
use crate::api::spec::example;
use crate::api::{App, Call, Reply, off_thread};
use crate::pricing::market::Version;
use crate::tables::Mapping;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(list_mappings))
        .routes(routes!(put_mapping, get_mapping, delete_mapping))
        .routes(routes!(list_mapping_versions))
}

/// The stored mappings.
#[derive(Serialize, ToSchema)]
struct MappingList {
    /// The latest version of each, in name order.
    mappings: Vec<VersionEntry>,
}

/// List mappings
#[utoipa::path(get, path = "/v1/mappings", tag = "Tables", responses((status = OK, description = "Every mapping.", body = MappingList)))]
async fn list_mappings(State(app): State<App>) -> Reply {
    reply(&MappingList { mappings: VersionEntry::latest(&app.store.mappings)? })
}

/// List a mapping's versions
#[utoipa::path(
    get, path = "/v1/mappings/{name}/versions", tag = "Tables",
    params(("name" = String, Path, description = "The mapping.", example = "blotter")),
    responses((status = OK, description = "Its versions.", body = VersionList), (status = NOT_FOUND, description = "There is no such mapping."))
)]
async fn list_mapping_versions(State(app): State<App>, target: Target) -> Reply {
    reply(&VersionList::of(&app.store.mappings, &target.name)?)
}

/// Store a mapping
///
/// Makes it the name's next version. A request with a table then gives that name as its `mapping`.
#[utoipa::path(
    put, path = "/v1/mappings/{name}", tag = "Tables",
    params(("name" = String, Path, description = "Up to 100 letters, digits, `.`, `_` and `-`.", example = "blotter"), IfMatch, IfNoneMatch),
    request_body(content = Mapping, example = json!(example!("mapping"))),
    responses(
        (status = OK, description = "The new version, which is also the `ETag`.", body = Version),
        (status = PRECONDITION_FAILED, description = "Another version is the latest."),
    )
)]
async fn put_mapping(target: Target, call: Call) -> Reply {
    call.write(move |app, body| target.put(&app.store.mappings, body)).await
}

/// A stored mapping.
#[derive(Serialize, ToSchema)]
struct StoredMapping<'a> {
    /// Its name.
    name: &'a str,
    /// Its version.
    version: u64,
    /// When it was written, in UTC.
    created_at: DateTime<Utc>,
    /// The mapping as it was sent.
    #[schema(value_type = Mapping)]
    mapping: &'a RawValue,
}

/// Get a mapping
#[utoipa::path(
    get, path = "/v1/mappings/{name}", tag = "Tables",
    params(("name" = String, Path, description = "`blotter` for the latest version, `blotter@3` for one version.", example = "blotter"), IfMatch, IfNoneMatch),
    responses(
        (status = OK, description = "The mapping. Its version is also the `ETag`.", body = StoredMapping),
        (status = NOT_MODIFIED, description = "`If-None-Match` names this version."),
        (status = NOT_FOUND, description = "There is no such mapping or version."),
        (status = PRECONDITION_FAILED, description = "`If-Match` names another version."),
    )
)]
async fn get_mapping(State(app): State<App>, target: Target) -> Reply {
    off_thread(move || {
        let found = app.store.mappings.source(&target.name)?;
        let (Version { name, version }, created_at) = (&found.version, found.edition.created_at);
        target.read::<Mapping>(
            &found.edition,
            true,
            &StoredMapping { name, version: *version, created_at, mapping: &found.json },
        )
    })
    .await
}

/// Delete a mapping
///
/// Removes every version. Their numbers are not used again.
#[utoipa::path(
    delete, path = "/v1/mappings/{name}", tag = "Tables",
    params(("name" = String, Path, description = "The mapping.", example = "blotter"), IfMatch, IfNoneMatch),
    responses(
        (status = NO_CONTENT, description = "It is gone."),
        (status = NOT_FOUND, description = "There is no such mapping."),
        (status = PRECONDITION_FAILED, description = "Another version is the latest."),
    )
)]
async fn delete_mapping(target: Target, call: Call) -> Reply {
    call.write(move |app, _| target.delete(&app.store.mappings)).await
}
