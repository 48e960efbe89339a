//! The routes that `xvad run` can answer, from the OpenAPI document.

use serde_json::Value;

use crate::api;
use crate::pricing::input::Invalid;

/// These keep something, which needs a server.
const STORING: [&str; 2] = ["jobs", "import"];

const USAGE: &str = "Usage: xvad run [OPTIONS] <ROUTE> <FILES>...

For example:
  xvad run xva --example > request.json      write a route's example request
  xvad run xva request.json                  answer it
  xvad run price book.csv --set market=demo  value a spreadsheet

`xvad run --help` lists the options. The routes:
";

fn operations() -> impl Iterator<Item = (&'static str, &'static Value)> {
    let paths = api::openapi()["paths"].as_object().into_iter().flatten();
    let posts = paths.filter_map(|(path, item)| Some((path.strip_prefix("/v1/")?, item.get("post")?)));
    posts.filter(|(route, _)| !route.contains('{') && !STORING.contains(route))
}

pub fn list() -> String {
    let width = operations().map(|(route, _)| route.len()).max().unwrap_or_default();
    let summary = |operation: &'static Value| operation["summary"].as_str().unwrap_or_default();
    operations().fold(USAGE.to_owned(), |text, (route, operation)| {
        text + &format!("  {route:width$}  {}\n", summary(operation))
    })
}

pub fn example(route: &str) -> Result<String, String> {
    let Some((_, operation)) = operations().find(|(known, _)| *known == route) else {
        return Err(Invalid::unknown("route", route, operations().map(|(known, _)| known)).to_string());
    };
    let json = &operation["requestBody"]["content"]["application/json"];
    let first = || json["examples"].as_object()?.values().next()?.get("value");
    let example = json.get("example").or_else(first).ok_or_else(|| format!("`{route}` takes files, and no JSON"))?;
    Ok(format!("{example:#}\n"))
}
