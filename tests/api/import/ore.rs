//! ORE's portfolios, netting sets and fixings.

use serde_json::json;

use super::*;
use crate::harness::with;
use crate::tables::upload;

fn product(kind: &str, data: &str) -> String {
    let envelope = tag("Envelope", tags("CounterParty=ACME NettingSetId=main"));
    format!(
        "<Portfolio><Trade id='t'>{}{envelope}{}</Trade></Portfolio>",
        tag("TradeType", kind),
        tag(&format!("{kind}Data"), data)
    )
}

/// The example's two legs, and the same swap in our own words.
fn legs() -> (String, Value) {
    let file = changed(PORTFOLIO, &[]);
    let legs = &file[file.find("<LegData>").unwrap()..file.find("</SwapData>").unwrap()];
    (legs.to_owned(), with(&plain_swap(), json!({"fixed_rate": 0.0265, "end": "2036-02-16"})))
}

fn option(terms: &str, dates: &str) -> String {
    tag("OptionData", tags(terms) + &tag("ExerciseDates", tags(dates)))
}

#[test]
fn notionals_step_by_period_by_date_and_by_rule() {
    let (legs, twin) = legs();
    assert_worth(&product("Swap", &legs), twin.clone());
    let twin = with(&twin, json!({"notional_schedule": [{"date": "2028-02-16", "notional": 6e6}]}));
    let dated = legs.replace("</Notionals>", "<Notional startDate='20280216'>6000000</Notional></Notionals>");
    assert_worth(&product("Swap", &dated), twin.clone());
    let rule = tag(
        "AmortizationData",
        tags("Type=RelativeToInitialNotional Value=0.4 StartDate=2028-01-01 EndDate=2028-06-01"),
    );
    assert_worth(
        &product("Swap", &legs.replace("</Notionals>", &format!("</Notionals>{}", tag("Amortizations", rule)))),
        twin,
    );
    let listed = trade(&product("Swap", &legs.replace("</Rates>", "<Rate>0.03</Rate></Rates>")));
    assert_eq!(listed["fixed_rate_schedule"], json!([{"date": "2027-02-16", "rate": 0.03}]));
}

#[test]
fn options_on_rates_keep_their_holder_and_premium() {
    let (legs, swap) = legs();
    let sold = option(
        "LongShort=Short Style=European Settlement=Cash PremiumAmount=9000 PremiumCurrency=EUR PremiumPayDate=2026-01-19",
        "ExerciseDate=2026-02-12",
    );
    let terms = json!({"type": "swaption", "fixed_rate": null, "strike": 0.0265, "position": "short", "expiry": "2026-02-12",
        "settlement": "par_yield", "fees": [{"date": "2026-01-19", "amount": 9000}]});
    assert_worth(&product("Swaption", &(sold + &legs)), with(&swap, terms));
    let call =
        option("LongShort=Short Style=Bermudan NoticePeriod=5D NoticeCalendar=TARGET", "ExerciseDate=2028-02-16");
    assert_worth(
        &product("CallableSwap", &(call + &legs)),
        with(&swap, json!({"cancellation": {"holder": "counterparty", "dates": ["2028-02-09"]}})),
    );
    let collar = tags("LongShort=Long")
        + &legs[legs.rfind("<LegData>").unwrap()..]
        + &tag("Caps", tags("Cap=0.04"))
        + &tag("Floors", tags("Floor=0.01"));
    let twin = json!({"type": "collar", "index": "EUR-EURIBOR-6M", "notional": 1e7, "cap_strike": 0.04, "floor_strike": 0.01, "start": "2026-02-16", "end": "2036-02-16"});
    assert_worth(&product("CapFloor", &collar), twin);
}

#[test]
fn options_on_currencies_and_shares_are_read() {
    let put = option("LongShort=Short OptionType=Put Style=European", "ExerciseDate=2027-01-15");
    let currencies = put.clone() + &tags("BoughtCurrency=EUR BoughtAmount=1000000 SoldCurrency=USD SoldAmount=1200000");
    let terms = json!({"right": "put", "expiry": "2027-01-15"});
    let twin =
        json!({"type": "fx_option", "pair": "EURUSD", "strike": 1.2, "quantity": -1e6, "delivery": "2027-01-15"});
    assert_worth(&product("FxOption", &currencies), with(&terms, twin));
    let shares = put + &tags("Name=ACME-SHARE Currency=EUR Strike=95 Quantity=700");
    assert_worth(
        &product("EquityOption", &shares),
        with(&terms, json!({"type": "equity_option", "underlying": "ACME-SHARE", "strike": 95, "quantity": -700})),
    );
}

#[test]
fn a_share_in_another_currency_than_the_markets_is_refused() {
    let file = product(
        "EquityForward",
        &tags("LongShort=Long Maturity=2027-01-15 Name=ACME-SHARE Currency=USD Strike=95 Quantity=7"),
    );
    assert!(send("/v1/price?market=demo", file.as_str()).expect(422)["detail"].as_str().unwrap().contains("in EUR"));
    assert_eq!(send(IMPORT, file.as_str()).expect(200)["warnings"][0]["code"], "doubtful");
    assert_eq!(send("/v1/trades/import?market=demo", file.replace("USD", "EUR")).expect(200)["warnings"], json!([]));
}

#[test]
fn a_netting_file_gives_each_set_its_csa() {
    let balance = tag(
        "CollateralBalances",
        tag("CollateralBalance", tags("NettingSetId=acme-isda Currency=EUR VariationMargin=70000")),
    );
    let files = [
        ("file:netting.xml", NETTING.as_bytes()),
        ("file:book.xml", PORTFOLIO.as_bytes()),
        ("file:held.xml", balance.as_bytes()),
    ];
    let book = upload(server(), "POST", IMPORT, &files).expect(200);
    let csa = json!({"posting": "both", "currency": "EUR", "base_currency": "EUR", "own_threshold": 5e5, "counterparty_threshold": 2.5e5,
        "own_minimum_transfer": 2e4, "counterparty_minimum_transfer": 1e4, "counterparty_independent_amount": 5e3,
        "call_frequency": "1W", "margin_period": "2W", "rate_spread": -0.001, "collateral_held": 7e4});
    assert_eq!(
        book["netting_sets"],
        json!([{"id": "acme-isda", "counterparty": "ACME", "csa": csa, "trades": book["trades"]}])
    );
    assert_eq!(book["warnings"], json!([]));
    let apart = send(IMPORT, changed(PORTFOLIO, &[("acme-isda", "")])).expect(200);
    assert_eq!(apart["netting_sets"][0]["netting"], false);
    // No option leaves out a term of a CSA.
    send(
        &format!("{IMPORT}&skip_refused=true"),
        changed(NETTING, &[("</CSADetails>", "<Haircut>1</Haircut></CSADetails>")]),
    )
    .expect(422);
}

#[test]
fn fixings_take_our_names() {
    let file = "# history\n20260105 EUR-EURIBOR-6M 0.021\n2026-01-05,FX-ECB-EUR-USD,1.25\n2026-01-06 FX-TR20H-USD-EUR 0.5\n2025-10-01 UKRPI 407\n2026-01-05 EQ-SP5 6000\n";
    let book = send(IMPORT, file).expect(200);
    let expected = json!({"EUR-EURIBOR-6M": {"2026-01-05": 0.021}, "EURUSD": {"2026-01-05": 1.25, "2026-01-06": 2.0}, "GBP-RPI": {"2025-10-01": 407.0}});
    assert_eq!((&book["fixings"], &book["warnings"][0]["line"]), (&expected, &json!(6)));
    assert_eq!(send(IMPORT, "20260105 EUR-ESTER 0.02\n20260106 EUR-ESTER n/a").expect(422)["errors"][0]["line"], 2);
}

#[test]
fn a_lag_in_days_counts_business_days_and_one_in_weeks_does_not() {
    let terms =
        tags("ValueDate=2027-03-03 BoughtCurrency=EUR BoughtAmount=1000000 SoldCurrency=USD SoldAmount=1200000");
    for (lag, paid) in [("7D", "2027-03-12"), ("1W", "2027-03-10")] {
        let rules = tag("Rules", tags(&format!("PaymentLag={lag} PaymentCalendar=TARGET")));
        let forward = product("FxForward", &format!("{terms}{}", tag("SettlementData", rules)));
        assert_eq!(trade(&forward)["date"], paid, "{lag}");
    }
}
