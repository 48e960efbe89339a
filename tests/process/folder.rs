//! The data folder: its place, its format, and what is never done to it.

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};
use xvad::store::{Change, Disk, Ledger};

use crate::harness::{BINARY, Xvad, command, example, marked_market, project_file, refusal, run, text};

fn file(folder: &TempDir) -> PathBuf {
    folder.path().join("xvad.redb")
}

/// Never write this folder again: it stands for what users of format 1 have on disk.
#[test]
fn a_folder_of_format_1_opens() {
    let folder = tempdir().unwrap();
    let fixture = project_file("tests/fixtures/format-1");
    fs::copy(fixture.join("xvad.redb"), file(&folder)).unwrap();
    let expected: Value = serde_json::from_slice(&fs::read(fixture.join("contents.json")).unwrap()).unwrap();
    let server = Xvad::start(&["--data-dir", text(folder.path()), "--keep-job-hours", "1000000"]);
    for (path, contents) in expected["get"].as_object().unwrap() {
        assert_eq!(server.get(path).expect(200), *contents, "{path}");
    }
    let waiting = server.result(expected["queued_job"].as_str().unwrap()).expect(200);
    assert_eq!(waiting["snapshot"], json!({"name": "gone", "version": 1}));
    assert_eq!(server.put("/v1/snapshots/gone", &marked_market(1)), 2);
    let mut request = example("xva");
    request["netting_sets"] = "book@1".into();
    server.call("POST", "/v1/xva", &request).expect(200);
}

#[test]
fn a_damaged_file_stops_start_up_and_is_left_alone() {
    for is_killed in [false, true] {
        let folder = tempdir().unwrap();
        let server = Xvad::in_folder(folder.path());
        server.put("/v1/snapshots/eod", &marked_market(123_456));
        if is_killed {
            drop(server)
        } else {
            drop(server.stop())
        }
        let whole = fs::read(file(&folder)).unwrap();
        // One digit of the last write, which a careless recovery would roll back in silence.
        let mut altered = whole.clone();
        let places = whole.windows(9).enumerate().filter(|(_, bytes)| bytes == b"0.0101234");
        places.for_each(|(place, _)| altered[place + 4] = b'9');
        assert_ne!(altered, whole);

        for damaged in [altered, whole[..whole.len() / 2].to_vec(), Vec::new(), b"not a database".repeat(999)] {
            fs::write(file(&folder), &damaged).unwrap();
            let message = refusal(&["--data-dir", text(folder.path())]);
            assert!(message.contains("damaged") && message.contains(text(&file(&folder))), "{message}");
            assert!(fs::read(file(&folder)).unwrap() == damaged);
        }
    }
}

#[test]
fn a_newer_format_stops_start_up_and_is_left_alone() {
    let folder = tempdir().unwrap();
    let newer = Change { records: vec![("format".to_owned(), b"2".to_vec())], ..Change::default() };
    Disk::open(folder.path()).unwrap().commit(&newer).unwrap();
    let before = fs::read(file(&folder)).unwrap();
    assert!(refusal(&["--data-dir", text(folder.path())]).contains("a newer xvad wrote it, in format 2"));
    assert!(fs::read(file(&folder)).unwrap() == before);
}

#[test]
fn the_default_folder_is_found_from_anywhere_and_a_second_server_is_told_what_to_do() {
    let (home, elsewhere) = (tempdir().unwrap(), tempdir().unwrap());
    let start = |from: &TempDir| Xvad::from(command(BINARY).env("HOME", home.path()).current_dir(from));
    let first = start(&home);
    first.put("/v1/snapshots/eod", &marked_market(1));
    let message = refusal(&["--data-dir", text(&home.path().join(".local/share/xvad"))]);
    assert!(["another xvad", "--data-dir", "--ephemeral"].iter().all(|words| message.contains(words)), "{message}");
    assert!(refusal(&["--ephemeral", "--listen", &first.address]).contains("--listen"));
    first.stop();
    start(&elsewhere).get("/v1/snapshots/eod").expect(200);
    assert_eq!(fs::read_dir(&elsewhere).unwrap().count(), 0);
}

#[test]
fn an_ephemeral_server_writes_nothing() {
    let home = tempdir().unwrap();
    let server = Xvad::from(command(BINARY).env("HOME", home.path()).env("XVAD_EPHEMERAL", "1").current_dir(&home));
    server.put("/v1/snapshots/eod", &marked_market(1));
    assert_eq!(fs::read_dir(&home).unwrap().count(), 0);
    assert!(refusal(&["--ephemeral", "--data-dir", text(home.path())]).contains("cannot go with"));
}

#[test]
fn the_command_line_exports_one_folder_into_another() {
    let (old, new) = (tempdir().unwrap(), tempdir().unwrap());
    let server = Xvad::in_folder(old.path());
    server.put("/v1/snapshots/eod", &marked_market(1));
    server.put("/v1/portfolios/book", &example("portfolio"));
    let served = server.get("/v1/export").text;
    server.stop();

    assert!(refusal(&["export", "--data-dir", text(new.path())]).contains("is not a data folder"));
    let archive = old.path().join("archive.json");
    fs::write(&archive, run(&["export", "--data-dir", text(old.path())]).stdout).unwrap();
    assert!(run(&["import", text(&archive), "--data-dir", text(new.path())]).status.success());
    assert_eq!(Xvad::in_folder(new.path()).get("/v1/export").text, served);
}
