//! A stream's floating rate: its index, its resets and its stubs.

use serde_json::{Value, json};

use super::Reader;
use super::dates::{Adjustment, frequency, period};
use super::payments::{multiple, split};
use super::stream::stepped;
use crate::import::element::{Element, Read};
use crate::import::leg::{Floating, constant};
use crate::import::timetable::Dates;
use crate::pricing::input::{Code, words};
use crate::pricing::market::Index;
use crate::pricing::time::{Date, Frequency, Roll, Tenor};

/// The decimals to which ISDA rounds a rate unless a trade says otherwise.
const USUAL_PRECISION: u8 = 7;
/// ISDA's 2021 number of days for a lookback, a shift or a lockout that states none.
const DEFAULT_OFFSET: u8 = 5;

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
            rate.gearing = constant(&stepped(multiplier, dates)?)
                .map_or_else(|| multiplier.refuse("a multiplier cannot step"), Ok)?;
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

    fn overnight_terms(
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
            resets.skip("calculationPeriodDatesReference resetDatesAdjustments resetFrequency");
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

    fn stubs(&self, given: Element, rate: &mut Floating, dates: &Dates) -> Read<()> {
        given.skip("calculationPeriodDatesReference");
        for (name, period) in [("initialStub", 0), ("finalStub", dates.periods() - 1)] {
            let Some(stub) = given.child(name) else { continue };
            for (name, bound) in [("stubStartDate", period), ("stubEndDate", period + 1)] {
                let is_own = |(date, _): (Date, Date)| [dates.unadjusted[bound], dates.bounds[bound]].contains(&date);
                stub.require(
                    stub.optional(name, |date| self.both_dates(date))?.is_none_or(is_own),
                    "these are not the dates of the stub",
                )?;
            }
            let own = match stub.optional("stubRate", Element::number)? {
                Some(agreed) if rate.index.tenor.is_none() => {
                    return stub.refuse(format!("a rate of {agreed} cannot be agreed on an overnight index"));
                }
                Some(agreed) if period == 0 => {
                    rate.terms["initial_rate"] = agreed.into();
                    None
                }
                Some(agreed) => Some(agreed.into()),
                None => self.stub_tenors(stub, rate, dates, period)?,
            };
            rate.stubs[usize::from(period > 0)] = own;
        }
        Ok(())
    }

    fn stub_tenors(&self, stub: Element, rate: &Floating, dates: &Dates, period: usize) -> Read<Option<Value>> {
        let mut indices = Vec::new();
        for given in stub.all("floatingRate").take(2) {
            let spread = given.optional("spreadSchedule", |spreads| Ok(stepped(spreads, dates)?[period]))?;
            given.require(
                spread.is_none_or(|spread| spread == rate.spreads[period]),
                "a stub cannot have a spread of its own",
            )?;
            indices.push(self.index(given)?);
        }
        if rate.index.tenor.is_none() && indices.iter().all(|index| index.name == rate.index.name) {
            return Ok(None);
        }
        tenor_rule(self, stub, rate.index, &indices, (dates.bounds[period], dates.bounds[period + 1]))
    }
}

/// Our `stub_rate` for a period on one or two tenors of `own`, or `None` if that is the index's own rate.
pub fn tenor_rule(
    reader: &Reader,
    at: Element,
    own: &Index,
    named: &[&Index],
    (start, end): (Date, Date),
) -> Read<Option<Value>> {
    let family = |index: &Index| index.tenor.and(index.name.rsplit_once('-')).map(|(family, _)| family.to_owned());
    at.require(
        named.iter().all(|index| family(index).is_some() && family(index) == family(own)),
        "a stub cannot be on another index",
    )?;
    let has_own_length = own.period_end(start) == end && named.iter().any(|index| index.name == own.name);
    let tenors: Vec<_> = named.iter().filter_map(|index| index.tenor).map(|tenor| tenor.to_string()).collect();
    let [first, second] = named else {
        return Ok(named.first().filter(|index| index.name != own.name).map(|_| tenors.join("/").into()));
    };
    let mut ends = [first.period_end(start), second.period_end(start)];
    ends.sort();
    let siblings = reader
        .names
        .conventions
        .indices()
        .filter(|index| index.currency == own.currency && family(index) == family(own));
    let are_nearest = (ends[0]..=ends[1]).contains(&end)
        && !siblings.map(|index| index.period_end(start)).any(|other| ends[0] < other && other < ends[1]);
    if are_nearest && !has_own_length {
        let detail = format!(
            "the rate lies between {}; a market that lacks one of those uses its nearest tenor",
            tenors.join(" and ")
        );
        at.warn(Code::Approximated, detail);
    }
    Ok((!has_own_length).then(|| if are_nearest { "interpolated".into() } else { tenors.join("/").into() }))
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
