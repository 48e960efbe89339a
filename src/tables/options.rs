//! What a user may say to settle how a file is read.

use encoding_rs::Encoding;

use super::date::Order;
use super::number::Mark;
use super::{Mapping, OtherColumns, Remark, Unit, same_words};
use crate::pricing::input::{Code, words};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(super) decimal: Option<Mark>,
    pub(super) date_order: Option<Order>,
    pub(super) first_year: Option<i32>,
    pub encoding: Option<&'static Encoding>,
    pub(super) sheets: Vec<String>,
    pub mapping: Mapping,
    pub is_dry_run: bool,
}

impl Options {
    /// Each option's name and meaning.
    pub const ALL: [(&str, &str); 13] = [
        ("decimal", "The decimal mark: `point` or `comma`. Default what the table's own numbers show."),
        ("date_order", "How to read `01/02/2026`: `dmy`, `mdy` or `ymd`. Default what the table's own dates show."),
        ("first_year", "A two-digit year is in the hundred years from this one. Default 00 to 69 are 2000 to 2069."),
        ("encoding", "A text file's encoding, such as `windows-1251`. Default UTF-8, UTF-16 or Windows-1252."),
        ("sheet", "The workbook's sheet to read; repeat it for several. Default each visible one that holds a table."),
        ("ignore_columns", "Columns to leave out, with commas between them."),
        ("map_columns", "Which field a column gives, as `Header:field`, with commas between several."),
        (
            "column_units",
            "The unit of a column or field, as `Header:percent`: `percent`, `bp`, `thousands`, `millions`, `billions` or `plain`.",
        ),
        ("keep_rows", "Reads only the rows with one of these cells, as `Header:value`, with commas between several."),
        ("drop_rows", "Leaves out the rows with one of these cells, likewise."),
        ("other_columns", "For columns that are neither mapped nor known: `check` (default), `warn` or `ignore`."),
        ("mapping", "A stored mapping, as `name` or `name@version`. In a form it may be a JSON file."),
        (
            "dry_run",
            "If `true`, answers with how each sheet and column was understood, and computes and stores nothing.",
        ),
    ];

    /// Takes the option `name`, or answers `false` if there is none of that name.
    pub fn set(&mut self, name: &str, value: &str) -> Result<bool, Remark> {
        let refuse = |expected| Remark::new(Code::InvalidValue, format!("`{name}` is {expected}, not `{value}`"));
        match (name, value.to_ascii_lowercase().as_str()) {
            ("decimal", "point" | ".") => self.decimal = Some(Mark::Point),
            ("decimal", "comma" | ",") => self.decimal = Some(Mark::Comma),
            ("decimal", _) => return Err(refuse("`point` or `comma`")),
            ("date_order", "dmy") => self.date_order = Some(Order::Dmy),
            ("date_order", "mdy") => self.date_order = Some(Order::Mdy),
            ("date_order", "ymd") => self.date_order = Some(Order::Ymd),
            ("date_order", _) => return Err(refuse("`dmy`, `mdy` or `ymd`")),
            ("first_year", year) => {
                let year = year.parse().ok().filter(|year| (1900..=2100).contains(year));
                self.first_year = Some(year.ok_or_else(|| refuse("a year from 1900 to 2100"))?);
            }
            ("encoding", label) => {
                let encoding = Encoding::for_label_no_replacement(label.as_bytes());
                self.encoding = Some(encoding.ok_or_else(|| refuse("a name such as `utf-8` or `windows-1251`"))?);
            }
            ("sheet", _) => self.sheets.push(value.to_owned()),
            ("dry_run", _) => self.is_dry_run = words::flag(value).ok_or_else(|| refuse("`true` or `false`"))?,
            ("ignore_columns", _) => {
                self.mapping.ignore_columns.extend(value.split(',').chain([value]).map(str::to_owned))
            }
            ("other_columns", "check") => self.mapping.other_columns = Some(OtherColumns::Check),
            ("other_columns", "warn") => self.mapping.other_columns = Some(OtherColumns::Warn),
            ("other_columns", "ignore") => self.mapping.other_columns = Some(OtherColumns::Ignore),
            ("other_columns", _) => return Err(refuse("`check`, `warn` or `ignore`")),
            ("map_columns", _) => {
                for (title, field) in pairs(value).ok_or_else(|| refuse("`Header:field`"))? {
                    self.mapping.column_mut(title).field = Some(field.to_owned());
                }
            }
            ("column_units", _) => {
                let expected = "`Header:percent`, or `bp`, `thousands`, `millions`, `billions` or `plain`";
                for (title, word) in pairs(value).ok_or_else(|| refuse(expected))? {
                    let unit = Unit::of_word(word).or(word.eq_ignore_ascii_case("plain").then_some(Unit::Plain));
                    self.mapping.column_mut(title).unit = Some(unit.ok_or_else(|| refuse(expected))?);
                }
            }
            ("keep_rows" | "drop_rows", _) => {
                let filters =
                    if name == "keep_rows" { &mut self.mapping.keep_rows } else { &mut self.mapping.drop_rows };
                for (title, cell) in pairs(value).ok_or_else(|| refuse("`Header:value`"))? {
                    let listed = filters.keys().find(|listed| same_words(listed, title)).map_or(title, String::as_str);
                    filters.entry(listed.to_owned()).or_default().push(cell.to_owned());
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// These options, with those of a publisher's layout wherever the user has said nothing.
    pub fn over(&self, layout: &Mapping) -> Result<Self, Remark> {
        let (mut options, mut base) = (self.clone(), Self::default());
        for (name, value) in &layout.fields {
            base.set(name, value)?;
        }
        options.date_order = self.date_order.or(base.date_order);
        options.first_year = self.first_year.or(base.first_year);
        options.mapping.fill_from(layout);
        Ok(options)
    }

    pub fn names_sheets(&self) -> bool {
        !self.sheets.is_empty()
    }
}

/// `A:x,B:y` as two pairs. If the commas do not part pairs, they belong to the only one.
pub fn pairs(text: &str) -> Option<Vec<(&str, &str)>> {
    let pair = |text| str::rsplit_once(text, ':').map(|(title, value)| (title.trim(), value.trim()));
    let pairs = text.split(',').map(pair).collect::<Option<Vec<_>>>().or_else(|| Some(vec![pair(text)?]))?;
    (pairs.len() <= super::COLUMNS).then_some(pairs)
}
