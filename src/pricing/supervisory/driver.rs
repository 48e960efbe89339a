//! What a trade's value mainly depends on, and the hedging set in which that puts it (CRE52.45 to 52.47).

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::market::{Currency, Pair};

/// The five classes of SA-CCR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum AssetClass {
    InterestRate,
    Fx,
    Credit,
    Equity,
    Commodity,
}

impl AssetClass {
    /// Whether a notional is multiplied by the supervisory duration.
    pub fn has_duration(self) -> bool {
        matches!(self, Self::InterestRate | Self::Credit)
    }
}

/// A commodity's hedging set. `electricity` is in that of `energy`, with a higher factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CommodityGroup {
    Electricity,
    Energy,
    Metals,
    Agricultural,
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Underlying {
    Rate(Currency),
    Inflation(Currency),
    /// In [market order](market_order).
    Fx(Pair),
    Credit(String),
    Equity(String),
    Commodity(CommodityGroup, String),
}

/// Whether a trade is on its underlying's level, on a named basis, or on its volatility.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Variety {
    Level,
    Basis(String),
    Volatility,
}

/// Trades with the same driver offset in full, within a maturity bucket.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Driver {
    pub underlying: Underlying,
    pub variety: Variety,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HedgingSet {
    pub class: AssetClass,
    pub name: String,
}

/// A row of the table in CRE52.72.
#[derive(Clone, Copy, Debug)]
pub struct Parameters {
    /// Halved for a basis, and five times as much for a volatility.
    pub factor: f64,
    /// With the hedging set's common factor. Rates and FX have one driver in a set, and so 1.
    pub correlation: f64,
    pub option_volatility: f64,
}

impl From<Underlying> for Driver {
    fn from(underlying: Underlying) -> Self {
        Self { underlying, variety: Variety::Level }
    }
}

impl Driver {
    pub fn class(&self) -> AssetClass {
        match self.underlying {
            Underlying::Rate(_) | Underlying::Inflation(_) => AssetClass::InterestRate,
            Underlying::Fx(_) => AssetClass::Fx,
            Underlying::Credit(_) => AssetClass::Credit,
            Underlying::Equity(_) => AssetClass::Equity,
            Underlying::Commodity(..) => AssetClass::Commodity,
        }
    }

    /// The entity or commodity type, in the classes that have them.
    pub fn reference(&self) -> Option<&str> {
        match &self.underlying {
            Underlying::Credit(name) | Underlying::Equity(name) | Underlying::Commodity(_, name) => Some(name),
            Underlying::Rate(_) | Underlying::Inflation(_) | Underlying::Fx(_) => None,
        }
    }

    pub fn hedging_set(&self) -> HedgingSet {
        let name = match &self.underlying {
            Underlying::Rate(currency) => currency.code().to_owned(),
            Underlying::Inflation(currency) => format!("{currency} inflation"),
            Underlying::Fx(pair) => pair.to_string(),
            Underlying::Credit(_) => "credit".to_owned(),
            Underlying::Equity(_) => "equity".to_owned(),
            Underlying::Commodity(CommodityGroup::Electricity | CommodityGroup::Energy, _) => "energy".to_owned(),
            Underlying::Commodity(CommodityGroup::Metals, _) => "metals".to_owned(),
            Underlying::Commodity(CommodityGroup::Agricultural, _) => "agricultural".to_owned(),
            Underlying::Commodity(CommodityGroup::Other, _) => "other".to_owned(),
        };
        let name = match &self.variety {
            Variety::Level => name,
            Variety::Basis(basis) => format!("{name} basis {basis}"),
            Variety::Volatility => format!("{name} volatility"),
        };
        HedgingSet { class: self.class(), name }
    }
}

/// The pair as the market quotes it, and −1 if that turns it round. An option's delta depends on the order, so
/// CRE52.59 asks for one throughout the bank.
pub fn market_order(pair: Pair) -> (Pair, f64) {
    const FIRST: [&str; 7] = ["EUR", "GBP", "AUD", "NZD", "USD", "CAD", "CHF"];
    let rank = |currency: Currency| {
        let place = FIRST.iter().position(|code| *code == currency.code());
        (currency.code() == "JPY", place.unwrap_or(FIRST.len()), currency)
    };
    if rank(pair.foreign) < rank(pair.domestic) { (pair, 1.0) } else { (pair.inverse(), -1.0) }
}
