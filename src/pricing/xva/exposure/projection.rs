//! The adjustments differentiated in reverse, on the run's own paths.
//!
//! At each point a book's value is linear in its valuers' coefficients. So one pass, which projects each
//! measurement's [seeds](super::seeds) on those, gives the derivative of every channel to every coefficient. Weighted
//! into adjustments, the valuers' adjoints then take them to the book's items.

use super::collateral::{Collateral, FxPath};
use super::margin::{Exposure, convert};
use super::margin_projection::{margin_channels, project_margin};
use super::plan::Plan;
use super::seeds::Seeding;
use super::walk::Tape;
use crate::pricing::input::{Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::market::Currency;
use crate::pricing::math::simd::{Row, dot, each_lane, kernels, product};
use crate::pricing::time::Date;
use crate::pricing::xva::simulation::PathBlock;
use crate::pricing::xva::terms::Agreement;
use crate::pricing::xva::valuers::{BookGradient, BookProjector, Duals};

/// No seeding has more.
const MOST_CHANNELS: usize = 3;

/// How collateral answers to the value that it follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Response {
    /// By the derivative of what is required. The gap that a minimum transfer leaves is held.
    Marginal,
    /// By its ratio to the value, so that the trades' shares add up.
    Proportional,
}

/// Where one measurement's sums start.
#[derive(Clone, Copy)]
struct Slot {
    /// By coefficient, then channel.
    exposed: usize,
    /// By coefficient, then response and channel.
    followed: usize,
    /// By channel: the derivative to the log of the collateral, and the part of it that comes from the value called on.
    converted: usize,
    /// Those that go through initial margin.
    margin: usize,
    end: usize,
}

pub struct Projection<'a> {
    plan: &'a Plan<'a>,
    projector: &'a BookProjector<'a>,
    seeding: &'a dyn Seeding,
    responses: &'a [Response],
    /// By measurement.
    slots: Vec<Slot>,
}

/// The derivatives of several figures.
pub struct Gradient {
    pub book: BookGradient,
    /// With respect to the log of a margin currency's forward price on a date, for a marginal response.
    pub by_forward: Vec<(Currency, Date, Duals)>,
}

impl<'a> Projection<'a> {
    pub fn new(
        plan: &'a Plan,
        projector: &'a BookProjector,
        seeding: &'a dyn Seeding,
        responses: &'a [Response],
    ) -> Result<Self, Invalid> {
        let ([on_value, on_collateral], mut size) = (seeding.channels(), 0);
        let is_foreign = plan.collateral.as_ref().is_some_and(Collateral::is_foreign);
        let slots = plan.measurements.iter().enumerate().map(|(number, measurement)| {
            let (exposed, followed) = (size, size + on_value * projector.coefficients(measurement.point));
            let called = plan.followed(measurement).map_or(0, |point| projector.coefficients(point));
            let converted = followed + called * responses.len() * on_collateral;
            let margin = converted + if is_foreign { 2 * on_collateral } else { 0 };
            let set_from = plan.margin_point(number).map_or(0, |point| projector.coefficients(point));
            size = margin + set_from * margin_channels(plan, number).len();
            Slot { exposed, followed, converted, margin, end: size }
        });
        let slots = slots.collect();
        at_most("", size, limits::DERIVATIVES, "derivatives on this grid")?;
        Ok(Self { plan, projector, seeding, responses, slots })
    }

    /// How many sums it has.
    pub fn size(&self) -> usize {
        self.slots.last().map_or(0, |slot| slot.end)
    }

    /// Adds one block's exposure to the sums. `tapes` are its walk's.
    pub(super) fn add(&self, exposure: &Exposure, paths: &PathBlock, tapes: &[Tape], sums: &mut [f64]) {
        let (slot, measurement) = (self.slots[exposure.measurement], self.plan.measurements[exposure.measurement]);
        project_margin(self.plan, self.projector, exposure, (paths, tapes), &mut sums[slot.margin..slot.end]);
        if self.plan.first_margin.is_some_and(|first| exposure.measurement >= first) {
            return;
        }
        let project = |point: usize, seeds: &[Row], sums: &mut [f64]| {
            self.projector.project(point, paths, &tapes[point % tapes.len()].singles, seeds, sums)
        };
        let ([on_value, on_collateral], mut seeds) = (self.seeding.channels(), [Row::ZERO; MOST_CHANNELS]);
        let Some((terms, collateral)) = self.plan.collateral.as_ref().zip(exposure.collateral) else {
            self.seeding.set(exposure, paths, &mut seeds[..on_value], &mut []);
            return project(measurement.point, &seeds[..on_value], &mut sums[slot.exposed..slot.followed]);
        };
        let mut to_collateral = [Row::ZERO; MOST_CHANNELS];
        let to_collateral = &mut to_collateral[..on_collateral];
        self.seeding.set(exposure, paths, &mut seeds[..on_value], to_collateral);
        project(measurement.point, &seeds[..on_value], &mut sums[slot.exposed..slot.followed]);

        let mut from_value = Row::ZERO;
        if let Some((point, balance)) = self.plan.followed(&measurement).zip(exposure.balance) {
            let called = self.plan.grid.points[point].step;
            let rate = |path: &Option<FxPath>, step| FxPath::rate(path.as_ref(), paths, step);
            let (mut in_base, mut held) = (balance.value, balance.held);
            if terms.is_foreign() {
                convert(&mut in_base, &Row::ONE, &rate(&terms.base, called));
                convert(&mut held, &rate(&terms.held_in, called), &rate(&terms.base, called));
            }
            let mut seeds = Vec::with_capacity(self.responses.len() * on_collateral);
            for &response in self.responses {
                let mut slope = Row::ZERO;
                respond(&mut slope, &terms.agreement, &in_base, &held, response);
                if terms.is_foreign() {
                    convert(&mut slope, &rate(&terms.held_in, exposure.step), &rate(&terms.held_in, called));
                }
                if response == Response::Marginal {
                    product(&mut from_value, 1.0, &slope, &balance.value);
                }
                to_collateral.iter().for_each(|seed| product(seeds.push_mut(Row::ZERO), 1.0, seed, &slope));
            }
            project(point, &seeds, &mut sums[slot.followed..slot.converted]);
        }
        for (sums, seed) in sums[slot.converted..slot.margin].chunks_exact_mut(2).zip(to_collateral) {
            sums[0] += dot(seed, collateral);
            sums[1] += dot(seed, &from_value);
        }
    }

    /// From the means of the sums. `weight(measurement, channel)` is that channel's weight in each figure.
    pub fn gradient(&self, response: Response, sums: &[f64], weight: impl Fn(usize, usize) -> Duals) -> Gradient {
        let ([on_value, on_collateral], points) = (self.seeding.channels(), &self.plan.grid.points);
        let first_seed = on_collateral * self.responses.iter().take_while(|other| **other != response).count();
        let blank = |point: usize| vec![Duals::zeros(); self.projector.coefficients(point)];
        let (mut by_point, mut by_forward) = ((0..points.len()).map(blank).collect::<Vec<_>>(), Vec::new());
        for (number, (slot, measurement)) in self.slots.iter().zip(&self.plan.measurements).enumerate() {
            let weights: Vec<Duals> = (0..on_collateral).map(|channel| weight(number, channel)).collect();
            let weighted = |sums: &[f64]| sums.iter().zip(&weights).map(|(sum, weight)| weight * *sum).sum::<Duals>();
            let exposed = sums[slot.exposed..slot.followed].chunks_exact(on_value);
            by_point[measurement.point].iter_mut().zip(exposed).for_each(|(dual, sums)| *dual += weighted(sums));
            let called = self.plan.followed(measurement);
            if let Some(point) = called {
                let followed = sums[slot.followed..slot.converted].chunks_exact(self.responses.len() * on_collateral);
                by_point[point]
                    .iter_mut()
                    .zip(followed)
                    .for_each(|(dual, sums)| *dual += weighted(&sums[first_seed..]));
            }

            if let Some(point) = self.plan.margin_point(number).filter(|_| slot.margin < slot.end) {
                let by_channel = sums[slot.margin..slot.end].chunks_exact(by_point[point].len());
                for ((channel, _), sums) in margin_channels(self.plan, number).iter().zip(by_channel) {
                    let weight = weight(number, *channel);
                    by_point[point].iter_mut().zip(sums).for_each(|(dual, sum)| *dual += weight * *sum);
                }
            }

            // The balance is worth its price now over its price when called. What it does not owe to the value
            // comes from thresholds and other amounts in the base currency.
            let Some(terms) = &self.plan.collateral else { continue };
            let part = |first: usize| {
                let sums = sums[slot.converted..slot.margin].iter().skip(first).step_by(2);
                weighted(&sums.copied().collect::<Vec<_>>())
            };
            let (now, then) = (points[measurement.point].date, points[called.unwrap_or(0)].date);
            if let Some(FxPath { currency, .. }) = terms.held_in {
                by_forward.extend([(currency, now, part(0)), (currency, then, -part(0))]);
            }
            by_forward.extend(terms.base.as_ref().map(|base| (base.currency, then, part(0) - part(1))));
        }
        Gradient { book: self.projector.pull_back(&by_point), by_forward }
    }
}

kernels! {
    /// The value and the balance are in the base currency.
    fn respond(out: &mut Row, agreement: &Agreement, value: &Row, balance: &Row, response: Response) {
        let agreement = *agreement;
        match response {
            Response::Marginal => each_lane!(out, |i, _| agreement.slope(value[i])),
            Response::Proportional => each_lane!(out, |i, _| if value[i] == 0.0 { 0.0 } else { (balance[i] / value[i]).clamp(0.0, 1.0) }),
        }
    }
}
