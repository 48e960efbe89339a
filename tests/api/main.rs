//! Every route, through the real router.

mod harness;

mod cases;
mod cip;
mod compatibility;
mod conventions;
mod core;
mod credit;
mod curves;
mod firm;
mod fuzz;
mod import;
mod inflation;
mod input;
mod legs;
mod operations;
mod options;
mod papers;
mod price;
mod schedules;
mod snapshots;
mod spec;
mod tables;
mod words;
mod xva;
