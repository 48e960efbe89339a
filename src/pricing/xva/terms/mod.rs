//! What a request says: netting sets, collateral agreements, funding and settings.

mod agreement;
mod csa;
mod funding;
mod initial_margin;
mod netting_set;
mod posting;
mod settings;
mod simulation;
mod supervisory;

pub use agreement::Agreement;
pub use csa::{Csa, MarginPeriodFlows};
pub use funding::{FundedExposure, Funding, Spreads};
pub use initial_margin::{MarginMethod, MarginTerms, POSTED, RECEIVED};
pub use netting_set::{FxJump, Hedge, NettingSet, NettingSets, Portfolio, WrongWay, check_list};
pub use settings::{CloseOut, DefaultModel, Method, Perspective, Settings, SwaptionVolatility};
pub use simulation::{ProfileDates, SCRAMBLINGS, Simulation};
pub use supervisory::SupervisoryCsa;
