//! Numbers as spreadsheets and people write them.

/// The decimal mark. The other one groups thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Percent,
    BasisPoint,
}

impl Unit {
    pub fn symbol(self) -> &'static str {
        if self == Self::Percent { "%" } else { "bp" }
    }

    /// The text before a closing unit, and that unit.
    pub fn split(text: &str) -> (&str, Option<Self>) {
        let units = [("%", Self::Percent), ("bps", Self::BasisPoint), ("bp", Self::BasisPoint)];
        let split = units.into_iter().find_map(|(symbol, unit)| {
            let (before, end) = text.split_at_checked(text.len().checked_sub(symbol.len())?)?;
            end.eq_ignore_ascii_case(symbol).then_some((before, Some(unit)))
        });
        split.unwrap_or((text, None))
    }
}

/// A written number whose decimal mark is not yet known.
pub struct Numeral<'a> {
    is_negative: bool,
    digits: &'a str,
    exponent: Option<i16>,
    pub unit: Option<Unit>,
}

const CURRENCY_SIGNS: [char; 5] = ['$', '€', '£', '¥', ' '];
const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];
/// What groups thousands under either mark.
const GAPS: [char; 3] = [' ', '\'', '’'];

impl<'a> Numeral<'a> {
    /// `unit` is the column's, for a number without one of its own.
    pub fn parse(text: &'a str, unit: Option<Unit>) -> Option<Self> {
        let text = text.trim_matches(CURRENCY_SIGNS);
        let bracketed = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
        let negated = bracketed.or_else(|| text.strip_prefix(MINUS_SIGNS)).or_else(|| text.strip_suffix('-'));
        let (unsigned, own_unit) = Unit::split(negated.or_else(|| text.strip_prefix('+')).unwrap_or(text));
        let unsigned = unsigned.trim_matches(CURRENCY_SIGNS);
        let (digits, exponent) = match unsigned.split_once(['e', 'E']) {
            Some((digits, exponent)) => (digits, Some(exponent.parse().ok()?)),
            None => (unsigned, None),
        };
        Some(Self { is_negative: negated.is_some(), digits, exponent, unit: own_unit.or(unit) })
    }

    /// Its value before any unit, if it is a number under `mark`.
    pub fn under(&self, mark: Mark) -> Option<f64> {
        let (decimal, grouping) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
        let (whole, fraction) = self.digits.split_once(decimal).unwrap_or((self.digits, ""));
        let groups: Vec<&str> = whole.split(|c| c == grouping || GAPS.contains(&c)).collect();
        let is_digits = |text: &&str| text.bytes().all(|byte| byte.is_ascii_digit());
        let is_grouped_well = match groups[..] {
            // No rate runs to thousands of percent, so `2,125%` has one reading.
            [_, _, ..] if self.exponent.is_some() || self.unit == Some(Unit::Percent) => false,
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
