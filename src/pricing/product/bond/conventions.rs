//! How each bond market settles, accrues and quotes.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, ensure};
use crate::pricing::market::{Currency, Index};
use crate::pricing::time::{Calendar, Date, DayCount, Roll, Tenor};

/// A bond market. `gilt` is a conventional UK government bond, `bund` a German one, `btp` an Italian one and `jgb` a
/// Japanese one. `south_africa` follows the JSE's bond pricing formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BondPreset {
    UsTreasury,
    UsCorporate,
    Gilt,
    Bund,
    Btp,
    Jgb,
    SouthAfrica,
}

/// `payment_dates` compounds at the bond's frequency to the days on which it pays, and `street` to its unadjusted coupon
/// dates. `treasury_auction` is `street` with simple interest up to the next regular date. `annual` compounds yearly to
/// the payment dates. `simple` is Japan's: the coupon plus the yearly gain to redemption, over the clean price.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum YieldConvention {
    PaymentDates,
    Street,
    TreasuryAuction,
    Annual,
    Simple,
}

/// How near a coupon a buyer may settle and lose it.
#[derive(Clone, Copy, Debug)]
pub enum ExDividend {
    Never,
    BusinessDays(u8),
    Period(Tenor),
}

#[derive(Clone, Copy, Debug)]
pub struct BondConventions {
    pub frequency: Tenor,
    pub day_count: DayCount,
    /// Of the accrual dates.
    pub roll: Roll,
    pub settlement_days: u8,
    pub end_of_month: bool,
    /// Whether February ends on the 28th in a leap year too.
    pub short_february: bool,
    pub ex_dividend: ExDividend,
    pub equal_coupons: bool,
    pub yield_convention: YieldConvention,
    pub simple_last_period: bool,
}

impl BondConventions {
    pub(super) const PLAIN: Self = Self {
        frequency: Tenor::YEAR,
        day_count: DayCount::ActActIcma,
        roll: Roll::Unadjusted,
        settlement_days: 2,
        end_of_month: false,
        short_february: false,
        ex_dividend: ExDividend::Never,
        equal_coupons: false,
        yield_convention: YieldConvention::PaymentDates,
        simple_last_period: false,
    };

    pub(super) fn floating(index: &Index) -> Self {
        let frequency = index.tenor.unwrap_or(Tenor::Months(3));
        Self { frequency, day_count: index.day_count, roll: Roll::ModifiedFollowing, ..Self::PLAIN }
    }

    /// The date that the market uses for one of the schedule's.
    pub(super) fn coupon_date(&self, date: Date) -> Date {
        if self.short_february && (date.month(), date.day()) == (2, 29) { date - 1 } else { date }
    }

    /// The first settlement date that does not bring the coupon which accrues to `end` and is paid on `pay`.
    pub(super) fn ex_dividend_date(&self, end: Date, pay: Date, calendar: &Calendar) -> Result<Date, Invalid> {
        let (field, date) = match self.ex_dividend {
            ExDividend::Never => return Ok(end),
            ExDividend::BusinessDays(days) => ("ex_dividend_days", calendar.add_business_days(pay, -i32::from(days))),
            ExDividend::Period(length) => ("ex_dividend_period", end - length),
        };
        ensure(date > end - self.frequency, field, Code::OutOfRange, || "must be shorter than a coupon period")?;
        Ok(date)
    }
}

impl BondPreset {
    /// Those of a trade struck `today` in `currency`, which must be the market's own.
    pub(super) fn conventions(self, today: Date, currency: Currency) -> Result<BondConventions, Invalid> {
        use {DayCount::*, YieldConvention::*};
        // Markets that settled in three days have cut that by one on each of these dates.
        let cut_on = |dates: &[(i32, u32, u32)]| 3 - dates.iter().filter(|&&date| date <= today.ymd()).count() as u8;
        let street = BondConventions {
            frequency: Tenor::Months(6),
            settlement_days: 1,
            yield_convention: Street,
            ..BondConventions::PLAIN
        };
        let american = BondConventions { end_of_month: true, simple_last_period: true, ..street };
        let euro = BondConventions { settlement_days: cut_on(&[(2014, 10, 6)]), ..street };
        let (own, conventions) = match self {
            Self::UsTreasury => ("USD", american),
            Self::UsCorporate => {
                let settlement_days = cut_on(&[(2017, 9, 5), (2024, 5, 28)]);
                ("USD", BondConventions { day_count: Thirty360Us, equal_coupons: true, settlement_days, ..american })
            }
            // The ex-dividend date is seven business days before the coupon, and settling on it still brings that.
            Self::Gilt => {
                ("GBP", BondConventions { ex_dividend: ExDividend::BusinessDays(6), end_of_month: true, ..street })
            }
            Self::Bund => ("EUR", BondConventions { frequency: Tenor::YEAR, simple_last_period: true, ..euro }),
            Self::Btp => ("EUR", BondConventions { yield_convention: Annual, ..euro }),
            Self::Jgb => {
                let settlement_days = cut_on(&[(2012, 4, 23), (2018, 5, 1)]);
                let accrual = BondConventions { day_count: Act365F, equal_coupons: true, ..street };
                ("JPY", BondConventions { settlement_days, yield_convention: Simple, ..accrual })
            }
            Self::SouthAfrica => {
                let (ex_dividend, settlement_days) = (ExDividend::Period(Tenor::Days(10)), 3);
                let accrual =
                    BondConventions { day_count: Act365F, equal_coupons: true, short_february: true, ..american };
                ("ZAR", BondConventions { ex_dividend, settlement_days, ..accrual })
            }
        };
        ensure(currency.code() == own, "", Code::Conflict, || {
            format!("is for {own} bonds, and this one is in {currency}")
        })?;
        Ok(conventions)
    }
}
