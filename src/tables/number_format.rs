//! What a workbook cell's number format says of its unit and its currency.

use super::{Cell, Denomination, Unit};

/// Formats below this are built in, and show the currency of whoever opens the workbook.
const FIRST_CUSTOM_ID: u32 = 164;

#[derive(Clone, Copy, Default)]
pub struct NumberFormat {
    /// 0.035 shows as 3.5%.
    is_percent: bool,
    /// Each comma after the digits divides what is shown by a thousand: `0,,` shows 10000000 as 10.
    is_shortened: bool,
    /// Text around the number, which leaves it as it is: 3.5 shows as 3.5%, or 10 as €10m.
    label: Denomination,
}

impl NumberFormat {
    /// Reads the section for positive numbers.
    pub fn of(code: &str, id: Option<u32>) -> Self {
        let (mut label, mut pattern, mut chars) = (String::new(), String::new(), code.chars());
        while let Some(next) = chars.next() {
            match next {
                ';' => break,
                // Padding as wide as the next character, or a fill of it.
                '_' | '*' => drop(chars.next()),
                '\\' => label.extend(chars.next()),
                '"' => label.extend(chars.by_ref().take_while(|c| *c != '"')),
                // `[$€-407]` is a currency and a locale; other brackets hold a colour or a condition.
                '[' => {
                    let inside: String = chars.by_ref().take_while(|c| *c != ']').collect();
                    label.extend(inside.strip_prefix('$').and_then(|rest| rest.split('-').next()));
                }
                '0' | '#' | '?' | '.' | ',' | '%' => {
                    pattern.push(next);
                    label.push(' ');
                }
                other => label.push(other),
            }
        }
        let mut stated = label.split_whitespace().filter_map(|word| match word {
            "R" => Some(Denomination { unit: None, sign: Some("R") }),
            _ => Denomination::of_word(word),
        });
        let mut label = stated.next().unwrap_or_default().or(stated.next().unwrap_or_default());
        label.sign = label.sign.filter(|_| id.is_none_or(|id| id >= FIRST_CUSTOM_ID));
        Self {
            is_percent: pattern.contains('%'),
            is_shortened: pattern.ends_with(',') || pattern.contains(",."),
            label,
        }
    }

    pub fn cell(self, value: f64) -> Cell {
        match self.label.unit {
            _ if self.is_percent => Cell::Percent(value),
            Some(Unit::Percent) => Cell::Percent(value / 1e2),
            Some(Unit::BasisPoint) => Cell::Percent(value / 1e4),
            // The cell holds the whole amount, whatever its label or its header says.
            _ if self.is_shortened => Cell::Amount(value, Denomination { unit: Some(Unit::Plain), ..self.label }),
            _ if self.label == Denomination::default() => Cell::Number(value),
            _ => Cell::Amount(value, self.label),
        }
    }
}
