//! From a market as given to one that prices.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::doubts::unit_doubts;
use super::fixings::add_fixings;
use super::names::Renamed;
use super::rate_curves::{self, Pillar, QuotedCurve};
use super::{MarketSpec, ModelFit};
use crate::pricing::input::{Code, Faults, Invalid, Located, at_most, ensure, positive};
use crate::pricing::limits;
use crate::pricing::market::{Conventions, FxDates, FxSpot, Market, shortest_route};
use crate::pricing::time::Date;

/// How well a built curve gives back one of its quotes.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct QuoteFit {
    /// The quote's type and tenor.
    pub label: String,
    /// The date it sets on the curve.
    pub pillar: Date,
    /// The number quoted; a rate or spread is a decimal, and a price is per 100.
    pub quote: f64,
    /// The same number as the built curve implies it.
    pub implied: f64,
    /// `implied` less `quote`.
    pub repricing_error: f64,
}

impl QuoteFit {
    pub fn new(label: String, pillar: Date, quote: f64, implied: f64) -> Self {
        Self { label, pillar, quote, implied, repricing_error: implied - quote }
    }

    pub fn max_error(fits: &[Self]) -> f64 {
        fits.iter().map(|fit| fit.repricing_error.abs()).fold(0.0, f64::max)
    }
}

/// A built market with what it was built from.
#[derive(Clone, Debug)]
pub struct Calibrated {
    pub spec: MarketSpec,
    pub market: Market,
    pub(super) quoted: Vec<QuotedCurve>,
    /// By credit curve, in the order of its quotes.
    pub credit_fits: IndexMap<String, Vec<QuoteFit>>,
    pub inflation_fits: IndexMap<String, Vec<QuoteFit>>,
    pub model_fit: ModelFit,
}

impl Calibrated {
    pub fn build(mut spec: MarketSpec) -> Result<Self, Invalid> {
        let conventions = spec.conventions()?;
        let renamed = Renamed::apply(&mut spec, &conventions)?;
        let mut built = Self::build_on(conventions, spec);
        renamed.restore(match &mut built {
            Ok(built) => &mut built.market.warnings,
            Err(invalid) => &mut invalid.0,
        });
        built
    }

    fn build_on(conventions: Arc<Conventions>, spec: MarketSpec) -> Result<Self, Invalid> {
        let mut market = Market {
            as_of: spec.as_of,
            warnings: conventions.warnings.clone(),
            conventions,
            curves: Default::default(),
            roles: Default::default(),
            fixings: Default::default(),
            fx: Default::default(),
            equities: spec.equities.clone(),
            credit: Default::default(),
            inflation: Default::default(),
            volatilities: Default::default(),
            dynamics: Default::default(),
            snapshot: None,
        };
        let prices =
            spec.equities.iter().map(|(name, equity)| positive("spot", equity.spot).at(name).at("equities").map(drop));
        let observed = [add_fixings(&spec, &mut market).at("fixings"), add_fx(&spec, &mut market).at("fx")];
        Faults::collect(observed.into_iter().chain(prices))?;
        let quoted = rate_curves::build(&spec, &mut market)?;
        at_most("credit", spec.credit.len(), limits::CREDIT_CURVES, "credit curves")?;
        let credit_fits = super::credit::build(&spec.credit, &mut market).at("credit")?;
        let inflation_fits = super::inflation::build(&spec, &mut market)?;
        let (volatilities, doubts) = spec.volatilities.build(&market).at("volatilities")?;
        market.volatilities = volatilities;
        market.warnings.extend(doubts.at("volatilities"));
        let model_fit = spec.model.build(&mut market).at("model")?;
        let doubts = unit_doubts(&spec, &market);
        market.warnings.extend(doubts);
        Ok(Self { spec, market, quoted, credit_fits, inflation_fits, model_fit })
    }

    /// The fit of a rate curve's quotes, in the order given. Empty if it has none.
    pub fn curve_fits(&self, name: &str) -> Vec<QuoteFit> {
        let Some(quoted) = self.quoted.iter().find(|quoted| quoted.name == name) else { return Vec::new() };
        let mut fits = quoted.unused.clone();
        fits.extend(quoted.pillars.iter().filter_map(|Pillar { position, label, instrument }| {
            let implied = instrument.implied(&self.market.curves);
            Some(((*position)?, QuoteFit::new(label.clone(), instrument.pillar, instrument.quote, implied)))
        }));
        fits.sort_by_key(|(position, _)| *position);
        fits.into_iter().map(|(_, fit)| fit).collect()
    }
}

fn add_fx(spec: &MarketSpec, market: &mut Market) -> Result<(), Invalid> {
    at_most("", spec.fx.len(), limits::DEFINITIONS, "FX rates")?;
    for (pair, rate) in &spec.fx {
        let implied = shortest_route(market.fx.keys().copied(), pair.foreign, pair.domestic);
        ensure(implied.is_none(), "", Code::Conflict, || {
            format!("{pair} already follows from the rates before it; leave it out")
        })
        .at(pair)?;
        let date = FxDates::new(&market.conventions, *pair).spot_date(spec.as_of);
        market.fx.insert(*pair, FxSpot { rate: positive("", *rate).at(pair)?, date });
    }
    Ok(())
}
