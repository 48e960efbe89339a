//! `/v1/capital/sa-ccr`. `.ci/checks/capital.py` holds it to the Basel Committee's examples.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{flat_market, swap};
use crate::harness::{assert_near, number, post, refused, seeded, with};

const PATH: &str = "/v1/capital/sa-ccr";

fn own(trades: Value, changes: Value) -> Value {
    let set = with(&json!({"id": "set", "counterparty": "A", "trades": trades}), changes);
    json!({"market": flat_market(), "currency": "EUR", "netting_sets": [set]})
}

fn first_set(request: &Value) -> Value {
    post(PATH, request)["netting_sets"][0].take()
}

fn parts(trade: Value) -> Value {
    first_set(&own(json!([trade]), json!({})))["trades"][0]["parts"].take()
}

fn posted(trades: Value, changes: Value) -> Value {
    json!({"currency": "EUR", "supervisory_sets": [with(&json!({"trades": trades}), changes)]})
}

fn rate(end: f64, changes: Value) -> Value {
    let trade = json!({"asset_class": "interest_rate", "currency": "EUR", "notional": 1e6, "position": "long", "value": 0, "end": end});
    with(&trade, changes)
}

fn duration(start: f64, end: f64) -> f64 {
    ((-0.05 * start).exp() - (-0.05 * end).exp()) / 0.05
}

#[track_caller]
fn assert_fields(answer: &Value, expected: Value) {
    for (field, expected) in expected.as_object().unwrap() {
        match expected.as_f64() {
            Some(value) => assert_near(field, number(&answer[field]), value, 1e-9 * value.abs().max(1.0)),
            None => assert_eq!(&answer[field], expected, "{field} of {answer}"),
        }
    }
}

#[test]
fn swaps_take_their_dates_mean_notional_and_gearing() {
    let forward = swap(json!({"start": "2027-01-15", "end": "2031-01-15", "side": "receive_fixed"}));
    let (start, end) = (1.0, 1826.0 / 365.0);
    let expected = json!({"hedging_set": "EUR", "bucket": 3, "start": start, "end": end, "maturity": end, "delta": -1});
    assert_fields(
        &parts(forward.clone())[0],
        with(&expected, json!({"adjusted_notional": 1e7 * duration(start, end)})),
    );
    let amortising = with(&forward, json!({"notional_schedule": [{"date": "2029-01-15", "notional": 4e6}]}));
    assert_fields(&parts(amortising)[0], json!({"notional": (1e7 * 731.0 + 4e6 * 730.0) / 1461.0}));
    let inverse = with(&forward, json!({"floating_leg": {"gearing": -2}}));
    assert_fields(&parts(inverse)[0], json!({"notional": 2e7, "delta": 1}));
    let fra = json!({"type": "fra", "index": "EUR-EURIBOR-6M", "notional": 1e7, "side": "pay_fixed", "fixed_rate": 0.02, "start": "2026-07-15"});
    let factor = (181.0_f64 / 365.0).sqrt();
    assert_fields(
        &parts(fra)[0],
        json!({"start": 181.0 / 365.0, "end": 1, "bucket": 2, "maturity_factor": factor, "delta": 1}),
    );
}

#[test]
fn a_basis_swap_has_its_own_hedging_set_whichever_leg_comes_first() {
    let basis = |index, versus, side| json!({"type": "basis_swap", "index": index, "versus": versus, "side": side, "notional": 1e7, "spread": 0, "end": "3Y"});
    let received = basis("EUR-EURIBOR-6M", "EUR-ESTR", "receive");
    let alone = first_set(&own(json!([received]), json!({})));
    let set = &alone["asset_classes"][0]["hedging_sets"][0];
    assert_fields(set, json!({"name": "EUR basis EUR-ESTR/EUR-EURIBOR-6M"}));
    assert_fields(&alone, json!({"add_on": 0.0025 * number(&alone["trades"][0]["parts"][0]["adjusted_notional"])}));
    let both = first_set(&own(json!([received, basis("EUR-ESTR", "EUR-EURIBOR-6M", "receive")]), json!({})));
    assert_fields(&both, json!({"add_on": 0}));
}

#[test]
fn fx_trades_count_their_foreign_or_larger_side() {
    let money = |currency, amount: f64| json!({"currency": currency, "amount": amount});
    let forward = |buy, sell| json!({"type": "fx_forward", "buy": buy, "sell": sell, "date": "2028-01-14"});
    let dollars = json!({"asset_class": "fx", "hedging_set": "EURUSD", "adjusted_notional": 8e6, "delta": -1});
    let bought = forward(money("USD", 1e7), money("EUR", 9e6));
    assert_fields(&parts(bought.clone())[0], dollars.clone());
    assert_fields(&parts(with(&bought, json!({"settlement_currency": "EUR"})))[0], dollars.clone());
    let cross = parts(forward(money("USD", 1e7), money("GBP", 8e6)));
    assert_fields(&cross[0], json!({"hedging_set": "GBPUSD", "adjusted_notional": 9.6e6, "delta": -1}));

    let receive = json!({"currency": "USD", "notional": 1e7, "index": "USD-SOFR"});
    let pay = json!({"currency": "EUR", "notional": 8e6, "index": "EUR-ESTR"});
    let swap = json!({"type": "cross_currency_swap", "receive": receive, "pay": pay, "end": "5Y"});
    let legs =
        [with(&pay, json!({"side": "pay", "end": "5Y"})), with(&receive, json!({"side": "receive", "end": "5Y"}))];
    for trade in [with(&swap, json!({"receive": {"resetting": true}})), swap, json!({"type": "legs", "legs": legs})] {
        let parts = parts(trade);
        assert_eq!(parts.as_array().unwrap().len(), 1);
        assert_fields(&parts[0], dollars.clone());
    }
}

#[test]
fn an_fx_option_has_one_delta_either_way_round() {
    let option = |pair, right, strike: f64, quantity: f64| json!({"type": "fx_option", "pair": pair, "right": right, "strike": strike, "quantity": quantity, "expiry": "2027-01-15"});
    // At the money for a year, Φ(0.075).
    let expected = json!({"hedging_set": "EURUSD", "delta": 0.529_892_644_052_894_8, "adjusted_notional": 1e6});
    assert_fields(&parts(option("EURUSD", "call", 1.25, 1e6))[0], expected.clone());
    assert_fields(&parts(option("USDEUR", "put", 0.8, 1.25e6))[0], expected);
}

#[test]
fn a_collar_at_one_strike_has_the_delta_of_a_swap_in_each_period() {
    let collar = json!({"type": "collar", "index": "EUR-EURIBOR-6M", "notional": 1e7, "cap_strike": 0.025, "floor_strike": 0.025, "start": "2027-01-15", "end": "2Y"});
    let parts = parts(collar);
    assert_eq!(parts.as_array().unwrap().len(), 8);
    for period in 0..4 {
        assert_near("delta", number(&parts[period]["delta"]) + number(&parts[period + 4]["delta"]), 1.0, 1e-12);
        assert_eq!(parts[period]["option"]["expiry"], parts[period]["start"]);
    }
}

#[test]
fn a_swaption_stands_on_its_swap_and_lives_as_long_as_it_is_settled() {
    let swaption = json!({"type": "swaption", "index": "EUR-EURIBOR-6M", "notional": 1e7, "side": "receive_fixed", "position": "short", "strike": 0.02, "expiry": "2026-07-15", "end": "5Y"});
    let priced = post("/v1/price", &json!({"market": flat_market(), "trades": [swaption]}));
    let [physical, cash] = ["physical", "cash"].map(|it| parts(with(&swaption, json!({"settlement": it})))[0].take());
    assert_fields(
        &physical["option"],
        json!({"forward": priced["trades"][0]["par_rate"], "volatility": 0.5, "shift": 0}),
    );
    assert_fields(&physical, json!({"maturity": physical["end"], "bucket": 3}));
    assert_fields(&cash, json!({"maturity": 181.0 / 365.0, "end": physical["end"], "delta": physical["delta"]}));
    assert!(number(&physical["delta"]) > 0.0, "a sold receiver gains as rates rise");
}

#[test]
fn bermudans_breaks_and_inflation_swaps_have_their_own_terms() {
    let dates = ["2027-01-15", "2028-01-13", "2029-01-11"];
    let cancellable = parts(swap(json!({"start": "2026-01-19", "cancellation": {"holder": "own", "dates": dates}})));
    assert_fields(&cancellable[0], json!({"delta": 1}));
    assert_fields(&cancellable[1], json!({"start": 369.0 / 365.0, "end": cancellable[0]["end"]}));
    assert_fields(&cancellable[1]["option"], json!({"expiry": 1092.0 / 365.0, "strike": 0.02}));
    assert!((-1.0..0.0).contains(&number(&cancellable[1]["delta"])), "our right to cancel a payer is a receiver");
    let broken = parts(swap(json!({"break_date": "2026-07-15"})));
    assert_fields(&broken[0], json!({"maturity": 181.0 / 365.0, "end": cancellable[0]["end"], "bucket": 3}));

    let trade = json!({"type": "inflation_swap", "index": "EUR-HICPXT", "notional": 1e7, "side": "receive_fixed", "fixed_rate": 0.02, "end": "10Y"});
    let inflation = first_set(&with(&own(json!([trade]), json!({})), json!({"market": "demo"})));
    assert_fields(
        &inflation["trades"][0]["parts"][0],
        json!({"hedging_set": "EUR inflation", "notional": 1e7, "delta": -1}),
    );
}

#[test]
fn negative_rates_are_shifted() {
    let option =
        rate(6.0, json!({"start": 1, "option": {"right": "call", "forward": -0.004, "strike": -0.004, "expiry": 1}}));
    let request = posted(json!([option]), json!({}));
    let answer = post(PATH, &request);
    let part = &answer["netting_sets"][0]["trades"][0]["parts"][0];
    // Φ(0.25).
    assert_fields(part, json!({"delta": 0.598_706_325_682_923_7}));
    assert_fields(&part["option"], json!({"shift": 0.005}));
    assert_eq!(answer["warnings"][0]["pointer"], "/supervisory/rate_shifts");
    let shifted = |shift| with(&request, json!({"supervisory": {"rate_shifts": {"EUR": shift}}}));
    assert_eq!(post(PATH, &shifted("1%"))["warnings"], json!([]));
    refused(PATH, &shifted("0.3%"), "/supervisory_sets/0/trades", "must lift above zero");
}

#[test]
fn the_other_rows_of_the_supervisory_table() {
    let add_on = |trades: Value| {
        let references = json!({"supervisory": {"references": {"I": {"index": true, "rating": "BB"}}}});
        number(&first_set(&with(&posted(trades, json!({})), references))["add_on"])
    };
    let trade = |class, name, changes| {
        with(&rate(2.0, json!({"asset_class": class, "currency": null, "reference": name})), changes)
    };
    let shares = json!([trade("equity", "S", json!({})), trade("equity", "I", json!({"position": "short"}))]);
    let expected = ((0.5 * 0.32 - 0.8 * 0.2_f64).powi(2) + 0.75 * 0.32 * 0.32 + 0.36 * 0.2 * 0.2).sqrt();
    assert_near("a share against an index", add_on(shares), 1e6 * expected, 1e-6);
    assert_near("variance", add_on(json!([trade("equity", "I", json!({"volatility": true}))])), 1e6, 1e-6);
    assert_near(
        "power",
        add_on(json!([trade("commodity", "P", json!({"commodity_group": "electricity"}))])),
        4e5,
        1e-6,
    );
    let tranche = trade("credit", "I", json!({"tranche": {"attachment": "3%", "detachment": "7%"}}));
    assert_near("tranche", add_on(json!([tranche])), 10_600.0 * duration(0.0, 2.0) * 15.0 / (1.42 * 1.98), 1e-6);
    let inflation = json!([rate(2.0, json!({})), rate(2.0, json!({"inflation": true, "position": "short"}))]);
    assert_near("inflation does not offset rates", add_on(inflation), 1e4 * duration(0.0, 2.0), 1e-6);
}

#[test]
fn a_csa_gives_the_margin_terms_and_the_floor() {
    let request = |csa: Value| own(json!([swap(json!({"fixed_rate": 0.01}))]), json!({"csa": csa}));
    let csa = json!({"counterparty_threshold": 12_500, "minimum_transfer": 2_500, "base_currency": "USD", "margin_period": "14D"});
    let answer = post(PATH, &request(csa.clone()));
    let set = &answer["netting_sets"][0];
    assert_fields(
        set,
        json!({"replacement_cost": 12_000, "collateral": number(&set["value"]) - 10_000.0, "capped": false}),
    );
    assert_fields(&set["trades"][0]["parts"][0], json!({"maturity_factor": 0.3}));
    assert_eq!(answer["warnings"], json!([]));

    let days = |changes: Value, terms: Value| {
        let terms = json!({"supervisory": {"netting_sets": {"set": terms}}});
        let answer = post(PATH, &with(&request(with(&csa, changes)), terms));
        (number(&answer["netting_sets"][0]["margin"]["margin_period_days"]), answer["warnings"][0]["pointer"].clone())
    };
    let warned = json!("/netting_sets/0/csa/margin_period");
    assert_eq!(days(json!({"margin_period": "10D"}), json!({})), (10.0, warned.clone()));
    assert_eq!(days(json!({"call_frequency": "1W"}), json!({})), (14.0, Value::Null));
    assert_eq!(days(json!({"margin_period": "7D"}), json!({"clearing": "client"})), (5.0, Value::Null));
    assert_eq!(days(json!({}), json!({"illiquid": true, "disputed": true})), (40.0, warned));

    let unmargined = first_set(&request(Value::Null));
    let remote = first_set(&request(json!({"counterparty_threshold": 1e8})));
    assert_fields(&remote, json!({"capped": true, "ead": unmargined["ead"], "add_on": unmargined["add_on"]}));
    let one_way = first_set(&request(json!({"posting": "own_only", "collateral_held": -1_000})));
    assert_fields(&one_way, json!({"margin": null, "ead": number(&unmargined["ead"]) + 1_400.0}));
}

#[test]
fn trades_that_do_not_net_are_netting_sets_of_their_own() {
    let trades = [swap(json!({})), swap(json!({"side": "receive_fixed"}))];
    let apart = post(PATH, &own(json!(trades), json!({"netting": false})));
    let sum: f64 = trades.iter().map(|trade| number(&first_set(&own(json!([trade]), json!({})))["ead"])).sum();
    assert_near("EAD", number(&apart["ead"]), sum, 1e-6);
    assert_eq!(apart["netting_sets"][1]["trade"], "1");
    assert_fields(&first_set(&own(json!(trades), json!({}))), json!({"ead": 0}));
}

#[test]
fn refusals_name_the_field() {
    let loan = json!({"type": "loan", "side": "lend", "currency": "EUR", "notional": 1e6, "fixed_rate": 0.02, "start": "0D", "end": "2Y"});
    refused(PATH, &own(json!([loan]), json!({})), "/netting_sets/0/trades/0/type", "not a derivative");
    refused(PATH, &with(&own(json!([]), json!({})), json!({"market": null})), "/market", "need a `market`");
    let unknown = json!({"supervisory": {"netting_sets": {"sett": {}}}});
    refused(PATH, &with(&own(json!([]), json!({})), unknown), "/supervisory/netting_sets/sett", "unknown netting set");
    for (changes, field, words) in [
        (json!({"currency": null}), "currency", "is required"),
        (json!({"pair": "EURUSD"}), "pair", "does not have this"),
        (json!({"start": 3}), "end", "before the `start`"),
        (json!({"notional": -1}), "notional", "zero or more"),
        (
            json!({"option": {"right": "put", "forward": 3, "strike": 0.03, "expiry": 1}}),
            "option/forward",
            "from -1 to 1",
        ),
    ] {
        refused(
            PATH,
            &posted(json!([rate(2.0, changes)]), json!({})),
            &format!("/supervisory_sets/0/trades/0/{field}"),
            words,
        );
    }
}

fn any_trade() -> impl Strategy<Value = Value> {
    (0..6, 0.0..12.0, any::<bool>(), -5e4..5e4, any::<bool>()).prop_map(|(kind, end, long, value, is_option): (_, f64, _, f64, _)| {
        let changes = match kind {
            0 => json!({}),
            1 => json!({"basis": "3M/6M"}),
            2 => json!({"asset_class": "fx", "currency": null, "pair": if end > 6.0 { "USDEUR" } else { "EURUSD" }}),
            3 => json!({"asset_class": "credit", "currency": null, "reference": (end > 6.0).to_string()}),
            4 => json!({"asset_class": "equity", "currency": null, "reference": (end > 6.0).to_string()}),
            _ => json!({"asset_class": "commodity", "currency": null, "reference": "oil", "commodity_group": "energy"}),
        };
        let option = is_option.then(|| json!({"right": "put", "forward": 0.03, "strike": 0.02, "expiry": 0.5}));
        with(&rate(end, changes), json!({"position": if long { "long" } else { "short" }, "value": value, "option": option}))
    })
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn margin_never_raises_the_ead_nor_netting_the_add_on(trades in prop::collection::vec(any_trade(), 2..10), threshold in 0.0..2e5) {
        let ead = |trades: &[Value], changes| number(&post(PATH, &posted(json!(trades), changes))["ead"]);
        let (whole, (some, others)) = (ead(&trades, json!({})), trades.split_at(trades.len() / 2));
        let margined = ead(&trades, json!({"margin": {"threshold": threshold}}));
        prop_assert!(margined <= whole);
        let add_on = |trades: &[Value]| number(&first_set(&posted(json!(trades), json!({})))["add_on"]);
        prop_assert!(add_on(&trades) <= add_on(some) + add_on(others) + 1e-6);
        let mirrored = trades.iter().map(|trade| with(trade, json!({"position": if trade["position"] == "long" { "short" } else { "long" }})));
        let both: Vec<_> = trades.iter().cloned().chain(mirrored).collect();
        prop_assert!(add_on(&both) < 1e-6);
    }
}
