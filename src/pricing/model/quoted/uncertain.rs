//! A smile from uncertain parameters (Kenyon and Stamm 7.2.3).
//!
//! An instant from now, one of several sets of parameters proves to be true. A price is the mean of the prices
//! under each. Different volatilities bend the smile, and different forward rates tilt it.

use super::TwoFactor;
use crate::pricing::input::Invalid;
use crate::pricing::market::Market;
use crate::pricing::product::{CapFloor, Leg, Swaption};

#[derive(Clone, Copy, Debug)]
pub struct ParameterSet {
    pub probability: f64,
    pub model: TwoFactor,
    /// Added to every rate that is not fixed yet.
    pub forward_shift: f64,
}

#[derive(Clone, Debug)]
pub struct UncertainParameters {
    /// It has the probability that `others` leave, and the shift that keeps the mean forward rate at today's.
    pub base: TwoFactor,
    pub others: Vec<ParameterSet>,
}

impl UncertainParameters {
    pub fn swaption_value(&self, market: &Market, swaption: &Swaption) -> Result<f64, Invalid> {
        self.mean(|set| {
            let mut swaption = swaption.clone();
            swaption.legs.iter_mut().for_each(|leg| set.shift(leg));
            set.model.swaption_value(market, &swaption)
        })
    }

    pub fn cap_value(&self, market: &Market, cap: &CapFloor) -> Result<f64, Invalid> {
        self.mean(|set| {
            let mut cap = cap.clone();
            set.shift(&mut cap.leg);
            set.model.cap_value(market, &cap)
        })
    }

    fn mean(&self, value: impl Fn(&ParameterSet) -> Result<f64, Invalid>) -> Result<f64, Invalid> {
        let probability = 1.0 - self.others.iter().map(|set| set.probability).sum::<f64>();
        let forward_shift =
            -self.others.iter().map(|set| set.probability * set.forward_shift).sum::<f64>() / probability;
        let base = ParameterSet { probability, model: self.base, forward_shift };
        [&base].into_iter().chain(&self.others).map(|set| Ok(set.probability * value(set)?)).sum()
    }
}

impl ParameterSet {
    fn shift(&self, leg: &mut Leg) {
        for flow in leg.flows.iter_mut().filter(|flow| flow.forecast.is_some()) {
            flow.known += self.forward_shift * flow.notional * flow.year_fraction;
        }
    }
}
