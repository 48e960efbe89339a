//! A file to start from, for each kind of table.

use axum::Router;
use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use serde_json::{Value, json};

use super::answer::Format;
use super::kinds::Kind;
use super::schema::Operation;
use crate::api::call::reply;
use crate::api::{App, Problem, Reply, off_thread, spec};
use crate::pricing::input::{Code, Invalid, Rate, nearest_hint};
use crate::tables::{self, Cell, Options, Table};

struct Template {
    name: &'static str,
    /// The table that it is, and the method and address at which it runs as it stands against `demo`.
    table: &'static str,
    method: &'static str,
    route: &'static str,
    query: &'static str,
    csv: &'static str,
}

macro_rules! template {
    ($name:literal, $table:literal, $method:literal, $route:literal, $query:literal) => {
        Template {
            name: $name,
            table: $table,
            method: $method,
            route: $route,
            query: $query,
            csv: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/", $name, ".csv")),
        }
    };
}

static TEMPLATES: [Template; 10] = [
    template!("portfolio", "netting_sets", "POST", "/v1/xva", "market=demo&currency=EUR&own=OWN"),
    template!("quotes", "quotes", "PUT", "/v1/snapshots/{name}", "as_of=2026-01-15"),
    template!("fixings", "fixings", "PATCH", "/v1/snapshots/{name}", ""),
    template!("fx", "fx", "PATCH", "/v1/snapshots/{name}", ""),
    template!("model", "model", "PATCH", "/v1/snapshots/{name}", ""),
    template!("volatilities", "volatilities", "PATCH", "/v1/snapshots/{name}", ""),
    template!("candidates", "candidates", "POST", "/v1/xva", "market=demo&currency=EUR&own=OWN"),
    template!("bonds", "conversions", "POST", "/v1/asw/convert", "market=demo"),
    template!("cds", "conversions", "POST", "/v1/cds/convert", "market=demo"),
    template!("cip-history", "observations", "POST", "/v1/cip/series", "pair=USDZAR"),
];

pub fn routes() -> Router<App> {
    Router::new().route("/v1/templates", get(list_templates)).route("/v1/templates/{file}", get(get_template))
}

/// The names of the files.
pub fn files() -> Vec<String> {
    TEMPLATES.iter().flat_map(|template| ["csv", "xlsx"].map(|ending| format!("{}.{ending}", template.name))).collect()
}

async fn list_templates() -> Reply {
    off_thread(|| reply(&json!({"templates": TEMPLATES.iter().map(Template::entry).collect::<Vec<_>>()}))).await
}

async fn get_template(file: Result<Path<String>, PathRejection>) -> Reply {
    let file = file.map(|Path(file)| file).unwrap_or_default();
    let (name, format) = match file.strip_suffix(".xlsx") {
        Some(name) => (name, Format::Xlsx),
        None => (file.strip_suffix(".csv").unwrap_or(&file), Format::Csv),
    };
    let template = TEMPLATES.iter().find(|template| template.name == name).ok_or_else(|| {
        let detail =
            format!("there is no template `{file}`{}", nearest_hint(&file, files().iter().map(String::as_str)));
        Problem::new(StatusCode::NOT_FOUND, Code::NotFound, detail)
    })?;
    let body = match format {
        Format::Csv => template.csv.as_bytes().to_vec(),
        Format::Xlsx => off_thread(|| Ok(template.workbook()?)).await?,
    };
    Ok(([(header::CONTENT_TYPE, format.content_type())], body).into_response())
}

impl Template {
    fn entry(&self) -> Value {
        let kinds = Operation::find(spec::document(), self.method, self.route).request.map(Kind::all);
        let kind = kinds.iter().flat_map(|kinds| kinds.iter()).find(|kind| kind.name == self.table);
        let gap = if self.query.is_empty() { "" } else { "?" };
        let usage = format!("{} {}{gap}{}", self.method, self.route, self.query);
        json!({"name": self.name, "usage": usage, "columns": kind.map(Kind::columns).unwrap_or_default()})
    }

    /// The same table, with real dates, numbers and percent cells.
    fn workbook(&self) -> Result<Vec<u8>, Invalid> {
        let sheets = tables::read(self.csv.as_bytes(), &Options::default(), 0, |row| row.cells.len());
        let sheets = sheets.map_err(|remark| Invalid(vec![remark.note()]))?;
        let mut rows = sheets.iter().flat_map(|sheet| &sheet.rows);
        let header = rows.next().map_or(&[][..], |header| &header.cells);
        let mut table = Table::with_columns(header.iter().map(|(_, title)| title.to_string()));
        for row in rows {
            table.push(header.iter().filter_map(|(at, title)| Some((title.to_string(), typed(row.cell(*at)?)))));
        }
        tables::to_xlsx([(self.name, &table)])
    }
}

fn typed(cell: &Cell) -> Cell {
    let text = cell.to_string();
    let percent = text.parse().ok().filter(|_| text.ends_with('%')).map(|Rate(rate)| Cell::Percent(rate));
    percent.or(text.parse().ok().map(Cell::Number)).or(text.parse().ok().map(Cell::Date)).unwrap_or(Cell::Text(text))
}
