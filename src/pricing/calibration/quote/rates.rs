//! Deposits, FRAs and swaps against a fixed rate.

use serde::Deserialize;
use utoipa::ToSchema;

use super::Site;
use super::tenor::{ShortTenor, non_zero};
use crate::pricing::calibration::Instrument;
use crate::pricing::input::{Code, Invalid, Rate, ensure, exactly_one};
use crate::pricing::product::{LegTerms, Notional, Resolver};
use crate::pricing::time::{Date, DateOrTenor, DayCount, Roll, Tenor};

/// A money-market deposit.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DepositQuote {
    /// Its length from spot, or `ON`, `TN` or `SN`.
    pub tenor: ShortTenor,
    /// Simple interest, a year.
    pub rate: Rate,
    /// Default the index's.
    pub day_count: Option<DayCount>,
    /// Its first day, if that is not the one its `tenor` implies.
    pub start: Option<Date>,
}

/// A forward rate agreement over one index period.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FraQuote {
    /// From spot to the start of the period: `3M` on a six-month index is the 3×9.
    pub start: Tenor,
    /// Simple interest, a year.
    pub rate: Rate,
}

/// The index's standard swap, from spot.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwapQuote {
    /// Its length.
    pub tenor: Tenor,
    /// The par fixed rate, a year.
    pub rate: Rate,
    /// How often the fixed leg pays. Default the index's convention.
    pub fixed_frequency: Option<Tenor>,
    /// The fixed leg's day count. Default the index's convention.
    pub fixed_day_count: Option<DayCount>,
    /// How the fixed leg's accrual dates move off holidays. Default `modified_following`.
    pub fixed_roll: Option<Roll>,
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
}

impl DepositQuote {
    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let (index, as_of) = (site.index()?, site.market.as_of);
        let today = index.calendar.adjust(as_of, Roll::Following);
        let (start, tenor) = match self.tenor {
            ShortTenor::Overnight => (today, Tenor::Days(1)),
            ShortTenor::TomNext => (index.calendar.add_business_days(today, 1), Tenor::Days(1)),
            ShortTenor::SpotNext => (index.spot_date(as_of), Tenor::Days(1)),
            ShortTenor::FromSpot(tenor) => (index.spot_date(as_of), non_zero(tenor)?),
        };
        let start = self.start.unwrap_or(start);
        ensure(start >= as_of, "start", Code::OutOfRange, || format!("{start} is before the market's date, {as_of}"))?;
        let end = index.calendar.period_end(start, tenor, index.end_of_month);
        one_period(site, (start, end), self.day_count.unwrap_or(index.day_count), self.rate)
    }
}

impl FraQuote {
    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let index = site.index()?;
        ensure(index.tenor.is_some(), "type", Code::Conflict, || {
            format!("a `fra` needs a term index, and {} is overnight", index.name)
        })?;
        let start = index.calendar.period_end(index.spot_date(site.market.as_of), self.start, index.end_of_month);
        one_period(site, (start, index.period_end(start)), index.day_count, self.rate)
    }
}

fn one_period(site: &Site, (start, end): (Date, Date), day_count: DayCount, rate: Rate) -> Result<Instrument, Invalid> {
    ensure(site.fraction((start, end), day_count) > 0.0, "", Code::OutOfRange, || {
        format!("no interest accrues from {start} to {end} on its day count")
    })?;
    let leg = site.undiscounted([site.simple_rate((start, end), day_count, 1.0)]);
    Ok(Instrument::sum(end, rate.0, 1.0, vec![leg.into()]))
}

impl SwapQuote {
    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let index = site.index()?;
        let spot = index.spot_date(site.market.as_of);
        let mut fixed = LegTerms::fixed(index, (spot, spot + non_zero(self.tenor)?), Notional::UNIT, 1.0);
        fixed.schedule.frequency = self.fixed_frequency.map_or(index.fixed_frequency, Into::into);
        fixed.schedule.roll = self.fixed_roll.unwrap_or_default();
        fixed.day_count = self.fixed_day_count.unwrap_or(index.fixed_day_count);
        swap(site, fixed, self.rate)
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

    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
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
        ensure(term.1 > market.as_of, "", Code::OutOfRange, || format!("it ended on {}; leave it out", term.1))?;
        swap(site, LegTerms::fixed(index, term, Notional::UNIT, 1.0), self.rate)
    }
}

/// The pillar is the last payment, or the end of the last forecast if that is later.
fn swap(site: &Site, unit_fixed: LegTerms, rate: Rate) -> Result<Instrument, Invalid> {
    let (market, discount) = (site.market, site.discount()?);
    let term = (unit_fixed.schedule.start, unit_fixed.schedule.end);
    let floating =
        LegTerms::floating(site.index()?, site.curve, term, Notional::UNIT, 0.0).resolve(market, discount)?;
    let annuity = unit_fixed.resolve(market, discount)?;
    let pillar = annuity.flows.last().map_or(market.as_of, |flow| flow.pay);
    let instrument =
        Instrument { pillar, quote: rate.0, unit: 1.0, value: vec![floating.into()], annuity: vec![annuity.into()] };
    Ok(instrument.reaching(site.curve))
}
