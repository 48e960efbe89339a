//! The workbench at `/`: static files, which call the public API like any other client.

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
    "chart.js",
    "cip.js",
    "curl.js",
    "curves.js",
    "dom.js",
    "drop.js",
    "form.js",
    "format.js",
    "history.js",
    "icon.svg",
    "main.js",
    "market.js",
    "panel.js",
    "results.css",
    "style.css",
    "ticket.js",
    "xva.js",
    "vendor/uPlot.LICENSE",
    "vendor/uPlot.iife.min.js",
    "vendor/uPlot.min.css",
];

pub fn routes() -> Router<App> {
    let files = [("/", include_str!("index.html"))].into_iter().chain(FILES.iter().copied());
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
