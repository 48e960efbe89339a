//! Who can default, and how likely that is.

use serde::Deserialize;
use utoipa::ToSchema;

use super::gain::{Obligor, feasible_correlation};
use super::quotes::MoneyMarket;
use super::term::Term;
use crate::pricing::calibration::recovery_rate;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Rate, ensure, within};
use crate::pricing::market::{CreditCurve, Market};

/// One side's credit. With neither `spread` nor `credit`, it is that of its leg's interbank spread.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CipParty {
    /// Its spread over the risk-free rate of the currency it borrows: simple, a year.
    pub spread: Option<Rate>,
    /// The name of its credit curve in the `market`.
    pub credit: Option<String>,
    /// The share of its debt repaid if it defaults. Default the request's `recovery`, else its curve's, else 0.
    pub recovery: Option<Rate>,
}

/// What `profit` is measured over. `risk_free` follows the cash flows. `interbank` nets interbank
/// funding from profit and still takes off FVA, which charges our spread twice (Pavlou's 4.4 and 4.5).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ProfitOver {
    #[default]
    RiskFree,
    Interbank,
}

#[derive(Clone, Copy, Debug)]
pub enum Source<'a> {
    Interbank,
    Spread(f64),
    Curve(&'a CreditCurve),
}

#[derive(Clone, Copy, Debug)]
pub struct Party<'a> {
    pub source: Source<'a>,
    recovery: f64,
}

/// A party over one term, as a borrower in one money market.
#[derive(Clone, Copy, Debug)]
pub struct Standing {
    pub obligor: Obligor,
    pub spread: f64,
}

impl<'a> Party<'a> {
    fn new(given: &CipParty, recovery: Option<f64>, market: Option<&'a Market>) -> Result<Self, Invalid> {
        let recovery = given.recovery.map(|rate| recovery_rate(rate.0)).transpose()?.or(recovery);
        let Some(name) = &given.credit else {
            let source = given.spread.map_or(Source::Interbank, |spread| Source::Spread(spread.0));
            return Ok(Self { source, recovery: recovery.unwrap_or(0.0) });
        };
        ensure(given.spread.is_none(), "credit", Code::Conflict, || "give `spread` or `credit`, not both")?;
        let no_market = || Invalid::new(Code::MissingData, "a credit curve needs a `market` to come from");
        let curve = market.ok_or_else(no_market).and_then(|market| market.credit_curve(name)).at("credit")?;
        Ok(Self { source: Source::Curve(curve), recovery: recovery.unwrap_or(curve.recovery) })
    }

    pub fn standing(&self, leg: &MoneyMarket, term: &Term) -> Result<Standing, Invalid> {
        let spread = match self.source {
            Source::Interbank => leg.credit_spread,
            Source::Spread(spread) => spread,
            Source::Curve(curve) => {
                let obligor = Obligor { survival: curve_survival(curve, term), recovery: self.recovery };
                return Ok(Standing { obligor, spread: obligor.fair_spread(leg.risk_free, leg.years) });
            }
        };
        ensure(leg.growth(leg.risk_free + spread) > 0.0, "", Code::OutOfRange, || {
            format!("a loan at a spread of {spread} would repay nothing")
        })?;
        Ok(Standing { obligor: Obligor::from_spread(spread, leg.risk_free, leg.years, self.recovery)?, spread })
    }

    /// That its curve is a proxy, if it is.
    fn proxy_warning(&self, field: &str) -> Option<Note> {
        let Source::Curve(CreditCurve { proxy: Some(proxy), .. }) = self.source else { return None };
        Some(Note::new(Code::Proxy, format!("the credit curve is a proxy: {proxy}")).at("credit").at(field))
    }
}

/// Survival to the end, given survival to the start.
fn curve_survival(curve: &CreditCurve, term: &Term) -> f64 {
    let log_survival = match term.dates {
        Some((start, end)) => curve.survival.log_discount(end) - curve.survival.log_discount(start),
        None => curve.survival.log_discount_at(term.domestic_years),
    };
    log_survival.exp().min(1.0)
}

/// Our credit and that of the bank we lend to.
#[derive(Clone, Copy, Debug)]
pub struct Credit<'a> {
    pub own: Party<'a>,
    pub counterparty: Party<'a>,
    pub correlation: f64,
    pub profit_over: ProfitOver,
}

impl<'a> Credit<'a> {
    pub fn new(
        [own, counterparty]: [&CipParty; 2],
        recovery: Option<Rate>,
        correlation: Rate,
        profit_over: ProfitOver,
        market: Option<&'a Market>,
    ) -> Result<Self, Invalid> {
        let recovery = recovery.map(|rate| recovery_rate(rate.0)).transpose()?;
        let (own, counterparty) = Faults::both(
            Party::new(own, recovery, market).at("own"),
            Party::new(counterparty, recovery, market).at("counterparty"),
        )?;
        let correlation = within("default_correlation", correlation.0, -1.0..=1.0)?;
        Ok(Self { own, counterparty, correlation, profit_over })
    }

    /// Whether either party's credit is read from interbank rates.
    pub fn uses_interbank(&self) -> bool {
        [self.own, self.counterparty].iter().any(|party| matches!(party.source, Source::Interbank))
    }

    pub fn proxy_warnings(&self) -> impl Iterator<Item = Note> {
        self.own.proxy_warning("own").into_iter().chain(self.counterparty.proxy_warning("counterparty"))
    }

    /// Refuses a correlation that would give some joint state of either direction a negative probability.
    pub fn check_correlation(&self, directions: [[Obligor; 2]; 2]) -> Result<(), Invalid> {
        if self.correlation == 0.0 {
            return Ok(());
        }
        let [long, short] = directions.map(correlation_range);
        let range = (long.0.max(short.0), long.1.min(short.1));
        feasible_correlation(self.correlation, range, "these default probabilities")
    }
}

/// The Fréchet bounds. A party that cannot default has no covariance, whatever the correlation.
fn correlation_range([first, second]: [Obligor; 2]) -> (f64, f64) {
    let scale = first.deviation() * second.deviation();
    if scale == 0.0 {
        return (-1.0, 1.0);
    }
    let (p, q) = (first.survival, second.survival);
    (-(p * q).min((1.0 - p) * (1.0 - q)) / scale, (p * (1.0 - q)).min(q * (1.0 - p)) / scale)
}
