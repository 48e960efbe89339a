//! The noncentral chi-square distribution, which is that of a CIR rate, in terms of normal scores.

use statrs::function::gamma::ln_gamma;

use crate::pricing::math::normal;
use crate::pricing::math::solve::root;

/// With a larger mean, Sankaran's power transform is within 0.01 of the exact score out to three deviations.
const LARGEST_SUMMED_MEAN: f64 = 100.0;
/// Probabilities are kept this far from 0 and 1, which bounds a summed score by 7.
const FAR_TAIL: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub struct ChiSquare {
    pub degrees: f64,
    pub noncentrality: f64,
}

impl ChiSquare {
    pub fn mean(self) -> f64 {
        self.degrees + self.noncentrality
    }

    pub fn deviation(self) -> f64 {
        (2.0 * (self.degrees + 2.0 * self.noncentrality)).sqrt()
    }

    /// The standard normal score with the same probability below it as `x`.
    pub fn score(self, x: f64) -> f64 {
        if self.mean() <= LARGEST_SUMMED_MEAN {
            return normal::quantile(self.cdf(x).clamp(FAR_TAIL, 1.0 - FAR_TAIL));
        }
        let (power, centre, width) = self.sankaran();
        ((x.max(0.0) / self.mean()).powf(power) - centre) / width
    }

    /// The inverse of [`Self::score`].
    pub fn value(self, score: f64) -> f64 {
        if self.mean() <= LARGEST_SUMMED_MEAN {
            let guess = (self.mean() + score * self.deviation()).max(0.1 * self.mean()).ln();
            let miss = |log: f64| self.score(log.exp()) - score.clamp(-7.0, 7.0);
            return root(miss, guess, 0.05, -700.0..=7.0).map_or(0.0, f64::exp);
        }
        let (power, centre, width) = self.sankaran();
        self.mean() * (centre + width * score).max(0.0).powf(power.recip())
    }

    /// The power of `x / mean` that is nearly normal, and its mean and standard deviation.
    fn sankaran(self) -> (f64, f64, f64) {
        let half_variance = self.degrees + 2.0 * self.noncentrality;
        let h = 1.0 - 2.0 / 3.0 * self.mean() * (self.degrees + 3.0 * self.noncentrality) / half_variance.powi(2);
        let (p, m) = (half_variance / self.mean().powi(2), (h - 1.0) * (1.0 - 3.0 * h));
        (h, 1.0 + h * p * (h - 1.0 - 0.5 * (2.0 - h) * m * p), h * (2.0 * p).sqrt() * (1.0 + 0.5 * m * p))
    }

    /// A Poisson mixture of gamma distributions, with the two series summed together so that every term is positive.
    fn cdf(self, x: f64) -> f64 {
        if x <= 0.0 || x > 6.0 * LARGEST_SUMMED_MEAN {
            return f64::from(x > 0.0);
        }
        let (y, shape, rate) = (0.5 * x, 0.5 * self.degrees, 0.5 * self.noncentrality);
        let mut gamma_term = (shape * y.ln() - y - ln_gamma(shape + 1.0)).exp();
        let (mut poisson_term, mut poisson_sum, mut total) = ((-rate).exp(), 0.0, 0.0);
        for n in 1..(y + 8.0 * y.sqrt() + 20.0) as u32 {
            poisson_sum += poisson_term;
            total += gamma_term * poisson_sum;
            poisson_term *= rate / f64::from(n);
            gamma_term *= y / (shape + f64::from(n));
        }
        total
    }
}
