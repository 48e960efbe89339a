//! Initial margin, as a CSA states it.

use serde::Deserialize;
use utoipa::ToSchema;

use super::posting::Posting;
use crate::pricing::input::{Code, Invalid, Rate, ensure, non_negative, positive, within};
use crate::pricing::math::normal::quantile;
use crate::pricing::time::Tenor;

/// Segregated margin against the move over a close-out. Its amounts are in the CSA's `base_currency`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InitialMargin {
    /// Default `delta`.
    #[serde(default)]
    pub method: MarginMethod,
    /// Under `delta`: the share of moves that it covers, from 0.5 to 0.9999. Default 0.99.
    pub quantile: Option<Rate>,
    /// Under `delta`: the calendar time over which the value moves. Default `14D`.
    pub horizon: Option<Tenor>,
    /// Who posts it. Default `both`; a cleared netting set is `own_only`.
    #[serde(default)]
    pub posting: Posting,
    /// What the margin that we post costs to fund, a year, over what it earns. Default the request's borrowing spread.
    pub funding_spread: Option<Rate>,
    /// We post only what exceeds this, zero or more. Default 0.
    #[serde(default)]
    pub own_threshold: f64,
    /// The same for them.
    #[serde(default)]
    pub counterparty_threshold: f64,
    /// Today's actual margin before any threshold, above zero: what we owe, or if we never post, what they do. Every later margin is scaled by its ratio to the method's.
    pub current_margin: Option<f64>,
}

/// `delta` is a normal quantile of the first-order change in value, from each path's own deltas. `schedule` is the BCBS-IOSCO share of notional, with its net-to-gross ratio.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MarginMethod {
    #[default]
    Delta,
    Schedule,
}

/// The position, in a pair of margins, of what the reporting side receives and of what it posts.
pub const RECEIVED: usize = 0;
pub const POSTED: usize = 1;

/// Checked terms, from the side whose values are reported.
#[derive(Clone, Copy, Debug)]
pub struct MarginTerms {
    pub method: MarginMethod,
    /// The quantile, in standard deviations.
    pub deviations: f64,
    pub horizon_days: i32,
    /// A party that never posts has an infinite one.
    pub thresholds: [f64; 2],
    /// Today's actual margin, and which of the pair it is.
    pub current: Option<(f64, usize)>,
    pub funding_spread: Option<f64>,
}

impl InitialMargin {
    /// A `sign` of −1 gives the counterparty's side, where the funding spread is theirs.
    pub fn terms(&self, sign: f64) -> Result<MarginTerms, Invalid> {
        for (field, given) in [("quantile", self.quantile.is_some()), ("horizon", self.horizon.is_some())] {
            let is_read = self.method == MarginMethod::Delta;
            ensure(is_read || !given, field, Code::Conflict, || "the schedule has none; leave it out")?;
        }
        let days = self.horizon.map_or(14.0, |horizon| (horizon.years() * 365.0).round());
        ensure((1.0..=366.0).contains(&days), "horizon", Code::OutOfRange, || "must be from 1D to 1Y")?;
        let mut thresholds = self.posting.thresholds(self.own_threshold, self.counterparty_threshold)?;
        if sign > 0.0 {
            thresholds.reverse();
        }
        let is_ours = (self.posting != Posting::CounterpartyOnly) == (sign > 0.0);
        let current = self.current_margin.map(|margin| positive("current_margin", margin)).transpose()?;
        let spread = self.funding_spread.map(|spread| non_negative("funding_spread", spread.0)).transpose()?;
        Ok(MarginTerms {
            method: self.method,
            deviations: quantile(within("quantile", self.quantile.map_or(0.99, |level| level.0), 0.5..=0.9999)?),
            horizon_days: days as i32,
            thresholds,
            current: current.map(|margin| (margin, if is_ours { POSTED } else { RECEIVED })),
            funding_spread: spread,
        })
    }
}

impl MarginTerms {
    pub fn is_posted(&self) -> bool {
        self.thresholds[POSTED].is_finite()
    }

    /// Whether it is in proportion to the size of the book.
    pub fn scales_with_book(&self) -> bool {
        self.current.is_none() && self.thresholds.iter().all(|threshold| *threshold == 0.0 || threshold.is_infinite())
    }
}
