//! The desk's words in JSON, hints that are safe to follow, and rates that seem to lack their unit.

use serde_json::{Value, json};
use xvad::pricing::market::Conventions;

use crate::harness::{Server, post, read, refused, server, with};

fn pricing(patch: Value) -> Value {
    let swap = json!({"type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1e6, "side": "pay_fixed", "fixed_rate": 0.025, "end": "5Y"});
    json!({"market": "demo", "trades": [with(&swap, patch)]})
}

fn ois_curve(rates: &[f64]) -> Value {
    let quote = |(years, rate)| json!({"type": "ois", "tenor": format!("{years}Y"), "rate": rate});
    json!({"quotes": (1..).zip(rates).map(quote).collect::<Vec<_>>()})
}

#[track_caller]
fn doubted(path: &str, body: &Value) -> Vec<String> {
    let warnings = post(path, body)["warnings"].take();
    let doubts = warnings.as_array().unwrap().iter().filter(|warning| warning["code"] == "doubtful");
    doubts.map(|doubt| doubt["pointer"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn an_index_answers_to_its_usual_names() {
    let conventions = Conventions::standard();
    for (meant, names) in [
        (
            "EUR-EURIBOR-6M",
            "EURIBOR 6M|6M EURIBOR|EUR6M|euribor6m|EUR006M Index|EUR-EURIBOR-Reuters 6M|6 month Euribor",
        ),
        ("EUR-EURIBOR-12M", "EURIBOR 1Y|EUR012M"),
        ("EUR-ESTR", "ESTR|€STR|EUR-EuroSTR-COMPOUND|EUR-EuroSTR-OIS Compound|ESTRON Index"),
        ("USD-SOFR", "SOFR|USD SOFR|USD-SOFR-COMPOUND|USD-SOFR-OIS Compound|SOFRRATE Index"),
        ("USD-FEDFUNDS", "Fed Funds|EFFR|USD-Federal Funds-H.15-OIS-COMPOUND|FEDL01 Index"),
        ("USD-LIBOR-3M", "US0003M Index|USD-LIBOR-BBA 3M|3M USD LIBOR"),
        ("GBP-SONIA", "SONIA|GBP-WMBA-SONIA-COMPOUND|SONIO/N Index"),
        ("ZAR-JIBAR-3M", "3M JIBAR|JIBA3M Index|ZAR-JIBAR-SAFEX 3M"),
        ("USD-TERMSOFR-3M", "3M Term SOFR|USD-SOFR CME Term 3M|TSFR3M Index"),
        ("AUD-BBSW-6M", "AUD-BBR-BBSW 6M|BBSW6M|AUD6M"),
        ("SEK-STIBOR-3M", "3M STIBOR|SEK-STIBOR-SIDE 3M|STIB3M Index"),
        ("MXN-TIIE-28D", "TIIE 28D|MXN-TIIE-Banxico 4W"),
        ("JPY-TONA", "TONAR|JPY-TONA-OIS-COMPOUND|MUTKCALM Index"),
    ] {
        for name in names.split('|') {
            assert_eq!(conventions.index(name).map(|index| index.name.as_str()), Ok(meant), "{name}");
        }
    }
    for name in [
        "EURIBOR",
        "EURIBOR 7M",
        "USD3M",
        "LIBOR 3M",
        "SOFR 3M",
        "SOFR Index",
        "30-Day Average SOFR",
        "EUR",
        "GBP-SOFR",
        "EUR OIS",
        "",
        "0",
    ] {
        assert!(conventions.index(name).is_err(), "{name}");
    }
}

#[test]
fn no_index_is_ever_taken_for_another() {
    let conventions = Conventions::standard();
    for index in conventions.indices() {
        assert_eq!(conventions.index(&index.name.replace('-', " ").to_lowercase()).unwrap().name, index.name);
        let short = conventions.index(&index.name[4..]);
        assert!(short.is_err() || short.unwrap().name == index.name, "{}", index.name);
    }
}

#[test]
fn a_trade_in_the_desks_words_is_the_same_trade() {
    let leg = |day_count, frequency| json!({"day_count": day_count, "frequency": frequency});
    for (desk, own) in [
        (json!({"type": "IRS", "index": "6M EURIBOR", "side": "Payer"}), json!({})),
        (json!({"type": "OIS", "index": "SOFR", "side": "Rec"}), json!({"index": "USD-SOFR", "side": "receive_fixed"})),
        (json!({"notional": "10mm"}), json!({"notional": 1e7})),
        (json!({"notional": "750k"}), json!({"notional": 750_000})),
        (json!({"notional": "1.2bn"}), json!({"notional": 1.2e9})),
        (json!({"fixed_leg": leg("A/360", "S/A")}), json!({"fixed_leg": leg("ACT/360", "6M")})),
        (json!({"fixed_leg": leg("Actual/365 (Fixed)", "Quarterly")}), json!({"fixed_leg": leg("ACT/365F", "3M")})),
    ] {
        assert_eq!(post("/v1/price", &pricing(desk.clone())), post("/v1/price", &pricing(own)), "{desk}");
    }
}

#[test]
fn a_word_with_two_meanings_is_refused_and_no_hint_changes_the_meaning() {
    for (patch, field) in [
        (json!({"fixed_leg": {"day_count": "ACT/ACT"}}), "fixed_leg/day_count"),
        (json!({"side": "buy"}), "side"),
        (json!({"index": "EURIBOR"}), "index"),
        (json!({"index": "EUR-EURIBOR-7M"}), "index"),
        (json!({"index": "AUD-LIBOR-3M"}), "index"),
        (json!({"index": "SOFR 3M"}), "index"),
        (json!({"index": "EUR-SONIA"}), "index"),
        (json!({"fixed_leg": {"day_count": "ACT/365L"}}), "fixed_leg/day_count"),
        (json!({"notional_mm": 10}), "notional_mm"),
        (json!({"spread_bp": 10}), "spread_bp"),
    ] {
        let error = server().call("POST", "/v1/price", &pricing(patch)).expect(422)["errors"][0].take();
        assert_eq!(error["pointer"], format!("/trades/0/{field}"));
        assert!(!error["detail"].as_str().unwrap().contains("did you mean"), "{error}");
    }
    refused("/v1/price", &pricing(json!({"index": "EURIBOR"})), "/trades/0/index", "`EUR-EURIBOR-6M`");
    let plus = pricing(json!({"fixed_leg": {"day_count": "30E+/360"}}));
    refused("/v1/price", &plus, "/trades/0/fixed_leg/day_count", "expected one of");
}

#[test]
fn a_market_may_name_its_curves_and_fixings_in_the_desks_words() {
    let market = |name: &str| {
        json!({"as_of": "2026-01-15", "curves": {name: ois_curve(&[0.035, 0.034])}, "discounting": {"USD": name},
            "fixings": {name: {"2026-01-14": 0.0365}}})
    };
    let request = |name| {
        with(
            &pricing(json!({"index": "USD-SOFR", "start": "2026-01-14", "end": "1Y"})),
            json!({"market": market(name)}),
        )
    };
    assert_eq!(post("/v1/price", &request("SOFR")), post("/v1/price", &request("USD-SOFR")));

    let build = |curves| json!({"market": with(&market("SOFR"), json!({"curves": curves}))});
    refused("/v1/curves/build", &build(json!({"USD-SOFR": {"flat_rate": 0.03}})), "/market/curves/SOFR", "given too");
    refused(
        "/v1/curves/build",
        &build(json!({"SOFR": {"flat_rate": 0.03}})),
        "/market/curves/SOFR/flat_rate",
        "not both",
    );
    let apart = json!({"as_of": "2026-01-15", "curves": {"SOFR": {"currency": "USD", "flat_rate": 0.03}}});
    assert!(!post("/v1/curves/build", &json!({"market": apart})).to_string().contains("USD-SOFR"));

    let server = Server::new();
    let patch = json!({"curves": {"ESTR": {"quotes": [{"type": "ois", "tenor": "40Y", "rate": 0.03}]}}});
    server.call("PATCH", "/v1/snapshots/demo", &patch).expect(200);
    let curves = server.get("/v1/snapshots/demo").json()["market"]["curves"].take();
    assert!(curves["ESTR"].is_null() && curves["EUR-ESTR"].to_string().contains("40Y"));
}

#[test]
fn a_trades_rate_is_judged_against_its_curve() {
    let cap = json!({"type": "cap", "side": null, "fixed_rate": null, "strike": 0.5});
    let loan = json!({"type": "loan", "side": "lend", "index": null, "currency": "EUR", "start": "1M"});
    for (patch, field) in [
        (json!({"fixed_rate": 0.45}), "fixed_rate"),
        (json!({"fixed_rate": -0.25}), "fixed_rate"),
        (json!({"fixed_rate": "0.025%"}), "fixed_rate"),
        (json!({"type": "fra", "start": "6M", "end": null, "fixed_rate": 0.9}), "fixed_rate"),
        (json!({"spread": 0.25}), "spread"),
        (cap, "strike"),
    ] {
        assert_eq!(doubted("/v1/price", &pricing(patch)), [format!("/trades/0/{field}")]);
    }
    let loan_at = |rate: f64| {
        let mut request = pricing(loan.clone());
        request["trades"][0]["fixed_rate"] = rate.into();
        doubted("/v1/price", &request)
    };
    assert_eq!((loan_at(0.75), loan_at(0.12)), (vec!["/trades/0/fixed_rate".to_owned()], vec![]));
    for patch in
        [json!({"fixed_rate": 0.06}), json!({"fixed_rate": 0.0045}), json!({"fixed_rate": 0}), json!({"spread": "25%"})]
    {
        assert_eq!(doubted("/v1/price", &pricing(patch)), [""; 0]);
    }
    let inflationary = json!({"market": {"as_of": "2026-01-15", "curves": {"ZAR-JIBAR-3M": {"flat_rate": 0.4}}}});
    let request = with(&pricing(json!({"index": "ZAR-JIBAR-3M", "fixed_rate": 0.45})), inflationary);
    assert_eq!(doubted("/v1/price", &request), [""; 0]);
}

#[test]
fn a_markets_rates_are_judged_against_their_neighbours() {
    let demo = read("examples/demo-market.json");
    assert_eq!(doubted("/v1/curves/build", &json!({"market": demo})), [""; 0]);
    let flat = json!({"EUR-ESTR": {"flat_rate": 0.0005}});
    for (market, pointer) in [
        (json!({"curves": {"EUR-ESTR": ois_curve(&[0.001, 0.002, 0.12])}}), "curves/EUR-ESTR/quotes/2/rate"),
        (json!({"curves": {"TONA": ois_curve(&[0.45, 0.5])}}), "curves/TONA/quotes/0/rate"),
        (json!({"curves": flat, "fixings": {"EUR-ESTR": {"2026-01-14": 0.055}}}), "fixings/EUR-ESTR/2026-01-14"),
        (
            json!({"fixings": {"GBP-SONIA": {"2020-09-01": 0.055, "2020-09-02": 0.0005}}}),
            "fixings/GBP-SONIA/2020-09-01",
        ),
        (json!({"credit": {"A": {"currency": "EUR", "recovery": 0.4, "spread": 0.55}}}), "credit/A/spread"),
        (json!({"credit": {"A": {"currency": "EUR", "recovery": "0.4%", "spread": 0.01}}}), "credit/A/recovery"),
    ] {
        let request = json!({"market": with(&market, json!({"as_of": "2026-01-15"}))});
        assert_eq!(doubted("/v1/curves/build", &request).last(), Some(&format!("/market/{pointer}")));
    }
}
