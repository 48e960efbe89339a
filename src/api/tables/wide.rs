//! Wide tables, with tenors, strikes, indices, pairs or currencies across.

use super::columns::{Column, Usage};
use super::kinds::Kind;
use super::setting::Setting;
use super::shape::LEVELS;
use crate::pricing::input::words::{self, Subject};
use crate::pricing::input::{Code, Rate};
use crate::pricing::time::Tenor;
use crate::tables::{Denomination, Remark, Row, Unit, fold};

/// The header that means a row's level, whichever field that is.
pub const LEVEL: &str = "quote";

/// Reads unknown columns as running across, in a table that has no column for the level or for what they stand for.
pub fn find_across(columns: &mut [Column], kind: &Kind, setting: &Setting) {
    let named: Vec<_> = columns
        .iter()
        .filter(|column| column.is_read() && !column.is_across())
        .map(|column| column.name.clone())
        .collect();
    let has = |field: &str| named.iter().any(|name| kind.means(name, field));
    if kind.subject != Subject::Market || named.is_empty() || LEVELS.iter().any(|level| has(level)) {
        return;
    }
    for column in columns.iter_mut().filter(|column| column.usage == Usage::Unknown && !column.name.is_empty()) {
        let rate_unit = column.stated.unit.filter(|unit| unit.is_of_rates());
        let bare = Denomination::split(&column.title).0;
        let strike = (kind.name == "volatilities" && column.title.parse::<Rate>().is_ok() && rate_unit.is_some())
            .then(|| (LEVEL.to_owned(), "strike", column.title.clone()));
        let title = if rate_unit.is_some() { &bare } else { &column.title };
        let unit = rate_unit.filter(|_| strike.is_none());
        if let Some((level, field, text)) =
            strike.or_else(|| stands_for(title, kind, setting)).filter(|(_, field, _)| !has(field))
        {
            (column.name, column.usage) = (level, Usage::Read);
            column.stated = Denomination { unit, sign: None };
            column.with = Column::constant(field, &text).into_iter().collect();
        }
    }
}

/// The level that a header's cells give, and the field and value that the header itself gives.
fn stands_for(title: &str, kind: &Kind, setting: &Setting) -> Option<(String, &'static str, String)> {
    let index = |field| Some((LEVEL.to_owned(), field, setting.index(title)?.name.clone()));
    match kind.name.as_str() {
        "fixings" => index("index"),
        "quotes" => tenor_of(title, kind).or_else(|| index("curve")),
        "volatilities" => tenor_of(title, kind),
        "fx" => {
            let code = title.replace(['/', ' '], "").to_uppercase();
            let is_pair = code.split_at_checked(3).is_some_and(|(a, b)| words::is_currency(a) && words::is_currency(b));
            let field = if is_pair { Some("pair") } else { words::is_currency(&code).then_some("currency") };
            Some((LEVEL.to_owned(), field?, code))
        }
        _ => None,
    }
}

/// `5Y`, `10 Yr`, `Spread5y` or `5Y bid`'s tenor, with the level that it names.
fn tenor_of(title: &str, kind: &Kind) -> Option<(String, &'static str, String)> {
    let tenor = |text: &str| text.parse::<Tenor>().ok().map(|_| text.to_uppercase()).or_else(|| words::tenor(text));
    let (before, rest) = title.split_at(title.find(|c: char| c.is_ascii_digit())?);
    let (level, tenor) = match (tenor(rest), rest.rsplit_once([' ', '_'])) {
        (Some(tenor), _) => (fold(before), tenor),
        (None, Some((period, after))) if before.is_empty() => (fold(after), tenor(period)?),
        _ => return None,
    };
    let level = if level.is_empty() { LEVEL.to_owned() } else { level };
    LEVELS
        .iter()
        .any(|field| ["", ".bid", ".ask"].iter().any(|side| kind.means(&level, &format!("{field}{side}"))))
        .then_some((level, "tenor", tenor))
}

/// Fixings across are in percent if a column's are mostly from 1 to 50, since no bare decimal is over 1.
pub fn infer_percent(columns: &mut [Column], rows: &[Row]) -> Option<Remark> {
    let is_bare = |column: &Column| column.is_read() && column.is_across() && column.stated.unit.is_none();
    let is_in_percent = |position: usize| {
        let numbers: Vec<_> = rows.iter().filter_map(|row| row.cell(position)?.bare_number()).collect();
        2 * numbers.iter().filter(|number| number.abs() > 1.0).count() > numbers.len()
            && numbers.iter().all(|number| number.abs() <= 50.0)
    };
    let witness = (0..columns.len()).find(|position| is_bare(&columns[*position]) && is_in_percent(*position))?;
    columns.iter_mut().filter(|column| is_bare(column)).for_each(|column| column.stated.unit = Some(Unit::Percent));
    let detail = "these fixings state no unit and are over 1, so every bare one in the table was read as percent";
    Some(Remark::new(Code::Doubtful, detail).in_column(&columns[witness].title))
}
