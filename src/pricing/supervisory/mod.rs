//! Trades and names as the supervisory formulas see them, today or on any later date.
//!
//! Paragraphs are those of the Basel Framework. docs/sa-ccr.md and docs/schedule-margin.md give the sources.

mod add_on;
mod classify;
mod driver;
mod ead;
mod inputs;
mod names;
mod options;
pub mod schedule;
mod size;
mod terms;
mod trade;

pub use add_on::{Buckets, Hedging};
pub use classify::Classifier;
pub use driver::{AssetClass, CommodityGroup, Driver, HedgingSet, Parameters, Underlying, Variety, market_order};
pub use ead::{EadSteps, Margin, WeightedEad};
pub use inputs::{Inputs, Payoff, RateShifts, option_delta};
pub use names::{BA_ALPHA, BA_DISCOUNT_SCALAR, CAPITAL_RATIO};
pub use names::{BaselRating, BaselSector, CapitalName, CvaWeights, DefaultWeight, IrbRegime};
pub use size::Size;
pub use terms::{SupervisorySetTerms, SupervisoryTerms};
pub use trade::{Headline, Optionality, Part, Product, SupervisoryTrade, effective_maturity};
