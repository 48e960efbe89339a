//! What reading a sheet finds: errors, warnings and, for a dry run, how each column was understood.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use serde_json::Value;
use serde_with::skip_serializing_none;

use super::columns::{Column, Usage};
use super::shape::Field;
use crate::pricing::input::{Code, percent, percent_doubt};
use crate::tables::{Cell, Denomination, Remark, Unit};

/// Errors that are listed for one sheet.
pub const ERRORS: usize = 1_000;
/// A bare rate this many times the usual one of its column is likelier a percentage.
const OUT_OF_LINE: f64 = 5.0;

#[derive(Default)]
pub struct Findings {
    pub errors: Vec<Remark>,
    /// Faults that the route would refuse in its own words. They are listed only where the route is not reached.
    pub foreseen: Vec<Remark>,
    pub warnings: Vec<Remark>,
    pub rows_read: usize,
    pub rows_left_out: usize,
    /// Warnings that are given once, by column and cause, with the number of later rows.
    repeated: IndexMap<(String, &'static str), (Remark, usize)>,
    /// By column.
    rates: IndexMap<String, Rates>,
    seen: IndexMap<String, (IndexSet<String>, Denomination, Example)>,
}

#[derive(Default)]
struct Rates {
    with_unit: Vec<f64>,
    /// Each with its row.
    bare: Vec<(usize, f64)>,
}

impl Findings {
    pub fn warn_once(&mut self, cause: &'static str, row: usize, title: &str, warning: impl FnOnce() -> Remark) {
        let counted = self.repeated.entry((title.to_owned(), cause)).and_modify(|(_, others)| *others += 1);
        counted.or_insert_with(|| (warning().in_row(row).in_column(title), 0));
    }

    pub fn note_rate(&mut self, row: usize, title: &str, rate: f64, has_unit: bool) {
        if !self.rates.contains_key(title) {
            self.rates.insert(title.to_owned(), Default::default());
        }
        let Rates { with_unit, bare } = &mut self.rates[title];
        if has_unit { with_unit.push(rate.abs()) } else { bare.push((row, rate)) }
    }

    pub fn note_reading(
        &mut self,
        row: usize,
        (column, cell): (&Column, &Cell),
        field: &Field,
        stated: Denomination,
        value: &Value,
    ) {
        let example = || Example { row, cell: cell.to_string(), value: value.clone() };
        self.seen
            .entry(column.title.clone())
            .or_insert_with(|| (IndexSet::new(), stated, example()))
            .0
            .insert(field.name());
    }

    /// Adds the warnings that needed every row.
    pub fn close(&mut self) {
        for (title, Rates { mut with_unit, bare }) in std::mem::take(&mut self.rates) {
            with_unit.retain(|rate| *rate > 0.0);
            with_unit.sort_by(f64::total_cmp);
            let Some(&usual) = with_unit.get(with_unit.len() / 2) else { continue };
            for (row, rate) in bare.into_iter().filter(|(_, rate)| rate.abs() > OUT_OF_LINE * usual) {
                let though = format!("the column's cells that have a unit are near {}", percent(usual));
                self.warn_once("bare", row, &title, || {
                    Remark::new(Code::Doubtful, percent_doubt(rate, &though).detail)
                });
            }
        }
        self.warnings.extend(self.repeated.drain(..).map(|(_, (warning, others))| warning.and_likewise(others)));
    }

    pub fn report(&self, column: &Column) -> ColumnReport {
        let seen = self.seen.get(&column.title);
        let stated = seen.map_or(column.stated, |(_, stated, _)| *stated);
        ColumnReport {
            column: column.title.clone(),
            status: match column.usage {
                Usage::Read => "read",
                Usage::Ignored => "ignored",
                Usage::Unknown => "unknown",
            },
            fields: seen.map(|(fields, ..)| fields.clone()).unwrap_or_default(),
            unit: stated.unit,
            currency: stated.sign,
            with: column
                .is_across()
                .then(|| column.with.iter().map(|(key, cell)| (key.title.clone(), cell.to_string())).collect()),
            example: seen.map(|(.., example)| example.clone()),
        }
    }
}

/// How one sheet was understood.
#[skip_serializing_none]
#[derive(Serialize)]
pub struct SheetReport {
    pub file: Option<String>,
    pub sheet: Option<String>,
    pub table: String,
    pub publisher: Option<&'static str>,
    pub header_row: usize,
    pub rows_read: usize,
    pub rows_left_out: usize,
    pub columns: Vec<ColumnReport>,
}

#[skip_serializing_none]
#[derive(Serialize)]
pub struct ColumnReport {
    column: String,
    status: &'static str,
    fields: IndexSet<String>,
    unit: Option<Unit>,
    currency: Option<&'static str>,
    with: Option<IndexMap<String, String>>,
    example: Option<Example>,
}

/// A column's first cell, and what it became.
#[derive(Clone, Serialize)]
struct Example {
    row: usize,
    cell: String,
    value: Value,
}
