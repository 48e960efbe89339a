//! How well a swap hedges a bond for hedge accounting (Kenyon and Stamm, section 6.3).

mod package;
mod report;

pub use report::{HedgeRequest, HedgeResponse, MARKETS, effectiveness};
