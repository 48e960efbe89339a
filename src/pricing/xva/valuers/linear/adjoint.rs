//! The fit read backwards. It is linear in the claims' values, so each of its maps is simply transposed.

use rayon::prelude::*;

use super::fit::LinearValuer;
use super::series::{exponential_terms, to_powers};
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{Row, each_lane, kernels, product, set_dots};
use crate::pricing::xva::simulation::{PathBlock, RatePath, Track, ValuationGrid};
use crate::pricing::xva::valuers::interface::{Adjoint, BookGradient, Duals, NettedValuer};

/// A point's coefficients are its powers, then a level and a slope for each row that its running coupons read.
struct LinearAdjoint<'a> {
    valuer: &'a LinearValuer,
    grid: &'a ValuationGrid<'a>,
    path: &'a RatePath,
    /// By point from the valuer's first, in order of step and track.
    rows: Vec<Vec<(usize, Track)>>,
}

impl NettedValuer for LinearValuer {
    fn adjoint<'a>(&'a self, grid: &'a ValuationGrid) -> Result<Box<dyn Adjoint + 'a>, Invalid> {
        Ok(Box::new(LinearAdjoint::new(self, grid)?))
    }
}

impl<'a> LinearAdjoint<'a> {
    fn new(valuer: &'a LinearValuer, grid: &'a ValuationGrid) -> Result<Self, Invalid> {
        let path = grid.generator.rate_path(valuer.member)?;
        let rows = |point: usize| {
            // A row counts even where the coupons' weights on it cancel, since each one's derivative does not.
            let (step, first) = (grid.points[point].step, valuer.fit_at(point).history);
            let mut is_read = vec![[false; Track::OF_RATES.len()]; step + 1 - first];
            for fixing in valuer.running(point, path, grid).each().filter_map(|placed| placed.fixing.as_ref()) {
                fixing.loadings(step, |on| is_read[on.step - first][on.track as usize] |= on.weight != 0.0);
            }
            let all = (first..=step).flat_map(|step| Track::OF_RATES.map(|track| (step, track)));
            all.filter(|(step, track)| is_read[step - first][*track as usize]).collect()
        };
        Ok(Self {
            valuer,
            grid,
            path,
            rows: valuer.points.clone().into_par_iter().with_min_len(32).map(rows).collect(),
        })
    }

    /// Adds to the running claims' derivatives, and gives those of the moments.
    fn pull_back_point(&self, point: usize, duals: &[Duals], gradient: &mut BookGradient) -> Vec<Duals> {
        let (valuer, number) = (self.valuer, point - self.valuer.points.start);
        let (fit, date) = (valuer.fit_at(point), self.grid.points[point].date);
        let (by_power, by_row) = duals.split_at(fit.powers.len());
        let mut moments = vec![Duals::zeros(); by_power.len()];
        to_powers(moments.len(), self.path.variances[fit.step], |power, moment, weight| {
            moments[moment] += by_power[power] * (fit.undiscount * weight)
        });
        let mut on_row = vec![[[Duals::zeros(); 2]; Track::OF_RATES.len()]; fit.step + 1 - fit.history];
        for ((step, track), duals) in self.rows[number].iter().zip(by_row.as_chunks::<2>().0) {
            on_row[step - fit.history][*track as usize] = *duals;
        }

        // The whole value is in proportion to `undiscount`.
        let mut whole: Duals =
            by_power.iter().zip(&valuer.fits.powers[fit.powers.clone()]).map(|(dual, power)| dual * *power).sum();
        let running = valuer.running(point, self.path, self.grid);
        for placed in running.each() {
            let part = running.part(placed);
            let in_series = series(&moments[..valuer.terms[fit.step][1]], part.scale, part.duration);
            let corrections: Duals = by_power.iter().zip(part.correction).map(|(dual, weight)| dual * weight).sum();
            let mut in_sums = Duals::zeros();
            if let Some(fixing) = &placed.fixing {
                fixing.loadings(fit.step, |on| {
                    let [level, slope] = &on_row[on.step - fit.history][on.track as usize];
                    in_sums += (level - slope * part.duration) * (fit.undiscount * on.weight);
                });
            }
            gradient.by_item[placed.item] += in_series + corrections * fit.undiscount + in_sums;
            whole += in_sums * placed.claim.value;
            if let Some(curve) = valuer.claims.curve.filter(|_| placed.claim.pay < date) {
                let overdue = in_series * placed.claim.value;
                gradient.by_discount.extend([(curve, date, overdue), (curve, placed.claim.pay, -overdue)]);
            }
        }
        gradient.by_discount.push((self.grid.generator.curve, date, -whole));
        moments
    }
}

/// The derivative to the value of a claim that enters the moments as `scale × exp(−duration × y)`.
fn series(moments: &[Duals], scale: f64, duration: f64) -> Duals {
    moments.iter().zip(exponential_terms(scale, -duration)).map(|(dual, term)| dual * term).sum()
}

impl Adjoint for LinearAdjoint<'_> {
    fn coefficients(&self, point: usize) -> usize {
        let number = point - self.valuer.points.start;
        self.valuer.fit_at(point).powers.len() + 2 * self.rows[number].len()
    }

    fn project(&self, point: usize, paths: &PathBlock, seeds: &[Row], sums: &mut [f64]) {
        let (member, number) = (self.valuer.member, point - self.valuer.points.start);
        let fit = self.valuer.fit_at(point);
        let (price, state) = (paths.track(Track::Price, member, fit.step), paths.track(Track::State, member, fit.step));
        // Each even power of the state, and each row of the path, has a coefficient alone and one times the state.
        let mut even_powers = vec![Row::ONE; fit.powers.len() / 2];
        set_even_powers(&mut even_powers, state);
        let of_path = self.rows[number].iter().map(|(step, track)| paths.track(*track, member, *step));
        let rows: Vec<&Row> = even_powers.iter().chain(of_path).collect();
        let mut dots = vec![[0.0; 4]; rows.len()];
        for (first, pair) in (0..).step_by(2).zip(seeds.chunks(2)) {
            let mut weights = [Row::ZERO; 4];
            for (seed, [level, slope]) in pair.iter().zip(weights.as_chunks_mut().0) {
                product(level, 1.0, seed, price);
                product(slope, 1.0, level, state);
            }
            set_dots(&mut dots, &rows, &weights);
            for (row, dots) in dots.iter().enumerate() {
                for seed in 0..pair.len() {
                    sums[2 * row * seeds.len() + first + seed] += dots[2 * seed];
                    sums[(2 * row + 1) * seeds.len() + first + seed] += dots[2 * seed + 1];
                }
            }
        }
    }

    fn project_risks(&self, point: usize, paths: &PathBlock, seeds: &[Row], sums: &mut [f64]) {
        let (member, powers) = (self.valuer.member, self.valuer.fit_at(point).powers.len());
        if let Some(price) = paths.variable(Track::LogPrice, member) {
            self.project(point, paths, &seeds[price..=price], sums);
        }
        if let Some(state) = paths.variable(Track::State, member) {
            // A power's derivative is a multiple of the power below, and that of a row times the state is the row.
            let mut plain = vec![0.0; sums.len()];
            self.project(point, paths, &seeds[state..=state], &mut plain);
            (1..powers).for_each(|power| sums[power] += power as f64 * plain[power - 1]);
            (powers..sums.len()).step_by(2).for_each(|level| sums[level + 1] += plain[level]);
        }
    }

    fn pull_back(&self, by_point: &[&[Duals]], gradient: &mut BookGradient) {
        let (valuer, size) = (self.valuer, self.valuer.most_terms);
        let last_open = valuer.last_open_step();
        let mut open = vec![Duals::zeros(); size * (last_open + 1).max(valuer.terms.len())];
        for point in valuer.points.clone() {
            let moments = self.pull_back_point(point, by_point[point], gradient);
            let own = open[self.grid.points[point].step * size..].iter_mut();
            own.zip(moments).for_each(|(total, moment)| *total += moment);
        }
        for step in valuer.steps(self.grid).start..last_open {
            let (now, later) = open[step * size..].split_at_mut(size);
            valuer.step_back(step, self.path, self.grid, |to, from, weight| later[from] += now[to] * weight);
        }
        for placed in &valuer.claims.placed {
            gradient.by_item[placed.item] += series(&open[placed.last_open * size..][..size], 1.0, placed.duration);
        }
    }
}

kernels! {
    /// The first is left as it is.
    fn set_even_powers(powers: &mut [Row], state: &Row) {
        for power in 1..powers.len() {
            let (lower, rest) = powers.split_at_mut(power);
            each_lane!(&mut rest[0], |i, _| lower[power - 1][i] * (state[i] * state[i]));
        }
    }
}
