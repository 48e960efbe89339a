//! What is done to a route's answer: rows and columns for its errors and warnings, and tables in place of JSON.

use axum::body::{Bytes, to_bytes};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use indexmap::IndexMap;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use super::assemble::Provenance;
use super::results::{self, Tables};
use super::schema::Schema;
use super::{CSV, XLSX, XML};
use crate::api::{Problem, Reply, accept};
use crate::pricing::input::{Code, Note};
use crate::tables::{self, Remark, WARNINGS_HEADER};

pub const TABLES_HEADER: &str = "x-tables";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Csv,
    Xlsx,
}

impl Format {
    /// The table format that `Accept` prefers to JSON, if any.
    pub fn accepted(headers: &HeaderMap) -> Option<Self> {
        accept::preferred(headers, &[("application/json", None), (CSV, Some(Self::Csv)), (XLSX, Some(Self::Xlsx))])?
    }

    pub fn content_type(self) -> &'static str {
        if self == Self::Csv { "text/csv; charset=utf-8" } else { XLSX }
    }
}

/// A problem whose errors have places.
pub fn refusal(errors: &[Remark]) -> Response {
    let status = match errors.first().map(|first| (first.code(), first.place().row)) {
        Some((Code::Syntax, _)) => StatusCode::BAD_REQUEST,
        Some((Code::LimitExceeded, None)) => StatusCode::PAYLOAD_TOO_LARGE,
        _ => StatusCode::UNPROCESSABLE_ENTITY,
    };
    let (parts, _) = Problem::listing(status, Vec::new()).into_response().into_parts();
    Response::from_parts(parts, problem(status, errors, 0).into())
}

fn problem(status: StatusCode, errors: &[Remark], omitted: usize) -> String {
    // The row and column say more than a pointer into JSON that the user never wrote.
    let summary = |error: &Remark| match error.place().row.or(error.place().line) {
        Some(_) => Note { pointer: String::new(), ..error.note() },
        None => error.note(),
    };
    let mut problem = json!(Problem::omitting(status, errors.iter().map(summary).collect(), omitted));
    problem["errors"] = json!(errors);
    format!("{problem}\n")
}

/// A route's JSON answer, in memory.
pub struct Answer {
    parts: axum::http::response::Parts,
    body: Bytes,
}

impl Answer {
    pub async fn receive(response: Response) -> Result<Self, Problem> {
        let (mut parts, body) = response.into_parts();
        parts.headers.remove(header::CONTENT_LENGTH);
        Ok(Self { parts, body: to_bytes(body, usize::MAX).await.map_err(|_| Problem::internal())? })
    }

    /// Gives each error or warning its row and column, and adds the warnings about the files.
    pub fn locate(&mut self, Provenance { origins, warnings }: Provenance) {
        let Ok(mut members) = serde_json::from_slice::<IndexMap<String, &RawValue>>(&self.body) else { return };
        let located = |list: &str| {
            let notes = members.get(list).and_then(|notes| serde_json::from_str::<Vec<Note>>(notes.get()).ok());
            notes.unwrap_or_default().into_iter().map(|note| origins.locate(note)).collect::<Vec<_>>()
        };
        if !self.parts.status.is_success() {
            let omitted = members.get("omitted_errors").and_then(|count| count.get().parse().ok());
            self.body = problem(self.parts.status, &located("errors"), omitted.unwrap_or(0)).into();
            return;
        }
        let warnings = [warnings, located("warnings")].concat();
        if let Some(listed) = to_raw_value(&warnings).ok().filter(|_| !warnings.is_empty()) {
            members.insert("warnings".to_owned(), &listed);
            self.body = format!("{}\n", serde_json::to_string(&members).unwrap_or_default()).into();
        }
    }

    /// Tells someone who sent a table as JSON how to say what it is.
    pub fn hint_at_content_type(&mut self) {
        let problem: Value = serde_json::from_slice(&self.body).unwrap_or_default();
        let detail = problem["detail"].as_str().unwrap_or_default();
        if detail.starts_with("not valid JSON: expected")
            && ["line 1 column 1", "line 1 column 2"].iter().any(|end| detail.ends_with(end))
        {
            let hinted = format!(
                "{detail}; to send a table, say `Content-Type: {CSV}` or upload it in a form; for FpML or ORE, say `{XML}`"
            );
            self.body = self::problem(self.parts.status, &[Remark::new(Code::Syntax, hinted)], 0).into();
        }
    }

    pub fn into_json(self) -> Response {
        Response::from_parts(self.parts, self.body.into())
    }

    /// One table as CSV, or a workbook of them all. A refusal stays as it is.
    pub fn into_tables(mut self, schema: Schema, format: Format, asked: Option<&str>) -> Reply {
        if !self.parts.status.is_success() {
            return Ok(self.into_json());
        }
        let result: Value = serde_json::from_slice(&self.body).map_err(|_| Problem::internal())?;
        let found = Tables::of(schema, &result);
        let asked = asked.map(|asked| results::full_name(schema, asked)).transpose()?;
        let is_asked_for = |(name, _): &(&str, _)| asked.as_deref().is_none_or(|asked| asked == *name);
        let body = match format {
            Format::Csv => found.csv(asked.as_deref().unwrap_or_else(|| found.main()))?,
            Format::Xlsx => tables::to_xlsx(found.filled().filter(is_asked_for))?,
        };
        let names = found.filled().map(|(name, _)| name).collect::<Vec<_>>().join(", ");
        let warnings = result["warnings"].as_array().map_or(0, Vec::len);
        let headers = &mut self.parts.headers;
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(format.content_type()));
        headers.append(header::VARY, HeaderValue::from_static("accept"));
        headers.insert(WARNINGS_HEADER, warnings.into());
        headers.extend(HeaderValue::try_from(names).map(|names| (HeaderName::from_static(TABLES_HEADER), names)));
        Ok(Response::from_parts(self.parts, body.into()))
    }
}
