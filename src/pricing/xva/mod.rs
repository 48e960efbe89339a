//! Exposure, collateral, adjustments, allocation and sensitivities.
//!
//! A [`Run`] answers a request one netting set at a time. Each set is simulated on its own, so
//! [`Run::netting_set`] gives the same [`Outcome`] on any machine and beside any other sets, and
//! [`Run::assemble`] makes the response from the outcomes. [`exposure_profile`] gives a profile alone.

mod adjoint;
mod allocation;
mod book;
mod cache;
mod candidate;
mod charges;
mod close_out;
mod compare;
mod compile;
mod credit_risk;
mod csa;
mod engine;
mod from_exposure;
mod funding;
mod grid;
mod hedge;
mod kept;
mod netting_set;
mod reads;
mod report;
mod request;
mod reverse;
mod run;
mod scenario;
mod sensitivity;
mod shortcut;
mod subject;
mod wrong_way;

pub use cache::Cache;
pub use compare::{CompareRequest, CompareResponse, compare};
pub use csa::{CallRequest, CallResponse, Csa, margin_call};
pub use from_exposure::{FromExposureRequest, FromExposureResponse, from_exposure};
pub use netting_set::{NettingSet, NettingSets, Portfolio};
pub use report::{ProfilePoint, XvaResponse};
pub use request::{CloseOut, Simulation, XvaRequest};
pub use run::{Outcome, Run, Sets};
pub use scenario::{ScenarioRequest, ScenarioResponse, scenarios};
pub use subject::{ExposureProfile, exposure_profile};
