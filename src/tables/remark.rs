//! Errors and warnings that name a file's row and column.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

use crate::pricing::input::{BARE_RATE, Code, Invalid, Note};

/// Where in an upload something stands. Rows count from 1, as a spreadsheet shows them.
#[skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub file: Option<String>,
    pub sheet: Option<String>,
    pub row: Option<usize>,
    pub column: Option<String>,
    /// In an XML file: the line, from 1, the path of the element, and the id of the trade that holds it.
    pub line: Option<usize>,
    pub path: Option<String>,
    pub trade: Option<String>,
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let parts = [
            self.file.clone(),
            self.sheet.as_ref().map(|sheet| format!("sheet `{sheet}`")),
            self.row.map(|row| format!("row {row}")),
            self.column.as_ref().map(|column| format!("column `{column}`")),
            self.trade.as_ref().map(|trade| format!("trade `{trade}`")),
            self.line.map(|line| format!("line {line}")),
            self.path.as_ref().map(|path| format!("at {path}")),
        ];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}

/// A [`Note`] and its place.
#[derive(Clone, Debug, PartialEq)]
pub struct Remark(Box<(Note, Place)>);

impl Remark {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self::placed(Note::new(code, detail), Place::default())
    }

    pub fn placed(note: Note, place: Place) -> Self {
        Self(Box::new((note, place)))
    }

    pub fn code(&self) -> Code {
        self.0.0.code
    }

    pub fn place(&self) -> &Place {
        &self.0.1
    }

    pub fn in_row(mut self, row: usize) -> Self {
        self.0.1.row = Some(row);
        self
    }

    pub fn in_column(mut self, column: &str) -> Self {
        self.0.1.column = Some(column.to_owned());
        self
    }

    pub fn in_trade(mut self, id: &str) -> Self {
        self.0.1.trade = Some(id.to_owned());
        self
    }

    /// Its text without its place.
    pub fn detail(&self) -> &str {
        &self.0.0.detail
    }

    /// Says that so many later rows have the same fault.
    pub fn and_likewise(mut self, others: usize) -> Self {
        if others > 0 {
            self.0.0.detail += &format!(" (and likewise {others} more)");
        }
        self
    }

    /// Adds the file and the sheet of `source`.
    pub fn within(mut self, source: &Place) -> Self {
        let place = &mut self.0.1;
        place.file.clone_from(&source.file);
        place.sheet = place.sheet.take().or_else(|| source.sheet.clone());
        self
    }

    /// The note, with its text opening on the place.
    pub fn note(&self) -> Note {
        let (note, place) = &*self.0;
        let gap = if *place == Place::default() { "" } else { ": " };
        let column = place.column.as_ref().filter(|_| note.detail.contains(BARE_RATE));
        let option = column.map(|title| format!("; for the whole column, say `column_units={title}:percent`"));
        Note { detail: format!("{place}{gap}{}{}", note.detail, option.unwrap_or_default()), ..note.clone() }
    }
}

impl From<Invalid> for Remark {
    fn from(invalid: Invalid) -> Self {
        let first = invalid.0.into_iter().next();
        Self::placed(first.unwrap_or_else(|| Note::new(Code::Syntax, "it cannot be read")), Place::default())
    }
}

impl Serialize for Remark {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Both<'a> {
            #[serde(flatten)]
            note: Note,
            #[serde(flatten)]
            place: &'a Place,
        }
        Both { note: self.note(), place: self.place() }.serialize(serializer)
    }
}
