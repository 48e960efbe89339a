//! Hull-White parameters from swaption volatilities.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::input::{Code, Entries, Invalid, Located, Note, Rate, at_most, ensure, non_negative, positive};
use crate::pricing::limits;
use crate::pricing::market::{Currency, HullWhite, Market};
use crate::pricing::math::solve::minimum;
use crate::pricing::model::{Claim, Exercise, black, claims, decay_integral};
use crate::pricing::product::{LegTerms, Notional, Resolver};
use crate::pricing::time::{Date, Roll, Tenor};

/// Swaptions that a model should price.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwaptionTargets {
    /// The floating index of their swaps.
    pub index: String,
    /// How their volatilities are quoted.
    pub volatility_type: VolatilityType,
    /// Added to rates and strikes under `lognormal`. Default 0.
    #[serde(default)]
    pub shift: Rate,
    /// Default `piecewise`.
    #[serde(default)]
    pub fit: FitShape,
    /// The swaptions, in any order.
    #[schema(value_type = Vec<SwaptionTarget>)]
    pub swaptions: Entries<SwaptionTarget>,
}

/// `normal` is Bachelier's volatility (0.008 is 80bp a year); `lognormal` is Black's (0.25 is 25%).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum VolatilityType {
    Normal,
    Lognormal,
}

/// `piecewise` fits one volatility up to each expiry; `constant` fits one in all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FitShape {
    #[default]
    Piecewise,
    Constant,
}

/// One swaption's quoted volatility.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwaptionTarget {
    /// From today to exercise.
    pub expiry: Tenor,
    /// The length of the swap.
    pub tenor: Tenor,
    /// A year, of the stated type.
    pub volatility: Rate,
    /// Default at the money.
    pub strike: Option<Rate>,
}

/// A calibrated Hull-White model.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct HullWhiteFit {
    /// A year, as given or fitted.
    pub mean_reversion: f64,
    /// The short rate's volatility. The last holds from then on.
    pub volatilities: Vec<FittedStep>,
    /// Each swaption in the order given.
    pub swaptions: Vec<SwaptionFit>,
}

/// A span of constant volatility.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct FittedStep {
    /// The end of the span.
    pub until: Date,
    /// Normal, a year, as a decimal.
    pub volatility: f64,
}

/// How near the model comes to one swaption.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SwaptionFit {
    /// The exercise date.
    pub expiry: Date,
    /// The length of the swap.
    pub tenor: Tenor,
    /// As a decimal.
    pub strike: f64,
    /// The quoted volatility, as a decimal.
    pub volatility: f64,
    /// The volatility of the same type that gives the model's price.
    pub model_volatility: f64,
    /// `model_volatility` less `volatility`.
    pub error: f64,
    /// At the quoted volatility, per unit of notional: the payer if the strike is at or above the forward rate, else the receiver.
    pub price: f64,
    /// The same under the model.
    pub model_price: f64,
}

/// A target as the out-of-the-money option on a unit swap.
struct Instrument<'a> {
    targets: &'a SwaptionTargets,
    quote: &'a SwaptionTarget,
    expiry: Date,
    time: f64,
    claims: Vec<Claim>,
    annuity: f64,
    forward: f64,
    strike: f64,
}

impl Instrument<'_> {
    fn sign(&self) -> f64 {
        if self.strike >= self.forward { 1.0 } else { -1.0 }
    }

    fn price(&self, volatility: f64) -> f64 {
        let (deviation, shift) = (volatility * self.time.sqrt(), self.targets.shift.0);
        self.annuity
            * match self.targets.volatility_type {
                VolatilityType::Normal => black::normal(self.sign(), self.forward, self.strike, deviation),
                VolatilityType::Lognormal => {
                    black::lognormal(self.sign(), self.forward + shift, self.strike + shift, deviation)
                }
            }
    }

    /// Given the mean reversion, the price depends on the volatility only through the state's variance.
    fn model_price(&self, mean_reversion: f64, variance: f64) -> f64 {
        let model = HullWhite::constant(mean_reversion, 0.0);
        let timed =
            |claim: &Claim| (self.sign() * claim.value, model.claim_duration(self.expiry, claim.pay, claim.floating));
        Exercise::of_claims(self.claims.iter().map(timed).collect(), variance).value()
    }

    /// The state's standard deviation at expiry that gives the quoted price.
    fn implied_deviation(&self, mean_reversion: f64) -> Option<f64> {
        let price = |deviation: f64| self.model_price(mean_reversion, deviation * deviation);
        black::implied_deviation(price, self.price(self.quote.volatility.0), 0.01 * self.time.sqrt())
    }
}

impl SwaptionTargets {
    pub(super) fn fit(
        &self,
        currency: Currency,
        mean_reversion: Option<f64>,
        market: &Market,
    ) -> Result<(HullWhite, HullWhiteFit), Invalid> {
        let instruments = self.instruments(currency, market)?;
        let mean_reversion = match mean_reversion {
            Some(given) => given,
            None => {
                let expiries: std::collections::BTreeSet<_> = instruments.iter().map(|i| i.expiry).collect();
                let parameters = if self.fit == FitShape::Constant { 1 } else { expiries.len() };
                ensure(
                    instruments.len() > parameters,
                    "swaptions",
                    Code::MissingData,
                    || "these fit exactly at any mean reversion; give `mean_reversion`, or add a second tenor to an expiry",
                )?;
                minimum(
                    |a| self.fit_volatility(&instruments, a).map_or(f64::INFINITY, |(_, misfit)| misfit),
                    -0.2..=1.0,
                    1e-7,
                )
            }
        };
        let (model, _) = self.fit_volatility(&instruments, mean_reversion)?;
        let swaptions = instruments.iter().map(|instrument| {
            let SwaptionTarget { tenor, volatility: Rate(volatility), .. } = *instrument.quote;
            let model_price = instrument.model_price(mean_reversion, model.variance(0.0, instrument.time));
            let model_volatility =
                black::implied_deviation(|v| instrument.price(v), model_price, volatility).unwrap_or(0.0);
            let (expiry, strike, price) = (instrument.expiry, instrument.strike, instrument.price(volatility));
            SwaptionFit {
                expiry,
                tenor,
                strike,
                volatility,
                model_volatility,
                error: model_volatility - volatility,
                price,
                model_price,
            }
        });
        let last = instruments.iter().map(|instrument| instrument.time).fold(0.0, f64::max);
        let step = |(time, volatility): (&f64, &f64)| FittedStep {
            until: market.as_of + (time * 365.0).round() as i32,
            volatility: *volatility,
        };
        let volatilities = model.steps.iter().chain([&last]).zip(&model.volatilities).map(step).collect();
        let fit = HullWhiteFit { mean_reversion, volatilities, swaptions: swaptions.collect() };
        Ok((model, fit))
    }

    fn instruments(&self, currency: Currency, market: &Market) -> Result<Vec<Instrument<'_>>, Invalid> {
        let resolver = Resolver { market, collateral: None };
        let (index, curve) = resolver.index("index", &self.index)?;
        ensure(index.currency == currency, "index", Code::Conflict, || {
            format!("{} is not a {currency} index", index.name)
        })?;
        non_negative("shift", self.shift.0)?;
        ensure(!self.swaptions.is_empty(), "swaptions", Code::MissingData, || "needs at least one swaption")?;
        at_most("swaptions", self.swaptions.len(), limits::CALIBRATION_SWAPTIONS, "swaptions")?;
        let instrument = |_, quote| {
            let quote: &SwaptionTarget = quote;
            positive("volatility", quote.volatility.0)?;
            let expiry = index.calendar.adjust(market.as_of + quote.expiry, Roll::ModifiedFollowing);
            ensure(expiry > market.as_of, "expiry", Code::OutOfRange, || "must be after today")?;
            let start = index.spot_date(expiry);
            let term = (start, start + quote.tenor);
            let floating = resolver
                .leg(LegTerms::swap_floating(index, curve, term, Notional::UNIT, 0.0), "", None)
                .at("tenor")?
                .leg;
            let unit = resolver.leg(LegTerms::fixed(index, term, Notional::UNIT, 1.0), "", None).at("tenor")?.leg;
            let annuity = unit.value(&market.curves);
            let forward = floating.value(&market.curves) / annuity;
            let strike = quote.strike.map_or(forward, |strike| strike.0);
            let priceable = self.volatility_type == VolatilityType::Normal || forward.min(strike) + self.shift.0 > 0.0;
            ensure(priceable, "", Code::OutOfRange, || {
                format!(
                    "a lognormal volatility needs a positive strike and forward rate ({forward:.6}); give a `shift`"
                )
            })?;
            let fixed = claims(&unit, &market.curves).map(|claim| Claim { value: -strike * claim.value, ..claim });
            let claims = claims(&floating, &market.curves).chain(fixed).collect();
            Ok(Instrument {
                targets: self,
                quote,
                expiry,
                time: market.as_of.years_to(expiry),
                claims,
                annuity,
                forward,
                strike,
            })
        };
        self.swaptions.try_map(instrument).at("swaptions")
    }

    /// The best volatilities at this mean reversion, and the sum of squared relative errors.
    ///
    /// A swaption's volatility is all but proportional to the state's deviation at its expiry. So each
    /// quote implies a deviation, and least squares on relative errors has a closed form in those.
    fn fit_volatility(&self, instruments: &[Instrument], mean_reversion: f64) -> Result<(HullWhite, f64), Invalid> {
        let mut implied = Vec::with_capacity(instruments.len());
        for (position, instrument) in instruments.iter().enumerate() {
            let unreachable =
                || Invalid::new(Code::NoSolution, "no Hull-White volatility gives this price; check its units");
            let deviation = instrument.implied_deviation(mean_reversion).filter(|&deviation| deviation > 0.0);
            implied.push((
                instrument.time,
                deviation.ok_or_else(unreachable).at("volatility").at(position).at("swaptions")?,
            ));
        }
        implied.sort_by(|a, b| a.0.total_cmp(&b.0));
        let unit_variance = |length| decay_integral(2.0 * mean_reversion, length);
        let best = |wanted: &mut dyn Iterator<Item = f64>| {
            let (sum, squares) = wanted.fold((0.0, 0.0), |(sum, squares), x| (sum + x.recip(), squares + x.powi(-2)));
            sum / squares
        };
        let model = if self.fit == FitShape::Constant {
            let mut volatilities = implied.iter().map(|(time, deviation)| deviation / unit_variance(*time).sqrt());
            HullWhite::constant(mean_reversion, best(&mut volatilities))
        } else {
            let variance =
                |group: &[(f64, f64)]| (group[0].0, best(&mut group.iter().map(|(_, deviation)| *deviation)).powi(2));
            let variances: Vec<_> = implied.chunk_by(|a, b| a.0 == b.0).map(variance).collect();
            HullWhite::with_variances(mean_reversion, &variances)
        };
        let misfit =
            implied.iter().map(|(time, deviation)| (model.variance(0.0, *time).sqrt() / deviation - 1.0).powi(2)).sum();
        Ok((model, misfit))
    }
}

impl HullWhiteFit {
    /// One warning for the worst swaption, if it is missed by more than a twentieth of its volatility.
    pub(super) fn warnings(&self) -> Vec<Note> {
        let misses = self.swaptions.iter().map(|fit| fit.error / fit.volatility).enumerate();
        let worst = misses.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).filter(|(_, miss)| miss.abs() > 0.05);
        let note = |(position, miss): (usize, f64)| {
            Note::new(Code::Doubtful, format!("the fitted model misses this volatility by {:+.1}% of it", miss * 100.0))
                .at(position)
                .at("swaptions")
        };
        worst.map(note).into_iter().collect()
    }
}
