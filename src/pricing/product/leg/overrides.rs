//! A trade's conventions laid over a leg's standard ones. None is accepted where it would have no effect.

use super::overnight::OvernightFixing;
use super::term_rate::TermFixing;
use super::{Compounding, Coupon, FloatingRate, LegConventions, LegTerms, Payments, Resets, Timing};
use crate::pricing::input::{Code, Invalid, Located, Note, ensure, within};
use crate::pricing::market::Conventions;
use crate::pricing::time::{DayCount, Frequency, Roll, Schedule, Tenor};

/// Refuses the first of `fields`, if they do not apply.
fn refuse(applies: bool, mut fields: impl Iterator<Item = &'static str>, detail: &str) -> Result<(), Invalid> {
    fields.next().filter(|_| applies).map_or(Ok(()), |field| Err(Invalid::new(Code::Conflict, detail).at(field)))
}

impl LegTerms<'_> {
    /// Calls `then` with these terms under the overrides that a request gives in `field`. An error about one of the
    /// leg's conventions points into that field.
    #[inline]
    pub fn overridden<T>(
        &self,
        conventions: &Conventions,
        field: &str,
        overrides: Option<&LegConventions>,
        then: impl FnOnce(&LegTerms) -> Result<T, Invalid>,
    ) -> Result<T, Invalid> {
        let Some(given) = overrides else { return then(self) };
        let calendar = |name: &Option<String>| name.as_ref().map(|name| conventions.calendar(name)).transpose();
        let accrual_calendar = calendar(&given.calendar).at("calendar").at(field)?;
        let payment_calendar = calendar(&given.payment_calendar).at("payment_calendar").at(field)?;
        let mut terms = *self;
        terms.schedule.calendar = accrual_calendar.as_ref().unwrap_or(terms.schedule.calendar);
        terms.payments.calendar = payment_calendar.as_ref().or(terms.payments.calendar);
        terms.apply(given);
        terms.check(given).at(field)?;
        let locate = |note: Note| if note.pointer.is_empty() { note } else { note.at(field) };
        then(&terms).map_err(|invalid| Invalid(invalid.0.into_iter().map(locate).collect()))
    }

    fn apply(&mut self, given: &LegConventions) {
        let Self { schedule, payments, resets, .. } = *self;
        self.schedule = Schedule {
            frequency: given.frequency.unwrap_or(schedule.frequency),
            roll: given.roll.unwrap_or(schedule.roll),
            stub: given.stub.unwrap_or(schedule.stub),
            end_of_month: given.end_of_month.unwrap_or(schedule.end_of_month),
            roll_day: given.roll_day.or(schedule.roll_day),
            first_regular: given.first_regular_date.or(schedule.first_regular),
            last_regular: given.last_regular_date.or(schedule.last_regular),
            ..schedule
        };
        self.payments = Payments {
            lag: given.payment_lag.unwrap_or(payments.lag),
            roll: given.payment_roll.or(payments.roll),
            timing: given.payment_timing.unwrap_or(payments.timing),
            ..payments
        };
        self.resets = Resets {
            frequency: given.reset_frequency.or(resets.frequency),
            compounding: given.compounding.unwrap_or(resets.compounding),
            ..resets
        };
        self.day_count = given.day_count.unwrap_or(self.day_count);
        self.exchange = given.notional_exchange.unwrap_or(self.exchange);
        let Coupon::Floating(rate) = &mut self.coupon else { return };
        let FloatingRate { term, overnight, .. } = *rate;
        *rate = FloatingRate {
            gearing: given.gearing.unwrap_or(rate.gearing),
            cap: given.cap.map(|cap| cap.0),
            floor: given.floor.map(|floor| floor.0),
            convexity_adjustment: given.convexity_adjustment.unwrap_or(false),
            term: TermFixing {
                lag: given.fixing_lag.unwrap_or(term.lag),
                timing: given.fixing_timing.unwrap_or(term.timing),
                first: given.initial_rate.map(|rate| rate.0),
                stubs: [
                    given.stub_rate.unwrap_or(term.stubs[0]),
                    given.last_stub_rate.or(given.stub_rate).unwrap_or(term.stubs[1]),
                ],
            },
            overnight: OvernightFixing {
                lookback: given.lookback.unwrap_or(overnight.lookback),
                observation_shift: given.observation_shift.unwrap_or(overnight.observation_shift),
                lockout: given.lockout.unwrap_or(overnight.lockout),
                averaging: given.averaging.unwrap_or(overnight.averaging),
            },
            ..*rate
        };
    }

    /// Checks the terms once `given` has been applied.
    fn check(&self, given: &LegConventions) -> Result<(), Invalid> {
        for (field, tenor) in
            [("frequency", self.schedule.frequency.tenor()), ("reset_frequency", self.resets.frequency)]
        {
            ensure(!tenor.is_some_and(Tenor::is_zero), field, Code::OutOfRange, || "must be longer than zero")?;
        }
        ensure(
            given.payment_roll != Some(Roll::Unadjusted),
            "payment_roll",
            Code::InvalidValue,
            || "payments fall on business days; give `following`, `modified_following` or `preceding`",
        )?;
        let one_period = self.schedule.frequency == Frequency::Term && self.resets.frequency.is_none();
        refuse(one_period, given.regular_date_terms(), "one period to `term` has no regular dates")?;
        let listed = self.listed;
        refuse(
            !listed.periods.is_empty(),
            given.schedule_terms(),
            "the leg lists its `dates`, which are taken as given",
        )?;
        refuse(!listed.payments.is_empty(), given.payment_date_terms(), "the leg lists its `payment_dates`")?;
        refuse(!listed.fixings.is_empty(), given.fixing_date_terms(), "the leg lists its `fixing_dates`")?;
        ensure(
            listed.periods.is_empty() || self.day_count != DayCount::ActActIcma,
            "day_count",
            Code::Conflict,
            || "ACT/ACT ICMA needs regular periods; give `start`, `end` and a `frequency` in place of `dates`",
        )?;
        refuse(matches!(self.coupon, Coupon::Amount(_)), given.reset_terms(), "a known amount has no rate to reset")?;
        match &self.coupon {
            Coupon::Floating(rate) => self.check_floating(rate, given),
            _ => refuse(true, given.floating_terms(), "this belongs on a floating leg"),
        }
    }

    fn check_floating(&self, rate: &FloatingRate, given: &LegConventions) -> Result<(), Invalid> {
        let is_term = rate.index.tenor.is_some();
        refuse(is_term, given.overnight_terms(), "this is for an overnight index, and the leg's is a term rate")?;
        refuse(!is_term, given.term_rate_terms(), "this is for a term index, and the leg's is an overnight rate")?;
        ensure(
            !is_term || self.resets.compounding != Compounding::Exponential,
            "compounding",
            Code::Conflict,
            || "`exponential` is for a fixed rate or an overnight index",
        )?;
        ensure(
            !rate.overnight.observation_shift || rate.overnight.lookback > 0,
            "lookback",
            Code::MissingField,
            || "`observation_shift` needs a `lookback` of one day or more",
        )?;
        within("gearing", rate.gearing, -100.0..=100.0)?;
        ensure(rate.gearing != 0.0, "gearing", Code::OutOfRange, || "must not be zero; that leg pays a fixed rate")?;
        let in_order = rate.cap.zip(rate.floor).is_none_or(|(cap, floor)| floor <= cap);
        ensure(in_order, "floor", Code::Conflict, || "must not be above the `cap`")
    }

    /// That a calendar which `given` names is not known up to the leg's end.
    pub fn calendar_warning(&self, given: &LegConventions) -> Option<Note> {
        let named = [
            ("calendar", &given.calendar, self.schedule.calendar),
            ("payment_calendar", &given.payment_calendar, self.payment_calendar()),
        ];
        let mut named = named.into_iter().filter(|(_, name, _)| name.is_some());
        named.find_map(|(field, _, calendar)| Some(calendar.warning(self.schedule.end)?.at(field)))
    }

    /// What is doubtful in terms that `given` has overridden, with pointers into it.
    pub fn doubts(&self, given: &LegConventions) -> Vec<Note> {
        let Coupon::Floating(FloatingRate { index, term, .. }) = &self.coupon else { return Vec::new() };
        let Some(tenor) = index.tenor else { return Vec::new() };
        let mut doubts = Vec::new();
        let off_tenor = match (self.listed.periods, self.schedule.frequency) {
            _ if self.resets.split_payments() => false,
            ([], Frequency::Every(paid)) => given.frequency.is_some() && paid != tenor,
            ([], Frequency::Term) => self.is_off_tenor([self.schedule.start, self.schedule.end]),
            ([_, inner @ .., _], _) => inner.array_windows().any(|period| self.is_off_tenor(*period)),
            _ => false,
        };
        if off_tenor {
            let detail = format!(
                "each period takes one fixing of {}, although it is not {tenor} long; if the rate resets within it, give \
                 `reset_frequency` and `compounding`",
                index.name
            );
            doubts.push(Note::new(Code::Doubtful, detail).at("frequency"));
        }
        let paid_early = [
            ("fixing_timing", term.timing == Timing::InArrears),
            ("payment_timing", self.payments.timing == Timing::InAdvance),
        ];
        if let Some((field, _)) = paid_early.iter().find(|(_, early)| *early && given.convexity_adjustment.is_none()) {
            let detail = "the rate is paid at the start of its own period, and its convexity is left out; set \
                          `convexity_adjustment` to true to include it, or to false to accept that";
            doubts.push(Note::new(Code::Approximated, detail).at(field));
        }
        doubts
    }
}
