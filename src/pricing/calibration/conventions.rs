//! The indices and calendars that a market sees.

use std::sync::Arc;

use super::{CurveSpec, MarketSpec};
use crate::pricing::input::Invalid;
use crate::pricing::market::{Conventions, Index};

impl MarketSpec {
    pub(super) fn conventions(&self) -> Result<Arc<Conventions>, Invalid> {
        let mut conventions = Conventions::extended(&self.holidays, &self.calendar_updates, &self.indices)?;
        for (name, curve) in &self.curves {
            if conventions.find_index(name).is_some_and(|index| self.only_shares_name(curve, index, &conventions)) {
                Arc::make_mut(&mut conventions).forget_index(name);
            }
        }
        Ok(conventions)
    }

    /// Whether a curve that bears the name of a built-in index outside the core is not that index's curve: it says
    /// what it is, and either is in another currency or belongs to a market with its own conventions for this one.
    fn only_shares_name(&self, curve: &CurveSpec, index: &Index, conventions: &Conventions) -> bool {
        if Conventions::is_core_index(&index.name) || self.indices.contains_key(&index.name) {
            return false;
        }
        let followed = curve.index.as_ref().and_then(|name| conventions.find_index(name));
        let Some(currency) = followed.map(|followed| followed.currency).or(curve.currency) else { return false };
        let has_own_conventions =
            self.holidays.contains_key(currency.code()) || self.indices.values().any(|own| own.currency == currency);
        curve.index.as_ref() != Some(&index.name) && (currency != index.currency || has_own_conventions)
    }
}
