//! The SABR smile: `dF = a (F + shift)^β dW` and `da = ν a dZ`, with correlation ρ and `a` starting at α.
//!
//! Volatilities are the expansions of Hagan, Kumar, Lesniewski and Woodward, in the form that QuantLib has.

use crate::pricing::input::{Code, Invalid, ensure};
use crate::pricing::market::{Quoting, SabrGrids};
use crate::pricing::math::solve::root;

/// The option that a smile is for, and the parameters that are chosen and not fitted.
#[derive(Clone, Copy, Debug)]
pub struct SabrSetting {
    pub quoting: Quoting,
    pub forward: f64,
    /// In years.
    pub expiry: f64,
    pub beta: f64,
    pub shift: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Sabr {
    pub setting: SabrSetting,
    pub alpha: f64,
    pub rho: f64,
    pub nu: f64,
}

impl SabrSetting {
    /// With β = 0 and normal volatilities only the distance from the money counts, and rates may have any sign.
    fn is_unbounded(&self) -> bool {
        self.beta == 0.0 && self.quoting == Quoting::Normal
    }

    /// Whether the model lets the rate reach this level.
    pub fn reaches(&self, rate: f64) -> bool {
        self.is_unbounded() || rate + self.shift > 0.0
    }

    pub fn check(&self, what: &str, rate: f64) -> Result<(), Invalid> {
        ensure(self.reaches(rate), "", Code::OutOfRange, || {
            format!(
                "this SABR model cannot reach a {what} of {rate:.6}; give a larger `shift`, or normal volatilities and a `beta` of 0"
            )
        })
    }

    /// The α that gives this volatility at the money, to leading order.
    pub fn rough_alpha(&self, volatility: f64) -> f64 {
        volatility * self.quoting.level(self.forward) / (self.forward + self.shift).powf(self.beta)
    }

    /// The smile that has this volatility at the money, if there is one.
    pub fn through(self, at_the_money: f64, rho: f64, nu: f64) -> Option<Sabr> {
        let scaled = |scale: f64| Sabr { setting: self, alpha: scale * self.rough_alpha(at_the_money), rho, nu };
        root(|scale| scaled(scale).expansion(self.forward) - at_the_money, 1.0, 0.01, 0.0..=10.0).map(scaled)
    }
}

impl Sabr {
    /// `None` where the expansion has broken down. An option at a strike that the rate cannot reach has no time value.
    pub fn volatility(&self, strike: f64) -> Option<f64> {
        let volatility = if self.setting.reaches(strike) { self.expansion(strike) } else { 0.0 };
        (volatility.is_finite() && volatility >= 0.0).then_some(volatility)
    }

    fn expansion(&self, strike: f64) -> f64 {
        let Self { setting: SabrSetting { quoting, forward, expiry, beta, shift }, alpha, rho, nu } = *self;
        if alpha == 0.0 {
            return 0.0;
        }
        let from_nu = (2.0 - 3.0 * rho * rho) * nu * nu / 24.0;
        if self.setting.is_unbounded() {
            return alpha * z_over_x(nu / alpha * (forward - strike), rho) * (1.0 + expiry * from_nu);
        }
        let (forward, strike) = (forward + shift, strike + shift);
        let (middle, log_ratio) = ((forward * strike).sqrt(), (forward / strike).ln());
        // The lognormal volatility at the geometric mean of the forward and the strike.
        let local = alpha * middle.powf(beta - 1.0);
        let series = |x: f64| 1.0 + x * x / 24.0 + x.powi(4) / 1920.0;
        let (scale, curvature) = match quoting {
            Quoting::Lognormal { .. } => (1.0, (1.0 - beta).powi(2)),
            Quoting::Normal => (middle * series(log_ratio), -beta * (2.0 - beta)),
        };
        let correction = curvature * local * local / 24.0 + 0.25 * rho * beta * nu * local + from_nu;
        scale * local / series((1.0 - beta) * log_ratio)
            * z_over_x(nu / local * log_ratio, rho)
            * (1.0 + expiry * correction)
    }
}

/// `z / x(z)`, where `x = ln((√(1 − 2ρz + z²) + z − ρ) / (1 − ρ))`.
fn z_over_x(z: f64, rho: f64) -> f64 {
    // x(z, ρ) = −x(−z, −ρ). With z positive and the 1 taken out of the logarithm, nothing cancels.
    let (z, rho) = if z < 0.0 { (-z, -rho) } else { (z, rho) };
    let root = (1.0 - 2.0 * rho * z + z * z).sqrt();
    if z == 0.0 { 1.0 } else { z / ((z + z * (z - 2.0 * rho) / (root + 1.0)) / (1.0 - rho)).ln_1p() }
}

impl SabrGrids {
    /// ρ, ν and the at-the-money volatility are interpolated, and α is then solved on the option's own forward.
    pub fn at(&self, quoting: Quoting, (expiry, tenor): (f64, f64), forward: f64, strike: f64) -> Result<f64, Invalid> {
        if expiry <= 0.0 {
            return Ok(0.0);
        }
        let setting = SabrSetting { quoting, forward, expiry, beta: self.beta, shift: self.shift };
        setting.check("forward rate", forward)?;
        let [at_the_money, rho, nu] = [&self.at_the_money, &self.rho, &self.nu].map(|grid| grid.at(expiry, tenor));
        setting.through(at_the_money, rho, nu).and_then(|sabr| sabr.volatility(strike)).ok_or_else(|| {
            let detail =
                format!("SABR's expansion breaks down {expiry:.2} years out, with `rho` {rho:.3} and `nu` {nu:.3}");
            Invalid::new(Code::NoSolution, detail)
        })
    }
}
