//! The routes, one file a resource. Each registers its handlers together with their schemas.

mod archive;
mod cip;
mod conventions;
mod credit;
mod curves;
mod firm;
mod import;
mod jobs;
mod mappings;
mod options;
pub mod portfolios;
mod price;
mod replication;
pub mod service;
mod snapshots;
mod submission;
mod versions;
mod xva;

use utoipa_axum::router::OpenApiRouter;

use super::App;

pub fn all() -> OpenApiRouter<App> {
    let resources = [
        xva::routes,
        replication::routes,
        price::routes,
        curves::routes,
        credit::routes,
        cip::routes,
        options::routes,
        firm::routes,
        snapshots::routes,
        portfolios::routes,
        import::routes,
        mappings::routes,
        jobs::routes,
        conventions::routes,
        archive::routes,
        service::routes,
    ];
    resources.into_iter().fold(OpenApiRouter::default(), |router, routes| router.merge(routes()))
}
