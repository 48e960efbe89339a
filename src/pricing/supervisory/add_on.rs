//! From effective notionals to add-ons (CRE52.55 to 52.70).

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::driver::{AssetClass, Driver, HedgingSet, Parameters};
use super::terms::SupervisoryTerms;

/// A driver's effective notional in each maturity bucket.
pub type Buckets = [f64; 3];

/// The drivers of one netting set, numbered as they were met, and their hedging sets.
#[derive(Debug, Default)]
pub struct Hedging {
    pub drivers: IndexMap<Driver, Parameters>,
    /// Each with the numbers of its drivers.
    pub sets: BTreeMap<HedgingSet, Vec<usize>>,
}

impl Hedging {
    /// The driver's number, which it is given if it is new.
    pub fn number(&mut self, driver: &Driver, terms: &SupervisoryTerms) -> usize {
        self.drivers.get_index_of(driver).unwrap_or_else(|| {
            let (number, _) = self.drivers.insert_full(driver.clone(), terms.parameters(driver));
            self.sets.entry(driver.hedging_set()).or_default().push(number);
            number
        })
    }

    /// One driver's buckets as one figure. For rates it has no sign: neighbouring buckets have a correlation of 70%,
    /// and the outer two of 30%.
    pub fn effective_notional(class: AssetClass, [short, medium, long]: Buckets) -> f64 {
        if class != AssetClass::InterestRate {
            return short;
        }
        let squares = short * short + medium * medium + long * long;
        (squares + 1.4 * medium * (short + long) + 0.6 * short * long).max(0.0).sqrt()
    }

    /// One hedging set's, given each driver's buckets by its number.
    pub fn set_add_on(&self, class: AssetClass, members: &[usize], buckets: impl Fn(usize) -> Buckets) -> f64 {
        let (mut systematic, mut specific) = (0.0, 0.0);
        for &member in members {
            let Parameters { factor, correlation, .. } = self.drivers[member];
            let add_on = factor * Self::effective_notional(class, buckets(member));
            systematic += correlation * add_on;
            specific += (1.0 - correlation * correlation) * add_on * add_on;
        }
        (systematic * systematic + specific).sqrt()
    }

    /// Hedging sets and asset classes do not offset (CRE52.25).
    pub fn add_on(&self, buckets: impl Fn(usize) -> Buckets) -> f64 {
        self.sets.iter().fold(0.0, |sum, (set, members)| sum + self.set_add_on(set.class, members, &buckets))
    }
}
