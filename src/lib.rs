//! xvad's public interface is its HTTP API, its command line and its stored data. This library
//! exists for the tests and benchmarks, and may change in any release.
#![doc(hidden)]

pub mod api;
pub mod cli;
pub mod cluster;
pub mod import;
pub mod jobs;
pub mod json;
pub mod pricing;
pub mod store;
pub mod tables;
