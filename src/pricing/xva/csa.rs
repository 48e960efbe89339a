//! Collateral agreements and margin calls.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, non_negative, within};
use crate::pricing::market::Currency;
use crate::pricing::math::simd::positive_part;
use crate::pricing::time::{Date, Tenor};

/// A credit support annex. Its amounts are in the request's `currency`.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Csa {
    /// Who posts. Default `both`.
    #[serde(default)]
    pub posting: Posting,
    /// How much we may owe before we post, zero or more. Default 0.
    #[serde(default)]
    pub own_threshold: f64,
    /// How much they may owe before they post, zero or more. Default 0.
    #[serde(default)]
    pub counterparty_threshold: f64,
    /// A smaller call is not made. Default 0.
    #[serde(default)]
    pub minimum_transfer: f64,
    /// Deliveries round up to a multiple of this, and returns round down. Default 0, for none.
    #[serde(default)]
    pub rounding: f64,
    /// Added to what we owe before our threshold applies, zero or more. Default 0.
    #[serde(default)]
    pub own_independent_amount: f64,
    /// Added to what they owe before their threshold applies, zero or more. Default 0.
    #[serde(default)]
    pub counterparty_independent_amount: f64,
    /// The share of the value that is collateralised, from 0 to 1. Default 1.
    pub collateralised_fraction: Option<Rate>,
    /// Calendar time between calls, counted from today. Default `1D`.
    pub call_frequency: Option<Tenor>,
    /// Calendar time from the last call that is met to close-out. Default `0D`; `14D` is usual.
    pub margin_period: Option<Tenor>,
    /// What happens to trade flows that fall due in the margin period. Default `unpaid`.
    #[serde(default)]
    pub margin_period_flows: MarginPeriodFlows,
    /// Today's balance: positive if we hold it, negative if we posted it. Default what today's value requires.
    pub collateral_held: Option<f64>,
    /// Paid on the balance on top of the overnight rate, a year. Default 0.
    #[serde(default)]
    pub rate_spread: Rate,
    /// The multiple of the overnight rate that is paid on the balance. Default 1.
    pub rate_multiple: Option<f64>,
    /// The currency of the collateral, which chooses the discount curves. Default the request's `currency`.
    pub currency: Option<Currency>,
}

/// Who posts collateral: a two-way agreement, or a one-way one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Posting {
    #[default]
    Both,
    CounterpartyOnly,
    OwnOnly,
}

/// `unpaid` flows stay in the exposure; `paid` ones leave it while the collateral stays as it was.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MarginPeriodFlows {
    #[default]
    Unpaid,
    Paid,
}

/// A checked agreement, from the side whose values are reported. A party that never posts has an infinite threshold.
#[derive(Clone, Copy, Debug)]
pub struct Agreement {
    own_threshold: f64,
    counterparty_threshold: f64,
    minimum_transfer: f64,
    rounding: f64,
    independent_amount: f64,
    fraction: f64,
    pub call_days: i32,
    pub margin_days: i32,
    pub flows: MarginPeriodFlows,
    pub held: Option<f64>,
    pub rate_spread: f64,
    /// The multiple of the overnight rate, less one.
    pub rate_excess: f64,
}

impl Csa {
    /// A `sign` of −1 gives the counterparty's side.
    pub fn agreement(&self, sign: f64) -> Result<Agreement, Invalid> {
        let threshold = |field, amount, silent_under| {
            let silent = self.posting == silent_under;
            ensure(
                !silent || amount == 0.0,
                field,
                Code::Conflict,
                || "this party never posts, so it has no threshold",
            )?;
            non_negative(field, amount).map(|amount| if silent { f64::INFINITY } else { amount })
        };
        let own = threshold("own_threshold", self.own_threshold, Posting::CounterpartyOnly)?;
        let theirs = threshold("counterparty_threshold", self.counterparty_threshold, Posting::OwnOnly)?;
        let days = |field, tenor: Option<Tenor>, least: f64| {
            let days = tenor.map_or(least, |tenor| (tenor.years() * 365.0).round());
            ensure((least..=366.0).contains(&days), field, Code::OutOfRange, || format!("must be from {least}D to 1Y"))
                .map(|()| days as i32)
        };
        let independent_amount = non_negative("counterparty_independent_amount", self.counterparty_independent_amount)?
            - non_negative("own_independent_amount", self.own_independent_amount)?;
        Ok(Agreement {
            own_threshold: if sign > 0.0 { own } else { theirs },
            counterparty_threshold: if sign > 0.0 { theirs } else { own },
            minimum_transfer: non_negative("minimum_transfer", self.minimum_transfer)?,
            rounding: non_negative("rounding", self.rounding)?,
            independent_amount: sign * independent_amount,
            fraction: within(
                "collateralised_fraction",
                self.collateralised_fraction.map_or(1.0, |share| share.0),
                0.0..=1.0,
            )?,
            call_days: days("call_frequency", self.call_frequency, 1.0)?,
            margin_days: days("margin_period", self.margin_period, 0.0)?,
            flows: self.margin_period_flows,
            held: self.collateral_held.map(|held| sign * held),
            rate_spread: self.rate_spread.0,
            rate_excess: within("rate_multiple", self.rate_multiple.unwrap_or(1.0), 0.0..=10.0)? - 1.0,
        })
    }
}

impl Agreement {
    /// The balance that a value calls for: positive if we hold it.
    #[inline(always)]
    pub fn required(&self, value: f64) -> f64 {
        let owed = self.fraction * value + self.independent_amount;
        positive_part(owed - self.counterparty_threshold) - positive_part(-owed - self.own_threshold)
    }

    /// The derivative of [`Self::required`].
    #[inline(always)]
    pub fn slope(&self, value: f64) -> f64 {
        let owed = self.fraction * value + self.independent_amount;
        if owed >= self.counterparty_threshold || owed <= -self.own_threshold { self.fraction } else { 0.0 }
    }

    /// Whether the balance depends on the one before.
    pub fn has_memory(&self) -> bool {
        self.minimum_transfer > 0.0 || self.rounding > 0.0
    }

    /// The balance once the call on `value` has been met.
    #[inline(always)]
    pub fn after_call(&self, value: f64, held: f64) -> f64 {
        let required = self.required(value);
        // When the balance changes sides, all of it goes back and the new side starts from nothing.
        let from = if required * held < 0.0 { 0.0 } else { held };
        let side = if from + required < 0.0 { -1.0 } else { 1.0 };
        // The holder's balance rounds up, whether it is growing or shrinking. The allowance keeps
        // an exact multiple from being pushed over by its own rounding error.
        let rounded = from + side * (side * (required - from) / self.rounding - 1e-9).ceil() * self.rounding;
        let balance = if self.rounding > 0.0 { rounded } else { required };
        if (required - held).abs() < self.minimum_transfer { held } else { balance }
    }

    /// The date of the last call that is met before a close-out on `date`, unless that is before today.
    pub fn last_call(&self, as_of: Date, date: Date) -> Option<Date> {
        let days = date - as_of - self.margin_days;
        (days >= 0).then(|| as_of + days / self.call_days * self.call_days)
    }
}

/// Today's position under a CSA.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CallRequest {
    /// The netting set's value to us today.
    pub value: f64,
    /// Today's balance: positive if we hold it, negative if we posted it. Default the CSA's, else 0.
    pub collateral_held: Option<f64>,
    /// The agreement, in the currency of `value`.
    pub csa: Csa,
}

/// Today's margin call. Amounts are positive when they come to us or we hold them.
#[derive(Debug, Serialize, ToSchema)]
pub struct CallResponse {
    /// The transfer, after the minimum and rounding.
    pub call: f64,
    /// The balance that the value calls for.
    pub required: f64,
    /// `required` less today's balance.
    pub shortfall: f64,
    /// The balance once the call is met.
    pub collateral_after: f64,
    /// The value less that balance.
    pub exposure_after: f64,
}

pub fn margin_call(request: &CallRequest) -> Result<CallResponse, Invalid> {
    let agreement = request.csa.agreement(1.0).at("csa")?;
    let differ = request.collateral_held.zip(agreement.held).is_some_and(|(here, there)| here != there);
    ensure(!differ, "collateral_held", Code::Conflict, || "the CSA gives another balance; keep one")?;
    let held = request.collateral_held.or(agreement.held).unwrap_or(0.0);
    let (required, after) = (agreement.required(request.value), agreement.after_call(request.value, held));
    Ok(CallResponse {
        call: after - held,
        required,
        shortfall: required - held,
        collateral_after: after,
        exposure_after: request.value - after,
    })
}
