//! KVA from SA-CCR along the paths.

use serde_json::{Value, json};

use super::{flat_market, swap};
use crate::harness::{assert_near, check_cases, number, post, refused, with};

const PATH: &str = "/v1/xva";

fn names() -> Value {
    json!({"A": {"rating": "A", "sector": "financial", "default_probability": 0.01}})
}

fn book(trades: &[Value], changes: &Value) -> Value {
    let set = with(&json!({"counterparty": "A", "trades": trades}), changes.clone());
    json!({"market": flat_market(), "currency": "EUR", "netting_sets": [set]})
}

fn request(trades: &[Value], changes: &Value) -> Value {
    let capital = json!({"hurdle_rate": 0.1, "counterparties": names()});
    with(&book(trades, changes), json!({"capital": capital, "simulation": {"paths": 1024, "step": "6M"}}))
}

fn mixed() -> Vec<Value> {
    let legs = [("USD", 1e7, "USD-SOFR"), ("EUR", 8e6, "EUR-ESTR")]
        .map(|(currency, notional, index)| json!({"currency": currency, "notional": notional, "index": index}));
    vec![
        swap(json!({"end": "3Y", "notional_schedule": [{"date": "2027-01-19", "notional": 5e6}]})),
        swap(json!({"index": "USD-SOFR", "side": "receive_fixed", "end": "2Y", "break_date": "2027-03-01"})),
        json!({"type": "cross_currency_swap", "receive": with(&legs[0], json!({"resetting": true})), "pay": legs[1], "end": "2Y"}),
        json!({"type": "floor", "index": "EUR-EURIBOR-6M", "notional": 1e7, "strike": 0, "end": "2Y"}),
        json!({"type": "fx_option", "pair": "EURUSD", "right": "put", "strike": 1.2, "quantity": -3e6, "expiry": "1Y"}),
        json!({"type": "equity_option", "underlying": "S", "right": "call", "strike": 110, "quantity": 1e4, "expiry": "18M"}),
    ]
}

#[test]
fn kva_matches_sa_ccr_worked_out_on_every_path() {
    check_cases("tests/cases/kva.json");
}

#[test]
fn the_paths_start_from_todays_capital_and_both_routes_agree() {
    let csa = json!({"counterparty_threshold": 5e4, "minimum_transfer": 1e4, "counterparty_haircut": "2%", "collateral_held": 2e4});
    let margined = |margin| json!({"csa": with(&csa, json!({"initial_margin": margin}))});
    let [delta, schedule] =
        [json!({"counterparty_threshold": 1e4, "current_margin": 2e5}), json!({"method": "schedule"})].map(margined);
    for changes in [json!({}), json!({"csa": csa}), json!({"netting": false}), delta, schedule] {
        let request = request(&mixed(), &changes);
        let answer = post(PATH, &request);
        let terms =
            json!({"ead_method": "sa_ccr", "counterparties": names(), "kva": {"hurdle_rate": 0.1}, "capital": null});
        let (capital, today) =
            (post("/v1/capital", &with(&request, terms)), &answer["netting_sets"][0]["capital"]["profile"][0]);
        for (ours, theirs) in [
            (&today["ead"], &capital["ead"]),
            (&today["default_capital"], &capital["default_capital"]),
            (&today["cva_capital"], &capital["ba_cva"]["capital"]),
        ] {
            assert_near(&changes, number(ours), number(theirs), 1e-6 * number(theirs));
        }
        let kva = number(&answer["total"]["kva"]);
        assert_near(&changes, number(&capital["kva"]["total"]), kva, 1e-3 * kva);
    }
}

#[test]
fn a_candidate_costs_the_difference_of_two_books() {
    let (old, new) = (swap(json!({"end": "4Y"})), swap(json!({"end": "2Y", "side": "receive_fixed", "notional": 3e7})));
    for changes in
        [json!({}), json!({"csa": {"margin_period": "14D", "initial_margin": {}}}), json!({"netting": false})]
    {
        let asked = json!({"own": "B", "funding": {"borrow_spread": 0.01}});
        let kva =
            |trades: &[Value]| number(&post(PATH, &with(&request(trades, &changes), asked.clone()))["total"]["kva"]);
        let (before, after) = (kva(std::slice::from_ref(&old)), kva(&[old.clone(), new.clone()]));
        let request = with(&request(std::slice::from_ref(&old), &changes), json!({"candidates": [{"trades": [new]}]}));
        let candidate = post(PATH, &with(&request, asked))["candidates"][0].take();
        assert_near(&changes, number(&candidate["kva"]), after - before, 0.01 * after);

        let [upfront, running] = [&candidate, &candidate["running_bp"]].map(|figures| {
            let charges = ["cva", "fca", "lva", "mva", "kva"].map(|charge| number(&figures[charge]));
            let sum = charges.iter().sum::<f64>() - number(&figures["dva"]);
            assert_near("the whole cost", number(&figures["all_in_cost"]), sum, 1e-6);
            number(&figures["kva"]) / number(&figures["cva"])
        });
        assert_near("one annuity", upfront, running, 1e-9 * running.abs());
    }
}

#[test]
fn initial_margin_lowers_capital_only_if_we_receive_it() {
    let answer = |margin: Value| {
        post(PATH, &request(&[swap(json!({"end": "2Y"}))], &json!({"csa": {"initial_margin": margin}})))
    };
    let [none, cleared, ample] = [Value::Null, json!({"posting": "own_only"}), json!({"current_margin": 1e9})]
        .map(|margin| number(&answer(margin)["total"]["kva"]));
    assert_near("cleared", cleared, none, 1e-9 * none);
    assert_near("at the multiplier's floor", ample / none, 0.05, 0.001);
}

#[test]
fn an_unwind_gives_back_all_the_capital() {
    let unwind = json!({"candidates": [{"trades": [swap(json!({"end": "2Y", "side": "receive_fixed"}))]}]});
    let answer = post(PATH, &with(&request(&[swap(json!({"end": "2Y"}))], &json!({})), unwind));
    assert_near("KVA", number(&answer["candidates"][0]["kva"]), -number(&answer["total"]["kva"]), 1e-3);
}

#[test]
fn kva_refuses_what_it_cannot_project() {
    let request = request(&[swap(json!({}))], &json!({}));
    refused(PATH, &with(&request, json!({"method": "linear"})), "/capital", "`monte_carlo`");
    refused(PATH, &with(&request, json!({"capital": {"cva_share": "120%"}})), "/capital/cva_share", "from 0 to 1");
    let terms = json!({"ead_method": "current_exposure", "kva": {"hurdle_rate": 0.1}});
    refused("/v1/capital", &with(&book(&[swap(json!({}))], &json!({})), terms), "/kva", "not projected");
}
