//! A floating-rate note's discount margins, and the swap rate that a yield is set against.

use crate::pricing::math::solve::root;
use crate::pricing::product::{Bond, FloatingSide, LegTerms, Notional, Term};
use crate::pricing::time::{Date, Tenor};

/// A note's payments, each discounted to the one before by simple interest at the index plus a margin.
#[derive(Clone, Debug)]
pub struct MarginFlows(Vec<Step>);

#[derive(Clone, Copy, Debug)]
struct Step {
    fraction: f64,
    /// What the index alone earns on one unit over the step.
    interest: f64,
    amount: f64,
}

impl MarginFlows {
    /// After the first coupon, the index follows its curve.
    pub fn on_forwards(bond: &Bond) -> Option<Self> {
        let floater = bond.floater.as_ref()?;
        let mut steps: Vec<_> = (bond.periods.iter().zip(&floater.index_interest))
            .map(|(period, &interest)| Step { fraction: period.year_fraction, interest, amount: period.amount() })
            .collect();
        let first = steps.first_mut()?;
        (first.fraction, first.interest) = (floater.first_fraction, floater.first_interest);
        Some(Self(steps))
    }

    /// After the first coupon, the index stays where it is today.
    pub fn on_held_rate(bond: &Bond) -> Option<Self> {
        let (floater, Self(mut steps)) = (bond.floater.as_ref()?, Self::on_forwards(bond)?);
        for ((step, period), margin) in steps.iter_mut().zip(&bond.periods).zip(&floater.margins).skip(1) {
            step.interest = floater.held_rate * step.fraction;
            let coupon = (step.interest + margin * step.fraction).max(0.0);
            step.amount = period.outstanding * coupon + period.principal();
        }
        Some(Self(steps))
    }

    /// The margin at which some step's growth falls to zero.
    fn floor(&self) -> f64 {
        self.0.iter().map(|step| -(1.0 + step.interest) / step.fraction).fold(f64::MIN, f64::max)
    }

    /// The dirty price per unit, or NaN if the margin is at its floor or below.
    pub fn price(&self, margin: f64) -> f64 {
        if margin <= self.floor() {
            return f64::NAN;
        }
        self.0.iter().rfold(0.0, |later, step| (step.amount + later) / (1.0 + step.interest + margin * step.fraction))
    }

    pub fn margin(&self, price: f64) -> Option<f64> {
        const HIGHEST: f64 = 1e6;
        root(|margin| (self.price(margin) / price).ln(), 0.0, 1e-3, 0.25 * self.floor().max(-HIGHEST)..=HIGHEST)
    }
}

/// The par rate of the index's standard swaps from spot, linear between the whole years around `maturity`.
/// Within the first year it is the simple rate to `maturity` on the index's curve.
pub fn swap_rate(side: &FloatingSide, maturity: Date) -> Option<f64> {
    let FloatingSide { market, index, projection, discount } = *side;
    let spot = index.spot_date(market.as_of);
    // An exponential index quotes its one period as a yearly rate.
    let quoted = |simple: f64, end: Date| match index.fraction(spot, end) {
        years if index.is_exponential() => ((simple * years).ln_1p() / years).exp_m1(),
        _ => simple,
    };
    let years = (0..).find(|years| spot + Tenor::YEAR.times(years + 1) > maturity)?;
    if years == 0 {
        let simple = market.curves[projection].forward_rate(spot, maturity, index.day_count, &index.calendar);
        return Some(quoted(simple, maturity)).filter(|rate| maturity > spot && rate.is_finite());
    }
    let par = |years| {
        let term = Term::lasting(spot, Tenor::YEAR.times(years));
        let floating = LegTerms::swap_floating(index, projection, term, Notional::UNIT, 0.0).resolve(market, discount);
        let annuity = LegTerms::fixed(index, term, Notional::UNIT, 1.0).resolve(market, discount).ok()?;
        let rate = floating.ok()?.value(&market.curves) / annuity.value(&market.curves);
        Some((term.end, quoted(rate, annuity.flows.last()?.accrual_end)))
    };
    let ((before, shorter), (after, longer)) = (par(years)?, par(years + 1)?);
    Some(shorter + (longer - shorter) * f64::from(maturity - before) / f64::from(after - before))
        .filter(|rate| rate.is_finite())
}
