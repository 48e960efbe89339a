//! A fixed rate against inflation.

use serde::Deserialize;
use utoipa::ToSchema;

use super::indexed::{InflationPayoff, LegInflation};
use super::leg::Compounding;
use super::{Coupon, Fee, LegConventions, LegTerms, Notional, Par, ResolvedTrade, Resolver, SwapSide};
use crate::pricing::input::{Invalid, Located, Rate};
use crate::pricing::market::IndexObservation;
use crate::pricing::time::{Date, DateOrTenor, DayCount, RollDay, Tenor};

/// `zero_coupon` pays the index's whole growth at the end, against the fixed rate compounded yearly. `year_on_year`
/// pays each year's growth against the fixed rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum InflationSwapPayoff {
    #[default]
    ZeroCoupon,
    YearOnYear,
}

/// A fixed rate against the growth of a price index.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InflationSwap {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// One of the market's `inflation` curves.
    pub index: String,
    /// The kind of swap. Default `zero_coupon`.
    #[serde(default)]
    pub payoff: InflationSwapPayoff,
    /// In the index's currency, above zero.
    pub notional: f64,
    /// Our side.
    pub side: SwapSide,
    /// The fixed rate, a year.
    pub fixed_rate: Rate,
    /// The unadjusted start: a date, or a tenor after spot. Default spot.
    pub start: Option<DateOrTenor>,
    /// The unadjusted end: a date, or a tenor after the start.
    pub end: DateOrTenor,
    /// The agreed level from which the first period grows. Default the index's own.
    pub base_index: Option<f64>,
    /// How many months earlier a date reads the index. Default the index's.
    pub observation_lag: Option<Tenor>,
    /// How a date reads the index. Default the index's.
    pub observation: Option<IndexObservation>,
    /// Whether the market's model adjusts growth from a level that is not published yet. Default false.
    pub convexity_adjustment: Option<bool>,
    /// Overrides. Periods are unadjusted and count 30/360, and payments are modified following.
    pub fixed_leg: Option<Box<LegConventions>>,
    /// Overrides of the same conventions on the inflation leg.
    pub inflation_leg: Option<Box<LegConventions>>,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

impl InflationSwap {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        let curve = resolver.market.inflation_curve(&self.index).at("index")?;
        let notional = Notional::new(self.notional, &[])?.times(self.side.sign());
        let term = resolver.term(curve.spot_date(resolver.market.as_of), self.start, self.end)?;
        let (payoff, compounding) = match self.payoff {
            InflationSwapPayoff::ZeroCoupon => (InflationPayoff::ZeroCoupon, Compounding::Exponential),
            InflationSwapPayoff::YearOnYear => (InflationPayoff::YearOnYear, Compounding::None),
        };
        // Each anniversary must count as a whole year, those of 29 February too.
        let is_leap_day = (term.start.month(), term.start.day()) == (2, 29);
        let day_count = if is_leap_day { DayCount::Thirty360Us } else { DayCount::Thirty360 };
        let leg = |notional, rate| {
            let accrual = (Tenor::YEAR.into(), &curve.calendar, day_count);
            let mut terms = LegTerms::new(curve.currency, term, accrual, notional, Coupon::fixed(rate));
            terms.schedule.roll_day = is_leap_day.then_some(RollDay::MONTH_END);
            terms.dated_for(payoff)
        };
        let mut fixed = leg(notional, self.fixed_rate.0);
        fixed.resets.compounding = compounding;
        let inflation = LegInflation {
            index: self.index.clone(),
            payoff,
            base_index: self.base_index,
            observation_lag: self.observation_lag,
            observation: self.observation,
            gearing: None,
            convexity_adjustment: self.convexity_adjustment,
        };
        let growth = (1, leg(notional.times(-1.0), 0.0));
        let legs = [
            resolver.leg(fixed, "fixed_leg", self.fixed_leg.as_deref())?,
            inflation.resolve(resolver, growth, "", ("inflation_leg", self.inflation_leg.as_deref()))?,
        ];
        Ok(ResolvedTrade::of_legs(legs, Some(Par::Rate(self.fixed_rate.0))))
    }
}
