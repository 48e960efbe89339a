//! The binary as an operator meets it: its data folder, signals, logs and replicas.
//!
//! The ignored tests need `nats-server` or five minutes. Scripts in .ci/checks run them.
#![cfg(unix)]

mod harness;

mod cluster;
mod connections;
mod durability;
mod folder;
mod service;
mod soak;
