//! Swaptions that settle in cash on the par-yield annuity.

use nalgebra::{SMatrix, SVector};

use super::{Claim, Exercise, claims};
use crate::pricing::market::{Curves, HullWhite};
use crate::pricing::product::{Leg, Swaption};

/// Seven-point Gauss-Hermite nodes, in standard deviations of the state at expiry.
const NODES: [f64; 7] = [-3.750_439_7, -2.366_759_4, -1.154_405_4, 0.0, 1.154_405_4, 2.366_759_4, 3.750_439_7];
/// The exponentials `exp(−k x)` of the standardised state that are fitted through them.
const EXPONENTS: [f64; 7] = [-0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3];

/// `Σ N τᵢ / Πⱼ≤ᵢ (1 + S τⱼ)` over a fixed leg's periods, as at its start.
pub fn par_yield_annuity(fixed: &Leg, swap_rate: f64) -> f64 {
    let from_end = fixed.flows.iter().rev();
    from_end
        .fold(0.0, |later, flow| (later + flow.notional * flow.year_fraction) / (1.0 + swap_rate * flow.year_fraction))
}

impl Exercise {
    /// From the exercise of the swap itself to that of its par-yield settlement, which is the swap's value times the
    /// par-yield annuity over the true one. That ratio is a smooth function of the state, close to 1, so seven
    /// exponentials fit it to about one part in a hundred million. Each claim times each exponential is a claim again.
    pub(super) fn at_par_yield(self, model: &HullWhite, swaption: &Swaption, curves: &Curves) -> Self {
        let ([fixed, floating], variance) = (&swaption.legs, self.variance);
        let Some(start) = fixed.flows.first().map(|flow| flow.accrual_start) else { return self };
        let worth = |claim: Claim, state: f64| {
            let b = model.claim_duration(swaption.expiry, claim.pay, claim.floating);
            claim.value * (-b * (state + 0.5 * b * variance)).exp()
        };
        let unit_coupons = fixed.annuity();
        let bond = Claim { pay: start, floating: None, value: curves[fixed.discount].discount(start) };
        let ratio = |state: f64| {
            let [annuity, floating] =
                [&unit_coupons, floating].map(|leg| claims(leg, curves).map(|claim| worth(claim, state)).sum::<f64>());
            par_yield_annuity(fixed, -floating / annuity) * worth(bond, state) / annuity
        };
        let deviation = variance.sqrt();
        let basis = SMatrix::<f64, 7, 7>::from_fn(|node, k| (-EXPONENTS[k] * NODES[node]).exp());
        let fitted = basis.lu().solve(&SVector::from(NODES.map(|node| ratio(node * deviation))));
        let terms: Vec<(f64, f64)> = match fitted.filter(|_| deviation > 1e-6) {
            Some(weights) => weights.iter().zip(EXPONENTS).map(|(weight, k)| (*weight, k / deviation)).collect(),
            None => vec![(ratio(0.0), 0.0)],
        };
        // A claim of value v and duration b is v exp(−b y − b² variance / 2) at expiry.
        let product = |&(value, b): &(f64, f64), &(weight, extra): &(f64, f64)| {
            (value * weight * (extra * (b + 0.5 * extra) * variance).exp(), b + extra)
        };
        let claims = self.claims.iter().flat_map(|claim| terms.iter().map(|term| product(claim, term))).collect();
        Self { claims, ..self }
    }
}
