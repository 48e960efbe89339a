//! A table's mapping as a stored document.

use super::Document;
use crate::json;
use crate::pricing::input::Invalid;
use crate::pricing::market::Version;
use crate::tables::Mapping;

impl Document for Mapping {
    const KIND: &str = "mapping";
    const GROWTH: usize = 8;

    fn build(source: &[u8]) -> Result<Self, Invalid> {
        json::read_then(source, Self::checked)
    }

    /// No result names the mapping that its table was read with.
    fn stamp(&mut self, _: Version) {}
}
