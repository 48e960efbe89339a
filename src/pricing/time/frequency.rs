//! How often a schedule's dates fall, and on which day of the month.

use std::fmt;
use std::str::FromStr;

use serde::de::{self, Deserialize, Deserializer, Visitor};
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Type};
use utoipa::openapi::{RefOr, Schema};

use super::{Date, Tenor};
use crate::pricing::input::text_type;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frequency {
    Every(Tenor),
    /// One period, from the start to the end.
    Term,
}

impl Frequency {
    /// The length of a regular period, if there is such a thing.
    pub fn tenor(self) -> Option<Tenor> {
        match self {
            Self::Every(tenor) => Some(tenor),
            Self::Term => None,
        }
    }
}

impl From<Tenor> for Frequency {
    fn from(tenor: Tenor) -> Self {
        Self::Every(tenor)
    }
}

impl FromStr for Frequency {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim().eq_ignore_ascii_case("term") { Ok(Self::Term) } else { text.parse().map(Self::Every) }
    }
}

impl fmt::Display for Frequency {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Every(tenor) => tenor.fmt(f),
            Self::Term => f.write_str("term"),
        }
    }
}

text_type!(Frequency, "A tenor such as `6M`, or `term` for one payment at the end.", "6M");

/// The day of the month on which regular dates fall.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RollDay {
    /// That day, or the last of a shorter month.
    Day(u8),
    /// The third Wednesday.
    Imm,
}

impl RollDay {
    pub const MONTH_END: Self = Self::Day(31);

    /// That day in the month of `date`.
    pub fn in_month_of(self, date: Date) -> Date {
        let first = date - (date.day() as i32 - 1);
        match self {
            Self::Day(day) => (first + (i32::from(day) - 1)).min(date.end_of_month()),
            Self::Imm => first + 14 + (9 - first.weekday().num_days_from_monday() as i32) % 7,
        }
    }
}

impl FromStr for RollDay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().parse() {
            Ok(day @ 1..=31) => Ok(Self::Day(day)),
            _ if text.trim().eq_ignore_ascii_case("imm") => Ok(Self::Imm),
            _ => Err(format!("`{text}` is not a roll day; write a day from 1 to 31, or \"imm\"")),
        }
    }
}

impl<'de> Deserialize<'de> for RollDay {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(RollDayVisitor)
    }
}

struct RollDayVisitor;

impl Visitor<'_> for RollDayVisitor {
    type Value = RollDay;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a day from 1 to 31, or \"imm\"")
    }

    fn visit_f64<E: de::Error>(self, day: f64) -> Result<RollDay, E> {
        self.visit_str(&day.to_string())
    }

    fn visit_i64<E: de::Error>(self, day: i64) -> Result<RollDay, E> {
        self.visit_str(&day.to_string())
    }

    fn visit_u64<E: de::Error>(self, day: u64) -> Result<RollDay, E> {
        self.visit_str(&day.to_string())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<RollDay, E> {
        text.parse().map_err(E::custom)
    }
}

impl utoipa::PartialSchema for RollDay {
    fn schema() -> RefOr<Schema> {
        OneOfBuilder::new()
            .item(ObjectBuilder::new().schema_type(Type::Integer).minimum(Some(1)).maximum(Some(31)))
            .item(ObjectBuilder::new().schema_type(Type::String).enum_values(Some(["imm"])))
            .description(Some("A day of the month (a shorter month takes its last), or `imm` for third Wednesdays."))
            .into()
    }
}

impl utoipa::ToSchema for RollDay {}
