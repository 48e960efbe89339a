//! Collateral agreements.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{column, netting_set, request, share_market, swap};
use crate::harness::{assert_near, number, post, refused, seeded, with};

fn call(value: f64, held: f64, csa: Value) -> f64 {
    number(&post("/v1/collateral/call", &json!({"value": value, "collateral_held": held, "csa": csa}))["call"])
}

#[test]
fn each_term_changes_the_call() {
    for (value, held, csa, expected) in [
        (1000.0, 0.0, json!({"counterparty_threshold": 300, "own_threshold": 9000}), 700.0),
        (-1000.0, 0.0, json!({"own_threshold": 300, "rounding": 250}), -750.0),
        (-100.0, -750.0, json!({"rounding": 250}), 500.0),
        (-120.0, 130.0, json!({"rounding": 50}), -280.0),
        (0.3, 0.0, json!({"rounding": 0.1}), 0.3),
        (1099.0, 1000.0, json!({"minimum_transfer": 100}), 0.0),
        (1100.0, 1000.0, json!({"minimum_transfer": 100}), 100.0),
        (-1000.0, 200.0, json!({"posting": "counterparty_only"}), -200.0),
        (1000.0, -200.0, json!({"posting": "own_only"}), 200.0),
        (
            1000.0,
            0.0,
            json!({"collateralised_fraction": "80%", "counterparty_independent_amount": 70, "own_independent_amount": 20}),
            850.0,
        ),
    ] {
        assert_near(&csa, call(value, held, csa.clone()), expected, 1e-9);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn rounding_favours_the_holder_by_less_than_one_step(value in -1e6..1e6, held in -1e6..1e6, rounding in 1.0..1e4) {
        let after: f64 = held + call(value, held, json!({"rounding": rounding}));
        prop_assert!((-1e-6..rounding).contains(&((after - value) * f64::signum(value))));
    }
}

fn payer_under(csa: Value) -> Value {
    netting_set(&request([swap("pay_fixed", 0.0289, "10Y")], json!({"csa": csa}), json!({})))
}

#[test]
fn the_limits_of_a_csa_are_no_collateral_and_no_exposure() {
    let [bare, never, full, half, one_way] = [
        Value::Null,
        json!({"own_threshold": 1e12, "counterparty_threshold": 1e12}),
        json!({}),
        json!({"collateralised_fraction": 0.5}),
        json!({"posting": "counterparty_only"}),
    ]
    .map(payer_under);
    assert_eq!((&never["cva"], &never["dva"]), (&bare["cva"], &bare["dva"]));
    assert_eq!(["cva", "dva", "fva"].map(|field| number(&full[field])), [0.0; 3]);
    assert_near("half", number(&half["cva"]), 0.5 * number(&bare["cva"]), 1e-6);
    assert_eq!((number(&one_way["cva"]), &one_way["dva"]), (0.0, &bare["dva"]));
    let capped = payer_under(json!({"counterparty_threshold": 5e4}));
    assert_near("PFE stops at the threshold", column(&capped, "pfe")[12], 5e4, 1e-6);
    let lumpy = payer_under(json!({"minimum_transfer": 2e5}));
    assert!(number(&lumpy["cva"]) > 0.0 && column(&lumpy, "pfe").iter().all(|pfe| *pfe < 2e5));
}

/// Against the share's value some days earlier, the exposure is a forward-starting call at the money.
#[test]
fn the_margin_period_and_the_call_frequency_set_the_gap() {
    let shares = json!({"type": "equity_forward", "underlying": "SHARE", "quantity": 1, "strike": 0, "date": "5Y"});
    let market = with(&share_market(0.02, 0.0), json!({"curves": {"EUR-ESTR": {"flat_rate": 0}}}));
    for (csa, gap_days) in [
        (json!({"margin_period": "14D"}), 14.0),
        (json!({"margin_period": "10D", "call_frequency": "1W"}), 15.0),
        (json!({"call_frequency": "30D"}), 5.0),
    ] {
        let top = json!({"market": market, "simulation": {"paths": 32768, "step": null, "dates": ["365D"]}});
        let exact = 100.0 * (2.0 * xvad::pricing::math::normal::cdf(0.15 * f64::sqrt(gap_days / 365.0)) - 1.0);
        assert_near(
            &csa,
            column(&netting_set(&request([shares.clone()], json!({"csa": csa}), top)), "discounted_epe")[1],
            exact,
            3e-3 * exact,
        );
    }
}

#[test]
fn a_flow_in_the_margin_period_stays_or_goes() {
    let payment = json!({"type": "cashflow", "currency": "EUR", "amount": 100, "date": "100D"});
    let market = with(&share_market(0.02, 0.0), json!({"curves": {"EUR-ESTR": {"flat_rate": 0}}}));
    let net = |csa: Value| {
        let top = json!({"market": market, "simulation": {"step": null, "dates": ["5D", "50D", "105D", "114D"]}});
        let set =
            netting_set(&request([payment.clone()], json!({"csa": with(&json!({"margin_period": "14D"}), csa)}), top));
        column(&set, "discounted_epe")
            .iter()
            .zip(column(&set, "discounted_ene"))
            .map(|(epe, ene)| (epe - ene).round())
            .collect::<Vec<_>>()
    };
    assert_eq!(net(json!({})), [0.0; 5]);
    assert_eq!(net(json!({"margin_period_flows": "paid"})), [0.0, 0.0, 0.0, -100.0, 0.0]);
    assert_eq!(net(json!({"collateral_held": 30})), [70.0, 70.0, 0.0, 0.0, 0.0]);
    assert_eq!(net(json!({"counterparty_independent_amount": 10})), [-10.0; 5]);
}

/// Full collateral on a fixed payment is its value throughout, so LVA is spread × value × time.
#[test]
fn lva_is_the_spread_paid_on_the_balance() {
    let payment = json!({"type": "cashflow", "currency": "EUR", "amount": 100, "date": "1825D"});
    for (terms, spread) in [(json!({"rate_spread": "25bp"}), 0.0025), (json!({"rate_multiple": 0.5}), -0.01)] {
        let top = json!({"market": share_market(0.0, 0.0), "simulation": {"step": "1D", "paths": 16}});
        let set = netting_set(&request([payment.clone()], json!({"csa": terms}), top));
        assert_near("lva", number(&set["lva"]), spread * 100.0 * f64::exp(-0.1) * 1824.5 / 365.0, 1e-9);
        assert_near("dealer value", number(&set["dealer_value"]), number(&set["npv"]) - number(&set["lva"]), 1e-9);
    }
}

/// The hedge posts what the client owes us, so its mean FVA is the client trade's own with no default.
#[test]
fn a_hedges_distribution_has_the_right_mean_and_every_path() {
    let safe = json!({"quotes": null, "hazard_rate": 0});
    let market = super::demo_with(json!({"credit": {"ACME": safe, "OWN": safe}}));
    let hedge = json!({"hedge": {"csa": {"rate_spread": -0.002}, "bins": 12, "quantiles": [0, 0.5, 1]}});
    let set = netting_set(&request([swap("pay_fixed", 0.025, "5Y")], hedge, json!({"market": market})));
    let [lva, fva, total] = ["lva", "fva", "total"].map(|part| &set["hedge"][part]);
    assert_near("fva", number(&fva["mean"]), number(&set["fva"]), 1e-6);
    assert_near("lva", number(&lva["mean"]), 0.002 * (number(&set["fca"]) / 0.008 - number(&set["fba"]) / 0.003), 1e-6);
    assert_near("total", number(&total["mean"]), number(&lva["mean"]) + number(&fva["mean"]), 1e-6);
    let bins = total["histogram"].as_array().unwrap();
    assert_eq!((bins.len(), bins.iter().map(|bin| number(&bin["paths"])).sum()), (12, 2048.0));
    assert_eq!(
        [&total["quantiles"][0]["value"], &total["quantiles"][1]["value"]],
        [&bins[0]["from"], &total["median"]]
    );
}

#[test]
fn each_party_has_its_own_minimum_and_a_change_of_side_is_two_transfers() {
    let minimums = json!({"own_minimum_transfer": 50, "counterparty_minimum_transfer": 200});
    for (value, held, expected) in [
        (1150.0, 1000.0, 0.0),
        (940.0, 1000.0, -60.0),
        // We return 30 and deliver 40, and neither reaches 50. Then only the return does, and then only the delivery.
        (-40.0, 30.0, 0.0),
        (-40.0, 80.0, -80.0),
        (-70.0, 30.0, -70.0),
    ] {
        assert_near(value, call(value, held, minimums.clone()), expected, 1e-9);
    }
    assert_near("one minimum tests the whole call", call(-40.0, 30.0, json!({"minimum_transfer": 50})), -70.0, 1e-9);
}

/// Funding what current collateral leaves is funding under the same CSA with no margin period.
#[test]
fn funding_can_leave_out_the_margin_period() {
    for extra in [json!({}), json!({"wrong_way": {"hazard_multiple": 1, "per_value": 1e6}})] {
        let run = |period: &str, exposure: &str| {
            let set = with(&extra, json!({"csa": {"counterparty_threshold": 1e5, "margin_period": period}}));
            let top = json!({"funding": {"exposure": exposure}, "simulation": {"step": "1W"}, "allocation": true});
            netting_set(&request([swap("pay_fixed", 0.025, "3Y")], set, top))
        };
        let [current, close_out, prompt] = [run("14D", "current"), run("14D", "close_out"), run("0D", "close_out")];
        assert_eq!((&current["cva"], number(&current["fba"])), (&close_out["cva"], 0.0));
        assert_near("fca", number(&current["fca"]), number(&prompt["fca"]), 0.005 * number(&prompt["fca"]));
        assert_near("its share", number(&current["trades"][0]["fca"]), number(&current["fca"]), 1e-9);
        assert!(number(&close_out["fba"]) > 0.0);
    }
}

#[test]
fn a_hedge_is_discounted_under_its_own_collateral() {
    let safe = json!({"quotes": null, "hazard_rate": 0});
    let market = super::demo_with(json!({"credit": {"ACME": safe, "OWN": safe}}));
    let payment = json!({"type": "cashflow", "currency": "EUR", "amount": 1e8, "date": "8Y"});
    let run = |set: Value| netting_set(&request([payment.clone()], set, json!({"market": market})));
    let csa = |currency: &str| json!({"currency": currency, "rate_spread": 0.01});
    let [in_dollars, in_euros] = ["USD", "EUR"].map(|currency| number(&run(json!({"csa": csa(currency)}))["lva"]));
    let hedged = number(&run(json!({"hedge": {"csa": csa("USD")}}))["hedge"]["lva"]["mean"]);
    assert_near("the same trade under that CSA", -hedged, in_dollars, 1e-9 * in_dollars);
    assert!((in_dollars / in_euros - 1.0).abs() > 1e-3, "the demo market has a cross-currency basis");
}

#[test]
fn collateral_that_cannot_be_simulated_is_flagged_and_unknown_amounts_are_refused() {
    let market = super::demo_with(json!({"model": {"rates": {"USD": null}, "correlations": null}}));
    let under = |csa: Value| {
        request(
            [swap("pay_fixed", 0.025, "3Y")],
            json!({"csa": with(&csa, json!({"margin_period": "14D"}))}),
            json!({"market": market}),
        )
    };
    for (currency, words) in [("USD", "held at its forward rates"), ("NOK", "taken to be in EUR")] {
        let warnings = post("/v1/xva", &under(json!({"currency": currency})))["warnings"].clone();
        let warning =
            warnings.as_array().unwrap().iter().find(|note| note["pointer"] == "/netting_sets/0/csa/currency");
        assert!(warning.unwrap()["detail"].as_str().unwrap().contains(words), "{warnings}");
    }
    refused("/v1/xva", &under(json!({"base_currency": "NOK"})), "/netting_sets/0/csa/base_currency", "no FX rate");
}
