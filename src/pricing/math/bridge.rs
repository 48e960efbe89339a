//! Brownian paths built coarse to fine, so that the best Sobol dimensions set their shape.

use std::collections::VecDeque;

use super::simd::{Row, each_lane, kernels};

/// One point of the path, between two that are already set.
#[derive(Clone, Debug)]
struct Point {
    at: usize,
    between: [usize; 2],
    /// On the point before, the point after and the draw.
    weights: [f64; 3],
}

#[derive(Clone, Debug)]
pub struct Bridge(Vec<Point>);

impl Bridge {
    /// `times` increase from zero.
    pub fn new(times: &[f64]) -> Self {
        let last = times.len() - 1;
        let end = Point { at: last, between: [0, 0], weights: [0.0, 0.0, times[last].sqrt()] };
        let mut points: Vec<Point> = (last > 0).then_some(end).into_iter().collect();
        let mut spans = VecDeque::from([(0, last)]);
        while let Some((before, after)) = spans.pop_front() {
            if after - before < 2 {
                continue;
            }
            let at = (before + after) / 2;
            let (left, right) = (times[at] - times[before], times[after] - times[at]);
            let weights = [right / (left + right), left / (left + right), (left * right / (left + right)).sqrt()];
            points.push(Point { at, between: [before, after], weights });
            spans.extend([(before, at), (at, after)]);
        }
        Self(points)
    }

    /// Sets `path[k]` to the motion at time `k`; `path[0]` must be zero. `draw` gives the normals of each rank.
    pub fn build(&self, path: &mut [Row], mut draw: impl FnMut(usize, &mut Row)) {
        for (rank, point) in self.0.iter().enumerate() {
            let (earlier, rest) = path.split_at_mut(point.at);
            let Some((row, later)) = rest.split_first_mut() else { continue };
            let [before, after] = point.between;
            let after = after.checked_sub(point.at + 1).map_or(&earlier[0], |offset| &later[offset]);
            draw(rank, row);
            interpolate(row, &earlier[before], after, point.weights);
        }
    }
}

kernels! {
    fn interpolate(draw: &mut Row, before: &Row, after: &Row, weights: [f64; 3]) {
        each_lane!(draw, |i, draw| weights[0] * before[i] + weights[1] * after[i] + weights[2] * draw);
    }
}
