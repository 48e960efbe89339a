//! The tables that a request takes, and their columns.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use indexmap::IndexSet;

use super::schema::{Schema, singular};
use super::shape::{Field, Layout, Role, Shape};
use crate::pricing::input::words::Subject;
use crate::tables::{Form, fold};

const OF_MARKET: [&str; 5] = ["quotes", "fixings", "fx", "model", "volatilities"];

type Kinds = Arc<[Kind]>;

/// One kind of table.
pub struct Kind {
    pub name: String,
    pub subject: Subject,
    pub shapes: Vec<Shape>,
}

impl Kind {
    /// Each list of objects in the request, and the tables of its market. They are worked out once for each route.
    pub fn all(request: Schema<'static>) -> Kinds {
        static KNOWN: LazyLock<Mutex<HashMap<&str, Kinds>>> = LazyLock::new(Mutex::default);
        let build = || {
            let lists = lists(request).into_iter().map(|(name, item)| Self::list(name, item));
            lists.chain(market(request).into_iter().flat_map(|(market, base)| Self::of_market(market, &base))).collect()
        };
        KNOWN.lock().unwrap_or_else(PoisonError::into_inner).entry(request.name()).or_insert_with(build).clone()
    }

    /// The names of those tables.
    pub fn names(request: Schema) -> Vec<String> {
        let of_market = market(request).into_iter().flat_map(|_| OF_MARKET);
        let mut names: Vec<_> = lists(request).into_iter().map(|(name, _)| name.to_owned()).collect();
        names.extend(of_market.map(str::to_owned));
        names
    }

    fn list(name: &str, item: Schema) -> Self {
        let (row, layout, group) = match item.field("trades").and_then(Schema::items) {
            Some(trade) => (trade, Layout::Sets, group_fields(&singular(name), item)),
            None if item.name() == "Trade" => {
                (item, Layout::List, group_fields("netting_set", item.sibling("NettingSet")))
            }
            None => (item, Layout::List, Vec::new()),
        };
        let subject = if name == "trades" || !group.is_empty() { Subject::Trades } else { Subject::Other };
        Self { name: name.to_owned(), subject, shapes: shapes(row, subject, layout, &[name.to_owned()], &group) }
    }

    fn of_market(market: Schema, base: &[String]) -> Vec<Self> {
        let home = |path: &str| base.iter().cloned().chain(path.split('.').map(str::to_owned)).collect::<Vec<_>>();
        let quotes = |field: &str| {
            let curve = market.field(field)?.values()?;
            let group = group_fields(&singular(field), curve);
            Some(shapes(curve.field("quotes")?.items()?, Subject::Market, Layout::Curves, &home(field), &group))
        };
        let shape = |tag: Option<&str>, layout, path: &str, mut fields: Vec<Field>| {
            if tag.is_some() && !fields.iter().any(|field| field.is("type")) {
                fields.insert(0, Field::new(Role::Aside, "type", Form::Text));
            }
            Shape::new(tag, layout, &home(path), fields).named(Subject::Market, &HashSet::new())
        };
        let key = |name, form| Field::new(Role::Key, name, form);
        let own = |name, form| Field::new(Role::Own, name, form);
        let aside = |name, form| Field::new(Role::Aside, name, form);

        let fixing = vec![key("index", Form::Text), key("date", Form::Date), own("rate", Form::Rate)];
        let mut spot = vec![key("pair", Form::Code), own("rate", Form::Number), aside("as_of", Form::Date)];
        spot.extend(["base", "currency"].map(|name| aside(name, Form::Code)));

        let factors = |path: &str, tag: &'static str, name: Form| {
            let variants =
                path.split('.').try_fold(market, Schema::field).and_then(Schema::values).map(Schema::variants);
            let factor = |(own_tag, variant): (Option<&str>, Schema)| {
                let fields = [key("factor", name.clone())].into_iter().chain(own_fields(variant)).collect();
                shape(own_tag.or(Some(tag)), Layout::Factors, path, fields)
            };
            variants.into_iter().flatten().map(factor).collect::<Vec<_>>()
        };
        let mut model = factors("model.rates", "rates", Form::Code);
        model.extend(factors("model.fx", "fx", Form::Code));
        model.extend(factors("model.equities", "equity", Form::Text));
        let pair = vec![key("factor", Form::Text), own("versus", Form::Text), own("correlation", Form::Number)];
        model.push(shape(Some("correlation"), Layout::Correlations, "model.correlations", pair));

        let grid = |tag, path, axes: &[(&'static str, Form)]| {
            let quoting = [("volatility_type", market.sibling("VolatilityType").form()), ("shift", Form::Rate)];
            let mut fields = vec![key("index", Form::Text)];
            fields.extend(axes.iter().map(|(name, form)| own(name, form.clone())));
            fields.extend([own("volatility", Form::Rate), aside("as_of", Form::Date)]);
            fields.extend(quoting.map(|(name, form)| Field::new(Role::Group, name, form)));
            shape(Some(tag), Layout::Grids, path, fields)
        };
        let volatilities = vec![
            grid("swaption", "volatilities.swaptions", &[("expiry", Form::Tenor), ("tenor", Form::Tenor)]),
            grid(
                "cap",
                "volatilities.caps",
                &[("maturity", Form::Tenor), ("expiry", Form::Tenor), ("strike", Form::Rate)],
            ),
        ];
        let quotes = ["curves", "credit"].into_iter().filter_map(quotes).flatten().collect();
        let [fixings, fx] =
            [("fixings", fixing), ("fx", spot)].map(|(path, fields)| vec![shape(None, Layout::Map, path, fields)]);
        let kinds = OF_MARKET.into_iter().zip([quotes, fixings, fx, model, volatilities]);
        kinds.map(|(name, shapes)| Self { name: name.to_owned(), subject: Subject::Market, shapes }).collect()
    }

    /// Whether it is a history, in which `#N/A` means that a day had no quote.
    pub fn is_history(&self) -> bool {
        ["fixings", "observations"].contains(&self.name.as_str())
    }

    /// Whether an upload's part or a mapping's `table` names it.
    pub fn is_called(&self, name: &str) -> bool {
        let name = fold(name);
        name == fold(&self.name) || (name == "portfolio" && ["netting_sets", "trades"].contains(&self.name.as_str()))
    }

    pub fn knows(&self, folded: &str) -> bool {
        self.shapes.iter().any(|shape| shape.rank(folded).is_some())
    }

    /// Whether the folded header names this field in some sort of row.
    pub fn means(&self, folded: &str, field: &str) -> bool {
        self.shapes.iter().any(|shape| shape.field(folded).is_some_and(|found| found.is(field)))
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

fn lists(request: Schema<'_>) -> Vec<(&str, Schema<'_>)> {
    let lists = request.fields().into_iter().filter_map(|(name, field)| Some((name, field.items()?)));
    lists.filter(|(_, item)| item.is_object() && item.name() != "MarketRef" && request.name() != "Market").collect()
}

/// The request's market, and the path to it.
fn market(request: Schema<'_>) -> Option<(Schema<'_>, Vec<String>)> {
    match request.field("market") {
        Some(market) if market.name() == "MarketRef" => Some((market, vec!["market".to_owned()])),
        _ => (request.name() == "Market").then_some((request, Vec::new())),
    }
}

fn group_fields(key: &str, group: Schema) -> Vec<Field> {
    let leaves = group.leaves().into_iter().filter(|(path, _)| !["id", "trades", "quotes"].contains(&path[0].as_str()));
    let mut fields = vec![Field::new(Role::Key, key, Form::Text)];
    fields.extend(leaves.map(|(path, form)| Field::at(Role::Group, path, form)));
    fields.extend(group.field("csa").map(|_| Field::new(Role::Group, "csa", Form::Flag)));
    fields.extend((key == "candidate").then(|| Field::new(Role::Group, "counterparty", Form::Text)));
    fields
}

fn own_fields(row: Schema) -> Vec<Field> {
    let field = |(path, form): (Vec<String>, Form)| {
        let is_whole = row.field(&path[0]).is_some_and(|field| !field.is_object());
        Field { is_required: is_whole && row.requires(&path[0]), ..Field::at(Role::Own, path, form) }
    };
    row.leaves().into_iter().map(field).collect()
}

/// What a blotter or a vendor says of every row, though the request has no field for it.
fn asides(row: Schema, tag: Option<&str>, subject: Subject) -> Vec<Field> {
    let mut fields = match subject {
        Subject::Trades => vec![("status", Form::Text), ("currency", Form::Code), ("trade_date", Form::Date)],
        Subject::Market => vec![("as_of", Form::Date)],
        Subject::Other => Vec::new(),
    };
    fields.extend(row.field("index").filter(|_| subject == Subject::Trades).map(|_| ("index_tenor", Form::Frequency)));
    fields.extend(matches!(tag, Some("fra" | "ois")).then(|| ("day_count", row.sibling("DayCount").form())));
    let lacking = fields.into_iter().filter(|(name, _)| row.field(name).is_none());
    lacking.map(|(name, form)| Field::new(Role::Aside, name, form)).collect()
}

fn shapes(row: Schema, subject: Subject, layout: Layout, home: &[String], group: &[Field]) -> Vec<Shape> {
    let taken = row.fields().into_iter().map(|(name, _)| fold(name)).collect();
    let shape = |(tag, variant): (Option<&str>, Schema)| {
        let fields = [own_fields(variant), group.to_vec(), asides(variant, tag, subject)].concat();
        Shape::new(tag, layout, home, fields).named(subject, &taken)
    };
    row.variants().into_iter().map(shape).collect()
}
