//! Finding a sheet's header, and what each of its columns is.

use std::collections::HashSet;

use super::kinds::{Kind, Layout};
use crate::pricing::input::{Code, nearest_hint};
use crate::tables::{self, Cell, Form, Options, Remark, Row, Sheet, Unit, column_letter, fold};

/// An unknown name at least this like a known one is taken for a slip, not for a column of the user's own.
const SLIP_LIKENESS: f64 = 0.75;
/// Characters of a header that are compared or quoted.
const NAME_LENGTH: usize = 100;

pub struct Column {
    /// As the header writes it, or its letter if it has no name.
    pub title: String,
    pub folded: String,
    /// As in `spread (bp)`.
    pub unit: Option<Unit>,
    /// Whether it is one of the table's own, and not to be ignored.
    pub is_used: bool,
}

impl Column {
    pub fn new(title: &str, kind: &Kind) -> Self {
        let title: String = title.chars().take(NAME_LENGTH).collect();
        let (name, unit) = match Unit::split(title.trim_end_matches([')', ']'])) {
            // The unit must stand apart: `notional_gbp` has none.
            (name, Some(Unit::BasisPoint)) if name.ends_with(char::is_alphanumeric) => (title.as_str(), None),
            (name, unit) => (name, unit.or(title.contains('%').then_some(Unit::Percent))),
        };
        let (whole, bare) = (fold(&title), fold(name));
        let (folded, unit) = if whole != bare && kind.knows(&whole) { (whole, None) } else { (bare, unit) };
        Self { is_used: kind.knows(&folded), title, folded, unit }
    }
}

/// How many of the kind's columns the row names.
pub fn score(row: &Row, kind: &Kind) -> usize {
    let columns = row.cells.iter().filter_map(|(_, cell)| match cell {
        Cell::Text(title) => Some(Column::new(title, kind)),
        _ => None,
    });
    columns.filter(|column| column.is_used).map(|column| column.folded).collect::<HashSet<_>>().len()
}

/// A sheet's kind of table, and its header.
pub struct Recognised<'a> {
    pub kind: &'a Kind,
    /// The header's position in the sheet's rows.
    pub position: usize,
    pub score: usize,
}

/// The kind whose columns a row near the top names most of. In a tie a map wins, having fewer columns to choose from.
pub fn recognise<'a>(sheet: &Sheet, kinds: &[&'a Kind]) -> Option<Recognised<'a>> {
    let candidates = kinds.iter().rev().map(|&kind| {
        let (position, score) = sheet.header(|row| score(row, kind));
        Recognised { kind, position, score }
    });
    let is_map = |kind: &Kind| kind.shapes.iter().all(|shape| shape.layout == Layout::Map);
    candidates.max_by_key(|found| (found.score, is_map(found.kind))).filter(|found| found.score > 0)
}

/// A row above the header that heads a table of its own, whose rows would otherwise pass for a title.
pub fn earlier_header<'a>(above: &'a [Row], kind: &Kind) -> Option<&'a Row> {
    let (_, with_rows_below) = above.split_last()?;
    with_rows_below.iter().find(|row| row.cells.len() > 1 && 2 * score(row, kind) > row.cells.len())
}

/// The columns by position, as far as any row reaches.
pub fn columns(header: &Row, rows: &[Row], kind: &Kind, options: &Options) -> Vec<Column> {
    let last = rows.iter().chain([header]).filter_map(|row| row.cells.last()).map(|(position, _)| *position).max();
    let column = |position| {
        let mut column = match header.cell(position) {
            Some(title) => Column::new(&title.to_string(), kind),
            None => Column { title: column_letter(position), folded: String::new(), unit: None, is_used: false },
        };
        column.is_used &= !options.ignores(&column.title);
        column
    };
    (0..=last.unwrap_or(0)).map(column).collect()
}

/// A warning for a column of remarks that is passed over, or an error for one that may have been meant to count.
pub fn judge_unknown(column: &Column, position: usize, rows: &[Row], kind: &Kind) -> Result<Option<Remark>, Remark> {
    let mut cells = rows.iter().filter_map(|row| row.cell(position)).peekable();
    if cells.peek().is_none() {
        return Ok(None);
    }
    let known = kind.columns();
    let words = choices(kind);
    let is_term = |cell: &Cell| tables::is_quantity(cell) || words.contains(&fold(&cell.to_string()));
    let is_row_number = position == 0 && column.folded.is_empty();
    if is_row_number || !(known.iter().any(|name| resembles(column, name)) || cells.any(is_term)) {
        return Ok(Some(Remark::new(Code::UnknownField, "this column is not one of the table's, and was not read")));
    }
    let fault = match column.folded.as_str() {
        "" => "this column has values and no name.".to_owned(),
        _ => {
            let hint = nearest_hint(&column.title, known.iter().map(String::as_str));
            format!("unknown column{hint}{}", if hint.ends_with('?') { "" } else { "." })
        }
    };
    Err(Remark::new(Code::UnknownField, format!("{fault} To leave it out, say `ignore_columns={}`", column.title)))
}

/// The words that set a term of a row, such as `short` and `ACT/360`, folded.
fn choices(kind: &Kind) -> HashSet<String> {
    let fields = kind.shapes.iter().flat_map(|shape| &shape.fields).filter(|field| field.path != ["type"]);
    let words = fields.flat_map(|field| if let Form::Choice(words) = &field.form { &words[..] } else { &[] });
    words.map(String::as_str).chain(["buy", "sell", "bought", "sold"]).map(fold).collect()
}

/// `calender`, or `Day count convention`.
fn resembles(column: &Column, known: &str) -> bool {
    const SHORTEST_PART: usize = 4;
    let leaf = fold(known.rsplit('.').next().unwrap_or(known));
    let is_slip = |known: &str| strsim::normalized_damerau_levenshtein(&column.folded, known) >= SLIP_LIKENESS;
    is_slip(&leaf) || is_slip(&fold(known)) || (leaf.len() >= SHORTEST_PART && column.folded.contains(&leaf))
}
