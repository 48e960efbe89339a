//! From a bond's terms to what its buyer gets.

use super::conventions::{BondConventions, YieldConvention};
use super::coupons::{self, Coupons};
use super::{Bond, BondPeriod, BondTerms};
use crate::pricing::input::{Code, Invalid, Located, ensure, positive};
use crate::pricing::limits;
use crate::pricing::market::{Currency, CurveId, Index, Market};
use crate::pricing::product::inflation::Indexation;
use crate::pricing::product::{Notional, Resolver};
use crate::pricing::time::{Calendar, Date, Roll, RollDay, Schedule, Tenor};

/// What a bond's coupons are worked out on.
pub(super) struct Setting<'a> {
    pub market: &'a Market,
    pub currency: Currency,
    pub conventions: BondConventions,
    pub settlement: Date,
    /// From the period in which it settles.
    pub schedule: Schedule<'a>,
}

impl BondTerms {
    pub fn resolve(&self, market: &Market, currency: Currency) -> Result<Bond, Invalid> {
        self.check_kind()?;
        if let Some(frequency) = self.frequency {
            ensure(
                matches!(frequency, Tenor::Months(1 | 2 | 3 | 4 | 6 | 12)),
                "frequency",
                Code::InvalidValue,
                || format!("must be 1M, 2M, 3M, 4M, 6M or 1Y, not {frequency}"),
            )?;
        }
        self.resolve_on(market, currency, &self.calendar(market, currency)?)
    }

    /// The same on a given calendar, for any coupon and any frequency of whole months.
    pub fn resolve_on(&self, market: &Market, currency: Currency, calendar: &Calendar) -> Result<Bond, Invalid> {
        let floating = self.floating_index(market, currency)?;
        let conventions = self.conventions(market.as_of, currency, floating.map(|(index, _)| index))?;
        ensure(matches!(conventions.frequency, Tenor::Months(1..)), "frequency", Code::OutOfRange, || {
            format!("must be whole months, not {}", conventions.frequency)
        })?;
        let is_level = floating.is_none() && self.coupon_schedule.is_empty() && self.notional_schedule.is_empty();
        ensure(
            conventions.yield_convention != YieldConvention::Simple || (is_level && self.inflation.is_none()),
            "yield_convention",
            Code::Conflict,
            || "a `simple` yield needs one fixed coupon and one known repayment; choose another, such as `street`",
        )?;
        let (settlement, maturity) = self.term(market.as_of, &conventions, calendar)?;
        let schedule = self.schedule(&conventions, calendar, settlement, maturity)?;
        let setting = Setting { market, currency, conventions, settlement, schedule };
        let Coupons { mut periods, accrued, floater, mut doubts } = match floating {
            Some(index) => coupons::floating(self, &setting, index)?,
            None => coupons::fixed(self, &setting)?,
        };
        setting.set_yield_times(&mut periods);
        let indexation = self
            .inflation
            .as_ref()
            .map(|link| link.resolve(market, currency, settlement))
            .transpose()
            .at("inflation")?;
        self.add_principal(&mut periods, calendar, indexation.as_ref())?;
        doubts.extend(self.calendar.as_ref().and_then(|_| calendar.warning(maturity)).map(|note| note.at("calendar")));
        doubts.extend(indexation.as_ref().and_then(|indexation| indexation.warning(maturity)));
        let index_ratio = indexation.as_ref().map(Indexation::ratio);
        let coupon = self.coupon.unwrap_or_default().0;
        Ok(Bond { settlement, maturity, coupon, accrued, periods, index_ratio, conventions, floater, doubts })
    }

    fn floating_index<'a>(
        &self,
        market: &'a Market,
        currency: Currency,
    ) -> Result<Option<(&'a Index, CurveId)>, Invalid> {
        let Some(name) = &self.reference_index else { return Ok(None) };
        let (index, curve) = Resolver { market, collateral: None }.index("reference_index", name)?;
        ensure(index.currency == currency, "reference_index", Code::Conflict, || {
            format!("{name} is a {} index, and the bond is in {currency}", index.currency)
        })?;
        ensure(!index.is_exponential(), "reference_index", Code::Unsupported, || {
            format!("margins here are simple interest, and {name} compounds yearly")
        })?;
        Ok(Some((index, curve)))
    }

    /// Settlement, which is never before issue, and maturity.
    fn term(&self, today: Date, conventions: &BondConventions, calendar: &Calendar) -> Result<(Date, Date), Invalid> {
        let usual = calendar.add_business_days(today, conventions.settlement_days.into());
        let settlement = self.issue_date.map_or(usual, |issue| usual.max(calendar.adjust(issue, Roll::Following)));
        let maturity = self.maturity.from(today);
        ensure(
            maturity.min(calendar.adjust(maturity, conventions.roll)) > settlement,
            "maturity",
            Code::OutOfRange,
            || format!("{maturity} must be after the settlement date, {settlement}"),
        )?;
        ensure(today.years_to(maturity) < f64::from(limits::TENOR_YEARS + 1), "maturity", Code::LimitExceeded, || {
            format!("the term is over the limit of {} years", limits::TENOR_YEARS)
        })?;
        Ok((settlement, maturity))
    }

    /// The schedule from the start of the period in which it settles.
    fn schedule<'a>(
        &self,
        conventions: &BondConventions,
        calendar: &'a Calendar,
        settlement: Date,
        maturity: Date,
    ) -> Result<Schedule<'a>, Invalid> {
        let anchor = self.last_regular_date.unwrap_or(maturity);
        ensure(anchor <= maturity, "last_regular_date", Code::OutOfRange, || format!("must not be after {maturity}"))?;
        let month_ends = conventions.end_of_month && anchor >= conventions.coupon_date(anchor.end_of_month());
        let on_cycle = |date: Date| {
            if month_ends && date >= conventions.coupon_date(date.end_of_month()) { date.end_of_month() } else { date }
        };
        let mut schedule = Schedule {
            roll: conventions.roll,
            roll_day: month_ends.then_some(RollDay::MONTH_END),
            last_regular: self.last_regular_date.map(on_cycle),
            ..Schedule::standard(settlement, on_cycle(maturity), conventions.frequency, calendar)
        };
        let cycle = schedule.cycle();
        let regular_dates = || (0..).map(|count| cycle.date(-count));
        let has_begun = |date: Date| conventions.coupon_date(calendar.adjust(date, conventions.roll)) <= settlement;
        schedule.start = regular_dates().find(|&date| has_begun(date)).unwrap_or(settlement);
        let Some(issue) = self.issue_date else {
            let needed = || "`issue_date` is required with `first_coupon_date`";
            return ensure(self.first_coupon_date.is_none(), "issue_date", Code::MissingField, needed)
                .map(|()| schedule);
        };
        schedule.start = schedule.start.max(issue);
        if let Some(first) = self.first_coupon_date.map(on_cycle) {
            let is_regular = regular_dates().find(|&date| date <= first) == Some(first);
            ensure(is_regular && first > issue, "first_coupon_date", Code::Conflict, || {
                format!("{first} must be after the issue date, and a whole number of periods before {anchor}")
            })?;
            if !has_begun(first) {
                (schedule.start, schedule.first_regular) = (issue, Some(first));
            }
        }
        Ok(schedule)
    }

    /// Scales each period's coupon on one unit to what is outstanding, and adds repayments and indexation.
    fn add_principal(
        &self,
        periods: &mut [BondPeriod],
        calendar: &Calendar,
        indexation: Option<&Indexation>,
    ) -> Result<(), Invalid> {
        let first_start = periods.first().map(|period| period.start);
        let dates: Vec<_> = first_start.into_iter().chain(periods.iter().map(|period| period.end)).collect();
        let over_par = positive("redemption", self.redemption.unwrap_or(100.0))? / 100.0 - 1.0;
        for (period, &[outstanding, left]) in
            periods.iter_mut().zip(self.outstanding(&dates, calendar)?.array_windows())
        {
            (period.outstanding, period.repayment) = (outstanding, outstanding - left);
            period.coupon *= outstanding;
            period.premium = if left == 0.0 { outstanding * over_par } else { 0.0 };
            period.growth = indexation.map_or(Ok(1.0), |indexation| indexation.growth(period.end))?;
        }
        Ok(())
    }

    /// The share of the principal at settlement that is outstanding from each date.
    fn outstanding(&self, dates: &[Date], calendar: &Calendar) -> Result<Vec<f64>, Invalid> {
        let steps = &self.notional_schedule;
        Notional::new(100.0, steps)?;
        let roll = if self.reference_index.is_some() { Roll::ModifiedFollowing } else { Roll::Following };
        let pay = |date| calendar.adjust(date, roll);
        let (first, last) = (pay(dates[0]), pay(dates[dates.len() - 1]));
        for (i, step) in steps.iter().enumerate() {
            let (date, before) = (pay(step.date), i.checked_sub(1).map_or(100.0, |i| steps[i].notional));
            let on_coupon_date = date <= first || dates.binary_search_by_key(&date, |&date| pay(date)).is_ok();
            let in_range = step.notional <= before && (step.notional == 0.0) == (date == last);
            ensure(on_coupon_date, "date", Code::Conflict, || format!("{} is not a coupon date", step.date))
                .and(ensure(in_range, "notional", Code::OutOfRange, || {
                    format!("is per 100 issued: it must be at most {before}, and zero only at maturity")
                }))
                .at(i)
                .at("notional_schedule")?;
        }
        let from = |date: Date| {
            let passed = steps.partition_point(|step| pay(step.date) <= pay(date));
            passed.checked_sub(1).map_or(100.0, |last| steps[last].notional)
        };
        let starts = &dates[..dates.len() - 1];
        Ok(starts.iter().map(|&date| from(date) / from(dates[0])).chain([0.0]).collect())
    }
}
