//! Linear claims under CIR, each valued on each path.

use crate::pricing::input::{Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::market::Cir;
use crate::pricing::math::simd::{Row, each_lane, exp, kernels};
use crate::pricing::model::Claim;
use crate::pricing::time::Date;
use crate::pricing::xva::engine::{Block, Plan, View};

/// What a claim's value depends on besides the current rate.
#[derive(Clone, Copy)]
enum Past {
    Nothing,
    /// The rate at a step, with its weight in the exponent.
    Fixing(usize, f64),
    /// The bank account's growth between two steps.
    Compounding(usize, usize),
}

/// `value × exp(slope × rate + past)`.
struct Term {
    value: f64,
    slope: f64,
    past: Past,
}

pub struct CirValuer(Vec<(usize, Vec<Term>)>);

impl CirValuer {
    pub fn new(claims: &[Claim], model: Cir, plan: &Plan) -> Result<Self, Invalid> {
        at_most(
            "",
            claims.len() * plan.views.len(),
            limits::COEFFICIENTS / 8,
            "payment dates times profile dates under CIR",
        )?;
        let world = &plan.world;
        let (as_of, curve) = (world.frame.market.as_of, &world.frame.market.curves[world.curve]);
        // The log of a bond over today's forward bond, as a constant and a slope on the rate.
        let bond = |date: Date, maturity: Date| {
            let (log_a, b) = model.bond(date.years_to(maturity).max(0.0));
            let own = |date| model.log_discount(as_of.years_to(date));
            [log_a + own(date) - own(maturity.max(date)), -b]
        };
        let term = |view: &View, claim: &Claim| {
            let date = world.layout.timeline[view.step];
            let [mut constant, mut slope] = bond(date, claim.pay);
            constant += curve.log_discount(date) - curve.log_discount(claim.pay.min(date));
            let mut past = Past::Nothing;
            if let Some(rate) = claim.floating {
                let seen = if rate.compounded { date } else { date.min(rate.fixing) };
                let (start, end) = (bond(seen, rate.start), bond(seen, rate.end));
                constant += start[0] - end[0];
                let step = |on: Date| world.layout.step(on.min(date));
                if seen < date {
                    past = Past::Fixing(step(seen), start[1] - end[1]);
                } else {
                    slope += start[1] - end[1];
                    past = if rate.compounded { Past::Compounding(step(rate.start), step(rate.end)) } else { past };
                }
            }
            Term { value: claim.value * constant.exp() / world.discounts[view.step], slope, past }
        };
        let terms = |view: &View| {
            claims.iter().filter(|claim| claim.pay > view.paid_through).map(|claim| term(view, claim)).collect()
        };
        Ok(Self(plan.views.iter().map(|view| (view.step, terms(view))).collect()))
    }

    pub fn add(&self, view: usize, block: &Block, out: &mut Row) {
        let (step, terms) = &self.0[view];
        for term in terms {
            let past = match term.past {
                Past::Nothing => [(0.0, &Row::ZERO); 2],
                Past::Fixing(step, weight) => [(weight, block.state(0, step)), (0.0, &Row::ZERO)],
                Past::Compounding(from, to) => {
                    [(1.0, block.log_deflator_ratio(from)), (-1.0, block.log_deflator_ratio(to))]
                }
            };
            add_term(out, term, block.state(0, *step), past);
        }
    }
}

kernels! {
    fn add_term(out: &mut Row, term: &Term, rate: &Row, past: [(f64, &Row); 2]) {
        let [(a, first), (b, second)] = past;
        each_lane!(out, |i, out| out + term.value * exp(term.slope * rate[i] + a * first[i] + b * second[i]));
    }
}
