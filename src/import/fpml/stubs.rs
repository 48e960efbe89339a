//! The rates of a stream's odd periods.

use serde_json::Value;

use super::Reader;
use super::stream::stepped;
use crate::import::element::{Element, Read};
use crate::import::leg::Floating;
use crate::import::timetable::Dates;
use crate::pricing::input::Code;
use crate::pricing::market::Index;
use crate::pricing::time::Date;

impl Reader<'_> {
    pub(super) fn stubs(&self, given: Element, rate: &mut Floating, dates: &Dates) -> Read<()> {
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
