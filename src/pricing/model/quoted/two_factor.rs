//! Two Gaussian short rates: one discounts, and the other forecasts (Kenyon and Stamm 7.2).
//!
//! At expiry each claim of a swap is its value today times `exp(−ℓ·z − ½|ℓ|²)`, for two independent normal
//! draws `z` under the expiry's forward measure. Along one direction of `z` the option has a closed form, and
//! the other is integrated numerically. Taking the first as the direction in which the swap moves most keeps
//! the integrand smooth, even when a factor has no volatility or the two are perfectly correlated.

use nalgebra::{Matrix2, Vector2};

use crate::pricing::input::{Code, Invalid, ensure};
use crate::pricing::market::Market;
use crate::pricing::math::normal::{cdf, density};
use crate::pricing::math::solve::root;
use crate::pricing::model::{Claim, claims, decay_integral};
use crate::pricing::product::{CapFloor, Cashflow, Leg, Settlement, Swaption};
use crate::pricing::time::Date;

/// The largest standard deviation of a claim's logarithm that is priced.
const LARGEST_EXPOSURE: f64 = 10.0;
/// Standard deviations of a normal draw beyond which nothing is left.
const REACH: f64 = 7.0;
/// Of the trapezoid rule across the swap's direction, whose error on a normal density is `exp(−2π²/STEP²)`.
const STEP: f64 = 0.8;

/// `dx = −a x dt + σ dW`.
#[derive(Clone, Copy, Debug)]
pub struct ShortRate {
    pub mean_reversion: f64,
    pub volatility: f64,
}

/// What the second factor is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coupling {
    /// The forecast curve's own short rate.
    OwnRate,
    /// That rate's spread over the discounting rate.
    Spread,
}

#[derive(Clone, Copy, Debug)]
pub struct TwoFactor {
    pub coupling: Coupling,
    /// The discounting rate, and the second factor.
    pub factors: [ShortRate; 2],
    pub correlation: f64,
    /// Whether the forecast curve is shifted so that the model gives back today's forward rates.
    pub fitted: bool,
}

/// A claim's value today, and its exposure to each of the two draws.
type Exposed = (f64, Vector2<f64>);

impl TwoFactor {
    pub fn swaption_value(&self, market: &Market, swaption: &Swaption) -> Result<f64, Invalid> {
        if swaption.settlement == Settlement::ParYield {
            let detail = "a short-rate model of two curves values `physical` and `cash` settlement only";
            return Err(Invalid::new(Code::Unsupported, detail).at("settlement"));
        }
        let claims = swaption.legs.iter().flat_map(|leg| claims(leg, &market.curves));
        Ok(swaption.holding * self.option_value(market.as_of, swaption.expiry, claims)?)
    }

    /// Each period of a term rate is an option on its one payment, decided at its fixing.
    pub fn cap_value(&self, market: &Market, cap: &CapFloor) -> Result<f64, Invalid> {
        let period = |flow: &Cashflow| {
            let (holding, strike) = (flow.notional.signum(), cap.strike * flow.notional * flow.year_fraction);
            let leg = Leg { flows: vec![Cashflow { known: flow.known - strike, ..*flow }], ..cap.leg };
            let held = |claim: Claim| Claim { value: holding * cap.right.sign() * claim.value, ..claim };
            let expiry = flow.forecast.map_or(market.as_of, |rate| rate.fixing);
            Ok(holding * self.option_value(market.as_of, expiry, claims(&leg, &market.curves).map(held))?)
        };
        cap.leg.flows.iter().map(period).sum()
    }

    /// Today's value of the right to take the claims on `expiry`.
    fn option_value(&self, as_of: Date, expiry: Date, claims: impl Iterator<Item = Claim>) -> Result<f64, Invalid> {
        let time = as_of.years_to(expiry);
        let (root, drift) = (self.covariance_root(time), self.forecast_drift(time));
        let duration = |factor: usize, date| decay_integral(self.factors[factor].mean_reversion, expiry.years_to(date));
        let shared = if self.coupling == Coupling::Spread { 1.0 } else { 0.0 };
        let forecast = |date| Vector2::new(shared * duration(0, date), duration(1, date));
        let expose = |claim: Claim| {
            let paid = root * Vector2::new(duration(0, claim.pay), 0.0);
            let Some(rate) = claim.floating else { return (claim.value, paid) };
            let [start, end] = [rate.start, rate.end].map(forecast);
            let exposure = paid + root * (start - end);
            // What the bonds' own convexity and the change of measure add to the expected growth.
            let convexity = exposure.norm_squared() - paid.norm_squared() - (root * start).norm_squared()
                + (root * end).norm_squared();
            let excess = if self.fitted { 0.0 } else { 0.5 * convexity - (start - end).dot(&drift) };
            (claim.value * excess.exp(), exposure)
        };
        let exposed: Vec<Exposed> = claims.map(expose).filter(|(value, _)| *value != 0.0).collect();
        let priceable =
            exposed.iter().all(|(value, exposure)| value.is_finite() && exposure.norm() <= LARGEST_EXPOSURE);
        ensure(
            priceable,
            "",
            Code::OutOfRange,
            || "the model's volatilities are too large for so long a trade; check their unit",
        )?;
        Ok(positive_part(&exposed))
    }

    /// The `R` for which `RᵀR` is the covariance of the two states at `time`.
    fn covariance_root(&self, time: f64) -> Matrix2<f64> {
        let [x, y] = self.factors;
        let overlap = |a: ShortRate, b: ShortRate| decay_integral(a.mean_reversion + b.mean_reversion, time);
        let correlation =
            if time > 0.0 { self.correlation * overlap(x, y) / (overlap(x, x) * overlap(y, y)).sqrt() } else { 0.0 };
        let [first, second] = self.factors.map(|factor| factor.volatility * overlap(factor, factor).sqrt());
        Matrix2::new(first, correlation * second, 0.0, (1.0 - correlation * correlation).max(0.0).sqrt() * second)
    }

    /// The covariance of each state at `time` with the integral of the forecast rate less the discounting rate.
    fn forecast_drift(&self, time: f64) -> Vector2<f64> {
        let with_integral = |state: usize, integrated: usize| {
            let [a, b] = [state, integrated].map(|factor| self.factors[factor]);
            let correlation = if state == integrated { 1.0 } else { self.correlation };
            // The difference quotient has a limit as the mean reversion goes to zero.
            let reversion = b.mean_reversion.max(1e-8);
            let overlap = decay_integral(a.mean_reversion, time) - decay_integral(a.mean_reversion + reversion, time);
            correlation * a.volatility * b.volatility * overlap / reversion
        };
        let unshared = if self.coupling == Coupling::OwnRate { 1.0 } else { 0.0 };
        Vector2::from_fn(|state, _| with_integral(state, 1) - unshared * with_integral(state, 0))
    }
}

/// The expectation of the claims' sum where it is positive.
fn positive_part(claims: &[Exposed]) -> f64 {
    let steepest: Vector2<f64> = claims.iter().map(|(value, exposure)| exposure * *value).sum();
    let along = steepest.try_normalize(0.0).unwrap_or(Vector2::x());
    let across = Vector2::new(-along.y, along.x);
    let widest = claims.iter().map(|(_, exposure)| exposure.dot(&across).abs()).fold(0.0, f64::max);
    let steps = ((REACH + widest) / STEP).ceil() as i32;
    let given = |draw: f64| {
        let conditioned =
            |(value, exposure): &Exposed| (value * density(draw + exposure.dot(&across)), exposure.dot(&along));
        positive_part_in_one(&claims.iter().map(conditioned).collect::<Vec<_>>())
    };
    STEP * (-steps..=steps).map(|step| given(f64::from(step) * STEP)).sum::<f64>()
}

/// The same for claims on one draw. The sum may change sign more than once, so each stretch is looked for.
fn positive_part_in_one(claims: &[(f64, f64)]) -> f64 {
    const STRETCHES: i32 = 8;
    let sum = |draw: f64| claims.iter().map(|(value, b)| value * (-b * (draw + 0.5 * b)).exp()).sum::<f64>();
    let above = |draw: f64| claims.iter().map(|(value, b)| value * cdf(-draw - b)).sum::<f64>();
    let reach = REACH + claims.iter().map(|(_, b)| b.abs()).fold(1.0, f64::max);
    let marks = (0..=STRETCHES).map(|i| reach * (2.0 * f64::from(i) / f64::from(STRETCHES) - 1.0));
    let marks: Vec<(f64, f64)> = marks.map(|draw| (draw, sum(draw))).collect();
    let from_the_start = if marks[0].1 > 0.0 { claims.iter().map(|(value, _)| value).sum() } else { 0.0 };
    let crossings = marks.array_windows().filter(|[a, b]| (a.1 > 0.0) != (b.1 > 0.0)).map(|&[(a, low), (b, high)]| {
        let guess = a + (b - a) * low / (low - high);
        (high - low).signum() * above(root(sum, guess, 0.01, a..=b).unwrap_or(guess))
    });
    from_the_start + crossings.sum::<f64>()
}
