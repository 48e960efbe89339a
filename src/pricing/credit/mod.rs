//! Spread conversion, credit risk measures and proxy curves.

mod bump;
mod cds_convert;
mod floating_recovery;
mod screen;

pub use cds_convert::{CdsConvertRequest, CdsConvertResponse};
