//! What the routes of versioned documents share: names, entity tags and listings.

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::http::{HeaderName, StatusCode, header};
use axum::response::IntoResponse;
use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;

use crate::api::call::reply;
use crate::api::{Problem, Reply};
use crate::pricing::input::Code;
use crate::store::{Expected, Stored};

/// The `{name}` of a route, with what the caller expects to find under it.
pub struct Target {
    pub name: String,
    pub expected: Expected,
}

impl<S: Send + Sync> FromRequestParts<S> for Target {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let unreadable = |detail: String| Problem::new(StatusCode::BAD_REQUEST, Code::Syntax, detail);
        let Path(name) =
            Path::from_request_parts(parts, state).await.map_err(|rejection| unreadable(rejection.body_text()))?;
        let text = |name: HeaderName| parts.headers.get(name).map(|value| value.to_str().unwrap_or_default().trim());
        let expected = match (text(header::IF_MATCH), text(header::IF_NONE_MATCH)) {
            (Some("*"), _) => Expected::AnyVersion,
            // A tag that is not one of ours matches nothing. Proxies that compress make tags weak.
            (Some(tags), _) => Expected::OneOf(
                tags.split(',')
                    .filter_map(|tag| tag.trim().trim_start_matches("W/").trim_matches('"').parse().ok())
                    .collect(),
            ),
            (None, Some("*")) => Expected::Nothing,
            (None, _) => Expected::Anything,
        };
        Ok(Self { name, expected })
    }
}

/// A reply about one version, which is its `ETag`.
pub fn tagged_reply<T>(stored: &Stored<T>, body: &impl Serialize) -> Reply {
    Ok(([(header::ETAG, format!("\"{}\"", stored.version.version))], reply(body)?).into_response())
}

/// One stored version.
#[derive(Serialize, ToSchema)]
pub struct VersionEntry {
    /// The name it is stored under.
    name: String,
    /// Its version, counted from 1.
    version: u64,
    /// When it was written, in UTC.
    created_at: DateTime<Utc>,
}

impl VersionEntry {
    pub fn of<T>(stored: &Stored<T>) -> Self {
        Self { name: stored.version.name.clone(), version: stored.version.version, created_at: stored.created_at }
    }
}

/// The versions of one name.
#[derive(Serialize, ToSchema)]
pub struct VersionList {
    /// Oldest first.
    pub versions: Vec<VersionEntry>,
}
