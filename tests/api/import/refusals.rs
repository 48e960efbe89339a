//! Nothing is dropped silently.

use serde_json::json;

use super::*;

#[test]
fn an_unknown_element_anywhere_in_a_product_refuses_its_trade_by_id_line_and_path() {
    for (file, product, id) in [(SWAP, "swap", "swap-5y"), (PORTFOLIO, "SwapData", "swap-10y")] {
        let inside = file.find(&format!("<{product}>")).unwrap()..=file.find(&format!("</{product}>")).unwrap();
        for (at, _) in file.match_indices("</").filter(|(at, _)| inside.contains(at)) {
            let (before, after) = file.split_at(at);
            let error = &send(IMPORT, format!("{before}<knockOut>1</knockOut>{after}")).expect(422)["errors"][0];
            assert_eq!((&error["trade"], &error["line"]), (&json!(id), &json!(before.split('\n').count())), "{error}");
            let (path, detail) = (error["path"].as_str().unwrap(), error["detail"].as_str().unwrap());
            assert!(path.ends_with("/knockOut") && detail.contains(path) && detail.contains(id), "{error}");
        }
    }
}

#[test]
fn terms_that_we_cannot_hold_are_refused() {
    let rate = "<initialValue>0.025</initialValue>";
    assert_refused(
        &changed(SWAP, &[(rate, &rate.repeat(2))]),
        "/swapStream[1]/calculationPeriodAmount/calculation/fixedRateSchedule/initialValue[2]",
        "unknown here",
    );
    assert_refused(&changed(SWAP, &[("30E/360", "ACT/365L")]), "dayCountFraction", "ACT/365L");
    assert_refused(&changed(SWAP, &[("EUTA", "XXYY")]), "businessCenters", "unknown calendar `XXYY`");
    assert_refused(&changed(SWAP, &[(">EUR<", ">USD<")]), "swapStream[2]", "quanto");
    assert_refused(&changed(SWAP, &[(">0.025<", ">2.5<")]), "trade", "fixed_rate");
    assert_refused(
        &changed(
            SWAP,
            &[("1</periodMultiplier><period>Y</period><roll", "1</periodMultiplier><period>T</period><roll")],
        ),
        "paymentDates",
        "do not make up",
    );
    assert_refused(&document("<varianceSwap/>"), "varianceSwap", "not a product");
    assert_refused(
        &changed(SWAP, &[("<trade>", "<termination><trade>"), ("</trade>", "</trade></termination>")]),
        "termination",
        "is an event",
    );
    assert_refused(&changed(SWAP, &[("dataDocument", "executionRetracted")]), "trade", "does not stand");
    assert_refused(
        &changed(SWAP, &[("</tradeHeader>", "<status>TERMINATED</status></tradeHeader>")]),
        "status",
        "TERMINATED",
    );
    assert_refused(&changed(PORTFOLIO, &[("dollars-1y", "swap-10y")]), "Trade", "another trade has this id");
}

#[test]
fn we_must_be_one_side_of_each_trade() {
    let detail = |query: &str| send(&format!("/v1/trades/import{query}"), SWAP).expect(422)["detail"].to_string();
    assert!(detail("").contains("`Our Bank` or `BANK01` or `bank`"));
    assert!(detail("?party=nobody").contains("neither") && detail("?party=bank&party=client").contains("both"));
    for name in ["bank", "BANK01", "Our%20Bank"] {
        assert_eq!(
            send(&format!("/v1/trades/import?party={name}"), SWAP).expect(200)["trades"][0]["side"],
            "pay_fixed"
        );
    }
}

#[test]
fn on_request_the_rest_come_back_beside_what_was_left_out() {
    let file = changed(PORTFOLIO, &[("<TradeType>Swap", "<TradeType>VarianceSwap")]);
    send(IMPORT, file.as_str()).expect(422);
    let book = send(&format!("{IMPORT}&skip_refused=true"), file.as_str()).expect(200);
    assert_eq!((&book["trades"][0]["id"], &book["left_out"][0]["trade"]), (&json!("dollars-1y"), &json!("swap-10y")));
    assert_eq!(book["warnings"][0]["detail"], "trades left out: 1 of 2");
    let priced = send("/v1/price?market=demo&skip_refused=true", file).expect(200);
    assert_eq!((priced["trades"].as_array().unwrap().len(), &priced["warnings"][1]["trade"]), (1, &json!("swap-10y")));
}
