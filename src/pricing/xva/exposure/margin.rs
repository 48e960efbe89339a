//! Variation and initial margin along one block of paths.

use super::collateral::{Collateral, FxPath};
use super::initial_margin::{Margins, cover};
use super::plan::{MarginCall, Plan};
use crate::pricing::math::simd::{LANES, Row, each_lane, kernels, product};
use crate::pricing::xva::simulation::PathBlock;
use crate::pricing::xva::terms::Agreement;
use crate::pricing::xva::valuers::PathValue;

/// What one margin call left, on each path.
#[derive(Clone)]
pub struct Balance {
    /// In the currency that it is held in. It does not accrue.
    pub held: Row,
    /// The value that was called on, as reported.
    pub value: Row,
}

/// What is at stake in one of a plan's measurements, on each path. Amounts are as reported.
pub struct Exposure<'a> {
    pub measurement: usize,
    pub step: usize,
    pub value: &'a Row,
    /// The value less the collateral and, in a close-out, less the initial margin that covers it.
    pub net: &'a Row,
    pub collateral: Option<&'a Row>,
    /// The initial margin that was set at its [point](Plan::margin_point).
    pub initial_margin: Option<&'a Margins>,
    /// The call that it follows, if any.
    pub(super) balance: Option<&'a Balance>,
}

/// The balances that later measurements and calls will need. Each block overwrites the one before.
pub struct MarginAccount<'a> {
    plan: &'a Plan<'a>,
    /// By the call's number, modulo their count.
    balances: Vec<Balance>,
    opening: Row,
    /// The initial margin set at each point, modulo their count.
    initial: Vec<Margins>,
}

impl<'a> MarginAccount<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let calls_through = |point: usize| plan.calls.partition_point(|call| call.point <= point);
        let measured = plan.measurements.iter().filter_map(|at| Some(calls_through(at.point) - at.call?));
        let chained = plan.calls.iter().enumerate().filter_map(|(number, call)| Some(number + 1 - call.previous?));
        let kept = measured.chain(chained).max().unwrap_or(0);
        let opening = Row([plan.collateral.as_ref().map_or(0.0, Collateral::opening_balance); LANES]);
        let initial = vec![[Row::ZERO; 2]; plan.initial_margin.as_ref().map_or(0, |_| plan.kept_points())];
        Self { plan, balances: vec![Balance { held: Row::ZERO, value: Row::ZERO }; kept], opening, initial }
    }

    /// Meets any call on a point's `value`, then shows `visit` each exposure measured there. On each block it must be
    /// called for every point, in order.
    pub fn settle(&mut self, point: usize, value: &PathValue, paths: &PathBlock, mut visit: impl FnMut(Exposure)) {
        let PathValue { value, risks } = value;
        let (plan, step) = (self.plan, self.plan.grid.points[point].step);
        let Some(terms) = &plan.collateral else {
            for &measurement in &plan.measured_at[point] {
                visit(Exposure {
                    measurement,
                    step,
                    value,
                    net: value,
                    collateral: None,
                    initial_margin: None,
                    balance: None,
                });
            }
            return;
        };
        let kept = self.initial.len();
        if let Some(margins) =
            plan.initial_margin.as_ref().and_then(|model| model.called(point, risks, terms.base.as_ref(), paths))
        {
            self.initial[point % kept] = margins;
        }
        if let Ok(number) = plan.calls.binary_search_by_key(&point, |call| call.point) {
            self.meet_call(number, terms, value, paths);
        }
        for &measurement in &plan.measured_at[point] {
            let balance = plan.measurements[measurement].call.map(|call| &self.balances[call % self.balances.len()]);
            let (mut collateral, mut converted, mut net);
            collateral = balance.map_or(&self.opening, |balance| &balance.held);
            if terms.held_in.is_some() {
                converted = Row::ZERO;
                product(&mut converted, 1.0, collateral, &FxPath::rate(terms.held_in.as_ref(), paths, step));
                collateral = &converted;
            }
            net = Row::ZERO;
            subtract(&mut net, value, collateral);
            let initial_margin = plan.margin_point(measurement).map(|point| &self.initial[point % kept]);
            initial_margin.inspect(|margins| cover(&mut net, margins));
            visit(Exposure {
                measurement,
                step,
                value,
                net: &net,
                collateral: Some(collateral),
                initial_margin,
                balance,
            });
        }
    }

    fn meet_call(&mut self, number: usize, terms: &Collateral, value: &Row, paths: &PathBlock) {
        let (MarginCall { point, previous }, kept) = (self.plan.calls[number], self.balances.len());
        // With no balance given for today, the first call leaves exactly what is required.
        let remembers = terms.agreement.has_memory() && (previous.is_some() || terms.agreement.held.is_some());
        let mut held = previous.map_or(self.opening, |previous| self.balances[previous % kept].held);
        if terms.is_foreign() {
            let step = self.plan.grid.points[point].step;
            let [held_in, base] = [&terms.held_in, &terms.base].map(|path| FxPath::rate(path.as_ref(), paths, step));
            let mut in_base = *value;
            convert(&mut in_base, &Row::ONE, &base);
            convert(&mut held, &held_in, &base);
            meet_call(&mut held, &in_base, &terms.agreement, remembers);
            convert(&mut held, &base, &held_in);
        } else {
            meet_call(&mut held, value, &terms.agreement, remembers);
        }
        self.balances[number % kept] = Balance { held, value: *value };
    }
}

kernels! {
    fn meet_call(held: &mut Row, value: &Row, agreement: &Agreement, remembers: bool) {
        let agreement = *agreement;
        if remembers {
            each_lane!(held, |i, held| agreement.after_call(value[i], held));
        } else {
            each_lane!(held, |i, _| agreement.required(value[i]));
        }
    }

    /// From one currency to another, given the price of each.
    pub(super) fn convert(amount: &mut Row, from: &Row, to: &Row) {
        each_lane!(amount, |i, amount| amount * (from[i] / to[i]));
    }

    fn subtract(out: &mut Row, a: &Row, b: &Row) {
        each_lane!(out, |i, _| a[i] - b[i]);
    }
}
