//! One row, read, and what its cells mean together: a bid and an ask, or an index and its tenor.

use serde_json::Value;

use super::findings::Findings;
use super::setting::Setting;
use super::shape::{Field, LEVELS, Layout, Role, Shape};
use crate::pricing::input::{Code, Rate};
use crate::pricing::market::Index;
use crate::pricing::time::Tenor;
use crate::tables::{Form, Remark};

pub struct Record<'a> {
    pub row: usize,
    pub shape: &'a Shape,
    /// Each value, with its field and its column's title.
    pub values: Vec<(&'a Field, &'a str, Value)>,
    /// The amounts that state a currency, by its sign or code.
    pub signs: Vec<(&'a Field, &'a str, &'static str)>,
}

pub fn conflict(title: &str, detail: String) -> Remark {
    Remark::new(Code::Conflict, detail).in_column(title)
}

impl<'a> Record<'a> {
    pub fn new(row: usize, shape: &'a Shape) -> Self {
        Self { row, shape, values: Vec::new(), signs: Vec::new() }
    }

    /// Two columns may give one field, if they agree.
    pub fn push(
        &mut self,
        field: &'a Field,
        title: &'a str,
        value: Value,
        sign: Option<&'static str>,
    ) -> Result<(), Remark> {
        self.signs.extend(sign.map(|sign| (field, title, sign)));
        match self.values.iter().find(|(given, ..)| std::ptr::eq(*given, field)) {
            Some((_, other, given)) if *given != value => {
                return Err(conflict(title, format!("column `{other}` gives `{}` too, as {given}", field.name())));
            }
            Some(_) => {}
            None => self.values.push((field, title, value)),
        }
        Ok(())
    }

    /// The title and value of a field that is not the group's.
    pub fn get(&self, name: &str) -> Option<(&'a str, &Value)> {
        let found = self.values.iter().find(|(field, ..)| field.role != Role::Group && field.is(name));
        found.map(|(_, title, value)| (*title, value))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.1.as_str()
    }

    pub fn aside(&self, name: &str) -> Option<(&'a str, &str)> {
        let (title, value) =
            self.get(name).filter(|_| self.shape.own(name).is_some_and(|field| field.role == Role::Aside))?;
        Some((title, value.as_str()?))
    }

    pub fn set(&mut self, name: &str, title: &'a str, value: Value) {
        self.values.retain(|(field, ..)| field.role == Role::Group || !field.is(name));
        self.values.extend(self.shape.own(name).map(|field| (field, title, value)));
    }

    fn index<'s>(&self, setting: &'s Setting) -> Option<&'s Index> {
        setting.index(self.text("index").or_else(|| self.text("curve"))?)
    }

    /// Works what stands aside into the row's own fields, or refuses what contradicts them.
    pub fn settle(&mut self, setting: &Setting, findings: &mut Findings) -> Result<(), Vec<Remark>> {
        let steps = [
            self.take_mids(),
            self.join_index_tenor(setting),
            self.join_pair(),
            self.check_trade_date(),
            self.check_day_count(setting),
            self.check_currency(setting, findings),
            self.check_signs(setting, findings),
        ];
        self.share_frequency(setting);
        let faults: Vec<_> = steps.into_iter().filter_map(Result::err).collect();
        if faults.is_empty() { Ok(()) } else { Err(faults) }
    }

    /// A level that the row states wins over the middle of its bid and ask.
    fn take_mids(&mut self) -> Result<(), Remark> {
        let is_side = |field: &Field| field.role == Role::Aside && field.path.len() == 2;
        if !self.values.iter().any(|(field, ..)| is_side(field)) {
            return Ok(());
        }
        for level in LEVELS {
            let sides = self.values.iter().filter(|(field, ..)| is_side(field) && field.path[0] == level);
            let sides: Vec<_> = sides.map(|(field, title, value)| (*field, *title, value.clone())).collect();
            let number = |(field, title, value): &(&Field, &str, Value)| {
                let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                let rate = || {
                    text.parse()
                        .map(|Rate(rate)| rate)
                        .map_err(|why| Remark::new(Code::InvalidValue, why).in_column(title))
                };
                value.as_f64().filter(|_| field.form != Form::Rate).map_or_else(rate, Ok)
            };
            match &sides[..] {
                _ if self.get(level).is_some() => {}
                [(_, title, _)] => return Err(conflict(title, "the mid needs both a bid and an ask".to_owned())),
                [one, other] => {
                    // Twelve digits keep the mid of two decimals a decimal.
                    let mid: f64 =
                        format!("{:.11e}", (number(one)? + number(other)?) / 2.0).parse().unwrap_or_default();
                    let needs_unit = one.0.form == Form::Rate && mid.abs() > 1.0;
                    self.set(level, one.1, if needs_unit { format!("{}%", 100.0 * mid).into() } else { mid.into() });
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// `EURIBOR` in one column and `6M` in the next.
    fn join_index_tenor(&mut self, setting: &Setting) -> Result<(), Remark> {
        let (Some((title, tenor)), Some((index_title, Value::String(name)))) =
            (self.aside("index_tenor"), self.get("index"))
        else {
            return Ok(());
        };
        let Some(index) = setting.index(name) else {
            self.set("index", index_title, format!("{name} {tenor}").into());
            return Ok(());
        };
        let agrees = index.tenor.map_or(["1D", "ON", "O/N"].contains(&tenor), |own| tenor.parse() == Ok(own));
        if agrees { Ok(()) } else { Err(conflict(title, format!("{tenor} is not the tenor of {}", index.name))) }
    }

    /// A rate is units of the row's `currency` for one of the `base`.
    fn join_pair(&mut self) -> Result<(), Remark> {
        match (self.aside("currency"), self.aside("base")) {
            _ if self.shape.layout != Layout::Map || self.get("pair").is_some() => {}
            (Some((title, currency)), Some((_, base))) => self.set("pair", title, format!("{base}{currency}").into()),
            (Some(_), None) => {
                let detail =
                    "a currency alone is no pair; say `base=EUR` if each rate is the price of one euro, or the like";
                return Err(Remark::new(Code::MissingField, detail).in_column("base"));
            }
            _ => {}
        }
        Ok(())
    }

    /// A trade date changes nothing, unless the row counts a tenor or its start from it: those count from today.
    fn check_trade_date(&self) -> Result<(), Remark> {
        let Some((title, _)) = self.aside("trade_date") else { return Ok(()) };
        let is_tenor = |name: &str| self.text(name).is_some_and(|text| text.parse::<Tenor>().is_ok());
        let starts_today =
            self.shape.own("start").is_some() && self.get("start").is_none() && self.shape.own("expiry").is_none();
        let from_today = ["start", "expiry", "date", "near.date", "far.date"].into_iter().find(|name| is_tenor(name));
        from_today.or(starts_today.then_some("start")).map_or(Ok(()), |field| {
            let advice = format!("give `{field}` as a date, or say `ignore_columns={title}`");
            Err(conflict(title, format!("`{field}` would count from today, and not from this trade date; {advice}")))
        })
    }

    /// A FRA, or an `ois` quote, has its index's day count.
    fn check_day_count(&self, setting: &Setting) -> Result<(), Remark> {
        let Some((title, given)) = self.aside("day_count") else { return Ok(()) };
        let own = self
            .index(setting)
            .map(|index| if self.text("type") == Some("ois") { index.fixed_day_count } else { index.day_count });
        if own.is_some_and(|own| serde_json::json!(own) == given) {
            return Ok(());
        }
        Err(conflict(title, format!("this row takes its index's day count, and {given} is not known to be that")))
    }

    /// The two legs of an OIS pay together, so a frequency that names no leg is of both.
    fn share_frequency(&mut self, setting: &Setting) {
        if let Some((title, frequency)) = self.get("fixed_leg.frequency")
            && !title.to_lowercase().contains("fix")
            && self.get("floating_leg.frequency").is_none()
            && self.index(setting).is_some_and(|index| index.tenor.is_none())
        {
            self.set("floating_leg.frequency", title, frequency.clone());
        }
    }
}

pub fn missing(column: &str) -> Remark {
    Remark::new(Code::MissingField, format!("`{column}` is required")).in_column(column)
}
