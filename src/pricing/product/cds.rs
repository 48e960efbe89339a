//! The standard CDS contract, valued as the ISDA standard model does.

use super::risky::{Hazard, RiskyLegs, RiskyPeriod, solve_hazard};
use crate::pricing::input::{Code, Invalid, Note, ensure, exactly_one};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Curve};
use crate::pricing::time::{Calendar, Date, DayCount, Roll, Tenor};

const DAY_COUNT: DayCount = DayCount::Act360;

/// Quarters since year 0, each beginning on 20 March, June, September or December.
#[derive(Clone, Copy)]
struct Quarter(i32);

impl Quarter {
    fn of(date: Date) -> Self {
        let (year, month, day) = date.ymd();
        Self((12 * year + month as i32 - 3 - i32::from(day < 20)).div_euclid(3))
    }

    fn twentieth(self) -> Date {
        Date::from_ymd(self.0.div_euclid(4), 3 * self.0.rem_euclid(4) as u32 + 3, 20).unwrap_or(Date::EARLIEST)
    }
}

/// One premium period. It accrues from `start` up to, but not on, `end`.
#[derive(Clone, Copy, Debug)]
pub struct CdsPeriod {
    pub start: Date,
    pub end: Date,
    pub pay: Date,
}

impl CdsPeriod {
    pub fn year_fraction(&self) -> f64 {
        DAY_COUNT.fraction(self.start, self.end, Calendar::weekends())
    }
}

/// The dates of a contract struck on `trade_date`.
#[derive(Clone, Copy, Debug)]
pub struct CdsContract {
    pub trade_date: Date,
    pub maturity: Date,
    /// The first day of protection and of accrual, if that is agreed. A default before it ends the contract.
    pub start: Option<Date>,
    /// The unadjusted first coupon date, where coupons fall every three months from it and not on the standard dates.
    pub first_coupon: Option<Date>,
    pub calendar: &'static Calendar,
}

impl CdsContract {
    /// With no holidays, until [`Self::in_currency`] gives it some.
    pub fn maturing(trade_date: Date, maturity: Date) -> Self {
        Self { trade_date, maturity, start: None, first_coupon: None, calendar: Calendar::weekends() }
    }

    /// From a request's `tenor` or `maturity`.
    pub fn new(trade_date: Date, tenor: Option<Tenor>, maturity: Option<Date>) -> Result<Self, Invalid> {
        Self::starting(trade_date, None, tenor, maturity)
    }

    /// The same with a request's `start`. A tenor is the standard one on the later of that and the trade date.
    pub fn starting(
        trade_date: Date,
        start: Option<Date>,
        tenor: Option<Tenor>,
        maturity: Option<Date>,
    ) -> Result<Self, Invalid> {
        exactly_one(&[("tenor", tenor.is_some()), ("maturity", maturity.is_some())])?;
        let (field, maturity) = match tenor {
            Some(tenor) => {
                ("tenor", standard_maturity(start.map_or(trade_date, |start| start.max(trade_date)), tenor)?)
            }
            None => ("maturity", maturity.unwrap_or(trade_date)),
        };
        ensure(maturity > trade_date, field, Code::OutOfRange, || {
            format!("the contract matures on {maturity}, which must be after {trade_date}")
        })?;
        ensure(trade_date.years_to(maturity) < f64::from(limits::TENOR_YEARS + 1), field, Code::LimitExceeded, || {
            format!("the term is over the limit of {} years", limits::TENOR_YEARS)
        })?;
        ensure(start.is_none_or(|start| start < maturity), "start", Code::OutOfRange, || {
            format!("must be before the maturity, {maturity}")
        })?;
        Ok(Self { start, ..Self::maturing(trade_date, maturity) })
    }

    /// The standard model knows Juneteenth for dollar contracts, Tokyo's holidays for yen ones, and no others.
    pub fn in_currency(self, currency: Currency) -> Self {
        let calendar = match currency.code() {
            "USD" => Calendar::named("CDS-USD"),
            "JPY" => Calendar::named("TOKYO"),
            _ => None,
        };
        Self { calendar: calendar.unwrap_or(Calendar::weekends()), ..self }
    }

    /// The first day on which a default is paid for: the step-in date, or a later start.
    fn first_covered_day(&self) -> Date {
        self.start.map_or(self.step_in(), |start| start.max(self.step_in()))
    }

    /// Whether protection is still to start, so that a default today would pay nothing.
    pub fn is_forward(&self) -> bool {
        self.first_covered_day() > self.step_in()
    }

    pub fn step_in(&self) -> Date {
        self.trade_date + 1
    }

    pub fn cash_settlement_date(&self) -> Date {
        self.calendar.add_business_days(self.trade_date, 3)
    }

    /// The quarter of the latest coupon date on or before the first covered day. Maturity starts no period.
    fn first_quarter(&self) -> Quarter {
        let latest = self.first_covered_day().min(self.maturity - 1);
        let quarter = Quarter::of(latest);
        let has_begun = |quarter: &Quarter| self.coupon_date(*quarter) <= latest;
        let found = (0..2).map(|back| Quarter(quarter.0 - back)).find(has_begun).unwrap_or(Quarter(quarter.0 - 2));
        self.first_coupon.map_or(found, |first| Quarter(found.0.max(Quarter::of(first).0 - 1)))
    }

    /// The one coupon date that lies in the quarter before it is rolled. The first period runs from `start`.
    fn coupon_date(&self, quarter: Quarter) -> Date {
        let Some(first) = self.first_coupon else { return self.calendar.adjust(quarter.twentieth(), Roll::Following) };
        match (quarter.0 - Quarter::of(first).0, self.start) {
            (..0, Some(start)) => start,
            (count, _) => self.calendar.adjust(first.add_months(3 * count), Roll::Following),
        }
    }

    pub fn accrual_start(&self) -> Date {
        let coupon_date = self.coupon_date(self.first_quarter());
        self.start.map_or(coupon_date, |start| start.max(coupon_date))
    }

    /// What a coupon of 1 has accrued by the step-in date.
    pub fn accrued(&self) -> f64 {
        DAY_COUNT.fraction(self.accrual_start().min(self.step_in()), self.step_in(), self.calendar)
    }

    /// The periods whose coupons the buyer pays, each in full. The last accrues on the maturity date too.
    pub fn periods(&self) -> impl Iterator<Item = CdsPeriod> + use<> {
        let (contract, first, Self { maturity, calendar, .. }) = (*self, self.first_quarter(), *self);
        let last = Self { trade_date: maturity, ..*self }.first_quarter();
        let mut end = self.accrual_start();
        (first.0..=last.0).map(move |quarter| {
            let start = end;
            if quarter == last.0 {
                return CdsPeriod { start, end: maturity + 1, pay: calendar.adjust(maturity, Roll::Following) };
            }
            end = contract.coupon_date(Quarter(quarter + 1));
            CdsPeriod { start, end, pay: end }
        })
    }

    /// Its periods from the trade date, for a coupon and a notional of 1. One with no cover waits for a forward start.
    pub(super) fn risky_periods(&self) -> impl Iterator<Item = RiskyPeriod> {
        let periods = self.periods().map(|period| RiskyPeriod {
            end: period.end - 1,
            pay: period.pay,
            amount: period.year_fraction(),
            cover: 1.0,
            // The model counts accrual from the eve of the period, and adds half a day.
            accrued: (f64::from((self.step_in() - period.start).max(0)) + 0.5) / 360.0,
            accrual_rate: 365.0 / 360.0,
        });
        let waiting = self.is_forward().then(|| {
            let eve = self.first_covered_day() - 1;
            RiskyPeriod { end: eve, pay: eve, amount: 0.0, cover: 0.0, accrued: 0.0, accrual_rate: 0.0 }
        });
        waiting.into_iter().chain(periods)
    }

    /// The contract on a discount curve whose date is the trade date.
    pub fn pricer(&self, discount: &Curve) -> CdsPricer {
        CdsPricer {
            legs: RiskyLegs::new(discount, self.trade_date, self.risky_periods()),
            accrued: self.accrued(),
            settlement_discount: discount.discount(self.cash_settlement_date()),
        }
    }

    /// A warning unless it matures on one of the four standard dates.
    pub fn maturity_warning(&self) -> Option<Note> {
        (self.first_coupon.is_none() && Quarter::of(self.maturity).twentieth() != self.maturity).then(|| {
            let detail = "is not 20 March, June, September or December; coupons keep to those dates and the last period is short";
            Note::new(Code::Doubtful, format!("the maturity, {}, {detail}", self.maturity))
        })
    }
}

/// The share of an index's original notional that is still protected, from a request's `index_factor`.
pub fn index_factor(given: Option<f64>) -> Result<f64, Invalid> {
    let factor = given.unwrap_or(1.0);
    ensure(factor > 0.0 && factor <= 1.0, "index_factor", Code::OutOfRange, || {
        format!("must be above 0 and at most 1, such as 0.992 after one default in 125, not {factor}")
    })?;
    Ok(factor)
}

/// Tenors count from 20 June for trades from 20 March, and from 20 December for trades from 20 September.
fn standard_maturity(trade_date: Date, tenor: Tenor) -> Result<Date, Invalid> {
    match tenor {
        Tenor::Days(0) => standard_maturity(trade_date, Tenor::Months(0)),
        Tenor::Months(months) if months % 3 == 0 => {
            Ok(Quarter((Quarter::of(trade_date).0 | 1) + months / 3).twentieth())
        }
        _ => {
            let detail = format!("a CDS tenor is a whole number of quarters, not {tenor}; give a `maturity` instead");
            Err(Invalid::new(Code::InvalidValue, detail).at("tenor"))
        }
    }
}

/// A contract of unit notional, ready for any hazard rates.
#[derive(Clone, Debug)]
pub struct CdsPricer {
    legs: RiskyLegs,
    accrued: f64,
    pub settlement_discount: f64,
}

/// The two legs per unit of notional, valued on the cash settlement date.
#[derive(Clone, Copy, Debug)]
pub struct CdsLegs {
    pub protection: f64,
    /// Of a coupon of 1, less what it has accrued.
    pub annuity: f64,
}

impl CdsLegs {
    /// Clean, and positive when the buyer pays.
    pub fn upfront(&self, coupon: f64) -> f64 {
        self.protection - coupon * self.annuity
    }

    pub fn par_spread(&self) -> f64 {
        self.protection / self.annuity
    }
}

impl CdsPricer {
    pub fn legs(&self, hazard: Hazard, recovery: f64) -> CdsLegs {
        let values = self.legs.value(hazard);
        CdsLegs {
            protection: (1.0 - recovery) * values.default_leg / self.settlement_discount,
            annuity: values.payments / self.settlement_discount - self.accrued,
        }
    }

    /// The flat hazard rate at which a contract paying `spread` needs no upfront.
    pub fn hazard_from_spread(&self, spread: f64, recovery: f64) -> Result<f64, Invalid> {
        ensure(spread >= 0.0, "", Code::OutOfRange, || format!("a CDS spread must be zero or more, not {spread}"))?;
        let miss = |hazard| self.legs(Hazard::Flat(hazard), recovery).par_spread() - spread;
        solve_hazard(miss, spread / (1.0 - recovery) * (365.0 / 360.0)).ok_or_else(|| {
            Invalid::new(
                Code::NoSolution,
                format!("no hazard rate gives a spread of {spread} at a recovery of {recovery}"),
            )
        })
    }

    /// The flat hazard rate at which a contract paying `coupon` costs `upfront`.
    pub fn hazard_from_upfront(&self, upfront: f64, coupon: f64, recovery: f64) -> Result<f64, Invalid> {
        let legs = |hazard| self.legs(Hazard::Flat(hazard), recovery);
        let riskless = legs(0.0);
        let guess = (coupon + upfront / riskless.annuity) / (1.0 - recovery);
        solve_hazard(|hazard| legs(hazard).upfront(coupon) - upfront, guess).ok_or_else(|| {
            let (floor, loss) = (riskless.upfront(coupon), 1.0 - recovery);
            let reason = if upfront < floor {
                format!("is below {floor:.6}, its value for a name that cannot default")
            } else {
                format!("is more than protection can be worth when a default pays {loss:.6}; lower the recovery")
            };
            Invalid::new(Code::NoSolution, format!("an upfront of {upfront} {reason}"))
        })
    }
}
