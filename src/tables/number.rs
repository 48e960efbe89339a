//! Numbers as spreadsheets and people write them.

use super::{Denomination, Unit};
use crate::pricing::input::words;

/// The decimal mark. The other one groups thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// A written number whose decimal mark is not yet known.
pub struct Numeral<'a> {
    is_negative: bool,
    digits: &'a str,
    exponent: Option<i16>,
    pub stated: Denomination,
}

const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];
/// What groups thousands under either mark.
const GAPS: [char; 3] = [' ', '\'', '’'];

/// The text without a currency's sign or code at either end, and that sign.
fn without_sign(text: &str) -> (&str, Option<&'static str>) {
    let text = text.trim();
    let is_of_sign = |c: char| c.is_alphabetic() || "$€£¥₹₩".contains(c);
    let (after, before) = (text.trim_start_matches(is_of_sign), text.trim_end_matches(is_of_sign));
    let ends = [(after, &text[..text.len() - after.len()]), (before, &text[before.len()..])];
    let mut signed = ends.into_iter().filter(|(_, sign)| !sign.is_empty());
    signed.find_map(|(rest, sign)| Some((rest.trim(), Some(words::currency_sign(sign)?)))).unwrap_or((text, None))
}

impl<'a> Numeral<'a> {
    /// `unit` is the column's, for a number without one of its own.
    pub fn parse(text: &'a str, unit: Option<Unit>) -> Option<Self> {
        let (text, outer_sign) = without_sign(text);
        let bracketed = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
        let negated = bracketed.or_else(|| text.strip_prefix(MINUS_SIGNS)).or_else(|| text.strip_suffix('-'));
        let (unsigned, inner_sign) = without_sign(negated.or_else(|| text.strip_prefix('+')).unwrap_or(text));
        let (unsigned, own_unit) = Unit::split(unsigned);
        let (digits, exponent) = match unsigned.trim().split_once(['e', 'E']) {
            Some((digits, exponent)) => (digits, Some(exponent.parse().ok()?)),
            None => (unsigned.trim(), None),
        };
        let stated = Denomination { unit: own_unit.or(unit), sign: outer_sign.or(inner_sign) };
        outer_sign.and(inner_sign).is_none().then_some(Self {
            is_negative: negated.is_some(),
            digits,
            exponent,
            stated,
        })
    }

    /// Its value before any unit, if it is a number under `mark`.
    pub fn under(&self, mark: Mark) -> Option<f64> {
        let (decimal, grouping) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
        let (whole, fraction) = self.digits.split_once(decimal).unwrap_or((self.digits, ""));
        let groups: Vec<&str> = whole.split(|c| c == grouping || GAPS.contains(&c)).collect();
        let is_digits = |text: &&str| text.bytes().all(|byte| byte.is_ascii_digit());
        let is_grouped_well = match groups[..] {
            // No rate runs to thousands of percent, so `2,125%` has one reading.
            [_, _, ..] if self.exponent.is_some() || self.stated.unit == Some(Unit::Percent) => false,
            // India groups in twos after the first three.
            [first, ref middle @ .., last] => {
                (1..=3).contains(&first.len())
                    && !first.starts_with('0')
                    && middle.iter().all(|group| matches!(group.len(), 2 | 3))
                    && last.len() == 3
            }
            _ => !whole.is_empty() || !fraction.is_empty(),
        };
        if !is_grouped_well || !groups.iter().chain([&fraction]).all(is_digits) {
            return None;
        }
        let sign = if self.is_negative { "-" } else { "" };
        let plain = format!("{sign}0{}.{fraction}0e{}", groups.concat(), self.exponent.unwrap_or(0));
        plain.parse().ok().filter(|value: &f64| value.is_finite())
    }
}
