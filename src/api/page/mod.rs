//! The workbench at `/`.

use axum::Router;

use super::{App, tables};

pub fn routes() -> Router<App> {
    tables::templates()
}
