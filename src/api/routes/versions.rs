//! What the routes of versioned documents share: names, entity tags and listings.

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::http::{HeaderName, StatusCode, header};
use axum::response::IntoResponse;
use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::{IntoParams, PartialSchema, ToSchema};

use crate::api::access::Caller;
use crate::api::call::reply;
use crate::api::{Problem, Reply};
use crate::pricing::input::Code;
use crate::pricing::market::Version;
use crate::store::{Document, Edition, Expected, Shelf, Stored};

/// The `{name}` of a route, with what the caller expects to find under it.
pub struct Target {
    pub name: String,
    pub expected: Expected,
    caller: Caller,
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
        Ok(Self { name, expected, caller: parts.extensions.get().cloned().ok_or_else(Problem::internal)? })
    }
}

/// The headers that [`Target`] reads, for the spec.
pub struct IfMatch;
pub struct IfNoneMatch;

impl IntoParams for IfMatch {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        vec![condition("If-Match", "Only if this is the latest version, as its `ETag` gives it.")]
    }
}

impl IntoParams for IfNoneMatch {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        vec![condition("If-None-Match", "`*` writes only if the name is free.")]
    }
}

fn condition(header: &str, description: &str) -> Parameter {
    let parameter = ParameterBuilder::new().name(header).parameter_in(ParameterIn::Header);
    parameter.description(Some(description)).schema(Some(String::schema())).build()
}

impl Target {
    /// Logs who made a version.
    pub fn wrote<T: Document>(&self, stored: &Stored<T>) {
        let (key, version) = (&*self.caller.name, stored.version.version);
        tracing::info!(target: "xvad::audit", key, kind = T::KIND, name = self.name, version, "stored");
    }

    pub fn delete<T: Document>(&self, shelf: &Shelf<T>) -> Reply {
        shelf.delete(&self.name, &self.expected)?;
        tracing::info!(target: "xvad::audit", key = &*self.caller.name, kind = T::KIND, name = self.name, "deleted");
        Ok(StatusCode::NO_CONTENT.into_response())
    }
}

/// A reply about one version, which is its `ETag`.
pub fn tagged_reply(version: &Version, body: &impl Serialize) -> Reply {
    Ok(([(header::ETAG, format!("\"{}\"", version.version))], reply(body)?).into_response())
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
    fn of(name: String, edition: &Edition) -> Self {
        Self { name, version: edition.version, created_at: edition.created_at }
    }

    /// The latest version of each name.
    pub fn latest<T: Document>(shelf: &Shelf<T>) -> Result<Vec<Self>, Problem> {
        Ok(shelf.latest()?.into_iter().map(|(name, edition)| Self::of(name, &edition)).collect())
    }
}

/// The versions of one name.
#[derive(Serialize, ToSchema)]
pub struct VersionList {
    /// Oldest first.
    versions: Vec<VersionEntry>,
}

impl VersionList {
    pub fn of<T: Document>(shelf: &Shelf<T>, name: &str) -> Result<Self, Problem> {
        let editions = shelf.history(name)?;
        Ok(Self { versions: editions.iter().map(|edition| VersionEntry::of(name.to_owned(), edition)).collect() })
    }
}
