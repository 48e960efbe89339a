//! What each column of a header is.

use super::kinds::Kind;
use super::setting::Setting;
use super::shape::Shape;
use super::wide;
use crate::tables::{Cell, Denomination, Mapping, Row, column_letter, fold};

/// Characters of a header that are quoted.
const TITLE_LENGTH: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Read,
    /// Left out, as the user or a publisher's layout says.
    Ignored,
    /// Neither mapped nor one of the table's.
    Unknown,
}

#[derive(Clone)]
pub struct Column {
    /// As the header writes it, or its letter if it has no name.
    pub title: String,
    /// The folded name under which it is read: the mapping's, or else the title without its unit.
    pub name: String,
    pub stated: Denomination,
    pub usage: Usage,
    pub is_mapped: bool,
    /// Whether its one cell comes from the request or the mapping, and so is in no unit that the sheet states.
    pub is_constant: bool,
    /// In a wide table, what each of its cells stands for, such as a `tenor` of `5Y`.
    pub with: Vec<(Column, Cell)>,
}

impl Column {
    pub fn new(title: &str, kind: &Kind, mapping: &Mapping) -> Self {
        let short: String = title.chars().take(TITLE_LENGTH).collect();
        let (bare, stated) = Denomination::split(&short);
        let (whole, bare) = (fold(&short), fold(&bare));
        // `spread_bp` may be a field's own name.
        let (name, stated) =
            if whole != bare && kind.knows(&whole) { (whole, Denomination::default()) } else { (bare, stated) };
        let mut column = Self {
            title: short,
            name,
            stated,
            usage: Usage::Unknown,
            is_mapped: false,
            is_constant: false,
            with: Vec::new(),
        };
        if let Some(given) = mapping.column(title) {
            column.is_mapped = given.field.is_some();
            column.name = given.field.as_deref().map_or(column.name, fold);
            column.stated.unit = given.unit.or(stated.unit);
            column.with = given.with.iter().filter_map(|(field, text)| Self::constant(field, text)).collect();
        }
        column.usage = match kind.knows(&column.name) {
            _ if mapping.ignores(title) => Usage::Ignored,
            true => Usage::Read,
            false => Usage::Unknown,
        };
        column
    }

    /// A column that the sheet lacks, with its cell for every row.
    pub fn constant(field: &str, text: &str) -> Option<(Self, Cell)> {
        let (title, name, stated) = (field.to_owned(), fold(field), Denomination::default());
        Some((
            Self { title, name, stated, usage: Usage::Read, is_mapped: true, is_constant: true, with: Vec::new() },
            Cell::text(text)?,
        ))
    }

    pub fn is_read(&self) -> bool {
        self.usage == Usage::Read
    }

    pub fn is_across(&self) -> bool {
        !self.with.is_empty()
    }

    /// How sure it is that the column gives its field: the lower, the surer.
    fn doubt(&self, shape: &Shape) -> Option<usize> {
        shape.rank(&self.name).map(|rank| if self.is_mapped { 0 } else { rank + 1 })
    }
}

/// The columns of a row that may be a header, by position, up to `width`.
pub fn of_header(header: &Row, width: usize, kind: &Kind, mapping: &Mapping, setting: &Setting) -> Vec<Column> {
    let column = |position| match header.cell(position) {
        Some(title) => Column::new(&title.to_string(), kind, mapping),
        None => {
            let mut column = Column::new(&column_letter(position), kind, mapping);
            if !column.is_mapped {
                column.name.clear();
                column.usage = if column.usage == Usage::Ignored { Usage::Ignored } else { Usage::Unknown };
            }
            column
        }
    };
    let mut columns: Vec<_> = (0..width).map(column).collect();
    wide::find_across(&mut columns, kind, setting);
    columns
}

/// A header that is only the desk's word for a field gives way, where no sort of row in the sheet has a use for it: beside
/// `id`, a `Ref` is some other reference. So does any header whose field is mapped to another column.
pub fn give_way(columns: &mut [Column], constants: &[(Column, Cell)], shapes: &[&Shape]) {
    let is_plain = |column: &Column| column.is_read() && !column.is_across();
    for position in 0..columns.len() {
        let column = &columns[position];
        let is_of_use = |shape: &&Shape| {
            let (Some(field), Some(doubt)) = (shape.field(&column.name), column.doubt(shape)) else { return false };
            let mut others =
                columns.iter().filter(|other| is_plain(other)).chain(constants.iter().map(|(column, _)| column));
            !others.any(|other| {
                shape.field(&other.name).is_some_and(|same| std::ptr::eq(same, field))
                    && other.doubt(shape).is_some_and(|less| less < doubt)
            })
        };
        let is_outright = shapes.iter().any(|shape| shape.rank(&column.name) == Some(0));
        let is_replaced = columns.iter().any(|other| other.is_mapped && is_plain(other) && other.name == column.name);
        if is_plain(column) && !column.is_mapped && (is_replaced || !is_outright) && !shapes.iter().any(is_of_use) {
            columns[position].usage = Usage::Unknown;
        }
    }
}
