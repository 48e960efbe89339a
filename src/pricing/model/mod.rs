//! Hull-White, FX, equity, inflation and CIR: dynamics and closed forms.

pub mod black;
mod cir;
mod claim;
mod gaussian;
mod hull_white;
mod induction;
mod inflation;
mod options;
mod par_yield;
mod quoted;
mod timing;

pub use claim::{Claim, Floating, claims};
pub use gaussian::{Gaussian, Shock};
pub use hull_white::decay_integral;
pub use induction::{Decision, Induction, bermudan_value};
pub use inflation::indexed_at_forwards;
pub use options::{
    Exercise, OptionLet, asset_forward, asset_option_value, cap_value, forward_shock, fx_forward_shocks, share_value,
    swaption_value,
};
pub use quoted::*;
