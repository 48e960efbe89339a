//! Two-factor short-rate parameters from swaption volatilities.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::option_model::{Checked, ForecastDrift, LARGEST_MEAN_REVERSION, LARGEST_VOLATILITY, TwoCurveModel};
use crate::pricing::calibration::{Calibrated, MarketRef, SwaptionFit, SwaptionTarget, VolatilityType};
use crate::pricing::input::{Code, Entries, Invalid, Located, Note, Progress, Rate, at_most, ensure, positive};
use crate::pricing::limits;
use crate::pricing::market::{CurveId, Index, Market, Quoting, Version};
use crate::pricing::model::{Coupling, ShortRate, Strip, TwoFactor};
use crate::pricing::product::{Resolver, Right, Swaption};
use crate::pricing::time::Date;

/// The optimiser may try this many points for each free parameter.
const PATIENCE: usize = 30;
/// A volatility that is missed by more than this share of itself draws a warning.
const LARGEST_QUIET_MISS: f64 = 0.05;

/// A two-factor model to fit to swaptions.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OptionFitRequest {
    /// The market whose curves discount and forecast.
    pub market: MarketRef,
    /// Where the search starts: an `fx_analogy` or `discount_plus_spread` model.
    pub model: TwoCurveModel,
    /// The parameters that keep their starting values. Default none.
    #[serde(default)]
    pub fixed: Vec<TwoFactorParameter>,
    /// The term index of the swaptions' swaps.
    pub index: String,
    /// The swaptions. Default the market's at-the-money `volatilities` for the index.
    #[schema(value_type = Option<Vec<SwaptionTarget>>)]
    pub swaptions: Option<Entries<SwaptionTarget>>,
    /// How the volatilities of `swaptions` are quoted. Required with them.
    pub volatility_type: Option<VolatilityType>,
    /// Added to rates and strikes under `lognormal`. Default 0.
    #[serde(default)]
    pub shift: Rate,
}

/// One parameter of a two-factor model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
pub enum TwoFactorParameter {
    #[serde(rename = "discount.mean_reversion")]
    DiscountMeanReversion,
    #[serde(rename = "discount.volatility")]
    DiscountVolatility,
    #[serde(rename = "forecast.mean_reversion")]
    ForecastMeanReversion,
    #[serde(rename = "forecast.volatility")]
    ForecastVolatility,
    #[serde(rename = "spread.mean_reversion")]
    SpreadMeanReversion,
    #[serde(rename = "spread.volatility")]
    SpreadVolatility,
    #[serde(rename = "correlation")]
    Correlation,
}

/// A fitted model.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct OptionFitResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The parameters, in the form that `/v1/options/price` takes.
    pub model: FittedTwoFactor,
    /// The root mean square of the swaptions' `error`, as a decimal volatility.
    pub rms_error: f64,
    /// Each swaption in the order given.
    pub swaptions: Vec<SwaptionFit>,
    /// Doubts about the inputs and the fit.
    pub warnings: Vec<Note>,
}

/// A two-factor model's parameters.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct FittedTwoFactor {
    /// `fx_analogy` or `discount_plus_spread`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// The discount curve's short rate.
    pub discount: FittedFactor,
    /// Under `fx_analogy`, the forecast curve's short rate.
    pub forecast: Option<FittedFactor>,
    /// Under `discount_plus_spread`, the spread.
    pub spread: Option<FittedFactor>,
    /// Between the two factors.
    pub correlation: f64,
    /// As in the request.
    pub drift: ForecastDrift,
}

/// One factor's parameters.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct FittedFactor {
    /// A year.
    pub mean_reversion: f64,
    /// Normal, a year, as a decimal.
    pub volatility: f64,
}

/// A quote as the out-of-the-money swaption on one unit.
struct Target {
    swaption: Swaption,
    strip: Strip,
    volatility: f64,
    price: f64,
    /// The price's derivative to the logarithm of the volatility.
    vega: f64,
}

impl OptionFitRequest {
    pub fn fit(&self, calibrated: &Calibrated, progress: &Progress) -> Result<OptionFitResponse, Invalid> {
        let market = &calibrated.market;
        let Checked::ShortRates(start) = self.model.checked().at("model")? else {
            return Err(Invalid::new(Code::Unsupported, "must be `fx_analogy` or `discount_plus_spread`")
                .at("type")
                .at("model"));
        };
        let (quoting, targets) = self.targets(calibrated)?;
        let free = self.free_parameters(start.coupling)?;
        ensure(targets.len() >= free.len(), "swaptions", Code::MissingData, || {
            format!(
                "{} swaptions cannot fix {} parameters; add more, or list some in `fixed`",
                targets.len(),
                free.len()
            )
        })?;
        let mut search = Search::new(market, &targets, start, free, progress);
        search.misses(&search.angles).at("model")?;
        let mut warnings = market.request_warnings();
        if !search.free.is_empty() {
            progress.expect((PATIENCE * (search.free.len() + 1).pow(2)) as u64);
            let (ended, report) = LevenbergMarquardt::new()
                .with_ftol(1e-6)
                .with_xtol(1e-9)
                .with_stepbound(0.5)
                .with_patience(PATIENCE)
                .minimize(search);
            progress.advance(0)?;
            let detail = "the search ended before it settled; these swaptions barely tell some parameters apart, so consider `fixed`";
            warnings
                .extend((!report.termination.was_successful()).then(|| Note::new(Code::Doubtful, detail).at("model")));
            search = ended;
        }
        let model = search.model(&search.angles);
        let swaptions: Vec<_> =
            targets.iter().map(|target| target.fit(market, &model, quoting)).collect::<Result<_, _>>()?;
        warnings.extend(self.miss_warning(&swaptions).into_iter().chain(search.edge_warning()));
        Ok(OptionFitResponse {
            as_of: market.as_of,
            snapshot: market.snapshot.clone(),
            model: FittedTwoFactor::new(self.model.tag(), &model),
            rms_error: (swaptions.iter().map(|fit| fit.error * fit.error).sum::<f64>() / swaptions.len() as f64).sqrt(),
            swaptions,
            warnings,
        })
    }

    fn targets(&self, calibrated: &Calibrated) -> Result<(Quoting, Vec<Target>), Invalid> {
        let market = &calibrated.market;
        let index = Resolver { market, collateral: None }.index("index", &self.index)?;
        ensure(index.0.tenor.is_some(), "index", Code::Unsupported, || "must be a term index")?;
        let (quoting, quotes) = match &self.swaptions {
            Some(quotes) => {
                let missing = || Invalid::new(Code::MissingField, "is required with `swaptions`").at("volatility_type");
                (self.volatility_type.ok_or_else(missing)?.quoting(self.shift)?, quotes.clone())
            }
            None => self.market_quotes(calibrated)?,
        };
        ensure(!quotes.is_empty(), "swaptions", Code::MissingData, || "needs at least one swaption")?;
        at_most("swaptions", quotes.len(), limits::CALIBRATION_SWAPTIONS, "swaptions")?;
        Ok((quoting, quotes.try_map(|_, quote| Target::new(market, index, quoting, quote)).at("swaptions")?))
    }

    fn market_quotes(&self, calibrated: &Calibrated) -> Result<(Quoting, Entries<SwaptionTarget>), Invalid> {
        let unused = self.volatility_type.is_none() && self.shift.0 == 0.0;
        ensure(unused, "swaptions", Code::MissingField, || "is required with `volatility_type` or `shift`")?;
        let missing =
            || Invalid::new(Code::MissingData, "is required, as the market has no swaption volatilities for the index");
        let grid = calibrated.spec.volatilities.swaptions.get(&self.index).ok_or_else(missing).at("swaptions")?;
        let quotes = grid.expiries.iter().zip(&grid.volatilities).flat_map(|(&expiry, row)| {
            grid.tenors.iter().zip(row).map(move |(&tenor, &volatility)| SwaptionTarget {
                expiry,
                tenor,
                volatility,
                strike: None,
            })
        });
        Ok((grid.volatility_type.quoting(grid.shift)?, quotes.collect()))
    }

    /// Positions in [`parameters`].
    fn free_parameters(&self, coupling: Coupling) -> Result<Vec<usize>, Invalid> {
        use TwoFactorParameter::*;
        let second = match coupling {
            Coupling::OwnRate => [ForecastMeanReversion, ForecastVolatility],
            Coupling::Spread => [SpreadMeanReversion, SpreadVolatility],
        };
        let names = [DiscountMeanReversion, DiscountVolatility, second[0], second[1], Correlation];
        if let Some(stray) = self.fixed.iter().position(|name| !names.contains(name)) {
            return Err(Invalid::new(Code::Conflict, format!("is not a parameter of `{}`", self.model.tag()))
                .at(stray)
                .at("fixed"));
        }
        Ok((0..names.len()).filter(|&i| !self.fixed.contains(&names[i])).collect())
    }

    fn miss_warning(&self, fits: &[SwaptionFit]) -> Option<Note> {
        let miss = |fit: &SwaptionFit| fit.error / fit.volatility;
        let worst = fits.iter().max_by(|a, b| miss(a).abs().total_cmp(&miss(b).abs()))?;
        let detail = format!(
            "it misses the {} swaption of {} by {:+.1}% of its volatility",
            worst.tenor,
            worst.expiry,
            100.0 * miss(worst)
        );
        (miss(worst).abs() > LARGEST_QUIET_MISS).then(|| Note::new(Code::Doubtful, detail).at("model"))
    }
}

impl FittedTwoFactor {
    fn new(kind: &'static str, model: &TwoFactor) -> Self {
        let [discount, second] =
            model.factors.map(|ShortRate { mean_reversion, volatility }| FittedFactor { mean_reversion, volatility });
        Self {
            kind,
            discount,
            forecast: (model.coupling == Coupling::OwnRate).then_some(second),
            spread: (model.coupling == Coupling::Spread).then_some(second),
            correlation: model.correlation,
            drift: if model.fitted { ForecastDrift::Fitted } else { ForecastDrift::Unadjusted },
        }
    }
}

impl Target {
    fn new(
        market: &Market,
        index: (&Index, CurveId),
        quoting: Quoting,
        quote: &SwaptionTarget,
    ) -> Result<Self, Invalid> {
        let volatility =
            positive("", quote.volatility.0).and(quoting.volatility(quote.volatility.0)).at("volatility")?;
        let dates = (index.0.expiry_date(market.as_of, quote.expiry), quote.tenor);
        let on = |right| Swaption::standard(market, index, dates, right, quote.strike.map(|strike| strike.0));
        let payer = on(Right::Call)?;
        let in_the_money = quote.strike.is_some() && payer.strike < Strip::of_swaption(market, &payer).forward();
        let swaption = if in_the_money { on(Right::Put)? } else { payer };
        let strip = Strip::of_swaption(market, &swaption);
        strip.check(quoting)?;
        let price = strip.value(quoting, volatility);
        let vega = (strip.value(quoting, 1.001 * volatility) - price) / 0.001;
        ensure(
            vega > 1e-12,
            "strike",
            Code::OutOfRange,
            || "is too far from the money to tell anything about volatility",
        )?;
        Ok(Self { swaption, strip, volatility, price, vega })
    }

    fn fit(&self, market: &Market, model: &TwoFactor, quoting: Quoting) -> Result<SwaptionFit, Invalid> {
        let (Swaption { expiry, tenor, strike, .. }, Self { volatility, price, .. }) = (&self.swaption, self);
        let model_price = model.swaption_value(market, &self.swaption).at("model")?;
        let model_volatility = self.strip.implied(quoting, model_price).unwrap_or(0.0);
        Ok(SwaptionFit {
            expiry: *expiry,
            tenor: *tenor,
            strike: *strike,
            volatility: *volatility,
            model_volatility,
            error: model_volatility - volatility,
            price: *price,
            model_price,
        })
    }
}

/// Each parameter with its range.
fn parameters(model: &mut TwoFactor) -> [(&mut f64, f64, f64); 5] {
    let [first, second] = &mut model.factors;
    [
        (&mut first.mean_reversion, 0.0, LARGEST_MEAN_REVERSION),
        (&mut first.volatility, 0.0, LARGEST_VOLATILITY),
        (&mut second.mean_reversion, 0.0, LARGEST_MEAN_REVERSION),
        (&mut second.volatility, 0.0, LARGEST_VOLATILITY),
        (&mut model.correlation, -1.0, 1.0),
    ]
}

/// Least squares on relative errors in volatility. A free parameter is its range times the squared sine of an
/// angle, so no step leaves the range.
struct Search<'a> {
    market: &'a Market,
    targets: &'a [Target],
    start: TwoFactor,
    free: Vec<usize>,
    angles: DVector<f64>,
    progress: &'a Progress,
}

impl<'a> Search<'a> {
    fn new(
        market: &'a Market,
        targets: &'a [Target],
        mut start: TwoFactor,
        free: Vec<usize>,
        progress: &'a Progress,
    ) -> Self {
        // At the very edge of a range the angle has no effect, so the search starts just inside.
        let angles = parameters(&mut start)
            .map(|(value, low, high)| ((*value - low) / (high - low)).clamp(1e-4, 1.0 - 1e-4).sqrt().asin());
        let angles = DVector::from_vec(free.iter().map(|&i| angles[i]).collect());
        Self { market, targets, start, free, angles, progress }
    }

    fn model(&self, angles: &DVector<f64>) -> TwoFactor {
        let mut model = self.start;
        for (&i, angle) in self.free.iter().zip(angles.iter()) {
            let (value, low, high) = &mut parameters(&mut model)[i];
            **value = *low + (*high - *low) * angle.sin().powi(2);
        }
        model
    }

    fn edge_warning(&self) -> Option<Note> {
        let detail =
            "a parameter has ended at the edge of its range, which is seldom what the market means; consider `fixed`";
        let at_edge = self.angles.iter().any(|angle| (2.0 * angle).sin().abs() < 1e-2);
        at_edge.then(|| Note::new(Code::Doubtful, detail).at("model"))
    }

    fn misses(&self, angles: &DVector<f64>) -> Result<DVector<f64>, Invalid> {
        self.progress.advance(1)?;
        let model = self.model(angles);
        let miss =
            |target: &Target| Ok((model.swaption_value(self.market, &target.swaption)? - target.price) / target.vega);
        self.targets.par_iter().map(miss).collect::<Result<Vec<f64>, Invalid>>().map(DVector::from_vec)
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Search<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, angles: &DVector<f64>) {
        self.angles.copy_from(angles);
    }

    fn params(&self) -> DVector<f64> {
        self.angles.clone()
    }

    /// A point that cannot be priced counts as a great miss, so the optimiser steps back from it.
    fn residuals(&self) -> Option<DVector<f64>> {
        self.progress.advance(0).ok()?;
        Some(self.misses(&self.angles).unwrap_or_else(|_| DVector::from_element(self.targets.len(), 1e15)))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        const BUMP: f64 = 1e-7;
        let base = self.misses(&self.angles).ok()?;
        let column = |i: usize| {
            let mut bumped = self.angles.clone();
            bumped[i] += BUMP;
            Some((self.misses(&bumped).ok()? - &base) / BUMP)
        };
        Some(DMatrix::from_columns(&(0..self.free.len()).map(column).collect::<Option<Vec<_>>>()?))
    }
}
