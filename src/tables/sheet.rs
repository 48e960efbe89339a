//! A file's cells, before anyone says what they mean.

use std::fmt::{self, Display};

use super::date::Written;
use super::number::{Mark, Numeral};
use super::{CELLS, COLUMNS, Denomination, HEADER_ROWS, ROWS, Remark, Unit};
use crate::pricing::input::Code;
use crate::pricing::time::{Date, Tenor};

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Text(String),
    Number(f64),
    /// A number that the workbook shows as a percentage, held as a decimal.
    Percent(f64),
    /// A number that the workbook shows with a currency, or in thousands or millions.
    Amount(f64, Denomination),
    Date(Date),
    Flag(bool),
    /// A cell whose value cannot be known, and why.
    Unknown(&'static str),
}

impl Cell {
    /// The text without padding or invisible differences, or nothing if it is blank.
    pub fn text(raw: &str) -> Option<Self> {
        let text = raw.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{feff}' | '\u{200b}'));
        let text = if text.is_ascii() { text.to_owned() } else { text.chars().fold(String::new(), push_plain) };
        (!text.is_empty()).then_some(Self::Text(text))
    }

    /// The unit and the currency that the cell itself shows.
    pub fn stated(&self) -> Denomination {
        match self {
            Self::Text(text) => Numeral::parse(text, None).map(|numeral| numeral.stated).unwrap_or_default(),
            Self::Percent(_) => Denomination { unit: Some(Unit::Percent), sign: None },
            Self::Amount(_, stated) => *stated,
            _ => Denomination::default(),
        }
    }

    /// The number, if it has no unit. Of two readings it is the smaller, which is that of a rate.
    pub fn bare_number(&self) -> Option<f64> {
        match self {
            Self::Number(value) => Some(*value),
            Self::Text(text) => {
                let numeral = Numeral::parse(text, None).filter(|numeral| numeral.stated.unit.is_none())?;
                [Mark::Point, Mark::Comma]
                    .into_iter()
                    .filter_map(|mark| numeral.under(mark))
                    .min_by(|a, b| a.abs().total_cmp(&b.abs()))
            }
            _ => None,
        }
    }

    /// Whether it is a data vendor's way to say that there was no quote.
    pub fn is_gap(&self) -> bool {
        let words = ["n/a", "na", "nan", "null", "nd", "-", "."];
        matches!(self, Self::Text(text) if text.starts_with("#N/A") || words.iter().any(|word| text.eq_ignore_ascii_case(word)))
    }

    /// Whether it is a number, a date or a tenor, and so might bear on a price. `R1` is likelier a name than one rand.
    pub fn is_quantity(&self) -> bool {
        let Self::Text(text) = self else { return true };
        let is_number = |numeral: Numeral| {
            numeral.stated.sign != Some("R") && numeral.under(Mark::Point).or(numeral.under(Mark::Comma)).is_some()
        };
        Numeral::parse(text, None).is_some_and(is_number)
            || Written::parse(text).is_some()
            || text.parse::<Tenor>().is_ok()
    }

    /// Why nothing can be read from it, if so.
    pub fn fault(&self) -> Option<String> {
        match self {
            Self::Unknown(why) => Some((*why).to_owned()),
            Self::Text(text) if is_error_value(text) => Some(format!("the cell holds the error `{text}`")),
            _ => None,
        }
    }
}

/// A spreadsheet's error in any language, such as `#SPILL!` or `#WERT!`, or the `####` of a column that is too narrow.
fn is_error_value(text: &str) -> bool {
    const UNMARKED: [&str; 6] = ["NV", "N/D", "N/B", "N/V", "GETTING_DATA", "Н/Д"];
    let Some(rest) = text.strip_prefix('#') else {
        return text.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok());
    };
    let first_word = rest.split(' ').next().unwrap_or_default();
    let is_shouted = first_word.ends_with(['!', '?']) && !first_word.contains(char::is_lowercase);
    is_shouted || rest.starts_with("N/A") || rest.starts_with("##") || UNMARKED.contains(&first_word)
}

/// macOS keeps an accent apart from its letter: the mark, the letters it joins, and what they become.
const ACCENTS: [(char, &str, &str); 7] = [
    ('\u{300}', "aeiouAEIOU", "àèìòùÀÈÌÒÙ"),
    ('\u{301}', "aeiouyAEIOUY", "áéíóúýÁÉÍÓÚÝ"),
    ('\u{302}', "aeiouAEIOU", "âêîôûÂÊÎÔÛ"),
    ('\u{303}', "anoANO", "ãñõÃÑÕ"),
    ('\u{308}', "aeiouyAEIOU", "äëïöüÿÄËÏÖÜ"),
    ('\u{30a}', "aA", "åÅ"),
    ('\u{327}', "cC", "çÇ"),
];

fn push_plain(mut text: String, next: char) -> String {
    let accent = ACCENTS.iter().find(|(mark, ..)| *mark == next);
    match accent.and_then(|(_, bare, joined)| joined.chars().nth(bare.find(text.chars().next_back()?)?)) {
        Some(joined) => {
            text.pop();
            text.push(joined);
        }
        None => text.push(if matches!(next, '\u{a0}' | '\u{2009}' | '\u{202f}') { ' ' } else { next }),
    }
    text
}

impl Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Number(value) | Self::Amount(value, _) => value.fmt(f),
            Self::Percent(value) => write!(f, "{}%", (value * 1e14).round() / 1e12),
            Self::Date(date) => date.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Unknown(_) => f.write_str("?"),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Row {
    /// As a spreadsheet shows it, from 1.
    pub number: usize,
    /// The filled cells, each with its column from 0, in order.
    pub cells: Vec<(usize, Cell)>,
    /// The fields on a text file's line, blank ones too.
    pub width: usize,
}

impl Row {
    pub fn cell(&self, column: usize) -> Option<&Cell> {
        self.cells.binary_search_by_key(&column, |(at, _)| *at).ok().map(|found| &self.cells[found].1)
    }
}

#[derive(Debug, Default)]
pub struct Sheet {
    /// Its name in a workbook.
    pub name: Option<String>,
    /// The rows that hold anything.
    pub rows: Vec<Row>,
    /// What parts a text file's fields.
    pub delimiter: Option<char>,
    /// Whether day numbers count from 1904, as in old Mac workbooks.
    pub counts_from_1904: bool,
}

impl Sheet {
    /// The position in `rows` of the first row with the best score, and that score.
    pub fn header(&self, score: impl Fn(&Row) -> usize) -> (usize, usize) {
        let scores = self.rows.iter().take(HEADER_ROWS).map(score).enumerate();
        scores.rev().max_by_key(|(_, score)| *score).unwrap_or_default()
    }

    /// Refuses a line with more fields than the header, unless those are blank and no number seems split in two.
    pub fn check_width(&self, header: &Row, row: &Row) -> Result<(), Remark> {
        if row.width <= header.width {
            return Ok(());
        }
        let is_digits =
            |cell: &Cell| matches!(cell, Cell::Text(text) if text.trim_matches(['-', '%']).parse::<f64>().is_ok());
        let is_split = |[(at, left), (next, right)]: &[(usize, Cell); 2]| {
            self.delimiter == Some(',') && at + 1 == *next && is_digits(left) && is_digits(right)
        };
        if row.cells.last().is_some_and(|(at, _)| *at < header.width) && !row.cells.array_windows().any(is_split) {
            return Ok(());
        }
        let detail = format!(
            "the row has {} fields and the header has {}; put quotes around a value that holds the delimiter, \
             as in \"1,000,000\"",
            row.width, header.width
        );
        Err(Remark::new(Code::Syntax, detail).in_row(row.number))
    }
}

/// Counts a file's cells against the limits.
#[derive(Default)]
pub struct Tally(usize);

impl Tally {
    pub fn admit(&mut self, row: usize, column: usize) -> Result<(), Remark> {
        self.0 += 1;
        let sizes = [(row, ROWS, "rows"), (column + 1, COLUMNS, "columns"), (self.0, CELLS, "cells")];
        sizes.into_iter().find(|(size, limit, _)| size > limit).map_or(Ok(()), |(_, limit, things)| {
            Err(Remark::new(Code::LimitExceeded, format!("the table is over the limit of {limit} {things}"))
                .in_row(row))
        })
    }
}

/// `A` for column 0, `AA` for 26.
pub fn column_letter(column: usize) -> String {
    let before = if column < 26 { String::new() } else { column_letter(column / 26 - 1) };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}
