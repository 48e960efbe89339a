//! The binary as an operator meets it: its data folder, signals, logs and replicas.
//!
//! The ignored tests need `nats-server` or some minutes. .ci/checks/cluster.sh and .ci/long run them.
#![cfg(unix)]

mod harness;
mod nats;
mod wire;

mod chaos;
mod cluster;
mod connections;
mod durability;
mod folder;
mod service;
mod soak;
mod upgrade;
