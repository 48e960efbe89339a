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
    spot_lag: i32,
    /// Each currency counts the spot lag on its own calendar, and the later date wins.
    counting: [Calendar; 2],
    /// Both currencies and the dollar, through which every pair settles.
    pub settlement: Calendar,
}

impl FxDates {
    pub fn new(conventions: &Conventions, pair: Pair) -> Self {
        let calendar = |currency| conventions.currency_calendar(currency).unwrap_or(Calendar::weekends());
        let against_dollar = pair.other(Currency::USD);
        let is_in = |codes: &[&str]| against_dollar.is_some_and(|currency| codes.contains(&currency.code()));
        let counting = [pair.foreign, pair.domestic].map(|currency| {
            if currency == Currency::USD && !is_in(&LATIN_AMERICAN) { Calendar::weekends() } else { calendar(currency) }
                .clone()
        });
        let both = calendar(pair.foreign).join(calendar(pair.domestic));
        Self {
            spot_lag: if is_in(&NEXT_DAY) { 1 } else { 2 },
            counting,
            settlement: if against_dollar.is_some() { both } else { both.join(calendar(Currency::USD)) },
        }
    }

    pub fn spot_date(&self, trade_date: Date) -> Date {
        let [first, second] =
            self.counting.each_ref().map(|calendar| calendar.add_business_days(trade_date, self.spot_lag));
        self.settlement.adjust(first.max(second), Roll::Following)
    }

    /// The value date `tenor` after `spot_date`, under the end-of-month rule.
    pub fn forward_date(&self, spot_date: Date, tenor: Tenor) -> Date {
        self.settlement.period_end(spot_date, tenor, true)
    }
}
