//! When currencies change hands.

use super::{Conventions, Currency, Pair};
use crate::pricing::time::{Calendar, Date, Roll, Tenor};

/// Against the dollar these settle in one day.
const NEXT_DAY: [&str; 5] = ["CAD", "TRY", "RUB", "PHP", "KZT"];
/// For these a US holiday does not count even as the first of the two days.
const LATIN_AMERICAN: [&str; 3] = ["ARS", "CLP", "MXN"];

/// The settlement dates of one pair. A currency with no calendar is shut at weekends only.
#[derive(Clone, Debug)]
pub struct FxDates {
    /// The business days that each centre needs to settle. The slowest sets the spot date, so a
    /// cross takes the later of its two dollar pairs' dates.
    lags: Vec<(Calendar, i32)>,
    /// Both currencies and the dollar, through which every pair settles.
    pub settlement: Calendar,
}

impl FxDates {
    pub fn new(conventions: &Conventions, pair: Pair) -> Self {
        let calendar = |currency| conventions.currency_calendar(currency).unwrap_or(Calendar::weekends());
        let dollar = calendar(Currency::USD);
        let mut dates = Self { lags: Vec::new(), settlement: dollar.clone() };
        for currency in [pair.foreign, pair.domestic].into_iter().filter(|currency| *currency != Currency::USD) {
            let lag = if NEXT_DAY.contains(&currency.code()) { 1 } else { 2 };
            dates.lags.push((calendar(currency).clone(), lag));
            dates.lags.extend(LATIN_AMERICAN.contains(&currency.code()).then(|| (dollar.clone(), lag)));
            dates.settlement = calendar(currency).join(&dates.settlement);
        }
        dates
    }

    /// Currencies trade on every weekday, holiday or not. A deal struck at a weekend is Monday's.
    pub fn spot_date(&self, trade_date: Date) -> Date {
        let struck = Calendar::weekends().adjust(trade_date, Roll::Following);
        let ready = self.lags.iter().map(|(calendar, lag)| calendar.add_business_days(struck, *lag));
        self.settlement.adjust(ready.fold(struck, Date::max), Roll::Following)
    }

    /// The day whose spot date is `value_date`: of several, the last on which the currencies' own centres are open.
    /// If there is none, the last whose spot date is earlier.
    pub fn fixing_date(&self, value_date: Date) -> Date {
        const LONGEST_CLOSURE: i32 = 30;
        let weekdays = (1..=LONGEST_CLOSURE).map(|days| value_date - days).filter(|day| !day.is_weekend());
        let in_time = weekdays.filter(|day| self.spot_date(*day) <= value_date);
        let last = in_time.clone().next().unwrap_or(value_date);
        let mut alike = in_time.take_while(|day| self.spot_date(*day) == self.spot_date(last));
        alike.find(|day| self.lags.iter().all(|(calendar, _)| calendar.is_business_day(*day))).unwrap_or(last)
    }

    /// The value date `tenor` after `spot_date`, under the end-of-month rule.
    pub fn forward_date(&self, spot_date: Date, tenor: Tenor) -> Date {
        self.settlement.period_end(spot_date, tenor, true)
    }
}
