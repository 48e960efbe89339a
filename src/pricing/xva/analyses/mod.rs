//! Further questions about one netting set: each trade's share, what more trades would add, and the cost of its hedge.

mod allocation;
mod hedge_cost;
mod incremental;

pub use allocation::TradeShare;
pub use hedge_cost::HedgeReport;
pub use incremental::{BookValues, CandidateReport, ValueStore, ValuesKey};
