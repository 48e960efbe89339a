//! `/v1/capital/sa-cva`. `.ci/checks/capital.py` holds it to ORE's example.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{flat_market, swap};
use crate::harness::{assert_near, number, post, refused, seeded, with};

const PATH: &str = "/v1/capital/sa-cva";

fn capital(rows: Value) -> f64 {
    number(&post(PATH, &json!({"currency": "EUR", "sensitivities": rows}))["capital"])
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

/// One side of each factor of a bucket.
fn sensitivities(answer: &Value, (class, measure, bucket): (&str, &str, &str), side: &str) -> Vec<f64> {
    let classes = items(&answer["risk_classes"]).filter(|it| it["risk_class"] == class && it["measure"] == measure);
    let buckets = classes.flat_map(|class| items(&class["buckets"])).filter(|it| it["bucket"] == bucket);
    buckets.flat_map(|bucket| items(&bucket["factors"])).map(|factor| number(&factor[side])).collect()
}

#[test]
fn pairs_of_factors_take_the_rules_weights_and_correlations() {
    let rate = |currency, changes| with(&json!({"risk_class": "interest_rate", "currency": currency}), changes);
    let numbered = |class, bucket: u8| json!({"risk_class": class, "bucket": bucket});
    let vega = |row: Value| with(&row, json!({"measure": "vega"}));
    let fx = |currency| json!({"risk_class": "fx", "currency": currency});
    for (a, b, weights, correlation) in [
        (rate("EUR", json!({"tenor": "2Y"})), rate("EUR", json!({"tenor": "30Y"})), [0.0093, 0.0074], 0.45),
        (rate("USD", json!({"tenor": "10Y"})), rate("USD", json!({"inflation": true})), [0.0074, 0.0111], 0.4),
        (rate("ZAR", json!({"tenor": "7Y"})), rate("ZAR", json!({})), [0.0158, 0.0158], 1.0),
        (rate("ZAR", json!({"inflation": true})), rate("EUR", json!({"tenor": "1Y"})), [0.0158, 0.0111], 0.5),
        (vega(rate("EUR", json!({}))), vega(rate("EUR", json!({"inflation": true}))), [1.0, 1.0], 0.4),
        (fx("USD"), fx("ZAR"), [0.11, 0.11], 0.6),
        (numbered("reference_credit", 1), numbered("reference_credit", 2), [0.005, 0.01], 0.75),
        (numbered("reference_credit", 3), numbered("reference_credit", 10), [0.05, 0.12], 0.5),
        (numbered("reference_credit", 6), numbered("reference_credit", 11), [0.02, 0.07], 0.125),
        (numbered("reference_credit", 15), numbered("reference_credit", 16), [0.12, 0.015], 0.0),
        (numbered("reference_credit", 14), numbered("reference_credit", 17), [0.05, 0.05], 0.45),
        (numbered("equity", 5), numbered("equity", 9), [0.3, 0.7], 0.15),
        (numbered("equity", 11), numbered("equity", 13), [0.7, 0.25], 0.0),
        (vega(numbered("equity", 12)), vega(numbered("equity", 13)), [0.78, 1.0], 0.75),
        (numbered("commodity", 3), numbered("commodity", 7), [0.6, 0.2], 0.2),
    ] {
        let (x, y): (f64, f64) = (1e6 * weights[0], -3e5 * weights[1]);
        let rows = json!([with(&a, json!({"cva": 1e6})), with(&b, json!({"cva": -3e5}))]);
        assert_near(&rows, capital(rows.clone()), (x * x + y * y + 2.0 * correlation * x * y).sqrt(), 1e-6);
    }
    assert_near(
        "a perfect hedge",
        capital(json!([with(&fx("USD"), json!({"cva": 1e6, "hedge": 1e6}))])),
        11_000.0,
        1e-6,
    );
}

/// Name, sector, whether it is investment grade, group, bucket and weight.
const NAMES: [(&str, &str, bool, &str, usize, f64); 7] = [
    ("state", "sovereign", true, "state", 0, 0.005),
    ("city", "local_government", false, "city", 0, 0.04),
    ("bank", "financial", true, "bank", 1, 0.05),
    ("broker", "financial", false, "bank", 1, 0.12),
    ("insurer", "financial", true, "insurer", 1, 0.05),
    ("index 40", "other", true, "index", 2, 0.015),
    ("crossover", "other", false, "crossover", 2, 0.05),
];

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn counterparty_credit_matches_the_sum_over_every_pair(rows in prop::collection::btree_map((0..7_usize, 0..5_usize), (-1e6..1e6, -1e6..1e6), 1..20)) {
        let weighted: Vec<_> = rows.iter().map(|(&(name, tenor), &(cva, hedge)): (_, &(f64, f64))| {
            let (name, _, quality, group, bucket, weight) = NAMES[name];
            (bucket, (name, group, tenor, quality), weight * (cva - hedge), weight * hedge)
        }).collect();
        let buckets = [0, 1, 2].map(|bucket| {
            let members = || weighted.iter().filter(|row| row.0 == bucket);
            let mut variance: f64 = members().map(|row| 0.01 * row.3 * row.3).sum();
            for ((_, a, x, _), (_, b, y, _)) in members().flat_map(|a| members().map(move |b| (a, b))) {
                let names = if a.0 == b.0 { 1.0 } else if a.1 == b.1 { 0.9 } else if bucket == 2 { 0.8 } else { 0.5 };
                variance += x * y * names * if a.2 == b.2 { 1.0 } else { 0.9 } * if a.3 == b.3 { 1.0 } else { 0.8 };
            }
            (variance, members().map(|row| row.2).sum::<f64>().clamp(-variance.sqrt(), variance.sqrt()))
        });
        let [(k1, s1), (k2, s2), (k8, s8)] = buckets;
        let expected = (k1 + k2 + k8 + 2.0 * (0.1 * s1 * s2 + 0.45 * (s1 + s2) * s8)).sqrt();

        let names: serde_json::Map<_, _> = NAMES.iter().map(|&(name, sector, quality, group, bucket, _)| {
            (name.into(), json!({"sector": sector, "rating": if quality { "BBB" } else { "BB" }, "group": group, "index": bucket == 2}))
        }).collect();
        let rows: Vec<_> = rows.iter().map(|(&(name, tenor), (cva, hedge))| {
            let tenor = ["6M", "1Y", "3Y", "5Y", "10Y"][tenor];
            json!({"risk_class": "counterparty_credit", "name": NAMES[name].0, "tenor": tenor, "cva": cva, "hedge": hedge})
        }).collect();
        let answer = post(PATH, &json!({"currency": "EUR", "names": names, "sensitivities": rows, "multiplier": 1.25}));
        assert_near("capital", number(&answer["capital"]), 1.25 * expected, 1e-6);
    }
}

/// In a market quoted at the rule's own tenors, its sensitivities are those of `/v1/xva` and `/v1/price`.
#[test]
fn our_own_sensitivities_are_those_to_quotes_at_the_same_tenors() {
    let zero_rates = ["1Y", "2Y", "5Y", "10Y", "30Y"].map(|date| json!({"date": date, "value": 0.02}));
    let quotes = [("6M", 0.005), ("1Y", 0.006), ("3Y", 0.009), ("5Y", 0.012), ("10Y", 0.015)]
        .map(|(tenor, spread)| json!({"type": "cds", "tenor": tenor, "spread": spread}));
    let curves = json!({"USD-SOFR": {"flat_rate": null, "zero_rates": zero_rates}});
    let market =
        with(&flat_market(), json!({"curves": curves, "credit": {"A": {"hazard_rate": null, "quotes": quotes}}}));
    let share = json!({"type": "equity_forward", "underlying": "S", "quantity": 5e3, "strike": 100, "date": "3Y"});
    let trades = [swap(json!({"index": "USD-SOFR", "end": "12Y"})), share];
    let sets = json!([{"counterparty": "A", "trades": trades}]);
    let book =
        json!({"market": market, "currency": "EUR", "netting_sets": sets, "simulation": {"paths": 256, "step": "1Y"}});
    let hedges = json!([
        {"type": "cds", "credit": "A", "side": "buy_protection", "notional": 3e5, "coupon": 0.01, "tenor": "7Y"},
        {"type": "swaption", "index": "USD-SOFR", "notional": 1e6, "side": "pay_fixed", "strike": 0.02, "expiry": "3Y", "end": "9Y"},
        {"type": "equity_option", "underlying": "S", "right": "call", "strike": 100, "quantity": 100, "expiry": "2Y"},
    ]);
    let names = json!({"A": {"rating": "A", "sector": "financial"}, "S": {"equity_bucket": 6}});
    let ours = post(PATH, &with(&book, json!({"hedges": hedges, "names": names})));
    let xva = post("/v1/xva", &with(&book, json!({"sensitivities": true})));
    let priced =
        post("/v1/price", &json!({"market": market, "currency": "EUR", "trades": hedges, "sensitivities": true}));
    assert_eq!(ours["cva"], xva["total"]["cva"]);

    for (bucket, name) in
        [(("interest_rate", "delta", "USD"), "USD-SOFR"), (("counterparty_credit", "delta", "2"), "A")]
    {
        for (side, answer, field) in [("cva", &xva, "cva"), ("hedge", &priced, "npv")] {
            let rows = items(&answer["sensitivities"]).filter(|row| row["name"] == name);
            let expected: Vec<f64> = rows.map(|row| 1e4 * number(&row[field])).collect();
            let (found, size) = (sensitivities(&ours, bucket, side), expected.iter().map(|it| it.abs()).sum::<f64>());
            assert!(found.len() == 5 && expected.len() == 5, "{name} {side}: {found:?} against {expected:?}");
            // The rule's shift is one-sided, and those are derivatives.
            found.iter().zip(expected).for_each(|(found, expected)| assert_near(name, *found, expected, 0.003 * size));
        }
    }
    for (bucket, shift) in [
        (("fx", "delta", "USD"), json!({"fx": {"EURUSD": 1.25 / 1.01}})),
        (("fx", "vega", "USD"), json!({"model": {"fx": {"EURUSD": {"volatility": 0.101}}}})),
        (("equity", "delta", "6"), json!({"equities": {"S": {"spot": 101}}})),
        (("equity", "vega", "6"), json!({"model": {"equities": {"S": {"volatility": 0.2525}}}})),
        (("interest_rate", "vega", "USD"), json!({"model": {"rates": {"USD": {"volatility": 0.00808}}}})),
    ] {
        let market = with(&market, shift);
        let cva = number(&post("/v1/xva", &with(&book, json!({"market": market})))["total"]["cva"]);
        let value =
            post("/v1/price", &json!({"market": market, "currency": "EUR", "trades": hedges}))["totals"]["EUR"].take();
        let changes = [cva - number(&xva["total"]["cva"]), number(&value) - number(&priced["totals"]["EUR"])];
        for (side, change) in ["cva", "hedge"].into_iter().zip(changes) {
            assert_near(format!("{bucket:?} {side}"), sensitivities(&ours, bucket, side)[0], 100.0 * change, 1e-4);
        }
    }
}

#[test]
fn reference_credit_and_inflation_are_parallel_moves_of_their_quotes() {
    let protection = json!({"type": "cds", "credit": "GLOBEX", "side": "buy_protection", "notional": 1e7, "coupon": 0.01, "tenor": "3Y"});
    let inflation = json!({"type": "inflation_swap", "index": "EUR-HICPXT", "notional": 1e7, "side": "pay_fixed", "fixed_rate": 0.02, "end": "3Y"});
    let sets = json!([{"counterparty": "ACME", "trades": [protection, inflation]}]);
    let book =
        json!({"market": "demo", "currency": "EUR", "netting_sets": sets, "simulation": {"paths": 128, "step": "1Y"}});
    let names = json!({"GLOBEX": {"rating": "BB", "sector": "technology"}});
    let ours = post(PATH, &with(&book, json!({"hedges": [protection], "names": names})));
    let xva = post("/v1/xva", &with(&book, json!({"sensitivities": true})));
    let parallel = |kind: &str, name: &str| -> f64 {
        let rows = items(&xva["sensitivities"]).filter(|row| row["kind"] == kind && row["name"] == name);
        rows.map(|row| 1e4 * number(&row["cva"])).sum()
    };
    let (credit, rates) = (("reference_credit", "delta", "13"), ("interest_rate", "delta", "EUR"));
    for (found, expected) in [
        (sensitivities(&ours, credit, "cva")[0], parallel("credit", "GLOBEX")),
        (*sensitivities(&ours, rates, "cva").last().unwrap(), parallel("inflation", "EUR-HICPXT")),
    ] {
        assert_near("a parallel move", found, expected, 0.005 * expected);
    }
    assert!(sensitivities(&ours, credit, "hedge")[0] > 0.0, "protection on a reference name hedges that class");
    assert!(sensitivities(&ours, ("reference_credit", "vega", "13"), "cva")[0] > 0.0);
}

#[test]
fn refusals_name_the_field() {
    for (row, field, words) in [
        (json!({"risk_class": "interest_rate", "currency": "EUR", "tenor": "7Y"}), "tenor", "1Y, 2Y, 5Y, 10Y, 30Y"),
        (json!({"risk_class": "interest_rate", "currency": "USD"}), "tenor", "required"),
        (json!({"risk_class": "fx", "currency": "EUR"}), "currency", "no FX risk"),
        (
            json!({"risk_class": "counterparty_credit", "name": "A", "tenor": "5Y", "measure": "vega"}),
            "measure",
            "does not have",
        ),
        (json!({"risk_class": "equity", "bucket": 14}), "bucket", "from 1 to 13"),
        (json!({"risk_class": "commodity", "bucket": 0}), "bucket", "from 1 to 11"),
    ] {
        refused(PATH, &json!({"currency": "EUR", "sensitivities": [row]}), &format!("/sensitivities/0/{field}"), words);
    }
    refused(PATH, &json!({"currency": "EUR", "hedges": [swap(json!({}))]}), "/market", "need a `market`");
}
