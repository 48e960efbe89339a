//! The tables in a result: each list or map of objects, with the names of what it sits in as its first columns.

use indexmap::{IndexMap, IndexSet};
use serde_json::Value;

use super::schema::{Schema, singular};
use crate::pricing::input::Invalid;
use crate::tables::{self, Cell, Form, Table};

/// The table of one row that holds whatever is in no list.
const REST: &str = "result";
/// What is wanted first from a result that has several tables.
const PREFERRED: [&str; 6] = ["netting_sets", "trades", "conversions", "points", "curves.points", "curves.pillars"];

type Cells = Vec<(String, Cell)>;

/// The schema of the rows, if the field is a table.
fn rows_of(field: Schema) -> Option<Schema> {
    let row = field.items().or_else(|| field.values().map(|value| value.items().unwrap_or(value)))?;
    (row.is_object() || row.items().is_some()).then_some(row)
}

fn joined(before: &str, name: &str) -> String {
    if before.is_empty() { name.to_owned() } else { format!("{before}.{name}") }
}

/// The names of the tables that a result may have.
pub fn names(result: Schema) -> IndexSet<String> {
    const DEPTH: usize = 6;
    fn gather(schema: Schema, before: &str, names: &mut IndexSet<String>) {
        for (name, field) in schema.fields().into_iter().filter(|_| before.split('.').count() < DEPTH) {
            let (name, rows) = (joined(before, name), rows_of(field));
            names.extend(rows.map(|_| name.clone()));
            gather(rows.unwrap_or(field), &name, names);
        }
    }
    let mut names = IndexSet::from([REST.to_owned()]);
    gather(result, "", &mut names);
    names
}

/// The full name of the table that is `asked` for. The end of a name is enough, if one with that end is nearest the top.
pub fn full_name(result: Schema, asked: &str) -> Result<String, Invalid> {
    let names = names(result);
    let mut ending: Vec<_> = names.iter().filter(|name| name.ends_with(&format!(".{asked}"))).collect();
    let least_depth = ending.iter().map(|name| name.matches('.').count()).min();
    ending.retain(|name| Some(name.matches('.').count()) == least_depth);
    match (names.get(asked), &ending[..]) {
        (Some(name), _) | (None, &[name]) => Ok(name.clone()),
        (None, []) => Err(Invalid::unknown("table", asked, names.iter().map(String::as_str))),
        _ => Err(Invalid::unknown("table", asked, ending.into_iter().map(String::as_str))),
    }
}

pub struct Tables<'a> {
    schema: Schema<'a>,
    by_name: IndexMap<String, Table>,
}

impl<'a> Tables<'a> {
    pub fn of(schema: Schema<'a>, result: &Value) -> Self {
        let mut tables = Self { schema, by_name: IndexMap::from([(REST.to_owned(), Table::default())]) };
        let mut rest = Vec::new();
        tables.flatten(result, schema, &Site { table: "", column: "", keys: &Vec::new() }, &mut rest);
        tables.by_name[0].push(rest);
        tables
    }

    pub fn filled(&self) -> impl Iterator<Item = (&str, &Table)> {
        self.by_name.iter().filter(|(_, table)| !table.is_empty()).map(|(name, table)| (name.as_str(), table))
    }

    pub fn main(&self) -> &str {
        let filled = || self.filled().map(|(name, _)| name);
        let preferred = PREFERRED.into_iter().find(|preferred| filled().any(|name| name == *preferred));
        preferred.or_else(|| filled().find(|name| *name != "warnings" && self.schema.requires(name))).unwrap_or(REST)
    }

    pub fn csv(&self, name: &str) -> Result<Vec<u8>, Invalid> {
        if let Some(table) = self.by_name.get(name).filter(|table| !table.is_empty()) {
            return tables::to_csv(table);
        }
        let inside = |schema: Schema<'a>, name| schema.field(name).map(|field| rows_of(field).unwrap_or(field));
        let leaves = name.split('.').try_fold(self.schema, inside).map(Schema::leaves).unwrap_or_default();
        let columns = leaves.into_iter().filter(|(_, form)| *form != Form::Json).map(|(path, _)| path.join("."));
        tables::to_csv(&Table::with_columns(columns))
    }

    /// Adds a value to the row in hand, and any tables inside it to their own.
    fn flatten(&mut self, value: &Value, schema: Schema, site: &Site, row: &mut Cells) {
        let Value::Object(members) = value else { return row.push((site.column.to_owned(), cell(value, schema))) };
        for (name, member) in members {
            let field = schema.member(name).unwrap_or_else(|| schema.sibling(""));
            let (table, column) = (joined(site.table, name), joined(site.column, name));
            match (member.is_array() || member.is_object()).then(|| rows_of(field)).flatten() {
                Some(rows) => self.add_rows(member, field, rows, &Site { table: &table, column: name, ..*site }),
                None => self.flatten(member, field, &Site { table: &table, column: &column, ..*site }, row),
            }
        }
    }

    fn add_rows(&mut self, list: &Value, field: Schema, rows: Schema, site: &Site) {
        self.by_name.entry(site.table.to_owned()).or_default();
        let with_key = |key: &str| [&site.keys[..], &[(singular(site.column), Cell::Text(key.to_owned()))]].concat();
        for (key, entry) in list.as_object().into_iter().flatten() {
            let keys = with_key(key);
            let is_list = field.values().is_some_and(|value| value.items().is_some());
            for item in entry.as_array().filter(|_| is_list).map_or(std::slice::from_ref(entry), Vec::as_slice) {
                self.add_row(item, rows, site.table, keys.clone(), &keys);
            }
        }
        for (position, item) in list.as_array().into_iter().flatten().enumerate() {
            let label = ["id", "name", "tenor", "date"].iter().find_map(|field| item[field].as_str());
            let keys = with_key(&label.map_or_else(|| position.to_string(), str::to_owned));
            self.add_row(item, rows, site.table, site.keys.clone(), &keys);
        }
    }

    /// `keys` lead the rows of the tables inside this one.
    fn add_row(&mut self, item: &Value, schema: Schema, table: &str, mut row: Cells, keys: &Cells) {
        for (key, _) in row.iter_mut().filter(|(key, _)| item.get(key).is_some()) {
            key.insert_str(0, "in_");
        }
        match item {
            Value::Array(values) => {
                row.extend(values.iter().enumerate().map(|(column, value)| (column.to_string(), cell(value, schema))));
            }
            _ => self.flatten(item, schema, &Site { table, column: "", keys }, &mut row),
        }
        self.by_name[table].push(row);
    }
}

/// Where a value stands: its dotted name from the top, its dotted name in its row, and what that row belongs to.
#[derive(Clone, Copy)]
struct Site<'a> {
    table: &'a str,
    column: &'a str,
    keys: &'a Cells,
}

fn cell(value: &Value, schema: Schema) -> Cell {
    match value {
        Value::Bool(flag) => Cell::Flag(*flag),
        Value::Number(number) => Cell::Number(number.as_f64().unwrap_or_default()),
        Value::String(text) => {
            let date = text.parse().ok().filter(|_| schema.is_date());
            date.map_or_else(|| Cell::Text(text.clone()), Cell::Date)
        }
        other => Cell::Text(other.to_string()),
    }
}
