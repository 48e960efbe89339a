//! Interest rate indices and the swaps that trade on them.

use super::Currency;
use crate::pricing::time::{Calendar, Date, DayCount, Roll, Tenor};

#[derive(Clone, Debug)]
pub struct Index {
    pub name: String,
    pub currency: Currency,
    /// The period of a term rate; `None` for an overnight rate.
    pub tenor: Option<Tenor>,
    /// For accrual and payment dates.
    pub calendar: Calendar,
    /// For fixing dates and the spot lag. It differs from `calendar` only for LIBOR.
    pub fixing_calendar: Calendar,
    /// Business days from a trade, or a term rate's fixing, to its start.
    pub spot_lag: u8,
    pub day_count: DayCount,
    /// Whether the index's own period runs from month end to month end.
    pub end_of_month: bool,
    pub fixed_frequency: Tenor,
    pub fixed_day_count: DayCount,
    /// Business days from the end of a swap's period to its payment.
    pub payment_lag: u8,
}

impl Index {
    /// The start of a deal struck on `trade_date`. A trade on a holiday counts from the next business day.
    pub fn spot_date(&self, trade_date: Date) -> Date {
        let struck = self.fixing_calendar.adjust(trade_date, Roll::Following);
        self.calendar.adjust(self.fixing_calendar.add_business_days(struck, self.spot_lag.into()), Roll::Following)
    }

    /// The day on which a term rate is set for a period that begins on `start`.
    pub fn fixing_date(&self, start: Date) -> Date {
        let date = self.fixing_calendar.add_business_days(start, -i32::from(self.spot_lag));
        if date > start { self.fixing_calendar.adjust(start, Roll::Preceding) } else { date }
    }

    /// The end of the index's own period from `start`: the next business day for an overnight rate.
    pub fn period_end(&self, start: Date) -> Date {
        self.calendar.period_end(start, self.tenor.unwrap_or(Tenor::Days(1)), self.end_of_month)
    }

    /// Whether it is one of the ISDA CDS model's, whose curves stand on their own quotes alone.
    pub fn is_isda_model(&self) -> bool {
        self.name.get(3..9) == Some("-ISDA-")
    }

    /// How often a standard swap's floating leg pays.
    pub fn floating_frequency(&self) -> Tenor {
        self.tenor.unwrap_or(self.fixed_frequency)
    }
}
