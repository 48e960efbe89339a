//! The part of a reverse pass that goes through initial margin, and so through the book's risks.

use super::margin::Exposure;
use super::plan::Plan;
use super::walk::Tape;
use crate::pricing::math::simd::{Row, each_lane};
use crate::pricing::xva::simulation::PathBlock;
use crate::pricing::xva::terms::{POSTED, RECEIVED};
use crate::pricing::xva::valuers::BookProjector;

/// The channel of the margin that is posted. It follows those of [`Indicators`](super::Indicators).
const MARGIN_CHANNEL: usize = 3;

/// The channels that a measurement's margin moves, each with the side that moves it. In a close-out, what is received
/// lowers positive exposure, and what is posted lowers negative exposure.
pub(super) fn margin_channels(plan: &Plan, measurement: usize) -> &'static [(usize, usize)] {
    match plan.margin_point(measurement) {
        None => &[],
        Some(_) if measurement < plan.dates.len() => &[(0, RECEIVED), (1, POSTED)],
        Some(_) => &[(MARGIN_CHANNEL, POSTED)],
    }
}

/// Adds one block to `sums`, which are by channel and then by coefficient of the point where the margin was set.
pub(super) fn project_margin(
    plan: &Plan,
    projector: &BookProjector,
    exposure: &Exposure,
    (paths, tapes): (&PathBlock, &[Tape]),
    sums: &mut [f64],
) {
    let Some(point) = plan.margin_point(exposure.measurement).filter(|_| !sums.is_empty()) else { return };
    let Some(slopes) = &tapes[point % tapes.len()].margin else { return };
    let by_channel = sums.chunks_exact_mut(projector.coefficients(point));
    for (&(channel, side), sums) in margin_channels(plan, exposure.measurement).iter().zip(by_channel) {
        let (mut weight, sign): (Row, _) = (*paths.deflator(exposure.step), [1.0, -1.0][side]);
        if channel != MARGIN_CHANNEL {
            each_lane!(&mut weight, |i, deflator| if sign * exposure.net[i] > 0.0 { -deflator } else { 0.0 });
        }
        let by_single = slopes.by_single.iter().map(|sides| &sides[side]);
        projector.project_risks(point, paths, (&weight, &slopes.by_risk[side]), by_single, sums);
    }
}
