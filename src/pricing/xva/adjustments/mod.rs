//! From exposure to CVA, DVA, FVA and LVA.

mod amounts;
mod close_out;
mod fx_jump;
mod pathwise;
mod risky_discounting;
mod run_off;
mod shortcut;
mod spread_factor;
mod totals;
mod weights;
mod wrong_way;

pub use amounts::{Estimate, XvaAmounts};
pub use close_out::RiskyClose;
pub use fx_jump::JumpAtDefault;
pub use pathwise::Pathwise;
pub use risky_discounting::{RiskyDiscounting, RiskyDiscountingReport};
pub use shortcut::ShortCut;
pub use totals::{Adjustments, Figures, XvaTotals};
pub use weights::{Parties, Weights};
pub use wrong_way::WrongWayHazard;
