//! The parameters with which rates, FX, equities, inflation and credit move. [`crate::pricing::model`] has their mathematics.

use std::fmt;

use indexmap::IndexMap;

use super::{Currency, Pair, shortest_route};
use crate::pricing::input::{Code, Invalid};

/// `dx = −a x dt + σ(t) dW`, shifted to fit today's curve.
#[derive(Clone, Debug, PartialEq)]
pub struct HullWhite {
    pub mean_reversion: f64,
    /// The times, in years and increasing, at which the volatility changes.
    pub steps: Vec<f64>,
    /// One more than `steps`.
    pub volatilities: Vec<f64>,
}

/// `dr = κ (θ − r) dt + σ √r dW`, shifted to fit today's curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cir {
    pub mean_reversion: f64,
    pub long_term_rate: f64,
    pub volatility: f64,
    pub initial_rate: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RateModel {
    HullWhite(HullWhite),
    Cir(Cir),
}

/// How a credit curve moves.
#[derive(Clone, Debug, PartialEq)]
pub struct CreditDynamics {
    pub hazard: HullWhite,
    /// Whether it is an index of many names, which has no one time of default.
    pub is_index: bool,
}

/// Something with a Brownian motion of its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Factor {
    Rate(Currency),
    Fx(Pair),
    Equity(String),
    /// A price index's rate of growth.
    Inflation(String),
    /// A name's hazard rate.
    Credit(String),
}

impl Factor {
    /// A company's share may have the name of its credit curve.
    pub const CREDIT_PREFIX: &str = "credit:";
}

impl fmt::Display for Factor {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Rate(currency) => currency.fmt(f),
            Self::Fx(pair) => pair.fmt(f),
            Self::Equity(name) | Self::Inflation(name) => name.fmt(f),
            Self::Credit(name) => write!(f, "{}{name}", Self::CREDIT_PREFIX),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Dynamics {
    pub rates: IndexMap<Currency, RateModel>,
    /// Lognormal volatilities. The pairs form no loop.
    pub fx: IndexMap<Pair, f64>,
    pub equities: IndexMap<String, f64>,
    pub inflation: IndexMap<String, HullWhite>,
    pub credit: IndexMap<String, CreditDynamics>,
    /// Keyed in both orders; what is missing is zero.
    pub correlations: IndexMap<Factor, IndexMap<Factor, f64>>,
}

fn missing(what: String, field: &str) -> Invalid {
    Invalid::new(Code::MissingData, format!("the market has no model for {what}; add it to `model.{field}`"))
}

impl Dynamics {
    pub fn rate_model(&self, currency: Currency) -> Result<&RateModel, Invalid> {
        self.rates.get(&currency).ok_or_else(|| missing(format!("{currency} rates"), "rates"))
    }

    pub fn hull_white(&self, currency: Currency) -> Result<&HullWhite, Invalid> {
        match self.rate_model(currency)? {
            RateModel::HullWhite(model) => Ok(model),
            RateModel::Cir(_) => Err(Invalid::new(
                Code::Unsupported,
                format!(
                    "{currency} follows CIR, which values linear trades in that currency alone; this needs `hull_white`"
                ),
            )),
        }
    }

    /// The pairs whose product is the price of `from` in `to`, each with its signed volatility.
    pub fn fx_volatilities(&self, from: Currency, to: Currency) -> Result<Vec<(Factor, f64)>, Invalid> {
        let route =
            shortest_route(self.fx.keys().copied(), from, to).ok_or_else(|| missing(format!("{from}{to}"), "fx"))?;
        Ok(route.into_iter().map(|(pair, sign)| (Factor::Fx(pair), sign * self.fx[&pair])).collect())
    }

    pub fn equity_volatility(&self, name: &str) -> Result<f64, Invalid> {
        self.equities.get(name).copied().ok_or_else(|| missing(format!("`{name}`"), "equities"))
    }

    pub fn inflation_model(&self, name: &str) -> Result<&HullWhite, Invalid> {
        self.inflation.get(name).ok_or_else(|| missing(format!("`{name}`"), "inflation"))
    }

    pub fn credit_model(&self, name: &str) -> Result<&CreditDynamics, Invalid> {
        self.credit.get(name).ok_or_else(|| missing(format!("the spread of `{name}`"), "credit"))
    }

    pub fn correlation(&self, a: &Factor, b: &Factor) -> f64 {
        if a == b { 1.0 } else { self.correlations.get(a).and_then(|row| row.get(b)).copied().unwrap_or(0.0) }
    }

    pub fn factors(&self) -> impl Iterator<Item = Factor> {
        let rates = self.rates.keys().copied().map(Factor::Rate);
        rates
            .chain(self.fx.keys().copied().map(Factor::Fx))
            .chain(self.equities.keys().cloned().map(Factor::Equity))
            .chain(self.inflation.keys().cloned().map(Factor::Inflation))
            .chain(self.credit.keys().cloned().map(Factor::Credit))
    }

    /// Moves a factor's volatility, at all times alike.
    pub fn shift_volatility(&mut self, factor: &Factor, shift: f64) {
        self.volatilities_mut(factor).iter_mut().for_each(|volatility| *volatility += shift);
    }

    /// A factor's volatility in each of its periods.
    pub fn volatilities_mut(&mut self, factor: &Factor) -> &mut [f64] {
        let volatilities = match factor {
            Factor::Fx(pair) => self.fx.get_mut(pair).map(std::slice::from_mut),
            Factor::Equity(name) => self.equities.get_mut(name).map(std::slice::from_mut),
            Factor::Inflation(name) => self.inflation.get_mut(name).map(|model| model.volatilities.as_mut_slice()),
            Factor::Credit(name) => self.credit.get_mut(name).map(|model| model.hazard.volatilities.as_mut_slice()),
            Factor::Rate(currency) => self.rates.get_mut(currency).map(|model| match model {
                RateModel::HullWhite(model) => model.volatilities.as_mut_slice(),
                RateModel::Cir(model) => std::slice::from_mut(&mut model.volatility),
            }),
        };
        volatilities.unwrap_or_default()
    }
}
