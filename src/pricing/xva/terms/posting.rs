//! Which of the two parties post.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, ensure, non_negative};

/// Who posts collateral: a two-way agreement, or a one-way one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Posting {
    #[default]
    Both,
    CounterpartyOnly,
    OwnOnly,
}

impl Posting {
    /// Our threshold and theirs, checked. That of a party that never posts is infinite.
    pub(super) fn thresholds(self, own: f64, counterparty: f64) -> Result<[f64; 2], Invalid> {
        let threshold = |field, amount, silent_under| {
            let silent = self == silent_under;
            ensure(
                !silent || amount == 0.0,
                field,
                Code::Conflict,
                || "this party never posts, so it has no threshold",
            )?;
            non_negative(field, amount).map(|amount| if silent { f64::INFINITY } else { amount })
        };
        Ok([
            threshold("own_threshold", own, Self::CounterpartyOnly)?,
            threshold("counterparty_threshold", counterparty, Self::OwnOnly)?,
        ])
    }
}
