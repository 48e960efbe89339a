//! A book's value at each valuation point, on each path.
//!
//! Whatever is a function of one currency's state is netted into one `NettedValuer`, whose cost on a path does not
//! grow with the number of trades. What depends on more gets a `Valuer` of its own.

mod asset_option;
mod bermudan;
mod black;
mod book;
mod broken;
mod caplet;
mod cir;
mod credit;
mod fixing;
mod fx_delivery;
mod fx_linked;
mod inflation;
mod interface;
mod lifetime;
mod linear;
mod path_forward;
mod path_value;
mod projector;
mod rollback;
mod scheduled;
mod swaption;

pub use book::BookValuer;
pub use interface::{BookGradient, Duals, Valuer};
pub use path_value::PathValue;
pub use projector::BookProjector;
pub use scheduled::ScheduleSums;
