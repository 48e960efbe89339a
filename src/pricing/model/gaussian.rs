//! Covariances in the cross-asset model, where every state and log price is Gaussian.

use nalgebra::DMatrix;

use crate::pricing::market::{Currency, Dynamics, Factor, HullWhite};

/// One Brownian motion's part in a Gaussian variable: its loading at time `s`.
#[derive(Clone, Debug)]
pub enum Shock<'a> {
    /// A constant, signed volatility.
    Price(Factor, f64),
    /// A rate's state at the end of the span: `σ(s) exp(−a (end − s))`.
    State(Currency, &'a HullWhite),
    /// `sign × σ(s) B(s, maturity)`, the state's integral. With no maturity, it runs to the span's end.
    Integral { currency: Currency, model: &'a HullWhite, sign: f64, maturity: Option<f64> },
    /// As `State`, for an intensity: a price index's rate of growth, or a hazard rate.
    Intensity(Factor, &'a HullWhite),
    /// An intensity's integral to the span's end.
    IntensityIntegral(Factor, &'a HullWhite),
}

impl Shock<'_> {
    fn factor(&self) -> Factor {
        match self {
            Self::Price(factor, _) | Self::Intensity(factor, _) | Self::IntensityIntegral(factor, _) => factor.clone(),
            Self::State(currency, _) | Self::Integral { currency, .. } => Factor::Rate(*currency),
        }
    }

    fn model(&self) -> Option<&HullWhite> {
        match self {
            Self::Price(..) => None,
            Self::State(_, model)
            | Self::Integral { model, .. }
            | Self::Intensity(_, model)
            | Self::IntensityIntegral(_, model) => Some(model),
        }
    }

    fn loading(&self, time: f64, end: f64) -> f64 {
        match self {
            Self::Price(_, volatility) => *volatility,
            Self::State(_, model) | Self::Intensity(_, model) => model.volatility(time) * model.decay(end - time),
            Self::IntensityIntegral(_, model) => model.volatility(time) * model.duration(end - time),
            Self::Integral { model, sign, maturity, .. } => {
                sign * model.volatility(time) * model.duration(maturity.unwrap_or(end) - time)
            }
        }
    }
}

/// Four-point Gauss-Legendre on [0, 1].
const NODES: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_92),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_05),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_05),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_92),
];

/// Several variables, each a sum of shocks.
pub struct Gaussian<'a> {
    variables: usize,
    /// Each shock with its variable and its factor's position.
    shocks: Vec<(usize, usize, Shock<'a>)>,
    correlation: DMatrix<f64>,
    /// Where any volatility changes.
    steps: Vec<f64>,
    /// A span over which the quadrature is exact to rounding, given the fastest mean reversion.
    longest_span: f64,
}

impl<'a> Gaussian<'a> {
    pub fn new(dynamics: &Dynamics, variables: Vec<Vec<Shock<'a>>>) -> Self {
        let mut factors = indexmap::IndexSet::new();
        let count = variables.len();
        let numbered =
            variables.into_iter().enumerate().flat_map(|(i, shocks)| shocks.into_iter().map(move |shock| (i, shock)));
        let shocks: Vec<_> = numbered.map(|(i, shock)| (i, factors.insert_full(shock.factor()).0, shock)).collect();
        let models = || shocks.iter().filter_map(|(_, _, shock)| shock.model());
        let mut steps: Vec<f64> = models().flat_map(|model| model.steps.iter().copied()).collect();
        steps.sort_by(f64::total_cmp);
        steps.dedup();
        let fastest = models().map(|model| model.mean_reversion.abs()).fold(0.01, f64::max);
        let correlation =
            DMatrix::from_fn(factors.len(), factors.len(), |i, j| dynamics.correlation(&factors[i], &factors[j]));
        Self { variables: count, shocks, correlation, steps, longest_span: 0.1 / fastest }
    }

    /// The covariance of what the variables gain between two times.
    pub fn covariance(&self, from: f64, to: f64) -> DMatrix<f64> {
        let mut covariance = DMatrix::zeros(self.variables, self.variables);
        let mut loadings = DMatrix::zeros(self.correlation.nrows(), self.variables);
        let mut correlated = loadings.clone();
        let mut start = from;
        while start < to {
            let next_step = self.steps.get(self.steps.partition_point(|&step| step <= start));
            let end = next_step.map_or(to, |step| step.min(to)).min(start + self.longest_span);
            for (node, weight) in NODES {
                loadings.fill(0.0);
                for (variable, factor, shock) in &self.shocks {
                    loadings[(*factor, *variable)] += shock.loading(start + node * (end - start), to);
                }
                self.correlation.mul_to(&loadings, &mut correlated);
                covariance.gemm_tr(weight * (end - start), &loadings, &correlated, 1.0);
            }
            start = end;
        }
        covariance
    }

    /// The variance of the first variable's gain.
    pub fn variance(&self, from: f64, to: f64) -> f64 {
        self.covariance(from, to)[(0, 0)].max(0.0)
    }
}
