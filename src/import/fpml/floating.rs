//! A stream's floating rate: its index, its resets and its bounds.

use serde_json::{Value, json};

use super::Reader;
use super::dates::{frequency, period};
use super::payments::{multiple, split};
use super::stream::{gearing, stepped};
use crate::import::element::{Element, Read};
use crate::import::leg::Floating;
use crate::import::timetable::Dates;
use crate::pricing::input::Code;
use crate::pricing::market::Index;
use crate::pricing::time::{Date, Frequency, Roll, Tenor};

/// The decimals to which ISDA rounds a rate unless a trade says otherwise.
const USUAL_PRECISION: u8 = 7;

impl<'a> Reader<'a> {
    pub(super) fn index(&self, holder: Element) -> Read<&'a Index> {
        self.names.index(holder.need("floatingRateIndex")?, holder.optional("indexTenor", period)?)
    }

    pub(super) fn floating(
        &self,
        stream: Element,
        calculation: Element,
        dates: &mut Dates,
        compounding: &mut &'static str,
    ) -> Read<Floating<'a>> {
        let given = calculation.need("floatingRateCalculation")?;
        let index = self.index(given)?;
        let terms = match index.tenor {
            Some(tenor) => self.term_resets(stream.need("resetDates")?, given, tenor, dates, compounding)?,
            None => self.overnight_terms(stream, given, index, dates, compounding)?,
        };
        let schedule = |name| given.optional(name, |schedule| stepped(schedule, dates)).map(Option::unwrap_or_default);
        let spreads = given.optional("spreadSchedule", |spreads| stepped(spreads, dates))?;
        let mut rate = Floating::new(index, spreads.unwrap_or_else(|| vec![0.0; dates.periods()]));
        (rate.caps, rate.floors, rate.terms) = (schedule("capRateSchedule")?, schedule("floorRateSchedule")?, terms);
        if let Some(multiplier) = given.child("floatingRateMultiplierSchedule") {
            rate.gearing = gearing(multiplier, dates)?;
        }
        bound(given, &mut rate)?;
        if let Some(precision) = given.optional("finalRateRounding", |rounding| {
            rounding.skip("roundingDirection");
            rounding.need("precision")?.parse::<u8>()
        })? && precision < USUAL_PRECISION
        {
            given.warn(Code::Approximated, format!("rates are not rounded to {precision} decimals"));
        }
        if let Some(stubs) = stream.child("stubCalculationPeriodAmount") {
            self.stubs(stubs, &mut rate, dates)?;
        }
        Ok(rate)
    }

    /// Sets a term rate's fixing dates, after splitting periods that reset several times.
    fn term_resets(
        &self,
        resets: Element,
        rate: Element,
        tenor: Tenor,
        dates: &mut Dates,
        compounding: &mut &'static str,
    ) -> Read<Value> {
        resets.skip("calculationPeriodDatesReference");
        let adjustment = self.adjustment(resets.need("resetDatesAdjustments")?)?;
        let (stated, averaging) = (resets.need("resetFrequency")?, rate.child("averagingMethod"));
        let calculated = dates.rules.reset_frequency.map_or(dates.rules.frequency, Frequency::from);
        let longest = dates.bounds.array_windows().map(|[start, end]| start.years_to(*end)).fold(0.0, f64::max);
        let is_shorter = |every: &Tenor| {
            multiple(calculated, (*every).into()) != Some(1)
                && calculated.tenor().map_or(longest / 1.25, Tenor::years) > every.years()
        };
        if let Some(every) = frequency(stated)?.tenor().filter(is_shorter) {
            // A mean weighted by days is the sum of the shorter periods' interest.
            let is_weighted = averaging.is_some_and(|method| method.text() == "Weighted")
                && (*compounding == "none" || !dates.has_resets());
            let compounds = averaging.is_none() && *compounding != "none" && every == tenor;
            stated.require(
                is_weighted || compounds,
                "several resets in a period must have a weighted mean, or each compound",
            )?;
            stated.require(
                compounds || !rate.children().any(|child| child.is_among("capRateSchedule floorRateSchedule")),
                "a cap or floor on a mean has no model",
            )?;
            *compounding = if is_weighted { "none" } else { compounding };
            stated.optional("weeklyRollConvention", |day| {
                let starts_on = |start: &Date| start.weekday().to_string().eq_ignore_ascii_case(day.text());
                day.require(
                    dates.bounds[..dates.periods()].iter().all(starts_on),
                    "weekly resets must count from each period's start",
                )
            })?;
            split(stated, dates, every, &adjustment)?;
        } else {
            stated.skip("weeklyRollConvention");
        }
        let in_arrears = [("CalculationPeriodStartDate", false), ("CalculationPeriodEndDate", true)];
        dates.rules.fixes_in_arrears =
            resets.optional("resetRelativeTo", |side| side.choice(&in_arrears))?.unwrap_or(false);
        let offset = self.offset(resets.need("fixingDates")?)?;
        let reset_days: Vec<_> = dates.reset_days().iter().map(|day| adjustment.apply(*day)).collect();
        dates.fixings = reset_days.iter().map(|day| offset.apply(*day)).collect();
        if let Some(first) = resets.optional("initialFixingDate", |first| match first.child("periodMultiplier") {
            Some(_) => Ok(self.offset(first)?.apply(reset_days[0])),
            None => self.date(first),
        })? {
            dates.fixings[0] = first;
        }
        // No rate is published on a holiday, so the one before it stands.
        let calendar = &self.index(rate)?.fixing_calendar;
        dates.fixings.iter_mut().for_each(|fixing| *fixing = calendar.adjust(*fixing, Roll::Preceding));
        dates.rules.fixing_lag = offset.lag(-1);
        Ok(json!({"initial_rate": rate.optional("initialRate", Element::number)?}))
    }
}

/// ISDA's strikes are on the index's rate. Ours are on the rate that is paid, with its multiplier and spread.
fn bound(given: Element, rate: &mut Floating) -> Read<()> {
    let daily = |name| {
        given.child("calculationParameters").map_or(Ok(None), |parameters| parameters.optional(name, Element::number))
    };
    for (bounds, daily) in
        [(&mut rate.caps, daily("observationCapRate")?), (&mut rate.floors, daily("observationFloorRate")?)]
    {
        given.require(
            bounds.is_empty() || daily.is_none(),
            "a rate cannot be bounded both by the day and by the period",
        )?;
        bounds.extend(daily.iter().flat_map(|bound| rate.spreads.iter().map(move |_| *bound)));
        given
            .require(bounds.is_empty() || rate.gearing == 1.0, "a strike with a multiplier could be on either rate")?;
        bounds.iter_mut().zip(&rate.spreads).for_each(|(bound, spread)| *bound += spread);
    }
    let methods = [
        ("NegativeInterestRateMethod", None),
        ("ZeroInterestRateMethod", Some(0.0)),
        ("ZeroInterestRateExcludingSpreadMethod", Some(1.0)),
    ];
    if let Some(spread_share) =
        given.optional("negativeInterestRateTreatment", |method| method.choice(&methods))?.flatten()
    {
        rate.floors.resize(rate.spreads.len(), f64::MIN);
        rate.floors.iter_mut().zip(&rate.spreads).for_each(|(floor, spread)| *floor = floor.max(spread_share * spread));
    }
    Ok(())
}
