//! Past rates of indices and currency pairs.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer, Visitor};
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Type};
use utoipa::openapi::{RefOr, Schema};

use super::MarketSpec;
use super::inflation::is_price_index;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Rate, ensure, positive};
use crate::pricing::market::{Market, Pair};
use crate::pricing::time::Date;

/// An index's rate or a pair's price. Which it is follows from its name, so a bare number is checked later.
#[derive(Clone, Copy, Debug)]
pub enum Fixing {
    Bare(f64),
    /// Text with a unit, such as `3.5%`.
    Rate(f64),
}

impl Fixing {
    fn rate(self) -> Result<f64, Invalid> {
        match self {
            Self::Bare(value) if value.abs() > 1.0 => value
                .to_string()
                .parse()
                .map(|Rate(rate)| rate)
                .map_err(|detail| Invalid::new(Code::InvalidValue, detail)),
            Self::Bare(rate) | Self::Rate(rate) => Ok(rate),
        }
    }

    /// `what` says why a rate will not do.
    pub(super) fn price(self, what: &str) -> Result<f64, Invalid> {
        match self {
            Self::Bare(price) => positive("", price),
            Self::Rate(_) => Err(Invalid::new(Code::InvalidValue, format!("{what}; write it with no unit"))),
        }
    }
}

pub(super) fn add_fixings(spec: &MarketSpec, market: &mut Market) -> Result<(), Invalid> {
    let mut faults = Faults::default();
    for (name, history) in spec.fixings.iter().filter(|(name, _)| !is_price_index(name, spec)) {
        if let Some(late) = history.keys().find(|date| **date > spec.as_of) {
            let detail = format!("fixings after {} are not used; those rates are forecast", spec.as_of);
            market.warnings.push(Note::new(Code::Doubtful, detail).at(late).at(name).at("fixings"));
        }
        let checked = faults.keep(checked(name, history, market).at(name));
        market.fixings.extend(checked.map(|history| (name.clone(), history)));
    }
    faults.finish()
}

fn checked(name: &str, history: &BTreeMap<Date, Fixing>, market: &Market) -> Result<BTreeMap<Date, f64>, Invalid> {
    let read: fn(Fixing) -> Result<f64, Invalid> = match (market.index(name), name.parse::<Pair>()) {
        (Ok(_), _) => Fixing::rate,
        (Err(unknown), Err(_)) => return Err(unknown),
        (Err(_), Ok(pair)) => {
            ensure(!market.fixings.contains_key(&pair.inverse().to_string()), "", Code::Conflict, || {
                format!("these are already given as {}; keep one of the two", pair.inverse())
            })?;
            |fixing| fixing.price("an FX fixing is a price")
        }
    };
    let values = history.iter().map(|(date, fixing)| read(*fixing).map(|value| (*date, value)).at(date));
    Faults::collect(values).map(BTreeMap::from_iter)
}

impl<'de> Deserialize<'de> for Fixing {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FixingVisitor)
    }
}

struct FixingVisitor;

impl Visitor<'_> for FixingVisitor {
    type Value = Fixing;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a rate such as 0.035, \"3.5%\" or \"350bp\", or an exchange rate")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Fixing, E> {
        Ok(Fixing::Bare(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Fixing, E> {
        Ok(Fixing::Bare(value as f64))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Fixing, E> {
        Ok(Fixing::Bare(value as f64))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Fixing, E> {
        match text.trim().parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Fixing::Bare(value)),
            _ => text.parse().map(|Rate(rate)| Fixing::Rate(rate)).map_err(E::custom),
        }
    }
}

impl utoipa::PartialSchema for Fixing {
    fn schema() -> RefOr<Schema> {
        OneOfBuilder::new()
            .item(ObjectBuilder::new().schema_type(Type::Number))
            .item(ObjectBuilder::new().schema_type(Type::String).examples(["3.5%", "35bp"]))
            .description(Some("For an index, a rate: beyond ±1 it needs its unit. For a currency pair, a price. For a price index, its level."))
            .into()
    }
}

impl utoipa::ToSchema for Fixing {}
