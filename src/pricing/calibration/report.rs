//! What `/v1/curves/build` says about a market.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::{Calibrated, CreditReport, MarketRef, ModelFit, QuoteFit};
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Curve, Index, Interpolation, Version};
use crate::pricing::time::{Date, DateOrTenor, DayCount};

/// A market to build, and where to read its curves.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BuildRequest {
    /// The market to build.
    pub market: MarketRef,
    /// Where to read every curve: dates, or unadjusted tenors after `as_of`.
    #[serde(default)]
    pub dates: Vec<DateOrTenor>,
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
    /// Credit curves by name.
    pub credit: IndexMap<String, CreditReport>,
    /// The models that were calibrated.
    pub model: ModelFit,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// A built rate curve.
#[derive(Debug, Serialize, ToSchema)]
pub struct CurveReport {
    /// Its currency.
    pub currency: Currency,
    /// How it runs between pillars.
    pub interpolation: Interpolation,
    /// The curve at its pillars, in date order.
    pub pillars: Vec<CurvePoint>,
    /// The curve at the request's `dates`, in their order.
    pub points: Vec<CurvePoint>,
    /// Its quotes in the order given, each repriced on it.
    pub quotes: Vec<QuoteFit>,
    /// The largest absolute repricing error, as a decimal rate.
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
        let (end, day_count) =
            index.map_or((date + 1, DayCount::Act365F), |index| (index.period_end(date), index.day_count));
        Self {
            date,
            discount_factor: curve.discount(date),
            zero_rate: curve.zero_rate(date),
            forward_rate: curve.forward_rate(date, end, day_count),
        }
    }
}

pub fn report(calibrated: &Calibrated, request: &BuildRequest) -> Result<BuildResponse, Invalid> {
    let Calibrated { spec, market, .. } = calibrated;
    let rows = request.dates.len() * (spec.curves.len() + spec.credit.len());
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
            interpolation: curve.interpolation(),
            pillars: curve.pillars().map(|date| CurvePoint::new(curve, index, date)).collect(),
            points: dates.iter().map(|date| CurvePoint::new(curve, index, *date)).collect(),
            max_repricing_error: QuoteFit::max_error(&quotes),
            quotes,
        };
        curves.insert(name.clone(), report);
    }
    let credit = market.credit.keys().map(|name| (name.clone(), CreditReport::new(calibrated, name, &dates))).collect();
    Ok(BuildResponse {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        curves,
        credit,
        model: calibrated.model_fit.clone(),
        warnings,
    })
}
