//! The price index of an inflation-linked bond.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Located, Note, Rate, at_most, ensure, exactly_one, positive, within};
use crate::pricing::limits;
use crate::pricing::market::{
    Currency, Curve, IndexObservation, InflationCurve, Interpolation, Market, ObservationRule,
};
use crate::pricing::time::{Date, DateOrTenor, Tenor};

/// How a bond's coupons and principal grow. Its price is per 100 of indexed principal. Give `rate`, `rates` or `index`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InflationLink {
    /// The reference index for the settlement date over that at issue, above zero.
    pub index_ratio: f64,
    /// One of the market's `inflation` curves, along which the reference index grows.
    pub index: Option<String>,
    /// With `index`: how many months earlier a date reads it. Default the longer of 3M and the lag of its swaps.
    pub observation_lag: Option<Tenor>,
    /// With `index`: how a date reads it. Default `interpolated`.
    pub observation: Option<IndexObservation>,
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

pub(super) struct Indexation<'a> {
    ratio: f64,
    growth: Growth<'a>,
}

/// The index over its level at settlement.
enum Growth<'a> {
    /// Held as a discount factor.
    Given(Curve),
    Quoted {
        curve: &'a InflationCurve,
        rule: ObservationRule,
        at_settlement: f64,
    },
}

impl InflationLink {
    pub(super) fn resolve<'a>(
        &self,
        market: &'a Market,
        currency: Currency,
        settlement: Date,
    ) -> Result<Indexation<'a>, Invalid> {
        exactly_one(&[
            ("rate", self.rate.is_some()),
            ("rates", self.rates.is_some()),
            ("index", self.index.is_some()),
        ])?;
        let ratio = positive("index_ratio", self.index_ratio)?;
        let Some(name) = &self.index else {
            let of_index =
                [("observation_lag", self.observation_lag.is_some()), ("observation", self.observation.is_some())];
            of_index
                .into_iter()
                .try_for_each(|(field, given)| ensure(!given, field, Code::Conflict, || "this needs an `index`"))?;
            return Ok(Indexation { ratio, growth: Growth::Given(self.given_growth(settlement)?) });
        };
        let curve = market.inflation_curve(name).at("index")?;
        ensure(curve.currency == currency, "index", Code::Conflict, || {
            format!("{name} is a {} index, and the bond is in {currency}", curve.currency)
        })?;
        // Linkers follow the Canadian model, even where swaps on their index read it flat or sooner.
        let rule =
            ObservationRule { lag_months: curve.rule.lag_months.max(3), observation: IndexObservation::Interpolated };
        let rule = rule.overridden(self.observation_lag, self.observation)?;
        let at_settlement = curve.level(rule.reading(settlement)).at("index")?;
        Ok(Indexation { ratio, growth: Growth::Quoted { curve, rule, at_settlement } })
    }

    fn given_growth(&self, settlement: Date) -> Result<Curve, Invalid> {
        let continuous = |field, rate: Rate| within(field, rate.0, -0.5..=10.0).map(f64::ln_1p);
        let Some(points) = &self.rates else {
            return Ok(Curve::flat(settlement, -continuous("rate", self.rate.unwrap_or_default())?));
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
        Ok(growth)
    }
}

impl Indexation<'_> {
    pub fn ratio(&self) -> f64 {
        self.ratio
    }

    pub fn growth(&self, date: Date) -> Result<f64, Invalid> {
        match &self.growth {
            Growth::Given(growth) => Ok(growth.discount(date)),
            Growth::Quoted { curve, rule, at_settlement } => {
                Ok(curve.level(rule.reading(date)).at("index").at("inflation")? / at_settlement)
            }
        }
    }

    /// That the bond outlasts the index's quotes.
    pub fn warning(&self, maturity: Date) -> Option<Note> {
        let Growth::Quoted { curve, rule, .. } = &self.growth else { return None };
        curve.extrapolation_warning(rule.reading(maturity).last_month()).map(|note| note.at("index").at("inflation"))
    }
}
