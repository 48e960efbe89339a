//! Which curve projects an index, and which discounts a currency.

use indexmap::IndexMap;

use super::{Currency, CurveId, Index, Market};
use crate::pricing::input::{Code, Invalid, Note};
use crate::pricing::time::Date;

#[derive(Clone, Debug)]
pub struct CurveRole {
    pub id: CurveId,
    pub currency: Currency,
    /// Whether it projects an overnight index.
    pub overnight: bool,
    /// Whether it is one flat rate, with no last pillar to run past.
    pub flat: bool,
}

#[derive(Clone, Debug, Default)]
pub struct CurveRoles {
    /// In the order of the market's curves.
    pub by_name: IndexMap<String, CurveRole>,
    /// The market's own choice of discount curves.
    pub discounting: IndexMap<Currency, CurveId>,
}

impl Market {
    pub fn curve_id(&self, name: &str) -> Result<CurveId, Invalid> {
        let names = &self.roles.by_name;
        names
            .get(name)
            .map(|role| role.id)
            .ok_or_else(|| Invalid::unknown("curve", name, names.keys().map(String::as_str)))
    }

    pub fn curve_name(&self, id: CurveId) -> &str {
        self.roles.by_name.get_index(id.0.into()).map_or("", |(name, _)| name)
    }

    /// The curve that forecasts an index.
    pub fn projection(&self, index: &Index) -> Result<CurveId, Invalid> {
        let missing = || {
            Invalid::new(Code::MissingData, format!("the market has no curve `{}` to project that index", index.name))
        };
        self.roles.by_name.get(&index.name).map(|role| role.id).ok_or_else(missing)
    }

    /// The curve that discounts `currency` when collateral is posted in `_collateral`: the one that
    /// `discounting` names, else the currency's overnight curve, else its only curve.
    pub fn discounting(&self, currency: Currency, _collateral: Option<Currency>) -> Result<CurveId, Invalid> {
        if let Some(id) = self.roles.discounting.get(&currency) {
            return Ok(*id);
        }
        let all = self.roles.by_name.values().filter(|role| role.currency == currency);
        let has_overnight = all.clone().any(|role| role.overnight);
        let mut candidates = all.filter(|role| role.overnight == has_overnight);
        match (candidates.next(), candidates.next()) {
            (Some(only), None) => Ok(only.id),
            (None, _) => {
                Err(Invalid::new(Code::MissingData, format!("the market has no {currency} curve to discount on")))
            }
            (Some(first), Some(second)) => {
                let [first, second] = [first, second].map(|role| self.curve_name(role.id));
                let detail = format!(
                    "{currency} could be discounted on `{first}` or `{second}`; name one in the market's `discounting`"
                );
                Err(Invalid::new(Code::MissingData, detail))
            }
        }
    }

    /// A warning if `date` lies more than a month past the curve's last pillar.
    pub fn extrapolation_warning(&self, curve: CurveId, date: Date) -> Option<Note> {
        let (name, role) = self.roles.by_name.get_index(curve.0.into())?;
        let last = self.curves[curve].pillars().next_back().filter(|&last| !role.flat && date > last + 31)?;
        let detail =
            format!("needs `{name}` on {date}, past its last pillar on {last}; the last forward rate is held flat");
        Some(Note::new(Code::Extrapolated, detail))
    }
}
