//! Many connections, and slow readers.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::harness::{BINARY, Xvad, command, eventually};

fn under(limit: &str) -> Xvad {
    Xvad::from(command("/bin/sh").args(["-c", &format!("ulimit {limit}; exec \"$0\" --ephemeral"), BINARY]))
}

/// Every other one stalls half-way through a request's head.
fn idlers(server: &Xvad, count: usize) -> Vec<TcpStream> {
    let connect = |number: usize| {
        let mut stream = TcpStream::connect(&server.address).unwrap();
        stream.write_all(&b"GET /heal"[..9 * (number % 2)]).unwrap();
        stream
    };
    (0..count).map(connect).collect()
}

fn is_closed(mut stream: &TcpStream) -> bool {
    stream.set_nonblocking(true).unwrap();
    !stream.read(&mut [0]).is_err_and(|error| error.kind() == std::io::ErrorKind::WouldBlock)
}

#[test]
fn a_low_soft_limit_on_open_files_is_raised() {
    let server = under("-Sn 128");
    let idle = idlers(&server, 150);
    server.get("/healthz").expect(200);
    assert!(!idle.iter().any(is_closed));
}

#[test]
fn under_a_low_hard_limit_idle_connections_make_room() {
    let server = under("-n 128");
    let idle = idlers(&server, 150);
    server.get("/healthz").expect(200);
    eventually("it answers", || (server.get("/v1/snapshots").status == 200).then_some(()));
    eventually("most are closed", || (idle.iter().filter(|stream| !is_closed(stream)).count() <= 32).then_some(()));
    let log = server.process.log();
    assert!(log.contains("room for 32 connections") && !log.contains("cannot accept"), "{log}");
}

#[test]
fn a_busy_connection_keeps_its_place_and_health_checks_still_pass() {
    let server = Xvad::start(&["--ephemeral", "--max-connections", "1"]);
    let mut busy = TcpStream::connect(&server.address).unwrap();
    write!(busy, "POST /v1/price HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1\r\nExpect: 100-continue\r\n\r\n")
        .unwrap();
    busy.read_exact(&mut [0; 25]).unwrap();
    server.get("/healthz").expect(200);
    let refusal = server.get("/v1/snapshots");
    assert!(refusal.expect(429)["detail"].as_str().unwrap().contains("1 connections") && refusal.retry_after);
    assert!(!is_closed(&busy));
    drop(busy);
    eventually("there is room", || (server.get("/v1/snapshots").status == 200).then_some(()));
}

#[test]
fn a_large_reply_is_streamed_whole_and_holds_its_share_until_it_is_read() {
    let server = Xvad::start(&["--ephemeral", "--max-replies-mb", "8"]);
    // Far more than a socket's buffers hold.
    let id = |number| format!("{number:050000}");
    let swap = |number| json!({"id": id(number), "type": "swap", "index": "EUR-ESTR", "notional": 1, "side": "pay_fixed", "fixed_rate": 0, "end": "1Y"});
    let request = |trades| json!({"market": "demo", "trades": (0..trades).map(swap).collect::<Vec<_>>()});
    let (mut slow, body) = (TcpStream::connect(&server.address).unwrap(), request(600).to_string());
    write!(slow, "POST /v1/price HTTP/1.0\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    let mut slow = BufReader::new(slow);
    let head: Vec<_> = slow.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();

    let refusal = server.call("POST", "/v1/price", &request(100));
    assert!(refusal.expect(429)["detail"].as_str().unwrap().contains("8 MiB of unread replies"));
    server.call("POST", "/v1/price", &request(1)).expect(200);
    let text = std::io::read_to_string(slow).unwrap();
    assert!(head.contains(&format!("content-length: {}", text.len())), "{head:?}");
    let answer: Value = serde_json::from_str(&text).unwrap();
    assert!(
        answer["trades"].as_array().unwrap().iter().map(|trade| trade["id"].as_str().unwrap()).eq((0..600).map(id))
    );
    server.call("POST", "/v1/price", &request(100)).expect(200);
}
