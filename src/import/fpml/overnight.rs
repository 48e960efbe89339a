//! How a stream's overnight fixings make a period's rate.

use serde_json::{Value, json};

use super::Reader;
use super::dates::{Adjustment, frequency};
use super::payments::split;
use crate::import::element::{Element, Read};
use crate::import::timetable::Dates;
use crate::pricing::input::{Code, words};
use crate::pricing::market::Index;
use crate::pricing::time::{Roll, Tenor};

/// ISDA's 2021 number of days for a lookback, a shift or a lockout that states none.
const DEFAULT_OFFSET: u8 = 5;

impl Reader<'_> {
    pub(super) fn overnight_terms(
        &self,
        stream: Element,
        rate: Element,
        index: &Index,
        dates: &mut Dates,
        compounding: &str,
    ) -> Read<Value> {
        let name = words::fold(rate.need("floatingRateIndex")?.text());
        let compounds_itself = name.contains("compound") || index.is_exponential() || index.currency.code() == "CLP";
        let (parameters, resets) = (rate.child("calculationParameters"), stream.child("resetDates"));
        let averaging = rate.optional("averagingMethod", |method| method.choice(&[("Weighted", ())]))?;
        let mut terms = json!({});
        if let Some(initial) = rate.child("initialRate") {
            initial.require(index.is_exponential(), "a first rate cannot be agreed on an overnight index")?;
            initial.warn(Code::Approximated, "the first day's rate is taken from the market's fixings, not from here");
        }
        if let Some(resets) = resets {
            resets.skip("calculationPeriodDatesReference");
            resets.optional("resetDatesAdjustments", |given| self.adjustment(given))?;
            let fixing =
                resets.optional("fixingDates", |offset| self.offset(offset))?.map_or(0, |offset| offset.lag(-1));
            let is_daily = frequency(resets.need("resetFrequency")?)? == Tenor::Days(1).into();
            let from_start = resets.child("resetRelativeTo").filter(|side| side.text() == "CalculationPeriodStartDate");
            if is_daily && !compounds_itself && parameters.is_none() && fixing > 0 {
                terms["lookback"] = fixing.into();
            } else if !index.is_exponential()
                && !is_daily
                && (from_start.is_some() || fixing > 1)
                && parameters.is_none()
            {
                resets.warn(
                    Code::Doubtful,
                    "an overnight rate is set over its own period, so these reset dates were not used",
                );
            }
            // The rate of the cut-off day holds to the period's end, so one day fewer repeats it.
            if let Some(cut_off) = resets.optional("rateCutOffDaysOffset", |offset| self.offset(offset))? {
                terms["lockout"] = cut_off.lag(-1).max(cut_off.lag(1)).saturating_sub(1).into();
            }
        }
        let is_mean = match parameters {
            Some(parameters) => self.overnight_parameters(parameters, index, &mut terms)?,
            None if compounds_itself => false,
            None if averaging.is_some() => true,
            None => {
                let is_mean = name.contains("federalfunds") && compounding == "none";
                let taken = if is_mean { "averaged" } else { "compounded" };
                rate.warn(
                    Code::Doubtful,
                    format!("nothing says how the daily fixings make a period's rate, so they are {taken}"),
                );
                is_mean
            }
        };
        terms["averaging"] = json!(is_mean.then_some("arithmetic"));
        if let Some(bound) = rate.descendants().find(|bound| bound.is_among("observationCapRate observationFloorRate"))
        {
            let is_plain =
                is_mean && terms["observation_shift"].is_null() && terms["lockout"].is_null() && !dates.has_resets();
            bound.require(
                is_plain,
                "a cap or floor on each day's fixing has no model, unless the days are simply averaged",
            )?;
            // Each day is then a period with an option of its own.
            split(
                bound,
                dates,
                Tenor::Days(1),
                &Adjustment { roll: Roll::Following, calendar: index.fixing_calendar.clone() },
            )?;
        }
        Ok(terms)
    }

    /// Reads `calculationParameters` into `terms`, and answers whether the fixings are averaged.
    fn overnight_parameters(&self, given: Element, index: &Index, terms: &mut Value) -> Read<bool> {
        for days in given.all("applicableBusinessDays") {
            if self.centres(days)?.is_some_and(|centres| centres.name() != index.fixing_calendar.name()) {
                days.warn(Code::Approximated, format!("the days are those on which {} is published", index.name));
            }
        }
        let days = |given: Element| {
            given.optional("offsetDays", Element::parse::<u8>).map(|days| days.unwrap_or(DEFAULT_OFFSET))
        };
        if let Some(lookback) = given.child("lookback") {
            terms["lookback"] = days(lookback)?.into();
        } else if let Some(shift) = given.child("observationShift") {
            shift.optional("observationPeriodDates", |dates| dates.choice(&[("Standard", ())]))?;
            if let Some(further) = shift.child("additionalBusinessDays") {
                further.skip_all();
                further.warn(Code::Approximated, "the shift counts the index's own business days alone");
            }
            (terms["lookback"], terms["observation_shift"]) = (days(shift)?.into(), (days(shift)? > 0).into());
        }
        if let Some(lockout) = given.child("lockout") {
            terms["lockout"] = days(lockout)?.into();
        }
        given.need("calculationMethod")?.choice(&[("Compounding CompoundedIndex", false), ("Averaging", true)])
    }
}
