//! Real NATS servers on loopback: one, or three that replicate one another.

use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};

use crate::harness::{Process, Xvad, eventually, text};
use crate::wire::Wire;

pub const PASSWORD: &str = "only-for-this-test";

pub struct Nats {
    pub process: Option<Process>,
    pub port: String,
    folder: TempDir,
}

impl Nats {
    pub fn new() -> Self {
        Self::with("")
    }

    /// With more lines of configuration.
    pub fn with(lines: &str) -> Self {
        Self::configured(&format!("{}\n{lines}", Self::login())).started()
    }

    pub fn login() -> String {
        format!("authorization {{ user: xvad, password: {PASSWORD} }}")
    }

    /// Not started yet.
    pub fn configured(configuration: &str) -> Self {
        let folder = tempdir().unwrap();
        std::fs::write(folder.path().join("nats.conf"), configuration).unwrap();
        Self { process: None, port: "-1".to_owned(), folder }
    }

    pub fn started(mut self) -> Self {
        self.start();
        self
    }

    pub fn store(&self) -> PathBuf {
        self.folder.path().join("store")
    }

    pub fn start(&mut self) {
        let mut command = Command::new("nats-server");
        command.args(["--jetstream", "--addr", "127.0.0.1", "--port", &self.port, "--store_dir", text(&self.store())]);
        command.arg("--config").arg(self.folder.path().join("nats.conf"));
        let (process, port) = Process::start(&mut command, "Listening for client connections on 127.0.0.1:");
        (self.process, self.port) = (Some(process), port);
    }

    pub fn address(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    pub fn replica(&self, flags: &[&str]) -> Xvad {
        Xvad::start(&[&["--nats-url", &url(&self.address())], flags].concat())
    }

    /// One request to the server itself. `None` if nothing answers.
    pub fn ask(&self, subject: &str, payload: impl Into<Vec<u8>>) -> Option<Value> {
        let options = async_nats::ConnectOptions::with_user_and_password("xvad".into(), PASSWORD.into());
        tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
            let client = options.connect(self.address()).await.ok()?;
            serde_json::from_slice(&client.request(subject.to_owned(), payload.into().into()).await.ok()?.payload).ok()
        })
    }

    /// The stream of records, with the subjects under `keys`.
    pub fn records(&self, keys: &str) -> Value {
        let filter = json!({"subjects_filter": format!("xvad.records.{keys}")}).to_string();
        let ask = || self.ask("$JS.API.STREAM.INFO.xvad_records", filter.clone());
        eventually("NATS describes the stream", || ask().filter(|info| info["state"].is_object()))
    }

    pub fn count(&self, keys: &str) -> usize {
        self.records(keys)["state"]["subjects"].as_object().map_or(0, |subjects| subjects.len())
    }
}

fn url(address: &str) -> String {
    format!("nats://xvad:{PASSWORD}@{address}")
}

pub struct Trio {
    pub servers: [Nats; 3],
    /// From each server to each other one. That to itself leads nowhere.
    routes: [[Wire; 3]; 3],
    /// From each server's replica to it.
    pub wires: [Wire; 3],
}

impl Trio {
    /// They may have no leader yet, which a replica waits for.
    pub fn new() -> Self {
        let wires = || [(); 3].map(|()| Wire::new());
        let routes = [(); 3].map(|()| wires());
        let servers = [0, 1, 2].map(|from| {
            let others = (0..3).filter(|to| *to != from).map(|to| format!("\"nats://{}\"", routes[from][to].address));
            // What a server tells the others of its address must not let them past the wires.
            let (others, nowhere) = (others.collect::<Vec<_>>().join(", "), &routes[from][from].address);
            let cluster =
                format!("listen: \"127.0.0.1:-1\", routes: [{others}], advertise: \"{nowhere}\", no_advertise: true");
            Nats::configured(&format!("{}\nserver_name: n{from}\ncluster {{ name: trio, {cluster} }}", Nats::login()))
        });
        let mut trio = Self { servers, routes, wires: wires() };
        (0..3).for_each(|server| trio.start(server));
        trio
    }

    /// It takes new ports, since another process may have its old ones by now.
    pub fn start(&mut self, server: usize) {
        let nats = &mut self.servers[server];
        nats.port = "-1".to_owned();
        nats.start();
        let listens = || nats.process.as_ref()?.announced("Listening for route connections on ");
        let addresses = (eventually("it listens for routes", listens), nats.address());
        self.connect(server, Some(addresses));
    }

    pub fn kill(&mut self, server: usize) {
        self.connect(server, None);
        self.servers[server].process = None;
    }

    fn connect(&self, server: usize, addresses: Option<(String, String)>) {
        let (for_routes, for_clients) = addresses.unzip();
        (0..3).filter(|from| *from != server).for_each(|from| self.routes[from][server].lead_to(for_routes.clone()));
        self.wires[server].lead_to(for_clients);
    }

    /// Cuts a server off from the other two, or joins it to them again. Its replica still reaches it.
    pub fn set_isolated(&self, server: usize, is_cut: bool) {
        for other in 0..3 {
            self.routes[server][other].set_cut(is_cut);
            self.routes[other][server].set_cut(is_cut);
        }
    }

    /// A replica that knows this server alone.
    pub fn replica(&self, server: usize) -> Xvad {
        let flags = ["--nats-url", &url(&self.wires[server].address), "--nats-replicas", "3"];
        // It does not start during an election.
        eventually("a replica starts", || Xvad::try_start(&flags))
    }

    /// The server that leads the stream of records.
    pub fn leader(&self) -> usize {
        let named = || self.servers[0].records("format")["cluster"]["leader"].as_str()?.strip_prefix('n')?.parse().ok();
        eventually("the stream has a leader", named)
    }
}
