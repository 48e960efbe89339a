//! What `/v1/asw/convert` says about a bond.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::package::PackageValue;
use super::spreads::BondSpreads;
use crate::pricing::market::Currency;
use crate::pricing::product::{FloatingSide, FlowKind};
use crate::pricing::time::Date;

/// A bond in every way it is quoted. Prices are per 100 outstanding, on the settlement date; rates are decimals, a year.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct AswTicket {
    /// The `id` given.
    pub id: Option<String>,
    /// The bond's currency.
    pub currency: Currency,
    /// When the price is paid.
    pub settlement: Date,
    /// The unadjusted maturity.
    pub maturity: Date,
    /// Interest per 100 up to settlement; negative when the bond is ex-dividend.
    pub accrued: f64,
    /// Per 100, without accrued interest.
    pub clean_price: f64,
    /// Per 100, with accrued interest.
    pub dirty_price: f64,
    /// The dirty price per 100 of the same payments on the discount curve.
    pub risk_free_dirty_price: f64,
    /// Under the bond's `yield_convention`: by default to the payment dates, on its day count and frequency.
    pub r#yield: Option<f64>,
    /// To the unadjusted coupon dates, on the bond's day count and frequency.
    pub street_yield: Option<f64>,
    /// An inflation-linked bond's street yield without indexation.
    pub real_yield: Option<f64>,
    /// The par asset swap spread over the index.
    pub asw_spread: Option<f64>,
    /// The par asset swap spread at a dirty price of zero.
    pub asw_spread_ceiling: f64,
    /// The floating leg's annuity on the settlement date, in years.
    pub annuity: f64,
    /// The asset swap spread on a notional of the dirty price.
    pub market_value_asw_spread: Option<f64>,
    /// Over the discount curve's zero rates: continuous, ACT/365F.
    pub z_spread: Option<f64>,
    /// The same, compounded yearly.
    pub simple_z_spread: Option<f64>,
    /// The yield at the dirty price less that at the risk-free price: continuous, ACT/365F.
    pub i_spread: Option<f64>,
    /// The same, compounded yearly.
    pub simple_i_spread: Option<f64>,
    /// The par rate of the index's standard swap, linear between the whole years around maturity.
    pub swap_rate: Option<f64>,
    /// The market's I-spread: `yield` less `swap_rate`.
    pub interpolated_spread: Option<f64>,
    /// A floating-rate note's margin over its index, with the index held at today's rate.
    pub discount_margin: Option<f64>,
    /// The same, with the index at its forward rates.
    pub zero_discount_margin: Option<f64>,
    /// The share of par recovered at default, after any floating.
    pub recovery: f64,
    /// The flat hazard rate that gives the price: continuous, ACT/365F. If there is none, a warning says why.
    pub hazard_rate: Option<f64>,
    /// The par spread of a CDS to the bond's maturity, at that hazard rate.
    pub cds_spread: Option<f64>,
    /// The spread over the index at which the issuer's floating-rate note is worth par, at that hazard rate.
    pub risky_floater_spread: Option<f64>,
    /// How the price moves with each measure.
    pub sensitivities: BondSensitivities,
    /// The value of the request's `package`.
    pub package: Option<PackageValue>,
    /// The bond's payments and then the floating coupons, on request.
    pub cashflows: Option<Vec<BondCashflow>>,
}

/// The change in price per 100 for a rise of one basis point, with rate curves and recovery held; negative as a rule.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct BondSensitivities {
    /// Per basis point of yield.
    pub r#yield: Option<f64>,
    /// Per basis point of street yield.
    pub street_yield: Option<f64>,
    /// Per basis point of real yield.
    pub real_yield: Option<f64>,
    /// Per basis point of par asset swap spread.
    pub asw_spread: Option<f64>,
    /// Per basis point of market-value asset swap spread.
    pub market_value_asw_spread: Option<f64>,
    /// Per basis point of Z-spread.
    pub z_spread: Option<f64>,
    /// Per basis point of yearly compounded Z-spread.
    pub simple_z_spread: Option<f64>,
    /// Per basis point of I-spread.
    pub i_spread: Option<f64>,
    /// Per basis point of yearly compounded I-spread.
    pub simple_i_spread: Option<f64>,
    /// Per basis point of interpolated spread.
    pub interpolated_spread: Option<f64>,
    /// Per basis point of discount margin.
    pub discount_margin: Option<f64>,
    /// Per basis point of zero discount margin.
    pub zero_discount_margin: Option<f64>,
    /// Per basis point of hazard rate.
    pub hazard_rate: Option<f64>,
    /// Per basis point of CDS spread.
    pub cds_spread: Option<f64>,
    /// Per basis point of risky floater spread.
    pub risky_floater_spread: Option<f64>,
}

/// One payment of the bond or of the asset swap's floating leg.
#[derive(Debug, Serialize, ToSchema)]
pub struct BondCashflow {
    /// `fixed` and `principal` are the bond's, and `floating` the swap's. A floating-rate note's coupons, as forecast, are `fixed` too.
    pub kind: FlowKind,
    /// When its period starts.
    pub accrual_start: Date,
    /// When its period ends.
    pub accrual_end: Date,
    /// When it is paid.
    pub payment_date: Date,
    /// Per 100 outstanding at settlement, with any indexation. A floating coupon's is without the spread.
    pub amount: f64,
    /// From the payment date to today.
    pub discount_factor: f64,
}

impl BondCashflow {
    pub fn list(side: &FloatingSide, spreads: &BondSpreads) -> Vec<Self> {
        let row = |kind, [accrual_start, accrual_end, payment_date]: [Date; 3], amount: f64| Self {
            kind,
            accrual_start,
            accrual_end,
            payment_date,
            amount: 100.0 * amount,
            discount_factor: side.discount_curve().discount(payment_date),
        };
        let bond = spreads.bond.periods.iter().flat_map(|period| {
            [(FlowKind::Fixed, period.coupon), (FlowKind::Principal, period.principal())]
                .map(|(kind, amount)| row(kind, [period.start, period.end, period.pay], amount * period.growth))
        });
        let floating = spreads.swap.leg.flows.iter().map(|flow| {
            row(flow.kind, [flow.accrual_start, flow.accrual_end, flow.pay], flow.amount(&side.market.curves))
        });
        bond.filter(|row| row.amount != 0.0).chain(floating).collect()
    }
}
