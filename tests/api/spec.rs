//! The OpenAPI document against the server.

use serde_json::Value;

use crate::harness::{Server, read, server};

fn operations(spec: &Value) -> impl Iterator<Item = (&String, &String, &Value)> {
    let paths = spec["paths"].as_object().unwrap().iter();
    paths.flat_map(|(path, item)| {
        item.as_object().unwrap().iter().map(move |(method, operation)| (path, method, operation))
    })
}

/// Calls `visit` with the pointer and content of every object in the document.
fn walk(value: &Value, pointer: &str, visit: &mut impl FnMut(&str, &Value)) {
    match value {
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(i, item)| walk(item, &format!("{pointer}/{i}"), visit))
        }
        Value::Object(members) => {
            visit(pointer, value);
            members.iter().for_each(|(key, member)| walk(member, &format!("{pointer}/{key}"), visit));
        }
        _ => {}
    }
}

#[test]
fn the_committed_spec_is_the_served_one() {
    let served = server().get("/openapi.json").expect(200);
    assert!(
        served == read("openapi/openapi.json"),
        "the spec has drifted: cargo run -- openapi > openapi/openapi.json"
    );
}

#[test]
fn every_example_succeeds() {
    let mut sent = 0;
    for (path, method, operation) in
        operations(xvad::api::openapi()).filter(|(_, _, operation)| operation.get("requestBody").is_some())
    {
        let Some(content) = operation["requestBody"]["content"].get("application/json") else { continue };
        let named = content["examples"]
            .as_object()
            .into_iter()
            .flat_map(|examples| examples.values().map(|example| &example["value"]));
        let examples: Vec<_> = content.get("example").into_iter().chain(named).collect();
        assert!(!examples.is_empty(), "{method} {path} has no example");
        let parameters =
            operation["parameters"].as_array().into_iter().flatten().filter(|parameter| parameter["in"] == "path");
        let path = parameters.fold(path.clone(), |path, parameter| {
            path.replace(
                &format!("{{{}}}", parameter["name"].as_str().unwrap()),
                parameter["example"].as_str().unwrap(),
            )
        });
        for example in examples {
            let answer = Server::new().call(&method.to_uppercase(), &path, example);
            assert!((200..300).contains(&answer.status), "{method} {path}: {}", answer.text());
            sent += 1;
        }
    }
    assert!(sent > 3);
}

#[test]
fn every_field_is_described_and_every_reference_resolves() {
    let spec = xvad::api::openapi();
    let mut faults = Vec::new();
    walk(spec, "", &mut |pointer, object| {
        let fields = object["properties"].as_object().into_iter().flatten();
        let bare = fields.filter(|(_, field)| field["description"].as_str().is_none_or(str::is_empty));
        faults.extend(bare.map(|(name, _)| format!("{pointer}: `{name}` has no description")));
        if let Some(target) = object["$ref"].as_str().filter(|target| spec.pointer(&target[1..]).is_none()) {
            faults.push(format!("{pointer}: {target} is not there"));
        }
    });
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Schemas are registered by their bare names, so two types that share one would silently share a schema.
#[test]
fn no_two_schemas_share_a_name() {
    let mut folders = vec![std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src")];
    let mut names = Vec::new();
    while let Some(path) = folders.pop() {
        let Ok(source) = std::fs::read_to_string(&path) else {
            folders.extend(std::fs::read_dir(&path).into_iter().flatten().map(|entry| entry.unwrap().path()));
            continue;
        };
        for derived in source.split("ToSchema)]").skip(1) {
            let starts =
                ["(as = ", "struct ", "enum "].into_iter().filter_map(|word| Some(derived.find(word)? + word.len()));
            let name: String =
                derived[starts.min().unwrap_or(0)..].chars().take_while(char::is_ascii_alphanumeric).collect();
            names.extend((!name.is_empty()).then_some(name));
        }
    }
    names.sort();
    let shared: Vec<_> = names.array_windows().filter(|[a, b]| a == b).collect();
    assert!(names.len() > 30 && shared.is_empty(), "{shared:?}");
}

#[test]
fn the_explorer_loads_nothing_from_the_network() {
    let page = server().get("/docs/").text();
    assert!(page.contains("swagger-ui") && !page.contains("http"), "{page}");
    let settings = server().get("/docs/swagger-initializer.js").text();
    assert!(settings.contains("\"validatorUrl\": \"none\"") && settings.contains("/openapi.json"), "{settings}");
}

#[test]
fn the_manual_lists_every_code() {
    let codes = xvad::api::openapi()["components"]["schemas"]["Code"]["enum"].as_array().unwrap();
    for code in codes.iter().map(|code| code.as_str().unwrap()) {
        assert!(include_str!("../../docs/api.md").contains(&format!("`{code}`")), "docs/api.md lacks `{code}`");
    }
}
