//! What must hold between a trade's measures, and between trades.

use serde_json::{Value, json};

use super::{linear_trades, npv, options, payer, request, resetting_swap};
use crate::harness::{assert_near, number, post, read, with};
use crate::xva::moved;

#[test]
fn listed_payments_add_up_to_the_value_with_one_row_each() {
    let in_one_currency =
        |trade: &Value| !["fees", "resetting", "fixed resetting"].contains(&trade["id"].as_str().unwrap());
    for trade in linear_trades().into_iter().filter(in_one_currency) {
        let answer = &post("/v1/price", &with(&request(&trade), json!({"cashflows": true})))["trades"][0];
        let rows = answer["cashflows"].as_array().unwrap();
        assert_near(
            &trade["id"],
            rows.iter().map(|row| number(&row["present_value"])).sum(),
            number(&answer["npv"]),
            1e-6,
        );
        let repeats =
            rows.array_windows().any(|[a, b]| (&a["leg"], &a["payment_date"]) == (&b["leg"], &b["payment_date"]));
        assert!(!repeats, "{} lists a payment twice", trade["id"]);
    }
}

#[test]
fn a_resetting_leg_pays_the_change_in_its_notional() {
    let answer = post("/v1/price", &with(&request(&resetting_swap()), json!({"cashflows": true})));
    let rows = answer["trades"][0]["cashflows"].as_array().unwrap().iter().filter(|row| row["leg"] == 1);
    let (principal, coupons): (Vec<_>, Vec<_>) = rows.partition(|row| row["kind"] == "principal");
    assert_eq!((principal.len(), coupons.len()), (13, 12));
    let mut borrowed = 0.0;
    for (paid, coupon) in principal.iter().zip(&coupons) {
        borrowed += number(&paid["amount"]);
        assert_eq!(paid["payment_date"], coupon["accrual_start"]);
        assert_near(coupon, -number(&coupon["notional"]), borrowed, 1e-6);
    }
    assert_near("what is repaid", -number(&principal[12]["amount"]), borrowed, 1e-6);
}

#[test]
fn a_trade_at_its_par_rate_or_spread_is_worth_nothing() {
    for trade in [linear_trades(), options()].concat() {
        let answer = &post("/v1/price", &request(&trade))["trades"][0];
        let at_par = match trade["type"].as_str().unwrap() {
            "swap" | "fra" => json!({"fixed_rate": number(&answer["par_rate"]), "fixed_rate_schedule": null}),
            "cross_currency_swap" => json!({"receive": {"spread": number(&answer["par_spread"])}}),
            _ => continue,
        };
        assert_near(&trade["id"], npv(&with(&trade, at_par)), 0.0, 1e-5);
    }
}

/// Every number of the market is moved, whether or not a row names it.
#[test]
fn sensitivities_match_bumps() {
    let zeros = |level: f64| json!({"flat_rate": level});
    let quoted = |kind, rates: [f64; 2]| json!({"quotes": [{"type": kind, "tenor": "1Y", "rate": rates[0]}, {"type": kind, "tenor": "12Y", "rate": rates[1]}]});
    let demo = read("examples/demo-market.json");
    let market = json!({
        "as_of": demo["as_of"], "fx": demo["fx"], "model": {"rates": demo["model"]["rates"], "fx": demo["model"]["fx"]},
        "curves": {
            "EUR-ESTR": zeros(0.02), "EUR-EURIBOR-3M": zeros(0.022), "EUR-EURIBOR-6M": quoted("swap", [0.022, 0.029]),
            "USD-SOFR": quoted("ois", [0.036, 0.031]), "ZAR-JIBAR-3M": zeros(0.066),
        },
    });
    let trades = [linear_trades(), options()].concat();
    let body = json!({"market": market, "trades": trades, "currency": "EUR"});
    let risks = post("/v1/price", &with(&body, json!({"sensitivities": true})));
    let factors = risks["sensitivities"].as_array().unwrap();
    assert!(
        factors.iter().filter(|row| row["kind"] == "rate").count() == 7
            && factors.iter().any(|row| row["kind"] == "fx")
    );
    for factor in factors {
        let [up, down] = [1.0, -1.0].map(|times| post("/v1/price", &moved(&body, factor, times)));
        for (i, trade) in risks["trades"].as_array().unwrap().iter().enumerate() {
            let is_same = |row: &&Value| ["kind", "name", "position"].iter().all(|field| row[field] == factor[field]);
            let risk =
                trade["sensitivities"].as_array().unwrap().iter().find(is_same).map_or(0.0, |row| number(&row["npv"]));
            let bumped = 0.5 * (number(&up["trades"][i]["npv"]) - number(&down["trades"][i]["npv"]));
            // A shift of 1% in an exchange rate that divides the value has a third-order term of 1e-4.
            let share = if factor["kind"] == "fx" { 2e-4 } else { 1e-5 };
            assert_near(format!("{} to {factor}", trade["id"]), risk, bumped, 1e-3 + share * bumped.abs());
        }
    }
}

#[test]
fn options_in_a_coupon_and_in_a_package_are_their_parts() {
    let strip = |kind, strike| json!({"type": kind, "index": "EUR-EURIBOR-6M", "notional": 1e7, "strike": strike, "start": "2M", "end": "4Y"});
    let collar = npv(&strip("cap", 0.03)) - npv(&strip("floor", 0.02));
    let whole = with(&strip("collar", 0.0), json!({"strike": null, "cap_strike": 0.03, "floor_strike": 0.02}));
    assert_near("a collar", npv(&whole), collar, 1e-8);
    let bounded = payer(json!({"spread": 0.01, "floating_leg": {"cap": 0.04, "floor": 0.03}}));
    assert_near("a collared coupon", npv(&bounded), npv(&payer(json!({"spread": 0.01}))) - collar, 1e-6);

    let pinned = json!({"frequency": "6M", "lookback": 2, "lockout": 2, "cap": 0.026, "floor": 0.026});
    let fixed = payer(json!({"index": "USD-SOFR", "fixed_leg": {"frequency": "6M"}, "floating_leg": pinned}));
    assert_near("a rate held at the fixed rate", npv(&fixed), 0.0, 1e-6);
}

#[test]
fn known_amounts_and_exchanges_are_plain_payments() {
    let paid = |date, amount: f64| npv(&json!({"type": "cashflow", "currency": "EUR", "date": date, "amount": amount}));
    let leg = json!({
        "side": "pay", "currency": "EUR", "known_amount": 100, "start": "2026-06-15", "end": "2028-06-15",
        "known_amount_schedule": [{"date": "2027-06-15", "amount": 300}],
    });
    let value = |terms| npv(&json!({"type": "legs", "legs": [with(&leg, terms)]}));
    let coupons = paid("2027-06-15", -100.0) + paid("2028-06-15", -300.0);
    assert_near("known amounts", value(json!({})), coupons, 1e-9);
    let parts = [
        ("initial", paid("2026-06-15", 1e4)),
        ("intermediate", paid("2027-06-15", -4e3)),
        ("final", paid("2028-06-15", -6e3)),
    ];
    for (part, worth) in parts {
        let exchange = with(&json!({"initial": false, "intermediate": false, "final": false}), json!({part: true}));
        let steps = json!([{"date": "2027-06-15", "notional": 6e3}]);
        let terms =
            json!({"notional": 1e4, "notional_schedule": steps, "conventions": {"notional_exchange": exchange}});
        assert_near(part, value(terms), coupons + worth, 1e-9);
    }
}

#[test]
fn weekly_resets_start_afresh_in_each_quarter() {
    let market = json!({
        "as_of": "2026-01-05", "curves": {"REPO": {"flat_rate": 0.0}},
        "indices": {"REPO": {"currency": "CNY", "tenor": "1W", "calendar": "WEEKENDS", "spot_lag": 0, "day_count": "ACT/365F", "fixed_frequency": "3M", "fixed_day_count": "ACT/365F"}},
    });
    let conventions =
        json!({"frequency": "3M", "reset_frequency": "1W", "compounding": "straight", "stub": "short_last"});
    let leg = json!({"side": "receive", "notional": 1, "index": "REPO", "spread": 0.365, "start": "2026-01-07", "end": "6M", "conventions": conventions});
    let answer = post("/v1/price", &json!({"market": market, "trades": [{"type": "legs", "legs": [leg]}]}));
    // The quarters have 90 and 91 days.
    let interest = 1.007f64.powi(12) * 1.006 - 1.0 + 1.007f64.powi(13) - 1.0;
    assert_near("the spread alone", number(&answer["trades"][0]["npv"]), interest, 1e-14);
}

#[test]
fn a_forward_that_fixes_for_its_value_date_is_worth_the_delivered_one() {
    let money = |currency, amount| json!({"currency": currency, "amount": amount});
    let forward = json!({"type": "fx_forward", "buy": money("USD", 1e7), "sell": money("ZAR", 1.7e8), "date": "1Y"});
    assert_near("an NDF", npv(&with(&forward, json!({"settlement_currency": "USD"}))), npv(&forward), 1e-6);
}

#[test]
fn an_expired_fx_option_is_its_exchange_until_delivery() {
    let option = json!({"type": "fx_option", "pair": "EURUSD", "right": "put", "strike": 1.2, "quantity": 1e6, "expiry": "2026-01-14"});
    let money = |currency, amount| json!({"currency": currency, "amount": amount});
    let exchange = npv(
        &json!({"type": "fx_forward", "buy": money("USD", 1.2e6), "sell": money("EUR", 1e6), "date": "2026-01-16"}),
    );
    let priced = |fixings: Value| {
        let market = with(&read("examples/demo-market.json"), json!({"fixings": fixings}));
        let answer = post("/v1/price", &with(&request(&option), json!({"market": market})));
        (number(&answer["trades"][0]["npv"]), answer["warnings"][0]["code"].clone())
    };
    assert_eq!(priced(json!({"USDEUR": {"2026-01-14": 0.85}})), (exchange, Value::Null));
    assert_eq!(priced(json!({"EURUSD": {"2026-01-14": 1.21}})), (0.0, json!("matured")));
    assert_eq!(priced(json!({})), (exchange, json!("doubtful")));
}
