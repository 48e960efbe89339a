//! The price index of Dodgson and Kainth's model, whose rate of growth is a Hull-White process.
//!
//! With `z` that rate's random part and `Z` its integral, a month's level is its forward level times `exp(Z)` on the
//! day of publication, scaled to a mean of one.

use super::{Gaussian, Shock};
use crate::pricing::input::Invalid;
use crate::pricing::market::{Factor, InflationCurve, Market, Reading, publication_date};
use crate::pricing::product::{Cashflow, FlowKind, Indexed, IndexedFlow, Leg};
use crate::pricing::time::Date;

/// A piece of its payment for each flow, at the curve's forward levels and with any convexity that the leg asks for.
pub fn indexed_at_forwards(market: &Market, indexed: &Indexed) -> Result<Leg, Invalid> {
    let curve = market.inflation_curve(&indexed.index)?;
    let piece = |flow: &IndexedFlow| {
        let convexity = match flow.base.filter(|_| indexed.convexity_adjustment) {
            Some(base) => log_convexity(market, curve, [base, flow.end], flow.payment.pay)?.exp(),
            None => 1.0,
        };
        let known = convexity * flow.amount(curve)?;
        Ok(Cashflow { kind: FlowKind::Piece, notional: 0.0, year_fraction: 0.0, known, ..flow.payment })
    };
    let flows = indexed.flows.iter().map(piece).collect::<Result<_, Invalid>>()?;
    Ok(Leg { currency: indexed.currency, discount: indexed.discount, flows })
}

/// The log of the mean of a ratio of two levels, over the ratio of their forwards. With the levels learnt at `s` and
/// `t`, and the payment at `T`, it is
///
/// ```text
/// (B(s, T) − B(s, T − (t − s))) Cov(Z(s), y(s))  −  B_z(s, t) Cov(Z(s), z(s))
/// ```
///
/// The first term is for paying the earlier level later than its own swap would. The second is there because a high
/// level at `s` foretells faster growth after it.
fn log_convexity(market: &Market, curve: &InflationCurve, levels: [Reading; 2], pay: Date) -> Result<f64, Invalid> {
    let dynamics = &market.dynamics;
    let (rates, growth) = (dynamics.hull_white(curve.currency)?, dynamics.inflation_model(&curve.name)?);
    let time = |date: Date| market.as_of.years_to(date).max(0.0);
    let learnt =
        |level: Reading| level.months().map(|(month, share)| share * time(publication_date(month))).sum::<f64>();
    let ([s, t], factor) = (levels.map(learnt), Factor::Inflation(curve.name.clone()));
    let variables = [
        Shock::IntensityIntegral(factor.clone(), growth),
        Shock::Intensity(factor, growth),
        Shock::State(curve.currency, rates),
    ];
    let covariance = Gaussian::new(dynamics, variables.map(|shock| vec![shock]).into()).covariance(0.0, s);
    let delay = rates.duration(time(pay) - s) - rates.duration(time(pay) - t);
    Ok(delay * covariance[(0, 2)] - growth.duration(t - s) * covariance[(0, 1)])
}
