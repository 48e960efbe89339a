//! Encodings, wrappers, zips and limits.

use std::io::{Cursor, Write};

use xvad::api::Settings;
use xvad::store::Store;
use zip::write::SimpleFileOptions;

use super::*;
use crate::harness::Server;

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn every_encoding_and_escape_gives_the_same_name() {
    let named = |name: &str, declared: &str| {
        SWAP.replace("Acme Industries", name).replace("\"1.0\" ?>", &format!("'1.0' encoding='{declared}'?>"))
    };
    let wide = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        (mark.to_owned() + &named("Банк &amp; Ко", "UTF-16")).encode_utf16().flat_map(bytes).collect()
    };
    let files: [Vec<u8>; 6] = [
        wide("\u{feff}", u16::to_le_bytes),
        wide("", u16::to_be_bytes),
        encoding_rs::WINDOWS_1251.encode(&named("Банк &amp; Ко", "windows-1251")).0.into_owned(),
        format!("\u{feff}{}", named("<![CDATA[Банк & Ко]]>", "utf-8")).into(),
        named("&#x411;анк<!-- and --> &#38; Ко", "UTF-8").into(),
        named("Банк &amp; Ко", "utf-16").into(),
    ];
    for file in files {
        assert_eq!(send(IMPORT, file).expect(200)["netting_sets"][0]["counterparty"], "Банк & Ко");
    }
}

#[test]
fn any_wrapper_and_prefix_will_do() {
    let body = changed(
        SWAP,
        &[("<?xml version=\"1.0\" ?>", ""), ("dataDocument", "clearingConfirmed"), ("xmlns=", "xmlns:f=")],
    );
    let prefixed = body.replace('<', "<f:").replace("<f:/", "</f:");
    assert_eq!(trade(&format!("<batch><message>{prefixed}</message></batch>")), trade(SWAP));
}

#[test]
fn a_zip_makes_one_book() {
    let second = SWAP.replace("swap-5y", "second").replace("<partyName>Acme Industries</partyName>", "");
    let zip = zipped(&[
        ("a/2.xml", second.as_bytes()),
        ("a/1.xml", SWAP.as_bytes()),
        ("ore.xml", b"<ORE/>"),
        ("book.xml", PORTFOLIO.as_bytes()),
    ]);
    let book = send(IMPORT, zip).expect(200);
    let sets = book["netting_sets"]
        .as_array()
        .unwrap()
        .iter()
        .map(|set| (set["id"].as_str().unwrap(), set["trades"].as_array().unwrap().len()));
    assert_eq!(sets.collect::<Vec<_>>(), [("Acme Industries", 2), ("acme-isda", 2)]);
    assert_eq!(book["warnings"][0]["file"], "ore.xml");
    assert_eq!(
        send(IMPORT, zipped(&[("notes.txt", b"see me"), ("1.xml", SWAP.as_bytes())])).expect(400)["errors"][0]["file"],
        "notes.txt"
    );
}

#[test]
fn entities_nesting_and_unpacked_size_are_bounded() {
    let declared = "<!DOCTYPE Portfolio [<!ENTITY name 'ACME'>]><Portfolio>&name;</Portfolio>";
    assert!(send(IMPORT, declared).expect(422)["detail"].as_str().unwrap().contains("DOCTYPE"));
    for broken in
        [&SWAP.replace("0.025", "&rate;"), &SWAP[..SWAP.len() / 2], &SWAP.replace("</swap>", "</swop>"), "", "{}"]
    {
        send(IMPORT, broken).expect(400);
    }
    send(IMPORT, "<trade>".repeat(100_000)).expect(413);
    let small = Server::with(Store::with_demo().unwrap(), Settings { max_body: 20_000, ..Settings::default() });
    let zip = zipped(&[
        ("1.xml", SWAP.as_bytes()),
        ("2.xml", SWAP.as_bytes()),
        ("3.xml", SWAP.as_bytes()),
        ("4.xml", SWAP.as_bytes()),
    ]);
    for path in [IMPORT, "/v1/price?market=demo"] {
        assert!(
            small.send("POST", path, &XML, zip.clone()).expect(413)["detail"].as_str().unwrap().contains("unpacks")
        );
    }
}
