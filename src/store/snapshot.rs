//! A market as a stored document.

use super::Document;
use crate::json;
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::Invalid;
use crate::pricing::market::Version;

impl Document for Calibrated {
    const KIND: &str = "snapshot";
    const GROWTH: usize = 80;

    fn build(source: &[u8]) -> Result<Self, Invalid> {
        json::read_then(source, Self::build)
    }

    fn stamp(&mut self, version: Version) {
        self.market.snapshot = Some(version);
    }
}
