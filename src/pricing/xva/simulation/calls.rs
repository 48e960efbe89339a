//! Which margin calls must be simulated under a minimum transfer.
//!
//! The gap between the balance and what is required wanders until it reaches the minimum, and a transfer then
//! resets it. Testing it on too few days resets it too often. Its memory is short, about `(minimum / move)²` calls,
//! so it is enough to simulate that many before the call that a profile date follows.

use super::fitted::damping;
use crate::pricing::input::Invalid;
use crate::pricing::xva::portfolio::{Day, Outline, ValuationContext};
use crate::pricing::xva::terms::Agreement;

/// The bias that skipped calls may leave, as a share of the adjustments.
const TOLERANCE: f64 = 0.003;
/// The outline ignores correlations, which may make the true move smaller than its own.
const CAUTION: f64 = 0.7;
/// An option's typical move, and the least that a hedge leaves of it, as shares of its underlying's.
const OPTION_DELTA: f64 = 0.5;
const UNHEDGED: f64 = 0.15;

pub struct TransferGap<'a> {
    /// At market prices.
    outline: &'a Outline,
    agreement: &'a Agreement,
    /// In the reporting currency.
    minimum: f64,
    threshold: f64,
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
            threshold: rate * agreement.threshold(),
        })
    }

    /// Low and high figures for the standard deviation of one day's move. Options may add to the linear trades' move, or hedge most of it.
    fn daily_move(&self, day: i32) -> [f64; 2] {
        [-1.0, 1.0].map(|sign| {
            let risk = |asset: &Day| {
                (asset.linear_risk + sign * OPTION_DELTA * asset.other_risk).abs().max(UNHEDGED * asset.other_risk)
            };
            let risks = self.outline.on(day).map(risk);
            (risks.map(|risk| risk * risk).sum::<f64>() / 365.0).sqrt()
        })
    }

    fn spans(&self, days: &[i32]) -> Vec<Span> {
        let call_days = self.agreement.call_days;
        let span = |lag: i32, [from, to]: [i32; 2]| {
            let [first_call, last_call] = [from, to].map(|day| (day - lag).max(0) / call_days * call_days);
            let ([early_low, early_high], [low, high]) = (self.daily_move(first_call), self.daily_move(last_call));
            let (low, high) = (CAUTION * low.min(early_low), high.max(early_high));
            let calls_to_reach = (self.minimum / low).powi(2) / f64::from(call_days);
            // The gap's standard deviation: about 0.45 of the minimum, or less if most calls pass it.
            let gap = 0.45 * self.minimum * calls_to_reach.min(1.0).powf(0.25);
            let skipped = (last_call - first_call - call_days).max(0);
            // A test every so many days acts as a continuous one with a barrier moved by a share of the move between.
            let shrunk = (gap - 0.4 * high * f64::from(skipped).sqrt()).max(0.0);
            let (moved, weight) = (low * f64::from(lag).sqrt(), damping(to) * f64::from(to - from));
            let unsecured = self.threshold.min(low * f64::from(to).sqrt());
            Span {
                last_call,
                wanted: (3.0 + 1.5 * calls_to_reach).min(f64::from(skipped / call_days)) as i32,
                exposure: weight * moved.hypot(gap).hypot(unsecured),
                lost: weight * (moved.hypot(gap) - moved.hypot(shrunk)),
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
        let allowed = TOLERANCE * spans.iter().map(|span| span.exposure).sum::<f64>();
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
