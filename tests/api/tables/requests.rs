//! A table means what the same request in JSON means.

use serde_json::{Value, json};

use super::{CSV, PRICE, XLSX, XVA, assert_placed, post_table, refused_at, template, unplaced, upload};
use crate::harness::{Server, post, read, server, with};

#[test]
fn a_portfolio_is_its_netting_sets() {
    let file = "Cpty,Trade ID,Product,Index,Notional,Side,Fixed Rate (%),Maturity,Floating leg day count,minimum transfer\n\
        ACME,a,Swap,EUR-EURIBOR-6M,\"10,000,000\",Pay Fixed,2.9,15-Jan-2036,act/365f,\n\
        GLOBEX,b,swap,USD-SOFR,5000000,receive_fixed,0.5,5Y,,\n\
        ACME,c,swap,EUR-EURIBOR-6M,5e6,receive_fixed,255bp,5Y,,50000\n";
    let swap = |id, index, notional, side, rate, end| json!({"id": id, "type": "swap", "index": index, "notional": notional, "side": side, "fixed_rate": rate, "end": end});
    let first = swap("a", "EUR-EURIBOR-6M", 1e7, "pay_fixed", 0.029, "2036-01-15");
    let acme = [
        with(&first, json!({"floating_leg": {"day_count": "ACT/365F"}})),
        swap("c", "EUR-EURIBOR-6M", 5e6, "receive_fixed", 0.0255, "5Y"),
    ];
    let globex = [swap("b", "USD-SOFR", 5e6, "receive_fixed", 0.005, "5Y")];
    let sets = json!([
        {"id": "ACME", "counterparty": "ACME", "csa": {"minimum_transfer": 50_000}, "trades": acme},
        {"id": "GLOBEX", "counterparty": "GLOBEX", "trades": globex},
    ]);
    let request = json!({"market": "demo", "currency": "EUR", "own": "OWN", "simulation": {"paths": 64, "step": "2Y"}});
    let expected = post("/v1/xva", &with(&request, json!({"netting_sets": sets})));
    let answer = post_table(XVA, file).expect(200);
    assert_placed(&answer["warnings"][0], 4, "minimum transfer", "collateralised");
    assert_eq!(answer["netting_sets"], expected["netting_sets"]);
    let parts = [("request", request.to_string()), ("portfolio:book.csv", file.to_owned())];
    let parts = parts.each_ref().map(|(name, content)| (*name, content.as_bytes()));
    assert_eq!(upload(server(), "POST", "/v1/xva", &parts).expect(200)["total"], expected["total"]);
}

/// A list of flat or nested objects as CSV, with a dotted column for each field.
fn as_csv(items: &Value) -> Vec<u8> {
    fn cells(value: &Value, name: String) -> Vec<(String, String)> {
        match value {
            Value::Object(members) => {
                members.iter().flat_map(|(key, inner)| cells(inner, format!("{name}.{key}"))).collect()
            }
            other => vec![(name[1..].to_owned(), other.as_str().map_or_else(|| other.to_string(), str::to_owned))],
        }
    }
    let rows: Vec<indexmap::IndexMap<_, _>> =
        items.as_array().unwrap().iter().map(|item| cells(item, String::new()).into_iter().collect()).collect();
    let columns: indexmap::IndexSet<_> = rows.iter().flat_map(|row| row.keys()).collect();
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(&columns).unwrap();
    for row in &rows {
        writer.write_record(columns.iter().map(|column| row.get(*column).map_or("", String::as_str))).unwrap();
    }
    writer.into_inner().unwrap()
}

#[test]
fn each_list_in_each_example_may_be_a_table() {
    let mut compared = 0;
    for (path, item) in xvad::api::openapi()["paths"].as_object().unwrap() {
        let content = &item["post"]["requestBody"]["content"];
        let example = &content["application/json"]["example"];
        let parts = content["multipart/form-data"]["schema"]["properties"].as_object().into_iter().flatten();
        let is_flat_list = |name: &&String| example[name][0].is_object() && example[name][0]["trades"].is_null();
        for name in parts.map(|(name, _)| name).filter(is_flat_list) {
            let rest = with(example, json!({name: null})).to_string();
            let (part, file) = (format!("{name}:table.csv"), as_csv(&example[name]));
            let mut answer =
                upload(server(), "POST", path, &[("request", rest.as_bytes()), (&part, &file)]).expect(200);
            let mut expected = post(path, example);
            let counts = [&mut answer, &mut expected].map(|result| result["warnings"].take().as_array().map(Vec::len));
            assert!(answer == expected && counts[0] == counts[1], "{path}, {name}");
            compared += 1;
        }
    }
    assert!(compared >= 5, "{compared}");
}

#[test]
fn quotes_fixings_and_fx_make_a_market() {
    let server = Server::new();
    let [quotes, fixings, fx] = ["quotes", "fixings", "fx"].map(template);
    let parts = [("as_of", "2026-01-15"), ("file:q.csv", &quotes), ("file:f.csv", &fixings), ("fx:x.csv", &fx)];
    upload(&server, "PUT", "/v1/snapshots/eod", &parts.map(|(name, text)| (name, text.as_bytes()))).expect(200);
    let market = server.get("/v1/snapshots/eod").json()["market"].take();
    assert_eq!(market["curves"]["EUR-EURIBOR-6M"]["quotes"][1], json!({"type": "fra", "start": "6M", "rate": "2.18%"}));
    assert_eq!(market["credit"]["ACME"]["recovery"], "40%");
    assert_eq!(market["credit"]["ACME"]["quotes"][1], json!({"type": "cds", "tenor": "5Y", "spread": "120bp"}));
    assert_eq!(market["fixings"]["EUR-EURIBOR-6M"]["2025-11-13"], "2.135%");
    assert_eq!(market["fx"], json!({"EURUSD": 1.1625, "USDZAR": 16.42}));

    let patch = |query: &str, file: &'static str| {
        server.send("PATCH", &format!("/v1/snapshots/eod?{query}"), &[("content-type", CSV)], file)
    };
    patch("", "Curve,Type,Tenor,Spread (bp)\nACME,cds,5Y,125").expect(200);
    patch("credit=ACME&type=cds", "tenor,spread\n10Y,160bp").expect(200);
    let gaps = patch("index=EUR-ESTR", "Date,Fixing\n2025-12-24,1.93%\n2025-12-25,#N/A").expect(200);
    assert_placed(&gaps["warnings"][0], 3, "Fixing", "no quote");
    let market = server.get("/v1/snapshots/eod").json()["market"].take();
    assert_eq!(market["credit"]["ACME"]["quotes"][1]["spread"], "125bp");
    assert_eq!(market["credit"]["ACME"]["quotes"][2]["spread"], "160bp");
    assert_eq!(market["fixings"]["EUR-ESTR"], json!({"2025-12-24": "1.93%"}));
    refused_at(patch("index=EUR-ESTR", "date,rate\n2025-12-22,1%\n22-Dec-2025,2%"), 3, "rate", "in row 2");
}

#[test]
fn a_market_may_be_a_json_file_beside_the_table() {
    let market = read("examples/demo-market.json").to_string();
    let book = template("portfolio");
    let answer =
        upload(server(), "POST", "/v1/price", &[("market:m.json", market.as_bytes()), ("f:b.csv", book.as_bytes())]);
    assert_eq!(answer.expect(200)["trades"], post_table(PRICE, book).expect(200)["trades"]);
    refused_at(post_table(PRICE, template("fx")), 2, "rate", "`market` is given already");
}

#[test]
fn a_field_may_stand_for_a_column() {
    let route = "/v1/asw/convert?market=demo";
    let whole = post_table(route, "index,frequency,coupon,maturity,clean price\nUSD-SOFR,3M,4%,5Y,99");
    let query = format!("{route}&index=USD-SOFR&bond.frequency=3M");
    assert_eq!(post_table(&query, "coupon,maturity,clean price\n4%,5Y,99").expect(200), whole.expect(200));
}

#[test]
fn a_history_takes_two_way_prices_and_gaps() {
    let file = "date,spot bid,spot ask,forward points,domestic risk free,domestic interbank,foreign risk free,foreign interbank\n\
        2021-05-25,13.8664,13.8714,619,3.5%,3.517%,0.01%,0.09%\n2021-05-26,13.8664,13.8714,#N/A N/A,3.5%,3.517%,0.01%,0.09%\n";
    let answer = post_table("/v1/cip/series?pair=USDZAR&tenor=1M", file).expect(200);
    let day = json!({"date": "2021-05-25", "tenor": "1M", "spot": {"bid": 13.8664, "ask": 13.8714}, "forward_points": 619,
        "domestic_risk_free": 0.035, "domestic_interbank": 0.03517, "foreign_risk_free": 0.0001, "foreign_interbank": 0.0009});
    assert_eq!(answer["points"], post("/v1/cip/series", &json!({"pair": "USDZAR", "observations": [day]}))["points"]);
    assert_eq!(answer["skipped"][0]["date"], "2021-05-26");
}

#[test]
fn a_stored_portfolio_and_a_job_take_tables() {
    let (server, book) = (Server::new(), template("portfolio"));
    let expected = post_table(XVA, book.clone()).expect(200);
    server.send("PUT", "/v1/portfolios/book", &[("content-type", CSV)], book.clone()).expect(200);
    let stored = upload(&server, "POST", XVA, &[("netting_sets", b"book")]).expect(200);
    assert_eq!(stored["total"], expected["total"]);

    let noted = book.replace('\n', ",x\n").replacen(",x\n", ",Desk\n", 1);
    let job = server.send("POST", &XVA.replace("xva?", "jobs?route=xva&"), &[("content-type", CSV)], noted).expect(202);
    assert_placed(&job["warnings"][0], 1, "Desk", "not read");
    let address = format!("/v1/jobs/{}", job["id"].as_str().unwrap());
    server.get(&format!("{address}/events"));
    assert_eq!(server.get(&format!("{address}/result")).expect(200), expected);
    let profile = server.send("GET", &format!("{address}/result?table=profile"), &[("accept", CSV)], "");
    assert!(profile.text().starts_with("netting_set,date,"), "{}", profile.text());
}

#[test]
fn every_template_runs_as_it_stands_in_both_formats() {
    let server = Server::new();
    for entry in server.get("/v1/templates").expect(200)["templates"].as_array().unwrap() {
        let (name, usage) =
            (entry["name"].as_str().unwrap(), entry["usage"].as_str().unwrap().replace("{name}", "eod"));
        let (method, path) = usage.split_once(' ').unwrap();
        let path = path.replace("own=OWN", "own=OWN&simulation.paths=64");
        let [csv, xlsx] = [("csv", CSV), ("xlsx", XLSX)].map(|(ending, kind)| {
            let file = server.get(&format!("/v1/templates/{name}.{ending}"));
            assert!(file.headers["content-type"].to_str().unwrap().starts_with(kind));
            with(
                &server.send(method, &path, &[("content-type", kind)], file.bytes).expect(200),
                json!({"version": null}),
            )
        });
        assert_eq!(unplaced(csv), unplaced(xlsx), "{name}");
        assert!(entry["columns"].as_array().unwrap().len() >= 2, "{entry}");
    }
    server.get("/v1/templates/portfolo.csv").expect(404);
}
