//! A mapping's filters and replacements, made before any cell is read.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::pricing::input::Code;
use crate::tables::{Cell, Mapping, Remark, Row, Sheet, column_letter, fold, same_words};

/// The position of the column with that header or, if it has none, with that letter.
pub fn position(header: &Row, title: &str) -> Option<usize> {
    let named = header.cells.iter().find(|(_, cell)| same_words(title, &cell.to_string())).map(|(at, _)| *at);
    let width = header.cells.last().map_or(0, |(at, _)| at + 2).max(header.width);
    named.or_else(|| (0..width).find(|at| header.cell(*at).is_none() && column_letter(*at) == title))
}

/// Removes the rows below the header that the filters leave out, and answers how many. A sheet that lacks a filter's
/// column is another table of the same upload.
pub fn filter_rows(sheet: &mut Sheet, header: usize, mapping: &Mapping) -> Result<usize, Remark> {
    let mut left_out = 0;
    for (filters, keeps) in [(&mapping.keep_rows, true), (&mapping.drop_rows, false)] {
        for (title, listed) in filters {
            let Some(at) = position(&sheet.rows[header], title) else { continue };
            let mut rows = sheet.rows.split_off(header + 1);
            if let Some((row, fault)) = rows.iter().find_map(|row| Some((row.number, row.cell(at)?.fault()?))) {
                return Err(Remark::new(Code::InvalidValue, fault).in_row(row).in_column(title));
            }
            let before = rows.len();
            rows.retain(|row| {
                let text = row.cell(at).map(Cell::to_string).unwrap_or_default();
                listed.iter().any(|value| same_words(value, &text)) == keeps
            });
            left_out += before - rows.len();
            sheet.rows.extend(rows);
        }
    }
    Ok(left_out)
}

pub fn replace_values(sheet: &mut Sheet, header: usize, mapping: &Mapping) {
    // As in `same_words`: `1.5` is not `15`.
    let key = |text: &str| if text.contains(char::is_alphabetic) { fold(text) } else { text.to_owned() };
    let lookup = |values: &IndexMap<String, String>| -> HashMap<_, _> {
        values.iter().map(|(old, new)| (key(old), Cell::text(new))).collect()
    };
    for (title, column) in mapping.columns.iter().filter(|(_, column)| !column.values.is_empty()) {
        let (Some(at), values) = (position(&sheet.rows[header], title), lookup(&column.values)) else { continue };
        for row in &mut sheet.rows[header + 1..] {
            row.cells.retain_mut(|(column, cell)| {
                match values.get(&key(&cell.to_string())).filter(|_| *column == at) {
                    Some(new) => new.as_ref().map(|new| cell.clone_from(new)).is_some(),
                    None => true,
                }
            });
        }
    }
}
