//! No route, parameter, field or value goes from the spec, and nothing more is asked of a request.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde_json::{Value, json};

use super::{RELEASES, fixture, items, members};

const TRADE: &str = "#/components/schemas/Trade";

/// What is broken, each with the way to it.
type Breaks = BTreeSet<String>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Request,
    Response,
}

/// One form that a value may take, with references followed and `allOf` merged.
#[derive(Clone, Default)]
struct Form<'a> {
    fields: BTreeMap<&'a str, &'a Value>,
    required: BTreeSet<&'a str>,
    /// The other keywords. `enum` holds one value, since each is a form of its own.
    keywords: BTreeMap<&'a str, &'a Value>,
}

fn forms<'a>(spec: &'a Value, schema: &'a Value, mut form: Form<'a>) -> Vec<Form<'a>> {
    form.fields.extend(members(&schema["properties"]).map(|(name, field)| (name.as_str(), field)));
    form.required.extend(items(&schema["required"]).filter_map(Value::as_str));
    form.keywords.extend(members(schema).map(|(keyword, value)| (keyword.as_str(), value)));
    let mut found = vec![form];
    let target = schema["$ref"].as_str().and_then(|target| spec.pointer(&target[1..]));
    for part in target.into_iter().chain(items(&schema["allOf"])) {
        found = found.into_iter().flat_map(|form| forms(spec, part, form)).collect();
    }
    if let Some(choices) = schema["oneOf"].as_array().or(schema["anyOf"].as_array()) {
        found = found.iter().flat_map(|form| choices.iter().flat_map(|it| forms(spec, it, form.clone()))).collect();
    }
    for keyword in ["enum", "type"] {
        let Some(values) = schema[keyword].as_array() else { continue };
        let with = |mut form: Form<'a>, value| {
            form.keywords.insert(keyword, value);
            form
        };
        found = found.iter().flat_map(|form| values.iter().map(|value| with(form.clone(), value))).collect();
    }
    found
}

struct Comparison<'a> {
    old: &'a Value,
    new: &'a Value,
    /// By the two schemas' addresses. A pair that is being compared has no breaks yet, which ends any recursion.
    known: HashMap<(*const Value, *const Value, Side), Breaks>,
}

fn within(place: &str, breaks: Breaks) -> impl Iterator<Item = String> {
    breaks.into_iter().map(move |broken| format!("{place} > {broken}"))
}

impl<'a> Comparison<'a> {
    fn schemas(&mut self, old: &'a Value, new: &'a Value, side: Side) -> Breaks {
        let key = (&raw const *old, &raw const *new, side);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        self.known.insert(key, Breaks::new());
        let (mut breaks, successors) = (Breaks::new(), forms(self.new, new, Form::default()));
        for form in forms(self.old, old, Form::default()) {
            let nearest = successors.iter().map(|successor| self.forms(&form, successor, side)).min_by_key(Breaks::len);
            breaks.extend(nearest.unwrap_or_else(|| ["it takes no value".to_owned()].into()));
        }
        self.known.insert(key, breaks.clone());
        breaks
    }

    fn forms(&mut self, old: &Form<'a>, new: &Form<'a>, side: Side) -> Breaks {
        let both = |keyword| [old, new].map(|form| form.keywords.get(keyword).copied().unwrap_or(&Value::Null));
        let is_request = side == Side::Request;
        let mut breaks = Breaks::new();
        let [was, is] = both("type");
        if was != is && !(is_request && (is.is_null() || (was == "integer" && is == "number"))) {
            breaks.insert(format!("the type {was} is gone"));
        }
        let [was, is] = both("enum");
        if was != is && !is.is_null() && (is_request || !was.is_null()) {
            breaks.insert(if was.is_null() {
                "it now takes only some values".to_owned()
            } else {
                format!("{was} is gone")
            });
        }
        for (keyword, sign) in [("minimum", 1.0), ("minItems", 1.0), ("maximum", -1.0), ("maxItems", -1.0)] {
            let [was, is] = both(keyword).map(|bound| bound.as_f64().map(|bound| sign * bound));
            breaks.extend((is_request && is > was).then(|| format!("its {keyword} is tighter")));
        }
        for keyword in ["items", "additionalProperties"] {
            if let [was @ Value::Object(_), is] = both(keyword) {
                breaks.extend(self.schemas(was, is, side));
            }
        }
        for (name, field) in &old.fields {
            // Stored trades come back as they were sent, so only a client that stores a new form is given one.
            let side = if *name == "trades" && field["items"]["$ref"] == TRADE { Side::Request } else { side };
            match new.fields.get(name) {
                Some(successor) => breaks.extend(within(name, self.schemas(field, successor, side))),
                None => drop(breaks.insert(format!("`{name}` is gone"))),
            }
        }
        breaks.extend(match side {
            Side::Request => {
                (&new.required - &old.required).iter().map(|name| format!("`{name}` is now required")).collect()
            }
            Side::Response => {
                Vec::from_iter((&old.required - &new.required).iter().map(|name| format!("`{name}` may be absent")))
            }
        });
        breaks
    }

    fn contents(&mut self, old: &'a Value, new: &'a Value, side: Side) -> Breaks {
        let mut breaks = Breaks::new();
        for (kind, content) in members(&old["content"]) {
            match new["content"].get(kind) {
                Some(successor) => breaks.extend(self.schemas(&content["schema"], &successor["schema"], side)),
                None => drop(breaks.insert(format!("{kind} is gone"))),
            }
        }
        let headers = members(&old["headers"]).filter(|(name, _)| new["headers"].get(name).is_none());
        breaks.extend(headers.map(|(name, _)| format!("`{name}` is gone")));
        breaks
    }

    fn operations(&mut self, old: &'a Value, new: &'a Value) -> Breaks {
        if new.is_null() {
            return ["it is gone".to_owned()].into();
        }
        let changed = ["operationId", "security"].into_iter().filter(|member| old[member] != new[member]);
        let mut breaks: Breaks = changed.map(|member| format!("its {member} has changed")).collect();
        let find = |operation: &'a Value, like: &Value| {
            items(&operation["parameters"]).find(|it| it["name"] == like["name"] && it["in"] == like["in"])
        };
        for parameter in items(&old["parameters"]) {
            let name = parameter["name"].as_str().unwrap();
            match find(new, parameter) {
                Some(kept) => {
                    breaks.extend(within(name, self.schemas(&parameter["schema"], &kept["schema"], Side::Request)))
                }
                None => drop(breaks.insert(format!("`{name}` is gone"))),
            }
        }
        let is_required = |parameter: &&Value| parameter["required"] == true;
        let asked =
            items(&new["parameters"]).filter(is_required).filter(|it| find(old, it).filter(is_required).is_none());
        breaks.extend(asked.map(|parameter| format!("{} is now required", parameter["name"])));
        breaks.extend(within("request", self.contents(&old["requestBody"], &new["requestBody"], Side::Request)));
        for (status, response) in members(&old["responses"]) {
            breaks.extend(within(status, self.contents(response, &new["responses"][status], Side::Response)));
        }
        breaks
    }
}

fn breaks(old: &Value, new: &Value) -> Vec<String> {
    let (mut comparison, mut found) = (Comparison { old, new, known: HashMap::new() }, Vec::new());
    for (path, item) in members(&old["paths"]) {
        for (method, operation) in members(item) {
            found.extend(within(
                &format!("{method} {path}"),
                comparison.operations(operation, &new["paths"][path][method]),
            ));
        }
    }
    found
}

#[test]
fn the_spec_keeps_all_of_each_release() {
    for release in RELEASES {
        let found = breaks(&fixture(release, "openapi"), xvad::api::openapi());
        assert!(
            found.is_empty(),
            "{} breaks since {release}:\n{}",
            found.len(),
            found[..found.len().min(40)].join("\n")
        );
    }
}

#[test]
fn each_kind_of_break_is_found() {
    let old = fixture(RELEASES[0], "openapi");
    let schema = |place: &str| format!("/components/schemas/{place}");
    for (pointer, changed, said) in [
        ("/paths/~1v1~1cip/post".to_owned(), Value::Null, "post /v1/cip > it is gone"),
        ("/paths/~1v1~1jobs/post/parameters".to_owned(), json!([]), "`route` is gone"),
        ("/paths/~1v1~1jobs/post/parameters/0/required".to_owned(), json!(true), "\"route\" is now required"),
        (schema("Simulation/properties"), json!({}), "request > simulation > `paths` is gone"),
        (schema("PriceRequest/required"), json!(["market", "trades", "currency"]), "`currency` is now required"),
        (schema("TradeValue/required"), json!(["id", "currency"]), "200 > trades > `npv` may be absent"),
        (schema("TradeValue/properties/npv/type"), json!("string"), "npv > the type \"number\" is gone"),
        (schema("JobState/enum"), json!(["queued", "running", "succeeded", "failed"]), "\"cancelled\" is gone"),
        (schema("Trade/oneOf/13"), json!({"$ref": "#/components/schemas/Swap"}), "\"swaption\" is gone"),
        (schema("Rate/oneOf/0/maximum"), json!(0.5), "its maximum is tighter"),
    ] {
        let mut new = old.clone();
        *new.pointer_mut(&pointer).unwrap() = changed;
        let found = breaks(&old, &new);
        assert!(found.iter().any(|broken| broken.ends_with(said)), "{pointer}: {:?}", &found[..found.len().min(9)]);
    }
}
