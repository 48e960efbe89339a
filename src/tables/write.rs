//! Tables as CSV and xlsx.

use std::borrow::Cow;

use indexmap::IndexSet;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::Cell;
use crate::pricing::input::{Code, Invalid};
use crate::pricing::time::Date;

/// Characters in the name of a workbook's sheet.
const SHEET_NAME_LENGTH: usize = 31;
const COLUMN_WIDTH: usize = 15;

/// A table to write. Its columns stand in the order in which rows first use them.
#[derive(Default)]
pub struct Table {
    columns: IndexSet<String>,
    rows: Vec<Vec<(usize, Cell)>>,
}

impl Table {
    pub fn with_columns(columns: impl IntoIterator<Item = String>) -> Self {
        Self { columns: columns.into_iter().collect(), rows: Vec::new() }
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = (String, Cell)>) {
        let row = cells.into_iter().map(|(column, cell)| (self.columns.insert_full(column).0, cell)).collect();
        self.rows.push(row);
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}

/// UTF-8 with commas and decimal points. Numbers keep every digit.
pub fn to_csv(table: &Table) -> Result<Vec<u8>, Invalid> {
    let unwritable = |cause: csv::Error| Invalid::new(Code::Internal, cause.to_string());
    let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    if !table.columns.is_empty() {
        writer.write_record(table.columns.iter().map(|column| guarded(column).into_owned())).map_err(unwritable)?;
    }
    for row in &table.rows {
        let mut fields = vec![String::new(); table.columns.len()];
        for (column, cell) in row {
            fields[*column] = match cell {
                Cell::Text(text) => guarded(text).into_owned(),
                other => other.to_string(),
            };
        }
        writer.write_record(&fields).map_err(unwritable)?;
    }
    writer.into_inner().map_err(|cause| unwritable(cause.into_error().into()))
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula, or turn into another number or a date.
fn guarded(text: &str) -> Cow<'_, str> {
    if needs_guard(text) { format!("'{text}").into() } else { text.into() }
}

/// Takes off the apostrophe that [`guarded`] put on.
pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}

fn needs_guard(text: &str) -> bool {
    /// Excel shows a longer whole number with an exponent, and saves it so.
    const DIGITS_KEPT: usize = 11;
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let is_numeric = text.contains(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_digit() || ".,-/:%eE".contains(c));
    let is_kept = (text.len() <= DIGITS_KEPT && text.parse::<u64>().is_ok_and(|whole| whole.to_string() == text))
        || text.parse::<Date>().is_ok()
        || text.ends_with("/360");
    is_formula || (is_numeric && !is_kept) || ["true", "false"].iter().any(|flag| text.eq_ignore_ascii_case(flag))
}

/// A sheet for each table. Text is stored as text, so it needs no guard.
pub fn to_xlsx<'a>(tables: impl IntoIterator<Item = (&'a str, &'a Table)>) -> Result<Vec<u8>, Invalid> {
    let mut workbook = Workbook::new();
    let written = tables.into_iter().try_for_each(|(name, table)| {
        // Nested tables differ in how their names end.
        let excess = name.chars().count().saturating_sub(SHEET_NAME_LENGTH);
        fill(workbook.add_worksheet().set_name(name.chars().skip(excess).collect::<String>())?, table)
    });
    written.and_then(|()| workbook.save_to_buffer()).map_err(|cause| {
        Invalid::new(Code::LimitExceeded, format!("the result does not fit a workbook, so ask for CSV: {cause}"))
    })
}

/// One format a column, chosen by its largest number, so that the decimal marks line up. Cells keep every digit.
fn number_formats(table: &Table) -> Vec<Format> {
    let mut columns = vec![(0.0_f64, true); table.columns.len()];
    for (column, cell) in table.rows.iter().flatten() {
        if let Cell::Number(value) = cell {
            let (largest, are_whole) = columns[*column];
            columns[*column] = (largest.max(value.abs()), are_whole && value.fract() == 0.0);
        }
    }
    let code = |(largest, are_whole)| match largest {
        ..1e4 if are_whole => "0",
        _ if are_whole => "#,##0",
        ..1e-4 => "0.00E+00",
        ..10.0 => "0.000000",
        ..1e3 => "0.0000",
        _ => "#,##0.00",
    };
    columns.into_iter().map(|column| Format::new().set_num_format(code(column))).collect()
}

fn fill(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    let narrow = |column: usize| u16::try_from(column).map_err(|_| XlsxError::RowColumnLimitError);
    let [day, percent] = ["yyyy-mm-dd", "0.000%"].map(|code| Format::new().set_num_format(code));
    for (column, name) in table.columns.iter().enumerate() {
        sheet.write_string_with_format(0, narrow(column)?, name, &Format::new().set_bold())?;
        sheet.set_column_width(narrow(column)?, (name.len().max(COLUMN_WIDTH) + 3) as f64)?;
    }
    sheet.set_freeze_panes(1, 0)?;
    let numbers = number_formats(table);
    for (row, cells) in (1..).zip(&table.rows) {
        for (column, cell) in cells {
            let column = narrow(*column)?;
            match cell {
                Cell::Number(value) => {
                    sheet.write_number_with_format(row, column, *value, &numbers[usize::from(column)])
                }
                Cell::Percent(value) => sheet.write_number_with_format(row, column, *value, &percent),
                Cell::Flag(flag) => sheet.write_boolean(row, column, *flag),
                Cell::Date(date) => {
                    let (year, month, day_of_month) = date.ymd();
                    let date = ExcelDateTime::from_ymd(year as u16, month as u8, day_of_month as u8)?;
                    sheet.write_datetime_with_format(row, column, date, &day)
                }
                text => sheet.write_string(row, column, text.to_string()),
            }?;
        }
    }
    Ok(())
}
