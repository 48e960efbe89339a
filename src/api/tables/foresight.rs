//! Faults that the route would refuse, found early so that they come in one round with the table's own.

use super::record::{Record, missing};
use super::setting::Setting;
use super::shape::{Field, Layout, Role};
use crate::pricing::input::{Code, Rate, nearest_hint};
use crate::pricing::market::{Currency, Pair};
use crate::pricing::time::Tenor;
use crate::tables::{Form, Remark};

impl Record<'_> {
    /// What the route would refuse in the row's cells.
    pub fn foreseen(&self, setting: &Setting) -> Vec<Remark> {
        let read =
            self.values.iter().filter(|(field, ..)| field.role != Role::Group || self.shape.layout != Layout::List);
        let faults = read.filter(|(field, ..)| !field.is("csa") && field.role != Role::Aside).filter_map(
            |(field, title, value)| {
                let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                let (code, why) = match &field.form {
                    Form::Rate => (Code::InvalidValue, text.parse::<Rate>().err()?),
                    Form::Choice(known) if !known.contains(&text) => (
                        Code::InvalidValue,
                        format!("unknown value `{text}`{}", nearest_hint(&text, known.iter().map(String::as_str))),
                    ),
                    Form::Flag if !value.is_boolean() => (Code::WrongType, format!("`{text}` is neither yes nor no")),
                    Form::Code if field.leaf() == "pair" => (Code::InvalidValue, text.parse::<Pair>().err()?),
                    Form::Code if field.leaf() == "currency" => (Code::InvalidValue, text.parse::<Currency>().err()?),
                    Form::Tenor | Form::Frequency if text.starts_with(|c: char| c.is_ascii_digit()) => {
                        (Code::InvalidValue, text.parse::<Tenor>().err()?)
                    }
                    Form::Text
                        if field.leaf() == "index"
                            && setting.knows_every_index
                            && self.get("index_tenor").is_none() =>
                    {
                        (Code::UnknownName, setting.conventions.index(&text).err()?.to_string())
                    }
                    _ => return None,
                };
                Some(Remark::new(code, why).in_column(title))
            },
        );
        // A patch may leave out what the stored market has.
        let required = self
            .shape
            .fields
            .iter()
            .filter(|field| field.is_required && matches!(self.shape.layout, Layout::List | Layout::Sets));
        let lacking = required.map(Field::name).filter(|name| self.get(name).is_none());
        faults.chain(lacking.map(|name| missing(&name))).collect()
    }
}
