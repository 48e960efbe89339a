//! The two streams of an inflation swap.

use serde_json::json;

use super::Reader;
use super::dates::period;
use super::stream::{gearing, stepped};
use crate::import::element::{Element, Read};
use crate::import::inflation::{observation_lag, price_index, whole_years};
use crate::import::leg::{Leg, Pays, constant, merged};
use crate::import::timetable::Dates;
use crate::pricing::input::Code;

impl<'a> Reader<'a> {
    /// Each payment is the index's growth over its own period. `counts_one` says that the day count is `1/1`.
    pub(super) fn inflation(
        &self,
        stream: Element,
        given: Element,
        dates: &mut Dates,
        counts_one: bool,
    ) -> Read<Pays<'a>> {
        given.skip("indexSource mainPublication fallbackBondApplicable indexTenor");
        // The lag alone says which month is read.
        stream.skip("resetDates");
        if dates.has_resets() {
            given.warn(Code::Doubtful, "each payment was taken as the index's growth over its whole period");
            dates.merge_resets();
        }
        let is_yearly = dates.bounds.array_windows().all(|&[start, end]| whole_years(start, end) == Some(1));
        given.require(counts_one || is_yearly, "growth over periods other than a year must count `1/1`")?;
        let styles = [("ZeroCoupon", dates.periods() == 1), ("YearOnYear", is_yearly)];
        given.require(
            given.optional("calculationStyle", |style| style.choice(&styles))? != Some(false),
            "its periods do not fit its `calculationStyle`",
        )?;
        given.optional("calculationMethod", |method| method.choice(&[("Return", ())]))?;
        let spreads = given.optional("spreadSchedule", |spreads| stepped(spreads, dates))?;
        let spreads = spreads.unwrap_or_else(|| vec![0.0; dates.periods()]);
        given.require(!counts_one || constant(&spreads) == Some(0.0), "a spread on inflation cannot count `1/1`")?;
        let gearing = given.optional("floatingRateMultiplierSchedule", |given| gearing(given, dates))?;
        let methods = [("None", "flat"), ("Linear LinearZeroYield", "interpolated")];
        let terms = json!({
            "index": price_index(self.names, given.need("floatingRateIndex")?),
            "payoff": if counts_one { "zero_coupon" } else { "year_on_year" },
            "base_index": given.optional("initialIndexLevel", Element::positive)?,
            "observation_lag": observation_lag(given, period(given.need("inflationLag")?)?)?,
            "observation": given.optional("interpolationMethod", |method| method.choice(&methods))?,
            "gearing": gearing.filter(|gearing| *gearing != 1.0),
        });
        Ok(Pays::Inflation(merged(terms, json!({})), spreads))
    }
}

/// The one fixed payment of a zero-coupon inflation swap compounds yearly, though clearing houses' messages leave that unsaid.
pub fn compound_yearly(calculation: Element, leg: &mut Leg) -> Read<()> {
    let mut streams = leg.source.ancestors().take(1).flat_map(Element::descendants);
    let Pays::Fixed(rates) = &leg.pays else { return Ok(()) };
    let is_unsaid =
        leg.day_count.is_none() && leg.dates.payments.len() == 1 && calculation.child("compoundingMethod").is_none();
    if !is_unsaid || !streams.any(|element| element.name() == "inflationRateCalculation") {
        return Ok(());
    }
    let (start, end) = leg.dates.term();
    let (Some(rate), Some(notional), Some(years)) =
        (constant(rates), constant(&leg.notionals), whole_years(start, end))
    else {
        return calculation.refuse("a zero-coupon fixed leg needs one rate, one notional and a whole number of years");
    };
    calculation.warn(
        Code::Doubtful,
        "no compounding is stated, so the fixed rate compounds yearly, as in a standard inflation swap",
    );
    leg.pay_amounts(vec![notional * ((1.0 + rate).powi(years) - 1.0)]);
    Ok(())
}
