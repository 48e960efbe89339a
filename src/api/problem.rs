//! Errors as RFC 9457 problems.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Located, Note};
use crate::pricing::limits::LISTED_NOTES;
use crate::store::{Outage, StoreError};

/// Why a request was refused (RFC 9457).
#[derive(Debug, Serialize, ToSchema)]
pub struct Problem {
    /// Always `about:blank`: `status` and each error's `code` say what kind it is.
    #[serde(rename = "type")]
    #[schema(value_type = String)]
    kind: &'static str,
    /// The name of the status.
    #[schema(value_type = String)]
    title: &'static str,
    /// The HTTP status.
    pub status: u16,
    /// The first error in one line, and how many more there are.
    pub detail: String,
    /// The errors, up to 1,000, each with a pointer into the request.
    pub errors: Vec<Note>,
    /// How many more errors there are, if `errors` does not list them all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub omitted_errors: Option<usize>,
}

impl Problem {
    pub fn new(status: StatusCode, code: Code, detail: impl Into<String>) -> Self {
        Self::listing(status, vec![Note::new(code, detail)])
    }

    pub fn listing(status: StatusCode, errors: Vec<Note>) -> Self {
        let omitted = errors.len().saturating_sub(LISTED_NOTES);
        Self::omitting(status, errors.into_iter().take(LISTED_NOTES).map(Note::shortened).collect(), omitted)
    }

    /// For a list that has been cut already.
    pub fn omitting(status: StatusCode, errors: Vec<Note>, omitted: usize) -> Self {
        let (first, count) = (Invalid(errors.iter().take(1).cloned().collect()), errors.len() + omitted);
        let detail = if count > 1 { format!("{first} (and {} more)", count - 1) } else { first.to_string() };
        Self {
            kind: "about:blank",
            title: status.canonical_reason().unwrap_or("Error"),
            status: status.as_u16(),
            detail,
            errors,
            omitted_errors: (omitted > 0).then_some(omitted),
        }
    }

    /// The server holds all the `things` that it may.
    pub fn busy(things: String) -> Self {
        let detail = format!("the server is at its limit of {things}; try again shortly");
        Self::new(StatusCode::TOO_MANY_REQUESTS, Code::Unavailable, detail)
    }

    /// Whether the same request may succeed later.
    pub fn is_passing(&self) -> bool {
        is_passing(self.status_code())
    }

    /// Moves the errors inside `field`.
    pub fn inside(self, field: &str) -> Self {
        Self::omitting(self.status_code(), self.errors.at(field), self.omitted_errors.unwrap_or(0))
    }

    fn status_code(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    /// The cause goes to the log, not to the client.
    pub fn internal() -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, Code::Internal, "the server failed; its log has the cause")
    }
}

pub fn is_passing(status: StatusCode) -> bool {
    matches!(status, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE)
}

impl From<Invalid> for Problem {
    fn from(invalid: Invalid) -> Self {
        let status = match invalid.0.first().map(|note| note.code) {
            Some(Code::Syntax) => StatusCode::BAD_REQUEST,
            Some(Code::Cancelled | Code::Unavailable) => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::UNPROCESSABLE_ENTITY,
        };
        Self::listing(status, invalid.0)
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Invalid(_) | StoreError::Outage(_) | StoreError::InDoubt(_) => Invalid::from(error).into(),
            StoreError::NotFound(detail) => Self::new(StatusCode::NOT_FOUND, Code::NotFound, detail),
            StoreError::Stale(detail) => Self::new(StatusCode::PRECONDITION_FAILED, Code::PreconditionFailed, detail),
        }
    }
}

impl From<Outage> for Problem {
    fn from(outage: Outage) -> Self {
        StoreError::from(outage).into()
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = self.status_code();
        let advice = match status {
            StatusCode::UNAUTHORIZED => Some([(header::WWW_AUTHENTICATE, "Bearer")]),
            _ if is_passing(status) => Some([(header::RETRY_AFTER, "1")]),
            _ => None,
        };
        let body = crate::json::write(&self).unwrap_or_default();
        (status, advice, [(header::CONTENT_TYPE, "application/problem+json")], body).into_response()
    }
}
