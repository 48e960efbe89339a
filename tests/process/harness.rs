//! Child processes on loopback, and a client for them.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::NamedTempFile;

pub const BINARY: &str = env!("CARGO_BIN_EXE_xvad");
/// Only a hung test waits this long.
const GIVE_UP: Duration = Duration::from_secs(300);
const LISTENING: &str = "listening on http://";
const PAUSE: Duration = Duration::from_millis(10);

/// Polls until there is an answer.
#[track_caller]
pub fn eventually<T>(what: &str, mut poll: impl FnMut() -> Option<T>) -> T {
    let tries = GIVE_UP.as_millis() / PAUSE.as_millis();
    let answer = (0..tries).find_map(|_| poll().or_else(|| (std::thread::sleep(PAUSE), None).1));
    answer.unwrap_or_else(|| panic!("gave up waiting until {what}"))
}

/// A process that dies with this value.
pub struct Process {
    child: Child,
    log: NamedTempFile,
}

impl Process {
    /// Returns once it has logged `announcement`, with the address that follows that.
    pub fn start(command: &mut Command, announcement: &str) -> (Self, String) {
        Self::try_start(command, announcement).unwrap_or_else(|log| panic!("it stopped: {log}"))
    }

    /// Its log, if it stops first.
    fn try_start(command: &mut Command, announcement: &str) -> Result<(Self, String), String> {
        let log = NamedTempFile::new().unwrap();
        let child = command.stdout(Stdio::null()).stderr(log.reopen().unwrap()).spawn().unwrap();
        let mut process = Self { child, log };
        let address = eventually("it listens", || match process.child.try_wait().unwrap() {
            Some(_) => Some(Err(process.log())),
            None => process.announced(announcement).map(Ok),
        })?;
        Ok((process, address))
    }

    /// The word that follows `announcement` in its log.
    pub fn announced(&self, announcement: &str) -> Option<String> {
        let log = self.log();
        let rest = log.split_once(announcement)?.1;
        Some(rest[..rest.find(['"', ' ', '\n'])?].to_owned())
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.log.path()).unwrap()).into_owned()
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, name: &str) {
        assert!(Command::new("sh").arg("-c").arg(format!("kill -s {name} {}", self.id())).status().unwrap().success());
    }

    pub fn terminate(&self) {
        self.signal("TERM");
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("it exits", || self.child.try_wait().unwrap())
    }
}

impl Drop for Process {
    /// `kill -9`.
    fn drop(&mut self) {
        drop(self.child.kill());
        drop(self.child.wait());
        if std::thread::panicking() {
            let log = self.log();
            log.lines().filter(|line| !line.contains("xvad::request")).take(60).for_each(|line| eprintln!("{line}"));
        }
    }
}

/// A command that reads none of the tester's own settings.
pub fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.env_clear().env("XVAD_LISTEN", "127.0.0.1:0");
    command
}

pub fn run(arguments: &[&str]) -> Output {
    command(BINARY).args(arguments).output().unwrap()
}

/// What it says as it refuses to start.
#[track_caller]
pub fn refusal(arguments: &[&str]) -> String {
    let log = NamedTempFile::new().unwrap();
    let child = command(BINARY).args(arguments).stderr(log.reopen().unwrap()).spawn().unwrap();
    let mut process = Process { child, log };
    let status = eventually("it exits", || {
        assert!(!process.log().contains("listening on"), "it started with {arguments:?}");
        process.child.try_wait().unwrap()
    });
    assert_eq!(status.code(), Some(1), "{}", process.log());
    process.log()
}

pub struct Xvad {
    pub process: Process,
    pub client: Client,
}

impl Xvad {
    pub fn start(flags: &[&str]) -> Self {
        Self::from(command(BINARY).args(flags))
    }

    pub fn in_folder(folder: &Path) -> Self {
        Self::start(&["--data-dir", text(folder)])
    }

    pub fn from(command: &mut Command) -> Self {
        Self::reach(Process::start(command, LISTENING))
    }

    pub fn try_start(flags: &[&str]) -> Option<Self> {
        Process::try_start(command(BINARY).args(flags), LISTENING)
            .inspect_err(|log| eprint!("{log}"))
            .ok()
            .map(Self::reach)
    }

    fn reach((process, address): (Process, String)) -> Self {
        let config =
            ureq::Agent::config_builder().http_status_as_error(false).proxy(None).timeout_global(Some(GIVE_UP));
        Self { process, client: Client { agent: config.build().into(), address } }
    }

    /// SIGTERM, and an orderly exit.
    pub fn stop(mut self) -> String {
        self.process.terminate();
        assert!(self.process.wait().success());
        self.process.log()
    }
}

impl std::ops::Deref for Xvad {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

#[derive(Clone)]
pub struct Client {
    agent: ureq::Agent,
    pub address: String,
}

pub struct Answer {
    pub status: u16,
    pub retry_after: bool,
    pub text: String,
}

impl Answer {
    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{:.2000}", self.text);
        serde_json::from_str(&self.text).unwrap()
    }
}

impl Client {
    /// `None` if the connection fails.
    pub fn try_send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &str) -> Option<Answer> {
        let request = ureq::http::Request::builder().method(method).uri(format!("http://{}{path}", self.address));
        let request = headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let mut response = self.agent.run(request.body(body).unwrap()).ok()?;
        let text = response.body_mut().with_config().read_to_string().ok()?;
        Some(Answer {
            status: response.status().as_u16(),
            retry_after: response.headers().contains_key("retry-after"),
            text,
        })
    }

    #[track_caller]
    pub fn call(&self, method: &str, path: &str, body: &Value) -> Answer {
        self.try_send(method, path, &[], &body.to_string()).unwrap()
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Answer {
        self.try_send("GET", path, &[], "").unwrap()
    }

    /// The version that a write made.
    #[track_caller]
    pub fn put(&self, path: &str, body: &Value) -> u64 {
        self.call("PUT", path, body).expect(200)["version"].as_u64().unwrap()
    }

    /// The same, tried again for as long as storage is away.
    pub fn put_when_ready(&self, path: &str, body: &Value) -> u64 {
        let answer =
            eventually("it takes a write", || Some(self.call("PUT", path, body)).filter(|it| it.status != 503));
        answer.expect(200)["version"].as_u64().unwrap()
    }

    /// The address of the new job.
    #[track_caller]
    pub fn submit(&self, route: &str, request: &Value) -> String {
        let job = self.call("POST", "/v1/jobs", &json!({"route": route, "request": request})).expect(202);
        format!("/v1/jobs/{}", job["id"].as_str().unwrap())
    }

    /// Waits through 409 while the job runs, and 503 while storage is away.
    pub fn result(&self, job: &str) -> Answer {
        eventually("the job ends", || {
            Some(self.get(&format!("{job}/result"))).filter(|it| ![409, 503].contains(&it.status))
        })
    }

    /// The value of one line of `/metrics`, or zero if it is not there.
    pub fn metric(&self, name: &str) -> f64 {
        let page = self.get("/metrics").text;
        page.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok()).unwrap_or(0.0)
    }

    /// Waits until `count` computations are running in a lane.
    pub fn await_running(&self, lane: &str, count: u32) {
        let name = format!("xvad_work_running{{lane=\"{lane}\"}}");
        eventually(&format!("{name} is {count}"), || (self.metric(&name) == f64::from(count)).then_some(()));
    }
}

pub fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn example(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(project_file(&format!("examples/{name}.json"))).unwrap()).unwrap()
}

/// A market that no other `mark` gives.
pub fn marked_market(mark: u64) -> Value {
    json!({"as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": 0.01 + mark as f64 * 1e-9}}})
}

/// An XVA request on `demo`, with `sets` different netting sets.
pub fn book(sets: u32, paths: u32) -> Value {
    let set = |i: u32| {
        let swap = json!({
            "type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1e6 * f64::from(i + 1), "side": "pay_fixed",
            "fixed_rate": 0.02 + 1e-4 * f64::from(i % 100), "end": format!("{}Y", 5 + i % 6),
        });
        json!({"id": format!("set-{i}"), "counterparty": "ACME", "trades": [swap]})
    };
    let sets: Vec<_> = (0..sets).map(set).collect();
    json!({"market": "demo", "currency": "EUR", "own": "OWN", "netting_sets": sets, "simulation": {"paths": paths, "step": "3M"}})
}

/// Far more work than any test waits for.
pub fn endless_book() -> Value {
    book(400, 1 << 21)
}
