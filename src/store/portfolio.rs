//! Netting sets as a stored document.

use super::Document;
use crate::json;
use crate::pricing::input::Invalid;
use crate::pricing::market::Version;
use crate::pricing::xva::Portfolio;

impl Document for Portfolio {
    const KIND: &str = "portfolio";
    const GROWTH: usize = 8;

    fn build(source: &[u8]) -> Result<Self, Invalid> {
        json::read_then(source, Self::checked)
    }

    fn stamp(&mut self, version: Version) {
        self.version = Some(version);
    }
}
