//! Interpolation on increasing abscissae.

/// The `i` for which `x` lies in `(xs[i], xs[i + 1]]`, or the nearest such interval. Needs two points.
pub fn interval(xs: &[f64], x: f64) -> usize {
    xs[1..xs.len() - 1].partition_point(|&node| node < x)
}

/// Linear between the points and flat outside them. Needs one point.
pub fn linear_flat(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    if xs.len() == 1 {
        return ys[0];
    }
    let i = interval(xs, x);
    ys[i] + (ys[i + 1] - ys[i]) * ((x - xs[i]) / (xs[i + 1] - xs[i])).clamp(0.0, 1.0)
}

/// The slope at point `i` of a monotone cubic, as weights on chords; chord `k` joins points `k` and `k + 1`.
///
/// It is the slope of the parabola through the nearest three points, capped at three times the smaller
/// chord that meets the point (Hyman's filter). It is continuous in `ys`, which lets a solver converge.
pub fn monotone_slope_weights(xs: &[f64], ys: &[f64], i: usize) -> [(usize, f64); 2] {
    let last = xs.len() - 1;
    if last == 1 {
        return [(0, 1.0), (0, 0.0)];
    }
    let chord = |k: usize| (ys[k + 1] - ys[k]) / (xs[k + 1] - xs[k]);
    let k = i.clamp(1, last - 1) - 1;
    let later = (2.0 * xs[i] - xs[k] - xs[k + 1]) / (xs[k + 2] - xs[k]);
    let slope = (1.0 - later) * chord(k) + later * chord(k + 1);
    let (before, after) = (i.max(1) - 1, i.min(last - 1));
    let flatter = if chord(before).abs() < chord(after).abs() { before } else { after };
    let limit = chord(flatter);
    if before == after && slope * limit < 0.0 {
        [(k, 0.0); 2]
    } else if slope.abs() > 3.0 * limit.abs() {
        [(flatter, 3.0 * slope.signum() * limit.signum()), (k, 0.0)]
    } else {
        [(k, 1.0 - later), (k + 1, later)]
    }
}
