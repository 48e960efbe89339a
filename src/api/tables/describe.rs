//! The table forms in the OpenAPI document.

use serde_json::{Map, Value, json};

use super::answer::TABLES_HEADER;
use super::kinds::Kind;
use super::schema::Operation;
use super::{CSV, FORM, IMPORT, JOB_RESULT, JOBS, XLSX, XML, ZIP, results, templates};
use crate::import::Choices;
use crate::tables::{Options, WARNINGS_HEADER};

/// Adds the table forms to the finished spec.
pub fn describe(spec: &mut Value) {
    let plain = spec.clone();
    for (path, item) in spec["paths"].as_object_mut().into_iter().flatten() {
        for (method, operation) in item.as_object_mut().into_iter().flatten() {
            let Operation { request, result } = Operation::find(&plain, method, path);
            let tables = request.map(Kind::names).unwrap_or_default();
            if !tables.is_empty() || (path == JOBS && request.is_some()) {
                take_tables(operation, &tables);
            }
            if let Some(names) = result.map(results::names) {
                give_tables(operation, &format!("One of `{}`.", Vec::from_iter(names).join("`, `")));
            } else if path == JOB_RESULT {
                give_tables(operation, "As for the job's route.");
            }
        }
    }
    take_books(&mut spec["paths"][IMPORT]["post"]);
    add_components(&mut spec["components"]["schemas"]);
    add_templates(spec);
}

fn file() -> Value {
    json!({"type": "string", "format": "binary"})
}

fn described(mut schema: Value, description: &str) -> Value {
    schema["description"] = description.into();
    schema
}

fn text(description: &str) -> Value {
    described(json!({"type": "string"}), description)
}

fn add_parameter(operation: &mut Value, parameter: Value) {
    match operation["parameters"].as_array_mut() {
        Some(parameters) => parameters.push(parameter),
        None => operation["parameters"] = json!([parameter]),
    }
}

fn take_tables(operation: &mut Value, tables: &[String]) {
    let mut parts = Map::new();
    parts.insert("request".into(), text("The rest of the request, as JSON."));
    parts.insert(
        "file".into(),
        described(file(), "A CSV or xlsx file, whose header shows which table it is; an FpML or ORE file; or a zip."),
    );
    for name in tables {
        parts.insert(name.clone(), described(file(), &format!("A CSV or xlsx file of `{name}`.")));
    }
    let content = &mut operation["requestBody"]["content"];
    content[FORM] = json!({"schema": {"type": "object", "properties": parts}});
    content[CSV] = json!({"schema": file()});
    content[XLSX] = json!({"schema": file()});
    if tables.is_empty() || tables.iter().any(|name| name == "trades" || name == "netting_sets") {
        (content[XML], content[ZIP]) = (json!({"schema": file()}), json!({"schema": file()}));
    }
    let parameter = json!({
        "name": "fields", "in": "query", "style": "form", "explode": true, "example": {},
        "description": "Only with a table: the request's other fields, such as `market=demo&simulation.paths=1024`, \
            and how to read the file.",
        "schema": {"$ref": "#/components/schemas/TableFields"},
    });
    add_parameter(operation, parameter);
}

fn take_books(operation: &mut Value) {
    let content = &mut operation["requestBody"]["content"];
    let part = described(file(), "An FpML document, one of ORE's files, or a zip of them. Repeat it for several.");
    content[FORM] = json!({"schema": {"type": "object", "properties": {"file": part}}});
    content[ZIP] = json!({"schema": file()});
    let shared = Options::ALL.into_iter().filter(|(name, _)| ["encoding", "mapping"].contains(name));
    let market = ("market", "A snapshot whose own indices and calendars the files may name.");
    for (name, meaning) in Choices::ALL.into_iter().chain(shared).chain([market]) {
        add_parameter(
            operation,
            json!({"name": name, "in": "query", "description": meaning, "schema": {"type": "string"}}),
        );
    }
}

fn give_tables(operation: &mut Value, names: &str) {
    let description = format!("With `Accept: {CSV}`, the table to give. {names}");
    let parameter = json!({"name": "table", "in": "query", "description": description, "schema": {"type": "string"}});
    add_parameter(operation, parameter);
    let response = &mut operation["responses"]["200"];
    response["content"][CSV] = json!({"schema": {"type": "string"}});
    response["content"][XLSX] = json!({"schema": file()});
    response["headers"][TABLES_HEADER] =
        json!({"description": "With a table: the names of all that have rows.", "schema": {"type": "string"}});
    response["headers"][WARNINGS_HEADER] =
        json!({"description": "With a table: how many rows the `warnings` table has.", "schema": {"type": "integer"}});
}

fn add_components(schemas: &mut Value) {
    let note = &mut schemas["Note"]["properties"];
    note["file"] = text("The uploaded file that it is about.");
    note["sheet"] = text("The workbook's sheet.");
    note["row"] = described(json!({"type": "integer"}), "The table's row, from 1, as a spreadsheet numbers it.");
    note["column"] = text("The table's column, by its header.");
    note["line"] = described(json!({"type": "integer"}), "The line of an FpML or ORE file, from 1.");
    note["path"] = text("The element of that file.");
    note["trade"] = text("The id of the trade that holds the element.");
    let options: Map<_, _> =
        Options::ALL.iter().chain(&Choices::ALL).map(|(name, meaning)| (name.to_string(), text(meaning))).collect();
    schemas["TableFields"] = json!({
        "type": "object", "description": "How to read a table, and any field of the request by its dotted name.",
        "properties": options, "additionalProperties": {"type": "string"},
    });
    let columns =
        described(json!({"type": "array", "items": {"type": "string"}}), "Every column that the table takes.");
    schemas["TableTemplate"] = json!({
        "type": "object", "description": "A file to start from.", "required": ["name", "usage", "columns"],
        "properties": {
            "name": text("Its name, to which `.csv` or `.xlsx` is added."),
            "usage": text("A method and address that take it as it stands."),
            "columns": columns,
        },
    });
    let list =
        described(json!({"type": "array", "items": {"$ref": "#/components/schemas/TableTemplate"}}), "Each one.");
    schemas["TableTemplateList"] = json!({
        "type": "object", "description": "The templates.", "required": ["templates"], "properties": {"templates": list},
    });
}

/// They have the access and the refusals of any other list, so they start as copies of one.
fn add_templates(spec: &mut Value) {
    let model = spec["paths"]["/v1/snapshots"]["get"].clone();
    let operation = |id: &str, summary: &str, answer: Value| {
        let mut responses = model["responses"].clone();
        responses["200"] = answer;
        json!({"get": {
            "tags": ["Tables"], "summary": summary, "operationId": id, "responses": responses, "security": model["security"],
        }})
    };
    let list = json!({"application/json": {"schema": {"$ref": "#/components/schemas/TableTemplateList"}}});
    let list = json!({"description": "Each kind of table, with its columns.", "content": list});
    spec["paths"]["/v1/templates"] = operation("list_templates", "List the table templates", list);
    let one =
        json!({"description": "The file.", "content": {CSV: {"schema": {"type": "string"}}, XLSX: {"schema": file()}}});
    let mut one = operation("get_template", "Get a table template", one);
    let parameter = json!({
        "name": "file", "in": "path", "required": true, "description": "The template.", "example": "portfolio.csv",
        "schema": {"type": "string", "enum": templates::files()},
    });
    add_parameter(&mut one["get"], parameter);
    spec["paths"]["/v1/templates/{file}"] = one;
}
