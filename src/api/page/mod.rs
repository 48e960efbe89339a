//! The workbench at `/`: static files, which call the public API like any other client.

use std::sync::LazyLock;

use axum::Router;
use axum::http::header;
use axum::routing::get;

use super::App;

/// The page loads only its own files, talks only to its own server, and cannot turn text into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

macro_rules! files {
    ($($name:literal),+ $(,)?) => { [$((concat!("/workbench/", $name), include_str!($name))),+] };
}

const FILES: &[(&str, &str)] = &files![
    "api.js",
    "book.js",
    "capital.js",
    "chart.js",
    "cip.js",
    "compare.js",
    "curl.js",
    "curves.js",
    "desk.js",
    "dom.js",
    "draft.js",
    "drill.js",
    "drop.js",
    "exposure.js",
    "form.js",
    "format.js",
    "forms.css",
    "grid.js",
    "history.js",
    "icon.svg",
    "ladders.js",
    "main.js",
    "market.js",
    "narrow.css",
    "notes.js",
    "panel.js",
    "pretrade.js",
    "products.js",
    "reading.js",
    "results.css",
    "risk.js",
    "style.css",
    "terms.js",
    "ticket.js",
    "views.css",
    "vendor/uPlot.LICENSE",
    "vendor/uPlot.iife.min.js",
    "vendor/uPlot.min.css",
];

const VIEWS: &[&str] = &[
    include_str!("views/market.html"),
    include_str!("views/curves.html"),
    include_str!("views/book.html"),
    include_str!("views/pretrade.html"),
    include_str!("views/risk.html"),
    include_str!("views/ticket.html"),
    include_str!("views/cip.html"),
    include_str!("views/history.html"),
];

static PAGE: LazyLock<String> = LazyLock::new(|| include_str!("index.html").replace("<!-- views -->", &VIEWS.concat()));

pub fn routes() -> Router<App> {
    let files = [("/", PAGE.as_str()), ("/docs/index.css", include_str!("explorer.css"))]
        .into_iter()
        .chain(FILES.iter().copied());
    files.fold(Router::new(), |router, (path, text)| {
        let headers = [
            (header::CONTENT_TYPE, content_type(path)),
            (header::CONTENT_SECURITY_POLICY, POLICY),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
            // A browser must not keep one release's script beside the next one's page.
            (header::CACHE_CONTROL, "no-cache"),
        ];
        router.route(path, get((headers, text)))
    })
}

fn content_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("/") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    }
}
