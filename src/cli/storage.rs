//! The flags that say where things are stored.

use std::path::PathBuf;
use std::sync::Arc;

use super::Failure;
use crate::cluster::{Cluster, Credentials};
use crate::store::{Bounds, Disk, Store};

#[derive(clap::Args)]
#[command(next_help_heading = "Storage")]
pub struct Place {
    /// The folder for snapshots, portfolios and jobs [default: ~/.local/share/xvad]
    #[arg(long, env = "XVAD_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// Keep everything in NATS JetStream instead, shared with other replicas; separate servers with commas
    #[arg(long, env = "XVAD_NATS_URL", value_name = "URL", hide_env_values = true)]
    pub nats_url: Option<String>,
    /// How many NATS servers hold each message, when the streams are first made
    #[arg(long, env = "XVAD_NATS_REPLICAS", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=5))]
    nats_replicas: u8,
    /// A NATS credentials file, with a user's JWT and seed
    #[arg(long, env = "XVAD_NATS_CREDS", value_name = "FILE", requires = "nats_url")]
    nats_creds: Option<PathBuf>,
    /// Reach NATS over TLS, trusting these PEM certificates in place of the system's
    #[arg(long, env = "XVAD_NATS_TLS_CA", value_name = "FILE", requires = "nats_url")]
    nats_tls_ca: Option<PathBuf>,
    /// Show NATS this PEM certificate
    #[arg(long, env = "XVAD_NATS_TLS_CERT", value_name = "FILE", requires_all = ["nats_url", "nats_tls_key"])]
    nats_tls_cert: Option<PathBuf>,
    /// That certificate's PEM private key
    #[arg(long, env = "XVAD_NATS_TLS_KEY", value_name = "FILE", requires = "nats_tls_cert")]
    nats_tls_key: Option<PathBuf>,
}

impl Place {
    pub fn is_named(&self) -> bool {
        self.data_dir.is_some() || self.nats_url.is_some()
    }

    /// The store, and a few words that say where it is.
    pub async fn open(&self, bounds: &Bounds) -> Result<(Store, Option<Cluster>, String), Failure> {
        let Some(urls) = &self.nats_url else {
            let folder = self.folder();
            return Ok((Store::open(Arc::new(Disk::open(&folder)?), bounds)?, None, folder.display().to_string()));
        };
        let credentials = Credentials {
            file: self.nats_creds.clone(),
            authority: self.nats_tls_ca.clone(),
            identity: self.nats_tls_cert.clone().zip(self.nats_tls_key.clone()),
        };
        // The address may hold a password, so no message repeats it.
        let cluster = Cluster::join(urls, &credentials, self.nats_replicas.into()).await;
        let cluster = cluster.map_err(|cause| format!("cannot use NATS JetStream at --nats-url: {cause}"))?;
        Ok((Store::open(cluster.ledger.clone(), bounds)?, Some(cluster), "NATS".to_owned()))
    }

    /// The default is the user's own, so that xvad finds its data from whatever folder it is started in.
    pub fn folder(&self) -> PathBuf {
        self.data_dir.clone().unwrap_or_else(|| {
            let shared = std::env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
            let shared = shared.or_else(|| Some(std::env::home_dir()?.join(".local/share")));
            shared.map_or_else(|| "xvad-data".into(), |shared| shared.join("xvad"))
        })
    }
}
