//! Currency codes and pairs.

use std::fmt;
use std::str::FromStr;

use crate::pricing::input::text_type;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Currency([u8; 3]);

impl Currency {
    pub const USD: Self = Self(*b"USD");
    pub const EUR: Self = Self(*b"EUR");

    pub fn code(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default()
    }
}

impl FromStr for Currency {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match <[u8; 3]>::try_from(text.as_bytes()) {
            Ok(code) if code.iter().all(u8::is_ascii_uppercase) => Ok(Self(code)),
            _ => Err(format!("`{text}` is not a currency; write three capital letters, such as EUR")),
        }
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.code())
    }
}

impl fmt::Debug for Currency {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.code())
    }
}

text_type!(Currency, "An ISO 4217 currency code.", "EUR");

/// A rate for the pair is units of `domestic` for one of `foreign`: in USDZAR, ZAR is domestic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    pub foreign: Currency,
    pub domestic: Currency,
}

impl Pair {
    pub fn inverse(self) -> Self {
        Self { foreign: self.domestic, domestic: self.foreign }
    }

    /// The other currency, if `currency` is one of the two.
    pub fn other(self, currency: Currency) -> Option<Currency> {
        [self, self.inverse()].into_iter().find(|pair| pair.foreign == currency).map(|pair| pair.domestic)
    }
}

impl FromStr for Pair {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_at_checked(3).map(|(first, second)| (first.parse(), second.parse())) {
            Some((Ok(foreign), Ok(domestic))) if foreign != domestic => Ok(Self { foreign, domestic }),
            _ => Err(format!("`{text}` is not a currency pair; write two different codes together, such as EURUSD")),
        }
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", self.foreign, self.domestic)
    }
}

text_type!(Pair, "Two currency codes. A rate is units of the second for one of the first.", "EURUSD");
