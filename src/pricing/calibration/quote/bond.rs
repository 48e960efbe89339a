//! Bond prices as quotes for a discount curve.

use serde::Deserialize;
use utoipa::ToSchema;

use super::Site;
use crate::pricing::calibration::instrument::Part;
use crate::pricing::calibration::{CurveSpec, Instrument};
use crate::pricing::input::{Code, Invalid, Rate, ensure, positive};
use crate::pricing::limits;
use crate::pricing::product::{Cashflow, Coupon, LegTerms, Notional};
use crate::pricing::time::{Date, DayCount, Roll, Tenor};

/// A fixed-rate bond discounted on the curve. Coupon dates count back from maturity, accrue unadjusted and pay following.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BondPriceQuote {
    /// The unadjusted date of its redemption.
    pub maturity: Date,
    /// A year; 0 for a bill or strip.
    pub coupon: Rate,
    /// Per 100, without accrued interest, for settlement.
    pub clean_price: f64,
    /// How often it pays. Default `1Y`.
    pub frequency: Option<Tenor>,
    /// Default `ACT/ACT ICMA`.
    pub day_count: Option<DayCount>,
    /// Business days from today to settlement. Default 2.
    pub settlement_days: Option<u8>,
    /// When interest started, if its first coupon is short and not yet paid.
    pub issue_date: Option<Date>,
    /// What it repays, per 100. Default 100.
    pub redemption: Option<f64>,
}

impl BondPriceQuote {
    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let market = site.market;
        positive("clean_price", self.clean_price)?;
        let calendar = CurveSpec::calendar(site.conventions, site.currency, &market.conventions);
        let settlement = calendar.add_business_days(market.as_of, self.settlement_days.unwrap_or(2).into());
        let settlement = settlement.max(self.issue_date.unwrap_or(settlement));
        let latest = settlement + Tenor::YEAR.times(limits::TENOR_YEARS as i32);
        ensure(self.maturity > settlement && self.maturity <= latest, "maturity", Code::OutOfRange, || {
            format!("must be after settlement on {settlement}, and no later than {latest}")
        })?;
        let frequency = self.frequency.unwrap_or(Tenor::YEAR);
        ensure(matches!(frequency, Tenor::Months(1..)), "frequency", Code::OutOfRange, || "must be whole months")?;

        let mut earlier = (1..).map(|count| self.maturity - frequency.times(count));
        let last_coupon = earlier.find(|date| *date <= settlement).unwrap_or(settlement);
        let start = last_coupon.max(self.issue_date.unwrap_or(last_coupon));
        let accrual = (frequency.into(), calendar, self.day_count.unwrap_or(DayCount::ActActIcma));
        let (notional, coupon) = (Notional::UNIT.times(100.0), Coupon::fixed(self.coupon.0));
        let mut terms = LegTerms::new(site.currency, (start, self.maturity), accrual, notional, coupon);
        terms.schedule.roll = Roll::Unadjusted;
        let accrued = 100.0 * self.coupon.0 * terms.schedule.fraction(terms.day_count, start, settlement);
        let repaid = calendar.adjust(self.maturity, Roll::Following);
        let mut leg = terms.resolve(market, site.curve)?;
        leg.flows.push(Cashflow::principal(repaid, positive("redemption", self.redemption.unwrap_or(100.0))?));
        let dirty = Part::from(leg).carried([(site.curve, settlement, -1.0)]);
        Ok(Instrument::sum(repaid, self.clean_price, 100.0, vec![dirty, Part::from(-accrued)]))
    }
}
