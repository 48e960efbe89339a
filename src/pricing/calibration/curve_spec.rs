//! The ways to give a rate curve.

use serde::Deserialize;
use utoipa::ToSchema;

use super::Quote;
use super::extension::CurveExtension;
use super::quote::FuturesConvexity;
use crate::pricing::input::{Code, Entries, Invalid, Located, Rate, at_most, ensure, exactly_one, positive};
use crate::pricing::limits;
use crate::pricing::market::{Conventions, Currency, Curve, Index, Interpolation};
use crate::pricing::time::{Calendar, Date, DateOrTenor, DayCount};

/// A rate curve. Give one of `quotes`, `discount_factors`, `zero_rates` and `flat_rate`.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Curve)]
pub struct CurveSpec {
    /// Market quotes, in any order. Each sets one pillar.
    #[schema(value_type = Option<Vec<Quote>>)]
    pub quotes: Option<Entries<Quote>>,
    /// Discount factors, in any order.
    pub discount_factors: Option<Vec<GivenDiscountFactor>>,
    /// Zero rates, in any order.
    pub zero_rates: Option<Vec<GivenZeroRate>>,
    /// One zero rate for all dates: continuous, ACT/365F.
    pub flat_rate: Option<Rate>,
    /// Default `log_linear`.
    #[serde(default)]
    pub interpolation: Interpolation,
    /// For a curve not named after an index: the index whose conventions its quotes follow.
    pub index: Option<String>,
    /// For a curve with no index: its currency.
    pub currency: Option<Currency>,
    /// Makes it the curve that discounts its currency under collateral in this other one. FX quotes need it.
    pub collateral: Option<Currency>,
    /// The curve, in the same currency, that discounts its swap and basis quotes. Default the currency's.
    pub discount_curve: Option<String>,
    /// Turn-of-year and other jumps in the forward rate, which stay outside the interpolation. Default none.
    #[serde(default)]
    pub jumps: Vec<CurveJump>,
    /// The model that gives a convexity adjustment to each `future` that states none. Default no adjustment.
    pub futures_convexity: Option<FuturesConvexity>,
    /// Carries a curve of quotes past its last one at a constant spread to another. Default a flat forward rate.
    pub extension: Option<CurveExtension>,
}

/// Extra interest over a few days, such as the turn of a year.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CurveJump {
    /// The first day, such as the year's last business day. Days before `as_of` earn nothing.
    pub start: Date,
    /// The day on which it is over. Default the next business day.
    pub end: Option<Date>,
    /// The extra rate: simple interest, a year, on the index's day count (ACT/360 with no index).
    pub spread: Rate,
}

/// Jumps on one curve.
pub const JUMPS: usize = 200;

/// A discount factor on a date.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GivenDiscountFactor {
    /// A date, or an unadjusted tenor after `as_of`.
    pub date: DateOrTenor,
    /// Today's value of one unit paid then, above zero.
    pub value: f64,
}

/// A zero rate to a date.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GivenZeroRate {
    /// A date, or an unadjusted tenor after `as_of`.
    pub date: DateOrTenor,
    /// Continuous, ACT/365F.
    pub value: Rate,
}

impl CurveSpec {
    /// The index whose conventions the curve called `name` follows, if it has one.
    pub fn conventions<'a>(&self, name: &str, conventions: &'a Conventions) -> Result<Option<&'a Index>, Invalid> {
        match &self.index {
            Some(index) => conventions.index(index).map(Some).at("index"),
            None => Ok(conventions.find_index(name)),
        }
    }

    /// The calendar of a curve's own dates: its index's, else its currency's.
    pub(super) fn calendar<'a>(
        index: Option<&'a Index>,
        currency: Currency,
        conventions: &'a Conventions,
    ) -> &'a Calendar {
        index.map(|index| &index.calendar).or(conventions.currency_calendar(currency)).unwrap_or(Calendar::weekends())
    }

    pub(super) fn currency(&self, name: &str, conventions: &Conventions) -> Result<Currency, Invalid> {
        let Some(index) = self.conventions(name, conventions)? else {
            return self.currency.map_or_else(|| not_an_index(name, conventions), Ok);
        };
        let own = conventions.find_index(name).map(|own| own.currency);
        let agrees = [self.currency, own].into_iter().flatten().all(|currency| currency == index.currency);
        ensure(agrees, "", Code::Conflict, || {
            format!("{} is a {} index, and the curve's currency must agree", index.name, index.currency)
        })?;
        Ok(index.currency)
    }

    /// Puts the jumps on a curve. Points that were given stay where they are.
    pub(super) fn add_jumps(&self, curve: &mut Curve, calendar: &Calendar, day_count: DayCount) -> Result<(), Invalid> {
        at_most("", self.jumps.len(), JUMPS, "jumps")?;
        for (position, jump) in self.jumps.iter().enumerate() {
            let end = jump.end.unwrap_or(calendar.add_business_days(jump.start, 1));
            ensure(end > jump.start, "end", Code::OutOfRange, || format!("must be after the start, {}", jump.start))
                .at(position)?;
            let start = jump.start.max(curve.as_of());
            if end > start {
                let interest = jump.spread.0 * day_count.fraction(start, end, calendar);
                ensure(
                    interest.abs() < 1.0,
                    "spread",
                    Code::OutOfRange,
                    || "its interest must be less than the principal",
                )
                .at(position)?;
                curve.add_jump(start, end, interest.ln_1p());
            }
        }
        if self.flat_rate.is_none() {
            let jumped: Vec<f64> = curve.pillars().map(|date| curve.jumped(curve.as_of().years_to(date))).collect();
            curve.nodes_mut().iter_mut().zip(jumped).for_each(|(node, jumped)| *node += jumped);
        }
        Ok(())
    }

    /// The curve if it is given outright, or an empty one for its quotes to fill.
    pub(super) fn given(&self, as_of: Date) -> Result<Curve, Invalid> {
        exactly_one(&[
            ("quotes", self.quotes.is_some()),
            ("discount_factors", self.discount_factors.is_some()),
            ("zero_rates", self.zero_rates.is_some()),
            ("flat_rate", self.flat_rate.is_some()),
        ])?;
        let for_quotes = [
            ("discount_curve", self.discount_curve.is_some()),
            ("futures_convexity", self.futures_convexity.is_some()),
            ("extension", self.extension.is_some()),
        ];
        for (field, given) in for_quotes {
            ensure(!given || self.quotes.is_some(), field, Code::Conflict, || "applies only to a curve of `quotes`")?;
        }
        if let Some(rate) = self.flat_rate {
            return Ok(Curve::flat(as_of, rate.0));
        }
        if let Some(points) = &self.discount_factors {
            let nodes = points.iter().map(|point| Ok((point.date.from(as_of), positive("value", point.value)?.ln())));
            return through_nodes(as_of, self.interpolation, nodes).at("discount_factors");
        }
        if let Some(points) = &self.zero_rates {
            let node = |date: Date, rate: Rate| Ok((date, -rate.0 * as_of.years_to(date)));
            let nodes = points.iter().map(|point| node(point.date.from(as_of), point.value));
            return through_nodes(as_of, self.interpolation, nodes).at("zero_rates");
        }
        Ok(Curve::new(as_of, self.interpolation))
    }
}

pub(super) fn not_an_index<T>(name: &str, conventions: &Conventions) -> Result<T, Invalid> {
    let unknown = conventions.index(name).err().unwrap_or_default();
    let advice = "A curve with another name needs an `index` for its quotes, or else a `currency`";
    Err(Invalid::new(Code::UnknownName, format!("{unknown} {advice}")))
}

/// A curve through dates and log discount factors in any order. Errors point at a list position.
pub fn through_nodes(
    as_of: Date,
    interpolation: Interpolation,
    nodes: impl ExactSizeIterator<Item = Result<(Date, f64), Invalid>>,
) -> Result<Curve, Invalid> {
    at_most("", nodes.len(), limits::QUOTES_PER_CURVE, "points on a curve")?;
    let mut sorted = Vec::with_capacity(nodes.len());
    for (position, node) in nodes.enumerate() {
        let (date, log_discount) = node.at(position)?;
        ensure(date >= as_of, "date", Code::OutOfRange, || format!("{date} is before the market's date, {as_of}"))
            .at(position)?;
        ensure(date > as_of || log_discount == 0.0, "value", Code::OutOfRange, || "today's value must be 1")
            .at(position)?;
        sorted.extend((date > as_of).then_some((date, position, log_discount)));
    }
    ensure(!sorted.is_empty(), "", Code::MissingData, || format!("a curve needs at least one point after {as_of}"))?;
    sorted.sort_by_key(|&(date, position, _)| (date, position));
    if let Some([(date, first, _), (_, second, _)]) = sorted.array_windows().find(|[a, b]| a.0 == b.0) {
        return Err(Invalid::new(Code::Conflict, format!("point {first} is also on {date}; keep one")).at(second));
    }
    let mut curve = Curve::new(as_of, interpolation);
    sorted.into_iter().for_each(|(date, _, log_discount)| curve.push(date, log_discount));
    Ok(curve)
}
