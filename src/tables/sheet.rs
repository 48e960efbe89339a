//! A file's cells, before anyone says what they mean.

use std::fmt::{self, Display};

use super::{CELLS, COLUMNS, HEADER_ROWS, ROWS, Remark};
use crate::pricing::input::Code;
use crate::pricing::time::Date;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Text(String),
    Number(f64),
    /// A number that the workbook shows as a percentage, held as a decimal.
    Percent(f64),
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
            Self::Number(value) => value.fmt(f),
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

/// A name without its case, spaces and punctuation: `Fixed Rate` and `fixed_rate` fold alike.
pub fn fold(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// `A` for column 0, `AA` for 26.
pub fn column_letter(column: usize) -> String {
    let before = if column < 26 { String::new() } else { column_letter(column / 26 - 1) };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}
