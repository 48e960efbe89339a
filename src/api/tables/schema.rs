//! What the OpenAPI document says of a field, so that no table lists its columns a second time.

use serde_json::Value;

use crate::tables::Form;

/// Objects inside one another that still give columns.
const DEPTH: usize = 4;

#[derive(Clone, Copy)]
pub struct Schema<'a> {
    spec: &'a Value,
    node: &'a Value,
    /// Its name among the components, if it has one.
    name: &'a str,
}

impl<'a> Schema<'a> {
    pub fn new(spec: &'a Value, node: &'a Value) -> Self {
        match node["$ref"].as_str().and_then(|target| target.rsplit('/').next()) {
            Some(name) => Self::named(spec, name),
            None => Self { spec, node, name: "" },
        }
    }

    fn named(spec: &'a Value, name: &'a str) -> Self {
        Self { spec, node: &spec["components"]["schemas"][name], name }
    }

    pub fn name(self) -> &'a str {
        self.name
    }

    /// Another of the spec's components.
    pub fn sibling(self, name: &'a str) -> Self {
        Self::named(self.spec, name)
    }

    fn inner(self, node: &'a Value) -> Self {
        Self::new(self.spec, node)
    }

    /// Itself, or everything that it is made of or may be.
    fn parts(self) -> Vec<Self> {
        match self.node["oneOf"].as_array().or(self.node["allOf"].as_array()) {
            Some(parts) => parts.iter().flat_map(|part| self.inner(part).parts()).collect(),
            None => vec![self],
        }
    }

    /// The schema of each `type` that it may have, or just itself.
    pub fn variants(self) -> Vec<(Option<&'a str>, Self)> {
        if self.node["discriminator"].is_null() {
            return vec![(None, self)];
        }
        self.parts().into_iter().map(|part| (part.node["properties"]["type"]["enum"][0].as_str(), part)).collect()
    }

    pub fn fields(self) -> Vec<(&'a str, Self)> {
        let members = self.parts().into_iter().filter_map(|part| part.node["properties"].as_object()).flatten();
        members.map(|(name, node)| (name.as_str(), self.inner(node))).collect()
    }

    pub fn field(self, name: &str) -> Option<Self> {
        self.parts().into_iter().find_map(|part| Some(self.inner(part.node["properties"].get(name)?)))
    }

    /// A field's schema or, in a map, that of every value.
    pub fn member(self, name: &str) -> Option<Self> {
        self.field(name).or_else(|| self.values())
    }

    pub fn requires(self, name: &str) -> bool {
        self.parts().iter().filter_map(|part| part.node["required"].as_array()).flatten().any(|field| field == name)
    }

    /// Of a list.
    pub fn items(self) -> Option<Self> {
        self.inside("items")
    }

    /// Of a map.
    pub fn values(self) -> Option<Self> {
        self.inside("additionalProperties")
    }

    fn inside(self, keyword: &str) -> Option<Self> {
        let mut nodes = self.parts().into_iter().map(|part| &part.node[keyword]);
        nodes.find(|node| node.is_object()).map(|node| self.inner(node))
    }

    pub fn is_object(self) -> bool {
        self.parts().iter().any(|part| part.node["properties"].is_object())
    }

    pub fn is_date(self) -> bool {
        self.node["format"] == "date"
    }

    /// How it is written in one cell.
    pub fn form(self) -> Form {
        let parts = self.parts();
        let open: Vec<_> = parts.iter().filter(|part| part.node["enum"].is_null()).collect();
        let may_be = |kind: &str| open.iter().any(|part| part.node["type"] == kind);
        let is_rate = may_be("number") && may_be("string");
        let words = parts.iter().filter_map(|part| part.node["enum"].as_array()).flatten();
        let words: Vec<String> = words.filter_map(Value::as_str).map(str::to_owned).collect();
        match self.name {
            "DateOrTenor" => Form::DateOrTenor,
            "Tenor" | "ShortTenor" => Form::Tenor,
            "Currency" | "Pair" => Form::Code,
            _ if self.is_date() => Form::Date,
            _ if !words.is_empty() && open.is_empty() => Form::Choice(words),
            _ if !words.is_empty() => {
                Form::ChoiceOr(words, Box::new(if is_rate { Form::Rate } else { open[0].form() }))
            }
            _ if is_rate => Form::Rate,
            _ if may_be("number") || may_be("integer") => Form::Number,
            _ if may_be("boolean") => Form::Flag,
            _ if may_be("string") => Form::Text,
            _ if self.items().is_some_and(|items| !matches!(items.form(), Form::Json | Form::Number)) => Form::Words,
            _ => Form::Json,
        }
    }

    /// The path and form of every field, through nested objects.
    pub fn leaves(self) -> Vec<(Vec<String>, Form)> {
        let mut leaves = Vec::new();
        self.gather(&[], &mut leaves);
        leaves
    }

    fn gather(self, before: &[String], leaves: &mut Vec<(Vec<String>, Form)>) {
        for (name, field) in self.fields() {
            let path = [before, &[name.to_owned()]].concat();
            let (form, opens) = (field.form(), field.is_object() && path.len() < DEPTH);
            // A two-way price is both: one number, or a bid and an ask.
            if (!opens || form != Form::Json) && leaves.iter().all(|(known, _)| *known != path) {
                leaves.push((path.clone(), form));
            }
            if opens {
                field.gather(&path, leaves);
            }
        }
    }
}

/// A route, as the spec describes it.
#[derive(Clone, Copy)]
pub struct Operation<'a> {
    pub request: Option<Schema<'a>>,
    /// Only of a route that computes something.
    pub result: Option<Schema<'a>>,
}

impl<'a> Operation<'a> {
    pub fn find(spec: &'a Value, method: &str, path: &str) -> Self {
        let method = method.to_ascii_lowercase();
        // A patch is part of what a put takes.
        let node = &spec["paths"][path][if method == "patch" { "put" } else { &method }];
        let schema = |holder: &'a Value| {
            let found = holder["content"]["application/json"].get("schema");
            found.filter(|_| path != "/v1/import").map(|node| Schema::new(spec, node))
        };
        let result = schema(&node["responses"]["200"])
            .filter(|_| method == "post" && !path.starts_with("/v1/jobs") && path != super::IMPORT);
        Self { request: schema(&node["requestBody"]), result }
    }
}

/// One of a list: `netting_set` of `netting_sets`.
pub fn singular(list: &str) -> String {
    list.strip_suffix("ies")
        .map_or_else(|| list.strip_suffix('s').unwrap_or(list).to_owned(), |stem| format!("{stem}y"))
}
