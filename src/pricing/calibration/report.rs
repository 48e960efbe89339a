//! What `/v1/curves/build` says about a market.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::jacobian::ZeroRateJacobian;
use super::{Calibrated, CreditReport, InflationReport, MarketRef, ModelFit, QuoteFit};
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Curve, Index, Interpolation, Market, Pair, Version};
use crate::pricing::time::{Calendar, Date, DateOrTenor, DayCount};

/// A market to build, and where to read its curves.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BuildRequest {
    /// The market to build.
    pub market: MarketRef,
    /// Where to read every curve: dates, or unadjusted tenors after `as_of`.
    #[serde(default)]
    pub dates: Vec<DateOrTenor>,
    /// Whether to give the derivative of every pillar's zero rate to every quote. Default false.
    #[serde(default)]
    pub jacobian: bool,
}

/// A built market.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct BuildResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// Rate curves by name.
    pub curves: IndexMap<String, CurveReport>,
    /// The discount curves under other collateral that follow from the market's FX curves, if it has any.
    pub implied_curves: Option<Vec<ImpliedCurveReport>>,
    /// By the code of each of the market's `collateral_choices`, if it has any: what is delivered, in date order.
    #[schema(value_type = Option<std::collections::BTreeMap<String, Vec<CheapestCollateral>>>)]
    pub cheapest_to_deliver: Option<IndexMap<Currency, Vec<CheapestCollateral>>>,
    /// By pair of the market's `fx`, if it has any: the outright rate at each of the request's `dates`.
    #[schema(value_type = Option<std::collections::BTreeMap<String, Vec<FxOutright>>>)]
    pub fx_forwards: Option<IndexMap<Pair, Vec<FxOutright>>>,
    /// How zero rates move with quotes, on request.
    pub jacobian: Option<ZeroRateJacobian>,
    /// Credit curves by name.
    pub credit: IndexMap<String, CreditReport>,
    /// Inflation curves by price index, if the market has any.
    pub inflation: Option<IndexMap<String, InflationReport>>,
    /// The models that were calibrated.
    pub model: ModelFit,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// A discount curve that keeps FX forwards the same under another collateral currency.
#[derive(Debug, Serialize, ToSchema)]
pub struct ImpliedCurveReport {
    /// The currency that it discounts.
    pub currency: Currency,
    /// The currency of the collateral.
    pub collateral: Currency,
    /// The curve at the request's `dates`, in their order.
    pub points: Vec<CurvePoint>,
}

/// The collateral that pays most, until the next entry's date.
#[derive(Debug, Serialize, ToSchema)]
pub struct CheapestCollateral {
    /// The first day.
    pub from: Date,
    /// Its currency.
    pub currency: Currency,
}

/// A forward exchange rate.
#[derive(Debug, Serialize, ToSchema)]
pub struct FxOutright {
    /// The value date.
    pub date: Date,
    /// Units of the pair's second currency for one of the first.
    pub outright: f64,
}

/// A built rate curve.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CurveReport {
    /// Its currency.
    pub currency: Currency,
    /// The other currency under whose collateral it discounts, if any.
    pub collateral: Option<Currency>,
    /// How it runs between pillars.
    pub interpolation: Interpolation,
    /// The curve at its pillars, in date order.
    pub pillars: Vec<CurvePoint>,
    /// The curve at the request's `dates`, in their order.
    pub points: Vec<CurvePoint>,
    /// Its quotes in the order given, each repriced on it.
    pub quotes: Vec<QuoteFit>,
    /// The largest absolute repricing error, in its quote's unit.
    pub max_repricing_error: f64,
}

/// A rate curve on one date.
#[derive(Debug, Serialize, ToSchema)]
pub struct CurvePoint {
    /// The date.
    pub date: Date,
    /// Today's value of one unit paid then.
    pub discount_factor: f64,
    /// From today: a decimal, continuous, ACT/365F.
    pub zero_rate: f64,
    /// The index's simple rate for one period from this date, as a decimal. With no index, one day's on ACT/365F.
    pub forward_rate: f64,
}

impl CurvePoint {
    fn new(curve: &Curve, index: Option<&Index>, date: Date) -> Self {
        let one_day = (date + 1, DayCount::Act365F, Calendar::weekends());
        let (end, day_count, calendar) =
            index.map_or(one_day, |index| (index.period_end(date), index.day_count, &index.calendar));
        // Business days do not count a period that starts on a holiday, so it takes the next one's rate.
        let (start, end) = match day_count {
            DayCount::Bus252 if !calendar.is_business_day(date) => {
                let start = calendar.add_business_days(date, 0);
                (start, index.map_or(end, |index| index.period_end(start)))
            }
            _ => (date, end),
        };
        Self {
            date,
            discount_factor: curve.discount(date),
            zero_rate: curve.zero_rate(date),
            forward_rate: curve.forward_rate(start, end, day_count, calendar),
        }
    }
}

pub fn report(calibrated: &Calibrated, request: &BuildRequest) -> Result<BuildResponse, Invalid> {
    let Calibrated { spec, market, .. } = calibrated;
    let rows = request.dates.len() * (market.curves.0.len() + spec.fx.len() + spec.credit.len() + spec.inflation.len());
    at_most("dates", rows, limits::REPORTED_ROWS, "points over all curves")?;
    let dates = request.dates.iter().map(|date| date.from(market.as_of)).enumerate().map(|(position, date)| {
        ensure(date >= market.as_of, "", Code::OutOfRange, || {
            format!("{date} is before the market's date, {}", market.as_of)
        })
        .map(|()| date)
        .at(position)
    });
    let dates = Faults::collect(dates).at("dates")?;

    let mut warnings = market.request_warnings();
    let mut curves = IndexMap::new();
    for (name, role) in &market.roles.by_name {
        let curve = &market.curves[role.id];
        let index = spec.curves[name].conventions(name, &market.conventions)?;
        let quotes = calibrated.curve_fits(name);
        let beyond =
            dates.iter().enumerate().find_map(|(i, date)| Some(market.extrapolation_warning(role.id, *date)?.at(i)));
        warnings.extend(beyond.map(|note| note.at("dates")));
        let report = CurveReport {
            currency: role.currency,
            collateral: role.collateral,
            interpolation: curve.interpolation(),
            pillars: curve.pillars().map(|date| CurvePoint::new(curve, index, date)).collect(),
            points: dates.iter().map(|date| CurvePoint::new(curve, index, *date)).collect(),
            max_repricing_error: QuoteFit::max_error(&quotes),
            quotes,
        };
        curves.insert(name.clone(), report);
    }
    let credit = market.credit.keys().map(|name| (name.clone(), CreditReport::new(calibrated, name, &dates))).collect();
    let mut inflation = IndexMap::new();
    for (name, curve) in &market.inflation {
        let Ok(curve) = curve
            .as_ref()
            .inspect_err(|unbuilt| warnings.extend(unbuilt.0.clone().at(name).at("inflation").at("market")))
        else {
            continue;
        };
        let beyond = |(i, date): (usize, &Date)| {
            Some(curve.extrapolation_warning(curve.rule.reading(*date).last_month())?.at(i))
        };
        warnings.extend(dates.iter().enumerate().find_map(beyond).map(|note| note.at("dates")));
        inflation
            .insert(name.clone(), InflationReport::new(curve, &calibrated.inflation_fits[name], &dates).at("dates")?);
    }
    Ok(BuildResponse {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        curves,
        implied_curves: Some(implied_curves(market, &dates)).filter(|curves| !curves.is_empty()),
        cheapest_to_deliver: Some(cheapest_to_deliver(market)).filter(|choices| !choices.is_empty()),
        fx_forwards: Some(fx_forwards(market, &dates)).filter(|pairs| !pairs.is_empty()),
        jacobian: request.jacobian.then(|| ZeroRateJacobian::new(calibrated).at("jacobian")).transpose()?,
        credit,
        inflation: Some(inflation).filter(|curves| !curves.is_empty()),
        model: calibrated.model_fit.clone(),
        warnings,
    })
}

fn implied_curves(market: &Market, dates: &[Date]) -> Vec<ImpliedCurveReport> {
    let curves = market.roles.under_collateral.iter().map(|(currencies, id)| (*currencies, &market.curves[*id]));
    curves
        .filter(|(_, curve)| !curve.factors().is_empty())
        .map(|((currency, collateral), curve)| {
            let points = dates.iter().map(|date| CurvePoint::new(curve, None, *date)).collect();
            ImpliedCurveReport { currency, collateral, points }
        })
        .collect()
}

fn cheapest_to_deliver(market: &Market) -> IndexMap<Currency, Vec<CheapestCollateral>> {
    let entry = |&(from, currency): &(Date, Currency)| CheapestCollateral { from, currency };
    market
        .roles
        .cheapest_to_deliver
        .iter()
        .map(|(code, switches)| (*code, switches.iter().map(entry).collect()))
        .collect()
}

/// A pair is left out if one of its currencies has no discount curve.
fn fx_forwards(market: &Market, dates: &[Date]) -> IndexMap<Pair, Vec<FxOutright>> {
    let outrights = |pair| {
        let at = |&date| Some(FxOutright { date, outright: market.fx_forward(pair, date).ok()? });
        dates.iter().map(at).collect::<Option<Vec<_>>>().filter(|outrights| !outrights.is_empty())
    };
    market.fx.keys().filter_map(|&pair| Some((pair, outrights(pair)?))).collect()
}
