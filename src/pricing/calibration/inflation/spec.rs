//! An inflation curve as a market gives it.

use std::collections::BTreeMap;

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::calibration::MarketSpec;
use crate::pricing::input::{
    Code, Invalid, Located, Note, Rate, ensure, looks_like_percent, nearest_hint, percent_doubt, within,
};
use crate::pricing::market::IndexObservation::{self, Flat, Interpolated};
use crate::pricing::market::{Currency, InflationCurve, Interpolation, Market, ObservationRule, missing_level};
use crate::pricing::product::InflationSwapPayoff;
use crate::pricing::time::{Calendar, Date, Tenor};

/// Each index's name, which starts with its currency, and its standard swap's spot lag, months of lag and observation.
const BUILT_IN: [(&str, u8, i32, IndexObservation); 5] = [
    ("EUR-HICPXT", 2, 3, Flat),
    ("EUR-FRCPI", 2, 3, Interpolated),
    ("GBP-RPI", 0, 2, Flat),
    ("USD-CPI", 2, 3, Interpolated),
    ("ZAR-CPI", 0, 4, Interpolated),
];

/// The swaps on one price index. Its published levels go in the market's `fixings`, under the same name.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = InflationCurve)]
pub struct InflationSpec {
    /// Swaps from the spot date, in any order.
    pub quotes: Vec<InflationQuote>,
    /// Twelve factors from January, which multiply each month's forward level. Only their ratios matter. Default none.
    pub seasonality: Option<Vec<f64>>,
    /// Between pillars: `log_linear` (default) in the index, or `linear_zero` in its yearly growth since the last fixing.
    pub interpolation: Option<Interpolation>,
    /// Required unless the index is built in.
    pub currency: Option<Currency>,
    /// How many months earlier a swap's date reads the index. Required unless the index is built in.
    pub observation_lag: Option<Tenor>,
    /// How a swap's date reads the index. Required unless the index is built in.
    pub observation: Option<IndexObservation>,
    /// The swaps' calendar. Default the currency's.
    pub calendar: Option<String>,
    /// Business days from today to a swap's start. Default the built-in index's, or else 2.
    pub spot_lag: Option<u8>,
}

/// The fixed rate at which a standard inflation swap is worth nothing.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InflationQuote {
    /// The kind of swap. Default `zero_coupon`.
    #[serde(default)]
    pub payoff: InflationSwapPayoff,
    /// From the spot date, in whole years.
    pub tenor: Tenor,
    /// A year.
    pub rate: Rate,
}

impl InflationQuote {
    pub fn label(&self) -> String {
        match self.payoff {
            InflationSwapPayoff::ZeroCoupon => format!("zero_coupon {}", self.tenor),
            InflationSwapPayoff::YearOnYear => format!("year_on_year {}", self.tenor),
        }
    }
}

/// Whether fixings under this name are a price index's levels.
pub fn is_price_index(name: &str, spec: &MarketSpec) -> bool {
    spec.inflation.contains_key(name) || BUILT_IN.iter().any(|index| index.0 == name)
}

impl InflationSpec {
    /// The curve with its conventions and history, and no pillars yet. The inner error is a level that it lacks.
    pub(super) fn unfitted(
        &self,
        name: &str,
        fixings: BTreeMap<Date, f64>,
        market: &Market,
    ) -> Result<Result<InflationCurve, Invalid>, Invalid> {
        ensure(market.conventions.find_index(name).is_none(), "", Code::Conflict, || {
            format!("`{name}` names an interest rate index")
        })?;
        let built_in = BUILT_IN.iter().find(|index| index.0 == name);
        let required = |field: &str| {
            let hint = nearest_hint(name, BUILT_IN.iter().map(|index| index.0));
            Invalid::new(Code::MissingField, format!("`{field}` is required, as `{name}` is not built in{hint}"))
                .at(field)
        };
        let currency = self.currency.or(built_in.and_then(|_| name[..3].parse().ok()));
        let currency = currency.ok_or_else(|| required("currency"))?;
        let (spot_lag, lag_months, observation) = match (built_in, self.observation_lag, self.observation) {
            (Some(&(_, spot_lag, lag, observation)), ..) => (spot_lag, lag, observation),
            (None, None, _) => return Err(required("observation_lag")),
            (None, _, observation) => (2, 0, observation.ok_or_else(|| required("observation"))?),
        };
        let rule = ObservationRule { lag_months, observation }.overridden(self.observation_lag, self.observation)?;
        let calendar = match &self.calendar {
            Some(name) => market.conventions.calendar(name).at("calendar")?,
            None => market.conventions.currency_calendar(currency).unwrap_or(Calendar::weekends()).clone(),
        };
        let interpolation = self.interpolation.unwrap_or(Interpolation::LogLinear);
        ensure(
            interpolation != Interpolation::MonotoneCubic,
            "interpolation",
            Code::Unsupported,
            || "an inflation curve is `log_linear` or `linear_zero`",
        )?;
        let spot_lag = self.spot_lag.unwrap_or(spot_lag);
        // The quotes grow from the level on their start date, which nothing in them can tell.
        let start = rule.reading(calendar.add_business_days(market.as_of, spot_lag.into()));
        let unpublished = start.months().map(|(month, _)| month).find(|month| !fixings.contains_key(month));
        let (None, Some((&month, &level))) = (unpublished, fixings.last_key_value()) else {
            return Ok(Err(missing_level(name, unpublished.unwrap_or(start.last_month()))));
        };
        Ok(Ok(InflationCurve {
            name: name.to_owned(),
            currency,
            calendar,
            spot_lag,
            rule,
            base: (month, level),
            fixings,
            seasonality: self.seasonal_factors().at("seasonality")?,
            interpolation,
            pillars: Vec::new(),
            holds_convexity: self.quotes.iter().any(|quote| quote.payoff == InflationSwapPayoff::YearOnYear),
        }))
    }

    fn seasonal_factors(&self) -> Result<[f64; 12], Invalid> {
        let Some(given) = &self.seasonality else { return Ok([1.0; 12]) };
        for (month, factor) in given.iter().enumerate() {
            within("", *factor, 0.8..=1.25).at(month)?;
        }
        given.as_slice().try_into().map_err(|_| {
            Invalid::new(Code::InvalidValue, format!("needs 12 factors, from January, not {}", given.len()))
        })
    }

    pub(super) fn doubts(&self) -> Vec<Note> {
        const USUAL: f64 = 0.02;
        const FAR_FROM_USUAL: f64 = 0.12;
        let quotes = self.quotes.iter().enumerate();
        quotes
            .filter(|(_, quote)| looks_like_percent(quote.rate.0, USUAL, FAR_FROM_USUAL))
            .map(|(i, quote)| {
                percent_doubt(quote.rate.0, "inflation is seldom so far from 2%").at("rate").at(i).at("quotes")
            })
            .collect()
    }
}
