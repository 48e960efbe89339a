//! No request makes a reply of any size: notes are counted and cut short, and large results are streamed.

use serde_json::{Value, json};
use xvad::json;
use xvad::pricing::input::{Code, Note};
use xvad::pricing::limits::LISTED_NOTES;

use crate::harness::{post, server, with};

fn swap(changes: Value) -> Value {
    let swap = json!({"type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1, "side": "pay_fixed", "fixed_rate": 0, "end": "1Y"});
    with(&swap, changes)
}

fn book(trades: Vec<Value>) -> Value {
    json!({"market": "demo", "trades": trades})
}

#[track_caller]
fn assert_counts(problem: &Value, errors: usize) {
    assert_eq!(problem["errors"].as_array().unwrap().len(), LISTED_NOTES);
    assert_eq!(problem["omitted_errors"], errors - LISTED_NOTES);
    assert!(problem["detail"].as_str().unwrap().ends_with(&format!("(and {} more)", errors - 1)));
}

#[test]
fn the_first_thousand_errors_are_listed_and_the_rest_counted() {
    // One kind is found as the JSON is read, and the other as the trade is priced.
    let kinds = [json!({}), swap(json!({"index": "NONE"}))];
    let request = book(kinds.iter().cycle().take(3_000).cloned().collect());
    let problem = server().call("POST", "/v1/price", &request).expect(422);
    assert_counts(&problem, 3_000);
    for (position, error) in problem["errors"].as_array().unwrap().iter().enumerate() {
        assert!(error["pointer"].as_str().unwrap().starts_with(&format!("/trades/{position}/")), "{error}");
    }
    assert_counts(
        &server().call("POST", "/v1/jobs", &json!({"route": "price", "request": request})).expect(422),
        3_000,
    );

    let table = format!("type,index,notional,side,fixed_rate,end\n{}", "swap,NONE,1,pay_fixed,2%,1Y\n".repeat(1_200));
    assert_counts(
        &server().send("POST", "/v1/price?market=demo", &[("content-type", "text/csv")], table).expect(422),
        1_200,
    );
    let few = server().call("POST", "/v1/price", &book(vec![json!({}); LISTED_NOTES])).expect(422);
    assert!(few.get("omitted_errors").is_none());
}

#[test]
fn a_flood_of_one_warning_hides_no_other_kind() {
    let mut trades = vec![swap(json!({"start": "2020-01-15", "end": "2021-01-15"})); 1_500];
    trades.push(swap(json!({"end": "99Y"})));
    let answer = post("/v1/price", &book(trades));
    let warnings = answer["warnings"].as_array().unwrap();
    assert_eq!((warnings.len(), &answer["omitted_warnings"]), (LISTED_NOTES, &json!(501)));
    assert_eq!([&warnings[998]["pointer"], &warnings[999]["pointer"]], ["/trades/998", "/trades/1500"]);
    assert_eq!([&warnings[998]["code"], &warnings[999]["code"]], ["matured", "extrapolated"]);
}

#[test]
fn the_users_text_is_cut_short_wherever_it_is_quoted() {
    for long in ["x", "é", "`x", "\"x ", "/"].map(|text| text.repeat(50_000)) {
        let curves = json!({"as_of": "2026-01-15", "curves": {&long: {"flat_rate": "?"}}});
        for request in [
            book(vec![swap(json!({"index": long}))]),
            book(vec![swap(json!({"notional": long}))]),
            book(vec![swap(json!({"end": long}))]),
            book(vec![swap(json!({&long: 1}))]),
            book(vec![swap(json!({"id": long, "index": "NONE"}))]),
            json!({"market": long, "trades": []}),
            json!({"market": curves, "trades": []}),
        ] {
            let answer = server().call("POST", "/v1/price", &request);
            assert!(answer.status == 422 && answer.bytes.len() < 10_000, "{:.500}", answer.text());
        }
    }
    let problem = server().call("POST", "/v1/price", &book(vec![swap(json!({"index": "x".repeat(999)}))])).expect(422);
    assert!(problem["detail"].as_str().unwrap().contains(&format!("`{}…`; ", "x".repeat(117))), "{problem}");
}

#[test]
fn pieces_join_up_to_the_whole_and_a_late_nan_is_still_refused() {
    let rows: Vec<_> = (0..500).map(|row| json!({"row": row, "warnings": [row]})).collect();
    let notes = ["first", "own"].map(|detail| Note::new(Code::Doubtful, detail));
    for (value, warnings) in
        [(json!({"warnings": notes[1..], "rows": rows}), &notes[..]), (json!({"rows": rows}), &notes[..1])]
    {
        let mut pieces = Vec::new();
        let mut take = |piece| {
            pieces.push(piece);
            Ok(())
        };
        let rest = json::write_in_pieces(&value, &notes[..1], 10, &mut take).unwrap();
        assert!(pieces.len() >= 500);
        let whole: Value = serde_json::from_slice(&[pieces.concat(), rest].concat()).unwrap();
        assert_eq!(whole, with(&value, json!({"warnings": warnings})));
    }
    let rows = [1.0, 2.0, f64::NAN].map(|npv| std::collections::BTreeMap::from([("npv", npv)]));
    let refusal = json::write_in_pieces(&rows, &[], 1, &mut |_| Ok(())).unwrap_err();
    assert!(refusal.0[0].detail.starts_with("`npv` is not a finite number"), "{refusal}");
}
