//! `CPILegData` and `YYLegData`.

use serde_json::{Value, json};

use super::Reader;
use super::values::by_period;
use crate::import::element::{Element, Read};
use crate::import::inflation::{observation_lag, price_index};
use crate::import::leg::{Leg, Pays, constant, merged};
use crate::pricing::input::Code;
use crate::pricing::time::Date;

impl<'a> Reader<'a> {
    fn index_terms(&self, given: Element, own: Value) -> Read<Value> {
        let kinds = [("Flat AsIndex false", "flat"), ("Linear true", "interpolated")];
        let observation =
            given.filled("Interpolation").or_else(|| given.filled("Interpolated")).map(|kind| kind.choice(&kinds));
        let terms = json!({
            "index": price_index(self.names, given.need("Index")?),
            "observation_lag": given.optional("ObservationLag", |lag| observation_lag(lag, lag.parse()?))?,
            "observation": observation.transpose()?,
        });
        Ok(merged(terms, own))
    }

    /// Real coupons on an indexed notional. A schedule of one date has no coupon, and only repays that notional.
    pub(super) fn indexed(&self, data: Element<'a>) -> Read<Vec<Leg<'a>>> {
        let given = data.need("CPILegData")?;
        let (start, base) =
            (given.optional("StartDate", Element::date)?, given.optional("BaseCPI", Element::positive)?);
        let has_coupons = self.schedule(data.need("ScheduleData")?)?.dates.bounds.len() > 1;
        let mut leg = self.frame(data, start)?;
        let is_own = |start: Date| [leg.dates.unadjusted[0], leg.dates.bounds[0]].contains(&start);
        given.require(
            base.is_some() || start.is_none_or(is_own),
            "a `StartDate` before the schedule needs a `BaseCPI`",
        )?;
        given.require(
            !given.is_set("SubtractInflationNotionalAllCoupons")?,
            "coupons on the growth alone cannot be held",
        )?;
        given.require(!leg.exchanges[1] && !leg.is_resetting, "an indexed notional cannot be repaid in parts")?;
        let (rates, subtracts) =
            (by_period(given, ("Rates", "Rate"), &leg.dates.bounds)?, given.is_set("SubtractInflationNotional")?);
        if !has_coupons {
            given.require(leg.exchanges[2], "a leg of one date pays nothing without its final exchange")?;
            let terms = self.index_terms(given, json!({"payoff": "zero_coupon", "base_index": base}))?;
            leg.exchanges[2] = !subtracts;
            return Ok(vec![Leg { pays: Pays::Inflation(terms, vec![0.0]), ..leg }]);
        }
        given.require(!rates.is_empty(), "an indexed leg needs its `Rates`")?;
        let terms = self.index_terms(given, json!({"payoff": "indexed", "base_index": base}))?;
        let subtracted = (subtracts && leg.exchanges[2]).then(|| {
            let mut kept = Leg { is_received: !leg.is_received, exchanges: [false, false, true], ..leg.clone() };
            kept.pay_amounts(vec![0.0; leg.dates.periods()]);
            kept
        });
        Ok([Leg { pays: Pays::Inflation(terms, rates), ..leg }].into_iter().chain(subtracted).collect())
    }

    pub(super) fn year_on_year(&self, given: Element, leg: Leg<'a>) -> Read<Leg<'a>> {
        let values = |names| by_period(given, names, &leg.dates.bounds);
        let (mut spreads, gearings) = (values(("Spreads", "Spread"))?, values(("Gearings", "Gearing"))?);
        spreads.resize(leg.dates.periods(), 0.0);
        given.require(gearings.is_empty() || constant(&gearings).is_some(), "a gearing cannot step")?;
        given.require(
            values(("Caps", "Cap"))?.is_empty() && values(("Floors", "Floor"))?.is_empty(),
            "inflation has no caps or floors",
        )?;
        for flag in ["NakedOption", "AddInflationNotional", "IrregularYoY"] {
            given.require(!given.is_set(flag)?, &format!("`{flag}` cannot be held"))?;
        }
        let lag = given.optional("FixingDays", Element::parse::<u32>)?.unwrap_or(0);
        if leg.dates.bounds[1..].iter().any(|end| end.day() <= lag) {
            given.warn(
                Code::Approximated,
                "the index is read by its lag alone, so `FixingDays` does not move it into an earlier month",
            );
        }
        let terms = self.index_terms(given, json!({"payoff": "year_on_year", "gearing": gearings.first()}))?;
        Ok(Leg { pays: Pays::Inflation(merged(json!({"observation": "flat"}), terms), spreads), ..leg })
    }
}
