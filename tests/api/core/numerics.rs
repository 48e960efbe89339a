//! Kernels, random numbers and solvers.

use nalgebra::{DMatrix, DVector};
use xvad::pricing::calibration::Eliminated;
use xvad::pricing::firm::backtest::holm;
use xvad::pricing::math::normal::{cdf, density, quantile};
use xvad::pricing::math::simd::{LANES, Row, exp, normal_cdf, normal_time_value, root_of_small_exp};
use xvad::pricing::math::sobol::{Draws, to_normals};
use xvad::pricing::math::solve::{minimum, root};
use xvad::pricing::product::Decay;

#[test]
fn exp_and_cdf_match_the_scalar_libraries() {
    for x in (-4000..=4000).map(|i| f64::from(i) / 97.0) {
        assert!((exp(x) / x.exp() - 1.0).abs() < 2e-14, "exp({x})");
        assert!((normal_cdf(x) - cdf(x)).abs() < 1e-11, "cdf({x})");
    }
    assert!(normal_cdf(f64::NEG_INFINITY) == 0.0 && normal_cdf(f64::INFINITY) == 1.0);
}

#[test]
fn the_quantile_is_accurate_into_both_tails() {
    for top in (0..1u32 << 24).step_by(1021).chain(0..200).chain([(1 << 24) - 1]) {
        let exact = quantile((f64::from(top) + 0.5) / f64::from(1 << 24));
        let mut normals = Row::ZERO;
        to_normals(&[top << 8; LANES], &mut normals);
        assert!((normals[0] - exact).abs() < 1e-5, "{top}: {} against {exact}", normals[0]);
    }
}

#[test]
fn the_first_two_dimensions_put_one_point_in_each_cell() {
    let mut cells = std::collections::BTreeSet::new();
    for block in 0..2 {
        let (mut x, mut y) = (Row::ZERO, Row::ZERO);
        Draws::new(7, 3, block).normals(0, &mut x);
        Draws::new(7, 3, block).normals(1, &mut y);
        cells.extend(x.iter().zip(y.iter()).map(|(x, y)| ((cdf(*x) * 16.0) as u8, (cdf(*y) * 16.0) as u8)));
    }
    assert_eq!(cells.len(), 256);
}

#[test]
fn every_dimension_is_standard_and_uncorrelated_with_the_next() {
    for dimension in [0, 50, 999, 1000, 30_000] {
        let (mut x, mut y, mut sums) = (Row::ZERO, Row::ZERO, [0.0; 3]);
        for block in 0..512 {
            Draws::new(1, 0, block).normals(dimension, &mut x);
            Draws::new(1, 0, block).normals(dimension + 1, &mut y);
            for (x, y) in x.iter().zip(y.iter()) {
                sums = [sums[0] + x, sums[1] + x * x - 1.0, sums[2] + x * y];
            }
        }
        // Four standard errors of 65,536 independent draws.
        assert!(sums.iter().all(|sum| sum.abs() / 65_536.0 < 4.0 * 1.42 / 256.0), "{dimension}: {sums:?}");
    }
}

#[test]
fn finds_roots_near_and_far() {
    let cube_root = root(|x| x * x * x - 2.0, 1.0, 0.1, -10.0..=10.0).unwrap();
    assert!((cube_root - 2f64.cbrt()).abs() < 1e-15);
    let far = root(|x| (x - 40.0).atan(), 0.0, 1e-4, -100.0..=100.0).unwrap();
    assert!((far - 40.0).abs() < 1e-13);
}

#[test]
fn finds_a_trough() {
    assert!((minimum(|x| (x - 0.3).powi(2), -2.0..=5.0, 1e-9) - 0.3).abs() < 1e-8);
}

#[test]
fn gives_up_when_there_is_no_root() {
    assert_eq!(root(|x| x * x + 1.0, 0.3, 0.1, -10.0..=10.0), None);
    assert_eq!(root(|x| (-x).exp(), 0.0, 0.1, 0.0..=50.0), None);
    assert_eq!(root(|_| f64::NAN, 0.0, 0.1, -1.0..=1.0), None);
}

#[test]
fn both_solutions_multiply_back() {
    let matrix =
        DMatrix::from_fn(7, 7, |i, j| if i > j + 2 { 0.0 } else { ((3 * i + 1) as f64 * (j + 2) as f64).sin() });
    let rows = matrix.row_iter().map(|row| row.iter().copied().collect()).collect();
    let Ok(eliminated) = Eliminated::new(rows) else { panic!("the matrix is regular") };
    let b = vec![1.0, -2.0, 0.5, 3.0, 0.0, 0.0, 0.0];
    let miss = |matrix: DMatrix<f64>, x| (matrix * DVector::from_vec(x) - DVector::from_vec(b.clone())).amax();
    assert!(miss(matrix.clone(), eliminated.solve(b.clone())) < 1e-12);
    assert!(miss(matrix.transpose(), eliminated.solve_transposed(b.clone())) < 1e-12);
}

#[test]
fn dependent_columns_are_named() {
    let rows = vec![vec![1.0, 5.0, 2.0], vec![3.0, 1.0, 6.0], vec![0.5, 0.0, 1.0]];
    assert_eq!(Eliminated::new(rows).err().map(|dependent| dependent.0), Some(vec![0, 2]));
}

#[test]
fn holm_steps_down_and_stops_at_the_first_acceptance() {
    assert_eq!(holm(&[0.25, 0.03125, 0.1875, 0.75]), [0.5625, 0.125, 0.5625, 0.75]);
}

#[test]
fn the_series_meets_the_closed_form() {
    for x in [0.1f64, -0.1] {
        let (series, closed) = (Decay::over(x * (1.0 - 1e-15)), Decay::over(x));
        assert!((series.at_end - closed.at_end).abs() < 1e-15);
        assert!((series.mean - closed.mean).abs() < 1e-14);
        assert!((series.first_moment - closed.first_moment).abs() < 1e-13);
    }
}

#[test]
fn the_short_kernels_match_the_scalar_libraries() {
    for x in (0..=900).map(|i| f64::from(i) / 100.0) {
        assert!((normal_time_value(x) - (density(x) - x * cdf(-x))).abs() < 1.2e-6, "time value at {x}");
        let small = (x - 4.5) / 22.5;
        assert!((root_of_small_exp(small) - (small / 2.0).exp()).abs() < 1e-7, "exp({small} / 2)");
    }
}

#[test]
fn a_stratified_draw_has_one_value_in_each_stratum() {
    for key in 0..200 {
        let draw = Draws::new(5, 2, 1).stratified(key);
        let mut ranks = draw.normals.map(|normal| LANES as f64 * cdf(draw.sign * f64::from(normal)));
        ranks.sort_by(f64::total_cmp);
        assert!((0..).zip(ranks).all(|(stratum, rank)| (rank - f64::from(stratum) - 0.5).abs() < 0.501), "{key}");
    }
}
