//! Answers and refusals as a person reads them on a terminal.

use serde_json::{Map, Value};

/// Characters in a table's line, and rows in a table.
const WIDTH: usize = 110;
const ROWS: usize = 12;
const SIGNIFICANT_DIGITS: i32 = 6;

type Members = Map<String, Value>;

/// Each error under its place.
pub fn refusal(problem: &Value) -> String {
    let mut text = notes("error", &problem["errors"]);
    if let Some(count) = problem["omitted_errors"].as_u64() {
        text += &format!("and {count} more errors\n");
    }
    text
}

/// Figures in lists and tables, and then the warnings.
pub fn answer(result: &Value) -> String {
    let mut members = result.as_object().cloned().unwrap_or_default();
    let warnings = members.shift_remove("warnings").unwrap_or_default();
    let mut lines = Vec::new();
    section(&members, "", &mut lines);
    let hint = "Figures are rounded. --json gives the whole answer, and --table NAME any list in it.";
    format!("{}\n\n{}{hint}\n", lines.join("\n"), notes("warning", &warnings))
}

fn notes(kind: &str, notes: &Value) -> String {
    let entry = |note: &Value| {
        // A note about a file names its place in its own text.
        let pointer = note["pointer"].as_str().filter(|pointer| !pointer.is_empty() && note["file"].is_null());
        let place = pointer.map(|pointer| format!("  at {}\n", printable(pointer))).unwrap_or_default();
        format!("{kind}: {}\n{place}", cell(&note["detail"]))
    };
    notes.as_array().into_iter().flatten().map(entry).collect()
}

fn section(members: &Members, path: &str, lines: &mut Vec<String>) {
    let plain = || members.iter().filter(|(_, value)| is_plain(value));
    if !path.is_empty() && plain().next().is_some() {
        lines.extend([String::new(), path.to_owned()]);
    }
    let rows = plain().map(|(name, value)| vec![printable(name), cell(value)]).collect::<Vec<_>>();
    lines.extend(aligned(&rows));
    for (name, value) in members.iter().filter(|(_, value)| !is_plain(value)) {
        let path = printable(format!("{path}.{name}").trim_start_matches('.'));
        match value {
            Value::Object(inner) if inner.values().all(|row| row.as_object().is_some_and(has_figures)) => {
                table(inner.iter().map(|(key, row)| (printable(key), row)).collect(), &path, lines);
            }
            Value::Object(inner) => section(inner, &path, lines),
            list => {
                table(list.as_array().into_iter().flatten().map(|row| (String::new(), row)).collect(), &path, lines)
            }
        }
    }
}

fn has_figures(row: &Members) -> bool {
    row.values().any(is_plain)
}

/// Whether it goes in one cell.
fn is_plain(value: &Value) -> bool {
    value.as_array().map_or(!value.is_object(), |items| !items.iter().any(|item| item.is_object() || item.is_array()))
}

/// The first rows and the columns that fit, with a line on what is left out.
fn table(rows: Vec<(String, &Value)>, path: &str, lines: &mut Vec<String>) {
    if rows.is_empty() {
        return;
    }
    let shown = &rows[..rows.len().min(ROWS)];
    let fields = shown.iter().filter_map(|(_, row)| row.as_object()).flatten();
    let fields: indexmap::IndexMap<_, _> = fields.map(|(name, value)| (name.as_str(), is_plain(value))).collect();
    let mut grid = vec![vec![String::new()]];
    grid.extend(shown.iter().map(|(key, row)| vec![if row.is_object() { key.clone() } else { cell(row) }]));
    let mut left_out = Vec::new();
    for (field, is_plain) in fields {
        let cells = [printable(field)].into_iter().chain(shown.iter().map(|(_, row)| cell(&row[field])));
        let wider: Vec<_> = grid.iter().zip(cells).map(|(row, cell)| [&row[..], &[cell]].concat()).collect();
        if is_plain && aligned(&wider).iter().all(|line| line.chars().count() <= WIDTH) {
            grid = wider;
        } else {
            left_out.push(printable(field));
        }
    }
    lines.extend([String::new(), path.to_owned()]);
    lines.extend(aligned(&grid));
    if rows.len() > ROWS {
        lines.push(format!("  and {} more rows", rows.len() - ROWS));
    }
    if !left_out.is_empty() {
        lines.push(format!("  not shown: {}", left_out.join(", ")));
    }
}

/// The first column that has any text stands to the left, and the others to the right.
fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or_default();
    let columns = (0..rows.first().map_or(0, Vec::len)).map(|column| (column, width(column)));
    let columns: Vec<_> = columns.filter(|(_, width)| *width > 0).collect();
    let line = |row: &Vec<String>| {
        let cells = columns.iter().enumerate().map(|(position, &(column, width))| match position {
            0 => format!("  {:width$}", row[column]),
            _ => format!("  {:>width$}", row[column]),
        });
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null | Value::Object(_) => String::new(),
        Value::String(text) => printable(text),
        Value::Number(number) if number.is_f64() => rounded(number.as_f64().unwrap_or_default()),
        Value::Array(items) => {
            let more = (items.len() > ROWS).then(|| format!("and {} more", items.len() - ROWS));
            Vec::from_iter(items.iter().take(ROWS).map(cell).chain(more)).join("; ")
        }
        other => other.to_string(),
    }
}

/// A name from a file must not steer the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// An amount to the cent, with its thousands marked; anything smaller to six digits.
fn rounded(value: f64) -> String {
    let size = value.abs();
    if size == 0.0 {
        return "0".into();
    } else if size < 1e-6 {
        return format!("{value:.2e}");
    } else if size < 1e3 {
        let decimals = (SIGNIFICANT_DIGITS - 1 - size.log10().floor() as i32) as usize;
        return format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned();
    }
    let mut text = format!("{size:.2}");
    for comma in (1..text.len() - ".00".len()).rev().skip(2).step_by(3) {
        text.insert(comma, ',');
    }
    if value < 0.0 { format!("-{text}") } else { text }
}
