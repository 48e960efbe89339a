//! The connection to NATS, and the ways to prove who we are.

use std::path::PathBuf;

use async_nats::connection::State;
use async_nats::{Client, ConnectErrorKind, ConnectOptions, ServerAddr, jetstream};
use percent_encoding::percent_decode_str;
use tokio::runtime::Handle;
use tokio::task::block_in_place;

use super::PATIENCE;
use crate::store::Outage;

/// The files that a connection may need. A password or a token is in the URL.
#[derive(Default)]
pub struct Credentials {
    /// A user's JWT and seed.
    pub file: Option<PathBuf>,
    /// Certificates to trust in place of the system's.
    pub authority: Option<PathBuf>,
    /// Our own certificate, and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

impl Credentials {
    async fn options(&self) -> Result<ConnectOptions, Outage> {
        let mut options = ConnectOptions::new().name("xvad").ping_interval(PATIENCE);
        if let Some(file) = &self.file {
            let unusable = |error| Outage(format!("cannot use the credentials in {}: {error}", file.display()));
            options = options.credentials_file(file).await.map_err(unusable)?;
        }
        if let Some(authority) = self.authority.clone() {
            options = options.add_root_certificates(authority).require_tls(true);
        }
        if let Some((certificate, key)) = self.identity.clone() {
            options = options.add_client_certificate(certificate, key).require_tls(true);
        }
        Ok(options)
    }
}

/// A user and a password, or a token alone.
#[derive(PartialEq)]
struct Login(String, Option<String>);

impl Login {
    fn of(server: &ServerAddr) -> Option<Self> {
        Some(Self(server.username()?.to_owned(), server.password().map(str::to_owned)))
    }

    fn decoded(&self) -> Self {
        let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        Self(decode(&self.0), self.1.as_deref().map(decode))
    }

    fn add_to(&self, options: ConnectOptions) -> ConnectOptions {
        match self {
            Self(user, Some(password)) => options.user_and_password(user.clone(), password.clone()),
            Self(token, None) => options.token(token.clone()),
        }
    }
}

/// The connection, which mends itself for as long as it takes.
#[derive(Clone)]
pub struct Link {
    client: Client,
    pub jetstream: jetstream::Context,
    runtime: Handle,
}

impl Link {
    pub async fn connect(urls: &str, credentials: &Credentials) -> Result<Self, Outage> {
        let servers = urls.split(',').map(|url| url.trim().parse()).collect::<Result<Vec<ServerAddr>, _>>();
        let servers = servers.map_err(|error| Outage(format!("{error}; percent-encode any , / ? or # in a secret")))?;
        let spelt = servers.iter().find_map(Login::of);
        let decoded = spelt.as_ref().map(Login::decoded);
        let connect = async |login: &Option<Login>| -> Result<_, Outage> {
            let options = login.iter().fold(credentials.options().await?, |options, login| login.add_to(options));
            Ok(options.connect(servers.clone()).await)
        };
        let client = match connect(&decoded).await? {
            // A secret may itself hold what looks like an escape, and such URLs have always worked.
            Err(error) if error.kind() == ConnectErrorKind::AuthorizationViolation && spelt != decoded => {
                connect(&spelt).await?
            }
            outcome => outcome,
        }?;
        let mut jetstream = jetstream::new(client.clone());
        jetstream.set_timeout(PATIENCE);
        Ok(Self { client, jetstream, runtime: Handle::current() })
    }

    /// The client would hold a message until it reconnects, long after its sender was told that it failed.
    pub fn check(&self) -> Result<(), Outage> {
        match self.client.connection_state() {
            State::Connected => Ok(()),
            _ => Err(Outage("NATS is out of reach".to_owned())),
        }
    }

    pub fn block_on<R>(&self, calls: impl Future<Output = Result<R, Outage>>) -> Result<R, Outage> {
        self.check()?;
        block_in_place(|| self.runtime.block_on(calls))
    }
}
