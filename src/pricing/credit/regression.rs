//! Least squares through the origin, with backward selection by AIC (de Jager 4.8).

use std::f64::consts::TAU;

use indexmap::IndexMap;
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use statrs::function::beta::checked_beta_reg;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Located, Note, Rate, at_most, ensure, nearest_hint};

/// Regressors in one regression.
pub const REGRESSORS: usize = 30;
/// Observations in one regression.
pub const OBSERVATIONS: usize = 100_000;
/// A series is taken as a sum of others when less than this share of its length is left over.
const DEPENDENT: f64 = 1e-10;

/// The history of a name like ours, and of the liquid spreads that may explain it.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RegressionSample {
    /// Your name for it, such as its country.
    pub id: Option<String>,
    /// The spreads to explain, a year, in date order.
    pub spreads: Vec<Rate>,
    /// By name, the spreads that may explain them, on the same dates.
    pub regressors: IndexMap<String, Vec<Rate>>,
}

/// `backward_aic` drops one regressor at a time while that lowers the AIC, and `none` keeps them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RegressorSelection {
    #[default]
    BackwardAic,
    None,
}

/// A fitted regression.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct Regression {
    /// Its `id`, or else its position in the list.
    pub id: String,
    /// The number of dates.
    pub observations: usize,
    /// The regressors kept, by name.
    pub coefficients: IndexMap<String, RegressionCoefficient>,
    /// The regressors dropped, in the order they went.
    pub dropped: Vec<DroppedRegressor>,
    /// One less the residual sum of squares over the spreads' own, which is about zero, not their mean.
    pub r_squared: f64,
    /// The same, adjusted for the number of regressors.
    pub adjusted_r_squared: f64,
    /// −2 log-likelihood + 2 × regressors, for spreads as decimals.
    pub aic: f64,
    /// The residuals' standard deviation, as a decimal spread.
    pub residual_standard_error: f64,
    /// Near 2 if residuals are independent from date to date; near 0 if they persist, when p-values are too low.
    pub durbin_watson: f64,
    /// The spread it gives at the `current` levels, as a decimal.
    pub prediction: Option<f64>,
}

/// One regressor's weight.
#[derive(Debug, Serialize, ToSchema)]
pub struct RegressionCoefficient {
    /// The spread explained per unit of the regressor.
    pub value: f64,
    /// Its standard error.
    pub standard_error: f64,
    /// `value` over `standard_error`.
    pub t_statistic: f64,
    /// Two-sided, from Student's t.
    pub p_value: f64,
}

/// One step of the selection.
#[derive(Debug, Serialize, ToSchema)]
pub struct DroppedRegressor {
    /// Its name.
    pub name: String,
    /// The AIC with it.
    pub aic_before: f64,
    /// The AIC without it.
    pub aic_after: f64,
}

/// The triangular factor of the regressors and, last, the spreads. Every subset is fitted from it alone.
struct Reduced {
    triangle: DMatrix<f64>,
    observations: f64,
}

/// A fit on some of the regressors.
struct Subset {
    kept: Vec<usize>,
    /// Of those regressors and, last, the spreads.
    triangle: DMatrix<f64>,
    squared_error: f64,
    aic: f64,
}

impl Reduced {
    fn total_squares(&self) -> f64 {
        self.triangle.column(self.triangle.ncols() - 1).norm_squared()
    }

    /// An exact fit leaves only rounding, which must not decide between models or make the likelihood infinite.
    fn least_squared_error(&self) -> f64 {
        DEPENDENT * DEPENDENT * self.total_squares()
    }

    fn fit(&self, kept: Vec<usize>) -> Subset {
        let columns: Vec<_> = kept.iter().copied().chain([self.triangle.ncols() - 1]).collect();
        let triangle = self.triangle.select_columns(&columns).qr().r();
        let (n, k) = (self.observations, kept.len());
        let squared_error = triangle[(k, k)].powi(2).max(self.least_squared_error());
        Subset { kept, triangle, squared_error, aic: n * ((TAU * squared_error / n).ln() + 1.0) + 2.0 * k as f64 }
    }

    /// The best fit with one regressor fewer, and which went, if that lowers the AIC. One always stays.
    fn drop_one(&self, from: &Subset) -> Option<(usize, Subset)> {
        let without = |gone: usize| (gone, self.fit(from.kept.iter().copied().filter(|&i| i != gone).collect()));
        let candidates = from.kept.iter().copied().filter(|_| from.kept.len() > 1).map(without);
        candidates.min_by(|a, b| a.1.aic.total_cmp(&b.1.aic)).filter(|(_, best)| best.aic < from.aic)
    }
}

impl Subset {
    fn coefficients(&self, freedom: f64) -> Vec<RegressionCoefficient> {
        let k = self.kept.len();
        let inverse = self.triangle.view((0, 0), (k, k)).solve_upper_triangular_unchecked(&DMatrix::identity(k, k));
        let values = &inverse * self.triangle.view((0, k), (k, 1));
        let coefficient = |i: usize| {
            let standard_error = (self.squared_error / freedom).sqrt() * inverse.row(i).norm();
            let t_statistic = values[i] / standard_error;
            let tail = checked_beta_reg(freedom / 2.0, 0.5, freedom / (freedom + t_statistic * t_statistic));
            RegressionCoefficient { value: values[i], standard_error, t_statistic, p_value: tail.unwrap_or(f64::NAN) }
        };
        (0..k).map(coefficient).collect()
    }
}

impl RegressionSample {
    /// The regressors and, last, the spreads.
    fn matrix(&self) -> Result<DMatrix<f64>, Invalid> {
        let (n, k) = (self.spreads.len(), self.regressors.len());
        at_most("spreads", n, OBSERVATIONS, "observations")?;
        at_most("regressors", k, REGRESSORS, "regressors")?;
        ensure(k > 0, "regressors", Code::MissingData, || "needs at least one regressor")?;
        ensure(n > k, "spreads", Code::MissingData, || format!("needs more observations than the {k} regressors"))?;
        for (name, series) in &self.regressors {
            let detail = || format!("has {} observations, and `spreads` has {n}", series.len());
            ensure(series.len() == n, name, Code::Conflict, detail).at("regressors")?;
        }
        let columns = self.regressors.values().chain([&self.spreads]);
        Ok(DMatrix::from_iterator(n, k + 1, columns.flatten().map(|rate| rate.0)))
    }

    fn reduce(&self, matrix: &DMatrix<f64>) -> Result<Reduced, Invalid> {
        let reduced = Reduced { triangle: matrix.clone().qr().r(), observations: self.spreads.len() as f64 };
        for (i, name) in self.regressors.keys().enumerate() {
            let independent = reduced.triangle[(i, i)].abs() > DEPENDENT * matrix.column(i).norm();
            let detail = || "is zero, or a weighted sum of the regressors before it; leave it out";
            ensure(independent, name, Code::Conflict, detail).at("regressors")?;
        }
        ensure(reduced.least_squared_error() > 0.0, "spreads", Code::OutOfRange, || "are all zero")?;
        Ok(reduced)
    }

    pub fn fit(&self, position: usize, selection: RegressorSelection) -> Result<(Regression, Option<Note>), Invalid> {
        let matrix = self.matrix()?;
        let reduced = self.reduce(&matrix)?;
        let names: Vec<_> = self.regressors.keys().collect();
        let (mut best, mut dropped) = (reduced.fit((0..names.len()).collect()), Vec::new());
        while selection == RegressorSelection::BackwardAic
            && let Some((gone, smaller)) = reduced.drop_one(&best)
        {
            dropped.push(DroppedRegressor { name: names[gone].clone(), aic_before: best.aic, aic_after: smaller.aic });
            best = smaller;
        }
        let freedom = reduced.observations - best.kept.len() as f64;
        let coefficients = best.coefficients(freedom);
        let weights = DVector::from_iterator(coefficients.len(), coefficients.iter().map(|fitted| fitted.value));
        let residuals = matrix.column(names.len()) - matrix.select_columns(&best.kept) * weights;
        let squared_steps: f64 = residuals.as_slice().array_windows().map(|[a, b]| (b - a).powi(2)).sum();
        let unexplained = best.squared_error / reduced.total_squares();
        let regression = Regression {
            id: self.id.clone().unwrap_or_else(|| position.to_string()),
            observations: self.spreads.len(),
            coefficients: best.kept.iter().map(|&i| names[i].clone()).zip(coefficients).collect(),
            dropped,
            r_squared: 1.0 - unexplained,
            adjusted_r_squared: 1.0 - unexplained * reduced.observations / freedom,
            aic: best.aic,
            residual_standard_error: (best.squared_error / freedom).sqrt(),
            durbin_watson: squared_steps / best.squared_error,
            prediction: None,
        };
        let exact = (best.squared_error <= reduced.least_squared_error()).then(|| {
            Note::new(Code::Doubtful, "the fit is exact, so its standard errors, p-values and AIC mean nothing")
        });
        Ok((regression, exact))
    }
}

impl Regression {
    pub fn predict(&self, current: &IndexMap<String, Rate>) -> Result<f64, Invalid> {
        let term = |(name, coefficient): (&String, &RegressionCoefficient)| {
            current.get(name).map(|level| coefficient.value * level.0).ok_or_else(|| {
                let hint = nearest_hint(name, current.keys().map(String::as_str));
                Invalid::new(Code::MissingData, format!("has no level for the regressor `{name}`{hint}"))
            })
        };
        self.coefficients.iter().map(term).sum()
    }
}
