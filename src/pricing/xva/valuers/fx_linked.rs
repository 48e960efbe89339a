//! Payments at an FX fixing: a resetting notional and its interest, or what is not delivered.
//!
//! The claims that share a fixing are valued as linear claims, and weighted on each path by how far the forward rate
//! to the fixing's spot date has moved. That weight stops moving at the fixing.

use std::collections::BTreeMap;
use std::ops::Range;

use super::interface::Valuer;
use super::linear::LinearValuer;
use super::path_forward::{LogBond, PairPaths};
use super::path_value::PathValue;
use super::rollback::OptionValuers;
use crate::pricing::input::Invalid;
use crate::pricing::market::{HullWhite, Pair};
use crate::pricing::math::simd::{Row, combine, scaled_exp};
use crate::pricing::model::{Claim, Gaussian, Shock, claims, fx_forward_shocks};
use crate::pricing::product::{FxFixing, FxLinked, Leg};
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, ValuationGrid};

/// A claim that moves like a bond to within this many days of its fixing's spot date has no convexity to speak of.
const NEAR_SPOT_DAYS: i32 = 4;

/// The log of a group's weight at one point: a constant, and two forward rates.
struct Weight {
    constant: f64,
    /// The bonds of the forward rate that is fixed, read no later than the fixing.
    fixed: [LogBond; 2],
    has_fixed: bool,
    /// For claims that are valued in the foreign currency: the bonds of the forward rate to their payment, which
    /// their value holds and the fixing replaces.
    replaced: Option<[LogBond; 2]>,
}

/// Claims with one fixing that move like a bond to one date.
struct Group {
    claims: LinearValuer,
    memory: Range<usize>,
    /// At each of the claims' points.
    weights: Vec<Weight>,
}

struct FxLinkedValuer {
    groups: Vec<Group>,
}

pub fn valuers(linked: &FxLinked, grid: &ValuationGrid) -> Result<OptionValuers, Invalid> {
    let (context, timeline, pair) = (&grid.generator.context, grid.timeline(), linked.pair);
    let (market, paths) = (context.market, PairPaths::new(pair, grid)?);
    let [foreign_curve, domestic_curve] = linked.discounts.map(|curve| &market.curves[curve]);
    // Claims follow the state of their rates' currency. Known amounts can follow the one in which they are paid.
    let is_foreign =
        linked.rate_currency == pair.foreign && linked.flows.iter().any(|(_, flow)| flow.forecast.is_some());
    let asset = SimulatedAsset::Currency(if is_foreign { pair.foreign } else { pair.domestic });

    let (mut groups, mut rows) = (Vec::new(), 0);
    for ((fixing, maturity), claims) in grouped_claims(linked, is_foreign, grid)? {
        let claims = LinearValuer::new(claims, &asset, market.as_of, grid)?;
        let mut convexity = Convexity::new(pair, fixing.spot, if is_foreign { fixing.spot } else { maturity }, grid)?;
        let weight = |point: usize| {
            let at = grid.points[point];
            let seen = at.step.min(timeline.step(fixing.date));
            let (fixed, replaced) =
                (paths.bonds(seen, fixing.spot), is_foreign.then(|| paths.bonds(at.step, maturity)));
            let mut constant = fixed[0].constant - fixed[1].constant + convexity.at(timeline.times[seen]);
            if let Some([foreign, domestic]) = replaced {
                // An overdue payment is owed at its face value in the domestic currency, not the foreign one.
                let carry = |date| domestic_curve.log_discount(date) - foreign_curve.log_discount(date);
                constant += domestic.constant - foreign.constant + carry(at.date.max(maturity)) - carry(maturity);
            }
            Weight { constant, fixed, has_fixed: at.date >= fixing.date, replaced }
        };
        let (weights, memory) = (claims.points().map(weight).collect(), rows..rows + claims.memory());
        rows = memory.end;
        groups.push(Group { claims, memory, weights });
    }
    let own = FxLinkedValuer { groups };
    Ok(OptionValuers { own: Some(Box::new(own)), ..Default::default() })
}

type Groups = BTreeMap<(FxFixing, Date), Vec<(usize, Claim)>>;

/// The claims, valued as reported, by their fixing and the date of the bond that they move like. For a growth that is
/// paid as its period ends, that is the period's start. Foreign claims go by their payment date.
fn grouped_claims(linked: &FxLinked, is_foreign: bool, grid: &ValuationGrid) -> Result<Groups, Invalid> {
    let context = &grid.generator.context;
    let (leg, conversion) =
        (linked.at_forwards(context.market, Some(context.collateral))?, context.conversion(linked.pair.domestic)?);
    let mut groups = Groups::new();
    for ((fixing, _), flow) in linked.flows.iter().zip(&leg.flows) {
        for claim in claims(&Leg { flows: vec![*flow], ..leg }, &context.market.curves) {
            let like = claim.floating.map_or(claim.pay, |rate| claim.pay - (rate.end - rate.start));
            let maturity =
                if is_foreign || (like - fixing.spot).abs() > NEAR_SPOT_DAYS { claim.pay } else { fixing.spot };
            groups
                .entry((*fixing, maturity))
                .or_default()
                .push((0, Claim { value: conversion * claim.value, ..claim }));
        }
    }
    Ok(groups)
}

/// A forward FX rate is a martingale against the bond to its own spot date. Against a bond to another `maturity` it
/// drifts, by the difference of the bonds' `B` times its covariance with the state. Today's price leaves that
/// convexity out, so the paths take it out too, and the value keeps today's price as its mean.
struct Convexity<'a> {
    /// The domestic state, and the log of the forward rate. `None` if the two dates are the same.
    shocks: Option<(Gaussian<'a>, &'a HullWhite)>,
    /// Years to the spot date and to the maturity.
    spot: f64,
    maturity: f64,
    /// The time reached, and the covariance of the two by then.
    time: f64,
    covariance: f64,
}

impl<'a> Convexity<'a> {
    fn new(pair: Pair, spot: Date, maturity: Date, grid: &'a ValuationGrid) -> Result<Self, Invalid> {
        let market = grid.generator.context.market;
        let model = market.dynamics.hull_white(pair.domestic)?;
        let variables = vec![vec![Shock::State(pair.domestic, model)], fx_forward_shocks(market, pair, spot)?];
        let shocks = (spot != maturity).then(|| (Gaussian::new(&market.dynamics, variables), model));
        let [spot, maturity] = [spot, maturity].map(|date| market.as_of.years_to(date));
        Ok(Self { shocks, spot, maturity, time: 0.0, covariance: 0.0 })
    }

    /// The log of the correction at `time`, which is no earlier than that of the call before.
    fn at(&mut self, time: f64) -> f64 {
        let Some((shocks, model)) = &self.shocks else { return 0.0 };
        if time > self.time {
            self.covariance =
                self.covariance * model.decay(time - self.time) + shocks.covariance(self.time, time)[(0, 1)];
            self.time = time;
        }
        (model.duration(self.maturity - time) - model.duration(self.spot - time)) * self.covariance
    }
}

impl FxLinkedValuer {
    fn live(&self, point: usize) -> impl Iterator<Item = (&Group, &Weight)> {
        self.groups
            .iter()
            .filter_map(move |group| Some((group, group.weights.get(point.checked_sub(group.claims.points().start)?)?)))
    }
}

impl Valuer for FxLinkedValuer {
    fn points(&self) -> Range<usize> {
        0..self.groups.iter().map(|group| group.claims.points().end).max().unwrap_or(0)
    }

    fn history(&self, point: usize) -> usize {
        let earliest = |(group, weight): (&Group, &Weight)| weight.fixed[0].step.min(group.claims.history(point));
        self.live(point).map(earliest).min().unwrap_or(usize::MAX)
    }

    fn memory(&self) -> usize {
        self.groups.last().map_or(0, |group| group.memory.end)
    }

    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut PathValue) {
        let (mut log_weight, mut weight) = (Row::ZERO, Row::ZERO);
        for (group, Weight { constant, fixed, has_fixed, replaced }) in self.live(point) {
            let forward = |[foreign, domestic]: &[LogBond; 2], sign: f64| {
                [foreign.terms(sign, paths), domestic.terms(-sign, paths)]
            };
            let terms = [forward(fixed, 1.0), forward(replaced.as_ref().unwrap_or(fixed), -1.0)];
            let used = if replaced.is_some() { &terms[..] } else { &terms[..1] };
            combine(&mut log_weight, *constant, used.as_flattened().as_flattened());
            scaled_exp(&mut weight, 1.0, &log_weight);
            let memory = &mut memory[group.memory.clone()];
            if !out.has_risks() {
                group.claims.add_held(point, paths, memory, &weight, out);
                continue;
            }
            let mut own = out.blank();
            group.claims.add_held(point, paths, memory, &weight, &mut own);
            out.add(&own);
            let moving = [(!has_fixed).then_some((fixed, 1.0)), replaced.as_ref().map(|bonds| (bonds, -1.0))];
            for ([foreign, domestic], sign) in moving.into_iter().flatten() {
                foreign.add_deltas(sign, paths, &own.value, out);
                domestic.add_deltas(-sign, paths, &own.value, out);
            }
        }
    }
}
