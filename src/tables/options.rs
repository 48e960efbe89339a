//! What a user may say to settle how a file is read.

use encoding_rs::Encoding;

use super::date::Order;
use super::number::Mark;
use super::{Remark, fold};
use crate::pricing::input::Code;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(super) decimal: Option<Mark>,
    pub(super) date_order: Option<Order>,
    pub(super) first_year: Option<i32>,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) sheets: Vec<String>,
    ignored: Vec<String>,
}

impl Options {
    /// Each option's name and meaning.
    pub const ALL: [(&str, &str); 6] = [
        ("decimal", "The decimal mark: `point` or `comma`. Default what the table's own numbers show."),
        ("date_order", "How to read `01/02/2026`: `dmy`, `mdy` or `ymd`. Default what the table's own dates show."),
        ("first_year", "A two-digit year is in the hundred years from this one. Default 00 to 69 are 2000 to 2069."),
        ("encoding", "A text file's encoding, such as `windows-1251`. Default UTF-8, UTF-16 or Windows-1252."),
        ("sheet", "The workbook's sheet to read; repeat it for several. Default each visible one that holds a table."),
        ("ignore_columns", "Columns to leave out, with commas between them."),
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
            ("ignore_columns", _) => self.ignored.extend(value.split(',').chain([value]).map(fold)),
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub fn ignores(&self, column: &str) -> bool {
        self.ignored.contains(&fold(column))
    }

    pub fn names_sheets(&self) -> bool {
        !self.sheets.is_empty()
    }
}
