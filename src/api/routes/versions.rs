//! What the routes of versioned documents share: names, entity tags and listings.

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, StatusCode, header};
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
    if_match: Expected,
    if_none_match: Expected,
    caller: Caller,
}

impl<S: Send + Sync> FromRequestParts<S> for Target {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let unreadable = |detail: String| Problem::new(StatusCode::BAD_REQUEST, Code::Syntax, detail);
        let Path(name) =
            Path::from_request_parts(parts, state).await.map_err(|rejection| unreadable(rejection.body_text()))?;
        let if_match = condition_in(&parts.headers, header::IF_MATCH, Expected::AnyVersion, Expected::OneOf);
        let if_none_match = condition_in(&parts.headers, header::IF_NONE_MATCH, Expected::Nothing, Expected::NoneOf);
        Ok(Self {
            name,
            if_match,
            if_none_match,
            caller: parts.extensions.get().cloned().ok_or_else(Problem::internal)?,
        })
    }
}

/// Every line of the header counts. A tag that is not one of ours matches nothing. A weak tag counts as a strong
/// one, since proxies that compress make tags weak.
fn condition_in(headers: &HeaderMap, name: HeaderName, star: Expected, listed: fn(Vec<u64>) -> Expected) -> Expected {
    let lines = headers.get_all(name).into_iter().map(|line| line.to_str().unwrap_or_default());
    let tags: Vec<&str> = lines.flat_map(|line| line.split(',')).map(str::trim).collect();
    if tags.is_empty() {
        Expected::Anything
    } else if tags.contains(&"*") {
        star
    } else {
        listed(tags.iter().filter_map(|tag| tag.trim_start_matches("W/").trim_matches('"').parse().ok()).collect())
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
        vec![condition(
            "If-None-Match",
            "Only if the latest version is not this one, or with `*` only if the name is free. Otherwise a read gives 304, and a write 412.",
        )]
    }
}

fn condition(header: &str, description: &str) -> Parameter {
    let parameter = ParameterBuilder::new().name(header).parameter_in(ParameterIn::Header);
    parameter.description(Some(description)).schema(Some(String::schema())).build()
}

impl Target {
    pub fn expected(&self) -> Expected {
        Expected::Both([self.if_match.clone(), self.if_none_match.clone()].into())
    }

    /// Answers a `GET` of one version, unless the caller has it already or asked for another. A 304 has no
    /// room for a warning, so it is never given for a version that may be stale.
    pub fn read<T: Document>(&self, edition: &Edition, is_current: bool, body: &impl Serialize) -> Reply {
        self.if_match.check::<T>(&self.name, Some(edition))?;
        if !is_current || self.if_none_match.holds(Some(edition.version)) {
            return Ok((tag(edition.version), reply(body)?).into_response());
        }
        Ok((StatusCode::NOT_MODIFIED, tag(edition.version)).into_response())
    }

    /// Logs who made a version.
    pub fn wrote<T: Document>(&self, stored: &Stored<T>) {
        let (key, version) = (&*self.caller.name, stored.version.version);
        tracing::info!(target: "xvad::audit", key, kind = T::KIND, name = self.name, version, "stored");
    }

    pub fn put<T: Document>(&self, shelf: &Shelf<T>, source: &[u8]) -> Reply {
        let stored = shelf.put(&self.name, source, &self.expected())?;
        self.wrote(&stored);
        tagged_reply(&stored.version, &stored.version)
    }

    pub fn delete<T: Document>(&self, shelf: &Shelf<T>) -> Reply {
        shelf.delete(&self.name, &self.expected())?;
        tracing::info!(target: "xvad::audit", key = &*self.caller.name, kind = T::KIND, name = self.name, "deleted");
        Ok(StatusCode::NO_CONTENT.into_response())
    }
}

/// A reply about one version, which is its `ETag`.
pub fn tagged_reply(version: &Version, body: &impl Serialize) -> Reply {
    Ok((tag(version.version), reply(body)?).into_response())
}

fn tag(version: u64) -> [(HeaderName, String); 1] {
    [(header::ETAG, format!("\"{version}\""))]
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
