//! One sort of row, such as a swap or a fixing: its fields, and the headers that name them.

use std::collections::{HashMap, HashSet};

use crate::pricing::input::words::{self, Subject};
use crate::tables::{Form, fold};

/// The fields that say what a quote is worth, and so may be given as a bid and an ask. A bare `Bid` is of the first.
pub const LEVELS: [&str; 9] =
    ["rate", "spread", "quoted_spread", "upfront", "price", "clean_price", "asw_spread", "points", "volatility"];

/// What a column's value is to its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A field of the row itself.
    Own,
    /// Names the netting set or curve that the row is in, or the row's entry in a map.
    Key,
    /// A field of that netting set or curve.
    Group,
    /// No field of the request: it is checked against the row, or decides whether and how the row is read.
    Aside,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub role: Role,
    pub path: Vec<String>,
    pub form: Form,
    pub is_required: bool,
}

impl Field {
    pub fn new(role: Role, name: &str, form: Form) -> Self {
        Self::at(role, name.split('.').map(str::to_owned).collect(), form)
    }

    pub fn at(role: Role, path: Vec<String>, form: Form) -> Self {
        let form = match (path.last().map_or("", String::as_str), form) {
            (leaf, Form::Number) if words::is_amount_field(leaf) => Form::Amount,
            (leaf, form) if leaf.ends_with("frequency") && !form.is_numeric() && !matches!(form, Form::Choice(_)) => {
                Form::Frequency
            }
            (_, form) => form,
        };
        Self { role, path, form, is_required: false }
    }

    pub fn name(&self) -> String {
        self.path.join(".")
    }

    pub fn leaf(&self) -> &str {
        self.path.last().map_or("", String::as_str)
    }

    pub fn is(&self, name: &str) -> bool {
        self.path.iter().map(String::as_str).eq(name.split('.'))
    }
}

/// How rows are laid into the request, at their shape's `home`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// One list. A portfolio's netting-set columns are passed over.
    List,
    /// A list of netting sets or the like, each with its `trades`.
    Sets,
    /// A map of curves, each with its `quotes`.
    Curves,
    /// Maps, one level for each key, with the row's one value at the bottom.
    Map,
    /// A map of a model's factors, each with the row's fields.
    Factors,
    /// The list of a model's correlations.
    Correlations,
    /// A map of volatility grids, of which a row is one point.
    Grids,
}

pub struct Shape {
    pub tag: Option<String>,
    pub layout: Layout,
    pub home: Vec<String>,
    pub fields: Vec<Field>,
    /// By each folded name that a header may use: the position in `fields`, and the name's rank.
    names: HashMap<String, (usize, usize)>,
}

impl Shape {
    pub fn new(tag: Option<&str>, layout: Layout, home: &[String], fields: Vec<Field>) -> Self {
        Self { tag: tag.map(str::to_owned), layout, home: home.to_vec(), fields, names: HashMap::new() }
    }

    /// Gives it its headers. `taken` are the names of other rows' own fields, which in this row must not come to mean
    /// something of its group.
    pub fn named(mut self, subject: Subject, taken: &HashSet<String>) -> Self {
        let group = self.key().map(Field::name).unwrap_or_default();
        let mut by_depth: Vec<_> = self.fields.iter().enumerate().collect();
        by_depth.sort_by_key(|(_, field)| (field.role == Role::Group, field.path.len()));
        for &(position, field) in &by_depth {
            let is_of_group = field.role == Role::Group;
            let is_twin = |other: &Field| {
                (other.role, other.path.len(), other.path.last()) == (field.role, field.path.len(), field.path.last())
            };
            let is_only = self.fields.iter().filter(|other| is_twin(other)).count() == 1;
            let short = field.path.last().filter(|_| is_only).cloned();
            let qualified = is_of_group.then(|| format!("{group}.{}", field.name()));
            for name in [Some(field.name()), qualified, short].into_iter().flatten().map(|name| fold(&name)) {
                if !is_of_group || !taken.contains(&name) {
                    self.names.entry(name).or_insert((position, 0));
                }
            }
        }
        let aliases = words::header_names(subject).zip(1..).filter_map(|((header, meant), rank)| {
            let by_path = meant.split(' ').find_map(|name| self.fields.iter().position(|field| field.is(name)));
            let by_last_part = || meant.split(' ').find_map(|name| Some(self.names.get(&fold(name))?.0));
            Some((header, (by_path.or_else(by_last_part)?, rank)))
        });
        for (header, meaning) in aliases.collect::<Vec<_>>() {
            self.names.entry(header.to_owned()).or_insert(meaning);
        }
        if subject != Subject::Trades {
            self.add_two_way_prices(subject);
        }
        self
    }

    fn add_two_way_prices(&mut self, subject: Subject) {
        let mut is_first = subject == Subject::Market;
        for level in LEVELS {
            let Some(position) = self.fields.iter().position(|field| field.role == Role::Own && field.is(level)) else {
                continue;
            };
            let (form, level_name) = (self.fields[position].form.clone(), fold(level));
            let mut sides = vec![("mid", position)];
            for (side, headers) in [("bid", &["bid"][..]), ("ask", &["ask", "offer"])] {
                sides.extend(headers.iter().map(|header| (*header, self.fields.len())));
                self.fields.push(Field::new(Role::Aside, &format!("{level}.{side}"), form.clone()));
            }
            for (side, position) in sides {
                let bare = is_first.then(|| side.to_owned());
                for name in [format!("{side}{level_name}"), format!("{level_name}{side}")].into_iter().chain(bare) {
                    self.names.entry(name).or_insert((position, 1));
                }
            }
            is_first = false;
        }
    }

    /// The field that a folded header names.
    pub fn field(&self, folded: &str) -> Option<&Field> {
        self.names.get(folded).map(|(position, _)| &self.fields[*position])
    }

    /// 0 for a field's own name, and more for each less certain word for it.
    pub fn rank(&self, folded: &str) -> Option<usize> {
        self.names.get(folded).map(|(_, rank)| *rank)
    }

    /// The field with this very name, unless it is the group's.
    pub fn own(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.role != Role::Group && field.is(name))
    }

    pub fn key(&self) -> Option<&Field> {
        self.fields.iter().find(|field| field.role == Role::Key)
    }
}
