//! The units and currencies that a header, a title or a cell states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::input::words;

/// What a column's bare numbers are in. `plain` is a decimal rate, or an amount in ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ColumnUnit)]
pub enum Unit {
    Plain,
    Percent,
    #[serde(rename = "bp")]
    BasisPoint,
    Thousands,
    Millions,
    Billions,
}

impl Unit {
    pub fn of_word(word: &str) -> Option<Self> {
        match (word.to_lowercase().as_str(), words::scale(word)) {
            ("%" | "pct" | "percent", _) => Some(Self::Percent),
            ("bp" | "bps", _) => Some(Self::BasisPoint),
            (_, Some(3)) => Some(Self::Thousands),
            (_, Some(6)) => Some(Self::Millions),
            (_, Some(9)) => Some(Self::Billions),
            _ => None,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Plain => "ones",
            Self::Percent => "%",
            Self::BasisPoint => "bp",
            Self::Thousands => "thousands",
            Self::Millions => "millions",
            Self::Billions => "billions",
        }
    }

    pub fn is_of_rates(self) -> bool {
        matches!(self, Self::Percent | Self::BasisPoint)
    }

    /// The power of ten by which it multiplies an amount.
    pub fn scale(self) -> Option<i16> {
        words::scale(self.symbol())
    }

    /// The text before a closing unit, as in `3.5%` or `10 mm`, and that unit.
    pub fn split(text: &str) -> (&str, Option<Self>) {
        let before = text.strip_suffix('%').unwrap_or_else(|| text.trim_end_matches(char::is_alphabetic));
        Self::of_word(&text[before.len()..]).map_or((text, None), |unit| (before, Some(unit)))
    }
}

/// A unit, a currency's sign or code, or both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Denomination {
    pub unit: Option<Unit>,
    pub sign: Option<&'static str>,
}

impl Denomination {
    /// `mm`, `EUR`, `€m`, `$000s` or `R'000`.
    pub fn of_word(word: &str) -> Option<Self> {
        const LONGEST_SIGN: usize = 3;
        let unit = |text: &str| {
            let is_zeros = matches!(text.trim_start_matches(['\'', '’']), "000" | "000s" | "000's");
            if is_zeros { Some(Unit::Thousands) } else { Unit::of_word(text) }
        };
        if let Some(unit) = unit(word) {
            return Some(Self { unit: Some(unit), sign: None });
        }
        (1..=word.len().min(LONGEST_SIGN)).rev().filter_map(|end| word.split_at_checked(end)).find_map(
            |(sign, rest)| {
                // An `R` alone is as likely half of `P/R`.
                let sign = words::currency_sign(sign).filter(|_| word != "R")?;
                let unit = if rest.is_empty() { None } else { Some(unit(rest).filter(|unit| !unit.is_of_rates())?) };
                Some(Self { unit, sign: Some(sign) })
            },
        )
    }

    /// Its own parts, and `other`'s where it has none.
    pub fn or(self, other: Self) -> Self {
        Self { unit: self.unit.or(other.unit), sign: self.sign.or(other.sign) }
    }

    /// A header without the words at either end that state its unit: `Notional (EUR mm)`, `% rate`, `spread_bp`.
    pub fn split(title: &str) -> (String, Self) {
        let spaced = title.replace('%', " % ");
        let mut words: Vec<_> =
            spaced.split([' ', '_', '(', ')', '[', ']', ',', '\n', '\r']).filter(|word| !word.is_empty()).collect();
        let mut stated = Self::default();
        while let [_, .., last] = words[..] {
            match Self::of_word(last) {
                Some(part) => stated = stated.or(part),
                None if ["in", "of", "p.a.", "y/n", "yes/no"].contains(&last.to_lowercase().as_str()) => {}
                None => break,
            }
            words.pop();
        }
        if let [first, _, ..] = words[..]
            && let Some(part) = Self::of_word(first).filter(|part| part.sign.is_some() || first == "%")
        {
            stated = stated.or(part);
            words.remove(0);
        }
        (words.join(" "), stated.or(Self { unit: title.contains('%').then_some(Unit::Percent), sign: None }))
    }
}
