//! A program written against a release keeps working. tests/fixtures/record.py records what each one promised.

mod answers;
mod flags;
mod spec;

use serde_json::Value;

use crate::harness::read;

const RELEASES: [&str; 1] = ["7b16f05"];

fn fixture(release: &str, name: &str) -> Value {
    read(&format!("tests/fixtures/{release}/{name}.json"))
}

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
