//! Quoted volatilities as a market gives them.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::input::Invalid;
use crate::pricing::market::{Market, Volatilities};

/// Quoted volatilities of caps and swaptions.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Volatilities)]
pub struct VolatilitiesSpec {}

impl VolatilitiesSpec {
    pub(super) fn build(&self, _market: &Market) -> Result<Volatilities, Invalid> {
        Ok(Volatilities {})
    }
}
