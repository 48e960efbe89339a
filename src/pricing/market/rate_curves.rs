//! Which curve projects an index, and which discounts a currency.

use indexmap::IndexMap;

use super::{Currency, CurveId, Index, Market};
use crate::pricing::input::{Code, Invalid, Note, ensure};
use crate::pricing::time::{Calendar, Date};

#[derive(Clone, Debug)]
pub struct CurveRole {
    pub id: CurveId,
    pub currency: Currency,
    /// Whether it projects an overnight index.
    pub overnight: bool,
    /// Whether it is one flat rate, with no last pillar to run past.
    pub flat: bool,
    /// The other currency under whose collateral it discounts.
    pub collateral: Option<Currency>,
    /// Its index's, else its currency's.
    pub calendar: Calendar,
}

#[derive(Clone, Debug, Default)]
pub struct CurveRoles {
    /// In the order of the market's curves.
    pub by_name: IndexMap<String, CurveRole>,
    /// The market's own choice of discount curves.
    pub discounting: IndexMap<Currency, CurveId>,
    /// By currency and collateral: the curves given, then those that follow from them.
    pub under_collateral: IndexMap<(Currency, Currency), CurveId>,
    /// The names of the curves that follow from others, whose ids come after those of `by_name`.
    pub implied_names: Vec<String>,
    /// By the code of each choice of collateral: the currency that is cheapest to deliver, from each date on.
    pub cheapest_to_deliver: IndexMap<Currency, Vec<(Date, Currency)>>,
}

impl Market {
    pub fn curve_id(&self, name: &str) -> Result<CurveId, Invalid> {
        let names = &self.roles.by_name;
        names
            .get(name)
            .map(|role| role.id)
            .ok_or_else(|| Invalid::unknown("curve", name, names.keys().map(String::as_str)))
    }

    /// The curve called `name`, which must be in `currency`.
    pub fn curve_in(&self, currency: Currency, name: &str) -> Result<CurveId, Invalid> {
        let id = self.curve_id(name)?;
        let own = self.roles.by_name[name].currency;
        ensure(own == currency, "", Code::Conflict, || format!("`{name}` is a {own} curve, not a {currency} one"))?;
        Ok(id)
    }

    pub fn curve_name(&self, id: CurveId) -> &str {
        let CurveRoles { by_name, implied_names, .. } = &self.roles;
        let position = usize::from(id.0);
        let given = by_name.get_index(position).map(|(name, _)| name);
        given.or_else(|| implied_names.get(position - by_name.len())).map_or("", String::as_str)
    }

    /// The curve that forecasts an index.
    pub fn projection(&self, index: &Index) -> Result<CurveId, Invalid> {
        let missing = || {
            Invalid::new(Code::MissingData, format!("the market has no curve `{}` to project that index", index.name))
        };
        self.roles.by_name.get(&index.name).map(|role| role.id).ok_or_else(missing)
    }

    /// The curve that discounts `currency` when collateral is posted in `collateral`: the one that the FX
    /// market implies, or if there is none, the currency's own.
    pub fn discounting(&self, currency: Currency, collateral: Option<Currency>) -> Result<CurveId, Invalid> {
        match collateral.and_then(|collateral| self.roles.under_collateral.get(&(currency, collateral))) {
            Some(id) => Ok(*id),
            None => self.own_discounting(currency),
        }
    }

    /// The collateral under which the market's FX quotes join two currencies, if they do.
    pub fn fx_collateral(&self, a: Currency, b: Currency) -> Option<Currency> {
        let joined = |currency, collateral| {
            currency == collateral || self.roles.under_collateral.contains_key(&(currency, collateral))
        };
        let quoted = self.roles.by_name.values().filter_map(|role| role.collateral);
        let candidates = quoted.filter(|&collateral| a != b && joined(a, collateral) && joined(b, collateral));
        candidates.min_by_key(|collateral| ![a, b].contains(collateral))
    }

    /// The curve that `discounting` names, else the currency's overnight curve, else its only curve. One
    /// under foreign collateral counts only if there is no other.
    fn own_discounting(&self, currency: Currency) -> Result<CurveId, Invalid> {
        if let Some(id) = self.roles.discounting.get(&currency) {
            return Ok(*id);
        }
        let all = self.roles.by_name.values().filter(|role| role.currency == currency);
        let rank = |role: &CurveRole| (role.collateral.is_none(), role.overnight);
        let best = all.clone().map(rank).max();
        let mut candidates = all.filter(|role| Some(rank(role)) == best);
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

    /// A warning if `date` lies more than a month past the curve's last pillar, or past its calendar's known holidays.
    pub fn extrapolation_warning(&self, curve: CurveId, date: Date) -> Option<Note> {
        let Some((name, role)) = self.roles.by_name.get_index(curve.0.into()) else {
            return self.curves[curve].factors().iter().find_map(|factor| self.extrapolation_warning(factor.id, date));
        };
        let last = self.curves[curve].pillars().next_back().filter(|&last| !role.flat && date > last + 31);
        let Some(last) = last else { return role.calendar.warning(date) };
        let detail =
            format!("needs `{name}` on {date}, past its last pillar on {last}; the last forward rate is held flat");
        Some(Note::new(Code::Extrapolated, detail))
    }
}
