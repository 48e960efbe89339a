//! The term rate of one period.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, IntoDeserializer, Visitor};
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Type};
use utoipa::openapi::{Ref, RefOr, Schema};

use super::formula::Formula;
use super::periods::{CalculationPeriod, Timing};
use crate::pricing::input::{Code, Invalid, Rate};
use crate::pricing::market::{CurveId, Index, Market};
use crate::pricing::product::Forecast;
use crate::pricing::time::{Date, Tenor};

/// What an odd period takes as the index's rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StubRate {
    Index,
    Interpolated,
    /// Linear between these two tenors of the index, which may be the same one.
    Tenors([Tenor; 2]),
    Agreed(f64),
}

/// How a leg reads a term index.
#[derive(Clone, Copy, Debug)]
pub struct TermFixing {
    /// Business days before the period's start, or its end if it is set in arrears.
    pub lag: u8,
    pub timing: Timing,
    /// The agreed rate of the first period.
    pub first: Option<f64>,
    /// For an odd first and an odd last period.
    pub stubs: [StubRate; 2],
}

impl TermFixing {
    pub fn standard(index: &Index) -> Self {
        Self { lag: index.fixing_lag, timing: Timing::InAdvance, first: None, stubs: [StubRate::Index; 2] }
    }

    #[inline]
    pub(super) fn date(&self, index: &Index, period: CalculationPeriod) -> Date {
        index.fixing_before(if self.timing == Timing::InAdvance { period.start } else { period.end }, self.lag)
    }

    #[inline]
    pub(super) fn stub_rate(&self, period: CalculationPeriod) -> StubRate {
        match self.first {
            Some(rate) if period.number == 0 => StubRate::Agreed(rate),
            _ => period.stub.map_or(StubRate::Index, |side| self.stubs[side]),
        }
    }
}

/// A rate's known part, and the forecast that makes up the rest.
pub type RateParts = (f64, Option<Forecast>);

/// A term rate is forecast over the index's own period, whatever period it is paid on.
#[inline]
pub fn term_rate(market: &Market, index: &Index, curve: CurveId, fixing: Date) -> Result<RateParts, Invalid> {
    if let Some(rate) = market.fixing(index, fixing)? {
        return Ok((rate, None));
    }
    let start = index.value_date(fixing);
    let end = index.period_end(start);
    let weight = index.fraction(start, end).recip();
    Ok((0.0, Some(Forecast { curve, fixing, start, end, weight, compounded: false })))
}

/// The market's fixing if it has one, and else the forward rate over the period's own dates. An overnight rate has no `fixing`.
pub(super) fn own_period_rate(
    market: &Market,
    (index, curve): (&Index, CurveId),
    CalculationPeriod { start, end, .. }: CalculationPeriod,
    fixing: Option<Date>,
) -> Formula {
    let fixed = fixing.and_then(|date| market.fixing(index, date).ok()?);
    // Under a count of business days, a period may have no length.
    let weight = Some(index.fraction(start, end).recip()).filter(|weight| weight.is_finite()).unwrap_or(0.0);
    let forecast =
        Forecast { curve, fixing: fixing.unwrap_or(start), start, end, weight, compounded: fixing.is_none() };
    fixed.map_or(Formula::Simple(0.0, Some(forecast)), Formula::known)
}

impl StubRate {
    /// The rate of one period under this rule.
    #[inline]
    pub(super) fn formula(
        self,
        market: &Market,
        (index, curve): (&Index, CurveId),
        fixing: Date,
        period: (Date, Date),
    ) -> Result<Formula, Invalid> {
        let named = |tenor| tenor_of(market, index, tenor);
        match self {
            Self::Index => term_rate(market, index, curve, fixing).map(|(known, rest)| Formula::Simple(known, rest)),
            Self::Agreed(rate) => Ok(Formula::known(rate)),
            Self::Interpolated => {
                interpolated_rate(market, nearest_tenors(market, index, fixing, period)?, fixing, period)
            }
            Self::Tenors([first, second]) => interpolated_rate(market, [named(first)?, named(second)?], fixing, period),
        }
    }
}

/// The same rate, as a known part and the forecasts that make up the rest.
pub fn one_period_rate(
    market: &Market,
    index: (&Index, CurveId),
    rule: StubRate,
    fixing: Date,
    period: (Date, Date),
) -> Result<(f64, Vec<Forecast>), Invalid> {
    let mut forecasts = Vec::new();
    Ok((rule.formula(market, index, fixing, period)?.expand(&market.curves, &mut forecasts), forecasts))
}

fn tenor_of<'a>(market: &'a Market, index: &Index, tenor: Tenor) -> Result<&'a Index, Invalid> {
    let mut tenors = market.conventions.indices().filter(|other| other.tenor == Some(tenor));
    tenors.find(|other| family(other) == family(index)).ok_or_else(|| {
        Invalid::new(Code::UnknownName, format!("{} has no tenor of {tenor}", family(index))).at("stub_rate")
    })
}

/// The nearest shorter and longer tenors that the market has.
fn nearest_tenors<'a>(
    market: &'a Market,
    index: &'a Index,
    fixing: Date,
    (start, end): (Date, Date),
) -> Result<[&'a Index; 2], Invalid> {
    let tenors = || other_tenors(market, index, fixing).map(|tenor| (tenor.period_end(start), tenor));
    let shorter = tenors().filter(|(own_end, _)| *own_end <= end).max_by_key(|(own_end, _)| *own_end);
    let longer = tenors().filter(|(own_end, _)| *own_end >= end).min_by_key(|(own_end, _)| *own_end);
    shorter.zip(longer).map(|((_, shorter), (_, longer))| [shorter, longer]).ok_or_else(|| {
        let side = if shorter.is_none() { "shorter" } else { "longer" };
        let detail = format!(
            "the stub from {start} to {end} needs a {side} tenor of {}; add its curve to the market, or give the rate",
            family(index)
        );
        Invalid::new(Code::MissingData, detail).at("stub_rate")
    })
}

/// Linear in calendar days between two tenors (section 8.3 of ISDA's 2006 definitions).
fn interpolated_rate(
    market: &Market,
    [shorter, longer]: [&Index; 2],
    fixing: Date,
    (start, end): (Date, Date),
) -> Result<Formula, Invalid> {
    let (short_end, long_end) = (shorter.period_end(start), longer.period_end(start));
    let share = if long_end != short_end { f64::from(end - short_end) / f64::from(long_end - short_end) } else { 0.0 };
    let part = |(tenor, share): (&Index, f64)| {
        let (known, forecast) = match market.fixing(tenor, fixing)? {
            Some(rate) => (rate, None),
            None => term_rate(market, tenor, market.projection(tenor)?, fixing)?,
        };
        Ok(Formula::Simple(known, forecast).times(share))
    };
    let parts = [(shorter, 1.0 - share), (longer, share)].into_iter().filter(|(_, share)| *share != 0.0);
    parts.map(part).collect::<Result<_, _>>().map(Formula::Sum)
}

/// The name that an index's tenors share: `EUR-EURIBOR` for `EUR-EURIBOR-6M`.
fn family(index: &Index) -> &str {
    index.name.rsplit_once('-').map_or(&index.name, |(family, _)| family)
}

/// The index's tenors for which the market has a curve, or that day's fixing.
fn other_tenors<'a>(market: &'a Market, index: &'a Index, fixing: Date) -> impl Iterator<Item = &'a Index> {
    let fixed =
        market.fixings.iter().filter(move |(_, history)| fixing <= market.as_of && history.contains_key(&fixing));
    let names = market.roles.by_name.keys().chain(fixed.map(|(name, _)| name));
    let indices = names.filter_map(|name| market.conventions.find_index(name));
    indices.filter(|other| other.tenor.is_some() && other.currency == index.currency && family(other) == family(index))
}

impl<'de> Deserialize<'de> for StubRate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(StubRateVisitor)
    }
}

struct StubRateVisitor;

impl Visitor<'_> for StubRateVisitor {
    type Value = StubRate;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("\"index\", \"interpolated\", tenors such as \"3M/6M\", or a rate")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<StubRate, E> {
        Rate::deserialize(value.into_deserializer()).map(|rate| StubRate::Agreed(rate.0))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<StubRate, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<StubRate, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<StubRate, E> {
        let (first, second) = text.split_once('/').unwrap_or((text, text));
        if let (Ok(first), Ok(second)) = (first.parse(), second.parse()) {
            return Ok(StubRate::Tenors([first, second]));
        }
        match (text, text.parse::<Rate>()) {
            ("index", _) => Ok(StubRate::Index),
            ("interpolated", _) => Ok(StubRate::Interpolated),
            (_, Ok(rate)) => Ok(StubRate::Agreed(rate.0)),
            (_, Err(cause)) => {
                Err(E::custom(format!("{cause}, or \"index\" or \"interpolated\", or tenors such as \"3M/6M\"")))
            }
        }
    }
}

impl utoipa::PartialSchema for StubRate {
    fn schema() -> RefOr<Schema> {
        OneOfBuilder::new()
            .item(ObjectBuilder::new().schema_type(Type::String).enum_values(Some(["index", "interpolated"])))
            .item(ObjectBuilder::new().schema_type(Type::String).pattern(Some("^[0-9]+[DWMYdwmy](/[0-9]+[DWMYdwmy])?$")))
            .item(Ref::from_schema_name("Rate"))
            .description(Some("`index`, `interpolated` between the index's tenors, one or two named tenors such as `3M/6M`, or an agreed rate."))
            .into()
    }
}

impl utoipa::ToSchema for StubRate {}
