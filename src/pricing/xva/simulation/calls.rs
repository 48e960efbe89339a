//! Which margin calls must be simulated under a minimum transfer.
//!
//! The gap between the balance and what is required wanders until it reaches the minimum, and a transfer then
//! resets it. Testing it on too few days resets it too often. Its memory is short, about `(minimum / move)²` calls,
//! so it is enough to simulate that many before the call that a profile date follows.

use super::balance::damping;
use crate::pricing::input::Invalid;
use crate::pricing::xva::portfolio::{Day, Outline, ValuationContext};
use crate::pricing::xva::terms::Agreement;

/// The bias that skipped calls may leave, as a share of the adjustments. A book with many payments is allowed more:
/// each of its calls costs more, and its outline is a better guide.
const TOLERANCE: f64 = 0.002;
const LARGE_BOOK_TOLERANCE: f64 = 0.005;

/// How options move: their size as a share of their underlyings', and their correlation with the linear trades.
type OptionMove = [f64; 2];
const TYPICAL: OptionMove = [0.25, 0.0];
const LARGEST: OptionMove = [1.0, 1.0];
/// If linear trades hedge them, the bias may be so many times the tolerance.
const HEDGED: OptionMove = [0.5, -0.85];
const HEDGED_ALLOWANCE: f64 = 4.0;

pub struct TransferGap<'a> {
    /// At market prices.
    outline: &'a Outline,
    agreement: &'a Agreement,
    /// In the reporting currency.
    minimum: f64,
    threshold: f64,
    /// Whether the book has many payments. Its trades are then taken as independent.
    is_large: bool,
}

/// The calls between those that two neighbouring profile dates follow.
struct Span {
    /// The day of the later date's call, and how many calls before it would set its balance.
    last_call: i32,
    wanted: i32,
    /// The exposure, and how much of it is lost without those calls, each times the span's weight.
    exposure: f64,
    lost: f64,
}

impl<'a> TransferGap<'a> {
    pub fn new(outline: &'a Outline, agreement: &'a Agreement, context: &ValuationContext) -> Result<Self, Invalid> {
        let rate = context.fx(agreement.base_currency.unwrap_or(context.currency))?.rate;
        Ok(Self {
            outline,
            agreement,
            minimum: rate * agreement.minimum_transfer(),
            is_large: outline.has_many_payments(),
            threshold: rate * agreement.threshold(),
        })
    }

    /// The standard deviation of one day's move.
    fn daily_move(&self, day: i32, [delta, correlation]: OptionMove) -> f64 {
        let variance = |asset: &Day| {
            let (linear, options) = (asset.linear_risk, delta * asset.other_risk);
            linear * linear + 2.0 * correlation * linear * options + options * options
        };
        (self.outline.on(day).map(variance).sum::<f64>() / 365.0).sqrt()
    }

    fn spans(&self, days: &[i32]) -> Vec<Span> {
        let call_days = self.agreement.call_days;
        let span = |lag: i32, [from, to]: [i32; 2]| {
            let [first_call, last_call] = [from, to].map(|day| (day - lag).max(0) / call_days * call_days);
            let moves = |options| [first_call, last_call].map(|day| self.daily_move(day, options));
            let [low, typical] = [HEDGED, TYPICAL].map(moves).map(|[early, late]| early.min(late));
            let high = moves(LARGEST).into_iter().fold(0.0, f64::max);
            let skipped = (last_call - first_call - call_days).max(0);
            let calls_to_reach = |daily_move: f64| (self.minimum / daily_move).powi(2) / f64::from(call_days);
            // The exposure under every call, and how much of it is lost under few.
            let exposure = |daily_move: f64| {
                // The gap's standard deviation: about 0.45 of the minimum, or less if most calls pass it.
                let gap = 0.45 * self.minimum * calls_to_reach(daily_move).min(1.0).powf(0.25);
                // A test every so many days acts as a continuous one with a barrier moved by a share of the move between.
                let shrunk = (gap - 0.4 * high * f64::from(skipped).sqrt()).max(0.0);
                let moved = daily_move * f64::from(lag).sqrt();
                (moved.hypot(gap), moved.hypot(gap) - moved.hypot(shrunk))
            };
            let ((whole, lost), (_, lost_if_hedged)) = (exposure(typical), exposure(low));
            let (weight, unsecured) =
                (damping(to) * f64::from(to - from), self.threshold.min(typical * f64::from(to).sqrt()));
            Span {
                last_call,
                wanted: (3.0 + 2.5 * calls_to_reach(low.min(typical))).min(f64::from(skipped / call_days)) as i32,
                exposure: weight * whole.hypot(unsecured),
                lost: weight * if self.is_large { lost } else { lost.max(lost_if_hedged / HEDGED_ALLOWANCE) },
            }
        };
        self.agreement.lags().flat_map(|lag| days.array_windows().map(move |ends| span(lag, *ends))).collect()
    }

    /// The share of exposure that is lost when only the calls that `days` follow are simulated.
    pub fn bias(&self, days: &[i32]) -> f64 {
        let spans = self.spans(days);
        spans.iter().map(|span| span.lost).sum::<f64>() / spans.iter().map(|span| span.exposure).sum::<f64>()
    }

    /// The days of up to `most` more calls, where they do the most good, and whether they were enough.
    pub fn extra_calls(&self, days: &[i32], most: usize) -> (Vec<i32>, bool) {
        let mut spans = self.spans(days);
        let tolerance = if self.is_large { LARGE_BOOK_TOLERANCE } else { TOLERANCE };
        let allowed = tolerance * spans.iter().map(|span| span.exposure).sum::<f64>();
        spans.retain(|span| span.wanted > 0);
        let gain = |span: &Span| span.lost / f64::from(span.wanted);
        spans.sort_by(|a, b| gain(b).total_cmp(&gain(a)));
        let (mut calls, mut lost) = (Vec::new(), spans.iter().map(|span| span.lost).sum::<f64>());
        for span in spans {
            if lost <= allowed {
                break;
            }
            if calls.len() + span.wanted as usize > most {
                return (calls, false);
            }
            calls.extend((1..=span.wanted).map(|back| span.last_call - back * self.agreement.call_days));
            lost -= span.lost;
        }
        (calls, true)
    }
}
