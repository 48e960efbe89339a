//! Solving for hazard rates, one maturity at a time.

use crate::pricing::calibration::QuoteFit;
use crate::pricing::input::{Code, Faults, Invalid};
use crate::pricing::market::{Curve, Interpolation};
use crate::pricing::product::{CdsPricer, Hazard, RiskyBond, solve_hazard, solve_lowest_hazard};
use crate::pricing::time::Date;

/// What a quoted number measures.
pub(super) enum Measure {
    /// −log(survival) × (1 − recovery) / time.
    SimpleSpread,
    ParSpread(CdsPricer),
    Upfront {
        pricer: CdsPricer,
        coupon: f64,
    },
    /// With the upfront that the quote stands for.
    QuotedSpread {
        pricer: CdsPricer,
        coupon: f64,
        upfront: f64,
    },
    /// A bond's quote is `at_zero + per_unit × dirty price`.
    Bond {
        pricer: RiskyBond,
        at_zero: f64,
        per_unit: f64,
    },
}

/// A quote that the curve must give back.
pub(super) struct Target {
    label: String,
    pub pillar: Date,
    quote: f64,
    measure: Measure,
}

impl Target {
    pub fn new(label: String, pillar: Date, quote: f64, measure: Measure) -> Self {
        Self { label, pillar, quote, measure }
    }

    /// The quoted number as a curve implies it.
    fn implied(&self, survival: &Curve, recovery: f64) -> f64 {
        let hazard = Hazard::Curve(survival);
        match &self.measure {
            Measure::SimpleSpread => survival.zero_rate(self.pillar) * (1.0 - recovery),
            Measure::ParSpread(pricer) => pricer.legs(hazard, recovery).par_spread(),
            Measure::Upfront { pricer, coupon } => pricer.legs(hazard, recovery).upfront(*coupon),
            Measure::QuotedSpread { pricer, coupon, .. } => pricer
                .hazard_from_upfront(pricer.legs(hazard, recovery).upfront(*coupon), *coupon, recovery)
                .map_or(f64::NAN, |flat| pricer.legs(Hazard::Flat(flat), recovery).par_spread()),
            Measure::Bond { pricer, at_zero, per_unit } => at_zero + per_unit * pricer.price(hazard, recovery),
        }
    }

    /// Zero when the quote is met, and positive when the curve is the riskier.
    fn excess_risk(&self, survival: &Curve, recovery: f64) -> f64 {
        match &self.measure {
            Measure::QuotedSpread { pricer, coupon, upfront } => {
                pricer.legs(Hazard::Curve(survival), recovery).upfront(*coupon) - upfront
            }
            Measure::Bond { per_unit, .. } => (self.quote - self.implied(survival, recovery)) / per_unit,
            _ => self.implied(survival, recovery) - self.quote,
        }
    }

    pub fn fit(self, survival: &Curve, recovery: f64) -> QuoteFit {
        let implied = self.implied(survival, recovery);
        QuoteFit::new(self.label, self.pillar, self.quote, implied)
    }

    /// Why no hazard rate from `start` meets the quote. `riskless` has none from then on.
    fn refuse(&self, riskless: &Curve, recovery: f64, start: Date) -> Invalid {
        let reason = if self.excess_risk(riskless, recovery) > 0.0 {
            format!(
                "it needs a negative hazard rate from {start} to {}; with none it would be {:.6}",
                self.pillar,
                self.implied(riskless, recovery)
            )
        } else {
            format!("not even certain default after {start} loses that much at a recovery of {recovery}")
        };
        Invalid::new(
            Code::NoSolution,
            format!("the curve cannot be built from {} at {}: {reason}", self.label, self.quote),
        )
    }
}

/// The survival curve that meets every target. Errors point at a target's position.
pub(super) fn bootstrap(as_of: Date, recovery: f64, targets: &[Target]) -> Result<Curve, Invalid> {
    let mut survival = Curve::new(as_of, Interpolation::LogLinear);
    let (mut start, mut at_start, mut hazard) = (as_of, 0.0, 0.02);
    for (node, (position, target)) in by_maturity(targets)?.into_iter().enumerate() {
        let length = start.years_to(target.pillar);
        survival.push(target.pillar, at_start);
        let miss = |hazard: f64| {
            survival.nodes_mut()[node] = at_start - hazard * length;
            target.excess_risk(&survival, recovery)
        };
        let solved = match target.measure {
            Measure::Bond { .. } => solve_lowest_hazard(miss),
            _ => solve_hazard(miss, hazard),
        };
        survival.nodes_mut()[node] = at_start - solved.unwrap_or(0.0) * length;
        hazard = solved.ok_or_else(|| target.refuse(&survival, recovery, start).at(position))?;
        (start, at_start) = (target.pillar, survival.nodes()[node]);
    }
    Ok(survival)
}

/// The targets with their positions, in date order.
fn by_maturity(targets: &[Target]) -> Result<Vec<(usize, &Target)>, Invalid> {
    let mut sorted: Vec<_> = targets.iter().enumerate().collect();
    sorted.sort_by_key(|(_, target)| target.pillar);
    let clashes = sorted.array_windows().filter(|[a, b]| a.1.pillar == b.1.pillar);
    Faults::collect(clashes.map(|[(first, earlier), (second, later)]| {
        let detail =
            format!("{} matures on {}, as quote {first} ({}) does; keep one", later.label, later.pillar, earlier.label);
        Err::<(), _>(Invalid::new(Code::Conflict, detail).at(second))
    }))?;
    Ok(sorted)
}
