//! The OpenAPI document: what the routes declare, plus what they all share.

use std::sync::LazyLock;

use serde_json::{Value, json};
use utoipa::OpenApi;

use super::access::{KEY_HEADER, Scope};
use super::{Problem, routes, tables};
use crate::json::OMITTED_WARNINGS;
use crate::pricing::limits::LISTED_NOTES;

#[derive(OpenApi)]
#[openapi(
    info(
        title = "xvad",
        description = "Curves, credit spreads, the CIP basis and XVA. Every example runs as it stands against the `demo` snapshot.\n\n\
            Rates are decimals, or text such as `3.5%` and `35bp`. Values are ours: positive when we receive. \
            Errors are RFC 9457 problems whose `errors` point into the request.",
        license(name = "MIT OR Apache-2.0", identifier = "MIT OR Apache-2.0")
    ),
    components(schemas(Problem))
)]
struct Root;

const KEY_DESCRIPTION: &str = "An API key, if the server has any. Each route names the scope it needs: \
    `write` includes `price`, and `admin` includes both.";

static DOCUMENT: LazyLock<Value> = LazyLock::new(|| {
    let mut root = Root::openapi();
    root.info.contact = None;
    root.merge(routes::all().into_openapi());
    let mut spec = serde_json::to_value(root).unwrap_or_default();
    drop_nulls(&mut spec["components"]);
    spec["components"]["securitySchemes"] = json!({
        "bearer": {"type": "http", "scheme": "bearer", "description": KEY_DESCRIPTION},
        "api_key": {"type": "apiKey", "in": "header", "name": KEY_HEADER, "description": KEY_DESCRIPTION},
    });
    for (path, item) in spec["paths"].as_object_mut().into_iter().flatten() {
        for (method, operation) in item.as_object_mut().into_iter().flatten() {
            add_security(operation, Scope::needed(&method.to_uppercase().parse().unwrap_or_default(), path));
            add_problems(operation);
        }
    }
    spec["components"]["schemas"].as_object_mut().into_iter().flatten().for_each(|(_, schema)| add_count(schema));
    tables::describe(&mut spec);
    spec
});

pub fn document() -> &'static Value {
    &DOCUMENT
}

/// A file of `examples/`, for a route's `example = json!(example!("name"))`.
macro_rules! example {
    ($name:literal) => {
        serde_json::from_str::<serde_json::Value>(include_str!(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/examples/",
            $name,
            ".json"
        )))
        .unwrap_or_default()
    };
}
pub(crate) use example;

fn add_security(operation: &mut Value, scope: Option<Scope>) {
    let Some(scope) = scope.map(|scope| scope.to_string()) else { return };
    operation["security"] = json!([{"bearer": [scope]}, {"api_key": [scope]}]);
    operation["responses"]["401"]["description"] = "The server has API keys, and the request has none of them.".into();
    operation["responses"]["403"]["description"] =
        format!("The key lacks the `{scope}` scope or, without keys, the host or origin is foreign.").into();
}

/// The writer of JSON adds this field to any response, so no type declares it.
fn add_count(schema: &mut Value) {
    if schema["properties"]["warnings"].is_object() {
        let description = format!("How many more warnings there are, past the {LISTED_NOTES} that are listed.");
        schema["properties"][OMITTED_WARNINGS] = json!({"type": "integer", "minimum": 1, "description": description});
    }
}

fn add_problems(operation: &mut Value) {
    let mut problems = vec![("default", "Any other refusal.")];
    if operation.get("requestBody").is_some() {
        problems.extend([
            ("400", "The body cannot be parsed."),
            ("413", "The body is too large."),
            ("422", "The body is understood but cannot be used. `errors` lists the reasons."),
            ("429", "The queue is full. `Retry-After` says when to try again."),
            ("503", "The time limit passed, or storage is full or out of reach."),
        ]);
    }
    for (status, description) in problems {
        operation["responses"][status]["description"] = description.into();
    }
    let responses = operation["responses"].as_object_mut().into_iter().flatten();
    for (_, response) in responses.filter(|(status, _)| !status.starts_with(['2', '3'])) {
        response["content"] = json!({"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}});
    }
}

/// An optional field is left out, never null, so its schema is that of its value.
fn drop_nulls(schema: &mut Value) {
    match schema {
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        Value::Object(members) => {
            if let Some([kind, null]) = members.get("type").and_then(Value::as_array).map(Vec::as_slice)
                && null == "null"
            {
                let kind = kind.clone();
                members["type"] = kind;
            }
            let choices = members.get("oneOf").and_then(Value::as_array).filter(|choices| choices.len() == 2);
            let kept = choices.and_then(|choices| {
                let null = choices.iter().position(|choice| choice["type"] == "null")?;
                choices[1 - null].as_object().cloned()
            });
            if let Some(kept) = kept {
                members.shift_remove("oneOf");
                members.extend(kept);
            }
            members.values_mut().for_each(drop_nulls);
        }
        _ => {}
    }
}
