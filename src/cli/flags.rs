//! The flags of `xvad serve`, and the settings they make.

use std::num::{NonZeroU16, NonZeroU32, NonZeroU64};
use std::path::PathBuf;
use std::time::Duration;

use axum::http::HeaderValue;
use chrono::TimeDelta;
use clap::builder::BoolishValueParser;

use super::storage::Place;
use crate::api::{Access, Settings};
use crate::jobs::JobBounds;
use crate::store::{Bounds, StaleReads};

/// With `--ephemeral` what is kept takes memory, so the defaults are lower.
const EPHEMERAL_VERSIONS: u64 = 100;
const EPHEMERAL_JOBS: usize = 100;

#[derive(clap::Args)]
pub struct Options {
    /// The address to listen on; port 0 takes any free port
    #[arg(long, env = "XVAD_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    pub listen: String,
    /// What to log: a level such as warn, or a filter such as info,xvad::request=off
    #[arg(long, env = "XVAD_LOG", value_name = "FILTER", default_value = "info")]
    pub log: String,
    /// How to log [default: text on a terminal, otherwise json]
    #[arg(long, env = "XVAD_LOG_FORMAT", value_name = "FORMAT")]
    pub log_format: Option<LogFormat>,
    #[command(flatten)]
    pub place: Place,
    #[command(flatten)]
    pub keeping: Keeping,
    #[command(flatten)]
    pub admission: Admission,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Storage")]
pub struct Keeping {
    /// Keep everything in memory, and lose it on exit
    #[arg(long, env = "XVAD_EPHEMERAL", value_parser = BoolishValueParser::new())]
    pub ephemeral: bool,
    /// Versions kept of each snapshot and portfolio [default: all, or 100 if ephemeral]
    #[arg(long, env = "XVAD_KEEP_VERSIONS", value_name = "N")]
    keep_versions: Option<NonZeroU64>,
    /// Finished jobs kept [default: 10000, or 100 if ephemeral]
    #[arg(long, env = "XVAD_KEEP_JOBS", value_name = "N")]
    keep_jobs: Option<NonZeroU32>,
    /// Hours that a finished job is kept
    #[arg(long, env = "XVAD_KEEP_JOB_HOURS", value_name = "HOURS", default_value = "168")]
    keep_job_hours: NonZeroU32,
    /// Memory for built snapshots, and as much again for portfolios, in MiB
    #[arg(long, env = "XVAD_CACHE_MB", value_name = "MIB", default_value_t = 512)]
    cache_mb: u32,
    /// What a name without a version gives while storage is out of reach
    #[arg(long, env = "XVAD_STALE_READS", value_name = "MODE", default_value = "warn")]
    stale_reads: StaleReads,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
pub struct Admission {
    /// A file of API keys, one NAME:SCOPE:SECRET a line; a scope is price, write or admin
    #[arg(long, env = "XVAD_API_KEYS_FILE", value_name = "FILE")]
    api_keys_file: Option<PathBuf>,
    /// API keys, separated by commas; other users can see a flag, so prefer the variable
    #[arg(long, env = "XVAD_API_KEYS", value_name = "KEYS", hide_env_values = true)]
    api_keys: Option<String>,
    /// Listen beyond loopback without keys
    #[arg(long, env = "XVAD_ALLOW_ANONYMOUS", value_parser = BoolishValueParser::new())]
    pub allow_anonymous: bool,
    /// Host names to answer to without keys, besides localhost and IP addresses
    #[arg(long, env = "XVAD_ALLOW_HOST", value_name = "NAME", value_delimiter = ',')]
    allow_host: Vec<String>,
    /// Origins whose pages may call from a browser, such as https://desk.example.com
    #[arg(long, env = "XVAD_CORS_ORIGIN", value_name = "ORIGIN", value_delimiter = ',', value_parser = origin)]
    cors_origin: Vec<HeaderValue>,
    /// Serve HTTPS with this PEM certificate chain
    #[arg(long, env = "XVAD_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, env = "XVAD_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// The largest request body, after decompression too, in MiB
    #[arg(long, env = "XVAD_MAX_BODY_MB", value_name = "MIB", default_value = "256")]
    max_body_mb: NonZeroU16,
    /// Large replies that may wait for their readers, in MiB; more get 429
    #[arg(long, env = "XVAD_MAX_REPLIES_MB", value_name = "MIB", default_value = "1024")]
    max_replies_mb: NonZeroU16,
    /// Open connections, if the limit on open files allows as many; one more closes the longest idle, or gets 429
    #[arg(long, env = "XVAD_MAX_CONNECTIONS", value_name = "N", default_value = "10000")]
    pub max_connections: NonZeroU32,
    /// Seconds that a request may take; jobs have no limit
    #[arg(long, env = "XVAD_TIMEOUT", value_name = "SECONDS", default_value = "300")]
    timeout: NonZeroU32,
    /// Seconds that requests in progress get to finish after SIGTERM
    #[arg(long, env = "XVAD_DRAIN", value_name = "SECONDS", default_value_t = 30)]
    pub drain: u32,
    /// Threads that one large computation uses [default: one for each core]
    #[arg(long, env = "XVAD_THREADS", value_name = "N")]
    threads: Option<NonZeroU16>,
    /// Large requests computed at once
    #[arg(long, env = "XVAD_MAX_RUNNING", value_name = "N", default_value = "4")]
    max_running: NonZeroU16,
    /// Large requests that may wait; more get 429
    #[arg(long, env = "XVAD_MAX_QUEUE", value_name = "N", default_value_t = 64)]
    max_queue: u16,
    /// Jobs that this process computes at once; 0 leaves them to other replicas
    #[arg(long, env = "XVAD_JOB_WORKERS", value_name = "N", default_value_t = 2)]
    job_workers: u16,
    /// Jobs that may wait or run; more get 429
    #[arg(long, env = "XVAD_MAX_JOBS", value_name = "N", default_value_t = 1_000)]
    max_jobs: u32,
    /// Has no effect: every computation runs at the priority that xvad was started with
    #[arg(long, env = "XVAD_NORMAL_PRIORITY", value_parser = BoolishValueParser::new())]
    normal_priority: bool,
}

/// As a browser sends it: a scheme and a host, in lower case, with no path.
fn origin(text: &str) -> Result<HeaderValue, &'static str> {
    let text = text.trim().trim_end_matches('/').to_lowercase();
    let is_whole = text.split_once("://").is_some_and(|(_, host)| !host.is_empty() && !host.contains(['/', '*']));
    text.parse().ok().filter(|_| is_whole).ok_or("name one origin in full, such as https://desk.example.com")
}

impl Admission {
    fn access(&self) -> Result<Access, String> {
        let mut listed = self.api_keys.clone().unwrap_or_default();
        if let Some(path) = &self.api_keys_file {
            let file = std::fs::read_to_string(path);
            listed = format!("{}\n{listed}", file.map_err(|error| format!("cannot read {}: {error}", path.display()))?);
        }
        let keys = Access::parse_keys(&listed)?;
        // A secret that failed to arrive must not open the server.
        if keys.is_empty() && (self.api_keys.is_some() || self.api_keys_file.is_some()) {
            return Err("API keys were asked for, but none is listed".to_owned());
        }
        Ok(Access { keys, hosts: self.allow_host.clone(), origins: self.cors_origin.clone() })
    }
}

impl Options {
    pub fn bounds(&self) -> Bounds {
        let usual = if self.keeping.ephemeral { EPHEMERAL_VERSIONS } else { Bounds::default().keep_versions };
        let keep_versions = self.keeping.keep_versions.map_or(usual, u64::from);
        Bounds { keep_versions, cache_bytes: (self.keeping.cache_mb as usize) << 20 }
    }

    pub fn settings(&self) -> Result<Settings, String> {
        let (limits, keeping, usual) = (&self.limits, &self.keeping, Settings::default());
        let usual_jobs = if keeping.ephemeral { EPHEMERAL_JOBS } else { usual.jobs.keep };
        Ok(Settings {
            access: self.admission.access()?,
            max_body: usize::from(limits.max_body_mb.get()) << 20,
            max_replies_mb: limits.max_replies_mb.get().into(),
            timeout: Duration::from_secs(limits.timeout.get().into()),
            threads: limits.threads.map_or(usual.threads, |threads| threads.get().into()),
            max_running: limits.max_running.get().into(),
            max_queue: limits.max_queue.into(),
            job_workers: limits.job_workers.into(),
            stale_reads: keeping.stale_reads,
            jobs: JobBounds {
                unfinished: limits.max_jobs as usize,
                keep: keeping.keep_jobs.map_or(usual_jobs, |keep| keep.get() as usize),
                keep_for: TimeDelta::hours(keeping.keep_job_hours.get().into()),
            },
        })
    }
}
