//! Exposure, collateral, adjustments, allocation and sensitivities.
//!
//! Each module uses only those listed before it. docs/architecture.md explains the engine.
//!
//! | Module | Job |
//! |---|---|
//! | [`terms`] | Netting sets, CSAs, funding and settings |
//! | [`portfolio`] | What each trade requires, and cash flows netted by date |
//! | [`simulation`] | Dates, factors and paths |
//! | [`valuers`] | A book's value on a path, and its adjoint |
//! | [`exposure`] | Margin calls, the profile, the cube of all paths, the reverse pass |
//! | `adjustments` | Weights, wrong-way risk, close-out, the short cuts |
//! | `evaluate`, `warnings` | One netting set, start to finish; the doubts about it |
//! | `capital` | SA-CCR along the paths, and KVA |
//! | `risk`, `analyses` | Sensitivities; allocation, candidates, a hedge's cost |
//! | `service` | Whole requests, their reports, and the cache |

mod adjustments;
mod analyses;
mod capital;
mod evaluate;
pub mod exposure;
pub mod portfolio;
mod risk;
mod service;
pub mod simulation;
pub mod terms;
pub mod valuers;
mod warnings;

pub use capital::{FutureEad, future_ead, initial_margin_received};
pub use service::*;
pub use terms::{CloseOut, Csa, NettingSet, NettingSets, Portfolio, Simulation};
