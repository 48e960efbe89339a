//! Two curves in models of the forward rate itself (Kenyon and Stamm 7.3).

use super::{RateOption, Strip};
use crate::pricing::market::Quoting;
use crate::pricing::math::normal::density;
use crate::pricing::product::Leg;
use crate::pricing::time::Date;

/// The forecast curve as a foreign currency, whose lognormal forward rates are paid at home.
#[derive(Clone, Copy, Debug)]
pub struct Quanto {
    /// The covariance, a year, of the log forward rate and the log exchange rate between the curves.
    pub covariance: f64,
}

impl Quanto {
    /// Multiplies each forward rate by `exp(−covariance × time to its fixing)`.
    pub fn adjust(self, leg: &mut Leg, as_of: Date) {
        for forecast in leg.flows.iter_mut().filter_map(|flow| flow.forecast.as_mut()) {
            forecast.weight *= (-self.covariance * as_of.years_to(forecast.fixing)).exp();
        }
    }
}

/// How one part of a rate is distributed around its forward.
#[derive(Clone, Copy, Debug)]
pub struct RateLaw {
    pub quoting: Quoting,
    pub volatility: f64,
}

impl RateLaw {
    fn outcome(self, forward: f64, deviation: f64, draw: f64) -> f64 {
        match self.quoting {
            Quoting::Normal => forward + deviation * draw,
            Quoting::Lognormal { shift } => (forward + shift) * (deviation * (draw - 0.5 * deviation)).exp() - shift,
        }
    }
}

/// The holder's value of options on the sum of two independent rates. `strip` has the sum's forwards, and
/// `base` those of the first rate; the second is the spread between them.
pub fn convolved_value(strip: &Strip, base: &Strip, [base_law, spread_law]: [RateLaw; 2]) -> f64 {
    /// Of the trapezoid rule over a normal draw, which converges faster than any power of the step.
    const STEP: f64 = 0.04;
    let value = |(option, base): (&RateOption, &RateOption)| {
        let mut parts = [(base_law, base.forward), (spread_law, option.forward - base.forward)];
        // The wider part goes into the closed form, where it smooths what is integrated over the narrower.
        let width = |(law, forward): &(RateLaw, f64)| law.volatility * law.quoting.level(*forward);
        parts.sort_by(|a, b| width(a).total_cmp(&width(b)));
        let [(narrow, narrow_forward), (wide, wide_forward)] = parts;
        let [narrow_deviation, wide_deviation] = [narrow, wide].map(|law| law.volatility * option.time.sqrt());
        let steps = ((8.5 + narrow_deviation.min(20.0)) / STEP) as i32;
        let given = |draw: f64| {
            let strike = strip.strike - narrow.outcome(narrow_forward, narrow_deviation, draw);
            STEP * density(draw) * wide.quoting.price(strip.sign, wide_forward, strike, wide_deviation)
        };
        option.annuity * (-steps..=steps).map(|step| given(f64::from(step) * STEP)).sum::<f64>()
    };
    strip.options.iter().zip(&base.options).map(value).sum()
}
