//! Quoted volatilities of interest rate options.

/// A market's cap and swaption volatilities.
#[derive(Clone, Debug, Default)]
pub struct Volatilities {}
