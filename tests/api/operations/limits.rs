//! Each stated limit refuses what passes it, and names itself.

use std::io::Write;

use axum::body::{Body, Bytes};
use flate2::write::GzEncoder;
use futures_util::stream;
use serde_json::{Value, json};
use xvad::api::Settings;
use xvad::pricing::limits;

use super::{flat_market, server_with};
use crate::harness::{Answer, read, server, with};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn assert_names_limit(answer: &Answer, status: u16, pointer: &str, limit: impl ToString) {
    let error = &answer.expect(status)["errors"][0];
    assert_eq!(error["pointer"], pointer, "{error}");
    assert!(error["detail"].as_str().unwrap().contains(&limit.to_string()), "{error}");
}

#[test]
fn a_body_is_limited_however_it_is_sent() {
    const LIMIT: usize = 100_000;
    let server = server_with(Settings { max_body: LIMIT, ..Settings::default() });
    let padded = |size: usize| {
        let mut body = read("examples/price.json").to_string().into_bytes();
        body.resize(size, b' ');
        body
    };
    let send = |encoding, body: Body| server.send("POST", "/v1/price", &[("content-encoding", encoding)], body);
    let expected = send("identity", padded(LIMIT).into()).expect(200);
    assert_eq!(send("gzip", gzip(&padded(LIMIT)).into()).expect(200), expected);

    let endless = stream::repeat_with(|| Ok::<_, std::io::Error>(Bytes::from_static(&[b' '; 4096])));
    let streamed = Body::from_stream(futures_util::StreamExt::take(endless, 1_000));
    let zipped = gzip(&padded(100 * LIMIT)).into();
    for (encoding, body) in [("identity", padded(LIMIT + 1).into()), ("identity", streamed), ("gzip", zipped)] {
        assert_names_limit(&send(encoding, body), 413, "", LIMIT);
    }
    send("gzip", padded(2_000).into()).expect(400);
    send("gzip", gzip(&padded(2_000))[..100].to_vec().into()).expect(400);
    send("br", padded(2_000).into()).expect(415);
}

#[test]
fn nesting_and_long_lists_are_refused_before_they_are_built() {
    assert_names_limit(&server().send("POST", "/v1/price", &[], "[".repeat(3_000_000)), 400, "", 128);
    let trades = "{},".repeat(limits::TRADES);
    let body = format!(r#"{{"a\"[,": "],", "sets": [1, {{"trades": [{trades}{{}}]}}]}}"#);
    assert_names_limit(&server().send("POST", "/v1/price", &[], body), 422, "/sets/1/trades", limits::TRADES);
}

#[test]
fn paths_dates_and_their_product_are_limited() {
    let days = |count: usize| (1..=count).map(|day| format!("{day}D")).collect::<Vec<_>>();
    let set = &read("examples/xva.json")["netting_sets"][0];
    let simulate = |sets: usize, paths: usize, dates: Vec<String>| {
        let sets: Vec<_> = (0..sets).map(|id| with(set, json!({"id": id.to_string()}))).collect();
        let patch = json!({"netting_sets": sets, "simulation": {"paths": paths, "dates": dates, "step": null}});
        server().call("POST", "/v1/xva", &with(&read("examples/xva.json"), patch))
    };
    assert_names_limit(&simulate(1, limits::PATHS + 1, days(1)), 422, "/simulation/paths", limits::PATHS);
    let too_many = vec!["1Y".to_owned(); limits::PROFILE_DATES + 1];
    assert_names_limit(&simulate(1, 16, too_many), 422, "/simulation/dates", limits::PROFILE_DATES);
    assert_names_limit(&simulate(1, limits::PATHS, days(300)), 422, "/netting_sets/0", limits::PATH_DATES);
    assert_names_limit(&simulate(300, limits::PATHS, days(200)), 422, "/simulation", limits::VALUATIONS);
}

#[test]
fn markets_and_trades_are_limited() {
    let build =
        |patch: Value| server().call("POST", "/v1/curves/build", &json!({"market": with(&flat_market(0.02), patch)}));
    let quotes = vec![json!({"type": "ois", "tenor": "1Y", "rate": 0.02}); limits::QUOTES_PER_CURVE + 1];
    let answer = build(json!({"curves": {"USD-SOFR": {"quotes": quotes}}}));
    assert_names_limit(&answer, 422, "/market/curves/USD-SOFR/quotes", limits::QUOTES_PER_CURVE);
    let curves: serde_json::Map<_, _> =
        (0..limits::CURVES).map(|i| (format!("C{i}"), json!({"flat_rate": 0}))).collect();
    assert_names_limit(&build(json!({"curves": curves})), 422, "/market/curves", limits::CURVES);

    let swap = json!({"type": "swap", "index": "EUR-ESTR", "notional": 1, "side": "pay_fixed", "fixed_rate": 0, "end": "101Y"});
    let answer = server().call("POST", "/v1/price", &json!({"market": "demo", "trades": [swap]}));
    assert_names_limit(&answer, 422, "/trades/0/end", limits::TENOR_YEARS);
}
