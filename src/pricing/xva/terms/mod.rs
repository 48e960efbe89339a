//! What a request says: netting sets, collateral agreements, funding and settings.

mod agreement;
mod csa;
mod funding;
mod netting_set;
mod settings;
mod simulation;
mod supervisory;

pub use agreement::Agreement;
pub use csa::{Csa, MarginPeriodFlows};
pub use funding::{FundedExposure, Funding, Spreads};
pub use netting_set::{Hedge, NettingSet, NettingSets, Portfolio, WrongWay, check_list};
pub use settings::{CloseOut, DefaultModel, Method, Perspective, Settings, SwaptionVolatility};
pub use simulation::{ProfileDates, SCRAMBLINGS, Simulation};
pub use supervisory::SupervisoryCsa;
