//! A credit curve from a table of default probabilities.

use serde::Deserialize;
use utoipa::ToSchema;

use super::QUOTES_PER_CREDIT_CURVE;
use crate::pricing::input::{Code, Invalid, Located, Rate, at_most, ensure, exactly_one, non_negative};
use crate::pricing::market::{Curve, Interpolation};
use crate::pricing::time::{Date, DateOrTenor};

/// The probability of a default by a date, as seen today. Give `cumulative` or `marginal`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GivenDefaultProbability {
    /// A date, or an unadjusted tenor after `as_of`.
    pub date: DateOrTenor,
    /// Of a default from today to `date`.
    pub cumulative: Option<Rate>,
    /// Of a default from the date before to `date`. It is not conditional on survival, so these add up to `cumulative`.
    pub marginal: Option<Rate>,
    /// What risk and scenarios add to the hazard rate since the date before.
    #[serde(skip)]
    pub(super) hazard_shift: f64,
}

impl GivenDefaultProbability {
    /// The cumulative probability, given that of the date before.
    fn cumulative_after(&self, before: f64) -> Result<f64, Invalid> {
        exactly_one(&[("cumulative", self.cumulative.is_some()), ("marginal", self.marginal.is_some())])?;
        let (field, total) = match self.cumulative {
            Some(Rate(total)) => ("cumulative", total),
            None => ("marginal", before + non_negative("marginal", self.marginal.unwrap_or_default().0)?),
        };
        ensure(total >= before, field, Code::OutOfRange, || {
            format!("cannot fall from {before} to {total}; the probability of one period alone is `marginal`")
        })?;
        ensure(total < 1.0, field, Code::OutOfRange, || {
            format!("the probability of a default by this date comes to {total}, and must be below 1")
        })?;
        Ok(total)
    }
}

/// Survival probabilities, with a flat hazard rate between one date and the next.
pub(super) fn survival(as_of: Date, points: &[GivenDefaultProbability]) -> Result<Curve, Invalid> {
    ensure(!points.is_empty(), "", Code::MissingData, || "a curve needs at least one probability")?;
    at_most("", points.len(), QUOTES_PER_CREDIT_CURVE, "probabilities on a credit curve")?;
    let mut curve = Curve::new(as_of, Interpolation::LogLinear);
    let (mut last, mut defaulted, mut shifted) = (as_of, 0.0, 0.0);
    for (position, point) in points.iter().enumerate() {
        let date = point.date.from(as_of);
        ensure(date > last, "date", Code::OutOfRange, || format!("{date} must be after {last}")).at(position)?;
        defaulted = point.cumulative_after(defaulted).at(position)?;
        shifted += point.hazard_shift * last.years_to(date);
        curve.push(date, (-defaulted).ln_1p() - shifted);
        last = date;
    }
    Ok(curve)
}
