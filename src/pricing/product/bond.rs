//! A fixed-coupon bond as its buyer gets it on the settlement date.

use serde::Deserialize;
use utoipa::ToSchema;

use super::inflation::{Indexation, InflationLink};
use super::risky::{Hazard, RiskyLegs, RiskyPeriod};
use super::{Notional, NotionalStep};
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, non_negative};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Curve, Market};
use crate::pricing::time::{Calendar, Date, DateOrTenor, DayCount, Roll, RollDay, Schedule, Tenor};

/// A fixed-coupon bond. Coupon dates count back from maturity; interest accrues unadjusted and is paid following.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BondTerms {
    /// The coupon, a year; 0 for a zero-coupon bond. An inflation-linked bond's is its real coupon.
    pub coupon: Rate,
    /// The unadjusted maturity: a date, or a tenor after today.
    pub maturity: DateOrTenor,
    /// How often it pays: a whole number of times a year. Default `1Y`.
    pub frequency: Option<Tenor>,
    /// How the coupon accrues. Default `ACT/ACT ICMA`.
    pub day_count: Option<DayCount>,
    /// Business days from trade to settlement. Default 2.
    pub settlement_days: Option<u8>,
    /// The calendar of settlement and payments. Default the currency's, and `US-BOND` for USD.
    pub calendar: Option<String>,
    /// Whether a bond that matures on a month's last day pays on last days. Default false.
    pub end_of_month: Option<bool>,
    /// When interest starts, for an odd first coupon. Default long ago.
    pub issue_date: Option<Date>,
    /// The unadjusted date of a long first coupon. Needs `issue_date`. Default the first regular date after it.
    pub first_coupon_date: Option<Date>,
    /// A buyer who settles this many business days before a coupon, or fewer, does not get it. Default 0.
    pub ex_dividend_days: Option<u8>,
    /// The same in calendar days, such as `10D`, instead of `ex_dividend_days`.
    pub ex_dividend_period: Option<Tenor>,
    /// For an amortising bond: what is outstanding after each coupon date that repays, per 100 issued.
    #[serde(default)]
    pub notional_schedule: Vec<NotionalStep>,
    /// For a bond whose coupons and principal follow a price index.
    pub inflation: Option<InflationLink>,
}

/// One coupon period. Amounts are per unit of principal outstanding at settlement.
#[derive(Clone, Copy, Debug)]
pub struct BondPeriod {
    pub start: Date,
    pub end: Date,
    pub pay: Date,
    /// Before indexation, as are `coupon` and `repayment`.
    pub outstanding: f64,
    /// Zero if the bond is bought without it.
    pub coupon: f64,
    pub repayment: f64,
    /// The price index at `end` over that at settlement; 1 for a nominal bond.
    pub growth: f64,
}

impl BondPeriod {
    pub fn amount(&self) -> f64 {
        (self.coupon + self.repayment) * self.growth
    }
}

/// What a buyer gets, per unit of principal outstanding at settlement.
#[derive(Clone, Debug)]
pub struct Bond {
    pub settlement: Date,
    pub maturity: Date,
    /// Negative when it trades ex-dividend.
    pub accrued: f64,
    /// Never empty.
    pub periods: Vec<BondPeriod>,
    /// For an inflation-linked bond: the price index at settlement over that at issue.
    pub index_ratio: Option<f64>,
    pub accrual: Accrual,
}

/// How a bond counts time.
#[derive(Clone, Debug)]
pub struct Accrual {
    day_count: DayCount,
    pub frequency: Tenor,
    /// A regular date, on or after maturity.
    anchor: Date,
    maturity: Date,
    calendar: Calendar,
}

impl Accrual {
    pub fn fraction(&self, start: Date, end: Date) -> f64 {
        let standard = Schedule::standard(start, self.maturity, self.frequency, &self.calendar);
        let roll_day = Some(RollDay::Day(self.anchor.day() as u8));
        Schedule { roll: Roll::Unadjusted, roll_day, ..standard }.fraction(self.day_count, start, end)
    }

    /// The regular dates from `maturity` back to the last on or before `date`, in date order.
    fn regular_dates(&self, date: Date, maturity: Date) -> Vec<Date> {
        let mut dates = Vec::new();
        for regular in (0..).map(|count| self.anchor - self.frequency.times(count)) {
            dates.extend((regular <= maturity).then_some(regular));
            if regular <= date {
                break;
            }
        }
        dates.reverse();
        dates
    }
}

impl BondTerms {
    pub fn resolve(&self, market: &Market, currency: Currency) -> Result<Bond, Invalid> {
        let calendar = self.calendar(market, currency)?;
        let rate = non_negative("coupon", self.coupon.0)?;
        let (settlement, maturity) = self.term(market.as_of, &calendar)?;
        let accrual = self.accrual(maturity, calendar.clone())?;
        let dates = self.coupon_dates(&accrual, settlement, maturity)?;
        let outstanding = self.outstanding(&dates, &calendar)?;
        let indexation = self.inflation.as_ref().map(|link| link.resolve(settlement)).transpose().at("inflation")?;
        let period = |(&[start, end], &[outstanding, left]): (&[Date; 2], &[f64; 2])| BondPeriod {
            start,
            end,
            pay: calendar.adjust(end, Roll::Following),
            outstanding,
            coupon: outstanding * rate * accrual.fraction(start, end),
            repayment: outstanding - left,
            growth: indexation.as_ref().map_or(1.0, |indexation| indexation.growth(end)),
        };
        let mut periods: Vec<_> = dates.array_windows().zip(outstanding.array_windows()).map(period).collect();
        let current = &mut periods[0];
        let mut accrued = rate * accrual.fraction(current.start, settlement);
        if settlement >= self.ex_dividend_date(current, &calendar)? {
            (accrued, current.coupon) = (-rate * accrual.fraction(settlement, current.end), 0.0);
        }
        let index_ratio = indexation.as_ref().map(Indexation::ratio);
        Ok(Bond { settlement, maturity, accrued, periods, index_ratio, accrual })
    }

    fn calendar(&self, market: &Market, currency: Currency) -> Result<Calendar, Invalid> {
        let conventions = &market.conventions;
        match self.calendar.as_deref().or((currency == Currency::USD).then_some("US-BOND")) {
            Some(name) => conventions.calendar(name).at("calendar"),
            None => Ok(conventions.currency_calendar(currency).unwrap_or(Calendar::weekends()).clone()),
        }
    }

    /// Settlement, which is never before issue, and maturity.
    fn term(&self, today: Date, calendar: &Calendar) -> Result<(Date, Date), Invalid> {
        let usual = calendar.add_business_days(today, self.settlement_days.unwrap_or(2).into());
        let settlement = self.issue_date.map_or(usual, |issue| usual.max(calendar.adjust(issue, Roll::Following)));
        let maturity = self.maturity.from(today);
        ensure(maturity > settlement, "maturity", Code::OutOfRange, || {
            format!("{maturity} must be after the settlement date, {settlement}")
        })?;
        ensure(today.years_to(maturity) < f64::from(limits::TENOR_YEARS + 1), "maturity", Code::LimitExceeded, || {
            format!("the term is over the limit of {} years", limits::TENOR_YEARS)
        })?;
        Ok((settlement, maturity))
    }

    fn accrual(&self, maturity: Date, calendar: Calendar) -> Result<Accrual, Invalid> {
        let frequency = self.frequency.unwrap_or(Tenor::YEAR);
        ensure(matches!(frequency, Tenor::Months(1 | 2 | 3 | 4 | 6 | 12)), "frequency", Code::InvalidValue, || {
            format!("must be 1M, 2M, 3M, 4M, 6M or 1Y, not {frequency}")
        })?;
        let mut anchor = maturity;
        if self.end_of_month == Some(true) && maturity == maturity.end_of_month() {
            // Dates counted from the end of the cycle's longest month fall on every month's end.
            let month_ends = (0..=8).map(|count| (maturity + frequency.times(count)).end_of_month());
            anchor = month_ends.max_by_key(|date| date.day()).unwrap_or(maturity);
        }
        Ok(Accrual { day_count: self.day_count.unwrap_or(DayCount::ActActIcma), frequency, anchor, maturity, calendar })
    }

    /// The start of the period in which it settles, and the end of that and every later one.
    fn coupon_dates(&self, accrual: &Accrual, settlement: Date, maturity: Date) -> Result<Vec<Date>, Invalid> {
        let mut dates = accrual.regular_dates(settlement, maturity);
        let Some(issue) = self.issue_date else {
            let needed = || "`issue_date` is required with `first_coupon_date`";
            return ensure(self.first_coupon_date.is_none(), "issue_date", Code::MissingField, needed).map(|()| dates);
        };
        dates[0] = dates[0].max(issue);
        if let Some(first) = self.first_coupon_date {
            let is_regular = first <= maturity && accrual.regular_dates(first, maturity)[0] == first;
            ensure(is_regular && first > issue, "first_coupon_date", Code::Conflict, || {
                format!("{first} must be after the issue date, and a whole number of periods before {maturity}")
            })?;
            if first > settlement {
                dates.retain(|&date| date >= first);
                dates.insert(0, issue);
            }
        }
        Ok(dates)
    }

    /// The share of the principal at settlement that is outstanding from each date.
    fn outstanding(&self, dates: &[Date], calendar: &Calendar) -> Result<Vec<f64>, Invalid> {
        let steps = &self.notional_schedule;
        Notional::new(100.0, steps)?;
        let pay = |date| calendar.adjust(date, Roll::Following);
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

    /// The first settlement date that does not bring the period's coupon.
    fn ex_dividend_date(&self, period: &BondPeriod, calendar: &Calendar) -> Result<Date, Invalid> {
        let (field, date) = match (self.ex_dividend_days, self.ex_dividend_period) {
            (None, None) => return Ok(period.end),
            (Some(days), None) => ("ex_dividend_days", calendar.add_business_days(period.pay, -i32::from(days))),
            (None, Some(length)) => ("ex_dividend_period", period.end - length),
            (Some(_), Some(_)) => {
                let detail = "give `ex_dividend_days` or `ex_dividend_period`, not both";
                return Err(Invalid::new(Code::Conflict, detail).at("ex_dividend_period"));
            }
        };
        let regular_start = period.end - self.frequency.unwrap_or(Tenor::YEAR);
        ensure(date > regular_start, field, Code::OutOfRange, || "must be shorter than a coupon period")?;
        Ok(date)
    }
}

impl Bond {
    pub fn last_payment(&self) -> Date {
        self.periods.last().map_or(self.maturity, |period| period.pay)
    }

    /// From a dirty price per unit to a clean one per 100.
    pub fn clean_price(&self, dirty: f64) -> f64 {
        100.0 * (dirty - self.accrued)
    }

    /// From a clean price per 100 to a dirty one per unit.
    pub fn dirty_from_clean(&self, clean_price: f64) -> f64 {
        clean_price / 100.0 + self.accrued
    }

    /// The dirty price if it could not default.
    pub fn riskless_price(&self, discount: &Curve) -> f64 {
        let today: f64 = self.periods.iter().map(|period| period.amount() * discount.discount(period.pay)).sum();
        today / discount.discount(self.settlement)
    }

    pub fn pricer(&self, discount: &Curve) -> RiskyBond {
        // A default recovers on the principal as it was indexed at the start of its period.
        let indexed = std::iter::once(1.0).chain(self.periods.iter().map(|period| period.growth));
        let periods = self.periods.iter().zip(indexed);
        let payments = periods.map(|(period, growth)| (period.pay, period.amount(), period.outstanding * growth));
        RiskyBond::new(discount, self.settlement, payments)
    }
}

/// Payments that a default ends, with recovery of principal when it does.
#[derive(Clone, Debug)]
pub struct RiskyBond(RiskyLegs);

impl RiskyBond {
    /// Each payment is its date, its amount and the principal outstanding up to it.
    pub fn new(discount: &Curve, settlement: Date, payments: impl Iterator<Item = (Date, f64, f64)>) -> Self {
        let period =
            |(pay, amount, cover)| RiskyPeriod { end: pay, pay, amount, cover, accrued: 0.0, accrual_rate: 0.0 };
        Self(RiskyLegs::new(discount, settlement, payments.map(period)))
    }

    /// Dirty, on the settlement date, given no default by then.
    pub fn price(&self, hazard: Hazard, recovery: f64) -> f64 {
        let values = self.0.value(hazard);
        values.payments + recovery * values.default_leg
    }
}
