//! The ways to give a credit curve.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::CreditQuote;
use super::bootstrap::{Target, bootstrap};
use super::probabilities::{self, GivenDefaultProbability};
use super::quote::Site;
use crate::pricing::calibration::QuoteFit;
use crate::pricing::input::{
    Code, Entries, Invalid, Located, Note, Rate, at_most, ensure, exactly_one, non_negative, within,
};
use crate::pricing::market::{CreditCurve, Currency, Curve, Market};
use crate::pricing::time::Date;

/// Quotes on one credit curve.
pub const QUOTES_PER_CREDIT_CURVE: usize = 100;

/// How quotes become survival probabilities. `isda` reprices each quote exactly. `simple` sets survival
/// to exp(−spread × time / (1 − recovery)) on each quote's date, and needs no rate curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CreditMethod {
    #[default]
    Isda,
    Simple,
}

/// A credit curve with piecewise-flat hazard rates. Give one of `quotes`, `hazard_rate`, `spread` and `default_probabilities`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Credit)]
pub struct CreditSpec {
    /// The currency of its quotes.
    pub currency: Currency,
    /// The share of a claim recovered at default, from 0 to 1.
    pub recovery: Rate,
    /// Market quotes, in any order. Each sets one pillar, at its maturity.
    #[schema(value_type = Option<Vec<CreditQuote>>)]
    pub quotes: Option<Entries<CreditQuote>>,
    /// One hazard rate for all dates: continuous, ACT/365F.
    pub hazard_rate: Option<Rate>,
    /// One spread for all dates, a year, under the simple rule: the hazard rate is spread / (1 − recovery).
    pub spread: Option<Rate>,
    /// Default probabilities, in date order. Each sets one pillar.
    pub default_probabilities: Option<Vec<GivenDefaultProbability>>,
    /// How `quotes` are read. Default `isda`.
    pub method: Option<CreditMethod>,
    /// The curve that discounts its quotes. Default the currency's.
    pub discount_curve: Option<String>,
    /// Where the curve comes from, if it stands in for a name with no quotes of its own. Results on it carry a warning.
    pub proxy: Option<String>,
}

/// A built curve, and what is to be said of its quotes.
pub(super) struct Fitted {
    pub curve: CreditCurve,
    /// In the order given.
    pub quotes: Vec<QuoteFit>,
    pub warnings: Vec<Note>,
}

/// Refuses a `recovery` outside [0, 1): with no loss on default, no spread can be turned into a default probability.
pub fn recovery_rate(recovery: f64) -> Result<f64, Invalid> {
    ensure((0.0..1.0).contains(&recovery), "recovery", Code::OutOfRange, || {
        format!("must be at least 0 and below 1, not {recovery}")
    })?;
    Ok(recovery)
}

impl CreditSpec {
    /// Each quoted number in the order given, with a label such as `cds 5Y`. Adding 1e-4 moves any of them by
    /// one basis point: spreads and hazard rates are decimals, and upfronts and bond prices are fractions of
    /// notional. A higher bond price is a better credit; every other level rises as credit worsens.
    /// A default probability is moved through the hazard rate of its period.
    pub fn levels_mut(&mut self) -> Vec<(String, &mut f64)> {
        let flat = [("hazard_rate", &mut self.hazard_rate), ("spread", &mut self.spread)];
        let flat = flat.into_iter().filter_map(|(label, rate)| Some((label.to_owned(), &mut rate.as_mut()?.0)));
        let quotes = self.quotes.iter_mut().flat_map(Entries::iter_mut);
        let periods = self.default_probabilities.iter_mut().flatten();
        let periods = periods.map(|point| (format!("hazard rate to {}", point.date), &mut point.hazard_shift));
        flat.chain(periods).chain(quotes.filter_map(|(_, quote)| Some((quote.label(), quote.level_mut()?)))).collect()
    }

    /// Builds this one curve on the market's rate curves.
    pub fn curve(&self, market: &Market) -> Result<CreditCurve, Invalid> {
        self.fit(market).map(|fitted| fitted.curve)
    }

    pub(super) fn fit(&self, market: &Market) -> Result<Fitted, Invalid> {
        exactly_one(&[
            ("quotes", self.quotes.is_some()),
            ("hazard_rate", self.hazard_rate.is_some()),
            ("spread", self.spread.is_some()),
            ("default_probabilities", self.default_probabilities.is_some()),
        ])?;
        let curve = |survival| CreditCurve {
            currency: self.currency,
            recovery: self.recovery.0,
            survival,
            proxy: self.proxy.clone(),
        };
        let Some(quotes) = &self.quotes else {
            let survival = self.given_survival(market.as_of)?;
            return Ok(Fitted { curve: curve(survival), quotes: Vec::new(), warnings: Vec::new() });
        };
        let (targets, warnings) = self.targets(market, quotes)?;
        let survival = bootstrap(market.as_of, self.recovery.0, &targets).at("quotes")?;
        let quotes = targets.into_iter().map(|target| target.fit(&survival, self.recovery.0)).collect();
        Ok(Fitted { curve: curve(survival), quotes, warnings })
    }

    fn given_survival(&self, as_of: Date) -> Result<Curve, Invalid> {
        for (field, given) in [("method", self.method.is_some()), ("discount_curve", self.discount_curve.is_some())] {
            ensure(!given, field, Code::Conflict, || format!("`{field}` goes with `quotes`"))?;
        }
        if let Some(spread) = self.spread {
            return Ok(Curve::flat(as_of, non_negative("spread", spread.0)? / (1.0 - recovery_rate(self.recovery.0)?)));
        }
        within("recovery", self.recovery.0, 0.0..=1.0)?;
        match &self.default_probabilities {
            Some(points) => probabilities::survival(as_of, points).at("default_probabilities"),
            None => Ok(Curve::flat(as_of, non_negative("hazard_rate", self.hazard_rate.unwrap_or_default().0)?)),
        }
    }

    fn targets(&self, market: &Market, quotes: &Entries<CreditQuote>) -> Result<(Vec<Target>, Vec<Note>), Invalid> {
        ensure(!quotes.is_empty(), "quotes", Code::MissingData, || "a curve needs at least one quote")?;
        at_most("quotes", quotes.len(), QUOTES_PER_CREDIT_CURVE, "quotes on a credit curve")?;
        let recovery = recovery_rate(self.recovery.0)?;
        if self.method == Some(CreditMethod::Simple) {
            return Ok((quotes.try_map(|_, quote| quote.simple_target(market.as_of)).at("quotes")?, Vec::new()));
        }
        let discount = market.named_discounting(self.currency, None, self.discount_curve.as_deref())?;
        let site = Site { market, currency: self.currency, discount, recovery };
        let targets = quotes.try_map(|_, quote| quote.target(&site)).at("quotes")?;
        // A standard maturity falls up to half a year after the swap of the same tenor ends.
        let mut far = targets
            .iter()
            .enumerate()
            .filter(|(_, target)| market.extrapolation_warning(discount, target.pillar - 184).is_some());
        let beyond = far.find_map(|(position, target)| {
            Some(market.extrapolation_warning(discount, target.pillar)?.at(position).at("quotes"))
        });
        Ok((targets, beyond.into_iter().collect()))
    }
}
