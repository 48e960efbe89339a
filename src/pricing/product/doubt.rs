//! A trade's rates, judged against its curves.

use super::{FlowKind, Leg, Par, Position};
use crate::pricing::input::{Code, Located, Note, looks_like_percent, percent, percent_doubt};
use crate::pricing::market::Market;

/// How far an old swap's rate or a far strike may be from today's curve, unremarked.
const OFF_MARKET: f64 = 0.06;
/// The same for a loan or bond, whose rate pays for credit too.
const OFF_MARKET_DEBT: f64 = 0.15;
/// A fixed rate this near zero may have been divided by 100 twice.
const TINY: f64 = 0.001;

impl Position {
    /// That a rate, strike or spread is about a hundred times too large or too small.
    pub(super) fn rate_doubt(&self, market: &Market) -> Option<Note> {
        match self {
            Self::CapFloor(cap) => judge(cap.strike, &cap.leg, OFF_MARKET, market).map(|note| note.at("strike")),
            Self::Swaption(swaption) => {
                judge(swaption.strike, self.legs().last()?, OFF_MARKET, market).map(|note| note.at("strike"))
            }
            Self::Bermudan(bermudan) => {
                judge(bermudan.strike?, self.legs().last()?, OFF_MARKET, market).map(|note| note.at("strike"))
            }
            Self::Linear(linear) => match (linear.par, &linear.legs[..]) {
                (Some(Par::Fra { rate }), [leg, ..]) | (Some(Par::Rate(rate)), [_, leg, ..])
                    if linear.legs.iter().all(|other| other.currency == leg.currency) =>
                {
                    judge(rate, leg, OFF_MARKET, market).map(|note| note.at("fixed_rate"))
                }
                (_, [debt]) => {
                    judge(fixed_rate(debt)?, debt, OFF_MARKET_DEBT, market).map(|note| note.at("fixed_rate"))
                }
                (_, legs) => legs.iter().find_map(|leg| judge(fixed_rate(leg)?, leg, OFF_MARKET, market)),
            },
            Self::IssuerBond(bond) => {
                judge(fixed_rate(&bond.leg)?, &bond.leg, OFF_MARKET_DEBT, market).map(|note| note.at("fixed_rate"))
            }
            _ => None,
        }
    }
}

fn fixed_rate(leg: &Leg) -> Option<f64> {
    let coupon = leg
        .flows
        .iter()
        .rev()
        .find(|flow| flow.kind == FlowKind::Fixed && flow.notional * flow.year_fraction != 0.0)?;
    Some(coupon.known / (coupon.notional * coupon.year_fraction))
}

/// The level is the zero rate to the leg's end, on the curve that projects it or else on the one that discounts it.
fn judge(rate: f64, leg: &Leg, gap: f64, market: &Market) -> Option<Note> {
    let last = leg.flows.last().filter(|last| last.pay > market.as_of)?;
    let level = market.curves[last.forecast.map_or(leg.discount, |forecast| forecast.curve)].zero_rate(last.pay);
    let though = || format!("the {} curve is near {:.2}%", leg.currency, 100.0 * level);
    if looks_like_percent(rate, level, gap) {
        return Some(percent_doubt(rate, &though()));
    }
    (rate.abs() < TINY && level > 0.01 && (100.0 * rate - level).abs() < level / 2.0).then(|| {
        let detail =
            format!("this rate is {}, though {}; is {} meant?", percent(rate), though(), percent(100.0 * rate));
        Note::new(Code::Doubtful, detail)
    })
}
