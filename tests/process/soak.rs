//! Mixed load with overload, for five minutes or `SOAK_SECONDS`.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::harness::{Answer, Client, Xvad, book, example, text};

/// The writer turns `live` through this many markets, so version `v` always holds market `v % MARKETS`.
const MARKETS: u64 = 5;
const SAMPLES: usize = 60;

fn market(version: u64) -> Value {
    let mut market = example("demo-market");
    market["credit"]["ACME"]["recovery"] = (0.3 + 0.02 * (version % MARKETS) as f64).into();
    market["curves"]["EUR-EURIBOR-6M"] = json!({"flat_rate": 0.02 + 0.001 * (version % MARKETS) as f64});
    market
}

/// A request on `live`, with the idle server's answer on each market.
struct Question {
    route: &'static str,
    request: Value,
    answers: Vec<Value>,
}

impl Question {
    fn new(server: &Client, route: &'static str, mut request: Value) -> Self {
        let answer = |version| {
            request["market"] = market(version);
            server.call("POST", route, &request).expect(200)
        };
        let answers = (0..MARKETS).map(answer).collect();
        request["market"] = "live".into();
        Self { route, request, answers }
    }

    fn check(&self, answer: &Answer) {
        let mut answer = answer.expect(200);
        let version = answer.as_object_mut().unwrap().shift_remove("snapshot").unwrap()["version"].as_u64().unwrap();
        assert!(answer == self.answers[(version % MARKETS) as usize], "a wrong answer from {}", self.route);
    }
}

#[derive(Default)]
struct Load {
    is_over: AtomicBool,
    answered: AtomicU64,
    refused: AtomicU64,
}

impl Load {
    fn repeat(&self, pause_ms: u64, mut step: impl FnMut()) {
        while !self.is_over.load(Relaxed) {
            step();
            std::thread::sleep(Duration::from_millis(pause_ms));
        }
    }

    fn ask(&self, server: &Client, question: &Question) {
        let answer = server.call("POST", question.route, &question.request);
        if answer.status == 429 && answer.retry_after {
            self.refused.fetch_add(1, Relaxed);
        } else {
            question.check(&answer);
            self.answered.fetch_add(1, Relaxed);
        }
    }

    fn run_job(&self, server: &Client, question: &Question) {
        question.check(&server.result(&server.submit(question.route, &question.request)));
        self.answered.fetch_add(1, Relaxed);
    }
}

fn median(samples: &[f64]) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() / 2]
}

#[test]
#[ignore = "takes five minutes"]
fn mixed_load_with_overload_gives_no_wrong_answer_and_flat_memory() {
    let duration = Duration::from_secs(std::env::var("SOAK_SECONDS").map_or(300, |seconds| seconds.parse().unwrap()));
    let folder = tempdir().unwrap();
    let limits = [
        "--max-running",
        "2",
        "--max-queue",
        "2",
        "--keep-versions",
        "500",
        "--keep-jobs",
        "50",
        "--log",
        "info,xvad::request=off",
    ];
    let process = Xvad::start(&[&["--data-dir", text(folder.path())], &limits[..]].concat());
    let (server, load) = (&process.client, &Load::default());
    let portfolio = json!({"netting_sets": book(20, 16)["netting_sets"]});
    server.put("/v1/portfolios/book", &portfolio);
    let mut stored = book(0, 512);
    stored["netting_sets"] = "book@1".into();
    let heavy = Question::new(server, "/v1/xva", book(4, 1 << 15));
    let light = [("/v1/price", example("price")), ("/v1/cds/convert", example("cds-convert")), ("/v1/xva", stored)];
    let light = light.map(|(route, request)| Question::new(server, route, request));
    let mut version = server.put("/v1/snapshots/live", &market(1));

    let mebibytes: Vec<f64> = std::thread::scope(|scope| {
        scope.spawn(|| {
            load.repeat(50, || {
                version += 1;
                assert_eq!(server.put("/v1/snapshots/live", &market(version)), version);
            });
        });
        for question in light.iter().chain([&heavy; 7]) {
            scope.spawn(|| load.repeat(10, || load.ask(server, question)));
        }
        scope.spawn(|| load.repeat(100, || load.run_job(server, &heavy)));
        scope.spawn(|| load.repeat(20, || drop(server.call("POST", "/v1/price", &portfolio).expect(422))));
        let sample = |_| {
            std::thread::sleep(duration / SAMPLES as u32);
            server.metric("process_resident_memory_bytes") / f64::from(1 << 20)
        };
        let samples = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| (0..SAMPLES).map(sample).collect()));
        load.is_over.store(true, Relaxed);
        samples.unwrap()
    });

    let fifths: Vec<f64> = mebibytes.chunks(SAMPLES / 5).map(median).collect();
    let (answered, refused) = (load.answered.load(Relaxed), load.refused.load(Relaxed));
    println!("{answered} right answers, {refused} refusals, {version} writes; MiB in each fifth: {fifths:.1?}");
    assert!(answered > 1_000 && refused > 100, "the load was not an overload");
    // The first fifth fills the caches.
    assert!(fifths[1] > 0.0 && fifths[4] < 1.1 * fifths[1], "memory grew");
}
