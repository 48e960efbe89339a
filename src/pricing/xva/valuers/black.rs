//! Black's formula on a block of paths.

use crate::pricing::math::simd::{LANES, Row, each_lane, exp, kernels, positive_part, scaled_normal_tail};

/// `size × discount × option(forward, strike)`.
#[derive(Clone, Copy)]
pub struct Black {
    /// +1 for a call and −1 for a put.
    pub sign: f64,
    pub size: f64,
    /// It may be negative.
    pub strike: f64,
    /// That of the log forward, from now to expiry.
    pub deviation: f64,
}

impl Black {
    pub fn add(&self, log_discount: &Row, log_forward: &Row, out: &mut Row) {
        add_black(out, None, log_discount, log_forward, *self);
    }

    /// Its value, and the derivative of that to the log forward.
    pub fn with_delta(&self, log_discount: &Row, log_forward: &Row) -> [Row; 2] {
        let [mut value, mut delta] = [Row::ZERO; 2];
        add_black(&mut value, Some(&mut delta), log_discount, log_forward, *self);
        [value, delta]
    }
}

kernels! {
    fn add_black(out: &mut Row, delta: Option<&mut Row>, log_discount: &Row, log_forward: &Row, formula: Black) {
        let Black { sign, size, strike, deviation } = formula;
        let (mut forward, mut value) = (Row::ZERO, Row::ZERO);
        each_lane!(&mut forward, |i, _| exp(log_forward[i]));
        if deviation <= 0.0 || strike <= 0.0 {
            each_lane!(&mut value, |i, _| sign * (forward[i] - strike));
            each_lane!(&mut forward, |i, forward| if value[i] > 0.0 { forward } else { 0.0 });
        } else {
            // F φ(d₁) = K φ(d₂), so one exponential serves both tails.
            let (log_strike, per_deviation) = (strike.ln(), deviation.recip());
            let (mut d2, mut density) = (Row::ZERO, Row::ZERO);
            each_lane!(&mut d2, |i, _| sign * ((log_forward[i] - log_strike) * per_deviation - 0.5 * deviation));
            each_lane!(&mut density, |i, _| strike * exp(-0.5 * d2[i] * d2[i]));
            let (mut asset, mut cash) = (Row::ZERO, Row::ZERO);
            for i in 0..LANES {
                let (a, b) = (1.0 + 0.25 * (d2[i] + sign * deviation).abs(), 1.0 + 0.25 * d2[i].abs());
                let both = (a * b).recip();
                (asset[i], cash[i]) = (both * b, both * a);
            }
            each_lane!(&mut asset, |i, t| density[i] * scaled_normal_tail(t));
            each_lane!(&mut cash, |i, t| density[i] * scaled_normal_tail(t));
            each_lane!(&mut forward, |i, forward| if d2[i] + sign * deviation > 0.0 { forward - asset[i] } else { asset[i] });
            each_lane!(&mut value, |i, _| sign * (forward[i] - if d2[i] > 0.0 { strike - cash[i] } else { cash[i] }));
        }
        // By now `forward` is weighted by the chance of exercise.
        let Some(delta) = delta else {
            return each_lane!(out, |i, out| out + size * exp(log_discount[i]) * positive_part(value[i]));
        };
        each_lane!(delta, |i, _| size * exp(log_discount[i]));
        each_lane!(out, |i, out| out + delta[i] * positive_part(value[i]));
        each_lane!(delta, |i, discounted| sign * discounted * forward[i]);
    }
}
