//! From a leg's terms to its cash flows.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Cashflow, FlowKind, Forecast, Leg};
use crate::pricing::input::{Code, Invalid, Located, at_most, ensure, non_negative, positive};
use crate::pricing::limits;
use crate::pricing::market::{Currency, CurveId, Index, Market};
use crate::pricing::time::{Calendar, Date, DateOrTenor, DayCount, Roll, Schedule, Stub, Tenor};

/// Overrides for one leg. What is left out follows the index.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LegConventions {
    /// How often the leg pays.
    pub frequency: Option<Tenor>,
    /// How its periods accrue.
    pub day_count: Option<DayCount>,
    /// The calendar of its dates. `A+B` is shut whenever either is.
    pub calendar: Option<String>,
    /// How period dates move off holidays. Default `modified_following`. Payments always fall on business days.
    pub roll: Option<Roll>,
    /// Where an odd period goes. Default `short_first`.
    pub stub: Option<Stub>,
    /// Whether a schedule counted from a month end keeps to month ends. Default false.
    pub end_of_month: Option<bool>,
    /// Business days from a period's end to its payment.
    pub payment_lag: Option<u8>,
}

/// A change of notional.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NotionalStep {
    /// It applies from the period that starts on this date, once both are rolled, or else from the next.
    pub date: Date,
    /// The notional outstanding from then on, zero or more.
    pub notional: f64,
}

/// A notional through time.
#[derive(Clone, Copy, Debug)]
pub struct Notional<'a> {
    initial: f64,
    steps: &'a [NotionalStep],
    /// Positive when we receive the coupons.
    scale: f64,
}

impl<'a> Notional<'a> {
    /// One unit, received.
    pub const UNIT: Self = Self { initial: 1.0, steps: &[], scale: 1.0 };

    /// Checks a trade's `notional` and `notional_schedule`.
    pub fn new(initial: f64, steps: &'a [NotionalStep]) -> Result<Self, Invalid> {
        positive("notional", initial)?;
        at_most("notional_schedule", steps.len(), limits::PERIODS, "steps")?;
        for (i, step) in steps.iter().enumerate() {
            let in_order = i == 0 || steps[i - 1].date < step.date;
            ensure(in_order, "date", Code::Conflict, || "must be later than the step before")
                .and(non_negative("notional", step.notional))
                .at(i)
                .at("notional_schedule")?;
        }
        Ok(Self { initial, steps, scale: 1.0 })
    }

    pub fn times(self, scale: f64) -> Self {
        Self { scale: self.scale * scale, ..self }
    }

    fn for_period(&self, start: Date, schedule: &Schedule) -> f64 {
        let passed = self.steps.partition_point(|step| schedule.calendar.adjust(step.date, schedule.roll) <= start);
        self.scale * passed.checked_sub(1).map_or(self.initial, |last| self.steps[last].notional)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Coupon<'a> {
    Fixed(f64),
    Floating { index: &'a Index, curve: CurveId, spread: f64 },
}

/// Everything that fixes one leg's cash flows.
#[derive(Clone, Copy, Debug)]
pub struct LegTerms<'a> {
    pub currency: Currency,
    pub schedule: Schedule<'a>,
    pub day_count: DayCount,
    pub payment_lag: u8,
    pub notional: Notional<'a>,
    pub coupon: Coupon<'a>,
    /// Whether the notional is paid out at the start and comes back as it falls.
    pub exchanges_principal: bool,
}

impl<'a> LegTerms<'a> {
    /// The fixed leg of the index's standard swap, between unadjusted dates.
    pub fn fixed(index: &'a Index, (start, end): (Date, Date), notional: Notional<'a>, rate: f64) -> Self {
        Self {
            currency: index.currency,
            schedule: Schedule::standard(start, end, index.fixed_frequency, &index.calendar),
            day_count: index.fixed_day_count,
            payment_lag: index.payment_lag,
            notional,
            coupon: Coupon::Fixed(rate),
            exchanges_principal: false,
        }
    }

    /// The floating leg of the index's standard swap, forecast on `curve`.
    pub fn floating(index: &'a Index, curve: CurveId, term: (Date, Date), notional: Notional<'a>, spread: f64) -> Self {
        let mut terms = Self::fixed(index, term, notional, 0.0);
        terms.schedule.frequency = index.floating_frequency();
        Self { day_count: index.day_count, coupon: Coupon::Floating { index, curve, spread }, ..terms }
    }

    /// The leg, without what is paid on or before the market's date.
    pub fn resolve(&self, market: &Market, discount: CurveId) -> Result<Leg, Invalid> {
        let schedule = &self.schedule;
        let dates = schedule.dates()?;
        let pay_date = |date| schedule.calendar.add_business_days(date, self.payment_lag.into());
        let mut flows = Vec::with_capacity(dates.len());
        let mut outstanding = 0.0;
        for (i, &start) in dates.iter().enumerate() {
            let end = dates.get(i + 1).copied();
            let notional = end.map_or(0.0, |_| self.notional.for_period(start, schedule));
            if self.exchanges_principal && notional != outstanding {
                let pay = if i == 0 { schedule.calendar.adjust(start, Roll::Following) } else { pay_date(start) };
                flows.extend((pay > market.as_of).then(|| Cashflow::principal(pay, outstanding - notional)));
                outstanding = notional;
            }
            if let Some((end, pay)) = end.map(|end| (end, pay_date(end))).filter(|(_, pay)| *pay > market.as_of) {
                flows.push(self.coupon(market, start, end, pay, notional)?);
            }
        }
        Ok(Leg { currency: self.currency, discount, flows })
    }

    fn coupon(&self, market: &Market, start: Date, end: Date, pay: Date, notional: f64) -> Result<Cashflow, Invalid> {
        let year_fraction = self.schedule.fraction(self.day_count, start, end);
        let per_rate = notional * year_fraction;
        let (kind, fixing, (rate, forecast)) = match self.coupon {
            Coupon::Fixed(rate) => (FlowKind::Fixed, None, (rate, None)),
            Coupon::Floating { index, curve, spread } => {
                let fixing = index.tenor.map(|_| index.fixing_date(start));
                let (rate, forecast) = match fixing {
                    Some(fixing) => term_rate(market, index, curve, fixing)?,
                    None => Self::compounded_rate(market, index, curve, start, end)?,
                };
                (FlowKind::Floating, fixing, (rate + spread, forecast))
            }
        };
        Ok(Cashflow {
            kind,
            pay,
            accrual_start: start,
            accrual_end: end,
            fixing,
            notional,
            year_fraction,
            known: per_rate * rate,
            forecast: forecast.map(|forecast| Forecast { weight: per_rate * forecast.weight, ..forecast }),
        })
    }
}

/// A rate's known part, and the forecast that makes up the rest.
pub type RateParts = (f64, Option<Forecast>);

/// A term rate is forecast over the index's own period, whatever period it is paid on.
pub(super) fn term_rate(market: &Market, index: &Index, curve: CurveId, fixing: Date) -> Result<RateParts, Invalid> {
    if let Some(rate) = market.fixing(index, fixing)? {
        return Ok((rate, None));
    }
    let start = index.value_date(fixing);
    let end = index.period_end(start);
    let weight = index.fraction(start, end).recip();
    Ok((0.0, Some(Forecast { curve, fixing, start, end, weight, compounded: false })))
}

impl LegTerms<'_> {
    /// Past fixings compound day by day; the days to come telescope into a ratio of discount factors.
    pub fn compounded_rate(
        market: &Market,
        index: &Index,
        curve: CurveId,
        start: Date,
        end: Date,
    ) -> Result<RateParts, Invalid> {
        let calendar = &index.fixing_calendar;
        let (mut growth, mut day) = (1.0, start);
        while day < end && day <= market.as_of {
            let Some(rate) = market.fixing(index, calendar.adjust(day, Roll::Preceding))? else { break };
            let next = calendar.add_business_days(day, 1).min(end);
            growth *= 1.0 + rate * index.fraction(day, next);
            day = next;
        }
        let length = index.fraction(start, end);
        let rest = Forecast { curve, fixing: day, start: day, end, weight: growth / length, compounded: true };
        Ok(((growth - 1.0) / length, (day < end).then_some(rest)))
    }
}

/// A market, and the currency of the collateral that decides which curves discount.
#[derive(Clone, Copy, Debug)]
pub struct Resolver<'a> {
    pub market: &'a Market,
    pub collateral: Option<Currency>,
}

impl<'a> Resolver<'a> {
    pub fn discount(&self, currency: Currency) -> Result<CurveId, Invalid> {
        self.market.discounting(currency, self.collateral)
    }

    /// The index named in `field`, and the curve that projects it.
    pub fn index(&self, field: &str, name: &str) -> Result<(&'a Index, CurveId), Invalid> {
        let index = self.market.index(name).at(field)?;
        Ok((index, self.market.projection(index).at(field)?))
    }

    /// A trade's unadjusted `start` and `end`. The start counts from `spot`, and the end from the start.
    pub fn term(&self, spot: Date, start: Option<DateOrTenor>, end: DateOrTenor) -> Result<(Date, Date), Invalid> {
        let start = start.map_or(spot, |start| start.from(spot));
        let end = end.from(start);
        ensure(end > start, "end", Code::OutOfRange, || format!("{end} must be after the start, {start}"))?;
        ensure(end <= start + Tenor::YEAR.times(limits::TENOR_YEARS as i32), "end", Code::LimitExceeded, || {
            format!("the term is over the limit of {} years", limits::TENOR_YEARS)
        })?;
        Ok((start, end))
    }

    /// The leg with the overrides that the trade gives in `field`.
    pub fn leg(&self, terms: LegTerms, field: &str, overrides: Option<&LegConventions>) -> Result<Leg, Invalid> {
        let discount = self.discount(terms.currency)?;
        let Some(given) = overrides else { return terms.resolve(self.market, discount) };
        let calendar: Option<Calendar> = given
            .calendar
            .as_ref()
            .map(|name| self.market.conventions.calendar(name))
            .transpose()
            .at("calendar")
            .at(field)?;
        ensure(
            !given.frequency.is_some_and(Tenor::is_zero),
            "frequency",
            Code::OutOfRange,
            || "must be longer than zero",
        )
        .at(field)?;
        let standard = terms.schedule;
        let schedule = Schedule {
            frequency: given.frequency.map_or(standard.frequency, Into::into),
            calendar: calendar.as_ref().unwrap_or(standard.calendar),
            roll: given.roll.unwrap_or(standard.roll),
            stub: given.stub.unwrap_or(standard.stub),
            end_of_month: given.end_of_month.unwrap_or(standard.end_of_month),
            ..standard
        };
        let day_count = given.day_count.unwrap_or(terms.day_count);
        let payment_lag = given.payment_lag.unwrap_or(terms.payment_lag);
        LegTerms { schedule, day_count, payment_lag, ..terms }.resolve(self.market, discount)
    }

    /// One payment, or an empty leg if it has been made.
    pub fn payment(&self, currency: Currency, date: Date, amount: f64) -> Result<Leg, Invalid> {
        let flows = (date > self.market.as_of).then(|| Cashflow::principal(date, amount));
        Ok(Leg { currency, discount: self.discount(currency)?, flows: flows.into_iter().collect() })
    }
}
