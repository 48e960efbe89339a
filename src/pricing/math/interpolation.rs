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

/// The slope at point `i` of a monotone cubic, as weights on the chords before and after it.
///
/// It is the slope of the parabola through the three points. Where the chords agree in sign it is
/// capped at three times the smaller (Hyman's filter), and at a turning point it is zero.
pub fn monotone_slope_weights(xs: &[f64], ys: &[f64], i: usize) -> [f64; 2] {
    if i == 0 {
        return [0.0, 1.0];
    }
    if i + 1 == xs.len() {
        return [1.0, 0.0];
    }
    let (left, right) = (xs[i] - xs[i - 1], xs[i + 1] - xs[i]);
    let (before, after) = ((ys[i] - ys[i - 1]) / left, (ys[i + 1] - ys[i]) / right);
    let parabola = [right / (left + right), left / (left + right)];
    let slope = (parabola[0] * before + parabola[1] * after).abs();
    if before * after <= 0.0 {
        [0.0, 0.0]
    } else if slope > 3.0 * before.abs() {
        [3.0, 0.0]
    } else if slope > 3.0 * after.abs() {
        [0.0, 3.0]
    } else {
        parabola
    }
}
