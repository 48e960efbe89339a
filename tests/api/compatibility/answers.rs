//! Each old example gets its old answer, unless docs/upgrading.md lists the result as corrected.
//!
//! To list one, name it in backticks in its row: `examples/xva.json` for the whole answer, or
//! `examples/xva.json#/total/lva` for a part, where `*` stands for any one name or position.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};

use super::{RELEASES, fixture, items, members};
use crate::harness::Server;

/// Standard deviations that a simulated number may lie from its mean. Thousands are checked, each against an
/// estimate from 33 seeds, and a change of random numbers must pass.
const DEVIATIONS: f64 = 6.0;
/// What rounding and a solver's last step may move any number by, as a share of itself.
const OF_ITSELF: f64 = 1e-6;
/// The same as a share of the largest number in that field, or of 1, for a difference that should be zero.
const OF_LARGEST: f64 = 1e-9;
/// Fields that say how far to trust a result. They may improve.
const DIAGNOSTICS: [&str; 2] = ["standard_error", "warnings"];

/// Every number, text and flag, by pointer.
fn leaves<'a>(value: &'a Value, pointer: String, found: &mut Vec<(String, &'a Value)>) {
    for (key, member) in members(value).filter(|(key, _)| !DIAGNOSTICS.iter().any(|name| key.starts_with(name))) {
        leaves(member, format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1")), found);
    }
    items(value).enumerate().for_each(|(position, item)| leaves(item, format!("{pointer}/{position}"), found));
    found.extend((!value.is_object() && !value.is_array()).then_some((pointer, value)));
}

/// The pointer with `*` for each position.
fn field_of(pointer: &str) -> String {
    let tokens = pointer.split('/').map(|token| if token.parse::<usize>().is_ok() { "*" } else { token });
    tokens.collect::<Vec<_>>().join("/")
}

/// The pointers at which `answer` departs from the example's, with what was and is there.
fn moves(example: &Value, answer: &Value) -> Vec<(String, String)> {
    let (mut old, mut largest) = (Vec::new(), HashMap::new());
    leaves(&example["answer"], String::new(), &mut old);
    for (pointer, value) in &old {
        let size = largest.entry(field_of(pointer)).or_insert(1.0_f64);
        *size = size.max(value.as_f64().unwrap_or(0.0).abs());
    }
    let departure = |(pointer, was): (String, &Value)| {
        let (is, sampling) = (answer.pointer(&pointer).unwrap_or(&Value::Null), example["sampling"].get(&pointer));
        let stands = match (was.as_f64().zip(is.as_f64()), sampling) {
            (_, Some(Value::Null)) => true,
            (Some((was, is)), _) => {
                let [mean, deviation] = [0, 1].map(|place| sampling.and_then(|it| it[place].as_f64()));
                let rounding = OF_ITSELF * was.abs() + OF_LARGEST * largest[&field_of(&pointer)];
                (is - mean.unwrap_or(was)).abs() <= DEVIATIONS * deviation.unwrap_or(0.0) + rounding
            }
            (None, _) => was == is,
        };
        (!stands).then(|| (pointer, format!("was {was}, is {is}")))
    };
    old.into_iter().filter_map(departure).collect()
}

/// What the page lists for `release` and, above it, for later ones.
fn corrections<'a>(page: &'a str, release: &str) -> Vec<&'a str> {
    let start = page.find(&format!("## Corrected since `{release}`")).unwrap();
    let end = page[start..].find("\n## ").map_or(page.len(), |length| start + length);
    let rows = page[..end].lines().filter(|line| line.starts_with('|'));
    rows.flat_map(|row| row.split('`')).filter_map(|word| word.strip_prefix("examples/")).collect()
}

fn covers(correction: &str, name: &str, pointer: &str) -> bool {
    let (file, part) = correction.split_once('#').unwrap_or((correction, ""));
    let mut tokens = pointer.split('/');
    file == name && part.split('/').all(|wanted| tokens.next().is_some_and(|token| wanted == token || wanted == "*"))
}

#[test]
fn each_old_example_keeps_its_answer_or_is_listed_as_corrected() {
    let mut report = Vec::new();
    for release in RELEASES {
        let (examples, listed) =
            (fixture(release, "examples"), corrections(include_str!("../../../docs/upgrading.md"), release));
        for example in items(&examples) {
            let [name, method, path, kind, body] =
                ["name", "method", "path", "content_type", "body"].map(|member| example[member].as_str().unwrap());
            let answer = Server::new().send(method, path, &[("content-type", kind)], body.to_owned());
            if answer.status != 200 {
                report.push(format!("{name} of {release} is refused: {:.400}", answer.text()));
                continue;
            }
            let mut fields = BTreeSet::new();
            for (pointer, change) in moves(example, &answer.json()) {
                if !listed.iter().any(|correction| covers(correction, name, &pointer))
                    && fields.insert(field_of(&pointer))
                {
                    report.push(format!("`examples/{name}#{}` {change}", field_of(&pointer)));
                }
            }
        }
    }
    let advice =
        "If the new result is the right one, add what is in backticks, or its start, to its row of docs/upgrading.md.";
    assert!(report.is_empty(), "{}\n{advice}", report.join("\n"));
}

#[test]
fn a_move_is_judged_against_its_sampling_error() {
    let old = json!({"npv": 100.0, "cva": 50.0, "date": "2026-01-15", "standard_errors": {"cva": 1.0}});
    let example = json!({"answer": old, "sampling": {"/cva": [51.0, 1.0]}});
    let moved = |answer| moves(&example, &answer).into_iter().map(|(pointer, _)| pointer).collect::<Vec<_>>();
    assert_eq!(moved(json!({"npv": 100.00001, "cva": 55.0, "date": "2026-01-15", "mva": 1.0})), [""; 0]);
    assert_eq!(moved(json!({"npv": 100.001, "cva": 44.0})), ["/npv", "/cva", "/date"]);
}

#[test]
fn a_correction_covers_only_what_it_names() {
    let page = "`examples/no.json`\n## Corrected since `b`\n| `examples/a.json#/sets/*/lva` | `examples/b.csv` |\n\
        ## Corrected since `a`\n| `examples/c.json` |";
    assert_eq!(corrections(page, "b"), ["a.json#/sets/*/lva", "b.csv"]);
    assert_eq!(corrections(page, "a").len(), 3);
    assert!(covers("a.json#/sets/*/lva", "a.json", "/sets/3/lva") && covers("b.csv", "b.csv", "/total/cva"));
    assert!(!covers("a.json#/sets/*/lva", "a.json", "/sets/3/lva2") && !covers("b.csv", "a.json", "/total"));
}
