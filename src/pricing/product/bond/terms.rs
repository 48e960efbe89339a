//! A bond as a request gives it.

use serde::Deserialize;
use utoipa::ToSchema;

use super::conventions::{BondConventions, BondPreset, ExDividend, YieldConvention};
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, non_negative};
use crate::pricing::market::{Currency, Index, Market};
use crate::pricing::product::inflation::InflationLink;
use crate::pricing::product::{NotionalStep, RateStep};
use crate::pricing::time::{Calendar, Date, DateOrTenor, DayCount, Tenor};

/// A fixed-coupon bond or a floating-rate note. Coupon dates count back from maturity. A fixed coupon accrues
/// unadjusted and is paid following; a floating one's dates roll modified following.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BondTerms {
    /// The coupon, a year; 0 for a zero-coupon bond. An inflation-linked bond's is its real coupon. Required, unless `reference_index` is given.
    pub coupon: Option<Rate>,
    /// The unadjusted maturity: a date, or a tenor after today.
    pub maturity: DateOrTenor,
    /// How often it pays: a whole number of times a year. Default `1Y`; for a floating-rate note, its index's tenor or `3M`.
    pub frequency: Option<Tenor>,
    /// How the coupon accrues. Default `ACT/ACT ICMA`, or a floating-rate note's index's.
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
    /// The unadjusted date of the coupon before an odd last one. Coupon dates then count back from it.
    pub last_regular_date: Option<Date>,
    /// A buyer who settles this many business days before a coupon, or fewer, does not get it. Default 0.
    pub ex_dividend_days: Option<u8>,
    /// The same in calendar days, such as `10D`, instead of `ex_dividend_days`.
    pub ex_dividend_period: Option<Tenor>,
    /// For an amortising bond: what is outstanding after each coupon date that repays, per 100 issued.
    #[serde(default)]
    pub notional_schedule: Vec<NotionalStep>,
    /// For a bond whose coupons and principal follow a price index.
    pub inflation: Option<InflationLink>,
    /// What it repays at maturity, per 100. Default 100.
    pub redemption: Option<f64>,
    /// For a step-up bond: its later coupons, or a floating-rate note's later margins.
    #[serde(default)]
    pub coupon_schedule: Vec<RateStep>,
    /// A market whose conventions replace the defaults. A field that is given still wins.
    pub preset: Option<BondPreset>,
    /// Whether each regular coupon is an equal share of the year's, so that `day_count` sets only accrued interest and odd coupons. Default false.
    pub equal_coupons: Option<bool>,
    /// What `yield` means. Default `payment_dates`.
    pub yield_convention: Option<YieldConvention>,
    /// Whether yields are simple interest once only the last payment is left. Default false.
    pub simple_last_period: Option<bool>,
    /// For a floating-rate note: the index that it pays.
    pub reference_index: Option<String>,
    /// For a floating-rate note: what it pays over the index, a year. Default 0.
    pub quoted_margin: Option<Rate>,
    /// For a note on an overnight rate: each day takes the fixing of this many business days earlier. Default 0.
    pub lookback: Option<u8>,
    /// With `lookback`: whether the days' weights move back too. Default false.
    pub observation_shift: Option<bool>,
    /// For a note on an overnight rate: the last so many fixings of a period repeat the one before them. Default 0.
    pub lockout: Option<u8>,
}

impl BondTerms {
    /// A bond with every default.
    pub fn fixed(coupon: Rate, maturity: Date) -> Self {
        Self {
            coupon: Some(coupon),
            maturity: DateOrTenor::Date(maturity),
            frequency: None,
            day_count: None,
            settlement_days: None,
            calendar: None,
            end_of_month: None,
            issue_date: None,
            first_coupon_date: None,
            last_regular_date: None,
            ex_dividend_days: None,
            ex_dividend_period: None,
            notional_schedule: Vec::new(),
            inflation: None,
            redemption: None,
            coupon_schedule: Vec::new(),
            preset: None,
            equal_coupons: None,
            yield_convention: None,
            simple_last_period: None,
            reference_index: None,
            quoted_margin: None,
            lookback: None,
            observation_shift: None,
            lockout: None,
        }
    }

    /// Its name on a screen, such as `4% 2032-06-15`.
    pub fn label(&self) -> String {
        format!("{}% {}", (self.coupon.unwrap_or_default().0 * 1e8).round() / 1e6, self.maturity)
    }

    /// The calendar that it names, else its currency's.
    pub fn calendar(&self, market: &Market, currency: Currency) -> Result<Calendar, Invalid> {
        let conventions = &market.conventions;
        match self.calendar.as_deref().or((currency == Currency::USD).then_some("US-BOND")) {
            Some(name) => conventions.calendar(name).at("calendar"),
            None => Ok(conventions.currency_calendar(currency).unwrap_or(Calendar::weekends()).clone()),
        }
    }

    /// Refuses terms that belong to the other kind of bond.
    pub(super) fn check_kind(&self) -> Result<(), Invalid> {
        let (given, detail): (&[(&str, bool)], _) = match self.reference_index {
            Some(_) => (
                &[
                    ("coupon", self.coupon.is_some()),
                    ("preset", self.preset.is_some()),
                    ("equal_coupons", self.equal_coupons == Some(true)),
                    ("inflation", self.inflation.is_some()),
                ],
                "is for a fixed-coupon bond, and this one has a `reference_index`",
            ),
            None => (
                &[
                    ("quoted_margin", self.quoted_margin.is_some()),
                    ("lookback", self.lookback.is_some()),
                    ("observation_shift", self.observation_shift.is_some()),
                    ("lockout", self.lockout.is_some()),
                ],
                "is for a floating-rate note; give its `reference_index`",
            ),
        };
        given.iter().try_for_each(|&(field, is_given)| ensure(!is_given, field, Code::Conflict, || detail))?;
        if self.reference_index.is_some() {
            return Ok(());
        }
        let missing = || Invalid::new(Code::MissingField, "`coupon` is required").at("coupon");
        non_negative("coupon", self.coupon.ok_or_else(missing)?.0)?;
        let mut steps = self.coupon_schedule.iter().enumerate();
        steps.try_for_each(|(i, step)| non_negative("rate", step.rate.0).map(drop).at(i).at("coupon_schedule"))
    }

    /// What is given, over the preset's conventions, the index's or the defaults.
    pub(super) fn conventions(
        &self,
        today: Date,
        currency: Currency,
        index: Option<&Index>,
    ) -> Result<BondConventions, Invalid> {
        let usual = match (self.preset, index) {
            (Some(preset), _) => preset.conventions(today, currency).at("preset")?,
            (None, Some(index)) => BondConventions::floating(index),
            (None, None) => BondConventions::PLAIN,
        };
        let ex_dividend = match (self.ex_dividend_days, self.ex_dividend_period) {
            (None, None) => usual.ex_dividend,
            (Some(days), None) => ExDividend::BusinessDays(days),
            (None, Some(length)) => ExDividend::Period(length),
            (Some(_), Some(_)) => {
                let detail = "give `ex_dividend_days` or `ex_dividend_period`, not both";
                return Err(Invalid::new(Code::Conflict, detail).at("ex_dividend_period"));
            }
        };
        Ok(BondConventions {
            frequency: self.frequency.unwrap_or(usual.frequency),
            day_count: self.day_count.unwrap_or(usual.day_count),
            settlement_days: self.settlement_days.unwrap_or(usual.settlement_days),
            end_of_month: self.end_of_month.unwrap_or(usual.end_of_month),
            equal_coupons: self.equal_coupons.unwrap_or(usual.equal_coupons),
            yield_convention: self.yield_convention.unwrap_or(usual.yield_convention),
            simple_last_period: self.simple_last_period.unwrap_or(usual.simple_last_period),
            ex_dividend,
            ..usual
        })
    }
}
