//! The tenors of the money and FX markets.

use std::fmt;
use std::str::FromStr;

use crate::pricing::input::{Code, Invalid, ensure, text_type};
use crate::pricing::time::Tenor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShortTenor {
    Overnight,
    TomNext,
    SpotNext,
    FromSpot(Tenor),
}

impl FromStr for ShortTenor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_ascii_uppercase().as_str() {
            "ON" | "O/N" => Ok(Self::Overnight),
            "TN" | "T/N" => Ok(Self::TomNext),
            "SN" | "S/N" => Ok(Self::SpotNext),
            _ => text.parse().map(Self::FromSpot),
        }
    }
}

impl fmt::Display for ShortTenor {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Overnight => f.write_str("ON"),
            Self::TomNext => f.write_str("TN"),
            Self::SpotNext => f.write_str("SN"),
            Self::FromSpot(tenor) => tenor.fmt(f),
        }
    }
}

text_type!(
    ShortTenor,
    "`ON` (from today), `TN` (from tomorrow), `SN` (one day from spot), or a tenor from spot.",
    "3M"
);

pub(super) fn non_zero(tenor: Tenor) -> Result<Tenor, Invalid> {
    ensure(!tenor.is_zero(), "tenor", Code::OutOfRange, || "must be longer than zero").map(|()| tenor)
}
