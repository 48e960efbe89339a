//! The new terms on simulated paths.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{linear_trades, npv, options, request};
use crate::harness::{assert_near, check_cases, number, post, server, with};
use crate::xva::{assert_agrees_with_bumps, flat_market};

const DATES: [&str; 4] = ["2026-08-20", "2027-02-25", "2027-09-01", "2028-11-10"];

/// The trade alone, reported in `currency`.
fn simulated(trade: &Value, currency: &str) -> Value {
    // An option's value is skewed, and needs more paths for the same error.
    simulated_on(if options().contains(trade) { 16384 } else { 4096 }, trade, currency)
}

fn simulated_on(paths: usize, trade: &Value, currency: &str) -> Value {
    let sets = json!([{"counterparty": "ACME", "trades": [trade]}]);
    let simulation = json!({"paths": paths, "dates": DATES});
    let body = json!({"market": "demo", "currency": currency, "netting_sets": sets, "simulation": simulation});
    post("/v1/xva", &body)["netting_sets"][0].clone()
}

fn exposures(set: &Value, date: &str) -> [f64; 2] {
    let point = set["profile"].as_array().unwrap().iter().find(|point| point["date"] == date);
    ["discounted_epe", "discounted_ene"].map(|field| point.map_or(0.0, |point| number(&point[field])))
}

fn named(id: &str) -> Value {
    [linear_trades(), options()].concat().into_iter().find(|trade| trade["id"] == id).unwrap()
}

#[test]
fn compounded_and_averaged_legs_match_plain_revaluation() {
    check_cases("tests/cases/leg_exposures.json");
}

#[test]
fn cross_currency_swaps_match_plain_revaluation() {
    check_cases("tests/cases/resetting_exposures.json");
}

/// The mean discounted value on a date is today's value of what is paid after it.
#[test]
fn a_linear_trade_is_a_martingale() {
    let priced = |trade: &Value| {
        let terms = json!({"cashflows": true, "currency": "EUR", "collateral_currency": "EUR"});
        post("/v1/price", &with(&request(trade), terms))["trades"][0].clone()
    };
    let in_euros = |currency: &Value| {
        let unit = priced(&json!({"type": "cashflow", "currency": currency, "amount": 1, "date": "1Y"}));
        number(&unit["npv"]) / number(&unit["cashflows"][0]["present_value"])
    };
    for trade in linear_trades() {
        let (set, today) = (simulated(&trade, "EUR"), priced(&trade));
        assert_near(&trade["id"], number(&set["npv"]), number(&today["npv"]), 1e-4);
        let rows = today["cashflows"].as_array().unwrap();
        let values: Vec<f64> =
            rows.iter().map(|row| in_euros(&row["currency"]) * number(&row["present_value"])).collect();
        for date in DATES {
            let later = rows.iter().zip(&values).filter(|(row, _)| row["payment_date"].as_str().unwrap() > date);
            let [positive, negative] = exposures(&set, date);
            let tolerance = 3e-3 * (positive + negative) + 1e-6;
            assert_near(
                format!("{} on {date}", trade["id"]),
                positive - negative,
                later.map(|(_, value)| value).sum(),
                tolerance,
            );
        }
    }
}

#[test]
fn an_option_keeps_its_mean_value_until_its_first_payment() {
    for (id, currency, dates) in [
        ("par yield", "EUR", &DATES[..3]),
        ("straddle", "EUR", &DATES[..3]),
        ("delivered", "USD", &DATES[..3]),
        ("collared", "EUR", &DATES[..1]),
        ("floored", "USD", &DATES[..2]),
    ] {
        let set = simulated(&named(id), currency);
        for date in dates {
            let [positive, negative] = exposures(&set, date);
            assert_near(
                format!("{id} on {date}"),
                positive - negative,
                number(&set["npv"]),
                3e-3 * (positive + negative),
            );
        }
    }
}

/// Once it is exercised it is an exchange of currencies, which may turn against its holder.
#[test]
fn an_fx_option_is_an_exchange_from_expiry_to_delivery() {
    let set = simulated(&named("delivered"), "USD");
    let losses = DATES.map(|date| exposures(&set, date)[1]);
    assert!(losses[0] == 0.0 && losses[1] > 0.0 && losses[2] > losses[1], "{losses:?}");
    assert_eq!(exposures(&set, DATES[3]), [0.0; 2]);
}

/// From its fixing to its payment, an NDF's positive exposure is an option that expired at the fixing.
#[test]
fn an_ndf_stops_moving_at_its_fixing() {
    let paid = |date| npv(&json!({"type": "cashflow", "currency": "USD", "amount": 1, "date": date}));
    let call = json!({"type": "fx_option", "pair": "ZARUSD", "right": "call", "strike": 1.0 / 17.0, "quantity": 1.7e8, "expiry": "2027-01-15"});
    let call = post("/v1/price", &with(&request(&call), json!({"collateral_currency": "USD"})));
    let expected = number(&call["trades"][0]["npv"]) * paid("2027-03-15") / paid("2027-01-19");
    // At these paths the sampling error is about 0.08%.
    let set = simulated_on(131_072, &named("ndf"), "USD");
    assert_near("the fixed NDF", exposures(&set, DATES[1])[0], expected, 5e-3 * expected);
}

#[test]
fn a_non_deliverable_swap_is_exposed_as_the_delivered_one() {
    let trade = named("nds");
    let [settled, delivered] =
        [&trade, &with(&trade, json!({"settlement_currency": null}))].map(|trade| simulated(trade, "USD"));
    for date in DATES {
        for (settled, delivered) in exposures(&settled, date).into_iter().zip(exposures(&delivered, date)) {
            assert_near(date, settled, delivered, 0.015 * delivered);
        }
    }
}

#[test]
fn trades_of_several_parts_share_out_the_whole() {
    let trades = ["fees", "collared", "resetting", "flat"].map(named);
    let sets = json!([{"counterparty": "ACME", "trades": trades}]);
    let body = json!({"market": "demo", "currency": "EUR", "netting_sets": sets, "allocation": true, "simulation": {"paths": 256, "dates": DATES}});
    let set = &post("/v1/xva", &body)["netting_sets"][0];
    let shares = set["trades"].as_array().unwrap();
    assert_near("CVA", shares.iter().map(|share| number(&share["cva"])).sum(), number(&set["cva"]), 1e-6);
    for (share, trade) in shares.iter().zip(&trades) {
        assert_near(&trade["id"], number(&share["npv"]), number(&simulated(trade, "EUR")["npv"]), 1e-4);
    }
}

#[test]
fn the_default_grid_follows_the_teeth_of_a_resetting_swap() {
    let sets = json!([{"counterparty": "ACME", "trades": [with(&named("resetting"), json!({"end": "5Y"}))]}]);
    let body = json!({"market": "demo", "currency": "EUR", "own": "OWN", "netting_sets": sets});
    let [default, daily] = [Value::Null, json!({"step": "1D"})]
        .map(|simulation| post("/v1/xva", &with(&body, json!({"simulation": simulation})))["total"].clone());
    for field in ["cva", "dva"] {
        assert_near(field, number(&default[field]), number(&daily[field]), 0.01 * number(&daily[field]));
    }
}

#[test]
fn vega_includes_the_convexity_adjustment() {
    let sets = json!([{"counterparty": "ACME", "trades": [named("arrears")]}]);
    let body = json!({"market": "demo", "currency": "EUR", "netting_sets": sets, "simulation": {"paths": 1024}});
    let answer = post("/v1/xva", &with(&body, json!({"sensitivities": true})));
    let vega = answer["sensitivities"].as_array().unwrap().iter().find(|row| row["kind"] == "volatility").unwrap();
    let scenarios = [1e-5, -1e-5]
        .map(|by| json!({"name": by.to_string(), "shifts": [{"kind": "volatility", "name": "EUR", "by": by}]}));
    let moved = post("/v1/xva/scenarios", &with(&body, json!({"scenarios": scenarios})));
    for field in ["npv", "cva"] {
        let [up, down] = [0, 1].map(|scenario| number(&moved["scenarios"][scenario]["change"][field]));
        assert!(up > down, "{field}");
        assert_near(field, number(&vega[field]), (up - down) / 0.2, 0.005 * (up - down) / 0.2);
    }
}

/// One tenor of each family of indices, on its own conventions and calendar.
#[test]
fn a_swap_on_every_index_is_a_martingale() {
    let known = server().get("/v1/conventions").expect(200);
    let indices = known["indices"].as_object().unwrap().iter().filter(|(name, _)| !name.contains("-ISDA-"));
    let family = |name: &str| name.split('-').take(2).collect::<String>();
    for (name, index) in indices.map(|index| (family(index.0), index)).collect::<BTreeMap<_, _>>().into_values() {
        let currency = index["currency"].as_str().unwrap();
        let market = json!({
            "as_of": "2026-01-15", "curves": {name: {"flat_rate": 0.05}}, "discounting": {currency: name},
            "credit": {"ACME": {"currency": currency, "recovery": 0.4, "hazard_rate": 0.02}},
            "model": {"rates": {currency: {"type": "hull_white", "mean_reversion": 0.03, "volatility": 0.012}}},
        });
        let trades = json!([{"type": "swap", "index": name, "notional": 1e7, "side": "pay_fixed", "fixed_rate": 0.045, "start": "1M", "end": "3Y"}]);
        let today = post("/v1/price", &json!({"market": market, "trades": trades, "cashflows": true}));
        let sets = json!([{"counterparty": "ACME", "trades": trades}]);
        let body = json!({"market": market, "currency": currency, "netting_sets": sets, "simulation": {"paths": 4096, "dates": DATES}});
        let set = &post("/v1/xva", &body)["netting_sets"][0];
        for date in DATES {
            let rows = today["trades"][0]["cashflows"].as_array().unwrap().iter();
            let later = rows.filter(|row| row["payment_date"].as_str().unwrap() > date);
            let ([positive, negative], value) =
                (exposures(set, date), later.map(|row| number(&row["present_value"])).sum());
            assert_near(format!("{name} on {date}"), positive - negative, value, 3e-3 * (positive + negative));
        }
    }
}

#[test]
fn the_new_terms_have_the_sensitivities_of_their_bumps() {
    let body = |ids: &[&str], paths: usize| {
        let sets = json!([{"counterparty": "ACME", "trades": ids.iter().map(|id| named(id)).collect::<Vec<_>>()}]);
        let market = with(&flat_market(), json!({"curves": {"EUR-EURIBOR-3M": {"flat_rate": 0.023}}}));
        let terms = json!({"own": "OWN", "funding": {"borrow_spread": 0.008, "lend_spread": 0.003}, "simulation": {"paths": paths, "dates": DATES}});
        with(&terms, json!({"market": market, "currency": "EUR", "netting_sets": sets}))
    };
    assert_agrees_with_bumps(&body(&["summed", "flat", "fees"], 4096), "adjoint");
    assert_agrees_with_bumps(&body(&["resetting", "nds", "collared", "par yield", "delivered"], 256), "bump");
}
