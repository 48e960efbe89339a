//! Rates and payments as functions of forecasts, and their form as a sum.

use crate::pricing::market::{CurveId, Curves};
use crate::pricing::product::Forecast;
use crate::pricing::time::Date;

#[derive(Clone, Debug)]
pub enum Formula {
    /// A known part, and the forecast that makes up the rest.
    Simple(f64, Option<Forecast>),
    Sum(Vec<Formula>),
    Compounded(Box<Compounded>),
}

/// `scale` times the balance that builds up, from nothing, as `B ← B (1 + x) + x + flat` in each period.
#[derive(Clone, Debug)]
pub struct Compounded {
    pub scale: f64,
    /// Each period's interest on one unit, `x`, and what it adds without earning it on the balance, `flat`.
    pub periods: Vec<(Formula, f64)>,
    /// The index's curve, and how many times its rate each period earns.
    pub curve: CurveId,
    pub gearing: f64,
    /// The end of the last period.
    pub end: Date,
}

impl Formula {
    pub fn known(amount: f64) -> Self {
        Self::Simple(amount, None)
    }

    #[inline]
    pub fn times(self, scale: f64) -> Self {
        match self {
            Self::Simple(known, forecast) => {
                Self::Simple(known * scale, forecast.map(|rate| Forecast { weight: rate.weight * scale, ..rate }))
            }
            Self::Sum(parts) => Self::scaled_sum(parts, scale),
            Self::Compounded(mut compounded) => {
                compounded.scale *= scale;
                Self::Compounded(compounded)
            }
        }
    }

    /// Kept apart so that [`Self::times`] is not recursive, and costs a plain coupon two multiplications.
    #[inline(never)]
    fn scaled_sum(parts: Vec<Self>, scale: f64) -> Self {
        Self::Sum(parts.into_iter().map(|part| part.times(scale)).collect())
    }

    #[inline]
    pub fn plus(self, amount: f64) -> Self {
        match self {
            Self::Simple(known, forecast) => Self::Simple(known + amount, forecast),
            other => Self::Sum(vec![other, Self::known(amount)]),
        }
    }

    /// Calls `visit` with each forecast in it.
    pub fn each_forecast(&self, visit: &mut impl FnMut(&Forecast)) {
        match self {
            Self::Simple(_, forecast) => forecast.iter().for_each(visit),
            Self::Sum(parts) => parts.iter().for_each(|part| part.each_forecast(visit)),
            Self::Compounded(whole) => whole.periods.iter().for_each(|(part, _)| part.each_forecast(visit)),
        }
    }

    /// As a known amount, which is returned, plus forecasts, which join `forecasts`. The sum has the formula's value
    /// and first derivatives on `curves`.
    pub fn expand(&self, curves: &Curves, forecasts: &mut Vec<Forecast>) -> f64 {
        match self {
            Self::Simple(known, forecast) => {
                forecasts.extend(forecast);
                *known
            }
            Self::Sum(parts) => parts.iter().map(|part| part.expand(curves, forecasts)).sum(),
            Self::Compounded(compounded) => compounded.expand(curves, forecasts),
        }
    }
}

pub(super) fn total(forecasts: &[Forecast], curves: &Curves) -> f64 {
    forecasts.iter().map(|forecast| forecast.amount(curves)).sum()
}

impl Compounded {
    /// A product of rates is not a sum of growths, since the periods over which they are forecast overlap or leave
    /// gaps, and spreads compound too. Its tangent is such a sum: each period's forecasts, weighted by the balance's
    /// derivative with respect to that period's interest. [`Self::curvature`] adds what the tangent lacks.
    fn expand(&self, curves: &Curves, forecasts: &mut Vec<Forecast>) -> f64 {
        let (mut balance, mut growth) = (0.0, 1.0);
        let mut open: Vec<Vec<Forecast>> = Vec::new();
        // For each open period: the derivative, less the growth of all periods, which is not known until the end.
        let mut slopes = Vec::new();
        for (formula, flat) in &self.periods {
            let mut own = Vec::new();
            let interest = formula.expand(curves, &mut own) + total(&own, curves);
            growth *= 1.0 + interest;
            if !own.is_empty() {
                open.push(own);
                slopes.push((1.0 + balance) / growth);
            }
            balance += (1.0 + balance) * interest + flat;
        }
        for (own, slope) in open.iter_mut().zip(slopes) {
            own.iter_mut().for_each(|forecast| forecast.weight *= slope * growth);
        }
        let whole = self.curvature(curves, growth, &mut open);

        // A period that is forecast over exactly its own days cancels to rounding.
        let kept = open.into_iter().flatten().filter(|forecast| forecast.weight.abs() > 1e-12 * growth.abs());
        let first = forecasts.len();
        forecasts
            .extend(kept.chain(whole).map(|forecast| Forecast { weight: self.scale * forecast.weight, ..forecast }));
        self.scale * balance - total(&forecasts[first..], curves)
    }

    /// The curve's own growth over all the open periods is the exact product of its growths over each, and compounds
    /// as the balance does. That growth less its own tangent has no slope today, and all but the same second
    /// derivatives as the balance. This returns the growth, and takes its tangent off the periods' forecasts.
    fn curvature(&self, curves: &Curves, growth: f64, open: &mut [Vec<Forecast>]) -> Option<Forecast> {
        let end = open.last()?.iter().map(|forecast| forecast.end).max()?.min(self.end);
        let mut bounds: Vec<Date> = Vec::with_capacity(open.len() + 1);
        for own in &*open {
            let start = own.iter().map(|forecast| forecast.start).min()?.min(end);
            bounds.push(bounds.last().map_or(start, |before| start.max(*before)));
        }
        bounds.push(end);
        if open.len() < 2 || bounds[0] == end {
            return None;
        }
        let worth = |start: Date, end: Date, amount: f64| {
            let unit = Forecast { curve: self.curve, fixing: start, start, end, weight: 1.0, compounded: true };
            Forecast { weight: amount / unit.growth(curves), ..unit }
        };
        let amount = self.gearing.powi(2) * growth;
        for (own, &[start, end]) in open.iter_mut().zip(bounds.array_windows()).filter(|(_, [start, end])| start < end)
        {
            let tangent = worth(start, end, -amount);
            match own.iter_mut().find(|forecast| Forecast { weight: tangent.weight, ..**forecast } == tangent) {
                Some(same) => same.weight += tangent.weight,
                None => own.push(tangent),
            }
        }
        Some(worth(bounds[0], end, amount))
    }
}
