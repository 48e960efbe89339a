//! The recoveries that a price allows, and the one that floats with it (Kenyon and Stamm 3.2.4).

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::floating_recovery::{FloatingRecovery, RecoverySpline};
use super::terms::recovery_or_default;
use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{
    Code, Invalid, Located, Note, Rate, ensure, exactly_one, non_negative, positive, required,
};
use crate::pricing::market::{Currency, Curve, Market, Version};
use crate::pricing::product::{BondTerms, CdsContract, Hazard, solve_lowest_hazard};
use crate::pricing::time::{Date, Tenor};

/// The curve is shown at every five points of price.
const CURVE_POINTS: u8 = 20;

/// A name's price: `cds` with its `upfront`, or `bond` with its `clean_price`.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RecoveryRequest {
    /// The market.
    pub market: MarketRef,
    /// The currency of the CDS or bond.
    pub currency: Currency,
    /// The curve to discount on. Default the currency's.
    pub discount_curve: Option<String>,
    /// The recovery assumed at a price of par, from 0 to below 1. Default 0.4.
    pub recovery: Option<Rate>,
    /// How recovery falls with the price. Default a corner weight of 1, and 400% as the highest hazard rate.
    pub floating_recovery: Option<FloatingRecovery>,
    /// A standard CDS.
    pub cds: Option<RecoveryCds>,
    /// Its clean upfront as a fraction of notional, positive when the buyer pays.
    pub upfront: Option<Rate>,
    /// A bond.
    pub bond: Option<BondTerms>,
    /// Its price per 100, without accrued interest.
    pub clean_price: Option<f64>,
}

/// The terms of a standard CDS. Give `tenor` or `maturity`.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RecoveryCds {
    /// A standard tenor, which rolls on 20 March and 20 September.
    pub tenor: Option<Tenor>,
    /// The last day of protection.
    pub maturity: Option<Date>,
    /// The running coupon, a year, ACT/360.
    pub coupon: Rate,
}

/// The bounds on recovery, and its floating value. Recoveries are shares of par.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct RecoveryResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The hard bound: 1 − `upfront`, or the bond's dirty price over 100, and at most 1.
    pub max_recovery: f64,
    /// Whether the `recovery` assumed is within that bound.
    pub feasible: bool,
    /// The flat hazard rate at the `recovery` assumed, if there is one: a decimal, continuous, ACT/365F.
    pub fixed_recovery_hazard_rate: Option<f64>,
    /// The price per 100 below which the `recovery` assumed needs more than the highest hazard rate.
    pub corner_price: f64,
    /// The floating recovery at the price given.
    pub floating: RecoveryPoint,
    /// The same at every five points of price, from 5 to 100.
    pub curve: Vec<RecoveryPoint>,
    /// Doubts about the inputs, and why any measure is left out.
    pub warnings: Vec<Note>,
}

/// The floating recovery at one price.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct RecoveryPoint {
    /// Clean, per 100. A CDS's is 100 × (1 − upfront).
    pub price: f64,
    /// The highest recovery that gives this price within the highest hazard rate.
    pub envelope: f64,
    /// The floating recovery.
    pub recovery: f64,
    /// The flat hazard rate at that recovery, unless the price is above the riskless one: continuous, ACT/365F.
    pub hazard_rate: Option<f64>,
    /// The probability of a default within a year at that rate.
    pub one_year_default_probability: Option<f64>,
}

/// A CDS or bond, with prices as clean fractions of par.
struct Priced {
    /// From a flat hazard rate and a recovery.
    model: Box<dyn Fn(f64, f64) -> f64>,
    price: f64,
    max_recovery: f64,
    maturity: Date,
    doubts: Vec<Note>,
}

pub fn recovery(market: &Market, request: &RecoveryRequest) -> Result<RecoveryResponse, Invalid> {
    let discount = market.named_discounting(request.currency, None, request.discount_curve.as_deref())?;
    let priced = request.priced(market, &market.curves[discount])?;
    let assumed = recovery_or_default(request.recovery, None)?;
    let spline = request.floating_recovery.unwrap_or_default().spline(assumed, &priced.model)?;
    let floating = priced.point(&spline, priced.price);
    let (max_recovery, feasible) = (priced.max_recovery.min(1.0), assumed <= priced.max_recovery);

    let mut warnings = market.request_warnings();
    warnings.extend(market.extrapolation_warning(discount, priced.maturity));
    warnings.extend(priced.doubts.clone());
    if !feasible {
        let detail = format!("a recovery of {assumed} is more than the {max_recovery:.6} that the price allows");
        warnings.push(Note::new(Code::Doubtful, detail).at("recovery"));
    }
    if floating.hazard_rate.is_none() {
        warnings.push(Note::new(Code::NoSolution, "there is no hazard rate: the price is above the riskless one"));
    }
    Ok(RecoveryResponse {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        max_recovery,
        feasible,
        fixed_recovery_hazard_rate: priced.hazard_rate(priced.price, assumed),
        corner_price: 100.0 * spline.corner,
        floating,
        curve: (1..=CURVE_POINTS).map(|i| priced.point(&spline, f64::from(i) / f64::from(CURVE_POINTS))).collect(),
        warnings,
    })
}

impl RecoveryRequest {
    fn priced(&self, market: &Market, discount: &Curve) -> Result<Priced, Invalid> {
        exactly_one(&[("cds", self.cds.is_some()), ("bond", self.bond.is_some())])?;
        exactly_one(&[("upfront", self.upfront.is_some()), ("clean_price", self.clean_price.is_some())])?;
        if let Some(cds) = &self.cds {
            let contract =
                CdsContract::new(market.as_of, cds.tenor, cds.maturity).at("cds")?.in_currency(self.currency);
            let (pricer, coupon) = (contract.pricer(discount), non_negative("coupon", cds.coupon.0).at("cds")?);
            let price = 1.0 - required("upfront", self.upfront)?.0;
            ensure(price > 0.0, "upfront", Code::OutOfRange, || "must be below 1, the whole notional")?;
            let model = move |hazard, recovery| 1.0 - pricer.legs(Hazard::Flat(hazard), recovery).upfront(coupon);
            return Ok(Priced {
                model: Box::new(model),
                price,
                max_recovery: price,
                maturity: contract.maturity,
                doubts: Vec::new(),
            });
        }
        let bond = required("bond", self.bond.as_ref())?.resolve(market, self.currency).at("bond")?;
        let price = positive("clean_price", required("clean_price", self.clean_price)?)? / 100.0;
        let (pricer, accrued) = (bond.pricer(discount), bond.accrued);
        ensure(price + accrued > 0.0, "clean_price", Code::OutOfRange, || "gives a dirty price of zero or less")?;
        let model = move |hazard, recovery| pricer.price(Hazard::Flat(hazard), recovery) - accrued;
        Ok(Priced {
            model: Box::new(model),
            price,
            max_recovery: price + accrued,
            maturity: bond.maturity,
            doubts: bond.doubts.at("bond"),
        })
    }
}

impl Priced {
    fn hazard_rate(&self, price: f64, recovery: f64) -> Option<f64> {
        solve_lowest_hazard(|hazard| (self.model)(hazard, recovery) - price)
    }

    fn point(&self, spline: &RecoverySpline, price: f64) -> RecoveryPoint {
        let recovery = spline.recovery(price);
        let hazard_rate = self.hazard_rate(price, recovery);
        RecoveryPoint {
            price: (price * 1e14).round() / 1e12,
            envelope: spline.envelope(price),
            recovery,
            hazard_rate,
            one_year_default_probability: hazard_rate.map(|rate| -(-rate).exp_m1()),
        }
    }
}
