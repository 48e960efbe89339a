//! From risk to pillars to risk to quotes.

use nalgebra::{DMatrix, DVector, Dyn, LU};

use super::Calibrated;
use super::rate_curves::QuotedCurve;
use crate::pricing::input::{Code, Invalid};
use crate::pricing::market::{CurveId, Curves, Gradient};

/// The derivative of each implied quote (a row) to each pillar's log discount factor (a column).
pub(super) fn quote_matrix(curves: &Curves, group: &[&QuotedCurve]) -> DMatrix<f64> {
    let size = group.iter().map(|quoted| quoted.pillars.len()).sum();
    let mut entries = Vec::with_capacity(size * size);
    for pillar in group.iter().flat_map(|quoted| &quoted.pillars) {
        let mut gradient = Gradient::zero(curves);
        pillar.instrument.add_gradient(curves, &mut gradient);
        entries.extend(group.iter().flat_map(|quoted| gradient.of(quoted.id)));
    }
    DMatrix::from_row_slice(size, size, &entries)
}

/// How a market's quotes move its pillars, factorised once.
pub struct Jacobian<'a> {
    group: Vec<&'a QuotedCurve>,
    transposed: LU<f64, Dyn, Dyn>,
}

impl<'a> Jacobian<'a> {
    pub fn new(calibrated: &'a Calibrated) -> Self {
        let group: Vec<_> = calibrated.quoted.iter().collect();
        Self { transposed: quote_matrix(&calibrated.market.curves, &group).transpose().lu(), group }
    }

    /// The derivative of a number to each quote, per unit of the quote: by curve, in the order given.
    pub fn by_quote(&self, gradient: &Gradient) -> Result<Vec<(CurveId, Vec<f64>)>, Invalid> {
        let by_pillar: Vec<f64> = self.group.iter().flat_map(|quoted| gradient.of(quoted.id)).copied().collect();
        if by_pillar.is_empty() {
            return Ok(Vec::new());
        }
        let singular =
            || Invalid::new(Code::NoSolution, "the quotes do not fix the curves, so risk to them is undefined");
        let solved = self.transposed.solve(&DVector::from_vec(by_pillar)).ok_or_else(singular)?;
        let mut solved = solved.iter();
        let in_given_order = |quoted: &&QuotedCurve| {
            let mut risks = vec![0.0; quoted.pillars.len()];
            quoted.pillars.iter().zip(&mut solved).for_each(|(pillar, risk)| risks[pillar.position] = *risk);
            (quoted.id, risks)
        };
        Ok(self.group.iter().map(in_given_order).collect())
    }
}
