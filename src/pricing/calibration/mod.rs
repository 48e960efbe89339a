//! From quotes to curves, credit curves and model parameters.

mod bootstrap;
mod build;
mod cheapest;
mod collateral;
mod conventions;
mod credit;
mod curve_spec;
mod doubts;
mod dynamics;
mod elimination;
mod extension;
mod fixings;
mod instrument;
mod jacobian;
mod joint;
mod names;
mod quote;
mod rate_curves;
mod report;
mod sabr_fit;
mod sabr_grid;
mod spec;
mod swaption_fit;
mod volatility;

pub use build::{Calibrated, QuoteFit};
pub use credit::*;
pub use curve_spec::CurveSpec;
pub use dynamics::*;
pub use elimination::Eliminated;
pub use instrument::Instrument;
pub use jacobian::Jacobian;
pub use quote::{BasisLeg, BasisTerms, Quote};
pub use report::{BuildRequest, BuildResponse, report};
pub use sabr_fit::{LARGEST_NU, LARGEST_RHO, SabrTargets, SmileLevel};
pub use spec::{MarketRef, MarketSpec};
pub use swaption_fit::{SwaptionFit, SwaptionTarget, VolatilityType};
