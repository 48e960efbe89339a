//! The terms of FpML's swap streams.

use proptest::prelude::*;
use serde_json::json;
use xvad::pricing::time::Date;

use super::*;
use crate::harness::{seeded, with};

const RATE_END: &str = "</floatingRateCalculation>";
const FREQUENCY: &str = "<calculationPeriodFrequency>";
const TENOR: &str = "<indexTenor><periodMultiplier>6</periodMultiplier><period>M</period></indexTenor>";

fn on_rate(terms: &str) -> String {
    changed(SWAP, &[(RATE_END, &format!("{terms}{RATE_END}"))])
}

fn overnight(name: &str, terms: &str) -> String {
    changed(
        SWAP,
        &[("EUR-EURIBOR-Reuters", name), (TENOR, terms), (">-2<", ">0<"), ("PeriodStartDate", "PeriodEndDate")],
    )
}

#[test]
fn a_plain_swap_is_our_swap() {
    assert_eq!((&trade(SWAP)["type"], &trade(SWAP)["id"]), (&json!("swap"), &json!("swap-5y")));
    assert_eq!(priced(&trade(SWAP))["cashflows"], priced(&plain_swap())["cashflows"]);
    assert_worth(SWAP, plain_swap());
}

#[test]
fn steps_and_bounds_keep_their_meaning() {
    let step = tag("step", tags("stepDate=2028-02-16 stepValue=6000000"));
    let amortising = changed(SWAP, &[("<currency>", &format!("{step}<currency>"))]);
    assert_worth(
        &amortising,
        with(&plain_swap(), json!({"notional_schedule": [{"date": "2028-02-16", "notional": 6e6}]})),
    );
    let rule = tag("stepFrequency", tags("periodMultiplier=1 period=Y"))
        + &tags(
            "firstNotionalStepDate=2028-02-16 lastNotionalStepDate=2029-02-16 notionalStepRate=-0.5 stepRelativeTo=Previous",
        );
    let halving =
        changed(SWAP, &[("</notionalSchedule>", &(tag("notionalStepParameters", rule) + "</notionalSchedule>"))]);
    let steps = json!([{"date": "2028-02-16", "notional": 5e6}, {"date": "2029-02-16", "notional": 2.5e6}]);
    assert_worth(&halving, with(&plain_swap(), json!({"notional_schedule": steps})));
    // FpML's cap is on the index, and ours on the rate with its spread.
    let capped = on_rate(
        &(tag("spreadSchedule", tags("initialValue=0.002")) + &tag("capRateSchedule", tags("initialValue=0.03"))),
    );
    assert_worth(&capped, with(&plain_swap(), json!({"spread": 0.002, "floating_leg": {"cap": 0.032}})));
    let floored = on_rate(&tags("negativeInterestRateTreatment=ZeroInterestRateMethod"));
    assert_worth(&floored, with(&plain_swap(), json!({"floating_leg": {"floor": 0}})));
}

#[test]
fn overnight_rates_are_observed_as_stated() {
    let twin = |mut terms: Value| {
        (terms["frequency"], terms["payment_lag"]) = ("6M".into(), 0.into());
        with(&plain_swap(), json!({"index": "EUR-ESTR", "fixed_leg": {"payment_lag": 0}, "floating_leg": terms}))
    };
    assert_worth(&overnight("EUR-EuroSTR-OIS Compound", ""), twin(json!({})));
    let stated = |method: &str, kind: &str, days: &str| {
        overnight(
            "EUR-EuroSTR",
            &tag("calculationParameters", tag("calculationMethod", method) + &tag(kind, tags(days))),
        )
    };
    assert_worth(&stated("Compounding", "lookback", ""), twin(json!({"lookback": 5})));
    assert_worth(
        &stated("Compounding", "observationShift", "offsetDays=2"),
        twin(json!({"lookback": 2, "observation_shift": true})),
    );
    assert_worth(
        &stated("Averaging", "lockout", "offsetDays=3"),
        twin(json!({"lockout": 3, "averaging": "arithmetic"})),
    );
    let unsaid = send(IMPORT, overnight("EUR-EuroSTR", "")).expect(200);
    assert!(unsaid["warnings"][0]["detail"].as_str().unwrap().contains("compounded"), "{unsaid}");
}

#[test]
fn isdas_names_for_indices_are_known() {
    for (name, ours) in [
        ("DKK-CIBOR2-DKNA13", "DKK-CIBOR-6M"),
        ("ILS-TELBOR01-Reuters", "ILS-TELBOR-6M"),
        ("SGD-SOR-VWAP", "SGD-SOR-6M"),
        ("JPY-TIBOR-ZTIBOR", "JPY-EUROYENTIBOR-6M"),
        ("USD-SOFR CME Term", "USD-TERMSOFR-6M"),
        ("INR-FBIL-MIBOR-OIS-COMPOUND", "INR-MIBOR"),
        ("HKD-HONIX-OIS-COMPOUND", "HKD-HONIA"),
    ] {
        let file = changed(SWAP, &[("EUR-EURIBOR-Reuters", name), (">EUR<", &format!(">{}<", &name[..3]))]);
        assert!(trade(&file).to_string().contains(&format!("\"index\":\"{ours}\"")), "{name}");
    }
    // A compounded rate is never the term rate of the same family.
    let file = changed(SWAP, &[("EUR-EURIBOR-Reuters", "SEK-STIBOR-OIS Compound"), (">EUR<", ">SEK<")]);
    assert_refused(&file, "floatingRateIndex", "unknown index");
}

#[test]
fn a_stub_takes_the_rate_that_it_names() {
    let with_stub = |rate: String| {
        let stub = tag("stubCalculationPeriodAmount", tag("initialStub", rate)) + "</swapStream></swap>";
        let regular = tags("stubPeriodType=ShortInitial") + FREQUENCY;
        changed(SWAP, &[("2026-02-16", "2026-04-16"), (FREQUENCY, &regular), ("</swapStream></swap>", &stub)])
    };
    let twin = |rate| with(&plain_swap(), json!({"start": "2026-04-16", "floating_leg": {"stub_rate": rate}}));
    assert_worth(&with_stub(tags("stubRate=0.04")), twin(json!(0.04)));
    let tenor = |months: &str| tag("floatingRate", tags("floatingRateIndex=EUR-EURIBOR") + &TENOR.replace('6', months));
    assert_worth(&with_stub(tenor("3") + &tenor("6")), twin(json!("interpolated")));
    assert_eq!(trade(&with_stub(tenor("3")))["floating_leg"]["stub_rate"], "3M");
}

#[test]
fn dates_that_no_rule_of_ours_gives_are_listed() {
    // It starts on a Saturday that is not adjusted.
    let imported = trade(&changed(SWAP, &[("2026-02-16", "2026-05-16"), ("2031-02-16", "2027-05-16")]));
    assert_eq!(imported["legs"][1]["dates"], json!(["2026-05-16", "2026-11-16", "2027-05-17"]));
    assert_eq!(imported["legs"][1]["fixing_dates"], json!(["2026-05-14", "2026-11-12"]));
}

#[test]
fn a_listed_schedule_that_differs_warns_or_refuses() {
    let listed = |matches: &str| {
        let flows = tag("cashflowsMatchParameters", matches)
            + &tag("paymentCalculationPeriod", tags("adjustedPaymentDate=2031-02-17"));
        changed(SWAP, &[("</swapStream></swap>", &(tag("cashflows", flows) + "</swapStream></swap>"))])
    };
    assert_eq!(send(IMPORT, listed("true")).expect(200)["warnings"][0]["code"], "doubtful");
    assert_refused(&listed("false"), "cashflows", "1 payments are listed, where the terms give 10");
}

proptest! {
    #![proptest_config(seeded(60))]

    /// The periods follow from FpML's own rules, worked out here with weekends as the only holidays.
    #[test]
    fn any_stub_and_roll_day_give_the_documents_periods(day in 1..=31u32, lead in 20..170i32, tail in 0..100i32, follows: bool) {
        let on_day = |months: i32| {
            let first = "2026-09-01".parse::<Date>().unwrap().add_months(months);
            (first + (day as i32 - 1)).min(first.end_of_month())
        };
        let (start, end) = (on_day(0) - lead, on_day(36) + if tail < 20 { 0 } else { tail });
        let regular = tags(&format!("firstRegularPeriodStartDate={} lastRegularPeriodEndDate={}", on_day(0), on_day(36))) + FREQUENCY;
        let file = changed(SWAP, &[
            ("2026-02-16", &start.to_string()), ("2031-02-16", &end.to_string()), (FREQUENCY, &regular), ("EUTA", "WEEKENDS"),
            (">16<", &format!(">{day}<")), ("MODFOLLOWING", if follows { "FOLLOWING" } else { "PRECEDING" }),
        ]);
        let step = if follows { 1 } else { -1 };
        let rolled = |date: Date| (0..3).map(|days| date + step * days).find(|date| !date.is_weekend()).unwrap();
        let mut expected: Vec<_> = [start].into_iter().chain((0..=6).map(|n| rolled(on_day(6 * n)))).chain([rolled(end)]).collect();
        expected.dedup();
        let flows = priced(&trade(&file))["cashflows"].take();
        let floating = flows.as_array().unwrap().iter().filter(|flow| flow["leg"] == 1);
        let periods: Vec<_> = floating.map(|flow| json!([flow["accrual_start"], flow["accrual_end"], flow["payment_date"]])).collect();
        prop_assert_eq!(periods, expected.array_windows().map(|[from, to]| json!([from, to, to])).collect::<Vec<_>>());
    }
}
