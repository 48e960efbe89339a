//! Bounds on one request, set above what real books need. docs/api.md lists them.

/// Years in a tenor.
pub const TENOR_YEARS: u32 = 100;
/// Quotes or given points on one curve.
pub const QUOTES_PER_CURVE: usize = 1_000;
/// Rate curves in a market.
pub const CURVES: usize = 200;
/// Credit curves in a market.
pub const CREDIT_CURVES: usize = 20_000;
/// Indices or calendars that a market defines.
pub const DEFINITIONS: usize = 200;
/// Periods in one leg.
pub const PERIODS: usize = 1_500;
/// Trades in a request.
pub const TRADES: usize = 1_000_000;
/// Rows of cash flows or of curve points in a response.
pub const REPORTED_ROWS: usize = 2_000_000;
/// Rate, FX and equity factors in a market's model.
pub const FACTORS: usize = 500;
/// Swaptions that one model is calibrated to.
pub const CALIBRATION_SWAPTIONS: usize = 300;
