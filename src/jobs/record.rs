//! A job as the ledger keeps it, under `job.ID`.

use chrono::{DateTime, SubsecRound, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Pin;
use crate::store::{Blob, Change};

/// Where a job stands. The last three are final.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum JobState {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

impl JobState {
    pub fn is_final(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub id: String,
    /// The path it is posted to, with any query.
    pub route: String,
    /// The name of the key that submitted it.
    pub owner: String,
    /// A digest of the route and request, to tell a repeat from a reused `Idempotency-Key`.
    pub fingerprint: String,
    pub request: Blob,
    /// The rows and columns that the request came from, if it came as tables.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origins: Option<Blob>,
    pub pins: Vec<Pin>,
    pub state: JobState,
    pub progress: f64,
    /// Starts that did not end in an orderly way.
    pub attempts: u32,
    pub created_at: DateTime<Utc>,
    pub started_at: Option<DateTime<Utc>>,
    pub finished_at: Option<DateTime<Utc>>,
    pub answer: Option<Answer>,
}

/// What the route replied.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Answer {
    pub status: u16,
    pub body: Blob,
    /// The problem's first line, if it is one.
    pub error: Option<String>,
}

pub fn now() -> DateTime<Utc> {
    Utc::now().trunc_subsecs(3)
}

impl Job {
    pub fn key(id: &str) -> String {
        format!("job.{id}")
    }

    /// Makes `state` final. The inputs are not needed after that.
    pub fn close(&mut self, state: JobState, change: &mut Change) {
        (self.state, self.finished_at) = (state, Some(now()));
        change.remove_blob(&self.request);
        self.origins.iter().for_each(|origins| change.remove_blob(origins));
        self.pins.iter().for_each(|pin| change.remove_blob(&pin.copy));
    }
}
