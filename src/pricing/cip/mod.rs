//! The covered-interest-parity trade: its basis, and what default and funding leave of it for shareholders.

mod credit;
mod curve;
mod doubt;
mod gain;
mod payoff;
mod quotes;
mod report;
mod request;
mod series;
mod single;
mod summary;
mod term;
mod trade;
mod two_way;

pub use curve::{CipCurveRequest, CipCurveResponse, term_structure};
pub use payoff::{ShareholderGainRequest, ShareholderGainResponse, shareholder_gain};
pub use series::{CipSeriesRequest, CipSeriesResponse, history};
pub use single::{CipRequest, CipResponse, price_trade};
