//! Roots and minima of functions of one variable. Every loop is bounded.

use std::ops::RangeInclusive;

/// A step below this share of the root (or of 1, for a small root) is within rounding.
const RESOLUTION: f64 = 4.0 * f64::EPSILON;

/// A root of a continuous function in `range`, near `guess`, to machine precision; `None` if the
/// function keeps one sign there. `step` is the size of the guess's likely error.
///
/// Secant steps settle the nearly linear problems of curve building in four or five evaluations.
/// When they stray, the root is bracketed and the bracket narrowed.
pub fn root(mut f: impl FnMut(f64) -> f64, guess: f64, step: f64, range: RangeInclusive<f64>) -> Option<f64> {
    if range.is_empty() || guess.is_nan() {
        return None;
    }
    let guess = guess.clamp(*range.start(), *range.end());
    secant(&mut f, guess, step, &range).or_else(|| {
        let (a, b) = bracket(&mut f, guess, step, &range)?;
        narrow(&mut f, a, b)
    })
}

type Point = (f64, f64);

fn secant(f: &mut impl FnMut(f64) -> f64, guess: f64, step: f64, range: &RangeInclusive<f64>) -> Option<f64> {
    let mut last = (guess, f(guess));
    let first_miss = last.1.abs();
    if first_miss == 0.0 {
        return Some(guess);
    }
    let mut x = if guess + step <= *range.end() { guess + step } else { guess - step };
    for _ in 0..12 {
        if !range.contains(&x) {
            return None;
        }
        let y = f(x);
        let correction = if y == 0.0 { 0.0 } else { y * (x - last.0) / (y - last.1) };
        // A small step alone could come from a wild slope, so the miss must have shrunk too.
        if correction.abs() <= RESOLUTION * x.abs().max(1.0) && y.abs() <= 1e-6 * first_miss {
            return Some((x - correction).clamp(*range.start(), *range.end()));
        }
        last = (x, y);
        x -= correction;
    }
    None
}

/// Walks outwards from the guess in growing steps until the sign changes.
fn bracket(
    f: &mut impl FnMut(f64) -> f64,
    guess: f64,
    step: f64,
    range: &RangeInclusive<f64>,
) -> Option<(Point, Point)> {
    let mut edges = [(guess, f(guess)); 2];
    let mut reach = step.abs();
    for _ in 0..200 {
        let targets = [(guess - reach).max(*range.start()), (guess + reach).min(*range.end())];
        if targets == [edges[0].0, edges[1].0] {
            break;
        }
        for (edge, x) in edges.iter_mut().zip(targets).filter(|(edge, x)| edge.0 != *x) {
            let next = (x, f(x));
            if next.1.is_finite() && edge.1.is_finite() && (next.1 == 0.0 || (next.1 < 0.0) != (edge.1 < 0.0)) {
                return Some((*edge, next));
            }
            *edge = next;
        }
        reach *= 2.0;
    }
    None
}

/// False position, with a bisection every other step to guarantee progress.
fn narrow(f: &mut impl FnMut(f64) -> f64, mut a: Point, mut b: Point) -> Option<f64> {
    for iteration in 0..400 {
        if a.1 == 0.0 || b.1 == 0.0 || (a.0 - b.0).abs() <= RESOLUTION * a.0.abs().max(0.25) {
            break;
        }
        let share = if iteration % 2 == 0 { a.1 / (a.1 - b.1) } else { 0.5 };
        let x = a.0 + share * (b.0 - a.0);
        let next = (x, f(x));
        if next.1.is_nan() {
            return None;
        }
        if (next.1 < 0.0) == (a.1 < 0.0) { a = next } else { b = next }
    }
    Some(if a.1.abs() < b.1.abs() { a.0 } else { b.0 })
}

/// Where a function with one trough is lowest in `range`, to within `tolerance` (golden section).
pub fn minimum(mut f: impl FnMut(f64) -> f64, range: RangeInclusive<f64>, tolerance: f64) -> f64 {
    let shrink = (5f64.sqrt() - 1.0) / 2.0;
    let (mut near, mut far) = range.into_inner();
    let mut best = far + shrink * (near - far);
    let mut lowest = f(best);
    for _ in 0..200 {
        if (far - near).abs() <= tolerance {
            break;
        }
        let probe = near + shrink * (far - near);
        match f(probe) {
            value if value < lowest => (near, best, lowest) = (best, probe, value),
            _ => (near, far) = (probe, near),
        }
    }
    best
}
