//! FX quotes, and curves under foreign collateral.

use serde_json::{Value, json};

use super::{built, column, curve_refused, market_of, rates};
use crate::harness::{assert_near, number, post, with};

fn points(tenor: &str, points: f64) -> Value {
    json!({"type": "fx_swap", "tenor": tenor, "points": points})
}

/// Euros and rand, each quoted against the dollar.
pub fn three_currencies() -> Value {
    let basis = |tenor, index, spread| json!({"type": "cross_currency_basis", "tenor": tenor, "index": index, "versus": "USD-SOFR", "spread": spread});
    let euro = [
        points("ON", 0.00006),
        points("TN", 0.00024),
        json!({"type": "fx_swap", "tenor": "3M", "points": 52.5, "pip": 0.0001}),
        json!({"type": "fx_swap", "tenor": "1Y", "outright": 1.181}),
        basis("5Y", "EUR-ESTR", "-20bp"),
        with(&basis("10Y", "EUR-ESTR", "-25bp"), json!({"resetting": "USD"})),
    ];
    let curves = json!({
        "USD-SOFR": {"quotes": rates("ois", &[("1Y", 0.035), ("5Y", 0.036), ("11Y", 0.038)])},
        "EUR-ESTR": {"quotes": rates("ois", &[("1Y", 0.019), ("11Y", 0.026)])},
        "EUR-EURIBOR-3M": {"flat_rate": 0.024},
        "EUR-EURIBOR-6M": {"flat_rate": 0.025},
        "ZAR-JIBAR-3M": {"flat_rate": 0.07},
        "EUR-UNDER-USD": {"currency": "EUR", "collateral": "USD", "quotes": euro},
        "ZAR-UNDER-USD": {"currency": "ZAR", "collateral": "USD", "quotes": [points("1Y", 0.6), basis("10Y", "ZAR-JIBAR-3M", "30bp")]},
    });
    with(&market_of(curves), json!({"fx": {"EURUSD": 1.16, "USDZAR": 16.4}}))
}

fn npv(trade: &Value, collateral: &str) -> f64 {
    let request = json!({"market": three_currencies(), "trades": [trade], "collateral_currency": collateral});
    number(&post("/v1/price", &request)["trades"][0]["npv"])
}

fn forward(bought: &str, sold: &str, rate: f64, date: &str) -> Value {
    json!({"type": "fx_forward", "buy": {"currency": bought, "amount": 1}, "sell": {"currency": sold, "amount": rate}, "date": date})
}

#[test]
fn quoted_forwards_are_fair_under_every_collateral() {
    let forwards = [
        forward("EUR", "USD", 1.16 - 0.00024, "2026-01-16"),
        forward("EUR", "USD", 1.16525, "3M"),
        forward("EUR", "USD", 1.181, "1Y"),
        forward("USD", "ZAR", 17.0, "1Y"),
        forward("EUR", "ZAR", 1.181 * 17.0, "1Y"),
    ];
    for collateral in ["USD", "EUR", "ZAR"] {
        forwards
            .iter()
            .for_each(|trade| assert_near(format!("{trade} under {collateral}"), npv(trade, collateral), 0.0, 1e-12));
    }
}

#[test]
fn a_quoted_cross_currency_swap_is_fair_as_a_trade() {
    let swap = json!({
        "type": "cross_currency_swap", "end": "5Y",
        "receive": {"currency": "EUR", "notional": 1, "index": "EUR-ESTR", "spread": "-20bp"},
        "pay": {"currency": "USD", "notional": 1.16, "index": "USD-SOFR"},
    });
    assert_near("npv", npv(&swap, "USD"), 0.0, 1e-12);
}

#[test]
fn collateral_chooses_the_discount_curve() {
    let answer = built(&three_currencies(), &["2031-01-15"]);
    let discount = |name: &str| number(&answer["curves"][name]["points"][0]["discount_factor"]);
    let paid = |currency, collateral| {
        npv(&json!({"type": "cashflow", "currency": currency, "amount": 1, "date": "2031-01-15"}), collateral)
    };
    assert_near("own", paid("EUR", "EUR"), discount("EUR-ESTR"), 1e-15);
    assert_near("quoted", paid("EUR", "USD"), discount("EUR-UNDER-USD"), 1e-15);
    assert_near("with no FX curve", paid("EUR", "GBP"), discount("EUR-ESTR"), 1e-15);
    let reversed = discount("USD-SOFR") * discount("EUR-ESTR") / discount("EUR-UNDER-USD");
    assert_near("reversed", paid("USD", "EUR"), reversed, 1e-15);
    let listed = answer["implied_curves"].as_array().unwrap();
    let dollars = listed.iter().find(|curve| curve["currency"] == "USD" && curve["collateral"] == "EUR").unwrap();
    assert_near("reported", number(&dollars["points"][0]["discount_factor"]), reversed, 1e-15);
    assert_eq!(listed.len(), 4);
}

fn pesos(as_of: &str, quotes: &[Value]) -> Value {
    let curves =
        json!({"USD-SOFR": {"flat_rate": 0.02}, "ARS": {"currency": "ARS", "collateral": "USD", "quotes": quotes}});
    json!({"as_of": as_of, "curves": curves, "fx": {"USDARS": 56.881}})
}

#[test]
fn a_currency_in_crisis_builds() {
    let quoted = [("1M", 8.5157), ("3M", 17.831), ("6M", 30.368), ("1Y", 60.737)];
    for interpolation in super::INTERPOLATIONS {
        let market = pesos("2019-09-16", &quoted.map(|(tenor, level)| points(tenor, level)));
        let market = with(&market, json!({"curves": {"ARS": {"interpolation": interpolation}}}));
        let answer = built(&market, &["2019-10-18", "2019-12-18", "2020-03-18", "2020-09-18"]);
        for (outright, (tenor, level)) in column(&answer["fx_forwards"]["USDARS"], "outright").into_iter().zip(quoted) {
            assert_near(tenor, outright, 56.881 + level, 1e-10);
        }
    }
}

/// New York is shut on Monday 19 January 2026.
#[test]
fn a_swap_that_a_holiday_removes_is_no_error() {
    let euros = |as_of: &str, short: &[Value]| {
        let quotes = [short, &[points("1M", 0.0017)]].concat();
        let curves = json!({"USD-SOFR": {"flat_rate": 0.036}, "EUR": {"currency": "EUR", "collateral": "USD", "quotes": quotes}});
        built(&json!({"as_of": as_of, "curves": curves, "fx": {"EURUSD": 1.16}}), &["2026-01-20"])
    };
    for (as_of, traded, void) in [("2026-01-16", "ON", "TN"), ("2026-01-19", "TN", "ON")] {
        let left_out = euros(as_of, &[points(traded, 0.0001)]);
        assert_eq!(left_out["warnings"], json!([]));
        for quote in [points(void, 0.00005), json!({"type": "fx_swap", "tenor": void})] {
            let sent = euros(as_of, &[quote, points(traded, 0.0001)]);
            assert_eq!(sent["curves"]["EUR"]["pillars"], left_out["curves"]["EUR"]["pillars"]);
            assert_eq!(sent["curves"]["EUR"]["quotes"][0]["label"], format!("fx_swap {void}"));
            assert_eq!(sent["warnings"][0]["pointer"], "/market/curves/EUR/quotes/0");
        }
        assert_eq!(euros(as_of, &[])["warnings"], json!([]));
    }
}

#[test]
fn points_in_the_wrong_unit_are_caught() {
    let answer = built(&pesos("2019-09-16", &[points("1M", 8515.7)]), &[]);
    assert!(answer["warnings"][0]["detail"].as_str().unwrap().contains("`pip`"), "{answer}");
    curve_refused(&pesos("2019-09-16", &[points("1M", -85.0)]), "ARS/quotes/0/points", "below zero");
}

#[test]
fn an_fx_curve_says_what_it_lacks() {
    let market = pesos("2019-09-16", &[points("1M", 8.0)]);
    let changed = |curves| with(&market, json!({"curves": curves}));
    curve_refused(&with(&market, json!({"fx": null})), "ARS/quotes/0", "no FX rate");
    curve_refused(&changed(json!({"ARS": {"collateral": null}})), "ARS/quotes/0", "`collateral`");
    curve_refused(&changed(json!({"ARS": {"collateral": "ARS"}})), "ARS/collateral", "must differ");
    curve_refused(&changed(json!({"USD-SOFR": null})), "ARS/collateral", "no USD curve");
    curve_refused(
        &changed(json!({"TWIN": {"currency": "ARS", "collateral": "USD", "flat_rate": 0.5}})),
        "TWIN/collateral",
        "already",
    );
}

#[test]
fn a_cross_is_quoted_on_the_product_of_two_spot_rates() {
    let quote = json!({"type": "fx_swap", "tenor": "1Y", "points": 1.0});
    let market = |quote| {
        with(&three_currencies(), json!({"curves": {"ZAR-UNDER-USD": {"collateral": "EUR", "quotes": [quote]}}}))
    };
    curve_refused(&market(quote.clone()), "ZAR-UNDER-USD/quotes/0/pair", "`EURZAR`");
    let answer = built(&market(with(&quote, json!({"pair": "EURZAR"}))), &["2027-01-20"]);
    assert_near("USDZAR", number(&answer["fx_forwards"]["USDZAR"][0]["outright"]), (1.16 * 16.4 + 1.0) / 1.181, 1e-11);
}
