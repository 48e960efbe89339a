//! Basis swaps: one floating leg plus a spread against another, in one currency or two.

use serde::Deserialize;
use utoipa::ToSchema;

use super::Site;
use super::tenor::non_zero;
use crate::pricing::calibration::Instrument;
use crate::pricing::calibration::instrument::Part;
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure};
use crate::pricing::market::{Currency, CurveId, FxDates, Index, Market, Pair};
use crate::pricing::product::{Cashflow, Leg, LegTerms, Notional, Term, basis_legs};
use crate::pricing::time::{Date, Tenor};

/// The curve's index against another in the same currency, from spot. Either may be an overnight rate, which
/// is compounded and pays as often as the term rate.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TenorBasisQuote {
    /// Its length.
    pub tenor: Tenor,
    /// The other index, which needs a curve of its own.
    pub versus: String,
    /// Added to one leg, a year.
    pub spread: Rate,
    /// The index whose leg carries the spread. Default the one with the shorter tenor.
    pub spread_on: Option<String>,
    /// Business days from a period's end to its payment, on both legs. Default each index's own.
    pub payment_lag: Option<u8>,
}

/// A floating rate in the curve's currency against one in its `collateral`, from spot, with principal exchanged.
/// A term rate pays at its tenor and an overnight rate quarterly.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CrossCurrencyBasisQuote {
    /// Its length.
    pub tenor: Tenor,
    /// The index in the curve's currency, which needs a curve of its own. Default the curve's `index`.
    pub index: Option<String>,
    /// The index in the collateral's currency, which needs a curve too.
    pub versus: String,
    /// Added to one leg, a year.
    pub spread: Rate,
    /// The index whose leg carries the spread. Default `index`.
    pub spread_on: Option<String>,
    /// The currency whose notional resets to the exchange rate each period. Default constant notionals.
    pub resetting: Option<Currency>,
    /// Business days from a period's end to its coupon, on both legs. Principal is not delayed. Default 0.
    pub payment_lag: Option<u8>,
}

/// One floating leg, and the curves that value it.
#[derive(Clone, Copy, Debug)]
pub struct BasisLeg<'a> {
    pub index: &'a Index,
    pub projection: CurveId,
    pub discount: CurveId,
}

/// A basis swap from spot. Its spread is on the first leg.
#[derive(Clone, Copy, Debug)]
pub struct BasisTerms<'a> {
    pub legs: [BasisLeg<'a>; 2],
    pub tenor: Tenor,
    pub payment_lag: Option<u8>,
    pub resetting: Option<Currency>,
}

impl TenorBasisQuote {
    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let discount = site.discount()?;
        let own = BasisLeg { index: site.index()?, projection: site.curve, discount };
        let mut legs = [own, named_leg(site.market, "versus", &self.versus, site.currency, discount)?];
        let years = |leg: &BasisLeg| leg.index.tenor.map_or(0.0, Tenor::years);
        legs.sort_by(|a, b| years(a).total_cmp(&years(b)));
        let legs = spread_first(site.market, legs, self.spread_on.as_deref())?;
        let terms = BasisTerms { legs, tenor: self.tenor, payment_lag: self.payment_lag, resetting: None };
        Ok(terms.instrument(site.market, self.spread.0)?.reaching(site.curve))
    }
}

impl CrossCurrencyBasisQuote {
    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let (collateral, collateral_curve) = site.collateral()?;
        let missing = || Invalid::new(Code::MissingField, "`index` is required, here or on the curve").at("index");
        let index = self.index.as_ref().or(site.conventions.map(|index| &index.name)).ok_or_else(missing)?;
        let legs = [
            named_leg(site.market, "index", index, site.currency, site.curve)?,
            named_leg(site.market, "versus", &self.versus, collateral, collateral_curve)?,
        ];
        let known = self.resetting.is_none_or(|currency| [site.currency, collateral].contains(&currency));
        ensure(known, "resetting", Code::Conflict, || format!("must be {} or {collateral}", site.currency))?;
        let legs = spread_first(site.market, legs, self.spread_on.as_deref())?;
        let terms = BasisTerms { legs, tenor: self.tenor, payment_lag: self.payment_lag, resetting: self.resetting };
        Ok(terms.instrument(site.market, self.spread.0)?.reaching(site.curve))
    }
}

fn named_leg<'a>(
    market: &'a Market,
    field: &str,
    name: &str,
    currency: Currency,
    discount: CurveId,
) -> Result<BasisLeg<'a>, Invalid> {
    let index = market.index(name).at(field)?;
    ensure(index.currency == currency, field, Code::Conflict, || format!("{name} is not a {currency} index"))?;
    Ok(BasisLeg { index, projection: market.projection(index).at(field)?, discount })
}

fn spread_first<'a>(
    market: &Market,
    [a, b]: [BasisLeg<'a>; 2],
    spread_on: Option<&str>,
) -> Result<[BasisLeg<'a>; 2], Invalid> {
    match spread_on.map(|name| market.index(name).map_or(name, |index| &index.name)) {
        Some(name) if name == b.index.name => Ok([b, a]),
        Some(name) if name != a.index.name => {
            Err(Invalid::new(Code::Conflict, format!("must be {} or {}", a.index.name, b.index.name)).at("spread_on"))
        }
        _ => Ok([a, b]),
    }
}

impl BasisTerms<'_> {
    /// The swap with one unit of each currency at spot, valued at spot. Its pillar is the end of its last period.
    pub fn instrument(&self, market: &Market, spread: f64) -> Result<Instrument, Invalid> {
        let [first, second] = self.coupons(market)?;
        let bounds = first.flows.first().zip(first.flows.last());
        let (spot, end) = bounds.map_or((market.as_of, market.as_of), |(a, b)| (a.accrual_start, b.accrual_end));
        let exchanged = first.currency != second.currency;
        // The legs are signed as for one who pays the first and receives the second.
        let annuity = Leg { flows: first.annuity().flows.into_iter().map(negated).collect(), ..first };
        let parts = |leg: Leg, other: CurveId, principal: bool| {
            let own = leg.discount;
            if self.resetting != Some(leg.currency) {
                return vec![Part::from(with_principal(leg, principal)).carried([(own, spot, -1.0)])];
            }
            // Each period is a loan of what one unit of the other currency is worth at its start.
            let period = |flow: &Cashflow| {
                let carry = [(other, flow.accrual_start, 1.0), (other, spot, -1.0), (own, flow.accrual_start, -1.0)];
                Part::from(with_principal(Leg { flows: vec![*flow], ..leg }, principal)).carried(carry)
            };
            leg.flows.iter().map(period).collect()
        };
        let [first_curve, second_curve] = [first.discount, second.discount];
        let mut value = parts(first, second_curve, exchanged);
        value.extend(parts(second, first_curve, exchanged));
        Ok(Instrument { pillar: end, quote: spread, unit: 1.0, value, annuity: parts(annuity, second_curve, false) })
    }

    /// The coupons of the first leg, paid, and of the second, received.
    fn coupons(&self, market: &Market) -> Result<[Leg; 2], Invalid> {
        let [first, second] = self.legs;
        let (paid, tenor) = (Notional::UNIT.times(-1.0), non_zero(self.tenor)?);
        let pair = Pair { foreign: first.index.currency, domestic: second.index.currency };
        let dates = (pair.foreign != pair.domestic).then(|| FxDates::new(&market.conventions, pair));
        let terms = match &dates {
            None => {
                let spot = first.index.spot_date(market.as_of).max(second.index.spot_date(market.as_of));
                basis_legs(self.legs.map(|leg| (leg.index, leg.projection)), Term::lasting(spot, tenor), paid, 0.0)?
            }
            Some(dates) => {
                let spot = dates.spot_date(market.as_of);
                [(first, paid), (second, Notional::UNIT)].map(|(leg, notional)| {
                    LegTerms::floating(leg.index, leg.projection, (spot, spot + tenor), notional, 0.0)
                        .across_currencies(dates)
                })
            }
        };
        let resolve = |mut terms: LegTerms, leg: BasisLeg| {
            terms.payments.lag = self.payment_lag.unwrap_or(terms.payments.lag);
            terms.resolve(market, leg.discount)
        };
        Ok([resolve(terms[0], first)?, resolve(terms[1], second)?])
    }
}

fn negated(flow: Cashflow) -> Cashflow {
    Cashflow { known: -flow.known, ..flow }
}

/// Adds, if `wanted`, the principal that is lent as the first period starts and comes back as the last one ends.
fn with_principal(mut leg: Leg, wanted: bool) -> Leg {
    if let (true, Some(&first), Some(&last)) = (wanted, leg.flows.first(), leg.flows.last()) {
        let principal = |date: Date, sign: f64| Cashflow::principal(date, sign * first.notional);
        leg.flows.insert(leg.flows.len() - 1, principal(last.accrual_end, 1.0));
        leg.flows.insert(0, principal(first.accrual_start, -1.0));
    }
    leg
}
