//! A leg's dates as its file defines them, and the shortest terms of ours that give the very same dates.
//!
//! Each reader works the dates out by its format's own rules. Our rules are then tried against them, and if none
//! gives every date, the dates are listed. So a difference between the two sets of rules never moves a cash flow.

use serde_json::{Value, json};

use crate::pricing::market::{Currency, Index};
use crate::pricing::product::{Coupon, LegTerms, Notional, Payments, Timing, is_off_tenor};
use crate::pricing::time::{Calendar, Date, DayCount, Frequency, Roll, RollDay, Stub, Tenor};

#[derive(Clone)]
pub struct Dates {
    /// The bounds of the calculation periods, before and after holidays move them.
    pub unadjusted: Vec<Date>,
    pub bounds: Vec<Date>,
    /// The positions in `bounds` of the payment periods' own bounds.
    pub paid: Vec<usize>,
    pub payments: Vec<Date>,
    /// One for each calculation period of a term rate.
    pub fixings: Vec<Date>,
    pub rules: Rules,
}

/// What the file says of how its dates are made. They are only tried.
#[derive(Clone)]
pub struct Rules {
    pub frequency: Frequency,
    pub reset_frequency: Option<Tenor>,
    pub calendar: Calendar,
    pub roll: Roll,
    pub roll_day: Option<RollDay>,
    pub payment_calendar: Calendar,
    pub payment_roll: Roll,
    pub payment_lag: u8,
    pub pays_in_advance: bool,
    pub fixing_lag: u8,
    pub fixes_in_arrears: bool,
}

/// Terms that give a leg's periods and payment dates.
pub struct Fit {
    pub conventions: Value,
    /// Whether the first and the last period count as stubs.
    pub odd: [bool; 2],
}

impl Rules {
    /// Paid at the end of each period, on the periods' own calendar.
    pub fn plain(frequency: Frequency, calendar: Calendar, roll: Roll) -> Self {
        Self {
            frequency,
            reset_frequency: None,
            payment_calendar: calendar.clone(),
            calendar,
            roll,
            roll_day: None,
            payment_roll: Roll::Following,
            payment_lag: 0,
            pays_in_advance: false,
            fixing_lag: 0,
            fixes_in_arrears: false,
        }
    }
}

impl Dates {
    /// Periods that are each paid on their last day, until more is said.
    pub fn new(unadjusted: Vec<Date>, bounds: Vec<Date>, rules: Rules) -> Self {
        let (paid, payments) = ((0..bounds.len()).collect(), bounds.iter().skip(1).copied().collect());
        Self { unadjusted, bounds, paid, payments, fixings: Vec::new(), rules }
    }

    pub fn periods(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The unadjusted start and end.
    pub fn term(&self) -> (Date, Date) {
        (self.unadjusted[0], self.unadjusted[self.periods()])
    }

    pub fn payment_bounds(&self) -> Vec<Date> {
        self.paid.iter().map(|position| self.bounds[*position]).collect()
    }

    /// Whether a payment has several calculation periods.
    pub fn has_resets(&self) -> bool {
        self.paid.len() < self.bounds.len()
    }

    /// Makes each payment one calculation period.
    pub fn merge_resets(&mut self) {
        self.unadjusted = self.paid.iter().map(|position| self.unadjusted[*position]).collect();
        self.bounds = self.payment_bounds();
        (self.paid, self.rules.reset_frequency) = ((0..self.bounds.len()).collect(), None);
    }

    /// The day from which each period's fixing is counted.
    pub fn reset_days(&self) -> &[Date] {
        &self.bounds[usize::from(self.rules.fixes_in_arrears)..][..self.periods()]
    }

    /// The fixing dates that the index's own calendar gives.
    pub fn fixings_by(&self, index: &Index) -> Vec<Date> {
        self.reset_days().iter().map(|day| index.fixing_before(*day, self.rules.fixing_lag)).collect()
    }

    /// Whether the first and the last period count as stubs when the dates are listed.
    pub fn odd_when_listed(&self, tenor: Tenor) -> [bool; 2] {
        [self.bounds.first_chunk(), self.bounds.last_chunk()]
            .map(|period| period.is_some_and(|period| is_off_tenor(&self.rules.calendar, tenor, *period)))
    }

    pub fn fit(&self) -> Option<Fit> {
        let last = self.paid.len() - 1;
        let inner = |position: usize| (last > 1).then(|| self.unadjusted[self.paid[position]]);
        let (first_regular, last_regular) = (inner(1), inner(last - 1));
        let stubs = [Stub::ShortFirst, Stub::ShortLast, Stub::LongFirst, Stub::LongLast].map(|stub| (stub, None, None));
        let regular = [(first_regular, None), (None, last_regular), (first_regular, last_regular)];
        let shapes = stubs.into_iter().chain(regular.map(|(first, last)| (Stub::ShortFirst, first, last)));
        let roll_days = [None].into_iter().chain(self.rules.roll_day.map(Some));
        shapes
            .flat_map(|shape| roll_days.clone().map(move |day| (shape, day)))
            .find_map(|(shape, day)| self.attempt(shape, day))
    }

    fn attempt(&self, (stub, first, last): (Stub, Option<Date>, Option<Date>), day: Option<RollDay>) -> Option<Fit> {
        let rules = &self.rules;
        let accrual = (rules.frequency, &rules.calendar, DayCount::Act360);
        let mut terms = LegTerms::new(Currency::USD, self.term(), accrual, Notional::UNIT, Coupon::fixed(0.0));
        let schedule = &mut terms.schedule;
        (schedule.roll, schedule.stub, schedule.roll_day) = (rules.roll, stub, day);
        (schedule.first_regular, schedule.last_regular) = (first, last);
        terms.resets.frequency = rules.reset_frequency;
        let timing = if rules.pays_in_advance { Timing::InAdvance } else { Timing::InArrears };
        let is_same = |roll: &Option<Roll>| {
            let payments =
                Payments { lag: rules.payment_lag, calendar: Some(&rules.payment_calendar), roll: *roll, timing };
            let ours = LegTerms { payments, ..terms }.timetable().ok()?;
            let periods = ours.calculation;
            (periods.dates == self.bounds && ours.bounds == self.payment_bounds() && ours.payments == self.payments)
                .then_some((*roll, [periods.first_is_odd, periods.last_is_odd]))
        };
        let rolled = if rules.payment_roll == Roll::Unadjusted { Roll::Following } else { rules.payment_roll };
        let (payment_roll, odd) = [Some(rolled), None].iter().find_map(is_same)?;
        let has_own_calendar = rules.payment_calendar.name() != rules.calendar.name();
        let conventions = json!({
            "frequency": rules.frequency,
            "reset_frequency": rules.reset_frequency,
            "calendar": rules.calendar.name(),
            "roll": rules.roll,
            "stub": (rules.frequency != Frequency::Term || rules.reset_frequency.is_some()).then_some(stub),
            "roll_day": day.map(|day| if let RollDay::Day(day) = day { json!(day) } else { json!("imm") }),
            "first_regular_date": first,
            "last_regular_date": last,
            "payment_lag": rules.payment_lag,
            "payment_calendar": has_own_calendar.then(|| rules.payment_calendar.name()),
            "payment_roll": payment_roll,
            "payment_timing": rules.pays_in_advance.then_some("in_advance"),
        });
        Some(Fit { conventions, odd })
    }
}
