//! Reading a sheet's rows as trades, quotes or the like.

use std::collections::HashSet;

use serde_json::Value;

use super::header::{self, Column, Recognised};
use super::kinds::{Field, Kind, Role, Shape};
use crate::pricing::input::{Code, nearest_hint};
use crate::tables::{self, Cell, Notation, Options, Remark, Row, Sheet, fold};

/// Errors that are listed for one sheet.
pub const ERRORS: usize = 1_000;

/// One row, read.
pub struct Record<'a> {
    pub row: usize,
    pub shape: &'a Shape,
    /// Each value, with its field and its column's title.
    pub values: Vec<(&'a Field, &'a str, Value)>,
    /// Whether a cell of a history says that there was no quote.
    pub has_gap: bool,
}

/// A sheet under its header.
pub struct Reader<'a> {
    sheet: &'a Sheet,
    kind: &'a Kind,
    options: &'a Options,
    above: &'a [Row],
    header: &'a Row,
    rows: &'a [Row],
    columns: Vec<Column>,
    /// Columns that the sheet lacks, each with its value for every row.
    constants: Vec<(Column, Cell)>,
}

impl<'a> Reader<'a> {
    pub fn new(sheet: &'a Sheet, found: &Recognised<'a>, options: &'a Options, constants: &[(String, String)]) -> Self {
        let (kind, header, rows) = (found.kind, &sheet.rows[found.position], &sheet.rows[found.position + 1..]);
        let constants = constants.iter().filter_map(|(name, text)| Some((Column::new(name, kind), Cell::text(text)?)));
        let constants = constants.filter(|(column, _)| column.is_used).collect();
        let above = &sheet.rows[..found.position];
        Self {
            sheet,
            kind,
            options,
            above,
            header,
            rows,
            columns: header::columns(header, rows, kind, options),
            constants,
        }
    }

    /// Passes each row to `keep`. Gives the warnings, or else every error.
    pub fn read(&self, mut keep: impl FnMut(Record) -> Result<(), Remark>) -> Result<Vec<Remark>, Vec<Remark>> {
        let mut warnings = self.check_layout()?;
        let notation = self.notation();
        let (mut errors, mut ambiguous) = (Vec::new(), HashSet::new());
        for row in self.rows.iter().filter(|row| self.cells(row).count() > self.constants.len()) {
            let faults = match self.record(row, &notation) {
                Ok(record) => keep(record).err().into_iter().collect(),
                Err(faults) => faults,
            };
            // One option settles a whole column, so its first ambiguous cell speaks for the rest.
            let is_news = |fault: &Remark| {
                !fault.note().detail.contains("is ambiguous") || ambiguous.insert(fault.place().column.clone())
            };
            errors.extend(faults.into_iter().filter(is_news).map(|fault| fault.in_row(row.number)));
            if errors.len() >= ERRORS {
                errors.push(Remark::new(Code::LimitExceeded, "later rows were not checked").in_row(row.number));
                break;
            }
        }
        warnings.extend(self.gaps());
        if errors.is_empty() { Ok(warnings) } else { Err(errors) }
    }

    /// What is wrong with the table as a whole, which would make errors in its cells misleading.
    fn check_layout(&self) -> Result<Vec<Remark>, Vec<Remark>> {
        let in_header = |remark: Remark, column: &Column| remark.in_row(self.header.number).in_column(&column.title);
        if self.rows.is_empty() {
            let empty = Remark::new(Code::MissingData, "the table has a header and no rows");
            return Err(vec![empty.in_row(self.header.number)]);
        }
        if let Some(earlier) = header::earlier_header(self.above, self.kind) {
            let detail = format!("a second header, after the one in row {}; keep one table to a sheet", earlier.number);
            return Err(vec![Remark::new(Code::Conflict, detail).in_row(self.header.number)]);
        }
        let too_wide = self.rows.iter().filter_map(|row| self.sheet.check_width(self.header, row).err());
        let mut errors: Vec<_> = too_wide.take(ERRORS).collect();
        if !errors.is_empty() {
            return Err(errors);
        }
        let (mut warnings, mut seen) = (Vec::new(), HashSet::new());
        for (position, column) in self.columns.iter().chain(self.constants.iter().map(|(column, _)| column)).enumerate()
        {
            if column.is_used && !seen.insert(&column.folded) {
                errors.push(in_header(Remark::new(Code::RepeatedField, "this column is given twice"), column));
            } else if !column.is_used && !self.options.ignores(&column.title) {
                match header::judge_unknown(column, position, self.rows, self.kind) {
                    Ok(warning) => warnings.extend(warning.map(|warning| in_header(warning, column))),
                    Err(error) => errors.push(in_header(error, column)),
                }
            }
        }
        if errors.is_empty() { Ok(warnings) } else { Err(errors) }
    }

    fn cells<'r>(&'r self, row: &'r Row) -> impl Iterator<Item = (&'r Column, &'r Cell)> {
        let own = row.cells.iter().map(|(position, cell)| (&self.columns[*position], cell));
        own.filter(|(column, _)| column.is_used).chain(self.constants.iter().map(|(column, cell)| (column, cell)))
    }

    fn notation(&self) -> Notation<'a> {
        let mut notation = Notation::new(self.sheet, self.options);
        for row in self.rows {
            let Ok(shape) = self.shape(row) else { continue };
            for (column, cell) in self.cells(row) {
                if let Some(field) = shape.field(&column.folded) {
                    notation.observe(cell, &field.form, column.unit, row.number);
                }
            }
        }
        notation
    }

    /// The shape that the row's `type` names. A rate curve and a credit curve both take a `bond`, so there the
    /// column that names the curve decides.
    fn shape(&self, row: &Row) -> Result<&'a Shape, Remark> {
        let shapes = &self.kind.shapes;
        let [Shape { tag: Some(_), .. }, ..] = &shapes[..] else { return Ok(&shapes[0]) };
        let is_type = |column: &Column| shapes[0].field(&column.folded).is_some_and(|field| field.path == ["type"]);
        let Some((column, cell)) = self.cells(row).find(|(column, _)| is_type(column)) else {
            let detail = "the row has no `type`; if it is a total or a note, delete it";
            return Err(Remark::new(Code::MissingField, detail).in_column("type"));
        };
        let (written, tags) = (cell.to_string(), shapes.iter().filter_map(|shape| shape.tag.as_deref()));
        let letters = || written.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase());
        let is_named = |tag: &String| tag.chars().filter(|c| *c != '_').eq(letters());
        let has_key = |shape: &&Shape| {
            let key = shape.key().map(|key| fold(&key.name()));
            self.cells(row).any(|(column, _)| Some(&column.folded) == key.as_ref())
        };
        shapes.iter().filter(|shape| shape.tag.as_ref().is_some_and(is_named)).rev().max_by_key(has_key).ok_or_else(
            || {
                let detail = format!("unknown type `{written}`{}", nearest_hint(&written, tags));
                Remark::new(Code::InvalidValue, detail).in_column(&column.title)
            },
        )
    }

    fn record<'r>(&'r self, row: &'r Row, notation: &Notation) -> Result<Record<'r>, Vec<Remark>> {
        let shape = self.shape(row).map_err(|fault| vec![fault])?;
        let (mut values, mut faults) = (Vec::new(), Vec::new());
        for (column, cell) in self.cells(row).filter(|(_, cell)| !(self.kind.has_gaps && tables::is_gap(cell))) {
            let Some(field) = shape.field(&column.folded) else {
                faults.extend((!self.restates_currency(row, column, cell)).then(|| misplaced(shape, column)));
                continue;
            };
            match notation.read(cell, &field.form, column.unit) {
                Ok(value) => values.push((field, column.title.as_str(), value)),
                Err(detail) => faults.push(Remark::new(Code::InvalidValue, detail).in_column(&column.title)),
            }
        }
        let has_gap = self.kind.has_gaps && self.cells(row).any(|(_, cell)| tables::is_gap(cell));
        if faults.is_empty() { Ok(Record { row: row.number, shape, values, has_gap }) } else { Err(faults) }
    }

    /// A blotter gives every trade a currency, though a swap has its index's.
    fn restates_currency(&self, row: &Row, column: &Column, cell: &Cell) -> bool {
        let prefix = format!("{cell}-").to_uppercase();
        let is_its_index =
            |(other, index): (&Column, &Cell)| other.folded == "index" && index.to_string().starts_with(&prefix);
        ["currency", "ccy"].contains(&column.folded.as_str()) && self.cells(row).any(is_its_index)
    }

    fn gaps(&self) -> Option<Remark> {
        let rows = self.rows.iter().filter(|_| self.kind.has_gaps);
        let cells = rows.flat_map(|row| self.cells(row).map(move |(column, cell)| (row, column, cell)));
        let mut gaps = cells.filter(|(.., cell)| tables::is_gap(cell));
        let (row, column, cell) = gaps.next()?;
        let detail = format!("`{cell}` was read as no quote, as were {} later cells", gaps.count());
        Some(Remark::new(Code::MissingData, detail).in_row(row.number).in_column(&column.title))
    }
}

fn misplaced(shape: &Shape, column: &Column) -> Remark {
    let own: Vec<_> = shape.fields.iter().filter(|field| field.role == Role::Own).map(Field::name).collect();
    let tag = shape.tag.as_deref().unwrap_or_default();
    let detail = format!(
        "a `{tag}` has no such field, so leave the cell blank or name the column in `ignore_columns`; it takes `{}`",
        own.join("`, `")
    );
    Remark::new(Code::UnknownField, detail).in_column(&column.title)
}
