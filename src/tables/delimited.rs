//! Text with commas, semicolons, tabs or bars between its fields.
//!
//! The `csv` crate is too forgiving for input: it lets an unclosed quote swallow every later row, and it does not
//! count the empty lines that a spreadsheet numbers.

use std::borrow::Cow;

use super::sheet::Tally;
use super::{Cell, HEADER_ROWS, Remark, Row, Sheet};
use crate::pricing::input::Code;

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];
const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// Splits by the delimiter under which a row near the top looks most like a header.
pub fn read(text: &str, header_score: impl Fn(&Row) -> usize) -> Result<Sheet, Remark> {
    let score = |delimiter: &char| {
        let top = Lines::new(text, *delimiter).map_while(Result::ok).take(HEADER_ROWS);
        top.map(|row| header_score(&row)).max()
    };
    let delimiter = DELIMITERS.into_iter().rev().max_by_key(score).unwrap_or(',');
    let rows = Lines::new(text, delimiter).collect::<Result<_, _>>()?;
    Ok(Sheet { rows, delimiter: Some(delimiter), ..Sheet::default() })
}

/// The rows that hold anything.
struct Lines<'a> {
    rest: &'a str,
    delimiter: char,
    number: usize,
    tally: Tally,
}

impl Iterator for Lines<'_> {
    type Item = Result<Row, Remark>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            match self.row() {
                Ok(row) if row.cells.is_empty() => {}
                row => return Some(row),
            }
        }
        None
    }
}

impl<'a> Lines<'a> {
    fn new(text: &'a str, delimiter: char) -> Self {
        // DOS ends a file with Ctrl-Z.
        Self { rest: text.trim_end_matches('\u{1a}'), delimiter, number: 0, tally: Tally::default() }
    }

    fn row(&mut self) -> Result<Row, Remark> {
        self.number += 1;
        let mut row = Row { number: self.number, ..Row::default() };
        loop {
            if let Some(cell) = Cell::text(&self.field()?) {
                self.tally.admit(row.number, row.width)?;
                row.cells.push((row.width, cell));
            }
            row.width += 1;
            let Some(rest) = self.rest.strip_prefix(self.delimiter) else { break };
            self.rest = rest;
        }
        self.rest = self.rest.strip_prefix("\r\n").or_else(|| self.rest.strip_prefix(LINE_ENDS)).unwrap_or(self.rest);
        Ok(row)
    }

    /// Takes one field, and stops at what ends it.
    fn field(&mut self) -> Result<Cow<'a, str>, Remark> {
        let ends = [self.delimiter, '\n', '\r'];
        if let Some(opened) = self.rest.trim_start_matches(' ').strip_prefix('"') {
            let (inside, after) = split_at_closing_quote(opened).ok_or_else(|| self.unclosed())?;
            let after = after.trim_start_matches(' ');
            if after.is_empty() || after.starts_with(ends) {
                self.rest = after;
                return Ok(inside.replace("\"\"", "\"").into());
            }
            // On one line, the quotes are just part of the text.
            if inside.contains(LINE_ENDS) {
                return Err(self.unclosed());
            }
        }
        let (field, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        self.rest = rest;
        Ok(field.into())
    }

    fn unclosed(&self) -> Remark {
        Remark::new(Code::Syntax, "a quote opens here and is not closed").in_row(self.number)
    }
}

fn split_at_closing_quote(text: &str) -> Option<(&str, &str)> {
    let mut from = 0;
    loop {
        let quote = from + text[from..].find('"')?;
        if !text[quote + 1..].starts_with('"') {
            return Some((&text[..quote], &text[quote + 1..]));
        }
        from = quote + 2;
    }
}
