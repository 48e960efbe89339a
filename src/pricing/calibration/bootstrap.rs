//! Solving for pillars: one at a time, then together where later ones reach back.

use nalgebra::DVector;

use super::jacobian::quote_matrix;
use super::rate_curves::{Pillar, QuotedCurve};
use crate::pricing::input::{Code, Invalid};
use crate::pricing::market::{Curves, Interpolation};
use crate::pricing::math::solve::root;

/// The largest repricing error of a finished curve, as a rate.
const TOLERANCE: f64 = 1e-11;
/// The forward rates, continuous, within which a pillar is sought.
const FORWARD_RANGE: (f64, f64) = (-3.0, 100.0);

/// Builds a group of curves that need only each other and curves already built.
pub(super) fn solve(curves: &mut Curves, group: &[&QuotedCurve]) -> Result<(), Invalid> {
    for quoted in group {
        // A cubic's segments depend on later pillars, so it starts from flat forwards.
        let wanted = curves[quoted.id].interpolation();
        if wanted == Interpolation::MonotoneCubic {
            curves[quoted.id].set_interpolation(Interpolation::LogLinear);
        }
        bootstrap(curves, quoted)?;
        curves[quoted.id].set_interpolation(wanted);
    }
    solve_together(curves, group)
}

fn bootstrap(curves: &mut Curves, quoted: &QuotedCurve) -> Result<(), Invalid> {
    let (mut last_date, mut last_node) = (curves[quoted.id].as_of(), 0.0);
    let mut forward = quoted.pillars.first().map_or(0.0, |first| first.instrument.quote.clamp(-0.1, 1.0));
    for (node, pillar) in quoted.pillars.iter().enumerate() {
        let instrument = &pillar.instrument;
        let length = last_date.years_to(instrument.pillar);
        let at_forward = |rate: f64| (last_node - rate * length).clamp(-600.0, 600.0);
        curves[quoted.id].push(instrument.pillar, 0.0);
        let error = |value| {
            curves[quoted.id].nodes_mut()[node] = value;
            instrument.error(curves)
        };
        let range = at_forward(FORWARD_RANGE.1)..=at_forward(FORWARD_RANGE.0);
        let value = root(error, at_forward(forward), 1e-3 * length, range).ok_or_else(|| {
            let reason = format!(
                "no positive discount factor on {} matches it, given the curve up to {last_date}",
                instrument.pillar
            );
            quoted.refuse(pillar, &reason)
        })?;
        curves[quoted.id].nodes_mut()[node] = value;
        (forward, last_date, last_node) = ((last_node - value) / length, instrument.pillar, value);
    }
    Ok(())
}

/// Newton's method on every pillar of the group, halving any step that does not help.
fn solve_together(curves: &mut Curves, group: &[&QuotedCurve]) -> Result<(), Invalid> {
    let pillars = || group.iter().flat_map(|quoted| quoted.pillars.iter().map(move |pillar| (*quoted, pillar)));
    let errors =
        |curves: &Curves| DVector::from_vec(pillars().map(|(_, pillar)| pillar.instrument.error(curves)).collect());
    let mut error = errors(curves);
    for _ in 0..50 {
        if error.amax() <= 1e-3 * TOLERANCE {
            break;
        }
        let Some(step) = quote_matrix(curves, group).lu().solve(&error) else { break };
        let tries = (0..12).map(|halvings| {
            let mut trial = curves.clone();
            let mut steps = step.iter();
            for quoted in group {
                trial[quoted.id]
                    .nodes_mut()
                    .iter_mut()
                    .zip(&mut steps)
                    .for_each(|(node, step)| *node -= step / f64::from(1 << halvings));
            }
            (errors(&trial), trial)
        });
        // Within the tolerance, a full step that does not help has met rounding.
        let patience = if error.amax() <= TOLERANCE { 1 } else { usize::MAX };
        let Some(better) = tries.take(patience).find(|(trial, _)| trial.norm() < error.norm()) else { break };
        (error, *curves) = better;
    }
    let misses = pillars().zip(error.iter()).filter(|(_, error)| error.abs() > TOLERANCE || error.is_nan());
    match misses.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
        Some(((quoted, pillar), error)) => {
            Err(quoted
                .refuse(pillar, &format!("it conflicts with the other quotes and is missed by {:.4}bp", error * 1e4)))
        }
        None => Ok(()),
    }
}

impl QuotedCurve {
    fn refuse(&self, pillar: &Pillar, reason: &str) -> Invalid {
        let detail =
            format!("`{}` cannot be built from {} at {}: {reason}", self.name, pillar.label, pillar.instrument.quote);
        Invalid::new(Code::NoSolution, detail).at(pillar.position).at("quotes").at(&self.name)
    }
}
