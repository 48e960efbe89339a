//! From any one way of quoting a bond to all the others.

use super::asw_ticket::{AswTicket, BondCashflow, BondSensitivities};
use super::bump::slope;
use super::floating_recovery::FloatingRecovery;
use super::package::RunningPackage;
use super::screen::{Conversion, conversion};
use super::spreads::{BondSpreads, HazardMeasure, PriceMeasure, implied_hazard_rate};
use super::terms::{one_of, recovery_or_default, same_currency};
use crate::pricing::input::{Code, Invalid, Located, Note, Rate, ensure, required};
use crate::pricing::market::{CreditCurve, Market};
use crate::pricing::product::{BondTerms, FloatingSide, Hazard};
use crate::pricing::valuation::BASIS_POINT;

conversion! {
    /// A bond and one quote for it: a price, a yield, a spread, a hazard rate or a credit curve.
    AswConversion in AswConvertRequest => AswTicket in AswConverted | AswConvertedList = AswConvertResponse;
    [
        /// Your name for the conversion, which the answer repeats.
        id: String,
    ] [
        /// The index of the asset swap's floating leg, term or overnight. It sets the currency. Required.
        index: String,
    ] [
        /// The curve to discount on, which Z- and I-spreads are over. Default the currency's.
        discount_curve: String,
    ] [
        /// The bond. Required.
        bond: BondTerms,
    ] [
        /// The share of par recovered at default, from 0 to below 1. Default that of `credit`, else 0.4.
        recovery: Rate,
    ] [
        /// Lets recovery fall with the price, so that a distressed bond has a hazard rate. Default a fixed recovery.
        floating_recovery: FloatingRecovery,
    ] [
        /// The rate of the first floating coupon, a year. Default the market's fixing if it has one, else the forward.
        first_fixing: Rate,
    ] [
        /// Per 100 outstanding, without accrued interest.
        clean_price: f64,
        /// Per 100 outstanding, with accrued interest.
        dirty_price: f64,
        /// A year, under the bond's `yield_convention`: by default to the payment dates, on its day count and frequency.
        r#yield: Rate,
        /// To the unadjusted coupon dates, on the bond's day count and frequency.
        street_yield: Rate,
        /// An inflation-linked bond's street yield without indexation.
        real_yield: Rate,
        /// The par asset swap spread, a year.
        asw_spread: Rate,
        /// The asset swap spread on a notional of the dirty price, a year.
        market_value_asw_spread: Rate,
        /// Over the discount curve's zero rates: continuous, ACT/365F.
        z_spread: Rate,
        /// The same, compounded yearly.
        simple_z_spread: Rate,
        /// The yield less that of the same payments without risk: continuous, ACT/365F.
        i_spread: Rate,
        /// The same, compounded yearly.
        simple_i_spread: Rate,
        /// The market's I-spread: `yield` less the index's swap rate, interpolated to the bond's maturity.
        interpolated_spread: Rate,
        /// A floating-rate note's margin over its index, with the index held at today's rate.
        discount_margin: Rate,
        /// The same, with the index at its forward rates.
        zero_discount_margin: Rate,
        /// One flat hazard rate: continuous, ACT/365F.
        hazard_rate: Rate,
        /// The par spread, a year, of a CDS to the bond's maturity.
        cds_spread: Rate,
        /// The spread over the index, a year, at which the issuer's floating-rate note is worth par.
        risky_floater_spread: Rate,
        /// A credit curve of the market, on which the bond is priced.
        credit: String,
    ] [
        /// An asset swap already done on this bond, to be valued.
        package: RunningPackage,
    ] [
        /// Whether to list the bond's payments and the floating coupons. Default false.
        cashflows: bool,
    ]
}

#[derive(Clone, Copy)]
enum Given {
    Price(PriceMeasure, f64),
    Hazard(HazardMeasure, f64),
}

/// What a quote comes to.
struct Priced<'a> {
    spreads: &'a BondSpreads,
    given: Given,
    /// Dirty, per unit.
    price: f64,
    recovery: f64,
    hazard_rate: Option<f64>,
}

impl Conversion for AswConversion {
    type Ticket = AswTicket;

    fn lists_cashflows(&self) -> bool {
        self.cashflows == Some(true)
    }

    fn convert(&self, market: &Market, warnings: &mut Vec<Note>) -> Result<AswTicket, Invalid> {
        let side =
            FloatingSide::new(market, required("index", self.index.as_deref())?, self.discount_curve.as_deref())?;
        let credit = self.credit.as_ref().map(|name| market.credit_curve(name)).transpose().at("credit")?;
        credit.map_or(Ok(()), |credit| same_currency(credit, side.index.currency)).at("credit")?;
        let spreads =
            BondSpreads::new(&side, required("bond", self.bond.as_ref())?, self.first_fixing.map(|rate| rate.0))?;
        warnings.extend(spreads.warnings(&side));
        if let Some(name) = &self.credit {
            warnings.extend(market.credit_warnings(name, spreads.bond.maturity).map(|note| note.at("credit")));
        }
        let priced = self.priced(&spreads, credit, warnings)?;
        let mut ticket = priced.ticket(&side, warnings);
        ticket.id.clone_from(&self.id);
        let package = self.package.as_ref().map(|package| package.value(&side, &spreads, priced.price));
        ticket.package = package.transpose().at("package")?;
        ticket.cashflows = self.lists_cashflows().then(|| BondCashflow::list(&side, &spreads));
        Ok(ticket)
    }
}

impl AswConversion {
    /// The one quote given, and its field.
    fn given(&self, spreads: &BondSpreads, credit: Option<&CreditCurve>) -> Result<(&'static str, Given), Invalid> {
        use {HazardMeasure::*, PriceMeasure::*};
        ensure(
            self.real_yield.is_none() || spreads.bond.index_ratio.is_some(),
            "real_yield",
            Code::Conflict,
            || "only a bond with `inflation` has a real yield",
        )?;
        for (field, margin) in
            [("discount_margin", self.discount_margin), ("zero_discount_margin", self.zero_discount_margin)]
        {
            ensure(
                margin.is_none() || spreads.bond.floater.is_some(),
                field,
                Code::Conflict,
                || "only a bond with a `reference_index` has a discount margin",
            )?;
        }
        let rate = |measure, rate: Option<Rate>| rate.map(|rate| Given::Price(measure, rate.0));
        let hazard = |measure, rate: Option<Rate>| rate.map(|rate| Given::Hazard(measure, rate.0));
        let on_curve = |credit: &CreditCurve| spreads.pricer.price(Hazard::Curve(&credit.survival), credit.recovery);
        one_of([
            ("clean_price", self.clean_price.map(|price| Given::Price(CleanPrice, price))),
            ("dirty_price", self.dirty_price.map(|price| Given::Price(DirtyPrice, price))),
            ("yield", rate(Yield, self.r#yield)),
            ("street_yield", rate(StreetYield, self.street_yield)),
            ("real_yield", rate(RealYield, self.real_yield)),
            ("asw_spread", rate(ParAssetSwap, self.asw_spread)),
            ("market_value_asw_spread", rate(MarketValueAssetSwap, self.market_value_asw_spread)),
            ("z_spread", rate(ZSpread, self.z_spread)),
            ("simple_z_spread", rate(SimpleZSpread, self.simple_z_spread)),
            ("i_spread", rate(ISpread, self.i_spread)),
            ("simple_i_spread", rate(SimpleISpread, self.simple_i_spread)),
            ("interpolated_spread", rate(InterpolatedSpread, self.interpolated_spread)),
            ("discount_margin", rate(DiscountMargin, self.discount_margin)),
            ("zero_discount_margin", rate(ZeroDiscountMargin, self.zero_discount_margin)),
            ("hazard_rate", hazard(HazardRate, self.hazard_rate)),
            ("cds_spread", hazard(CdsSpread, self.cds_spread)),
            ("risky_floater_spread", hazard(RiskyFloaterSpread, self.risky_floater_spread)),
            ("credit", credit.map(|credit| Given::Price(DirtyPrice, 100.0 * on_curve(credit)))),
        ])
    }

    fn priced<'a>(
        &self,
        spreads: &'a BondSpreads,
        credit: Option<&CreditCurve>,
        warnings: &mut Vec<Note>,
    ) -> Result<Priced<'a>, Invalid> {
        let (field, given) = self.given(spreads, credit)?;
        let mut recovery = recovery_or_default(self.recovery, credit)?;
        let accrued = spreads.bond.accrued;
        if let Some(floating) = self.floating_recovery {
            let clean = |hazard, recovery| spreads.pricer.price(Hazard::Flat(hazard), recovery) - accrued;
            let spline = floating.spline(recovery, clean)?;
            recovery = spline.consistent(|recovery| Ok(given.price(spreads, recovery)? - accrued)).at(field)?;
        }
        let price = given.price(spreads, recovery).at(field)?;
        let hazard_rate = match given {
            Given::Hazard(measure, level) => Ok(spreads.hazard_rate(measure, level, recovery).at(field)?),
            Given::Price(..) => implied_hazard_rate(&spreads.pricer, price, recovery),
        };
        let doubt =
            hazard_rate.as_ref().map_or_else(|why| Some(why.clone()), |_| near_recovery(price - accrued, recovery));
        warnings.extend(doubt.map(|note| note.at(field)));
        Ok(Priced { spreads, given, price, recovery, hazard_rate: hazard_rate.ok() })
    }
}

fn near_recovery(clean: f64, recovery: f64) -> Option<Note> {
    let detail = "the clean price is below the recovery, where more than one hazard rate may give it; \
                  the hazard rate and the spreads that follow from it hang on `recovery`";
    (clean < recovery).then(|| Note::new(Code::Doubtful, detail))
}

impl Given {
    fn price(self, spreads: &BondSpreads, recovery: f64) -> Result<f64, Invalid> {
        match self {
            Self::Price(measure, level) => spreads.price(measure, level),
            Self::Hazard(measure, level) => {
                let price =
                    spreads.pricer.price(Hazard::Flat(spreads.hazard_rate(measure, level, recovery)?), recovery);
                spreads.price(PriceMeasure::DirtyPrice, 100.0 * price).map(|_| price)
            }
        }
    }
}

/// A measure's level, and the change in price per 100 for a basis point on it.
type Reading = (Option<f64>, Option<f64>);

impl Priced<'_> {
    /// The quote given comes back exactly as it went in.
    fn level(&self, measure: PriceMeasure) -> Option<f64> {
        match self.given {
            Given::Price(given, level) if given == measure => Some(level),
            _ => self.spreads.level(measure, self.price),
        }
    }

    fn by_price(&self, measure: PriceMeasure) -> Reading {
        let level = self.level(measure);
        let risk = level.and_then(|level| slope(BASIS_POINT, |shift| self.spreads.price(measure, level + shift)).ok());
        (level, risk.map(|risk| 100.0 * risk))
    }

    fn by_hazard(&self, measure: HazardMeasure) -> Reading {
        let Some(hazard_rate) = self.hazard_rate else { return (None, None) };
        let level_at = |hazard| self.spreads.level_at_hazard(measure, hazard, self.recovery);
        let level = match self.given {
            Given::Hazard(given, level) if given == measure => level,
            _ => level_at(hazard_rate),
        };
        let price_at = |hazard| 100.0 * self.spreads.pricer.price(Hazard::Flat(hazard), self.recovery);
        let per_hazard = |value: &dyn Fn(f64) -> f64| slope(BASIS_POINT, |shift| Ok(value(hazard_rate + shift))).ok();
        let risk = per_hazard(&price_at).zip(per_hazard(&level_at)).map(|(price, level)| price / level * BASIS_POINT);
        (Some(level).filter(|level| level.is_finite()), risk.filter(|risk| risk.is_finite()))
    }

    fn ticket(&self, side: &FloatingSide, warnings: &mut Vec<Note>) -> AswTicket {
        use {HazardMeasure::*, PriceMeasure::*};
        let BondSpreads { bond, swap, .. } = self.spreads;
        let readings =
            [Yield, StreetYield, ParAssetSwap, MarketValueAssetSwap, ZSpread, SimpleZSpread, ISpread, SimpleISpread]
                .map(|measure| self.by_price(measure));
        if readings.iter().any(|(level, _)| level.is_none()) {
            warnings.push(Note::new(Code::NotFinite, "the yields and spreads left out are not finite at this price"));
        }
        let [true_yield, street, par, market_value, z, simple_z, i, simple_i] = readings;
        let real = if bond.index_ratio.is_some() { self.by_price(RealYield) } else { (None, None) };
        let [interpolated, margin, zero_margin] =
            [InterpolatedSpread, DiscountMargin, ZeroDiscountMargin].map(|measure| self.by_price(measure));
        let [hazard, cds, floater] = [HazardRate, CdsSpread, RiskyFloaterSpread].map(|measure| self.by_hazard(measure));
        AswTicket {
            id: None,
            currency: side.index.currency,
            settlement: bond.settlement,
            maturity: bond.maturity,
            accrued: 100.0 * bond.accrued,
            clean_price: self.level(CleanPrice).unwrap_or(f64::NAN),
            dirty_price: self.level(DirtyPrice).unwrap_or(f64::NAN),
            risk_free_dirty_price: 100.0 * swap.riskless_price,
            r#yield: true_yield.0,
            street_yield: street.0,
            real_yield: real.0,
            asw_spread: par.0,
            asw_spread_ceiling: swap.par_spread(0.0),
            annuity: swap.annuity,
            market_value_asw_spread: market_value.0,
            z_spread: z.0,
            simple_z_spread: simple_z.0,
            i_spread: i.0,
            simple_i_spread: simple_i.0,
            swap_rate: self.spreads.swap_rate,
            interpolated_spread: interpolated.0,
            discount_margin: margin.0,
            zero_discount_margin: zero_margin.0,
            recovery: self.recovery,
            hazard_rate: hazard.0,
            cds_spread: cds.0,
            risky_floater_spread: floater.0,
            sensitivities: BondSensitivities {
                r#yield: true_yield.1,
                street_yield: street.1,
                real_yield: real.1,
                asw_spread: par.1,
                market_value_asw_spread: market_value.1,
                z_spread: z.1,
                simple_z_spread: simple_z.1,
                i_spread: i.1,
                simple_i_spread: simple_i.1,
                interpolated_spread: interpolated.1,
                discount_margin: margin.1,
                zero_discount_margin: zero_margin.1,
                hazard_rate: hazard.1,
                cds_spread: cds.1,
                risky_floater_spread: floater.1,
            },
            package: None,
            cashflows: None,
        }
    }
}
