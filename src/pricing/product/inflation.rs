//! The price index of an inflation-linked bond.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Located, Rate, at_most, ensure, exactly_one, positive, within};
use crate::pricing::limits;
use crate::pricing::market::{Curve, Interpolation};
use crate::pricing::time::{Date, DateOrTenor};

/// How a bond's coupons and principal grow. Its price is per 100 of indexed principal. Give `rate` or `rates`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InflationLink {
    /// The reference index for the settlement date over that at issue, above zero.
    pub index_ratio: f64,
    /// The reference index's expected growth from settlement: a year, compounded yearly, ACT/365F.
    pub rate: Option<Rate>,
    /// The same by date, in date order. The index is log-linear between them and keeps its last growth beyond.
    pub rates: Option<Vec<InflationRate>>,
}

/// A zero-coupon inflation rate.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InflationRate {
    /// A date, or an unadjusted tenor after settlement.
    pub date: DateOrTenor,
    /// The growth from settlement to then: a year, compounded yearly, ACT/365F.
    pub value: Rate,
}

pub(super) struct Indexation {
    ratio: f64,
    /// The index over its level at settlement, held as a discount factor.
    growth: Curve,
}

impl InflationLink {
    pub(super) fn resolve(&self, settlement: Date) -> Result<Indexation, Invalid> {
        exactly_one(&[("rate", self.rate.is_some()), ("rates", self.rates.is_some())])?;
        let continuous = |field, rate: Rate| within(field, rate.0, -0.5..=10.0).map(f64::ln_1p);
        let ratio = positive("index_ratio", self.index_ratio)?;
        let Some(points) = &self.rates else {
            let growth = Curve::flat(settlement, -continuous("rate", self.rate.unwrap_or_default())?);
            return Ok(Indexation { ratio, growth });
        };
        ensure(!points.is_empty(), "rates", Code::MissingData, || "needs at least one rate")?;
        at_most("rates", points.len(), limits::QUOTES_PER_CURVE, "points on a curve")?;
        let (mut growth, mut before) = (Curve::new(settlement, Interpolation::LogLinear), settlement);
        for (i, point) in points.iter().enumerate() {
            let date = point.date.from(settlement);
            let in_order = ensure(date > before, "date", Code::Conflict, || format!("{date} must be after {before}"));
            let rate = in_order.and(continuous("value", point.value)).at(i).at("rates")?;
            growth.push(date, rate * settlement.years_to(date));
            before = date;
        }
        Ok(Indexation { ratio, growth })
    }
}

impl Indexation {
    pub fn ratio(&self) -> f64 {
        self.ratio
    }

    pub fn growth(&self, date: Date) -> f64 {
        self.growth.discount(date)
    }
}
