//! Interest rate indices and the swaps that trade on them.

use super::Currency;
use crate::pricing::time::{Calendar, Date, DayCount, Frequency, Roll, Tenor};

#[derive(Clone, Debug)]
pub struct Index {
    pub name: String,
    pub currency: Currency,
    /// The period of a term rate; `None` for an overnight rate.
    pub tenor: Option<Tenor>,
    /// For accrual and payment dates.
    pub calendar: Calendar,
    /// For fixing dates and the spot lag.
    pub fixing_calendar: Calendar,
    /// Business days from a trade to its start.
    pub spot_lag: u8,
    /// Business days from a term rate's fixing to the start of its own period.
    pub fixing_lag: u8,
    pub day_count: DayCount,
    /// Whether a term rate's own period, or an overnight rate's quoted swaps, run from month end to month end.
    pub end_of_month: bool,
    pub fixed_frequency: Frequency,
    pub fixed_day_count: DayCount,
    /// Business days from the end of a swap's period to its payment.
    pub payment_lag: u8,
    /// How often a standard swap pays a term rate whose fixings it compounds.
    pub compounded_frequency: Option<Tenor>,
    /// The longest standard swap that pays only at its end.
    pub single_payment_up_to: Option<Tenor>,
}

impl Index {
    /// The start of a deal struck on `trade_date`. A trade on a holiday counts from the next business day.
    pub fn spot_date(&self, trade_date: Date) -> Date {
        self.days_after(trade_date, self.spot_lag)
    }

    /// The start of the own period of a term rate that is set on `fixing`.
    pub fn value_date(&self, fixing: Date) -> Date {
        self.days_after(fixing, self.fixing_lag)
    }

    fn days_after(&self, date: Date, lag: u8) -> Date {
        let struck = self.fixing_calendar.adjust(date, Roll::Following);
        self.calendar.adjust(self.fixing_calendar.add_business_days(struck, lag.into()), Roll::Following)
    }

    /// The day on which a term rate is set for a period that begins on `start`.
    pub fn fixing_date(&self, start: Date) -> Date {
        self.fixing_before(start, self.fixing_lag)
    }

    /// The fixing date `lag` business days before `date`, and never after it.
    pub fn fixing_before(&self, date: Date, lag: u8) -> Date {
        let fixing = self.fixing_calendar.add_business_days(date, -i32::from(lag));
        if fixing > date { self.fixing_calendar.adjust(date, Roll::Preceding) } else { fixing }
    }

    /// The year fraction on which the rate is quoted.
    pub fn fraction(&self, start: Date, end: Date) -> f64 {
        self.day_count.fraction(start, end, &self.calendar)
    }

    /// Whether its rates grow as `(1 + rate)^fraction`, as an overnight rate on business days does in Brazil.
    pub fn is_exponential(&self) -> bool {
        self.tenor.is_none() && self.day_count == DayCount::Bus252
    }

    /// What one unit earns at one of its rates over `fraction` of a year.
    pub fn interest(&self, rate: f64, fraction: f64) -> f64 {
        if self.is_exponential() { (fraction * rate.ln_1p()).exp_m1() } else { rate * fraction }
    }

    /// The end of the index's own period from `start`: the next business day for an overnight rate.
    pub fn period_end(&self, start: Date) -> Date {
        self.calendar.period_end(start, self.tenor.unwrap_or(Tenor::Days(1)), self.end_of_month)
    }

    /// Whether it is one of the ISDA CDS model's, whose curves stand on their own quotes alone.
    pub fn is_isda_model(&self) -> bool {
        self.name.get(3..9) == Some("-ISDA-")
    }

    /// Whether a standard swap between these dates pays only at its end. Holidays may lengthen it by a week.
    pub fn pays_once(&self, start: Date, end: Date) -> bool {
        self.single_payment_up_to.is_some_and(|longest| end <= start + longest + 7)
    }

    /// How often a floating leg pays when it pays each fixing.
    pub fn floating_frequency(&self) -> Frequency {
        self.tenor.map_or(self.fixed_frequency, Frequency::Every)
    }
}
