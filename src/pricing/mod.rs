//! The pure core: no HTTP, async, file, clock or mutable global. Each module uses only those above it.

pub mod input;
pub mod limits;

pub mod math;
pub mod time;

pub mod market;

pub mod product;

pub mod model;

pub mod calibration;

pub mod cip;
pub mod conversion;
pub mod credit;
pub mod valuation;

pub mod supervisory;

pub mod xva;

pub mod firm;
pub mod replication;
