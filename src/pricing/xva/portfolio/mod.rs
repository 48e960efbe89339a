//! Trades made ready to simulate: what each requires, and their cash flows netted by date.

mod book;
mod compile;
mod context;
mod dependencies;
mod ladder;
mod outline;
mod requirements;

pub use book::{Book, Needs, OptionPosition, SharePosition, TradeApart, last_payment};
pub use compile::Compiled;
pub use context::ValuationContext;
pub use dependencies::MarketDependencies;
pub use ladder::keyed_amounts;
pub use outline::{Day, Outline, Pricing};
pub use requirements::{Requirements, SimulatedAsset};
