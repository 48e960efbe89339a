//! A recovery rate that falls with the price, so that a hazard rate always exists (Kenyon and Stamm 3.2.4).

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Located, Rate, positive, within};
use crate::pricing::math::solve::root;

/// Lets recovery fall from `recovery` at par towards zero as the price falls.
#[derive(Clone, Copy, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FloatingRecovery {
    /// From 0 to 1,000. At 0 recovery falls in a straight line; at 20 it hardly moves until it must. Default 1.
    pub corner_weight: Option<f64>,
    /// The hazard rate taken to mean default: continuous, ACT/365F. Default 400%.
    pub max_hazard_rate: Option<Rate>,
}

/// Recovery against price, both as fractions of par: a rational quadratic spline from (`foot`, 0) to
/// (1, `at_par`), drawn towards (`corner`, `at_par`).
#[derive(Clone, Copy, Debug)]
pub struct RecoverySpline {
    at_par: f64,
    weight: f64,
    /// The price at the highest hazard rate with no recovery.
    pub foot: f64,
    /// The same with a recovery of `at_par`.
    pub corner: f64,
    /// What each unit of recovery adds to the price at the highest hazard rate.
    slope: f64,
}

impl FloatingRecovery {
    /// `price` is the instrument's, given a flat hazard rate and a recovery.
    pub fn spline(&self, at_par: f64, price: impl Fn(f64, f64) -> f64) -> Result<RecoverySpline, Invalid> {
        let weight = within("corner_weight", self.corner_weight.unwrap_or(1.0), 0.0..=1e3).at("floating_recovery")?;
        let hazard =
            positive("max_hazard_rate", self.max_hazard_rate.map_or(4.0, |rate| rate.0)).at("floating_recovery")?;
        let foot = price(hazard, 0.0);
        let slope = price(hazard, 1.0) - foot;
        Ok(RecoverySpline { at_par, weight, foot, corner: (foot + slope * at_par).min(1.0), slope })
    }
}

impl RecoverySpline {
    pub fn recovery(&self, price: f64) -> f64 {
        if price >= 1.0 {
            return self.at_par;
        }
        if price <= self.foot {
            return 0.0;
        }
        // With z = u / (1 − u) for the spline's parameter u, the price is met where a z² + 2 b z − c = 0.
        let (a, b, c) = (1.0 - price, self.weight * (self.corner - price), price - self.foot);
        let radical = (b * b + a * c).sqrt();
        let z = if b > 0.0 { c / (b + radical) } else { (radical - b) / a };
        let pull = z * (2.0 * self.weight + z);
        self.at_par * pull / (1.0 + pull)
    }

    /// The highest recovery that gives `price` without passing the highest hazard rate.
    pub fn envelope(&self, price: f64) -> f64 {
        ((price - self.foot) / self.slope).clamp(0.0, 1.0)
    }

    /// The recovery that the spline gives back, where the price itself depends on recovery.
    pub fn consistent(&self, price: impl Fn(f64) -> Result<f64, Invalid>) -> Result<f64, Invalid> {
        price(0.0)?;
        let miss = |recovery| price(recovery).map_or(f64::NAN, |price| self.recovery(price) - recovery);
        root(miss, self.at_par, 0.01, 0.0..=self.at_par)
            .ok_or_else(|| Invalid::new(Code::NoSolution, "no floating recovery agrees with this quote"))
    }
}
