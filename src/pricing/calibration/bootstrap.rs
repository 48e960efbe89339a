//! Solving for pillars one at a time, in date order.

use super::joint::System;
use super::rate_curves::{Pillar, QuotedCurve};
use crate::pricing::input::{Code, Invalid, Note};
use crate::pricing::market::{Curve, Curves, Interpolation};
use crate::pricing::math::solve::root;
use crate::pricing::time::Date;

/// The forward rates, continuous, within which a pillar is sought.
const FORWARD_RANGE: (f64, f64) = (-3.0, 100.0);

/// Builds a group of curves that need only each other and curves already built. Where a quote reads past
/// its pillar, or from another curve of the group, this pass only starts the joint solver.
pub(super) fn solve(curves: &mut Curves, group: &[&QuotedCurve]) -> Result<(), Invalid> {
    let system = System::new(group)?;
    let wanted: Vec<_> = group.iter().map(|quoted| (quoted.id, curves[quoted.id].interpolation())).collect();
    // A cubic's segments depend on later pillars, so it starts from flat forwards.
    for (id, _) in wanted.iter().filter(|(_, wanted)| *wanted == Interpolation::MonotoneCubic) {
        curves[*id].set_interpolation(Interpolation::LogLinear);
    }
    let mut first_failure = None;
    for unknown in &system.unknowns {
        if let Err(failure) = add_pillar(curves, unknown.curve, unknown.pillar) {
            if group.len() == 1 {
                return Err(failure);
            }
            first_failure.get_or_insert(failure);
        }
    }
    wanted.into_iter().for_each(|(id, interpolation)| curves[id].set_interpolation(interpolation));
    system.solve(curves, first_failure)
}

/// Adds the pillar that reprices a quote. If there is none, it continues the last forward rate and fails.
fn add_pillar(curves: &mut Curves, quoted: &QuotedCurve, pillar: &Pillar) -> Result<(), Invalid> {
    let (curve, date) = (&curves[quoted.id], pillar.instrument.pillar);
    let node = curve.nodes().len();
    let (last_date, last_node, forward) = last_segment(curve);
    let length = last_date.years_to(date);
    let at_forward = |rate: f64| (last_node - rate * length).clamp(-600.0, 600.0);

    curves[quoted.id].push(date, at_forward(forward));
    let instrument = pillar.instrument.settled_to(curves, last_date);
    let error = |value| {
        curves[quoted.id].nodes_mut()[node] = value;
        instrument.error(curves)
    };
    let range = at_forward(FORWARD_RANGE.1)..=at_forward(FORWARD_RANGE.0);
    let solved = root(error, at_forward(forward), 1e-3 * length, range);
    curves[quoted.id].nodes_mut()[node] = solved.unwrap_or(at_forward(forward));
    solved.map(drop).ok_or_else(|| {
        quoted.refuse(
            pillar,
            &format!("no positive discount factor on {date} matches it, given the curve up to {last_date}"),
        )
    })
}

/// The last pillar's date and node, and the forward rate that leads to it: a guess at the next.
fn last_segment(curve: &Curve) -> (Date, f64, f64) {
    let today = (curve.as_of(), 0.0);
    let mut behind = curve.pillars().rev().zip(curve.nodes().iter().rev().copied()).chain([today]);
    let (date, node) = behind.next().unwrap_or(today);
    (date, node, behind.next().map_or(0.02, |(before, value)| (value - node) / before.years_to(date)))
}

impl QuotedCurve {
    pub(super) fn refuse(&self, pillar: &Pillar, reason: &str) -> Invalid {
        let level = pillar.position.map_or(String::new(), |_| format!(" at {}", pillar.instrument.quote));
        let detail = format!("`{}` cannot be built from {}{level}: {reason}", self.name, pillar.label);
        Invalid(vec![self.locate(pillar, Note::new(Code::NoSolution, detail))])
    }
}
