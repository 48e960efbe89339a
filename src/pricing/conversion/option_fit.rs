//! Two-factor short-rate parameters from swaption volatilities.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::option_fitted::FittedTwoFactor;
use super::option_model::{Checked, TwoCurveModel};
use super::option_parameters::{FreeParameters, TwoFactorParameter};
use super::option_target::Target;
use crate::pricing::calibration::{Calibrated, MarketRef, SwaptionFit, SwaptionTarget, VolatilityType};
use crate::pricing::input::{Code, Entries, Invalid, Located, Note, Progress, Rate, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{CurveId, Index, Quoting, Version};
use crate::pricing::math::least_squares::{PATIENCE, least_squares};
use crate::pricing::model::{Strip, UncertainParameters};
use crate::pricing::product::{Resolver, Right, Swaption};
use crate::pricing::time::Date;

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
    /// The parameters that keep their starting values, in the model and in each of its `scenarios`. Default none.
    #[serde(default)]
    pub fixed: Vec<TwoFactorParameter>,
    /// The term index of the swaptions' swaps.
    pub index: String,
    /// The swaptions. Default the market's at-the-money `volatilities` for the index, and with `scenarios` its `smile` too.
    #[schema(value_type = Option<Vec<SwaptionTarget>>)]
    pub swaptions: Option<Entries<SwaptionTarget>>,
    /// How the volatilities of `swaptions` are quoted. Required with them.
    pub volatility_type: Option<VolatilityType>,
    /// Added to rates and strikes under `lognormal`. Default 0.
    #[serde(default)]
    pub shift: Rate,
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

impl OptionFitRequest {
    pub fn fit(&self, calibrated: &Calibrated, progress: &Progress) -> Result<OptionFitResponse, Invalid> {
        let market = &calibrated.market;
        let Checked::ShortRates(start) = self.model.checked().at("model")? else {
            return Err(Invalid::new(Code::Unsupported, "must be `fx_analogy` or `discount_plus_spread`")
                .at("type")
                .at("model"));
        };
        let (quoting, targets) = self.targets(calibrated)?;
        let free = FreeParameters::new(start, &self.model, &self.fixed)?;
        let parameters = free.ranges();
        ensure(targets.len() >= parameters.len(), "swaptions", Code::MissingData, || {
            format!(
                "{} swaptions cannot fix {} parameters; add more, or list some in `fixed`",
                targets.len(),
                parameters.len()
            )
        })?;
        let misses = |model: &UncertainParameters| {
            progress.advance(1)?;
            targets.par_iter().map(|target| target.miss(market, model)).collect::<Result<Vec<f64>, Invalid>>()
        };
        progress.expect((PATIENCE * (parameters.len() + 1).pow(2)) as u64);
        misses(&free.start).at("model")?;
        let found = least_squares(&parameters, 1e-6, &|values| misses(&free.model(values)).ok());
        progress.advance(0)?;
        let model = free.model(&found.values);
        let swaptions: Vec<_> =
            targets.iter().map(|target| target.fit(market, &model, quoting)).collect::<Result<_, _>>()?;
        let doubt = |holds: bool, detail: &str| holds.then(|| Note::new(Code::Doubtful, detail).at("model"));
        let no_smile = !model.others.is_empty() && targets.iter().all(Target::is_at_the_money);
        let doubts = [
            doubt(
                !found.settled,
                "the search ended before it settled; these swaptions barely tell some parameters apart, so consider `fixed`",
            ),
            self.miss_warning(&swaptions),
            doubt(
                found.at_edge,
                "a parameter has ended at the edge of its range, which is seldom what the market means; consider `fixed`",
            ),
            doubt(no_smile, "every swaption is at the money, which says nothing of the smile that `scenarios` give"),
        ];
        Ok(OptionFitResponse {
            as_of: market.as_of,
            snapshot: market.snapshot.clone(),
            model: FittedTwoFactor::new(&self.model, &model),
            rms_error: (swaptions.iter().map(|fit| fit.error * fit.error).sum::<f64>() / swaptions.len() as f64).sqrt(),
            swaptions,
            warnings: market.request_warnings().into_iter().chain(doubts.into_iter().flatten()).collect(),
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
            None => self.market_quotes(calibrated, index)?,
        };
        ensure(!quotes.is_empty(), "swaptions", Code::MissingData, || "needs at least one swaption")?;
        at_most("swaptions", quotes.len(), limits::CALIBRATION_SWAPTIONS, "swaptions")?;
        Ok((quoting, quotes.try_map(|_, quote| Target::new(market, index, quoting, quote)).at("swaptions")?))
    }

    fn market_quotes(
        &self,
        calibrated: &Calibrated,
        index: (&Index, CurveId),
    ) -> Result<(Quoting, Entries<SwaptionTarget>), Invalid> {
        let unused = self.volatility_type.is_none() && self.shift.0 == 0.0;
        ensure(unused, "swaptions", Code::MissingField, || "is required with `volatility_type` or `shift`")?;
        let missing =
            || Invalid::new(Code::MissingData, "is required, as the market has no swaption volatilities for the index");
        let grid = calibrated.spec.volatilities.swaptions.get(&index.0.name).ok_or_else(missing).at("swaptions")?;
        let (market, mut quotes) = (&calibrated.market, Vec::new());
        let smile = if self.model.scenarios().is_empty() { &[] } else { &grid.smile[..] };
        for (i, &expiry) in grid.expiries.iter().enumerate() {
            for (j, &tenor) in grid.tenors.iter().enumerate() {
                let at_the_money = SwaptionTarget { expiry, tenor, volatility: grid.volatilities[i][j], strike: None };
                quotes.push(at_the_money.clone());
                for layer in smile {
                    let dates = (index.0.expiry_date(market.as_of, expiry), tenor);
                    let swaption = Swaption::standard(market, index, dates, Right::Call, None).at("swaptions")?;
                    let strike = Rate(Strip::of_swaption(market, &swaption).forward() + layer.strike_offset.0);
                    let volatility = Rate(at_the_money.volatility.0 + layer.spreads[i][j].0);
                    quotes.push(SwaptionTarget { volatility, strike: Some(strike), ..at_the_money });
                }
            }
        }
        Ok((grid.volatility_type.quoting(grid.shift)?, quotes.into_iter().collect()))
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
