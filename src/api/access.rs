//! Who may call what: API keys and their scopes, and without keys, which hosts and web pages.

use std::fmt::{self, Display};
use std::net::IpAddr;
use std::str::FromStr;
use std::sync::Arc;

use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use ring::digest::{Digest, SHA256, digest};
use subtle::ConstantTimeEq;
use tower_http::cors::{AllowHeaders, AllowMethods, CorsLayer, ExposeHeaders};

use super::Problem;
use crate::pricing::input::Code;
use crate::store::check_name;

pub const KEY_HEADER: &str = "x-api-key";
/// Characters in the shortest secret.
const SECRET_LENGTH: usize = 16;
/// The caller's name where there are no keys.
const ANONYMOUS: &str = "anonymous";

/// What a key may do. Each scope includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    /// Read, compute, and run jobs of its own.
    Price,
    /// Change snapshots, portfolios and mappings.
    Write,
    /// Export, import, and reach every key's jobs.
    Admin,
}

impl Scope {
    /// What a route needs, or `None` if it is open to all.
    pub fn needed(method: &Method, path: &str) -> Option<Self> {
        let Some(rest) = path.strip_prefix("/v1/") else { return (path == "/metrics").then_some(Self::Price) };
        Some(match rest.split('/').next() {
            Some("export" | "import") => Self::Admin,
            Some("jobs") => Self::Price,
            _ if [Method::GET, Method::HEAD, Method::POST].contains(method) => Self::Price,
            _ => Self::Write,
        })
    }
}

impl Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["price", "write", "admin"][*self as usize])
    }
}

/// Whoever sent a request.
#[derive(Clone)]
pub struct Caller {
    /// The name of their key.
    pub name: Arc<str>,
    pub scope: Scope,
}

/// `NAME:SCOPE:SECRET`. Only the secret's digest is kept.
pub struct ApiKey {
    caller: Caller,
    digest: Digest,
}

impl FromStr for ApiKey {
    /// It quotes nothing, since any part of a mistyped key may be the secret.
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let [name, scope, secret] = text.trim().splitn(3, ':').collect::<Vec<_>>()[..] else {
            return Err("write it as NAME:SCOPE:SECRET".to_owned());
        };
        check_name(name).map_err(|_| "its name must be up to 100 letters, digits, `.`, `_` and `-`")?;
        let scope = [Scope::Price, Scope::Write, Scope::Admin].into_iter().find(|known| known.to_string() == scope);
        let scope = scope.ok_or("its scope must be price, write or admin")?;
        if secret.len() < SECRET_LENGTH || !secret.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(format!("its secret must be {SECRET_LENGTH} or more ASCII characters, without spaces"));
        }
        Ok(Self { caller: Caller { name: name.into(), scope }, digest: digest(&SHA256, secret.as_bytes()) })
    }
}

#[derive(Default)]
pub struct Access {
    pub keys: Vec<ApiKey>,
    /// Host names that a server without keys answers to, besides `localhost` and IP addresses.
    pub hosts: Vec<String>,
    /// Origins whose pages may call from a browser.
    pub origins: Vec<HeaderValue>,
}

impl Access {
    /// Reads keys that are separated by commas or lines. A line that starts with `#` is a comment.
    pub fn parse_keys(text: &str) -> Result<Vec<ApiKey>, String> {
        let lines = text.trim_start_matches('\u{feff}').lines().filter(|line| !line.trim_start().starts_with('#'));
        let mut keys: Vec<ApiKey> = Vec::new();
        for entry in lines.flat_map(|line| line.split(',')).filter(|entry| !entry.trim().is_empty()) {
            let position = keys.len() + 1;
            let key: ApiKey = entry.parse().map_err(|why| format!("API key {position} cannot be used: {why}"))?;
            if keys.iter().any(|earlier| earlier.digest.as_ref() == key.digest.as_ref()) {
                return Err(format!("API key {position} has the secret of an earlier one"));
            }
            keys.push(key);
        }
        Ok(keys)
    }

    /// Who is calling, or `None` for an open route.
    pub fn identify(&self, request: &Request) -> Result<Option<Caller>, Problem> {
        if Scope::needed(request.method(), request.uri().path()).is_none() {
            return Ok(None);
        }
        if !self.keys.is_empty() {
            return self.key_holder(request.headers()).map(Some);
        }
        self.check_browser(request.headers())?;
        Ok(Some(Caller { name: ANONYMOUS.into(), scope: Scope::Admin }))
    }

    /// Compares digests, in constant time and with every key, so timing tells nothing of any secret.
    fn key_holder(&self, headers: &HeaderMap) -> Result<Caller, Problem> {
        let refuse = |detail| Problem::new(StatusCode::UNAUTHORIZED, Code::Unauthorized, detail);
        let bearer = headers.get(header::AUTHORIZATION).and_then(|value| value.as_bytes().split_at_checked(7));
        let bearer = bearer.filter(|(scheme, _)| scheme.eq_ignore_ascii_case(b"bearer ")).map(|(_, secret)| secret);
        let secret = headers.get(KEY_HEADER).map(HeaderValue::as_bytes).or(bearer);
        let secret =
            secret.ok_or_else(|| refuse("send an API key as `Authorization: Bearer KEY` or `X-API-Key: KEY`"))?;
        let sent = digest(&SHA256, secret.trim_ascii());
        let holder = self.keys.iter().fold(None, |holder, key| {
            if key.digest.as_ref().ct_eq(sent.as_ref()).into() { Some(&key.caller) } else { holder }
        });
        holder.cloned().ok_or_else(|| refuse("that API key is not known"))
    }

    /// A foreign page gives itself away by its `Origin` or, if it has pointed its own name at us, by `Host`.
    fn check_browser(&self, headers: &HeaderMap) -> Result<(), Problem> {
        let refuse = |detail: String| Err(Problem::new(StatusCode::FORBIDDEN, Code::Forbidden, detail));
        let text = |value: &HeaderValue| String::from_utf8_lossy(value.as_bytes()).into_owned();
        let host = headers.get(header::HOST);
        if let Some(host) = host.filter(|host| !self.answers_to(host)) {
            let host = text(host);
            return refuse(format!("without API keys, the server does not answer to `{host}`; see --allow-host"));
        }
        let is_own = |origin: &HeaderValue| {
            let authority = origin.to_str().ok().and_then(|origin| origin.split_once("://"));
            authority
                .zip(host)
                .is_some_and(|((_, authority), host)| host.as_bytes().eq_ignore_ascii_case(authority.as_bytes()))
        };
        match headers.get(header::ORIGIN) {
            Some(origin) if !is_own(origin) && !self.origins.contains(origin) => {
                refuse(format!("pages from `{}` may not call this server; see --cors-origin", text(origin)))
            }
            _ => Ok(()),
        }
    }

    fn answers_to(&self, host: &HeaderValue) -> bool {
        let Ok(authority) = Authority::try_from(host.as_bytes()) else { return false };
        let name = authority.host();
        name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || name.eq_ignore_ascii_case("localhost")
            || self.hosts.iter().any(|allowed| allowed.eq_ignore_ascii_case(name))
    }

    pub fn cors(&self) -> Option<CorsLayer> {
        let layer = CorsLayer::new()
            .allow_origin(self.origins.clone())
            .allow_methods(AllowMethods::mirror_request())
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(ExposeHeaders::any());
        (!self.origins.is_empty()).then_some(layer)
    }
}

impl Caller {
    pub fn may(&self, request: &Request) -> Result<(), Problem> {
        match Scope::needed(request.method(), request.uri().path()) {
            Some(needed) if needed > self.scope => {
                let detail = format!("this needs the `{needed}` scope, and key `{}` has `{}`", self.name, self.scope);
                Err(Problem::new(StatusCode::FORBIDDEN, Code::Forbidden, detail))
            }
            _ => Ok(()),
        }
    }
}
