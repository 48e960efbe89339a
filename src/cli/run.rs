//! `xvad run`: one request through the server's own router.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, to_bytes};
use axum::http::{Request, header};
use axum::response::Response;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tower::ServiceExt;
use uuid::Uuid;

use super::{Failure, Outcome, read_input, readable, routes};
use crate::api::{self, App, Errand, Settings};
use crate::pricing::input::Progress;
use crate::store::Store;
use crate::tables::{self, WARNINGS_HEADER};

const REDRAW_EVERY: Duration = Duration::from_millis(100);
const BAR_STEPS: u64 = 1_000;
/// The exit status for a command that lacks its arguments.
const MISUSE: u8 = 2;

#[derive(clap::Args)]
pub struct Options {
    /// The route, such as /v1/xva or just xva; leave it out to list them
    route: Option<String>,
    /// The request as JSON, tables as CSV or xlsx, or both; - reads standard input
    files: Vec<PathBuf>,
    /// Print the route's example request
    #[arg(long, requires = "route", conflicts_with_all = ["files", "output"])]
    example: bool,
    /// A field of the request, or how to read a table: market=demo, market=@eod.json, decimal=comma
    #[arg(short, long, value_name = "NAME=VALUE", value_parser = name_and_value)]
    set: Vec<(String, String)>,
    /// Answer with JSON on a terminal too, as in a pipe
    #[arg(long, conflicts_with_all = ["csv", "table"])]
    json: bool,
    /// Answer with the result's main table, as CSV
    #[arg(long)]
    csv: bool,
    /// Answer with this table of the result, such as profile
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
    /// Write the answer to a file; one ending in .csv or .xlsx takes that format
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("write it as NAME=VALUE")
}

/// Gives the answer, or the problem on standard error with exit status 1.
pub async fn run(options: Options) -> Outcome {
    let route = options.route.as_deref().map(|route| route.trim_start_matches('/').trim_start_matches("v1/"));
    let route = match route {
        Some(route) if options.example => return print(routes::example(route)?.as_bytes()),
        Some(route) if !options.files.is_empty() => route,
        _ => {
            eprint!("{}", routes::list());
            return Ok(ExitCode::from(MISUSE));
        }
    };
    let (parts, body) = send(options.request(route)?).await?.into_parts();
    let answer = to_bytes(body, usize::MAX).await?;
    // Only JSON is rewritten, and only for a person.
    let reworded = |is_terminal: bool, words: fn(&serde_json::Value) -> String| {
        let json = (is_terminal && !options.json).then(|| serde_json::from_slice(&answer).ok()).flatten();
        json.map_or_else(|| answer.clone(), |json| words(&json).into())
    };
    if !parts.status.is_success() {
        io::stderr().write_all(&reworded(io::stderr().is_terminal(), readable::refusal))?;
        return Ok(ExitCode::FAILURE);
    }
    if let Some(count) = parts.headers.get(WARNINGS_HEADER).filter(|count| *count != "0") {
        eprintln!("xvad: warnings: {}; `--table warnings` lists them", count.to_str()?);
    }
    let Some(path) = &options.output else { return print(&reworded(io::stdout().is_terminal(), readable::answer)) };
    std::fs::write(path, answer).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    Ok(ExitCode::SUCCESS)
}

impl Options {
    fn request(&self, route: &str) -> Result<Request<Body>, Failure> {
        let mut address = format!("/v1/{route}");
        if let Some(table) = &self.table {
            address += &format!("{}table={table}", if address.contains('?') { '&' } else { '?' });
        }
        let request = Request::post(address).header(header::ACCEPT, self.format());
        let mut parts = self.files.iter().map(|path| Part::file("file", path)).collect::<Result<Vec<_>, _>>()?;
        for (name, value) in &self.set {
            let text = || Ok(Part { name: name.clone(), file: None, bytes: value.clone().into_bytes() });
            parts.push(value.strip_prefix('@').map_or_else(text, |path| Part::file(name, Path::new(path)))?);
        }
        if let [only] = &mut parts[..]
            && tables::is_json(only.file.as_deref(), &only.bytes)
        {
            return Ok(request.body(std::mem::take(&mut only.bytes).into())?);
        }
        let boundary = Uuid::now_v7().to_string();
        let request = request.header(header::CONTENT_TYPE, format!("multipart/form-data; boundary={boundary}"));
        Ok(request.body(form(parts, &boundary).into())?)
    }

    fn format(&self) -> &'static str {
        let ending = self.output.as_ref().and_then(|path| path.extension()).unwrap_or_default();
        if ending.eq_ignore_ascii_case("xlsx") {
            tables::XLSX
        } else if self.csv || self.table.is_some() || ending.eq_ignore_ascii_case("csv") {
            tables::CSV
        } else {
            "application/json"
        }
    }
}

/// A file or a field of an upload.
struct Part {
    name: String,
    file: Option<String>,
    bytes: Vec<u8>,
}

impl Part {
    fn file(name: &str, path: &Path) -> Result<Self, String> {
        let file = if path == "-" { "standard input".to_owned() } else { path.display().to_string() };
        Ok(Self { name: name.to_owned(), file: Some(file), bytes: read_input(path)? })
    }
}

fn form(parts: Vec<Part>, boundary: &str) -> Vec<u8> {
    let plain = |name: &str| name.replace('\\', "/").replace(|c: char| c == '"' || c.is_control(), "_");
    let mut body = Vec::new();
    for Part { name, file, bytes } in parts {
        let file = file.map(|file| format!("; filename=\"{}\"", plain(&file))).unwrap_or_default();
        let head = format!("--{boundary}\r\nContent-Disposition: form-data; name=\"{}\"{file}\r\n\r\n", plain(&name));
        body.extend([head.as_bytes(), &bytes, b"\r\n"].concat());
    }
    body.extend(format!("--{boundary}--\r\n").bytes());
    body
}

/// Answers with no time limit. The bar is drawn only if standard error is a terminal and the answer is not instant.
async fn send(mut request: Request<Body>) -> Result<Response, Failure> {
    let app = App::new(Store::with_demo()?, None, Settings { timeout: Duration::MAX, ..Settings::default() });
    let progress = Arc::<Progress>::default();
    request.extensions_mut().insert(Errand::Watch(progress.clone()));
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed}")?;
    let bar = ProgressBar::new(BAR_STEPS).with_style(style).with_finish(ProgressFinish::AndClear);
    let mut answering = std::pin::pin!(api::router(app).oneshot(request));
    loop {
        match tokio::time::timeout(REDRAW_EVERY, &mut answering).await {
            Ok(response) => return Ok(response?),
            Err(_) => bar.set_position((progress.fraction() * BAR_STEPS as f64) as u64),
        }
    }
}

/// A reader that stops early, as `head` does, is no error.
pub fn print(bytes: &[u8]) -> Outcome {
    match io::stdout().write_all(bytes) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}
