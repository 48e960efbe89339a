//! Stored netting sets.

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
use crate::api::{App, Call, Context, Reply, off_thread};
use crate::pricing::input::{Invalid, Note};
use crate::pricing::market::Version;
use crate::pricing::xva::{NettingSets, Portfolio, Sets};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(list_portfolios))
        .routes(routes!(put_portfolio, get_portfolio, delete_portfolio))
        .routes(routes!(list_portfolio_versions))
}

/// A request's `netting_sets`: its own, or a stored portfolio.
pub fn netting_sets<'a>(context: &'a Context, sets: &'a NettingSets) -> Result<Sets<'a>, Invalid> {
    match sets {
        NettingSets::Inline(sets) => Ok(Sets::Inline(sets)),
        NettingSets::Stored(name) => {
            let stored = context.stored("netting_sets", &context.store.portfolios, name)?;
            Ok(Sets::Stored(stored.built.clone(), &context.store.xva_cache))
        }
    }
}

/// The stored portfolios.
#[derive(Serialize, ToSchema)]
struct PortfolioList {
    /// The latest version of each, in name order.
    portfolios: Vec<VersionEntry>,
}

/// List portfolios
#[utoipa::path(get, path = "/v1/portfolios", tag = "Portfolios", responses((status = OK, description = "Every portfolio.", body = PortfolioList)))]
async fn list_portfolios(State(app): State<App>) -> Reply {
    reply(&PortfolioList { portfolios: VersionEntry::latest(&app.store.portfolios)? })
}

/// List a portfolio's versions
#[utoipa::path(
    get, path = "/v1/portfolios/{name}/versions", tag = "Portfolios",
    params(("name" = String, Path, description = "The portfolio.", example = "book")),
    responses((status = OK, description = "Its versions.", body = VersionList), (status = NOT_FOUND, description = "There is no such portfolio."))
)]
async fn list_portfolio_versions(State(app): State<App>, target: Target) -> Reply {
    reply(&VersionList::of(&app.store.portfolios, &target.name)?)
}

/// Store a portfolio
///
/// Makes the netting sets the name's next version. A request then gives that name as its `netting_sets`.
#[utoipa::path(
    put, path = "/v1/portfolios/{name}", tag = "Portfolios",
    params(("name" = String, Path, description = "Up to 100 letters, digits, `.`, `_` and `-`.", example = "book"), IfMatch, IfNoneMatch),
    request_body(content = Portfolio, example = json!(example!("portfolio"))),
    responses(
        (status = OK, description = "The new version, which is also the `ETag`.", body = Version),
        (status = PRECONDITION_FAILED, description = "Another version is the latest."),
    )
)]
async fn put_portfolio(target: Target, call: Call) -> Reply {
    call.write(move |app, body| target.put(&app.store.portfolios, body)).await
}

/// Stored netting sets.
#[derive(Serialize, ToSchema)]
struct StoredPortfolio<'a> {
    /// Its name.
    name: &'a str,
    /// Its version.
    version: u64,
    /// When it was written, in UTC.
    created_at: DateTime<Utc>,
    /// The portfolio as it was sent.
    #[schema(value_type = Portfolio)]
    portfolio: &'a RawValue,
    /// Present only if there may be a later version.
    #[serde(skip_serializing_if = "<[Note]>::is_empty")]
    warnings: &'a [Note],
}

/// Get a portfolio
#[utoipa::path(
    get, path = "/v1/portfolios/{name}", tag = "Portfolios",
    params(("name" = String, Path, description = "`book` for the latest version, `book@3` for one version.", example = "book"), IfMatch, IfNoneMatch),
    responses(
        (status = OK, description = "The portfolio. Its version is also the `ETag`.", body = StoredPortfolio),
        (status = NOT_MODIFIED, description = "`If-None-Match` names this version."),
        (status = NOT_FOUND, description = "There is no such portfolio or version."),
        (status = PRECONDITION_FAILED, description = "`If-Match` names another version."),
    )
)]
async fn get_portfolio(State(app): State<App>, target: Target) -> Reply {
    off_thread(move || {
        let (found, stale) = app.store.portfolios.find_source(&target.name, app.stale_reads)?;
        let (Version { name, version }, created_at) = (&found.version, found.edition.created_at);
        let (portfolio, warnings) = (&found.json, stale.as_slice());
        let body = StoredPortfolio { name, version: *version, created_at, portfolio, warnings };
        target.read::<Portfolio>(&found.edition, stale.is_none(), &body)
    })
    .await
}

/// Delete a portfolio
///
/// Removes every version. Their numbers are not used again.
#[utoipa::path(
    delete, path = "/v1/portfolios/{name}", tag = "Portfolios",
    params(("name" = String, Path, description = "The portfolio.", example = "book"), IfMatch, IfNoneMatch),
    responses(
        (status = NO_CONTENT, description = "It is gone."),
        (status = NOT_FOUND, description = "There is no such portfolio."),
        (status = PRECONDITION_FAILED, description = "Another version is the latest."),
    )
)]
async fn delete_portfolio(target: Target, call: Call) -> Reply {
    call.write(move |app, _| target.delete(&app.store.portfolios)).await
}
