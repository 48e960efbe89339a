//! Whole requests and their answers.
//!
//! A [`Run`] answers `/v1/xva` one netting set at a time. Each set is simulated on its own, so
//! [`Run::netting_set`] gives the same [`Outcome`] on any machine and beside any other sets, and
//! [`Run::assemble`] makes the response from the outcomes.

mod cache;
mod compare;
mod expected_exposure;
mod explain;
mod from_exposure;
mod kva;
mod margin_call;
mod report;
mod request;
mod revalue;
mod run;
mod scenario;
mod sets;
mod shift;
mod shifted_cva;

pub use cache::Cache;
pub use compare::{CompareRequest, CompareResponse, compare};
pub use expected_exposure::ExposureSource;
pub use from_exposure::{FromExposureRequest, FromExposureResponse, from_exposure};
pub use margin_call::{CallRequest, CallResponse, margin_call};
pub use report::XvaResponse;
pub use request::XvaRequest;
pub use run::{Outcome, Run};
pub use scenario::{ScenarioRequest, ScenarioResponse, scenarios};
pub use sets::Sets;
pub use shifted_cva::ShiftedCva;
