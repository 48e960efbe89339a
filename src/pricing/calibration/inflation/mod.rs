//! Inflation curves, from swap quotes and the published index.

mod bootstrap;
mod history;
mod report;
mod spec;

use indexmap::IndexMap;

use super::{MarketSpec, QuoteFit};
use crate::pricing::input::{Faults, Invalid, Located, at_most};
use crate::pricing::limits;
use crate::pricing::market::Market;
pub use report::InflationReport;
pub use spec::{InflationSpec, is_price_index};

/// Adds the curves to the market, and gives the fit of each one's quotes.
pub(super) fn build(spec: &MarketSpec, market: &mut Market) -> Result<IndexMap<String, Vec<QuoteFit>>, Invalid> {
    at_most("inflation", spec.inflation.len(), limits::CURVES, "inflation curves")?;
    let curves = spec.inflation.iter().map(|(name, given)| {
        let history = history::read(name, spec).at(name).at("fixings")?;
        let built = given.unfitted(name, history.levels, market).and_then(|curve| match curve {
            Ok(mut curve) => {
                bootstrap::fit(&mut curve, &given.quotes, market).at("quotes").map(|fits| (Ok(curve), fits))
            }
            unstarted => Ok((unstarted, Vec::new())),
        });
        let doubts = [history.doubts.at(name).at("fixings"), given.doubts().at(name).at("inflation")].concat();
        Ok((name, built.at(name).at("inflation")?, doubts))
    });
    let mut fits = IndexMap::new();
    for (name, (curve, fit), doubts) in Faults::collect(curves)? {
        market.warnings.extend(doubts);
        fits.insert(name.clone(), fit);
        market.inflation.insert(name.clone(), curve);
    }
    Ok(fits)
}
