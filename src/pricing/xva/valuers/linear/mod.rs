//! The linear claims of one asset, fitted once for each valuation point.
//!
//! A claim whose rate is still unknown is a function of the state alone, and joins one [series](series). A claim
//! that has fixed also depends on the path so far: most of it joins the series, and the small rest is kept in two
//! [running sums](running). docs/architecture.md derives both.

mod adjoint;
mod fit;
mod running;
mod series;

pub use fit::LinearValuer;
