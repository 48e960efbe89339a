//! Sums of bond prices as polynomials in the Hull-White state.
//!
//! `exp(−B y − B² v/2)` is the generating function of the Hermite polynomials in `y`. So a sum of
//! claims is fixed by its moments `Σ value × (−B)ⁿ / n!`, with no exponential to evaluate. The
//! polynomials are orthogonal under the state's own distribution: cutting the series keeps the mean
//! exact, and leaves a root-mean-square error of `(B √v)ⁿ / √n!` from the first term left out.

use crate::pricing::input::{Code, Invalid};

/// The root-mean-square error allowed, as a share of each claim's value.
const TOLERANCE: f64 = 1e-9;
/// Enough for a log bond price with a standard deviation above 3.
pub const MOST_TERMS: usize = 64;

const RECIPROCALS: [f64; MOST_TERMS + 1] = {
    let mut table = [0.0; MOST_TERMS + 1];
    let mut n = 1;
    while n <= MOST_TERMS {
        table[n] = 1.0 / n as f64;
        n += 1;
    }
    table
};

/// How many terms the series needs when a log bond price has this standard deviation.
pub fn terms_needed(deviation: f64) -> Result<usize, Invalid> {
    let mut error = 1.0;
    let enough = (1..=MOST_TERMS).find(|&terms| {
        error *= deviation / (terms as f64).sqrt();
        error <= TOLERANCE
    });
    enough.ok_or_else(|| {
        let detail = format!(
            "the model spreads log bond prices by {deviation:.1} standard units, more than a simulation can sample; check its volatility and mean reversion"
        );
        Invalid::new(Code::OutOfRange, detail)
    })
}

/// `first × xⁿ / n!` from `n = 0`.
pub fn exponential_terms(first: f64, x: f64) -> impl Iterator<Item = f64> {
    RECIPROCALS[1..].iter().scan(first, move |term, reciprocal| Some(std::mem::replace(term, *term * (x * reciprocal))))
}

/// Calls `add(to, from, weight)` for the map from moments at one step to moments at the step before,
/// over which every `B` becomes `duration + decay × B`.
pub fn step_back(terms: usize, duration: f64, decay: f64, mut add: impl FnMut(usize, usize, f64)) {
    let mut scale = 1.0;
    for from in 0..terms {
        (from..terms).zip(exponential_terms(scale, -duration)).for_each(|(to, weight)| add(to, from, weight));
        scale *= decay;
    }
}

/// Calls `add(power, moment, weight)` for the map from moments to the coefficients of powers of the state.
pub fn to_powers(terms: usize, variance: f64, mut add: impl FnMut(usize, usize, f64)) {
    for power in 0..terms {
        let mut weight = 1.0;
        for (k, moment) in (power..terms).step_by(2).enumerate() {
            add(power, moment, weight);
            weight *= -0.5 * variance * ((moment + 1) * (moment + 2)) as f64 * RECIPROCALS[k + 1];
        }
    }
}
