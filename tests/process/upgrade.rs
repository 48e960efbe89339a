//! What a release stored opens whole. tests/fixtures/record.py wrote it, with that release's binary.

use std::fs::File;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::harness::{Xvad, book, marked_market, project_file, text};
use crate::nats::Nats;

const RELEASES: [&str; 1] = ["7b16f05"];
/// The stored jobs grow older.
const KEEP_JOBS: [&str; 2] = ["--keep-job-hours", "1000000"];

/// Unpacks the stored data into `folder`, and gives what could be read from it.
fn unpack(release: &str, name: &str, folder: &Path) -> Value {
    let open = |ending| File::open(project_file(&format!("tests/fixtures/{release}/{name}.{ending}"))).unwrap();
    zip::ZipArchive::new(open("zip")).unwrap().extract(folder).unwrap();
    serde_json::from_reader(std::io::BufReader::new(open("json"))).unwrap()
}

/// A later release may add fields, but not to what the user sent.
#[track_caller]
fn assert_holds(answer: &Value, old: &Value, what: &str) {
    for (field, value) in old.as_object().unwrap() {
        assert!(
            answer[field] == *value,
            "{what}: `{field}` was {:.300}, and is {:.300}",
            value.to_string(),
            answer[field].to_string()
        );
    }
}

fn assert_whole(server: &Xvad, contents: &Value) {
    for (path, old) in contents["get"].as_object().unwrap() {
        let status = old[0].as_u64().unwrap() as u16;
        let answer = server.get(path).expect(status);
        // A failed job's problem is stored. Those of 404 and 409 are worded afresh.
        if [200, 422].contains(&status) {
            assert_holds(&answer, &old[1], path);
        }
    }
    let archive = server.get("/v1/export").expect(200);
    for kind in ["snapshots", "portfolios"] {
        for old in contents["archive"][kind].as_array().unwrap() {
            let reference = format!("{}@{}", old["name"].as_str().unwrap(), old["version"]);
            let is_same = |kept: &&Value| kept["name"] == old["name"] && kept["version"] == old["version"];
            assert_holds(
                archive[kind].as_array().unwrap().iter().find(is_same).unwrap_or(&Value::Null),
                old,
                &reference,
            );
            let mut xva = book(0, 16);
            xva["netting_sets"] = reference.clone().into();
            let (route, request) =
                if kind == "snapshots" { ("/v1/curves/build", json!({"market": reference})) } else { ("/v1/xva", xva) };
            server.call("POST", route, &request).expect(if old["source"].is_null() { 422 } else { 200 });
        }
    }
    let queued = server.result(contents["queued_job"].as_str().unwrap()).expect(200);
    assert_eq!(queued["snapshot"], json!({"name": "gone", "version": 1}));
    let [id, key, body] = ["id", "key", "body"].map(|member| contents["repeatable_job"][member].as_str().unwrap());
    assert_eq!(server.try_send("POST", "/v1/jobs", &[("idempotency-key", key)], body).unwrap().expect(202)["id"], id);
    for (name, next) in [("gone", 2), ("eod", 3)] {
        assert_eq!(server.put(&format!("/v1/snapshots/{name}"), &marked_market(1)), next);
    }
}

#[test]
fn each_releases_data_folder_opens_whole() {
    for release in RELEASES {
        let folder = tempdir().unwrap();
        let contents = unpack(release, "folder", folder.path());
        assert_whole(&Xvad::start(&[["--data-dir", text(folder.path())], KEEP_JOBS].concat()), &contents);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn each_releases_nats_store_opens_whole() {
    for release in RELEASES {
        let mut nats = Nats::configured(&Nats::login());
        let contents = unpack(release, "nats", &nats.store());
        nats.start();
        assert_whole(&nats.replica(&KEEP_JOBS), &contents);
    }
}
