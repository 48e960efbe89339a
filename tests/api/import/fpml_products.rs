//! FpML's other products, each against the same trade in our own words.

use serde_json::json;

use super::*;
use crate::harness::with;

const WE_BUY: &str = r#"<buyerPartyReference href="bank"/><sellerPartyReference href="client"/>"#;
const WE_PAY: &str = r#"<payerPartyReference href="bank"/><receiverPartyReference href="client"/>"#;
const THEY_PAY: &str = r#"<payerPartyReference href="client"/><receiverPartyReference href="bank"/>"#;

fn day(name: &str, date: &str) -> String {
    tag(name, tag("unadjustedDate", date))
}

fn money(name: &str, currency: &str, amount: f64) -> String {
    tag(name, tags(&format!("currency={currency} amount={amount}")))
}

fn bought(product: &str, terms: &[String]) -> String {
    document(&tag(product, WE_BUY.to_owned() + &terms.concat()))
}

fn european(date: &str) -> String {
    tag("europeanExercise", tag("expirationDate", day("adjustableDate", date)))
}

fn bermudan() -> String {
    let dates = tags("unadjustedDate=2027-02-12 unadjustedDate=2028-02-14");
    tag("bermudaExercise", tag("bermudaExerciseDates", tag("adjustableDates", dates)))
}

#[test]
fn swaptions_carry_their_premium_exercise_and_settlement() {
    let premium =
        tag("premium", WE_PAY.to_owned() + &money("paymentAmount", "EUR", 4e4) + &day("paymentDate", "2026-01-19"));
    let cash = tag("cashSettlement", tag("parYieldCurveUnadjustedMethod", tags("quotationRateType=Mid")));
    let twin = with(&plain_swap(), json!({"type": "swaption", "fixed_rate": null, "strike": 0.025}));
    let terms =
        json!({"expiry": "2026-02-12", "settlement": "par_yield", "fees": [{"date": "2026-01-19", "amount": -4e4}]});
    assert_worth(&bought("swaption", &[premium, european("2026-02-12"), cash, part("swap")]), with(&twin, terms));
    assert_worth(
        &bought("swaption", &[bermudan(), part("swap")]),
        with(&twin, json!({"exercise_dates": ["2027-02-12", "2028-02-14"]})),
    );
}

#[test]
fn cancellations_and_breaks_are_kept() {
    let ending = |provision: String| changed(SWAP, &[("</swap>", &(provision + "</swap>"))]);
    let right = json!({"cancellation": {"holder": "own", "dates": ["2027-02-12", "2028-02-14"]}});
    assert_worth(&ending(tag("cancelableProvision", WE_BUY.to_owned() + &bermudan())), with(&plain_swap(), right));
    let provision = |kind, terms| trade(&ending(tag("earlyTerminationProvision", tag(kind, terms))));
    assert_eq!(
        provision("mandatoryEarlyTermination", day("mandatoryEarlyTerminationDate", "2028-02-16"))["break_date"],
        "2028-02-16"
    );
    let optional = provision("optionalEarlyTermination", european("2028-02-14") + "<cashSettlement/>");
    assert_eq!(optional["optional_break_dates"], json!(["2028-02-14"]));
}

#[test]
fn a_cap_whose_strike_steps_is_the_sum_of_two_caps() {
    let swap = part("swap");
    let stream =
        swap[swap.rfind("<swapStream>").unwrap()..].replace("swapStream", "capFloorStream").replace("</swap>", "");
    let capped = |schedule: &str, steps: &str| {
        let strikes = tag(schedule, tags("initialValue=0.025") + steps) + "</floatingRateCalculation>";
        document(&tag("capFloor", stream.replace("</floatingRateCalculation>", &strikes)))
    };
    for (schedule, kind) in [("capRateSchedule", "cap"), ("floorRateSchedule", "floor")] {
        let strip = |strike: f64, start: &str, end: &str| json!({"type": kind, "index": "EUR-EURIBOR-6M", "notional": 1e7, "strike": strike, "start": start, "end": end});
        assert_worth(&capped(schedule, ""), strip(0.025, "2026-02-16", "2031-02-16"));
        let stepped = trade(&capped(schedule, &tag("step", tags("stepDate=2028-02-16 stepValue=0.03"))));
        let halves = [strip(0.025, "2026-02-16", "2028-02-16"), strip(0.03, "2028-02-16", "2031-02-16")];
        assert_near(
            kind,
            number(&priced(&stepped)["npv"]),
            halves.iter().map(|half| number(&priced(half)["npv"])).sum(),
            1e-5,
        );
    }
}

#[test]
fn a_fra_settles_by_its_own_formula() {
    let fra = |discounting: &str| {
        let terms = [
            tags("adjustedEffectiveDate=2026-04-15 adjustedTerminationDate=2026-10-15 dayCountFraction=ACT/360"),
            day("paymentDate", "2026-04-15") + &money("notional", "EUR", 1e7),
            tag("fixingDateOffset", tags("periodMultiplier=-2 period=D dayType=Business")),
            tags(&format!("fixedRate=0.03 floatingRateIndex=EUR-EURIBOR fraDiscounting={discounting}")),
            tag("indexTenor", tags("periodMultiplier=6 period=M")),
        ];
        priced(&trade(&bought("fra", &terms)))
    };
    let (rate, years) = (number(&fra("ISDA")["par_rate"]), 183.0 / 360.0);
    let interest = 1e7 * years * (rate - 0.03);
    let afma = 1e7 / (1.0 + 0.03 * years) - 1e7 / (1.0 + rate * years);
    for (discounting, amount) in [("ISDA", interest / (1.0 + rate * years)), ("AFMA", afma), ("NONE", interest)] {
        let paid = fra(discounting)["cashflows"].as_array().unwrap().iter().map(|flow| number(&flow["amount"])).sum();
        assert_near(discounting, paid, amount, 1e-5);
    }
}

#[test]
fn currencies_change_hands_as_stated() {
    let exchange = |first: &str, second: &str, date: &str| {
        tag("exchangedCurrency1", first.to_owned() + &money("paymentAmount", "EUR", 1e6))
            + &tag("exchangedCurrency2", second.to_owned() + &money("paymentAmount", "USD", 1.2e6))
            + &tag("valueDate", date)
    };
    let (euros, dollars) = (json!({"currency": "EUR", "amount": 1e6}), json!({"currency": "USD", "amount": 1.2e6}));
    let near = json!({"buy": dollars, "sell": euros, "date": "2026-07-15"});
    let (forward, twin) = (exchange(WE_PAY, THEY_PAY, "2026-07-15"), with(&near, json!({"type": "fx_forward"})));
    assert_worth(&document(&tag("fxSingleLeg", &forward)), twin.clone());
    let cash =
        tag("nonDeliverableSettlement", tags("settlementCurrency=USD") + &tag("fixing", tags("fixingDate=2026-06-15")));
    assert_worth(
        &document(&tag("fxSingleLeg", forward.clone() + &cash)),
        with(&twin, json!({"settlement_currency": "USD", "fixing_date": "2026-06-15"})),
    );
    let legs = tag("nearLeg", forward) + &tag("farLeg", exchange(THEY_PAY, WE_PAY, "2027-07-15"));
    assert_worth(
        &document(&tag("fxSwap", legs)),
        json!({"type": "fx_swap", "near": near, "far": {"buy": euros, "sell": dollars, "date": "2027-07-15"}}),
    );
    let exercise = tag("europeanExercise", tags("expiryDate=2026-07-13 valueDate=2026-07-15"));
    let option = bought(
        "fxOption",
        &[
            exercise,
            money("putCurrencyAmount", "EUR", 1e6),
            money("callCurrencyAmount", "USD", 1.2e6),
            tag("strike", tags("rate=1.2 strikeQuoteBasis=CallCurrencyPerPutCurrency")),
        ],
    );
    assert_worth(
        &option,
        json!({"type": "fx_option", "pair": "EURUSD", "right": "put", "strike": 1.2, "quantity": 1e6, "expiry": "2026-07-13"}),
    );
}

#[test]
fn credit_equity_and_single_payments_are_read() {
    let general = day("effectiveDate", "2025-12-22")
        + &day("scheduledTerminationDate", "2030-12-20")
        + WE_BUY
        + &tag("referenceInformation", tag("referenceEntity", tags("entityName=ACME")));
    let fee = tag("feeLeg", tag("periodicPayment", tag("fixedAmountCalculation", tags("fixedRate=0.01"))));
    let cds = tag("generalTerms", general) + &fee + &tag("protectionTerms", money("calculationAmount", "EUR", 5e6));
    let twin = json!({"type": "cds", "credit": "ACME", "side": "buy_protection", "notional": 5e6, "coupon": 0.01, "maturity": "2030-12-20"});
    assert_worth(&document(&tag("creditDefaultSwap", cds)), twin);

    let option = bought(
        "equityOption",
        &[
            tags("optionType=Put numberOfOptions=100 optionEntitlement=10") + &tag("strike", tags("strikePrice=95")),
            tag("underlyer", tag("singleUnderlyer", tag("equity", tags("instrumentId=ACME-SHARE")))),
            tag("equityExercise", european("2027-01-15").replace("europeanE", "equityEuropeanE")),
        ],
    );
    assert_worth(
        &option,
        json!({"type": "equity_option", "underlying": "ACME-SHARE", "right": "put", "strike": 95, "quantity": 1000, "expiry": "2027-01-15"}),
    );

    let payment =
        tag("payment", WE_PAY.to_owned() + &money("paymentAmount", "USD", 5e4) + &day("paymentDate", "2027-03-01"));
    assert_worth(
        &document(&tag("bulletPayment", payment)),
        json!({"type": "cashflow", "currency": "USD", "amount": -5e4, "date": "2027-03-01"}),
    );
}

#[test]
fn a_zero_coupon_inflation_swap_compounds_its_fixed_rate() {
    let growth = tags("floatingRateIndex=EUR-EXT-CPI interpolationMethod=None")
        + &tag("inflationLag", tags("periodMultiplier=3 period=M"));
    let file = changed(
        SWAP,
        &[
            (&part("floatingRateCalculation"), &tag("inflationRateCalculation", growth)),
            ("6</periodMultiplier><period>M", "5</periodMultiplier><period>Y"),
            ("<paymentFrequency><periodMultiplier>1<", "<paymentFrequency><periodMultiplier>5<"),
            ("30E/360", "1/1"),
            ("ACT/360", "1/1"),
            ("2026-02-16", "2026-01-16"),
            ("2031-02-16", "2031-01-16"),
        ],
    );
    let twin = json!({"type": "inflation_swap", "index": "EUR-HICPXT", "notional": 1e7, "side": "pay_fixed", "fixed_rate": 0.025,
        "start": "2026-01-16", "end": "2031-01-16"});
    assert_worth(&file, twin);
    assert_eq!(trade(&file)["fixed_rate"], 0.025);
}
