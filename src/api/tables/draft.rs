//! The JSON request, as rows and fields are laid into it.

use std::collections::HashMap;

use serde_json::{Map, Value, json};

use super::kinds::{Layout, Role};
use super::origins::{Origins, pointer};
use super::rows::Record;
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
}

impl Draft {
    pub fn new(request: Map<String, Value>) -> Self {
        let (origins, sets, spellings) = Default::default();
        Self { request: request.into(), origins, sets, spellings, names_sets: None }
    }

    pub fn start_sheet(&mut self, source: Place) {
        self.names_sets = None;
        self.origins.start(source);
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

    /// A fixing or an FX rate.
    fn add_entry(&mut self, record: Record) -> Result<(), Remark> {
        let (mut path, mut entry) = (record.shape.home.clone(), None);
        for field in &record.shape.fields {
            let mut given = record.values.iter().filter(|(given, ..)| given.path == field.path);
            match (given.next(), given.next()) {
                (_, Some((_, title, _))) => {
                    return Err(Remark::new(Code::RepeatedField, "another column gives this too").in_column(title));
                }
                (Some((_, title, Value::String(key))), _) if field.role == Role::Key => {
                    path.push(key.clone());
                    self.origins.note_cell(pointer(&path), record.row, title);
                }
                (Some((_, title, value)), _) => entry = Some((title, value)),
                // A fixing history lists holidays too.
                (None, _) if field.role == Role::Own && record.has_gap => return Ok(()),
                (None, _) => return Err(missing(&field.name())),
            }
        }
        entry.map_or(Ok(()), |(title, value)| self.agree(&path, value, record.row, title))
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
            self.agree(&[&path[..], &field.path].concat(), value, record.row, title)?;
        }
        Ok(path)
    }

    /// The name and its column. A portfolio that names no netting set has one for each counterparty.
    fn group_name<'r>(&mut self, record: &'r Record) -> Result<(&'r str, &'r str), Remark> {
        let key = record.shape.key().map(|key| key.name()).unwrap_or_default();
        let mut names = record.values.iter().filter(|(field, ..)| field.role == Role::Key);
        let named = names.next();
        if let Some((_, title, _)) = names.next() {
            return Err(Remark::new(Code::Conflict, format!("another column names the `{key}` too")).in_column(title));
        }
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

    fn set_position(&mut self, list: &[String], id: &str) -> Result<usize, Remark> {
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

fn missing(column: &str) -> Remark {
    Remark::new(Code::MissingField, format!("`{column}` is required")).in_column(column)
}

/// The value at `path`, with objects made on the way.
fn slot<'v>(root: &'v mut Value, path: &[String]) -> Result<&'v mut Value, Remark> {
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

fn list_at<'v>(root: &'v mut Value, path: &[String]) -> Result<&'v mut Vec<Value>, Remark> {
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
