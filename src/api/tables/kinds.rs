//! The tables that a request takes, their columns, and where in the request each row goes.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::schema::{Schema, singular};
use crate::tables::{Form, fold};

/// The desk's other words for a field. One counts only where the row has no field of that very name.
const ALIASES: [(&str, &str); 20] = [
    ("trade_id", "id"),
    ("isin", "id"),
    ("trade_type", "type"),
    ("product", "type"),
    ("instrument", "type"),
    ("ccy", "currency"),
    ("start_date", "start"),
    ("effective_date", "start"),
    ("maturity_date", "maturity"),
    ("maturity_date", "end"),
    ("maturity", "end"),
    ("end_date", "end"),
    ("expiry_date", "expiry"),
    ("netting_set_id", "netting_set"),
    ("cpty", "counterparty"),
    ("name", "curve"),
    ("name", "credit"),
    ("curve", "credit"),
    ("fixing_date", "date"),
    ("fixing", "rate"),
];

/// What a column's value is to its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A field of the row itself.
    Own,
    /// Names the netting set or curve that the row is in, or the row's entry in a map.
    Key,
    /// A field of that netting set or curve.
    Group,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub role: Role,
    pub path: Vec<String>,
    pub form: Form,
}

impl Field {
    fn new(role: Role, name: &str, form: Form) -> Self {
        Self { role, path: vec![name.to_owned()], form }
    }

    pub fn name(&self) -> String {
        self.path.join(".")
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
}

/// One sort of row: a swap, a CDS quote, a fixing.
pub struct Shape {
    pub tag: Option<String>,
    pub layout: Layout,
    pub home: Vec<String>,
    pub fields: Vec<Field>,
    /// Positions in `fields`, by each folded name that a header may use.
    names: HashMap<String, usize>,
}

impl Shape {
    /// `taken` are the names of other rows' own fields. In this row they must not come to mean something of its group.
    fn new(tag: Option<&str>, layout: Layout, home: &[String], fields: Vec<Field>, taken: &HashSet<String>) -> Self {
        let mut shape =
            Self { tag: tag.map(str::to_owned), layout, home: home.to_vec(), fields, names: HashMap::new() };
        let group = shape.key().map(Field::name).unwrap_or_default();
        let mut by_depth: Vec<_> = shape.fields.iter().enumerate().collect();
        by_depth.sort_by_key(|(_, field)| (field.role == Role::Group, field.path.len()));
        for &(position, field) in &by_depth {
            let is_of_group = field.role == Role::Group;
            let is_twin = |other: &Field| {
                (other.role, other.path.len(), other.path.last()) == (field.role, field.path.len(), field.path.last())
            };
            let is_only = shape.fields.iter().filter(|other| is_twin(other)).count() == 1;
            let short = field.path.last().filter(|_| is_only).cloned();
            let qualified = is_of_group.then(|| format!("{group}.{}", field.name()));
            for name in [Some(field.name()), qualified, short].into_iter().flatten().map(|name| fold(&name)) {
                if !is_of_group || !taken.contains(&name) {
                    shape.names.entry(name).or_insert(position);
                }
            }
        }
        for (alias, name) in ALIASES {
            let is_right = |position: &usize| name != "credit" || shape.fields[*position].role == Role::Key;
            if let Some(position) = shape.names.get(&fold(name)).copied().filter(is_right) {
                shape.names.entry(fold(alias)).or_insert(position);
            }
        }
        shape
    }

    pub fn field(&self, folded: &str) -> Option<&Field> {
        self.names.get(folded).map(|position| &self.fields[*position])
    }

    pub fn key(&self) -> Option<&Field> {
        self.fields.iter().find(|field| field.role == Role::Key)
    }
}

/// One kind of table.
pub struct Kind {
    pub name: String,
    pub shapes: Vec<Shape>,
    /// Whether it is a history, in which `#N/A` means that a day had no quote.
    pub has_gaps: bool,
}

impl Kind {
    /// Each list of objects in the request, and the tables of its market.
    pub fn all(request: Schema) -> Vec<Self> {
        let lists = request.fields().into_iter().filter_map(|(name, field)| Some((name, field.items()?)));
        let lists = lists.filter(|(_, item)| item.is_object() && item.name() != "MarketRef");
        let mut kinds: Vec<_> = lists.map(|(name, item)| Self::list(name, item)).collect();
        match request.field("market") {
            Some(market) if market.name() == "MarketRef" => kinds.extend(Self::of_market(market, &["market".into()])),
            _ if request.name() == "Market" => kinds = Self::of_market(request, &[]),
            _ => {}
        }
        kinds
    }

    fn list(name: &str, item: Schema) -> Self {
        let home = [name.to_owned()];
        let shapes = match item.field("trades").and_then(Schema::items) {
            Some(trade) => shapes(trade, Layout::Sets, &home, &group_fields(&singular(name), item)),
            None if item.name() == "Trade" => {
                shapes(item, Layout::List, &home, &group_fields("netting_set", item.sibling("NettingSet")))
            }
            None => shapes(item, Layout::List, &home, &[]),
        };
        Self { name: name.to_owned(), shapes, has_gaps: name == "observations" }
    }

    fn of_market(market: Schema, base: &[String]) -> Vec<Self> {
        let home = |field: &str| [base, &[field.to_owned()]].concat();
        let quotes = |field: &str| {
            let curve = market.field(field)?.values()?;
            let group = group_fields(&singular(field), curve);
            Some(shapes(curve.field("quotes")?.items()?, Layout::Curves, &home(field), &group))
        };
        let map = |name: &str, keys: &[(&str, Form)], value: Form| {
            let keys = keys.iter().map(|(key, form)| Field::new(Role::Key, key, form.clone()));
            let fields = keys.chain([Field::new(Role::Own, "rate", value)]).collect();
            let shapes = vec![Shape::new(None, Layout::Map, &home(name), fields, &HashSet::new())];
            Self { name: name.to_owned(), shapes, has_gaps: name == "fixings" }
        };
        let shapes = ["curves", "credit"].into_iter().filter_map(quotes).flatten().collect();
        vec![
            Self { name: "quotes".to_owned(), shapes, has_gaps: false },
            map("fixings", &[("index", Form::Text), ("date", Form::Date)], Form::Rate),
            map("fx", &[("pair", Form::Code)], Form::Number),
        ]
    }

    /// Whether an upload's part or a workbook's sheet is named for it.
    pub fn is_called(&self, name: &str) -> bool {
        let name = fold(name);
        name == fold(&self.name) || (name == "portfolio" && ["netting_sets", "trades"].contains(&self.name.as_str()))
    }

    pub fn knows(&self, folded: &str) -> bool {
        self.shapes.iter().any(|shape| shape.names.contains_key(folded))
    }

    /// Every column, by its full name.
    pub fn columns(&self) -> IndexSet<String> {
        let named = |shape: &Shape, field: &Field| match (shape.field(&fold(&field.name())), shape.key()) {
            (found, Some(key)) if found.is_none_or(|found| found.role != field.role) => {
                format!("{}.{}", key.name(), field.name())
            }
            _ => field.name(),
        };
        self.shapes.iter().flat_map(|shape| shape.fields.iter().map(move |field| named(shape, field))).collect()
    }
}

fn group_fields(key: &str, group: Schema) -> Vec<Field> {
    let leaves = group.leaves().into_iter().filter(|(path, _)| !["id", "trades", "quotes"].contains(&path[0].as_str()));
    let fields = leaves.map(|(path, form)| Field { role: Role::Group, path, form });
    [Field::new(Role::Key, key, Form::Text)].into_iter().chain(fields).collect()
}

fn shapes(row: Schema, layout: Layout, home: &[String], group: &[Field]) -> Vec<Shape> {
    let taken = row.fields().into_iter().map(|(name, _)| fold(name)).collect();
    let shape = |(tag, variant): (Option<&str>, Schema)| {
        let own = variant.leaves().into_iter().map(|(path, form)| Field { role: Role::Own, path, form });
        Shape::new(tag, layout, home, own.chain(group.iter().cloned()).collect(), &taken)
    };
    row.variants().into_iter().map(shape).collect()
}
