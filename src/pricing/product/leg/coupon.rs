//! What one payment period pays.

use serde::Deserialize;
use utoipa::ToSchema;

use super::LegTerms;
use super::formula::{Compounded, Formula};
use super::overnight::OvernightFixing;
use super::periods::{CalculationPeriod, LegPeriods};
use super::steps::{AmountStep, RateStep, Stepped};
use super::term_rate::{StubRate, TermFixing, own_period_rate};
use crate::pricing::input::{Code, Invalid, ensure};
use crate::pricing::market::{CurveId, Index, Market};
use crate::pricing::product::{Cashflow, FlowKind};
use crate::pricing::time::{Date, Schedule, Tenor};

#[derive(Clone, Copy, Debug)]
pub enum Coupon<'a> {
    Fixed(Stepped<'a, RateStep>),
    /// What each period pays, whatever its length.
    Amount(Stepped<'a, AmountStep>),
    Floating(FloatingRate<'a>),
}

impl Coupon<'_> {
    pub fn fixed(rate: f64) -> Self {
        Self::Fixed(Stepped::constant(rate))
    }
}

/// `gearing × index + spread`, kept between `floor` and `cap`.
#[derive(Clone, Copy, Debug)]
pub struct FloatingRate<'a> {
    pub index: &'a Index,
    pub curve: CurveId,
    pub gearing: f64,
    pub spread: Stepped<'a, RateStep>,
    pub cap: Option<f64>,
    pub floor: Option<f64>,
    /// Whether forecasts allow for a payment date that is not the end of the rate's own period.
    pub convexity_adjustment: bool,
    /// From this fixing date on, a rate is forecast over the very period that it is paid on, as an asset swap's is.
    pub own_periods_from: Option<Date>,
    pub term: TermFixing,
    pub overnight: OvernightFixing,
}

/// How the calculation periods of one payment add up. `none` is a sum. `straight` earns the rate and spread on earlier
/// interest, `flat` earns the rate alone on it, and `spread_exclusive` compounds the rate and adds the spread after.
/// `exponential` grows by (1 + rate)^fraction, as Brazilian rates do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Compounding {
    #[default]
    None,
    Straight,
    Flat,
    SpreadExclusive,
    Exponential,
}

/// The calculation periods within each payment period.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resets {
    /// Default one period a payment.
    pub frequency: Option<Tenor>,
    /// Whether the leg lists their dates.
    pub are_listed: bool,
    pub compounding: Compounding,
}

impl Resets {
    pub fn split_payments(&self) -> bool {
        self.frequency.is_some() || self.are_listed
    }

    /// Whether a payment is in proportion to the fixed rate, or moves in proportion to the spread.
    pub fn is_linear(&self) -> bool {
        self.compounding == Compounding::None
            || (!self.split_payments() && self.compounding != Compounding::Exponential)
    }
}

impl<'a> FloatingRate<'a> {
    pub fn new(index: &'a Index, curve: CurveId, spread: f64) -> Self {
        Self {
            index,
            curve,
            gearing: 1.0,
            spread: Stepped::constant(spread),
            cap: None,
            floor: None,
            convexity_adjustment: false,
            own_periods_from: None,
            term: TermFixing::standard(index),
            overnight: OvernightFixing::default(),
        }
    }
}

impl LegTerms<'_> {
    /// The geared index rate of a period that is paid on `pay`, and the date on which a term rate is set.
    #[inline]
    pub(super) fn index_rate(
        &self,
        market: &Market,
        rate: &FloatingRate,
        period: CalculationPeriod,
        pay: Date,
    ) -> Result<(Formula, Option<Date>), Invalid> {
        // A payment may roll back over a long weekend at the end of an unadjusted period.
        const LONGEST_ROLL: i32 = 4;
        let FloatingRate { index, curve, gearing, .. } = *rate;
        let known_by = |date: Date| {
            ensure(date <= pay, "", Code::Conflict, || {
                format!("the rate from {} to {} is not known when it is paid, on {pay}", period.start, period.end)
            })
        };
        if let Some(from) = rate.own_periods_from {
            let fixing = index.tenor.map(|_| rate.term.date(index, period));
            if fixing.unwrap_or(period.start) >= from {
                return Ok((own_period_rate(market, (index, curve), period, fixing).times(gearing), fixing));
            }
        }
        if index.tenor.is_none() {
            known_by(period.end - LONGEST_ROLL)?;
            return Ok((rate.overnight.rate(market, (index, curve), (period.start, period.end), gearing)?, None));
        }
        let fixing = self.listed.fixings.get(period.number).copied().unwrap_or_else(|| rate.term.date(index, period));
        let formula = match rate.term.stub_rate(period) {
            StubRate::Agreed(agreed) => return Ok((Formula::known(gearing * agreed), None)),
            rule => rule.formula(market, (index, curve), fixing, (period.start, period.end))?,
        };
        known_by(fixing)?;
        Ok((formula.times(gearing), Some(fixing)))
    }

    /// A period's geared index rate, if it has one; its fixed rate or spread; and its fixing date.
    #[inline]
    fn period_rate(
        &self,
        market: &Market,
        schedule: &Schedule,
        period: CalculationPeriod,
        pay: Date,
    ) -> Result<(Formula, f64, Option<Date>), Invalid> {
        Ok(match &self.coupon {
            Coupon::Fixed(rate) => (Formula::known(0.0), rate.for_period(period.start, schedule), None),
            Coupon::Amount(_) => (Formula::known(0.0), 0.0, None),
            Coupon::Floating(rate) => {
                let (formula, fixing) = self.index_rate(market, rate, period, pay)?;
                (formula, rate.spread.for_period(period.start, schedule), fixing)
            }
        })
    }

    /// The payment of one period, with no amount yet, and the formula for its amount.
    #[inline]
    pub(super) fn coupon(
        &self,
        market: &Market,
        periods: &LegPeriods,
        payment: usize,
        pay: Date,
        notional: f64,
    ) -> Result<(Cashflow, Formula), Invalid> {
        let (schedule, mut within) = (&periods.schedule, periods.within(payment));
        let mut flow = Cashflow {
            kind: if matches!(self.coupon, Coupon::Floating(_)) { FlowKind::Floating } else { FlowKind::Fixed },
            accrual_start: periods.dates()[payment],
            accrual_end: periods.dates()[payment + 1],
            notional,
            ..Cashflow::principal(pay, 0.0)
        };
        let is_single = within.len() == 1 && self.resets.compounding != Compounding::Exponential;
        let Some(period) = within.next().filter(|_| is_single) else {
            let interest = self.compounded_interest(market, periods, payment, &mut flow)?;
            return Ok((flow, interest.times(notional)));
        };
        flow.year_fraction = schedule.fraction(self.day_count, period.start, period.end);
        if let Coupon::Amount(amount) = &self.coupon {
            return Ok((flow, Formula::known(self.notional.sign() * amount.for_period(period.start, schedule))));
        }
        let (index_rate, margin, fixing) = self.period_rate(market, schedule, period, pay)?;
        Ok((Cashflow { fixing, ..flow }, index_rate.plus(margin).times(notional * flow.year_fraction)))
    }

    /// The interest on one unit over a payment's calculation periods, as in section 6.3 of ISDA's 2006 definitions and
    /// ISDA's 2009 memo on compounding. It adds their year fractions to `flow`.
    #[inline(never)]
    fn compounded_interest(
        &self,
        market: &Market,
        periods: &LegPeriods,
        payment: usize,
        flow: &mut Cashflow,
    ) -> Result<Formula, Invalid> {
        let floating = if let Coupon::Floating(rate) = &self.coupon { Some(rate) } else { None };
        // A fixed rate has no spread to treat apart.
        let compounding = match self.resets.compounding {
            Compounding::Flat | Compounding::SpreadExclusive if floating.is_none() => Compounding::Straight,
            given => given,
        };
        let (mut parts, mut added_after) = (Vec::new(), 0.0);
        for period in periods.within(payment) {
            let fraction = periods.schedule.fraction(self.day_count, period.start, period.end);
            let (index_rate, margin, _) = self.period_rate(market, &periods.schedule, period, flow.pay)?;
            let interest = index_rate.times(fraction);
            flow.year_fraction += fraction;
            parts.push(match compounding {
                Compounding::None | Compounding::Straight => (interest.plus(margin * fraction), 0.0),
                Compounding::Flat => (interest, margin * fraction),
                Compounding::SpreadExclusive => {
                    added_after += margin * fraction;
                    (interest, 0.0)
                }
                Compounding::Exponential => {
                    ensure(margin > -1.0, "", Code::OutOfRange, || "an exponential rate must be above −100%")?;
                    let margin = (fraction * margin.ln_1p()).exp_m1();
                    (interest.times(1.0 + margin).plus(margin), 0.0)
                }
            });
        }
        Ok(match floating {
            None => {
                let each = parts.iter().map(|(interest, _)| interest.expand(&market.curves, &mut Vec::new()));
                let earns = if compounding == Compounding::None { 0.0 } else { 1.0 };
                Formula::known(each.fold(0.0, |balance, interest| balance + (1.0 + earns * balance) * interest))
            }
            Some(_) if parts.len() == 1 => parts.swap_remove(0).0,
            Some(_) if compounding == Compounding::None => Formula::Sum(parts.into_iter().map(|part| part.0).collect()),
            Some(&FloatingRate { curve, gearing, .. }) => {
                let whole = Compounded { scale: 1.0, periods: parts, curve, gearing, end: flow.accrual_end };
                Formula::Compounded(Box::new(whole)).plus(added_after)
            }
        })
    }
}
