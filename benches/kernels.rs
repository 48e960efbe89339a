//! The inner loops and the in-process work, on one thread. benches/targets.py times whole requests.

use std::hint::black_box;
use std::sync::Arc;

use divan::Bencher;
use divan::counter::ItemsCount;
use serde_json::{Value, json};
use xvad::pricing::calibration::{Calibrated, MarketSpec};
use xvad::pricing::credit::CdsConvertRequest;
use xvad::pricing::input::Progress;
use xvad::pricing::math::simd::{LANES, Row, instruction_set, scaled_exp};
use xvad::pricing::math::sobol::Draws;
use xvad::pricing::xva::{NettingSets, Run, Sets, XvaRequest};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    println!("instruction set: {}", instruction_set());
    divan::main();
}

fn parse<T: serde::de::DeserializeOwned>(value: &Value) -> T {
    xvad::json::read(value.to_string().as_bytes()).unwrap()
}

fn first_case(file: &str) -> Value {
    serde_json::from_str::<Value>(file).unwrap()[0]["body"].take()
}

#[divan::bench(counter = ItemsCount::new(LANES), sample_size = 10_000)]
fn vector_exp(bencher: Bencher) {
    let (exponents, mut out) = (Row(std::array::from_fn(|i| i as f64 / 100.0 - 0.6)), Row::ZERO);
    bencher.bench_local(|| scaled_exp(black_box(&mut out), 1.0, black_box(&exponents)));
}

#[divan::bench(counter = ItemsCount::new(LANES), sample_size = 10_000)]
fn sobol_normals(bencher: Bencher) {
    let mut out = Row::ZERO;
    bencher.bench_local(|| Draws::new(1, 0, 3).normals(black_box(40), black_box(&mut out)));
}

/// An item is one path on one date, with its share of setting up.
#[divan::bench(counter = ItemsCount::new(65_536 * 80usize), sample_count = 20)]
fn exposure(bencher: Bencher) {
    let swap = |i: usize| {
        let (side, start, end) =
            (["pay_fixed", "receive_fixed"][i % 2], format!("{}D", 2 * i), format!("{}Y", 1 + i % 20));
        json!({"type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1e7, "side": side, "fixed_rate": 0.028, "start": start, "end": end})
    };
    let request: XvaRequest = parse(&json!({
        "market": "demo", "currency": "EUR", "own": "OWN",
        "netting_sets": [{"counterparty": "ACME", "trades": (0..100).map(swap).collect::<Vec<_>>()}],
        "simulation": {"paths": 65_536, "dates": (1..=80).map(|quarter| format!("{}M", 3 * quarter)).collect::<Vec<_>>()},
    }));
    let market =
        Arc::new(xvad::json::read_then(include_bytes!("../examples/demo-market.json"), Calibrated::build).unwrap());
    let NettingSets::Inline(sets) = &request.netting_sets else { return };
    bencher.bench_local(|| Run::new(&market, &request, Sets::Inline(sets), &Progress::default())?.answer());
}

#[divan::bench(sample_count = 1000)]
fn curve_building(bencher: Bencher) {
    let spec: MarketSpec = parse(&first_case(include_str!("../tests/cases/curves.json"))["market"]);
    bencher.bench_local(|| Calibrated::build(spec.clone()).unwrap());
}

#[divan::bench(sample_count = 1000)]
fn cds_conversion(bencher: Bencher) {
    let body = first_case(include_str!("../tests/cases/cds.json"));
    let market = Calibrated::build(parse(&body["market"])).unwrap().market;
    let request = || parse::<CdsConvertRequest>(&body);
    bencher.with_inputs(request).bench_local_values(|request| request.convert(&market, &Progress::default()).unwrap());
}
