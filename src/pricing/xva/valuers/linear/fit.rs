//! The fit at each point, and its value on a block of paths.

use std::ops::Range;

use rayon::prelude::*;

use super::running::{self, Carry, Claims, Placed, Running, Term, Update};
use super::series::{exponential_terms, step_back, terms_needed, to_powers};
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{LANES, Row, WIDTH, add_lanes, kernels, prefetch};
use crate::pricing::model::Claim;
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, RatePath, Track, ValuationGrid};
use crate::pricing::xva::valuers::fixing::Fixing;
use crate::pricing::xva::valuers::interface::Valuer;
use crate::pricing::xva::valuers::path_value::PathValue;

/// The running sums are kept for this many points, so that each can build on either of the two before it.
const KEPT_POINTS: usize = 3;
/// With no more coupons running than this, their sums are quicker to make afresh than to carry.
const FEW_COUPONS: usize = 2;

/// The value at one point, over the asset's price ratio: a polynomial in the state, plus the running sums.
pub(super) struct PointFit {
    pub(super) step: usize,
    /// Its ranges of the valuer's powers and terms.
    pub(super) powers: Range<usize>,
    terms: Range<usize>,
    /// One over the reporting currency's discount factor. The powers hold it already.
    pub(super) undiscount: f64,
    carry: Option<Carry>,
    /// The earliest step on which the running sums depend.
    pub(super) history: usize,
    /// Whether a later point builds on this one's sums.
    is_kept: bool,
}

/// Every point's fit, laid out in the order in which a walk reads it.
#[derive(Default)]
pub(super) struct Fits {
    points: Vec<PointFit>,
    pub(super) powers: Vec<f64>,
    terms: Vec<Term>,
}

pub struct LinearValuer {
    pub(super) member: usize,
    pub(super) claims: Claims,
    /// The terms of the series at each step from today: for all the claims, and for the running ones.
    pub(super) terms: Vec<[usize; 2]>,
    pub(super) most_terms: usize,
    pub(super) points: Range<usize>,
    pub(super) fits: Fits,
}

impl LinearValuer {
    /// Each claim comes with its item of the book. They are valued at the points on or after `from`.
    pub fn new(
        mut claims: Vec<(usize, Claim)>,
        asset: &SimulatedAsset,
        from: Date,
        grid: &ValuationGrid,
    ) -> Result<Self, Invalid> {
        let timeline = grid.timeline();
        let member = timeline.member(asset)?;
        let path = grid.generator.rate_path(member)?;
        claims.sort_unstable_by_key(|(item, claim)| (claim.pay, *item));
        let place = |(item, claim): (usize, Claim)| {
            let open_until = claim.floating.map_or(claim.pay - 1, |rate| rate.fixing.min(claim.pay - 1));
            let last_open = timeline.step(open_until + 1).saturating_sub(1);
            let duration = path.model.claim_duration(timeline.dates[last_open], claim.pay, claim.floating);
            let fixing = claim.floating.and_then(|rate| Fixing::new(rate, path, timeline));
            Placed { claim, item, last_open, duration, fixing }
        };
        let claims: Vec<Placed> = claims.into_par_iter().with_min_len(1024).map(place).collect();

        let points = grid.between(from, claims.last().map_or(from, |last| last.claim.pay));
        let reach = |claim: &Claim| claim.floating.map_or(claim.pay, |rate| rate.start.max(rate.end).max(claim.pay));
        let wait = |claim: &Claim| claim.floating.map_or(0, |rate| reach(claim) - rate.fixing.min(rate.start));
        let last = claims.iter().map(|placed| reach(&placed.claim)).max().unwrap_or(from);
        let longest_wait = claims.iter().map(|placed| wait(&placed.claim)).max().unwrap_or(0);
        let overdue = grid.points[points.clone()].iter().map(|point| point.date - point.paid_through).max();

        let tie = running::tie(path);
        let running_duration = tie.duration(longest_wait).max(-tie.duration(-longest_wait - overdue.unwrap_or(0)));
        let steps = grid.points[points.clone()].last().map_or(0, |point| point.step + 1);
        let terms = (0..steps).map(|step| {
            let deviation = path.variances[step].sqrt();
            let open = terms_needed(path.decay.duration((last - timeline.dates[step]).max(0)) * deviation)?;
            let running = terms_needed(running_duration * deviation)?;
            // The adjoint takes the powers in pairs.
            Ok([open.max(running).max(running::CORRECTED_POWERS).next_multiple_of(2), running])
        });
        let terms: Vec<[usize; 2]> = terms.collect::<Result<_, Invalid>>()?;
        let curve = match asset {
            SimulatedAsset::Currency(currency) => Some(grid.generator.context.discounting(*currency)?),
            SimulatedAsset::Share(_) | SimulatedAsset::Inflation(_) | SimulatedAsset::Credit(_) => None,
        };
        let most_terms = terms.iter().map(|[all, _]| *all).max().unwrap_or(1);
        let mut valuer = Self {
            member,
            claims: Claims { curve, placed: claims, longest_wait, tie },
            terms,
            most_terms,
            points,
            fits: Fits::default(),
        };
        valuer.fits = valuer.fit(path, grid);
        Ok(valuer)
    }

    fn fit(&self, path: &RatePath, grid: &ValuationGrid) -> Fits {
        let open = self.open_moments(path, grid);
        let fit = |point: usize| self.fit_point(point, &open, path, grid);
        let by_point: Vec<_> = self.points.clone().into_par_iter().with_min_len(32).map(fit).collect();
        let mut fits = Fits::default();
        for (point, (powers, Update { carry, terms, history })) in grid.points[self.points.clone()].iter().zip(by_point)
        {
            carry.inspect(|carry| fits.points[carry.from - self.points.start].is_kept = true);
            fits.points.push(PointFit {
                step: point.step,
                powers: fits.powers.len()..fits.powers.len() + powers.len(),
                terms: fits.terms.len()..fits.terms.len() + terms.len(),
                undiscount: grid.generator.discounts[point.step].recip(),
                carry,
                history,
                is_kept: false,
            });
            fits.powers.extend(powers);
            fits.terms.extend(terms);
        }
        fits
    }

    pub(super) fn fit_at(&self, point: usize) -> &PointFit {
        &self.fits.points[point - self.points.start]
    }

    /// The steps at which the series is wanted.
    pub(super) fn steps(&self, grid: &ValuationGrid) -> Range<usize> {
        grid.points.get(self.points.start).map_or(0, |point| point.step).min(self.terms.len())..self.terms.len()
    }

    /// Calls `add(to, from, weight)` for the moments' way back from `step + 1` to `step`.
    pub(super) fn step_back(
        &self,
        step: usize,
        path: &RatePath,
        grid: &ValuationGrid,
        add: impl FnMut(usize, usize, f64),
    ) {
        let [decay, duration] = path.decay.over(grid.timeline().days(step, step + 1));
        step_back(self.most_terms, duration, decay, add);
    }

    /// At each step, the moments of the claims that are still open.
    fn open_moments(&self, path: &RatePath, grid: &ValuationGrid) -> Vec<f64> {
        let (size, last_open) = (self.most_terms, self.last_open_step());
        let mut moments = vec![0.0; size * (last_open + 1).max(self.terms.len())];
        for placed in &self.claims.placed {
            let own = moments[placed.last_open * size..][..size].iter_mut();
            own.zip(exponential_terms(placed.claim.value, -placed.duration)).for_each(|(moment, term)| *moment += term);
        }
        for step in (self.steps(grid).start..last_open).rev() {
            let (now, later) = moments[step * size..].split_at_mut(size);
            self.step_back(step, path, grid, |to, from, weight| now[to] += weight * later[from]);
        }
        moments
    }

    pub(super) fn last_open_step(&self) -> usize {
        self.claims.placed.iter().map(|placed| placed.last_open).max().unwrap_or(0)
    }

    pub(super) fn running<'a>(&'a self, point: usize, path: &'a RatePath, grid: &'a ValuationGrid) -> Running<'a> {
        Running { claims: &self.claims, point: grid.points[point], path, grid }
    }

    /// The polynomial, and how to make the running sums.
    fn fit_point(&self, point: usize, open: &[f64], path: &RatePath, grid: &ValuationGrid) -> (Vec<f64>, Update) {
        let (running, step) = (self.running(point, path, grid), grid.points[point].step);
        let [all_terms, running_terms] = self.terms[step];
        let mut moments = open[step * self.most_terms..][..all_terms].to_vec();
        let (mut powers, mut coupons) = (vec![0.0; all_terms], 0);
        for placed in running.each() {
            let (part, value) = (running.part(placed), placed.claim.value);
            let terms = exponential_terms(value * part.scale, -part.duration);
            moments[..running_terms].iter_mut().zip(terms).for_each(|(moment, term)| *moment += term);
            powers.iter_mut().zip(part.correction).for_each(|(power, correction)| *power += value * correction);
            coupons += usize::from(placed.fixing.is_some());
        }
        to_powers(all_terms, path.variances[step], |power, moment, weight| powers[power] += weight * moments[moment]);
        let undiscount = grid.generator.discounts[step].recip();
        powers.iter_mut().for_each(|power| *power *= undiscount);

        // Of the two points before, the nearer one has the fewest coupons fixed or paid since.
        let distance = |earlier: &usize| {
            let (now, earlier) = (grid.points[point], grid.points[*earlier]);
            (now.date - earlier.date) + 2 * (now.paid_through - earlier.paid_through).abs()
        };
        let earlier = (self.points.start.max(point.saturating_sub(KEPT_POINTS - 1))..point).min_by_key(distance);
        (powers, running.update(earlier.filter(|_| coupons > FEW_COUPONS)))
    }

    /// As [`Valuer::add_value`], times `held` on each path.
    pub fn add_held(&self, point: usize, paths: &PathBlock, memory: &mut [Row], held: &Row, out: &mut PathValue) {
        let (Fits { points, powers, terms }, fit) = (&self.fits, self.fit_at(point));
        prefetch(points, point + 1 - self.points.start, 1);
        prefetch(powers, fit.powers.end, fit.powers.len());
        prefetch(terms, fit.terms.end, fit.terms.len() + 2);
        out.add_in(paths, self.member, |value, by_state| add_fitted(value, by_state, held, self, point, paths, memory));
    }
}

impl Valuer for LinearValuer {
    fn points(&self) -> Range<usize> {
        self.points.clone()
    }

    fn history(&self, point: usize) -> usize {
        self.fit_at(point).history
    }

    fn memory(&self) -> usize {
        if self.fits.points.iter().any(|fit| fit.is_kept) { 2 * KEPT_POINTS } else { 0 }
    }

    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut PathValue) {
        self.add_held(point, paths, memory, &Row::ONE, out);
    }
}

kernels! {
    /// `out += held × price × (polynomial(y) + undiscount × (level − y × slope))`, and `by_state` its derivative to `y`.
    fn add_fitted(out: &mut Row, by_state: Option<&mut Row>, held: &Row, valuer: &LinearValuer, point: usize, paths: &PathBlock, memory: &mut [Row]) {
        let (fit, member) = (valuer.fit_at(point), valuer.member);
        let (powers, terms) = (&valuer.fits.powers[fit.powers.clone()], &valuer.fits.terms[fit.terms.clone()]);
        let (state, price) = (paths.track(Track::State, member, fit.step), paths.track(Track::Price, member, fit.step));
        let mut by_state = by_state;
        for part in 0..LANES / WIDTH {
            let (mut level, mut slope) = ([0.0; WIDTH], [0.0; WIDTH]);
            if let Some(Carry { from, weights }) = fit.carry {
                let kept = &memory[2 * (from % KEPT_POINTS)..];
                level = *kept[0].part(part);
                add_lanes(&mut slope, weights[0], &level);
                add_lanes(&mut slope, weights[1], kept[1].part(part));
            }
            for term in terms {
                let lanes = paths.track(term.track, member, term.step).part(part);
                add_lanes(&mut level, term.weights[0], lanes);
                add_lanes(&mut slope, term.weights[1], lanes);
            }
            if fit.is_kept {
                *memory[2 * (point % KEPT_POINTS)].part_mut(part) = level;
                *memory[2 * (point % KEPT_POINTS) + 1].part_mut(part) = slope;
            }
            let (state, held, price, out) = (state.part(part), held.part(part), price.part(part), out.part_mut(part));
            for i in 0..WIDTH {
                level[i] = fit.undiscount * (level[i] - state[i] * slope[i]);
            }
            let mut sum = [0.0; WIDTH];
            for power in powers.iter().rev() {
                for i in 0..WIDTH {
                    sum[i] = sum[i] * state[i] + power;
                }
            }
            for i in 0..WIDTH {
                out[i] += held[i] * price[i] * (sum[i] + level[i]);
            }
            if let Some(by_state) = &mut by_state {
                let (by_state, mut sum) = (by_state.part_mut(part), [0.0; WIDTH]);
                for (exponent, power) in powers.iter().enumerate().skip(1).rev() {
                    for i in 0..WIDTH {
                        sum[i] = sum[i] * state[i] + exponent as f64 * power;
                    }
                }
                for i in 0..WIDTH {
                    by_state[i] += held[i] * price[i] * (sum[i] - fit.undiscount * slope[i]);
                }
            }
        }
    }
}
