//! How requests are read and refused.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::harness::{post, read, refused, seeded, server, with};

fn swap(patch: Value) -> Value {
    let base = json!({"type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1e6, "side": "pay_fixed", "fixed_rate": 0.02, "end": "5Y"});
    with(&base, patch)
}

fn pricing(trades: Value) -> Value {
    json!({"market": "demo", "trades": trades})
}

#[test]
fn bad_syntax_is_a_400_problem() {
    for body in ["", "{\"market\": ", "[1,]", &"[".repeat(500), "{\"a\": 1e999}"] {
        let answer = server().send("POST", "/v1/price", &[], body.to_owned());
        assert_eq!(answer.headers["content-type"], "application/problem+json");
        assert_eq!(answer.expect(400)["errors"][0]["code"], "syntax");
    }
}

#[test]
fn each_mistake_is_named_at_its_field() {
    for (patch, field, words) in [
        (json!({"notionl": 1}), "notionl", "did you mean `notional`"),
        (json!({"fixed_rate": 2.5}), "fixed_rate", "\"2.5%\""),
        (json!({"fixed_rate": null}), "fixed_rate", "is required"),
        (json!({"side": "pay_fixd"}), "side", "did you mean `pay_fixed`"),
        (json!({"type": "swop"}), "type", "did you mean `swap`"),
        (json!({"type": null}), "type", "is required"),
        (json!({"notional": "1,5m"}), "notional", "expected a number"),
        (json!({"notional": -1}), "notional", "above zero"),
        (json!({"end": "2031-02-30"}), "end", "no such day"),
        (json!({"end": "15/01/2031"}), "end", "YYYY-MM-DD"),
        (json!({"end": "2020-01-15"}), "end", "after the start"),
        (json!({"index": "EUR-EURIBR-6M"}), "index", "did you mean `EUR-EURIBOR-6M`"),
        (json!({"index": "GBP-SONIA"}), "index", "no curve `GBP-SONIA`"),
        (json!({"fixed_leg": {"calendar": "TARGT"}}), "fixed_leg/calendar", "did you mean `TARGET`"),
    ] {
        refused("/v1/price", &pricing(json!([swap(patch)])), &format!("/trades/0/{field}"), words);
    }
    refused(
        "/v1/price",
        &pricing(json!([swap(json!({"notional": 1e308, "fixed_rate": "900%"}))])),
        "",
        "not a finite number",
    );
}

#[test]
fn repeated_fields_are_refused() {
    for (body, pointer) in [
        (r#"{"market": "demo", "market": "demo"}"#, "/market"),
        (r#"{"market": {"as_of": "2026-01-15", "fx": {"EURUSD": 1.1, "EURUSD": 1.2}}}"#, "/market/fx/EURUSD"),
    ] {
        let error = &server().send("POST", "/v1/curves/build", &[], body).expect(422)["errors"][0];
        assert_eq!((&error["pointer"], &error["code"]), (&json!(pointer), &json!("repeated_field")));
    }
}

#[test]
fn every_bad_trade_is_listed_whatever_is_wrong_with_it() {
    let patches = [
        json!({"start": "2025-12-01"}),
        json!({"id": "a"}),
        json!({"side": "buy"}),
        json!({"id": "a"}),
        json!({"end": 5}),
    ];
    let problem = server().call("POST", "/v1/price", &pricing(patches.map(swap).into())).expect(422);
    let pointers: Vec<_> =
        problem["errors"].as_array().unwrap().iter().map(|error| error["pointer"].as_str().unwrap()).collect();
    assert_eq!(pointers, ["/trades/0", "/trades/2/side", "/trades/3/id", "/trades/4/end"]);
}

#[test]
fn units_case_and_encoding_do_not_change_the_answer() {
    let request = pricing(json!([swap(json!({}))]));
    let expected = post("/v1/price", &request);
    assert_eq!(post("/v1/price", &pricing(json!([swap(json!({"fixed_rate": "200bp", "end": "60m"}))]))), expected);
    let text = format!("\u{feff}{request}");
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for body in [text.into_bytes(), utf16[2..].to_vec(), utf16] {
        let form = [("content-type", "application/x-www-form-urlencoded")];
        assert_eq!(server().send("POST", "/v1/price", &form, body).expect(200), expected);
    }
}

#[test]
fn wrong_routes_and_methods_are_problems() {
    assert!(server().get("/v1/prices").expect(404)["detail"].as_str().unwrap().contains("`/v1/price`"));
    let answer = server().get("/v1/price");
    assert_eq!((answer.expect(405)["status"].as_u64(), answer.headers["allow"].to_str().unwrap()), (Some(405), "POST"));
}

/// The pointer of every number and text in a document.
fn leaves(value: &Value, pointer: String) -> Vec<String> {
    match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .flat_map(|(i, item)| leaves(item, format!("{pointer}/{i}")))
            .chain([pointer.clone()])
            .collect(),
        Value::Object(members) => {
            members.iter().flat_map(|(key, member)| leaves(member, format!("{pointer}/{key}"))).collect()
        }
        _ => vec![pointer],
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    /// Any example of the spec, with the demo market inline and one value made hostile.
    #[test]
    fn no_input_is_a_server_error(route: prop::sample::Index, in_market: bool, leaf: prop::sample::Index, hostile in prop::sample::select(vec![
        json!(0), json!(-1), json!(1), json!(1e-300), json!(1e300), json!(-1e300), json!(0.999), json!("9999%"), json!("-9999%"),
        json!("0D"), json!("1D"), json!("100Y"), json!("1900-01-01"), json!("2199-12-31"), json!("2026-01-15"), json!(""), json!([]), json!(null),
    ])) {
        let paths = xvad::api::openapi()["paths"].as_object().unwrap().iter();
        let examples: Vec<_> = paths.filter_map(|(path, item)| Some((path, item.pointer("/post/requestBody/content/application~1json/example")?))).collect();
        let (path, example) = *route.get(&examples);
        let mut body = example.clone();
        if in_market && body["market"] == "demo" {
            body["market"] = read("examples/demo-market.json");
        }
        let pointers = leaves(&body, String::new());
        *body.pointer_mut(leaf.get::<String>(&pointers)).unwrap() = hostile;
        let answer = server().call("POST", path, &body);
        prop_assert!(answer.status < 500, "{path} at {}: {}", leaf.get(&pointers), answer.text());
    }
}
