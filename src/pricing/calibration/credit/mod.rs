//! Credit curves.

mod bond_quote;
mod bootstrap;
mod par_spreads;
mod probabilities;
mod quote;
mod report;
mod spec;

use indexmap::IndexMap;
use rayon::prelude::*;

pub use bond_quote::BondQuote;
pub use par_spreads::{ParPillar, ParSpreads};
pub use quote::{CdsQuote, CreditQuote};
pub use report::CreditReport;
pub use spec::{CreditMethod, CreditSpec, QUOTES_PER_CREDIT_CURVE, recovery_rate};

use super::QuoteFit;
use crate::pricing::input::{Faults, Invalid, Located};
use crate::pricing::market::Market;

/// Fills in the market's credit curves, and returns the fit of each one's quotes.
pub(super) fn build(
    specs: &IndexMap<String, CreditSpec>,
    market: &mut Market,
) -> Result<IndexMap<String, Vec<QuoteFit>>, Invalid> {
    let named: Vec<_> = specs.iter().collect();
    let built: Vec<_> = named.par_iter().with_min_len(16).map(|(name, spec)| spec.fit(market).at(name)).collect();
    let mut fits = IndexMap::with_capacity(specs.len());
    market.credit.clear();
    for (name, fitted) in specs.keys().zip(Faults::collect(built)?) {
        market.credit.insert(name.clone(), fitted.curve);
        market.warnings.extend(fitted.warnings.at(name).at("credit"));
        fits.insert(name.clone(), fitted.quotes);
    }
    Ok(fits)
}
