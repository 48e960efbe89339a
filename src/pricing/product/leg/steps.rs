//! Notionals, rates and amounts that change from one period to the next.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Located, Rate, at_most, ensure, non_negative, positive};
use crate::pricing::limits;
use crate::pricing::time::{Date, Schedule};

/// A change of notional.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NotionalStep {
    /// It applies from the period that starts on this date, once both are rolled, or else from the next.
    pub date: Date,
    /// The notional outstanding from then on, zero or more.
    pub notional: f64,
}

/// A change of a fixed rate or a spread.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RateStep {
    /// It applies from the period that starts on this date, once both are rolled, or else from the next.
    pub date: Date,
    /// The rate from then on, a year.
    pub rate: Rate,
}

/// A change of the amount that each period pays.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AmountStep {
    /// It applies from the period that starts on this date, once both are rolled, or else from the next.
    pub date: Date,
    /// Each period's payment from then on.
    pub amount: f64,
}

pub trait Step {
    fn dated(&self) -> (Date, f64);
}

impl Step for NotionalStep {
    fn dated(&self) -> (Date, f64) {
        (self.date, self.notional)
    }
}

impl Step for RateStep {
    fn dated(&self) -> (Date, f64) {
        (self.date, self.rate.0)
    }
}

impl Step for AmountStep {
    fn dated(&self) -> (Date, f64) {
        (self.date, self.amount)
    }
}

/// A number and its later values.
#[derive(Debug)]
pub struct Stepped<'a, S> {
    pub initial: f64,
    steps: &'a [S],
}

impl<S> Clone for Stepped<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Stepped<'_, S> {}

impl<'a, S: Step> Stepped<'a, S> {
    pub const fn constant(initial: f64) -> Self {
        Self { initial, steps: &[] }
    }

    /// Checks the steps that a trade gives in `field`.
    pub fn new(initial: f64, field: &str, steps: &'a [S]) -> Result<Self, Invalid> {
        at_most(field, steps.len(), limits::PERIODS, "steps")?;
        for (i, [before, step]) in steps.array_windows().enumerate() {
            ensure(before.dated().0 < step.dated().0, "date", Code::Conflict, || "must be later than the step before")
                .at(i + 1)
                .at(field)?;
        }
        Ok(Self { initial, steps })
    }

    pub fn is_constant(&self) -> bool {
        self.steps.is_empty()
    }

    /// Its value in the period that begins on the adjusted date `start`.
    #[inline]
    pub fn for_period(&self, start: Date, schedule: &Schedule) -> f64 {
        let passed = self.steps.partition_point(|step| schedule.adjust(step.dated().0) <= start);
        passed.checked_sub(1).map_or(self.initial, |last| self.steps[last].dated().1)
    }
}

/// A notional through time.
#[derive(Clone, Copy, Debug)]
pub struct Notional<'a> {
    amounts: Stepped<'a, NotionalStep>,
    /// Positive when we receive the coupons.
    scale: f64,
}

impl<'a> Notional<'a> {
    /// One unit, received.
    pub const UNIT: Self = Self { amounts: Stepped::constant(1.0), scale: 1.0 };
    /// That of a leg which pays known amounts.
    pub const NONE: Self = Self { amounts: Stepped::constant(0.0), scale: 1.0 };

    /// Checks a trade's `notional` and `notional_schedule`.
    pub fn new(initial: f64, steps: &'a [NotionalStep]) -> Result<Self, Invalid> {
        let amounts = Stepped::new(positive("notional", initial)?, "notional_schedule", steps)?;
        for (i, step) in steps.iter().enumerate() {
            non_negative("notional", step.notional).at(i).at("notional_schedule")?;
        }
        Ok(Self { amounts, scale: 1.0 })
    }

    pub fn times(self, scale: f64) -> Self {
        Self { scale: self.scale * scale, ..self }
    }

    /// +1 when we receive the coupons, and −1 when we pay them.
    pub fn sign(&self) -> f64 {
        self.scale.signum()
    }

    #[inline]
    pub fn for_period(&self, start: Date, schedule: &Schedule) -> f64 {
        self.scale * self.amounts.for_period(start, schedule)
    }
}

/// Which changes of the notional are paid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NotionalExchange {
    /// Whether the receiver of the interest pays the notional at the start.
    pub initial: bool,
    /// Whether each change of the notional is paid.
    pub intermediate: bool,
    /// Whether the last period's notional comes back at the end.
    pub r#final: bool,
}

impl NotionalExchange {
    pub const ALL: Self = Self { initial: true, intermediate: true, r#final: true };
    pub const NONE: Self = Self { initial: false, intermediate: false, r#final: false };
}
