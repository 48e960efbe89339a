//! A price index's published levels, as the market's `fixings` give them.

use std::collections::BTreeMap;

use crate::pricing::calibration::MarketSpec;
use crate::pricing::input::{Code, Invalid, Located, Note, ensure};
use crate::pricing::market::month_of;
use crate::pricing::time::Date;

/// A move from one month to the next beyond this is more likely a change of base year than inflation.
const LARGEST_MONTHLY_MOVE: f64 = 0.08;

#[derive(Default)]
pub struct History {
    pub levels: BTreeMap<Date, f64>,
    pub doubts: Vec<Note>,
}

pub fn read(name: &str, spec: &MarketSpec) -> Result<History, Invalid> {
    let mut history = History::default();
    for (&date, fixing) in spec.fixings.get(name).into_iter().flatten() {
        let (month, level) = (month_of(date), fixing.price("a price index's fixing is a level").at(date)?);
        // Any other day is most likely that of publication, which is a month late.
        ensure(
            date == month || date == date.end_of_month(),
            "",
            Code::InvalidValue,
            || "date a level on the first or last day of the month that it measures, not on the day it was published",
        )
        .and(ensure(!history.levels.contains_key(&month), "", Code::Conflict, || "this month already has a level"))
        .at(date)?;
        if date.end_of_month() >= spec.as_of {
            let detail = format!("this month is not over on {}, so its level is forecast", spec.as_of);
            history.doubts.push(Note::new(Code::Doubtful, detail).at(date));
            break;
        }
        let before = history.levels.get(&month.add_months(-1));
        if let Some(before) = before.filter(|before| (level / **before - 1.0).abs() > LARGEST_MONTHLY_MOVE) {
            let detail = format!("the month before has {before}; are both on the same base year?");
            history.doubts.push(Note::new(Code::Doubtful, detail).at(date));
        }
        history.levels.insert(month, level);
    }
    Ok(history)
}
