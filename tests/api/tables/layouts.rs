//! Wide tables, publishers' downloads, and the tables of a model. The downloads have their publishers' headers and
//! made-up numbers.

use serde_json::{Value, json};

use super::{
    CSV, XVA, assert_placed, dry_run, post_table, put_market, refused_at, stored_market, template, unplaced, upload,
};
use crate::harness::{Server, assert_near, number, post, server};

#[test]
fn each_publishers_fixings_load_as_they_come() {
    let fed = "Effective Date,Rate Type,Rate (%),1st Percentile (%),25th Percentile (%),75th Percentile (%),99th Percentile (%),\
        Volume ($Billions),Target Rate From (%),Target Rate To (%),Intra Day - Low (%),Intra Day - High (%),Standard Deviation (%),\
        30-Day Average SOFR,90-Day Average SOFR,180-Day Average SOFR,SOFR Index,Revision Indicator (Y/N),Footnote ID\n\
        01/05/2026,OBFR,0.63,0.55,0.62,0.63,0.69,222,,,,,,,,,,,\n01/05/2026,SOFR,0.55,0.51,0.53,0.7,0.73,3055,,,,,,,,,,,\n\
        01/05/2026,SOFRAI,,,,,,,,,,,,0.5,0.6,0.7,1.2,,\n";
    let bank = "\"Date\",\"Daily Sterling overnight index average (SONIA) rate              [a] [b]                      IUDSOIA\"\n\"05 Jan 26\",\"0.55\"";
    let portal = "\"DATE\",\"TIME PERIOD\",\"Euro short-term rate - Volume-weighted trimmed mean rate (EST.B.EU000A2X2A25.WT)\"\n\
        \"2026-01-05\",\"05 Jan 2026\",\"0.55\"";
    let service = "KEY,FREQ,BENCHMARK_ITEM,DATA_TYPE_EST,TIME_PERIOD,OBS_VALUE,OBS_STATUS\n\
        EST.B.EU000A2X2A25.TT,B,EU000A2X2A25,TT,2026-01-05,66794,A\nEST.B.EU000A2X2A25.WT,B,EU000A2X2A25,WT,2026-01-05,0.55,A\n\
        EST.B.EU000A2X2A25.WT,B,EU000A2X2A25,WT,2026-01-06,,A";
    let sarb = "Selections\nStart Date: 2026-01-01\nEnd Date: 2026-01-09\nSelected benchmarks: ZARONIA,\nReport Data:\n\
        Date,ZARONIA,Date,ZARONIA\n2026-01-05,0.550\n2026-01-05,0.550\n";
    for (index, query, file) in [
        ("USD-SOFR", "", fed),
        ("USD-SOFR", "", "DATE,SOFR\n2026-01-02,.\n2026-01-05,0.55"),
        ("USD-FEDFUNDS", "", "observation_date,EFFR,SOFRINDEX\n2026-01-05,0.55,1.2"),
        ("GBP-SONIA", "", bank),
        ("GBP-SONIA", "", "SERIES,DESCRIPTION\nIUDSOIA,Daily SONIA rate\n\nDATE,IUDSOIA\n05 Jan 2026,0.55"),
        ("EUR-ESTR", "", portal),
        ("EUR-ESTR", "", service),
        ("ZAR-ZARONIA", "", sarb),
        ("ZAR-JIBAR-3M", "index=JIBAR3M", "Date,Value\n\"2026-01-05\",0.55"),
    ] {
        assert_eq!(stored_market(query, file)["fixings"], json!({index: {"2026-01-05": "0.55%"}}), "{file}");
    }
    assert_eq!(
        stored_market("", "DATE,IUDSOIA\n02 Jan 97,5.94")["fixings"]["GBP-SONIA"],
        json!({"1997-01-02": "5.94%"})
    );
}

#[test]
fn a_header_that_could_be_anyones_is_doubted_if_its_numbers_could_be_decimals() {
    let file = "DATE,SOFR\n2026-01-05,0.0365";
    assert_placed(&put_market("", file).0.expect(200)["warnings"][0], 1, "", "`column_units=rate:plain`");
    assert_eq!(stored_market("column_units=rate:plain", file)["fixings"]["USD-SOFR"]["2026-01-05"], 0.0365);
}

#[test]
fn spot_rates_may_run_across() {
    for (query, file) in [
        ("", "Date, USD, JPY, \n15 January 2026, 1.16, 184.00, \n"),
        ("", "Date,EUR/USD,EURJPY\n2026-01-14,1.1,180\n2026-01-15,1.16,184"),
        ("base=EUR", "Date,JPY,USD\n2026-01-15,184,1.16"),
        ("", "Ccy Pair,Bid,Offer\nEURUSD,1.1599,1.1601\nEURJPY,183.9,184.1"),
        (
            "",
            "KEY,FREQ,TIME_PERIOD,OBS_VALUE\nEXR.D.USD.EUR.SP00.A,D,2026-01-15,1.16\nEXR.D.JPY.EUR.SP00.A,D,2026-01-15,184",
        ),
    ] {
        let fx = stored_market(query, file)["fx"].take();
        assert_eq!((number(&fx["EURUSD"]), number(&fx["EURJPY"])), (1.16, 184.0), "{file}");
    }
    assert_eq!(
        stored_market("pair=USDZAR", "Date,Value\n 2026-01-15,16.42\n 2026-01-14,16.5")["fx"],
        json!({"USDZAR": 16.42})
    );
    refused_at(put_market("", "Date,JPY,CHF\n2026-01-15,158,0.8").0, 2, "base", "`base=EUR`");
    refused_at(put_market("", "Date,EURUSD\n2026-01-14,1.16").0, 1, "", "no row is for `as_of`");
    let stale = put_market("", "Date,Pair,Rate\n2026-01-15,EURUSD,1.16\n2026-01-14,USDZAR,16.4").0.expect(200);
    assert_placed(&stale["warnings"][0], 3, "", "`USDZAR` has no row");
}

#[test]
fn a_patch_chooses_its_row_by_the_snapshots_day() {
    let server = Server::new();
    server
        .send("PATCH", "/v1/snapshots/demo", &[("content-type", CSV)], "Date,EURUSD\n2026-01-16,1.3\n2026-01-15,1.2")
        .expect(200);
    assert_eq!(server.get("/v1/snapshots/demo").json()["market"]["fx"]["EURUSD"], 1.2);
    let patch = "curve,type,tenor,rate\nSOFR,ois,5Y,3.6";
    refused_at(server.send("PATCH", "/v1/snapshots/demo", &[("content-type", CSV)], patch), 2, "rate", "beyond ±1");
}

#[test]
fn tenors_or_indices_may_run_across() {
    let curves = |file: &str| post_table("/v1/curves/build?as_of=2026-01-15", file).expect(200)["curves"].take();
    let long = curves("curve,type,tenor,rate\nEUR-ESTR,ois,1Y,2%\nEUR-ESTR,ois,5Y,2.5%\nUSD-SOFR,ois,1Y,3.5%");
    for wide in [
        "Curve,Type,1Y,5 Yr\nESTR,OIS,2%,2.5%\nSOFR,OIS,3.5%,",
        "Par rates in %\nTenor,€STR,SOFR\n1Y,2,3.5\n5Y,2.5,#N/A",
        "Curve,1Y bid (bp),1Y ask (bp),5Y (%)\nESTR,199,201,2.5\nSOFR,349.5,350.5,",
    ] {
        assert_eq!(curves(wide), long, "{wide}");
    }
    refused_at(put_market("", "Curve,1Y,5Y\nESTR,2%,2.5").0, 2, "5Y", "beyond ±1");
    refused_at(put_market("", "curve,type,tenor,bid,ask\nESTR,ois,1Y,2%,").0, 2, "bid", "both a bid and an ask");
    assert_placed(&put_market("", "curve,tenor,rate\nESTR,1Y,2%").0.expect(200)["warnings"][0], 2, "type", "par rate");

    let (answer, market) = put_market("", "Date,SOFR,TONA\n2026-01-13,3.65,0.48\n2026-01-14,3.66,");
    assert_placed(&answer.expect(200)["warnings"][0], 1, "SOFR", "read as percent");
    assert_eq!(market["fixings"]["JPY-TONA"], json!({"2026-01-13": "0.48%"}));
    assert_placed(
        &put_market("index=SOFR", "date,rate\n2025-12-24,3.6%\n2025-12-25,").0.expect(200)["warnings"][0],
        3,
        "rate",
        "no fixing",
    );
}

/// On a flat par curve of half-yearly coupons y, a payment after n half years is worth (1 + y/2)^−n.
#[test]
fn treasury_yields_are_half_yearly_par_coupons() {
    let file =
        "Date,\"1 Mo\",\"1.5 Month\",\"6 Mo\",\"1 Yr\"\n01/15/2026,4.00,4.00,4.00,4.00\n01/02/2026,3.00,,3.00,3.00";
    let market = stored_market("curve=UST", file);
    let flow = |date| json!({"type": "cashflow", "currency": "USD", "amount": 1, "date": date});
    let values = post("/v1/price", &json!({"market": market, "trades": [flow("2026-07-15"), flow("2027-01-15")]}));
    assert_near("6M", number(&values["trades"][0]["npv"]), 1.02_f64.powi(-1), 1e-12);
    assert_near("1Y", number(&values["trades"][1]["npv"]), 1.02_f64.powi(-2), 1e-12);
    assert_eq!(
        stored_market("curve=UST", "observation_date,DGS6MO,DGS1\n2026-01-15,4,4")["curves"]["UST"]["quotes"][1],
        market["curves"]["UST"]["quotes"][3]
    );
}

#[test]
fn markits_other_tiers_get_names_of_their_own() {
    let row = |ticker, tier, spread| {
        format!(
            "\"15-JAN-26\",\"{ticker}\",\"A name\",\"{tier}\",\"EUR\",\"MM14\",\"\",\"{spread}\",\"40%\",\"BB\",\"7\"\n"
        )
    };
    let file = format!(
        "V5 CDS Composites by Convention\n\n\"Date\",\"Ticker\",\"ShortName\",\"Tier\",\"Ccy\",\"DocClause\",\"Spread6m\",\"Spread5y\",\
         \"Recovery\",\"Rating5y\",\"CompositeDepth5y\"\n{}{}",
        row("ACME", "SUBLT2", "2%"),
        row("ACME", "SNRFOR", "1%"),
    );
    let spreads = |query: &str| -> Value {
        let credit = stored_market(&format!("curves.ESTR.flat_rate=0.02{query}"), file.clone())["credit"].take();
        credit.as_object().unwrap().iter().map(|(name, curve)| (name, curve["quotes"][0]["spread"].clone())).collect()
    };
    assert_eq!(spreads(""), json!({"ACME": "1%", "ACME SUBLT2 EUR MM14": "2%"}));
    assert_eq!(spreads("&keep_rows=Tier:SUBLT2"), json!({"ACME": "2%"}));
}

#[test]
fn volatilities_make_whole_grids() {
    let path = "/v1/curves/build?as_of=2026-01-15&index=EUR6M&volatility_type=normal";
    let grids = |file: &str| dry_run(path, file)["request"]["market"]["volatilities"].take();
    assert_eq!(
        grids("Expiry,10Y,2Y\n5Y,70bp,76bp\n1Y,71bp,68bp")["swaptions"],
        json!({"EUR-EURIBOR-6M": {"volatility_type": "normal", "expiries": ["1Y", "5Y"], "tenors": ["2Y", "10Y"],
            "volatilities": [["68bp", "71bp"], ["76bp", "70bp"]]}})
    );
    assert_eq!(
        grids("Maturity,2%,3%\n2Y,55bp,62bp")["caps"]["EUR-EURIBOR-6M"],
        json!({"volatility_type": "normal", "maturities": ["2Y"], "strikes": ["2%", "3%"], "volatilities": [["55bp", "62bp"]]})
    );
    refused_at(post_table(path, "Expiry,2Y,10Y\n1Y,68bp,71bp\n5Y,76bp,"), 3, "", "no volatility for \"5Y\" by \"10Y\"");
    refused_at(post_table(path, "expiry,tenor,vol\n1Y,2Y,68bp\n12M,2Y,69bp"), 3, "vol", "row 2 gives this point too");
    let patch = |file: String| Server::new().send("PATCH", "/v1/snapshots/demo", &[("content-type", CSV)], file);
    refused_at(patch(template("volatilities").replace("76bp", "76%")), 4, "volatility", "too large");
    refused_at(patch(template("model").replace("USD,0.6", "USX,0.6")), 7, "versus", "USX");
}

#[test]
fn the_templates_together_reach_a_cva() {
    let names = ["portfolio", "candidates", "quotes", "fixings", "fx", "model", "volatilities"];
    let files = names.map(|name| (format!("file:{name}.csv"), template(name)));
    let parts = files.each_ref().map(|(name, text)| (name.as_str(), text.as_bytes()));
    let path = XVA.replace("market=demo", "as_of=2026-01-15");
    let answer = upload(server(), "POST", &path, &parts).expect(200);
    assert!(number(&answer["total"]["cva"]) > 0.0 && number(&answer["candidates"][0]["npv"]) != 0.0, "{answer}");

    let mut report = upload(server(), "POST", &format!("{path}&dry_run=true"), &parts).expect(200);
    assert_eq!(unplaced(post("/v1/xva", &report["request"])), unplaced(answer));
    let model = report["request"]["market"]["model"].take();
    assert_eq!(model["rates"]["EUR"], json!({"type": "hull_white", "mean_reversion": 0.03, "volatility": "80bp"}));
    assert_eq!(
        json!([model["fx"]["USDZAR"], model["correlations"][1]]),
        json!([{"volatility": "13%"}, {"between": ["USD", "EURUSD"], "value": -0.2}])
    );

    let misplaced = template("candidates").replace("globex,GLOBEX", "acme,GLOBEX");
    let answer = upload(server(), "POST", XVA, &[parts[0], ("file:c.csv", misplaced.as_bytes())]);
    refused_at(answer, 5, "counterparty", "is with \"ACME\"");
}
