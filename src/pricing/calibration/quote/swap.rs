//! Swaps against a fixed rate.

use serde::Deserialize;
use utoipa::ToSchema;

use super::tenor::non_zero;
use super::{Resolved, Site};
use crate::pricing::calibration::Instrument;
use crate::pricing::calibration::instrument::Part;
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, exactly_one};
use crate::pricing::market::{CurveId, Market};
use crate::pricing::product::{
    Cashflow, Coupon, Leg, LegConventions, LegTerms, Notional, Resolver, Term, plain_payoff,
};
use crate::pricing::time::{Date, DateOrTenor, DayCount, Frequency, Roll, Tenor};

/// The index's standard swap, from spot.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwapQuote {
    /// Its length.
    pub tenor: Tenor,
    /// The par fixed rate, a year.
    pub rate: Rate,
    /// How often the fixed leg pays. Default the index's convention.
    pub fixed_frequency: Option<Frequency>,
    /// The fixed leg's day count. Default the index's convention.
    pub fixed_day_count: Option<DayCount>,
    /// How the fixed leg's accrual dates move off holidays. Default `modified_following`.
    pub fixed_roll: Option<Roll>,
    /// Whether both legs keep to month ends when they start on one. Default false.
    pub end_of_month: Option<bool>,
    /// Conventions of the fixed leg, as a `swap` trade takes them. They win over the fields above.
    pub fixed_leg: Option<Box<LegConventions>>,
    /// Conventions of the floating leg, likewise.
    pub floating_leg: Option<Box<LegConventions>>,
}

/// An overnight indexed swap: from spot, or between given dates such as central bank meetings.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OisQuote {
    /// Its length. Give this or `end`.
    pub tenor: Option<Tenor>,
    /// The unadjusted start: a date, or a tenor after spot. Default spot. A past start needs `fixings`.
    pub start: Option<DateOrTenor>,
    /// The unadjusted end.
    pub end: Option<Date>,
    /// The par fixed rate, a year.
    pub rate: Rate,
    /// How often both legs pay. Default the index's convention.
    pub frequency: Option<Frequency>,
    /// Whether both legs keep to month ends when they start on one. Default the index's.
    pub end_of_month: Option<bool>,
    /// Conventions of the fixed leg, as a `swap` trade takes them. They win over the fields above.
    pub fixed_leg: Option<Box<LegConventions>>,
    /// Conventions of the floating leg, likewise.
    pub floating_leg: Option<Box<LegConventions>>,
}

impl SwapQuote {
    pub(super) fn resolve(&self, site: &Site) -> Result<Resolved, Invalid> {
        let term = Term::lasting(site.index()?.spot_date(site.market.as_of), non_zero(self.tenor)?);
        let [mut fixed, floating] = standard_legs(site, term, self.end_of_month.unwrap_or(false))?;
        fixed.schedule.frequency = self.fixed_frequency.unwrap_or(fixed.schedule.frequency);
        fixed.schedule.roll = self.fixed_roll.unwrap_or(fixed.schedule.roll);
        fixed.day_count = self.fixed_day_count.unwrap_or(fixed.day_count);
        swap(site, (fixed, self.fixed_leg.as_deref()), (floating, self.floating_leg.as_deref()), self.rate.0)
    }
}

impl OisQuote {
    pub(super) fn term_label(&self) -> String {
        let end = self.end.map(DateOrTenor::Date).or(self.tenor.map(DateOrTenor::Tenor));
        let end = end.map_or(String::new(), |end| end.to_string());
        match self.start {
            Some(start) if self.end.is_some() => format!("{start} to {end}"),
            Some(start) => format!("{start} for {end}"),
            None => end,
        }
    }

    pub(super) fn resolve(&self, site: &Site) -> Result<Resolved, Invalid> {
        let (market, index) = (site.market, site.index()?);
        ensure(index.tenor.is_none(), "type", Code::Conflict, || {
            format!("an `ois` needs an overnight index, and {} is a term rate", index.name)
        })?;
        exactly_one(&[("tenor", self.tenor.is_some()), ("end", self.end.is_some())])?;
        let end = match self.end {
            Some(end) => DateOrTenor::Date(end),
            None => DateOrTenor::Tenor(non_zero(self.tenor.unwrap_or(Tenor::Days(0)))?),
        };
        let term = Resolver { market, collateral: None }.term(index.spot_date(market.as_of), self.start, end)?;
        ensure(term.end > market.as_of, "", Code::OutOfRange, || format!("it ended on {}; leave it out", term.end))?;
        let mut legs = standard_legs(site, term, self.end_of_month.unwrap_or(index.end_of_month))?;
        legs.iter_mut().for_each(|leg| leg.schedule.frequency = self.frequency.unwrap_or(leg.schedule.frequency));
        swap(site, (legs[0], self.fixed_leg.as_deref()), (legs[1], self.floating_leg.as_deref()), self.rate.0)
    }
}

/// The fixed leg at a rate of 1, and the floating leg, both received on one unit.
fn standard_legs<'a>(site: &Site<'a>, term: Term, end_of_month: bool) -> Result<[LegTerms<'a>; 2], Invalid> {
    let index = site.index()?;
    let mut legs = [
        LegTerms::fixed(index, term, Notional::UNIT, 1.0).quoted_like(index),
        LegTerms::swap_floating(index, site.curve, term, Notional::UNIT, 0.0),
    ];
    legs.iter_mut().for_each(|leg| leg.schedule.end_of_month = end_of_month);
    Ok(legs)
}

type QuotedLeg<'a> = (LegTerms<'a>, Option<&'a LegConventions>);

/// The pillar is the last payment, or the end of the last forecast if that is later.
fn swap(site: &Site, fixed: QuotedLeg, floating: QuotedLeg, rate: f64) -> Result<Resolved, Invalid> {
    let (market, discount) = (site.market, site.discount()?);
    plain_payoff("fixed_leg", fixed.1, "a quote").and(plain_payoff("floating_leg", floating.1, "a quote"))?;
    let adjusted = floating.1.is_some_and(|given| given.convexity_adjustment == Some(true));
    ensure(
        !adjusted,
        "convexity_adjustment",
        Code::Unsupported,
        || "curves are built before the model that this needs",
    )
    .at("floating_leg")?;

    let (formulas, doubts) = floating.0.overridden(&market.conventions, "floating_leg", floating.1, |terms| {
        Ok((terms.formulas(market, discount)?, floating.1.map(|given| terms.doubts(given))))
    })?;
    let (annuity, offset) = fixed.0.overridden(&market.conventions, "fixed_leg", fixed.1, |terms| {
        fixed_leg_tangent(terms, market, discount, rate)
    })?;
    let pillar = annuity.flows.last().map_or(market.as_of, |flow| flow.pay);
    let value = std::iter::once(formulas.into()).chain(offset.map(Part::from)).collect();
    let instrument = Instrument { pillar, quote: rate, unit: 1.0, value, annuity: vec![annuity.into()] };
    let doubt = doubts.into_iter().flatten().next().map(|note| note.detail);
    Ok(Resolved { instrument: instrument.reaching(site.curve), used: true, doubt })
}

/// The fixed leg as `rate × annuity − offset`. One that compounds is not in proportion to its rate, so this is its
/// tangent at the quote: the curve that gives back the quote, and its risk to the quote, are the leg's own.
fn fixed_leg_tangent(
    terms: &LegTerms,
    market: &Market,
    discount: CurveId,
    rate: f64,
) -> Result<(Leg, Option<Leg>), Invalid> {
    const STEP: f64 = 1e-6;
    let at = |rate| LegTerms { coupon: Coupon::fixed(rate), ..*terms }.resolve(market, discount);
    if terms.resets.is_linear() {
        return Ok((at(1.0)?, None));
    }
    let (mut annuity, mut offset, down) = (at(rate + STEP)?, at(rate)?, at(rate - STEP)?);
    for ((slope, offset), Cashflow { known: down, .. }) in
        annuity.flows.iter_mut().zip(&mut offset.flows).zip(down.flows)
    {
        slope.known = (slope.known - down) / (2.0 * STEP);
        offset.known = rate * slope.known - offset.known;
    }
    Ok((annuity, Some(offset)))
}
