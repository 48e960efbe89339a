//! Bounds on one request, set above what real books need. A limit on one method alone stands
//! beside that method. docs/operations.md and each method's page list them.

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
/// Errors, or warnings, in a response. The rest are counted.
pub const LISTED_NOTES: usize = 1_000;
/// Rate, FX and equity factors in a market's model.
pub const FACTORS: usize = 500;
/// Swaptions that one model is calibrated to.
pub const CALIBRATION_SWAPTIONS: usize = 300;
/// Netting sets in a request or portfolio.
pub const NETTING_SETS: usize = 100_000;
/// Candidates in a request.
pub const CANDIDATES: usize = 200;
/// Scenarios in a request.
pub const SCENARIOS: usize = 200;
/// Paths of a simulation.
pub const PATHS: usize = 1 << 22;
/// Dates in an exposure profile.
pub const PROFILE_DATES: usize = 40_000;
/// Paths times simulated dates, for one netting set.
pub const PATH_DATES: usize = 1_000_000_000;
/// Paths times dates times what is valued on its own (netting sets, options, trades that do not net), for one request.
pub const VALUATIONS: usize = 200_000_000_000;
/// Dates times a netting set's trades that do not net.
pub const SEPARATE_VALUES: usize = 1_000_000;
/// A netting set's options times the dates on which each is alive.
pub const OPTION_VALUES: usize = 6_000_000;
/// Simulated dates times factors, for one netting set.
pub const SIMULATED_ROWS: usize = 2_000_000;
/// The dates that a fitted grid may have, however little room the other limits leave.
pub const FEWEST_FITTED_DATES: usize = 200;
/// Payment dates times profile dates under CIR.
pub const CIR_TERMS: usize = 5_000_000;
/// The sums that one reverse pass keeps, for sensitivities or allocation.
pub const DERIVATIVES: usize = 20_000_000;
/// Paths times dates when every path is kept: wrong-way risk, risky close-out, a hedge's distribution.
pub const KEPT_PATH_DATES: usize = 32_000_000;
/// Dates times netting sets in a request.
pub const PROFILE_POINTS: usize = 20_000_000;
/// Legs in one trade.
pub const LEGS: usize = 100;
