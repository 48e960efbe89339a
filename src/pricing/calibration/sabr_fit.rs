//! SABR parameters from the quotes of one smile.

use crate::pricing::input::{Code, Invalid, Note, ensure};
use crate::pricing::math::least_squares::{Parameter, least_squares};
use crate::pricing::model::{Sabr, SabrSetting};

/// At ±1 the expansion is singular.
pub const LARGEST_RHO: f64 = 0.9999;
pub const LARGEST_NU: f64 = 10.0;
/// A volatility that is missed by more than this share of itself draws a warning.
const LARGEST_QUIET_MISS: f64 = 0.02;

/// What sets a smile's height.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SmileLevel {
    Alpha(f64),
    AtTheMoney(f64),
    Fitted,
}

/// One smile: what is given of it, and the quotes that must fix the rest.
pub struct SabrTargets {
    pub setting: SabrSetting,
    pub level: SmileLevel,
    pub rho: Option<f64>,
    pub nu: Option<f64>,
    /// Strikes and their volatilities.
    pub quotes: Vec<(f64, f64)>,
}

impl SabrTargets {
    /// Least squares on volatilities, with equal weights.
    pub fn fit(&self) -> Result<Sabr, Invalid> {
        self.setting.check("forward rate", self.setting.forward)?;
        self.quotes.iter().try_for_each(|(strike, _)| self.setting.check("strike", *strike))?;
        let distance = |quote: &&(f64, f64)| (quote.0 - self.setting.forward).abs();
        let nearest =
            self.quotes.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).map_or(0.0, |quote| quote.1);
        let alpha = self.setting.rough_alpha(nearest);
        // The expansion's term in ν² T must start small, or no α gives the volatility at the money.
        let nu = 0.5 / self.setting.expiry.max(1.0).sqrt();
        let candidates = [
            (self.level == SmileLevel::Fitted && alpha > 0.0, Parameter { start: alpha, low: 0.0, high: 5.0 * alpha }),
            (self.rho.is_none(), Parameter { start: 0.0, low: -LARGEST_RHO, high: LARGEST_RHO }),
            (self.nu.is_none(), Parameter { start: nu, low: 0.0, high: LARGEST_NU }),
        ];
        let free: Vec<Parameter> =
            candidates.iter().filter(|(free, _)| *free).map(|(_, parameter)| *parameter).collect();
        let pinned = matches!(self.level, SmileLevel::AtTheMoney(_));
        let telling = self.quotes.iter().filter(|quote| quote.1 > 0.0 && !(pinned && distance(quote) < 1e-12)).count();
        let needed = usize::from(self.level == SmileLevel::Fitted)
            + usize::from(self.rho.is_none())
            + usize::from(self.nu.is_none());
        ensure(telling >= needed && free.len() == needed, "", Code::MissingData, || {
            format!("{needed} parameters are left to fit, which needs as many strikes with volatilities above zero")
        })?;
        let misses = |values: &[f64]| {
            let sabr = self.model(values)?;
            self.quotes.iter().map(|(strike, quoted)| Some(sabr.volatility(*strike)? - quoted)).collect()
        };
        let values = least_squares(&free, 1e-14, &misses).values;
        let detail = "SABR's expansion breaks down with these parameters: `nu` is too large for so long an expiry";
        misses(&values)
            .and_then(|_: Vec<f64>| self.model(&values))
            .ok_or_else(|| Invalid::new(Code::NoSolution, detail))
    }

    /// `free` has whichever of α, ρ and ν are not given, in that order.
    fn model(&self, free: &[f64]) -> Option<Sabr> {
        let mut free = free.iter().rev().copied();
        let (nu, rho) = (self.nu.or_else(|| free.next())?, self.rho.or_else(|| free.next())?);
        let with_alpha = |alpha| Sabr { setting: self.setting, alpha, rho, nu };
        match self.level {
            SmileLevel::Alpha(alpha) => Some(with_alpha(alpha)),
            SmileLevel::AtTheMoney(volatility) => self.setting.through(volatility, rho, nu),
            SmileLevel::Fitted => free.next().map(with_alpha),
        }
    }

    /// A warning that names the worst quote, if the smile misses it badly.
    pub fn miss_warning(&self, sabr: &Sabr) -> Option<Note> {
        let miss = |&(strike, quoted): &(f64, f64)| (strike, sabr.volatility(strike).unwrap_or(0.0) / quoted - 1.0);
        let (strike, worst) = self.quotes.iter().map(miss).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let detail = format!(
            "SABR misses the volatility at a strike of {strike:.5}, {:.2} years out, by {:+.1}% of itself",
            self.setting.expiry,
            100.0 * worst
        );
        (worst.abs() > LARGEST_QUIET_MISS).then(|| Note::new(Code::Doubtful, detail))
    }
}
