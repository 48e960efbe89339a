//! Bond prices as quotes for a discount curve.

use serde::Deserialize;
use utoipa::ToSchema;

use super::Site;
use crate::pricing::calibration::instrument::Part;
use crate::pricing::calibration::{CurveSpec, Instrument};
use crate::pricing::input::{Invalid, Rate, positive};
use crate::pricing::product::{BondPeriod, BondPreset, BondTerms, Cashflow, Leg, RateStep};
use crate::pricing::time::{Date, DayCount, Tenor};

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
    /// A market whose conventions replace the defaults.
    pub preset: Option<BondPreset>,
    /// Whether a bond that matures on a month's last day pays on last days. Default false.
    pub end_of_month: Option<bool>,
    /// The unadjusted date of a long first coupon. Needs `issue_date`.
    pub first_coupon_date: Option<Date>,
    /// The unadjusted date of the coupon before an odd last one.
    pub last_regular_date: Option<Date>,
    /// A buyer who settles this many business days before a coupon, or fewer, does not get it. Default 0.
    pub ex_dividend_days: Option<u8>,
    /// For a step-up bond: its later coupons.
    #[serde(default)]
    pub coupon_schedule: Box<[RateStep]>,
}

impl BondPriceQuote {
    fn terms(&self) -> BondTerms {
        BondTerms {
            frequency: self.frequency,
            day_count: self.day_count,
            settlement_days: self.settlement_days,
            issue_date: self.issue_date,
            redemption: self.redemption,
            preset: self.preset,
            end_of_month: self.end_of_month,
            first_coupon_date: self.first_coupon_date,
            last_regular_date: self.last_regular_date,
            ex_dividend_days: self.ex_dividend_days,
            coupon_schedule: self.coupon_schedule.to_vec(),
            ..BondTerms::fixed(self.coupon, self.maturity)
        }
    }

    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let Site { market, currency, curve, .. } = *site;
        positive("clean_price", self.clean_price)?;
        let bond = match self.preset {
            Some(_) => self.terms().resolve(market, currency)?,
            None => {
                let calendar = CurveSpec::calendar(site.conventions, currency, &market.conventions);
                self.terms().resolve_on(market, currency, calendar)?
            }
        };
        let payment = |period: &BondPeriod| Cashflow::principal(period.pay, 100.0 * period.amount());
        let leg = Leg { currency, discount: curve, flows: bond.periods.iter().map(payment).collect() };
        let dirty = Part::from(leg).carried([(curve, bond.settlement, -1.0)]);
        let clean = vec![dirty, Part::from(-100.0 * bond.accrued)];
        Ok(Instrument::sum(bond.last_payment(), self.clean_price, 100.0, clean))
    }
}
