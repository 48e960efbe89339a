//! Listening, logging, overload, cancellation and stopping.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::harness::{BINARY, Client, Xvad, book, command, endless_book, eventually, example, marked_market, refusal};

/// A request whose sender can walk away. Its last `withheld` bytes are not sent.
fn begin(server: &Client, request: &Value, withheld: usize) -> TcpStream {
    let (mut stream, body) = (TcpStream::connect(&server.address).unwrap(), request.to_string());
    let head = format!("POST /v1/xva HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n", body.len());
    write!(stream, "{head}Expect: 100-continue\r\n\r\n").unwrap();
    let mut go_ahead = [0; 25];
    stream.read_exact(&mut go_ahead).unwrap();
    assert_eq!(&go_ahead, b"HTTP/1.1 100 Continue\r\n\r\n");
    stream.write_all(&body.as_bytes()[..body.len() - withheld]).unwrap();
    stream
}

#[test]
fn it_does_not_listen_beyond_loopback_without_keys() {
    let message = refusal(&["--ephemeral", "--listen", "0.0.0.0:0"]);
    assert!(message.contains("--api-keys-file") && message.contains("--allow-anonymous"), "{message}");
    assert!(refusal(&["--ephemeral", "--api-keys", ""]).contains("none is listed"));
}

#[test]
fn the_log_is_json_and_names_the_key_of_a_write_but_never_its_secret() {
    const SECRET: &str = "0123456789abcdef-secret";
    let keys = format!("feed:write:{SECRET}");
    let server = Xvad::from(command(BINARY).args(["--ephemeral", "--log", "trace"]).env("XVAD_API_KEYS", &keys));
    let write = |secret: &str| {
        let headers = [("authorization", &*format!("Bearer {secret}")), ("x-request-id", "close-1")];
        server.try_send("PUT", "/v1/snapshots/eod", &headers, &marked_market(1).to_string()).unwrap().status
    };
    assert_eq!([write(SECRET), write(&format!("{SECRET}x"))], [200, 401]);
    let log = server.stop();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines.iter().any(|line| line["key"] == "feed" && line["name"] == "eod" && line["version"] == 1), "{log}");
    assert!(lines.iter().any(|line| line["key"] == "feed" && line["request_id"] == "close-1"), "{log}");
    let help = command(BINARY).arg("--help").env("XVAD_API_KEYS", &keys).output().unwrap();
    assert!(!log.contains(SECRET) && !String::from_utf8_lossy(&help.stdout).contains(SECRET));
}

#[test]
fn a_full_queue_refuses_while_small_requests_pass_and_clients_that_leave_free_it() {
    let server = Xvad::start(&["--ephemeral", "--max-running", "1", "--max-queue", "1"]);
    let clients = [(); 2].map(|()| begin(&server, &endless_book(), 0));
    eventually("one waits", || (server.metric("xvad_work_waiting{lane=\"large\"}") == 1.0).then_some(()));
    let refusal = server.call("POST", "/v1/xva", &book(1, 64));
    assert!(refusal.expect(429)["detail"].as_str().unwrap().contains("1 running and 1 waiting") && refusal.retry_after);
    server.call("POST", "/v1/price", &example("price")).expect(200);
    server.put("/v1/snapshots/eod", &marked_market(1));
    drop(clients);
    server.await_running("large", 0);
    server.call("POST", "/v1/xva", &book(1, 64)).expect(200);
}

#[test]
fn a_short_simulation_does_not_wait_for_a_long_one() {
    let server = Xvad::start(&["--ephemeral"]);
    let _long = begin(&server, &endless_book(), 0);
    server.await_running("large", 1);
    server.call("POST", "/v1/xva", &book(2, 64)).expect(200);
}

#[test]
fn a_request_that_times_out_stops_computing() {
    let server = Xvad::start(&["--ephemeral", "--timeout", "1"]);
    let problem = server.call("POST", "/v1/xva", &endless_book()).expect(503);
    assert!(problem["detail"].as_str().unwrap().contains("time limit of 1 seconds"));
    server.await_running("large", 0);
}

#[test]
fn a_running_job_shows_progress_and_can_be_cancelled() {
    let server = Xvad::start(&["--ephemeral"]);
    let job = server.submit("xva", &endless_book());
    let mut stream = TcpStream::connect(&server.address).unwrap();
    write!(stream, "GET {job}/events HTTP/1.0\r\nAccept-Encoding: gzip\r\n\r\n").unwrap();
    let lines = BufReader::new(stream).lines().map(Result::unwrap);
    let mut events = lines.filter_map(|line| serde_json::from_str::<Value>(line.strip_prefix("data: ")?).ok());
    assert_eq!(events.find(|event| event["progress"].as_f64() > Some(0.0)).unwrap()["status"], "running");
    server.call("POST", &format!("{job}/cancel"), &Value::Null).expect(200);
    assert_eq!(events.last().unwrap()["status"], "cancelled");
    server.await_running("jobs", 0);
}

#[test]
fn a_refusal_reaches_a_client_that_is_still_sending() {
    let server = Xvad::start(&["--ephemeral", "--max-body-mb", "1"]);
    assert_eq!(server.try_send("POST", "/v1/price", &[], &" ".repeat(30 << 20)).unwrap().status, 413);
}

#[test]
fn sigterm_answers_what_is_in_progress_and_takes_nothing_new() {
    let mut server = Xvad::start(&["--ephemeral", "--drain", "300"]);
    let expected = server.call("POST", "/v1/xva", &book(1, 64)).text;
    let mut stream = begin(&server, &book(1, 64), 1);
    server.process.terminate();
    eventually("it drains", || server.process.log().contains("draining").then_some(()));
    assert!(TcpStream::connect(&server.address).is_err());
    stream.write_all(b"}").unwrap();
    let reply = std::io::read_to_string(stream).unwrap();
    assert!(reply.starts_with("HTTP/1.1 200") && reply.ends_with(&expected), "{reply:.300}");
    assert!(server.process.wait().success());
}

#[test]
fn draining_has_an_end() {
    let server = Xvad::start(&["--ephemeral", "--drain", "0"]);
    let _long = begin(&server, &endless_book(), 0);
    server.await_running("large", 1);
    assert!(server.stop().contains("unanswered"));
}

/// A thread of a lower class or a higher niceness would starve beside any busy program.
#[test]
#[cfg(target_os = "linux")]
fn computations_keep_the_priority_of_the_process() {
    for flags in [&["--ephemeral"][..], &["--ephemeral", "--normal-priority"]] {
        let server = Xvad::start(flags);
        server.call("POST", "/v1/xva", &book(1, 64)).expect(200);
        server.result(&server.submit("xva", &book(1, 64))).expect(200);
        // Fields 19 and 41 of `stat` are the niceness and the class.
        let priority = |stat: &str| [19, 41].map(|field| stat.split(' ').nth(field - 1).map(str::to_owned));
        let folder = format!("/proc/{}", server.process.id());
        let of_process = priority(&std::fs::read_to_string(format!("{folder}/stat")).unwrap());
        let threads = std::fs::read_dir(format!("{folder}/task")).unwrap();
        let threads = threads.filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("stat")).ok());
        let computing: Vec<_> = threads.filter(|stat| stat.contains("(xvad-")).collect();
        assert!(computing.len() >= 2 && computing.iter().all(|stat| priority(stat) == of_process), "{computing:?}");
    }
}
