//! Numbers that ORE lists by period or by `startDate`, and amortisations.

use super::schedule::tenor;
use crate::import::element::{Element, Read, date};
use crate::pricing::limits;
use crate::pricing::time::{Date, Tenor};

/// The value of each period that `bounds` make, from the `item`s in the child `list`. It is empty if there are none.
/// Without dates they go period by period, and the last one holds from there on.
pub fn by_period(holder: Element, (list, item): (&str, &str), bounds: &[Date]) -> Read<Vec<f64>> {
    let Some(list) = holder.child(list) else { return Ok(Vec::new()) };
    let read = |item: Element| {
        let from = item.attribute("startDate").map(|text| date(&text).map_err(|why| item.invalid(why)));
        Ok((from.transpose()?, item.number()?))
    };
    let items: Vec<(Option<Date>, f64)> =
        list.all(item).filter(|item| !item.text().is_empty()).map(read).collect::<Read<_>>()?;
    let Some(last) = items.len().checked_sub(1) else { return Ok(Vec::new()) };
    let starts = &bounds[..bounds.len() - 1];
    if items.iter().all(|(from, _)| from.is_none()) {
        return Ok((0..starts.len()).map(|period| items[period.min(last)].1).collect());
    }
    list.require(
        items.is_sorted_by(|before, item| before.0 < item.0),
        "after the first, each value needs a later `startDate`",
    )?;
    let value = |start: &Date| items[items.partition_point(|(from, _)| *from <= Some(*start)).saturating_sub(1)].1;
    Ok(starts.iter().map(value).collect())
}

/// Applies a leg's `Amortizations` to its notionals.
pub fn amortise(leg: Element, notionals: &mut [f64], bounds: &[Date]) -> Read<()> {
    /// Holidays may bring a date this many days forward.
    const SLACK: i32 = 4;
    for given in leg.all("Amortizations").flat_map(|list| list.all("AmortizationData")).take(limits::PERIODS) {
        let (value, initial) = (given.need("Value")?.number()?, notionals.first().copied().unwrap_or_default());
        let kinds = [
            ("FixedAmount", (value, 0.0)),
            ("RelativeToInitialNotional", (value * initial, 0.0)),
            ("RelativeToPreviousNotional", (0.0, value)),
        ];
        let (amount, share) = given.need("Type")?.choice(&kinds)?;
        let (from, until) = (given.optional("StartDate", Element::date)?, given.optional("EndDate", Element::date)?);
        let (every, may_underflow) =
            (given.optional("Frequency", tenor)?.unwrap_or(Tenor::Days(0)), given.is_set("Underflow")?);
        let mut last: Option<Date> = None;
        for period in 1..notionals.len() {
            let (start, before) = (bounds[period], notionals[period - 1]);
            let is_due = last.is_none_or(|last| start > last + every - SLACK);
            if is_due && Some(start) >= from && until.is_none_or(|until| start < until) {
                let left = before - amount - share * before;
                (notionals[period], last) = (if may_underflow { left } else { left.max(0.0) }, Some(start));
            } else if last.is_some() {
                notionals[period] = before;
            }
        }
    }
    Ok(())
}
