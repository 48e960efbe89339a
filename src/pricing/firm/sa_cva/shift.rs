//! The market with one of SA-CVA's risk factors shifted.

use std::collections::BTreeSet;

use super::factor::{Bucket, CREDIT_MONTHS, CvaFactor, CvaMeasure, CvaRiskClass, Point, RATE_MONTHS, Rules};
use crate::pricing::input::{Code, Invalid, ensure};
use crate::pricing::market::{CreditCurve, Currency, Curve, CurveId, Factor, Interpolation, Market};
use crate::pricing::product::{CdsContract, Hazard};
use crate::pricing::time::{Date, Tenor};
use crate::pricing::valuation::BASIS_POINT;

/// Prices and volatilities rise by this share of themselves.
const PERCENT: f64 = 0.01;
/// Days to a date past any trade's end.
const FOREVER: i32 = 365 * 250;

impl CvaFactor {
    /// What a sensitivity to it is divided by.
    pub fn shift(&self) -> f64 {
        let is_price = matches!(self.class, CvaRiskClass::Fx | CvaRiskClass::Equity | CvaRiskClass::Commodity);
        if is_price || self.measure == CvaMeasure::Vega { PERCENT } else { BASIS_POINT }
    }

    /// Credit curves keep their hazard rates unless they are what moves.
    pub fn shifted(&self, market: &Market, rules: &Rules) -> Result<Market, Invalid> {
        let mut shifted = market.clone();
        let in_bucket = |name: &str| rules.bucket(self.class, name) == self.bucket;
        if self.measure == CvaMeasure::Vega {
            for factor in market.dynamics.factors().filter(|factor| self.is_volatility_of(factor, market, rules)) {
                shifted
                    .dynamics
                    .volatilities_mut(&factor)
                    .iter_mut()
                    .for_each(|volatility| *volatility *= 1.0 + PERCENT);
            }
            return Ok(shifted);
        }
        match (self.class, self.bucket, &self.point) {
            (_, _, Point::Spread(name, tenor)) => {
                shifted.credit.insert(name.clone(), Spreads::new(market, name, rules)?.shifted(Some(*tenor)));
            }
            (CvaRiskClass::ReferenceCredit, ..) => {
                for (name, curve) in shifted.credit.iter_mut().filter(|(name, _)| in_bucket(name)) {
                    *curve = Spreads::new(market, name, rules)?.shifted(None);
                }
            }
            (CvaRiskClass::Fx, Bucket::Currency(currency), _) => {
                for (pair, spot) in shifted.fx.iter_mut().filter(|(pair, _)| pair.other(currency).is_some()) {
                    spot.rate *= (1.0 + PERCENT).powi(if pair.foreign == currency { 1 } else { -1 });
                }
            }
            (_, Bucket::Currency(currency), Point::Inflation) => {
                for curve in shifted.inflation.values_mut().flatten().filter(|curve| curve.currency == currency) {
                    // A swap's rate compounds yearly from its first reading, which is before the curve's own start.
                    let start = curve.rule.reading(curve.spot_date(market.as_of)).last_month();
                    for (month, log_growth) in &mut curve.pillars {
                        let yearly_growth = (*log_growth / curve.base.0.years_to(*month)).exp();
                        *log_growth += start.years_to(*month) * BASIS_POINT / yearly_growth;
                    }
                }
            }
            (_, Bucket::Currency(currency), point) => shift_yields(&mut shifted, currency, point),
            (_, Bucket::Number(_), _) => {
                let shares = shifted.equities.iter_mut().filter(|(name, _)| in_bucket(name));
                shares.for_each(|(_, share)| share.spot *= 1.0 + PERCENT);
            }
        }
        Ok(shifted)
    }

    fn is_volatility_of(&self, factor: &Factor, market: &Market, rules: &Rules) -> bool {
        Self::of_volatility(factor, market, rules).is_some_and(|own| own == *self)
    }

    /// The factor that one of the model's volatilities belongs to. A pair's belongs to whichever of its currencies is
    /// further, through the model's pairs, from the reporting currency.
    pub fn of_volatility(factor: &Factor, market: &Market, rules: &Rules) -> Option<Self> {
        let distance =
            |currency| market.dynamics.fx_volatilities(currency, rules.currency).ok().map(|route| route.len());
        let (class, bucket, point) = match factor {
            Factor::Rate(currency) => (CvaRiskClass::InterestRate, Bucket::Currency(*currency), Point::Whole),
            Factor::Inflation(name) => {
                let currency = market.inflation_curve(name).ok()?.currency;
                (CvaRiskClass::InterestRate, Bucket::Currency(currency), Point::Inflation)
            }
            Factor::Fx(pair) => {
                let further =
                    if distance(pair.foreign) > distance(pair.domestic) { pair.foreign } else { pair.domestic };
                (CvaRiskClass::Fx, Bucket::Currency(further), Point::Whole)
            }
            // A counterparty's own spread has no vega, and its curve is not among those that move exposure.
            Factor::Credit(name) => {
                market.credit.get(name)?;
                (CvaRiskClass::ReferenceCredit, rules.bucket(CvaRiskClass::ReferenceCredit, name), Point::Whole)
            }
            Factor::Equity(name) => (CvaRiskClass::Equity, rules.bucket(CvaRiskClass::Equity, name), Point::Whole),
        };
        Some(Self { class, measure: CvaMeasure::Vega, bucket, point })
    }
}

/// Every curve of the currency has a basis point more on its zero rate at one tenor, and the same at the other four,
/// with the log of the change in discount factors linear in between. The last tenor's shift goes on for ever.
fn shift_yields(market: &mut Market, currency: Currency, point: &Point) {
    let as_of = market.as_of;
    let tenors = RATE_MONTHS.map(|months| as_of + Tenor::Months(months));
    let knots: Vec<Date> = [as_of].into_iter().chain(tenors).chain([as_of + FOREVER]).collect();
    let growth = |knot: usize| match point {
        Point::Yield(tenor) if knot.min(RATE_MONTHS.len()) != tenor + 1 => 0.0,
        _ => BASIS_POINT * as_of.years_to(knots[knot]),
    };
    let named = market.roles.by_name.values().filter(|role| role.currency == currency).map(|role| role.id);
    let implied = market.roles.under_collateral.iter().filter(|((own, _), _)| *own == currency).map(|(_, id)| *id);
    for curve in named.chain(implied).collect::<BTreeSet<CurveId>>() {
        for knot in (1..knots.len()).filter(|&knot| growth(knot) != growth(knot - 1)) {
            market.curves[curve].add_jump(knots[knot - 1], knots[knot], growth(knot) - growth(knot - 1));
        }
    }
}

/// A name's par CDS spreads at the five tenors, as they depend on its hazard rates between those.
pub struct Spreads<'a> {
    curve: &'a CreditCurve,
    /// Where each stretch of hazard rate ends. The last goes on for ever.
    ends: Vec<Date>,
    /// By stretch and then by tenor: the rise in spread for each unit of rise in hazard rate.
    slopes: Vec<Vec<f64>>,
}

impl<'a> Spreads<'a> {
    pub fn new(market: &'a Market, name: &str, rules: &Rules) -> Result<Self, Invalid> {
        let curve = market.credit_curve(name)?;
        let discount =
            market.discounting(curve.currency, None).or_else(|_| market.discounting(rules.currency, None))?;
        let contract =
            |months| Ok(CdsContract::new(market.as_of, Some(Tenor::Months(months)), None)?.in_currency(curve.currency));
        let contracts: Vec<CdsContract> = CREDIT_MONTHS.into_iter().map(contract).collect::<Result<_, Invalid>>()?;
        let pricers: Vec<_> = contracts.iter().map(|contract| contract.pricer(&market.curves[discount])).collect();
        let par = |curve: &CreditCurve| -> Vec<f64> {
            pricers.iter().map(|it| it.legs(Hazard::Curve(&curve.survival), curve.recovery).par_spread()).collect()
        };
        let mut spreads =
            Self { curve, ends: contracts.iter().map(|it| it.maturity + 1).collect(), slopes: Vec::new() };
        let base = par(curve);
        for stretch in 0..CREDIT_MONTHS.len() {
            let nudged =
                par(&spreads.with_hazards(std::array::from_fn(|i| if i == stretch { BASIS_POINT } else { 0.0 })));
            spreads.slopes.push(nudged.iter().zip(&base).map(|(nudged, base)| (nudged - base) / BASIS_POINT).collect());
            ensure(spreads.slopes[stretch][stretch] > 1e-4, "", Code::NoSolution, || {
                format!(
                    "`{name}` is so near default, or recovers so much, that its spreads cannot be shifted one by one"
                )
            })?;
        }
        Ok(spreads)
    }

    /// The curve on which one tenor's spread, or every one, is a basis point higher and the others are as they were.
    pub fn shifted(&self, tenor: Option<usize>) -> CreditCurve {
        let mut rises = [0.0; 5];
        for own in 0..rises.len() {
            let wanted = if tenor.is_none_or(|tenor| tenor == own) { BASIS_POINT } else { 0.0 };
            let earlier: f64 = (0..own).map(|stretch| self.slopes[stretch][own] * rises[stretch]).sum();
            rises[own] = (wanted - earlier) / self.slopes[own][own];
        }
        self.with_hazards(rises)
    }

    fn with_hazards(&self, rises: [f64; 5]) -> CreditCurve {
        let (base, mut lost) = (&self.curve.survival, 0.0);
        let (mut survival, mut before) = (Curve::new(base.as_of(), Interpolation::LogLinear), base.as_of());
        for pillar in base.pillars().chain(self.ends.iter().copied()).collect::<BTreeSet<Date>>() {
            lost +=
                rises[self.ends.partition_point(|end| *end < pillar).min(rises.len() - 1)] * before.years_to(pillar);
            survival.push(pillar, base.log_discount(pillar) - lost);
            before = pillar;
        }
        CreditCurve { survival, ..self.curve.clone() }
    }
}
