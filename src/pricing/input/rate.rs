//! Rates as people type them.

use std::fmt;
use std::str::FromStr;

use serde::de::{self, Deserialize, Deserializer, Visitor};
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Type};
use utoipa::openapi::{RefOr, Schema};

use super::BARE_RATE;

/// A rate, spread, volatility or share, held as a decimal.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Rate(pub f64);

/// 10,000%: past any market, and small enough that products of rates stay finite.
const LARGEST: f64 = 100.0;

impl Rate {
    fn bare(value: f64) -> Result<Self, String> {
        if value.abs() <= 1.0 {
            return Ok(Self(value));
        }
        Err(format!(
            "{BARE_RATE}, and {value} is beyond ±1: write \"{value}%\" or \"{value}bp\", \
             or \"{}%\" if that much is meant",
            (value * 1e10).round() / 1e8
        ))
    }
}

impl FromStr for Rate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_ascii_lowercase();
        let unreadable = || format!("`{text}` is not a rate; write 0.035, \"3.5%\" or \"350bp\"");
        let units = [("%", "e-2", 1e2), ("bp", "e-4", 1e4), ("bps", "e-4", 1e4)];
        let Some((digits, exponent, divisor)) = units
            .iter()
            .find_map(|(unit, exponent, divisor)| Some((lower.strip_suffix(unit)?.trim(), exponent, divisor)))
        else {
            return Self::bare(lower.parse().ok().filter(|v: &f64| v.is_finite()).ok_or_else(unreadable)?);
        };
        // Shifting the decimal point in the text makes "3.5%" the same double as 0.035.
        let value: f64 = format!("{digits}{exponent}")
            .parse()
            .or_else(|_| digits.parse().map(|v: f64| v / divisor))
            .map_err(|_| unreadable())?;
        if value.abs() <= LARGEST { Ok(Self(value)) } else { Err(format!("`{text}` is beyond ±10,000%")) }
    }
}

impl<'de> Deserialize<'de> for Rate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(RateVisitor)
    }
}

struct RateVisitor;

impl Visitor<'_> for RateVisitor {
    type Value = Rate;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a rate such as 0.035, \"3.5%\" or \"350bp\"")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Rate, E> {
        Rate::bare(value).map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Rate, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Rate, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Rate, E> {
        text.parse().map_err(E::custom)
    }
}

impl utoipa::PartialSchema for Rate {
    fn schema() -> RefOr<Schema> {
        OneOfBuilder::new()
            .item(ObjectBuilder::new().schema_type(Type::Number).minimum(Some(-1)).maximum(Some(1)))
            .item(ObjectBuilder::new().schema_type(Type::String).examples(["3.5%", "35bp"]))
            .description(Some("A decimal (0.035) or text with a unit (`3.5%`, `350bp`). Beyond ±1 the unit is needed."))
            .into()
    }
}

impl utoipa::ToSchema for Rate {}
