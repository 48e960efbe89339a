//! The way back from a pointer into the JSON request to the row and column that it came from.

use std::collections::HashMap;
use std::sync::Arc;

use super::kinds::Role;
use super::rows::Record;
use crate::pricing::input::Note;
use crate::tables::{Place, Remark};

#[derive(Default)]
pub struct Origins {
    /// Each sheet, with the titles of its columns by their fields' dotted names.
    sources: Vec<(Place, HashMap<String, String>)>,
    by_pointer: HashMap<String, Origin>,
}

struct Origin {
    source: usize,
    row: usize,
    part: Part,
}

enum Part {
    Row,
    /// A netting set or a curve, at the first cell that names it.
    Group(Arc<str>),
    Cell(Arc<str>),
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
        if let Some((_, titles)) = self.sources.last_mut() {
            for (field, title, _) in record.values.iter().filter(|(field, ..)| field.role == Role::Own) {
                titles.entry(field.name()).or_insert_with(|| (*title).to_owned());
            }
        }
        self.note(pointer, record.row, || Part::Row);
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

    /// The first row to reach a pointer keeps it.
    fn note(&mut self, pointer: String, row: usize, part: impl FnOnce() -> Part) {
        let source = self.sources.len().saturating_sub(1);
        self.by_pointer.entry(pointer).or_insert_with(|| Origin { source, row, part: part() });
    }

    pub fn row_of(&self, pointer: &str) -> Option<usize> {
        self.by_pointer.get(pointer).map(|origin| origin.row)
    }

    pub fn locate(&self, note: Note) -> Remark {
        let place = self.place(&note.pointer).unwrap_or_default();
        Remark::placed(note, place)
    }

    fn place(&self, pointer: &str) -> Option<Place> {
        let mut ends = [pointer.len()].into_iter().chain(pointer.rmatch_indices('/').map(|(end, _)| end));
        let (origin, rest) = ends.find_map(|end| Some((self.by_pointer.get(&pointer[..end])?, &pointer[end..])))?;
        let (source, titles) = self.sources.get(origin.source)?;
        // What follows a position in a list is inside one cell.
        let tokens = rest.split('/').skip(1).take_while(|token| token.parse::<usize>().is_err());
        let field = tokens.collect::<Vec<_>>().join(".");
        let column = match (&origin.part, field.as_str()) {
            (Part::Cell(title), _) | (Part::Group(title), "" | "id" | "trades" | "quotes") => Some(title.to_string()),
            (Part::Row, "") => None,
            (Part::Row, _) => Some(titles.get(&field).cloned().unwrap_or(field)),
            (Part::Group(_), _) => Some(field),
        };
        Some(Place { row: Some(origin.row), column, ..source.clone() })
    }
}
