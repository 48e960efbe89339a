//! A quote as cash flows.

use crate::pricing::market::{CurveId, Curves, Gradient};
use crate::pricing::product::Leg;
use crate::pricing::time::Date;

/// A deal that is fair at its quote: `legs + quote × annuity` is worth nothing.
#[derive(Clone, Debug)]
pub struct Instrument {
    /// The last date it needs from the curve it builds.
    pub pillar: Date,
    pub quote: f64,
    /// What it pays if the quote is zero.
    pub legs: Vec<Leg>,
    /// What it pays for each unit of the quote.
    pub annuity: Leg,
}

impl Instrument {
    /// The quote at which it would be fair on these curves.
    pub fn implied(&self, curves: &Curves) -> f64 {
        -self.legs.iter().map(|leg| leg.value(curves)).sum::<f64>() / self.annuity.value(curves)
    }

    pub fn error(&self, curves: &Curves) -> f64 {
        self.implied(curves) - self.quote
    }

    /// Adds the derivatives of [`Self::implied`].
    pub fn add_gradient(&self, curves: &Curves, gradient: &mut Gradient) {
        let scale = -self.annuity.value(curves).recip();
        self.legs.iter().for_each(|leg| leg.add_gradient(curves, scale, gradient));
        self.annuity.add_gradient(curves, scale * self.implied(curves), gradient);
    }

    pub fn curves(&self) -> impl Iterator<Item = CurveId> {
        self.legs.iter().chain([&self.annuity]).flat_map(Leg::needs).map(|(curve, _)| curve)
    }
}
