//! What a user says of a layout of their own: which column is which field, in what unit, and which rows count.

use indexmap::IndexMap;
use serde::Deserialize;
use utoipa::ToSchema;

use super::{Options, Unit, fold};
use crate::pricing::input::{Code, Faults, Invalid, Located, at_most, ensure};

/// How to read a table whose layout is not a template's. Headers and cells are compared without case or punctuation.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Mapping {
    /// Free text.
    pub description: Option<String>,
    /// The table that a file is, such as `portfolio` or `fixings`. Default what its header shows.
    pub table: Option<String>,
    /// By header. A column that is not listed is read by its own name.
    #[serde(default)]
    pub columns: IndexMap<String, ColumnMapping>,
    /// By header: a row is read only if its cell is one of these. Default every row.
    #[serde(default)]
    pub keep_rows: IndexMap<String, Vec<String>>,
    /// By header: a row is left out if its cell is one of these. Default none.
    #[serde(default)]
    pub drop_rows: IndexMap<String, Vec<String>>,
    /// Columns to leave out, even if their names are known. Default none.
    #[serde(default)]
    pub ignore_columns: Vec<String>,
    /// What becomes of columns that are neither mapped nor known. Default `check`.
    pub other_columns: Option<OtherColumns>,
    /// Options and fields as a query gives them, such as `"date_order": "dmy"` or `"type": "swap"`. The request's own win.
    #[serde(default)]
    pub fields: IndexMap<String, String>,
}

/// How to read one column.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ColumnMapping {
    /// The field that it gives, such as `notional` or `csa.own_threshold`. Default the one that its header names.
    pub field: Option<String>,
    /// The unit of its bare numbers. Default what its header or the sheet's title says.
    pub unit: Option<Unit>,
    /// Cells to replace, such as `"Acme Bank plc": "ACME"`. An empty text makes the cell blank. Default none.
    #[serde(default)]
    pub values: IndexMap<String, String>,
    /// For a wide table: each cell of the column makes a row of its own, which has these fields too, such as `"tenor": "5Y"`.
    #[serde(default)]
    pub with: IndexMap<String, String>,
}

/// `check` refuses a column that may change a value, and warns of any other. `warn` warns of all, and `ignore` of none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum OtherColumns {
    #[default]
    Check,
    Warn,
    Ignore,
}

/// Whether two headers, or two cells that are not numbers, are the same but for case and punctuation.
pub fn same_words(a: &str, b: &str) -> bool {
    let letters = |text| str::chars(text).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
    a == b || (a.contains(char::is_alphabetic) && letters(a).eq(letters(b)))
}

impl Mapping {
    /// The mapping, if it passes the checks that need no file.
    pub fn checked(self) -> Result<Self, Invalid> {
        let lists =
            [("columns", self.columns.len()), ("keep_rows", self.keep_rows.len()), ("drop_rows", self.drop_rows.len())];
        let is_empty = self.titles().next().is_none() && self.ignore_columns.is_empty() && self.fields.is_empty();
        let says_something = !is_empty || self.table.is_some() || self.other_columns.is_some();
        ensure(says_something, "columns", Code::MissingField, || "a mapping needs `columns`, a filter or an option")?;
        let sizes = lists.map(|(field, count)| at_most(field, count, super::COLUMNS, "columns"));
        Faults::collect(sizes)?;
        let options = self.fields.iter().map(|(name, text)| {
            ensure(
                !["mapping", "dry_run"].contains(&name.as_str()),
                name,
                Code::Conflict,
                || "belongs in the request",
            )?;
            Options::default().set(name, text).map(drop).map_err(|remark| Invalid(vec![remark.note()]).at(name))
        });
        Faults::collect(options).at("fields")?;
        let folded: Vec<_> = self.columns.keys().map(|title| fold(title)).collect();
        let twice = self
            .columns
            .keys()
            .zip(0..)
            .find(|(_, at)| !folded[*at].is_empty() && folded[..*at].contains(&folded[*at]));
        match twice {
            Some((title, _)) => {
                Err(Invalid::new(Code::RepeatedField, "this column is listed twice").at(title).at("columns"))
            }
            None => Ok(self),
        }
    }

    pub fn column(&self, title: &str) -> Option<&ColumnMapping> {
        self.columns.iter().find(|(listed, _)| same_words(listed, title)).map(|(_, column)| column)
    }

    pub fn column_mut(&mut self, title: &str) -> &mut ColumnMapping {
        let listed = self.columns.keys().find(|listed| same_words(listed, title)).map_or(title, String::as_str);
        self.columns.entry(listed.to_owned()).or_default()
    }

    pub fn ignores(&self, title: &str) -> bool {
        self.ignore_columns.iter().any(|ignored| same_words(ignored, title))
    }

    pub fn filters_by(&self, title: &str) -> bool {
        self.keep_rows.keys().chain(self.drop_rows.keys()).any(|listed| same_words(listed, title))
    }

    /// Every header that it says something of.
    pub fn titles(&self) -> impl Iterator<Item = &String> {
        self.columns.keys().chain(self.keep_rows.keys()).chain(self.drop_rows.keys())
    }

    /// Takes from `base` whatever it does not say itself.
    pub fn fill_from(&mut self, base: &Self) {
        let of_rates = self.column("rate").and_then(|column| column.unit);
        for (title, given) in &base.columns {
            let column = self.column_mut(title);
            if column.field.is_none() {
                (column.field, column.with) = (given.field.clone(), given.with.clone());
            }
            column.unit = column.unit.or(given.unit.map(|unit| of_rates.unwrap_or(unit)));
            column.values = given.values.clone().into_iter().chain(column.values.drain(..)).collect();
        }
        for (title, kept) in &base.keep_rows {
            if !self.keep_rows.keys().any(|listed| same_words(listed, title)) {
                self.keep_rows.insert(title.clone(), kept.clone());
            }
        }
        for (title, dropped) in &base.drop_rows {
            self.drop_rows.entry(title.clone()).or_default().extend(dropped.iter().cloned());
        }
        let unmapped: Vec<_> =
            base.ignore_columns.iter().filter(|title| self.column(title).is_none()).cloned().collect();
        self.ignore_columns.extend(unmapped);
        self.other_columns = self.other_columns.or(base.other_columns);
    }
}
