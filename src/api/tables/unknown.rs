//! Whether a column that is not one of the table's may be passed over.

use std::collections::HashSet;

use super::columns::Column;
use super::kinds::Kind;
use super::setting::Setting;
use super::shape::Role;
use crate::pricing::input::words::{self, Subject};
use crate::pricing::input::{Code, nearest_hint};
use crate::tables::{Cell, Denomination, Form, Remark, fold};

/// An unknown name at least this like a known one is taken for a slip, not for a column of the user's own.
const SLIP_LIKENESS: f64 = 0.75;

pub fn not_read() -> Remark {
    Remark::new(Code::UnknownField, "this column is not one of the table's, and was not read")
}

/// The error for a column that may have been meant to count, or that speaks of a term that would be lost.
pub fn fault(column: &Column, cells: &[&Cell], kind: &Kind, setting: &Setting) -> Option<Remark> {
    let heads_term = kind.subject != Subject::Market && words::is_term_header(&column.title);
    if words::is_remark_header(&column.name) || (heads_term && cells.iter().all(|cell| denies(cell))) {
        return None;
    }
    let choices = choices(kind);
    let is_term = |cell: &&&Cell| {
        let text = cell.to_string();
        let is_unit = (text.len() > 1 || text == "%")
            && text.to_lowercase() == text
            && Denomination::of_word(&text).is_some_and(|stated| stated.unit.is_some());
        cell.is_quantity()
            || is_unit
            || choices.contains(&fold(&text))
            || (kind.subject != Subject::Market
                && (words::is_term(&text) || (text.to_uppercase() == text && setting.index(&text).is_some())))
    };
    let fields = kind.shapes.iter().flat_map(|shape| &shape.fields).filter(|field| field.role != Role::Aside);
    let resembles_field =
        fields.into_iter().any(|field| resembles(&column.name, &fold(&field.name()), &fold(field.leaf())));
    let witness = cells.iter().find(is_term).or(cells.iter().find(|cell| heads_term && !denies(cell)));
    if witness.is_none() && (!resembles_field || words::may_describe(&column.name)) {
        return None;
    }
    let title = &column.title;
    let hint = nearest_hint(title, kind.columns().iter().map(String::as_str));
    let fault = match witness {
        _ if column.name.is_empty() => "this column has values and no name.".to_owned(),
        _ if kind.knows(&column.name) => "this column gives no field that the rows lack.".to_owned(),
        _ if hint.ends_with('?') => format!("unknown column{hint}"),
        Some(cell) => format!("unknown column, and its `{cell}` may change a value."),
        None => "unknown column.".to_owned(),
    };
    let advice = format!("To read it, say `map_columns={title}:FIELD`; to leave it out, `ignore_columns={title}`");
    Some(Remark::new(Code::UnknownField, format!("{fault} {advice}")))
}

/// Whether the cell says that a trade lacks the feature. A 0 does not: it may be the level of a floor.
fn denies(cell: &Cell) -> bool {
    cell.is_gap()
        || ["no", "n", "false", "none", "vanilla", "european", "bullet"].contains(&fold(&cell.to_string()).as_str())
}

/// The words that set a term of a row, such as `short` and `ACT/360`, folded.
fn choices(kind: &Kind) -> HashSet<String> {
    let fields = kind.shapes.iter().flat_map(|shape| &shape.fields).filter(|field| !field.is("type"));
    let words = fields.flat_map(|field| if let Form::Choice(words) = &field.form { &words[..] } else { &[] });
    words.map(|word| fold(word)).filter(|word| word != "none").collect()
}

/// `calender`, or `Day count method`.
fn resembles(name: &str, known: &str, leaf: &str) -> bool {
    const SHORTEST_PART: usize = 4;
    let is_slip = |known: &str| strsim::normalized_damerau_levenshtein(name, known) >= SLIP_LIKENESS;
    (leaf.len() >= SHORTEST_PART && name.contains(leaf)) || is_slip(leaf) || is_slip(known)
}
