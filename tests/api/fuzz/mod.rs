//! Damaged input for each reader that we wrote. .ci/long runs these with `FUZZ_CASES` and `FUZZ_SEED`.

mod mutate;

use std::collections::BTreeMap;
use std::io::{Cursor, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde_json::Value;
use xvad::json;
use xvad::pricing::time::{Date, Tenor};
use xvad::tables::{CSV, XLSX};
use zip::write::SimpleFileOptions;

use crate::harness::{Answer, server};
use mutate::Mutator;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// Runs `FUZZ_CASES` times `weight` cases. Each has a seed of its own, so that one can be run again alone.
fn fuzz(weight: u64, case: impl Fn(&mut Mutator)) {
    let first = setting("FUZZ_SEED", 2026);
    let seeds = first..first + weight * setting("FUZZ_CASES", 1_000);
    let fails = |seed: &u64| catch_unwind(AssertUnwindSafe(|| case(&mut Mutator::new(*seed)))).is_err();
    let failed: Vec<_> = seeds.filter(fails).take(10).collect();
    assert!(failed.is_empty(), "these values of FUZZ_SEED fail: {failed:?}");
}

fn example(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The answer is a result, or a short refusal that says why.
fn send(path: &str, kind: &str, body: &[u8]) -> Answer {
    let answer = server().send("POST", path, &[("content-type", kind)], body.to_vec());
    let says_why = || answer.json()["errors"][0]["detail"].as_str().is_some_and(|detail| !detail.is_empty());
    let is_refusal = [400, 413, 422].contains(&answer.status) && answer.bytes.len() < 1 << 20 && says_why();
    assert!(
        answer.status == 200 || is_refusal,
        "{path}: {:.600}\n{:.3000}",
        answer.text(),
        String::from_utf8_lossy(body)
    );
    answer
}

/// 2.0 and 2 are one number to us.
fn with_plain_numbers(value: Value) -> Value {
    match value {
        Value::Number(number) => number.as_f64().into(),
        Value::Array(items) => items.into_iter().map(with_plain_numbers).collect(),
        Value::Object(members) => members.into_iter().map(|(key, member)| (key, with_plain_numbers(member))).collect(),
        other => other,
    }
}

#[test]
#[ignore = "fuzzing"]
fn json_is_read_as_serde_json_reads_it() {
    let requests = [
        ("price", "price"),
        ("cds/convert", "cds-convert"),
        ("asw/convert", "asw-convert"),
        ("cip", "cip"),
        ("cip/curve", "cip-curve"),
        ("collateral/call", "collateral-call"),
        ("volatility/convert", "volatility-convert"),
        ("xva/from-exposure", "xva-from-exposure"),
    ]
    .map(|(route, name)| (format!("/v1/{route}"), example(&format!("{name}.json"))));
    fuzz(4, |mutator| {
        let (path, valid) = mutator.pick(&requests);
        let body = mutator.mutate(valid);
        let status = send(path, "application/json", &body).status;
        let Ok(text) = json::decode(&body) else { return assert_eq!(status, 400) };
        match (serde_json::from_str::<Value>(&text), json::read::<Value>(&body)) {
            (Ok(theirs), Ok(ours)) => {
                assert!(status != 400 && with_plain_numbers(theirs) == with_plain_numbers(ours), "{text}")
            }
            (Ok(_), Err(refusal)) => assert!(status == 422 && refusal.to_string().contains("more than once"), "{text}"),
            (Err(_), ours) => assert!(status == 400 && ours.is_err(), "{text}"),
        }
    });
}

#[test]
fn a_word_for_a_frequency_is_translated_only_where_a_frequency_is_read() {
    let body = br#"{"high frequency": "m"}"#;
    assert_eq!(json::read::<Value>(body).unwrap()["high frequency"], "m");
    assert_eq!(json::read::<BTreeMap<String, String>>(body).unwrap()["high frequency"], "m");
    assert_eq!(json::read::<BTreeMap<String, Tenor>>(body).unwrap()["high frequency"], Tenor::Months(1));
}

#[test]
#[ignore = "fuzzing"]
fn a_date_or_tenor_that_is_read_means_what_it_says() {
    fuzz(50, |mutator| {
        let valid = mutator.pick(&["2024-02-29", "1900-01-01", "2199-12-31", "1Y6M", "14d", "100Y", "2W"]);
        let text = String::from_utf8_lossy(&mutator.mutate(valid.as_bytes())).into_owned();
        let quoted = Value::from(text.as_str()).to_string();
        if let Ok(date) = json::read::<Date>(quoted.as_bytes()) {
            let theirs = chrono::NaiveDate::parse_from_str(text.trim(), "%Y-%m-%d");
            assert_eq!(theirs.map(|date| date.to_string()), Ok(date.to_string()), "{quoted}");
            assert!(("1900".."2200").contains(&date.to_string().as_str()), "{quoted}");
        }
        if let Ok(tenor) = json::read::<Tenor>(quoted.as_bytes()) {
            assert_eq!(tenor.to_string().parse::<Tenor>().ok(), Some(tenor), "{quoted}");
        }
    });
}

#[test]
#[ignore = "fuzzing"]
fn a_damaged_table_is_read_or_refused() {
    let european = "type;notional;index;side;fixed rate;start;end\n\
        swap;1.000.000,50;EUR-ESTR;pay_fixed;2,5 %;19.01.2026;19-Jan-31\nswap;2m;EUR-ESTR;pay_fixed;250bp;20260119;47867\n";
    let tables = [
        ("/v1/price?market=demo", example("portfolio.csv")),
        ("/v1/price?market=demo", european.into()),
        ("/v1/asw/convert?market=demo", example("bonds.csv")),
        ("/v1/cds/convert?market=demo", example("cds.csv")),
        ("/v1/cip/series?pair=USDZAR", example("cip-history.csv")),
    ];
    fuzz(2, |mutator| {
        let (path, valid) = mutator.pick(&tables);
        send(path, CSV, &mutator.mutate(valid));
    });
}

#[test]
#[ignore = "fuzzing"]
fn a_damaged_workbook_is_read_or_refused() {
    let mut workbook = zip::ZipArchive::new(Cursor::new(server().get("/v1/templates/portfolio.xlsx").bytes)).unwrap();
    let positions = 0..workbook.len();
    let unpack = |position| {
        let (mut part, mut content) = (workbook.by_index(position).unwrap(), Vec::new());
        part.read_to_end(&mut content).unwrap();
        (part.enclosed_name().unwrap().display().to_string(), content)
    };
    let parts: Vec<_> = positions.map(unpack).filter(|(name, _)| !name.contains("theme")).collect();
    fuzz(1, |mutator| {
        // The last choice damages the archive itself.
        let target = *mutator.pick(&["sheet1", "sheet1", "sheet1", "sharedStrings", "styles", "workbook", "archive"]);
        let mut packed = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, content) in &parts {
            packed
                .start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored))
                .unwrap();
            packed.write_all(&if name.contains(target) { mutator.mutate(content) } else { content.clone() }).unwrap();
        }
        let packed = packed.finish().unwrap().into_inner();
        send("/v1/price?market=demo", XLSX, &if target == "archive" { mutator.mutate(&packed) } else { packed });
    });
}

/// Gives one element another's text or an extreme one, or else drops or repeats a line. The XML mostly stays whole.
fn reworded(mutator: &mut Mutator, valid: &str) -> String {
    const TEXTS: &str = "0 -1 1 31 1e308 2147483647 -2147483648 255 T D W Y 1D 0D 100Y 1T NONE IMM EOM true 1/1 BUS/252 \
        1900-01-01 2199-12-31 2026-02-15 2026-02-17 Backward Zero NullCalendar EUR-ESTR BRL-CDI é";
    let mut lines: Vec<String> = valid.lines().map(str::to_owned).collect();
    for _ in 0..=mutator.below(3) {
        let (at, other) = (mutator.below(lines.len()), mutator.pick(&lines).clone());
        let Some((head, tail)) = lines[at].split_once("</") else { continue };
        let start = head.rfind('>').map_or(head.len(), |end| end + 1);
        let texts: Vec<_> = TEXTS.split(' ').chain(other.split(['<', '>']).nth(2)).collect();
        lines[at] = match mutator.below(8) {
            0 => String::new(),
            1 => lines[at].repeat(2),
            _ => format!("{}{}</{tail}", &head[..start], mutator.pick(&texts)),
        };
    }
    lines.join("\n")
}

#[test]
#[ignore = "fuzzing"]
fn a_damaged_fpml_or_ore_file_is_read_or_refused() {
    let mut files = ["fpml-swap.xml", "ore-portfolio.xml", "ore-netting.xml"].map(example).to_vec();
    files.push(b"20260105 EUR-EURIBOR-6M 0.021\n2026-01-05,FX-ECB-EUR-USD,1.25\n".to_vec());
    fuzz(2, |mutator| {
        let valid = mutator.pick(&files);
        let body = match mutator.below(3) {
            0 => mutator.mutate(valid),
            _ => reworded(mutator, &String::from_utf8_lossy(valid)).into_bytes(),
        };
        if send("/v1/trades/import?party=bank", "application/xml", &body).status == 200 {
            send("/v1/price?market=demo&party=bank", "application/xml", &body);
        }
    });
}
