//! The JSON request, as rows and fields are laid into it.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde_json::{Map, Value, json};

use super::candidates;
use super::collateral::Collateral;
use super::grids::Grid;
use super::origins::{Origins, pointer};
use super::record::{Record, missing};
use super::shape::{Field, Layout, Role};
use crate::pricing::input::Code;
use crate::tables::{Place, Remark};

pub struct Draft {
    pub request: Value,
    pub origins: Origins,
    /// The position of each netting set or candidate, by its list and its `id`.
    sets: HashMap<String, HashMap<String, usize>>,
    /// Each netting set's and curve's name as first written, by its list and the name in lower case.
    spellings: HashMap<(String, String), String>,
    /// Whether the rows so far of the sheet in hand name their netting sets.
    names_sets: Option<bool>,
    /// That sheet's volatilities, by their path.
    grids: IndexMap<Vec<String>, Grid>,
    collateral: Collateral,
    has_candidates: bool,
}

impl Draft {
    pub fn new(request: Map<String, Value>) -> Self {
        let (origins, sets, spellings, grids, collateral) = Default::default();
        Self {
            request: request.into(),
            origins,
            sets,
            spellings,
            names_sets: None,
            grids,
            collateral,
            has_candidates: false,
        }
    }

    pub fn start_sheet(&mut self, source: Place) {
        self.names_sets = None;
        self.origins.start(source);
    }

    /// Lays in the sheet's grids, and answers with what is wrong with them.
    pub fn end_sheet(&mut self) -> Vec<Remark> {
        let grids = std::mem::take(&mut self.grids);
        let lay = |(path, grid): (Vec<String>, Grid)| {
            let (fields, points) = grid.build()?;
            for ((down, across), row, title) in &points {
                self.origins.note_cell(format!("{}/volatilities/{down}/{across}", pointer(&path)), *row, title);
            }
            let Some((_, row, title)) = points.first() else { return Ok(()) };
            fields.iter().try_for_each(|(name, value)| {
                self.agree(&[&path[..], &[(*name).to_owned()]].concat(), value, *row, title)
            })
        };
        grids.into_iter().map(lay).filter_map(Result::err).collect()
    }

    /// Settles what needs every table.
    pub fn finish(&mut self, errors: &mut Vec<Remark>, warnings: &mut Vec<Remark>) {
        warnings.extend(std::mem::take(&mut self.collateral).settle(&mut self.request));
        if self.has_candidates {
            errors.extend(candidates::place(&mut self.request).err().map(|note| self.origins.locate(note)));
        }
    }

    /// Sets a field of the request, over any value that it has.
    pub fn set(&mut self, path: &[String], value: Value) -> Result<(), Remark> {
        *slot(&mut self.request, path)? = value;
        Ok(())
    }

    pub fn add(&mut self, record: Record) -> Result<(), Remark> {
        let mut list = record.shape.home.clone();
        match record.shape.layout {
            Layout::Map => return self.add_entry(record),
            Layout::Factors => return self.add_factor(&record),
            Layout::Correlations => return self.add_correlation(&record),
            Layout::Grids => {
                let path = self.join_group(&record)?;
                return self.grids.entry(path).or_default().add(&record);
            }
            Layout::List => {}
            Layout::Sets => list = [self.join_group(&record)?, vec!["trades".to_owned()]].concat(),
            Layout::Curves => list = [self.join_group(&record)?, vec!["quotes".to_owned()]].concat(),
        }
        let mut item = json!({});
        for (field, title, value) in record.values.iter().filter(|(field, ..)| field.role == Role::Own) {
            let clash = || Remark::new(Code::Conflict, format!("another column gives `{}` too", field.path[0]));
            let place = slot(&mut item, &field.path).ok().filter(|place| place.is_null());
            *place.ok_or_else(|| clash().in_column(title))? = value.clone();
        }
        let items = list_at(&mut self.request, &list)?;
        self.origins.note_row(format!("{}/{}", pointer(&list), items.len()), &record);
        items.push(item);
        Ok(())
    }

    /// What the row of a trade that is over says of its netting set, if live trades have made that set.
    pub fn add_terms(&mut self, record: &Record) -> Result<(), Remark> {
        let counterparty = record.values.iter().find(|(field, ..)| field.is("counterparty"));
        let named = record.values.iter().find(|(field, ..)| field.role == Role::Key).or(counterparty);
        let sets = self.sets.get(&pointer(&record.shape.home));
        match named.and_then(|(.., name)| sets?.get(name.as_str()?)) {
            Some(_) => self.join_group(record).map(drop),
            None => Ok(()),
        }
    }

    /// A fixing or an FX rate.
    fn add_entry(&mut self, record: Record) -> Result<(), Remark> {
        let (mut path, mut key_title) = (record.shape.home.clone(), "");
        for name in record.shape.fields.iter().filter(|field| field.role == Role::Key).map(Field::name) {
            let Some((title, Value::String(key))) = record.get(&name) else { return Err(missing(&name)) };
            path.push(key.clone());
            key_title = title;
            self.origins.note_cell(pointer(&path), record.row, title);
        }
        let (title, value) = record.get("rate").ok_or_else(|| missing("rate"))?;
        self.agree(&path, value, record.row, title)?;
        self.origins.note_key(&pointer(&path), key_title);
        Ok(())
    }

    /// A currency's, a pair's or a share's part of the model.
    fn add_factor(&mut self, record: &Record) -> Result<(), Remark> {
        let path = self.join_group(record)?;
        if !record.values.iter().any(|(field, ..)| field.role == Role::Own) {
            return Err(missing("volatility"));
        }
        let mut own = record.values.iter().filter(|(field, ..)| field.role == Role::Own);
        own.try_for_each(|(field, title, value)| {
            self.agree(&[&path[..], &field.path].concat(), value, record.row, title)
        })
    }

    fn add_correlation(&mut self, record: &Record) -> Result<(), Remark> {
        let [first, second, value] =
            ["factor", "versus", "correlation"].map(|name| record.get(name).ok_or_else(|| missing(name)));
        let (first, second, value) = (first?, second?, value?);
        let items = list_at(&mut self.request, &record.shape.home)?;
        let item = format!("{}/{}", pointer(&record.shape.home), items.len());
        items.push(json!({"between": [first.1, second.1], "value": value.1}));
        for (rest, title) in [("", first.0), ("/between/1", second.0), ("/value", value.0)] {
            self.origins.note_cell(format!("{item}{rest}"), record.row, title);
        }
        Ok(())
    }

    /// Finds or makes the row's netting set or curve, gives it the row's values for it, and answers with its path.
    fn join_group(&mut self, record: &Record) -> Result<Vec<String>, Remark> {
        let (name, title) = self.group_name(record)?;
        let mut path = record.shape.home.clone();
        let first = self.spellings.entry((pointer(&path), name.to_lowercase())).or_insert_with(|| name.to_owned());
        if first != name {
            let detail = format!("`{name}` differs from an earlier row's `{first}` only in case; write them alike");
            return Err(Remark::new(Code::Conflict, detail).in_column(title));
        }
        let is_set = record.shape.layout == Layout::Sets;
        path.push(if is_set { self.set_position(&path, name)?.to_string() } else { name.to_owned() });
        self.origins.note_group(pointer(&path), record.row, title);
        for (field, title, value) in record.values.iter().filter(|(field, ..)| field.role == Role::Group) {
            let place = || self.origins.place_of(record.row, title);
            if field.is("csa") {
                self.collateral.note_flag(pointer(&path), value, place())?;
                continue;
            }
            if field.path[0] == "csa" {
                self.collateral.note_term(pointer(&path), place);
            }
            self.agree(&[&path[..], &field.path].concat(), value, record.row, title)?;
        }
        self.has_candidates |= record.shape.home == ["candidates"];
        Ok(path)
    }

    /// The name and its column. A portfolio that names no netting set has one for each counterparty.
    fn group_name<'r>(&mut self, record: &'r Record) -> Result<(&'r str, &'r str), Remark> {
        let key = record.shape.key().map(|key| key.name()).unwrap_or_default();
        let named = record.values.iter().find(|(field, ..)| field.role == Role::Key);
        let counterparty = record.values.iter().find(|(field, ..)| field.path == ["counterparty"]);
        let Some((_, title, Value::String(name))) = named.or(counterparty) else {
            return Err(missing(if key == "netting_set" { "counterparty" } else { &key }));
        };
        if *self.names_sets.get_or_insert(named.is_some()) != named.is_some() {
            return Err(
                Remark::new(Code::MissingField, "name the netting set in every row, or in none").in_column(&key)
            );
        }
        Ok((name, title))
    }

    pub(super) fn set_position(&mut self, list: &[String], id: &str) -> Result<usize, Remark> {
        let sets = list_at(&mut self.request, list)?;
        let positions = self.sets.entry(pointer(list)).or_insert_with(|| {
            let ids = sets.iter().enumerate().filter_map(|(at, set)| Some((set["id"].as_str()?.to_owned(), at)));
            ids.collect()
        });
        Ok(*positions.entry(id.to_owned()).or_insert_with(|| {
            sets.push(json!({"id": id}));
            sets.len() - 1
        }))
    }

    /// Sets a value that several rows may state, as long as they state the same.
    fn agree(&mut self, path: &[String], value: &Value, row: usize, title: &str) -> Result<(), Remark> {
        let held = slot(&mut self.request, path).map_err(|remark| remark.in_column(title))?;
        if held.is_null() {
            *held = value.clone();
            self.origins.replace_cell(pointer(path), row, title);
        } else if held != value {
            let earlier =
                self.origins.row_of(&pointer(path)).map_or("the request".to_owned(), |row| format!("row {row}"));
            return Err(
                Remark::new(Code::Conflict, format!("{value} differs from {held} in {earlier}")).in_column(title)
            );
        }
        Ok(())
    }
}

/// The value at `path`, with objects made on the way.
pub(super) fn slot<'v>(root: &'v mut Value, path: &[String]) -> Result<&'v mut Value, Remark> {
    path.iter().enumerate().try_fold(root, |value, (depth, token)| {
        if value.is_null() {
            *value = json!({});
        }
        let inner = match value {
            Value::Object(members) => Some(members.entry(token).or_insert(Value::Null)),
            Value::Array(items) => token.parse().ok().and_then(|position: usize| items.get_mut(position)),
            _ => None,
        };
        inner.ok_or_else(|| taken(&path[..depth]))
    })
}

pub(super) fn list_at<'v>(root: &'v mut Value, path: &[String]) -> Result<&'v mut Vec<Value>, Remark> {
    let list = slot(root, path)?;
    if list.is_null() {
        *list = json!([]);
    }
    list.as_array_mut().ok_or_else(|| taken(path))
}

fn taken(path: &[String]) -> Remark {
    let detail = format!("`{}` is given already, as a name or a value, so nothing can be added to it", path.join("."));
    Remark::new(Code::Conflict, detail)
}
