//! What the rules need to know that trades and markets do not say.

use std::collections::HashSet;

use indexmap::IndexMap;
use serde::Deserialize;
use utoipa::ToSchema;

use super::driver::{CommodityGroup, Driver, Parameters, Underlying, Variety};
use super::names::BaselRating;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Rate, non_negative};
use crate::pricing::market::Currency;

/// A netting set with more trades than this has a longer margin period (CRE52.51).
const LARGE_SET: usize = 5_000;

/// What the supervisory formulas need besides the trades.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SupervisoryTerms {
    /// The credits and shares that trades refer to, by name.
    #[serde(default)]
    pub references: IndexMap<String, SupervisoryReference>,
    /// By currency: what is added to the forward and strike of every rate option, so that both are above zero. Default none, or what lifts a netting set's lowest to 0.1%.
    #[serde(default)]
    #[schema(value_type = std::collections::BTreeMap<String, Rate>)]
    pub rate_shifts: IndexMap<Currency, Rate>,
    /// By a netting set's `id`, or else its position.
    #[serde(default)]
    pub netting_sets: IndexMap<String, SupervisorySetTerms>,
}

/// A credit or a share that trades refer to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SupervisoryReference {
    /// A credit's rating. An index of BBB or better is investment grade. Default BBB for one name and speculative for an index, with a warning.
    pub rating: Option<BaselRating>,
    /// Whether it is an index. Default false.
    #[serde(default)]
    pub index: bool,
}

/// Whether a netting set is `bilateral`, is with a `central_counterparty`, or holds trades that we clear for a `client`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Clearing {
    #[default]
    Bilateral,
    CentralCounterparty,
    Client,
}

/// What sets a netting set's least margin period, and collateral that its CSA does not show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SupervisorySetTerms {
    /// Default `bilateral`.
    #[serde(default)]
    pub clearing: Clearing,
    /// Whether it has illiquid collateral, or a trade that is hard to replace. Default false.
    #[serde(default)]
    pub illiquid: bool,
    /// Whether more than two disputes over margin outlasted the margin period in the last two quarters. Default false.
    #[serde(default)]
    pub disputed: bool,
    /// Initial margin that we hold today, after haircuts, in the request's currency; zero or more. Default what its CSA's `initial_margin` calls for.
    pub initial_margin_held: Option<f64>,
}

impl SupervisorySetTerms {
    /// The least margin period of risk in business days, with so many between calls (CRE52.50, 52.51 and 54.12).
    pub fn margin_period_floor(&self, trades: usize, call_days: u32) -> u32 {
        let daily = match self.clearing {
            _ if self.illiquid => 20,
            Clearing::Bilateral | Clearing::Client if trades > LARGE_SET => 20,
            Clearing::Bilateral | Clearing::CentralCounterparty => 10,
            Clearing::Client => 5,
        };
        (daily + call_days.max(1) - 1) * if self.disputed { 2 } else { 1 }
    }

    /// That a margin period of so many business `days` is under that floor, and with what `outcome`.
    pub fn margin_period_warning(&self, days: u32, (trades, call_days): (usize, u32), outcome: &str) -> Option<Note> {
        let floor = self.margin_period_floor(trades, call_days);
        let detail = || {
            format!(
                "the margin period of risk, {days} business days, is under the supervisory floor of {floor}, and {outcome}"
            )
        };
        (days < floor).then(|| Note::new(Code::Doubtful, detail()))
    }
}

impl SupervisoryTerms {
    /// `sets` are the labels of the request's netting sets.
    pub fn check(&self, sets: impl Iterator<Item = String>) -> Result<(), Invalid> {
        let known: Vec<String> = sets.take_while(|_| !self.netting_sets.is_empty()).collect();
        let lookup: HashSet<&String> = known.iter().collect();
        let sets = self.netting_sets.iter().map(|(name, terms)| match lookup.contains(name) {
            true => non_negative("initial_margin_held", terms.initial_margin_held.unwrap_or(0.0)).at(name),
            false => Err(Invalid::unknown("netting set", name, known.iter().map(String::as_str)).at(name)),
        });
        let shifts = self.rate_shifts.iter().map(|(currency, shift)| non_negative(currency.code(), shift.0));
        Faults::both(Faults::collect(sets).at("netting_sets"), Faults::collect(shifts).at("rate_shifts")).map(drop)
    }

    pub fn of_set(&self, label: &str) -> SupervisorySetTerms {
        self.netting_sets.get(label).copied().unwrap_or_default()
    }

    pub fn reference(&self, name: &str) -> SupervisoryReference {
        self.references.get(name).copied().unwrap_or_default()
    }

    /// CRE52.72 and 52.73.
    pub fn parameters(&self, driver: &Driver) -> Parameters {
        let (factor, correlation, option_volatility) = match &driver.underlying {
            Underlying::Rate(_) | Underlying::Inflation(_) => (0.005, 1.0, 0.5),
            Underlying::Fx(_) => (0.04, 1.0, 0.15),
            Underlying::Credit(name) => match self.reference(name) {
                SupervisoryReference { index: true, rating } => {
                    (if BaselRating::is_investment_grade(rating) { 0.0038 } else { 0.0106 }, 0.8, 0.8)
                }
                SupervisoryReference { index: false, rating } => (single_name_factor(rating), 0.5, 1.0),
            },
            Underlying::Equity(name) if self.reference(name).index => (0.2, 0.8, 0.75),
            Underlying::Equity(_) => (0.32, 0.5, 1.2),
            Underlying::Commodity(CommodityGroup::Electricity, _) => (0.4, 0.4, 1.5),
            Underlying::Commodity(..) => (0.18, 0.4, 0.7),
        };
        let scale = match driver.variety {
            Variety::Level => 1.0,
            Variety::Basis(_) => 0.5,
            Variety::Volatility => 5.0,
        };
        Parameters { factor: scale * factor, correlation, option_volatility }
    }

    /// That a driver's parameters stand on a default.
    pub fn warning(&self, driver: &Driver) -> Option<Note> {
        let detail = match &driver.underlying {
            Underlying::Credit(name) if self.reference(name).rating.is_none() => match self.reference(name).index {
                true => format!("`{name}` has no `rating`, so it counts as a speculative index"),
                false => format!("`{name}` has no `rating`, so it counts as one name rated BBB"),
            },
            Underlying::Equity(name) if !self.references.contains_key(name) => {
                format!("`{name}` is not listed, so it counts as one company's share and not as an index")
            }
            _ => return None,
        };
        Some(Note::new(Code::MissingData, detail).at("references"))
    }
}

fn single_name_factor(rating: Option<BaselRating>) -> f64 {
    match rating.unwrap_or(BaselRating::Bbb) {
        BaselRating::Aaa | BaselRating::Aa => 0.0038,
        BaselRating::A => 0.0042,
        BaselRating::Bbb => 0.0054,
        BaselRating::Bb => 0.0106,
        BaselRating::B => 0.016,
        BaselRating::Ccc => 0.06,
    }
}
