//! What the rest of a request tells of its tables: the day, the currency, and the indices that its market knows.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::json;
use crate::pricing::calibration::Calibrated;
use crate::pricing::market::{Conventions, Currency, Index};
use crate::pricing::time::Date;
use crate::store::Store;

pub struct Setting {
    pub as_of: Option<Date>,
    /// That of the request's results and of a CSA's amounts.
    pub currency: Option<Currency>,
    pub conventions: Arc<Conventions>,
    /// False for a portfolio that is stored apart from any market, which may yet define its indices.
    pub knows_every_index: bool,
    /// The snapshot that the request names or patches.
    stored: Option<Arc<Calibrated>>,
}

impl Setting {
    /// What cannot be read or found here is left for the route to refuse.
    pub fn of(request: &Value, has_market: bool, patched: Option<&str>, store: &Store) -> Self {
        let market = request.get("market").unwrap_or(request);
        let name = market.as_str().or(patched);
        let stored = name.and_then(|name| store.snapshots.get(name).ok()).map(|stored| stored.built.clone());
        let conventions = match market.get("indices") {
            Some(_) => own_conventions(market, stored.as_deref()),
            None => {
                Some(stored.as_ref().map_or_else(Conventions::standard, |stored| stored.market.conventions.clone()))
            }
        };
        Self {
            as_of: market["as_of"]
                .as_str()
                .and_then(|day| day.parse().ok())
                .or(stored.as_ref().map(|stored| stored.spec.as_of)),
            currency: request["currency"].as_str().and_then(|code| code.parse().ok()),
            knows_every_index: has_market && conventions.is_some() && name.is_some() == stored.is_some(),
            conventions: conventions.unwrap_or_else(Conventions::standard),
            stored,
        }
    }

    pub fn index(&self, name: &str) -> Option<&Index> {
        self.conventions.index_meant(name)
    }

    /// The stored curve that a name such as `SOFR` means, so that an error in a patch finds its row.
    pub fn curve_name<'a>(&'a self, name: &'a str) -> &'a str {
        let is_stored = |name: &str| self.stored.as_ref().is_some_and(|stored| stored.spec.curves.contains_key(name));
        self.index(name)
            .map(|index| index.name.as_str())
            .filter(|own| is_stored(own) && !is_stored(name))
            .unwrap_or(name)
    }

    pub fn credit_currency(&self, name: &str) -> Option<Currency> {
        Some(self.stored.as_ref()?.market.credit.get(name)?.currency)
    }

    pub fn share_currency(&self, name: &str) -> Option<Currency> {
        Some(self.stored.as_ref()?.market.equities.get(name)?.currency)
    }
}

fn own_conventions(market: &Value, stored: Option<&Calibrated>) -> Option<Arc<Conventions>> {
    let holidays = joined(stored.map(|stored| &stored.spec.holidays), market.get("holidays"))?;
    let indices = joined(stored.map(|stored| &stored.spec.indices), market.get("indices"))?;
    Conventions::extended(&holidays, &Default::default(), &indices).ok()
}

fn joined<T: Clone + DeserializeOwned>(
    stored: Option<&IndexMap<String, T>>,
    given: Option<&Value>,
) -> Option<IndexMap<String, T>> {
    let mut all = stored.cloned().unwrap_or_default();
    if let Some(given) = given {
        all.extend(json::read::<IndexMap<String, T>>(given.to_string().as_bytes()).ok()?);
    }
    Some(all)
}
