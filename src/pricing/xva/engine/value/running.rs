//! How a claim that has fixed or fallen due enters one view's [fit](super::linear).

use std::ops::Range;

use super::fixing::{Loading, Moments, Observation};
use crate::pricing::market::{CurveId, HullWhite};
use crate::pricing::model::Claim;
use crate::pricing::time::Date;
use crate::pricing::xva::engine::gaussian_paths::RatePath;
use crate::pricing::xva::engine::{Plan, Track, View};

/// A row's number is its step times this, plus its track.
pub const TRACKS: usize = Track::ALL.len();

/// A claim on a timeline.
pub struct Placed {
    pub claim: Claim,
    /// Its position among the claims as given.
    pub given: usize,
    /// The last step at which it is unpaid and unfixed, and its `B` there.
    pub last_open: usize,
    pub duration: f64,
    pub observation: Option<Observation>,
}

pub struct Running<'a> {
    /// The currency's discount curve. A share has none.
    curve: Option<CurveId>,
    view: View,
    path: &'a RatePath,
    plan: &'a Plan<'a>,
    first_step: usize,
    /// Each earlier row's covariance with this view's state, and what centres it under this view's forward measure.
    covariances: Moments,
    centrings: Moments,
}

impl<'a> Running<'a> {
    pub fn new(
        claims: impl Iterator<Item = &'a Placed>,
        curve: Option<CurveId>,
        view: View,
        path: &'a RatePath,
        plan: &'a Plan<'a>,
    ) -> Self {
        let first_steps = claims.filter_map(|placed| Some(placed.observation?.first_step()));
        let (first_step, times) = (first_steps.min().unwrap_or(view.step), &plan.world.times);
        let moments = |factor: fn(&HullWhite, f64) -> f64| {
            Moments::new(first_step..=view.step, times, |step| {
                path.variance(step) * factor(&path.model, times[view.step] - times[step])
            })
        };
        Self {
            curve,
            view,
            path,
            plan,
            first_step,
            covariances: moments(HullWhite::decay),
            centrings: moments(HullWhite::duration),
        }
    }

    /// The rows that its cross terms can be on.
    pub fn rows(&self) -> Range<usize> {
        TRACKS * self.first_step..TRACKS * (self.view.step + 1)
    }

    /// For one unit of the claim's value: calls `cross` with its cross terms, and returns the scale and `B` of its series.
    pub fn weights(&self, placed: &Placed, mut cross: impl FnMut(usize, [f64; 2])) -> (f64, f64) {
        let (world, model, step) = (&self.plan.world, &self.path.model, self.view.step);
        let (date, pay) = (world.layout.timeline[step], placed.claim.pay);
        let until = |later: Date| if later > date { model.duration(date.years_to(later)) } else { 0.0 };
        let overdue = pay.years_to(date).max(0.0);
        let mut scale = match self.curve {
            Some(curve) if overdue > 0.0 => world.frame.market.curves[curve].interest(date, pay) + 1.0,
            _ => 1.0,
        };
        let Some((observation, rate)) = placed.observation.zip(placed.claim.floating) else { return (scale, 0.0) };

        let (mut covariance, mut centring) = (0.0, 0.0);
        observation.loadings(step, self.path, &world.times, |loading| {
            covariance += self.covariances.of(loading);
            centring += self.centrings.of(loading);
        });
        // The amount was normalised under its payment date's measure, which is behind this one's.
        scale *= 1.0 - overdue * covariance;
        let predicted = if covariance == 0.0 { 0.0 } else { covariance / self.path.variance(step) };
        let duration = until(pay) - predicted - if rate.compounded { until(rate.end) } else { 0.0 };
        let mut add = |Loading { track, step, weight }| {
            if weight != 0.0 {
                cross(TRACKS * step + track as usize, [scale * weight, -scale * weight * duration]);
            }
        };
        observation.loadings(step, self.path, &world.times, &mut add);
        add(Loading { track: Track::State, step, weight: -predicted });
        (scale * (1.0 + centring), duration)
    }
}
