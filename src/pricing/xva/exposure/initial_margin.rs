//! Initial margin on each path, from a book's [risks](PathValue::risks) there.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::collateral::FxPath;
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{Row, add_product, add_scaled, each_lane, kernels, positive_part};
use crate::pricing::supervisory::schedule::{after_netting, net_to_gross};
use crate::pricing::xva::simulation::{PathBlock, ValuationGrid};
use crate::pricing::xva::terms::{MarginMethod, MarginTerms, POSTED, RECEIVED};
use crate::pricing::xva::valuers::{PathValue, ScheduleSums};

/// What is received and what is posted, as reported.
pub type Margins = [Row; 2];

/// A margin's terms on one grid.
pub struct MarginModel {
    pub terms: MarginTerms,
    /// Today's actual margin over the method's.
    pub scale: f64,
    /// How many risks it is set from.
    risks: usize,
    /// By point, where a margin is set: the step, and the covariance of the variables' moves over the horizon.
    set_at: Vec<Option<(usize, DMatrix<f64>)>>,
}

/// The derivatives of the two margins at one point.
#[derive(Clone, Default)]
pub struct MarginSlopes {
    /// To each of the book's risks.
    pub by_risk: [Vec<Row>; 2],
    /// To the size of each part that is valued on its own.
    pub by_single: Vec<Margins>,
}

impl MarginModel {
    pub fn new(terms: MarginTerms, grid: &ValuationGrid, is_set: &[bool]) -> Result<Self, Invalid> {
        let (timeline, horizon) = (grid.timeline(), f64::from(terms.horizon_days) / 365.0);
        let shocks = (terms.method == MarginMethod::Delta).then(|| grid.generator.shocks()).transpose()?;
        let set_at = grid.points.par_iter().zip(is_set).with_min_len(64).map(|(point, is_set)| {
            let time = timeline.times[point.step];
            let covariance = || shocks.as_ref().map(|shocks| shocks.covariance(time, time + horizon));
            is_set.then(|| (point.step, covariance().unwrap_or_default()))
        });
        let risks = if shocks.is_some() { timeline.factors } else { size_of::<ScheduleSums>() / size_of::<Row>() };
        Ok(Self { terms, scale: 1.0, risks, set_at: set_at.collect() })
    }

    /// How many risks are wanted at a point.
    pub fn risks_at(&self, point: usize) -> usize {
        if self.set_at[point].is_some() { self.risks } else { 0 }
    }

    /// Before any scaling or threshold. If `slopes` has rows, they become its derivatives to the risks.
    pub fn required(&self, point: usize, risks: &[Row], slopes: &mut [Vec<Row>; 2]) -> Margins {
        match (&self.set_at[point], self.terms.method, <&ScheduleSums>::try_from(risks)) {
            (Some(_), MarginMethod::Schedule, Ok(sums)) => {
                [RECEIVED, POSTED].map(|side| by_schedule(sums, side, &mut slopes[side]))
            }
            (Some((_, covariance)), MarginMethod::Delta, _) => {
                let [received, posted] = slopes;
                let margin = by_deltas(risks, covariance, self.terms.deviations, received);
                posted.clone_from(received);
                [margin; 2]
            }
            _ => [Row::ZERO; 2],
        }
    }

    /// What is called at a point, if a margin is set there. `base` is the currency of the thresholds.
    pub fn called(&self, point: usize, risks: &[Row], base: Option<&FxPath>, paths: &PathBlock) -> Option<Margins> {
        let (step, _) = self.set_at[point].as_ref()?;
        Some(
            self.over_thresholds(
                self.required(point, risks, &mut Default::default()),
                &FxPath::rate(base, paths, *step),
            ),
        )
    }

    fn over_thresholds(&self, mut margins: Margins, base: &Row) -> Margins {
        for (margin, threshold) in margins.iter_mut().zip(self.terms.thresholds) {
            excess(margin, self.scale, threshold, base);
        }
        margins
    }

    /// The derivatives of what is called. The risks of `singles` are used up.
    pub fn slopes(
        &self,
        point: usize,
        risks: &[Row],
        singles: &mut [PathValue],
        base: Option<&FxPath>,
        paths: &PathBlock,
    ) -> Option<MarginSlopes> {
        let (step, _) = self.set_at[point].as_ref()?;
        let mut by_risk = [vec![Row::ZERO; risks.len()], vec![Row::ZERO; risks.len()]];
        let called = self.over_thresholds(self.required(point, risks, &mut by_risk), &FxPath::rate(base, paths, *step));
        for (slopes, called) in by_risk.iter_mut().zip(&called) {
            slopes
                .iter_mut()
                .for_each(|row| each_lane!(row, |i, slope| if called[i] > 0.0 { self.scale * slope } else { 0.0 }));
        }
        let of_single = |single: &mut PathValue| {
            let risks = std::mem::take(&mut single.risks);
            by_risk.each_ref().map(|slopes| {
                let mut sum = Row::ZERO;
                slopes.iter().zip(&risks).for_each(|(slope, risk)| add_product(&mut sum, 1.0, slope, risk));
                sum
            })
        };
        Some(MarginSlopes { by_single: singles.iter_mut().map(of_single).collect(), by_risk })
    }
}

/// `z √(δᵀ Σ δ)`, whose derivative to δ is `z Σ δ / √(δᵀ Σ δ)`.
fn by_deltas(deltas: &[Row], covariance: &DMatrix<f64>, deviations: f64, slopes: &mut [Row]) -> Row {
    let mut margin = Row::ZERO;
    for (i, delta) in deltas.iter().enumerate() {
        let mut with_value = Row::ZERO;
        deltas.iter().enumerate().for_each(|(j, other)| add_scaled(&mut with_value, covariance[(i, j)], other));
        add_product(&mut margin, deviations * deviations, delta, &with_value);
        slopes.get_mut(i).into_iter().for_each(|slope| *slope = with_value);
    }
    square_root(&mut margin);
    for slope in slopes {
        each_lane!(slope, |i, slope| if margin[i] > 0.0 { deviations * deviations * slope / margin[i] } else { 0.0 });
    }
    margin
}

/// Each party's margin has the net-to-gross ratio of the one who collects it.
fn by_schedule([gross, positive, negative]: &ScheduleSums, side: usize, slopes: &mut [Row]) -> Row {
    let (owed, owing) = if side == RECEIVED { (positive, negative) } else { (negative, positive) };
    let share = |i: usize| after_netting(1.0, net_to_gross(owed[i] - owing[i], owed[i]));
    if let [by_gross, by_positive, by_negative] = slopes {
        let (by_owed, by_owing) =
            if side == RECEIVED { (by_positive, by_negative) } else { (by_negative, by_positive) };
        // The ratio is 1 − owing / owed, unless that is below zero.
        let per_ratio = |i: usize| after_netting(gross[i], 1.0) - after_netting(gross[i], 0.0);
        each_lane!(by_gross, |i, _| share(i));
        each_lane!(by_owing, |i, _| if owed[i] > owing[i] { -per_ratio(i) / owed[i] } else { 0.0 });
        each_lane!(by_owed, |i, _| if owed[i] > owing[i] { -by_owing[i] * owing[i] / owed[i] } else { 0.0 });
    }
    Row(std::array::from_fn(|i| gross[i] * share(i)))
}

kernels! {
    fn square_root(row: &mut Row) {
        each_lane!(row, |_, square| positive_part(square).sqrt());
    }

    fn excess(margin: &mut Row, scale: f64, threshold: f64, base: &Row) {
        each_lane!(margin, |i, margin| positive_part(scale * margin - threshold * base[i]));
    }

    /// What we received covers what they owe us, and what we posted covers what we owe them.
    pub(super) fn cover(net: &mut Row, margins: &Margins) {
        let [received, posted] = margins;
        each_lane!(net, |i, net| net - if net > received[i] { received[i] } else if net < -posted[i] { -posted[i] } else { net });
    }
}
