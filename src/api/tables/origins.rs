//! The way back from a pointer into the JSON request to the row and column that it came from.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::record::Record;
use super::shape::Role;
use crate::pricing::input::Note;
use crate::tables::{Place, Remark};

/// A job keeps them beside its request.
#[derive(Default, Serialize, Deserialize)]
pub struct Origins {
    /// Each sheet, with the titles of its columns by their fields' dotted names.
    sources: Vec<(Place, HashMap<String, String>)>,
    by_pointer: HashMap<String, Origin>,
    /// The trades that came from XML.
    #[serde(default)]
    elements: HashMap<String, Place>,
}

#[derive(Serialize, Deserialize)]
struct Origin {
    source: usize,
    row: usize,
    part: Part,
}

#[derive(Serialize, Deserialize)]
enum Part {
    Row,
    /// A netting set or a curve, at the first cell that names it.
    Group(Arc<str>),
    Cell(Arc<str>),
    /// A fixing or an FX rate, whose key and value have one pointer and a column each.
    Entry {
        key: Arc<str>,
        value: Arc<str>,
    },
}

pub fn pointer(path: &[String]) -> String {
    path.iter().flat_map(|token| ["/".to_owned(), token.replace('~', "~0").replace('/', "~1")]).collect()
}

impl Origins {
    /// What is noted from now on is in `source`.
    pub fn start(&mut self, source: Place) {
        self.sources.push((source, HashMap::new()));
    }

    pub fn note_row(&mut self, pointer: String, record: &Record) {
        for (field, title, _) in record.values.iter().filter(|(field, ..)| field.role == Role::Own) {
            let Some((_, titles)) = self.sources.last_mut() else { break };
            // In a wide table, one field comes from many columns.
            if titles.entry(field.name()).or_insert_with(|| (*title).to_owned()) != title {
                self.note_cell(format!("{pointer}{}", self::pointer(&field.path)), record.row, title);
            }
        }
        self.note(pointer, record.row, || Part::Row);
    }

    pub fn note_element(&mut self, pointer: String, place: Place) {
        self.elements.insert(pointer, place);
    }

    pub fn note_group(&mut self, pointer: String, row: usize, title: &str) {
        self.note(pointer, row, || Part::Group(title.into()));
    }

    pub fn note_cell(&mut self, pointer: String, row: usize, title: &str) {
        self.note(pointer, row, || Part::Cell(title.into()));
    }

    pub fn replace_cell(&mut self, pointer: String, row: usize, title: &str) {
        self.by_pointer.remove(&pointer);
        self.note_cell(pointer, row, title);
    }

    pub fn note_key(&mut self, pointer: &str, title: &str) {
        if let Some(Origin { part, .. }) = self.by_pointer.get_mut(pointer)
            && let Part::Cell(value) = part
        {
            *part = Part::Entry { key: title.into(), value: value.clone() };
        }
    }

    /// A cell of the sheet in hand.
    pub fn place_of(&self, row: usize, title: &str) -> Place {
        let source = self.sources.last().map(|(source, _)| source.clone()).unwrap_or_default();
        Place { row: Some(row), column: Some(title.to_owned()), ..source }
    }

    /// The first row to reach a pointer keeps it.
    fn note(&mut self, pointer: String, row: usize, part: impl FnOnce() -> Part) {
        let source = self.sources.len().saturating_sub(1);
        self.by_pointer.entry(pointer).or_insert_with(|| Origin { source, row, part: part() });
    }

    pub fn row_of(&self, pointer: &str) -> Option<usize> {
        self.by_pointer.get(pointer).map(|origin| origin.row)
    }

    pub fn locate(&self, note: Note) -> Remark {
        let place = self.place(&note).unwrap_or_default();
        Remark::placed(note, place)
    }

    fn place(&self, Note { pointer, detail, .. }: &Note) -> Option<Place> {
        let mut ends = [pointer.len()].into_iter().chain(pointer.rmatch_indices('/').map(|(end, _)| end));
        if let Some(element) = ends.clone().find_map(|end| self.elements.get(&pointer[..end])) {
            return Some(element.clone());
        }
        let (origin, rest) = ends.find_map(|end| Some((self.by_pointer.get(&pointer[..end])?, &pointer[end..])))?;
        let (source, titles) = self.sources.get(origin.source)?;
        // What follows a position in a list is inside one cell.
        let tokens = rest.split('/').skip(1).take_while(|token| token.parse::<usize>().is_err());
        let field = tokens.collect::<Vec<_>>().join(".");
        let column = match (&origin.part, field.as_str()) {
            (Part::Cell(title), _) | (Part::Group(title), "" | "id" | "trades" | "quotes") => Some(title.to_string()),
            (Part::Entry { key, value }, _) => {
                let is_about_key = pointer.rsplit('/').next().is_some_and(|name| detail.contains(name));
                Some(if is_about_key { key } else { value }.to_string())
            }
            (Part::Row, "") => None,
            (Part::Row, _) => Some(titles.get(&field).cloned().unwrap_or(field)),
            (Part::Group(_), _) => Some(field),
        };
        Some(Place { row: Some(origin.row), column, ..source.clone() })
    }
}
