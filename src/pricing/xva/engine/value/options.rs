//! Options on each path, by the closed forms of [`crate::pricing::model`] given the path's state.

use super::fixing::{Loading, Moments, Observation};
use super::linear::LinearFit;
use super::table::Table;
use crate::pricing::input::{Code, Invalid};
use crate::pricing::math::simd::{Row, add_product, combine, each_lane, exp, kernels, normal_cdf, positive_part};
use crate::pricing::model::{Claim, Exercise, OptionLet, asset_forward, claims, forward_shock};
use crate::pricing::product::{AssetOption, CapFloor, Position, Settlement, Swaption};
use crate::pricing::time::Date;
use crate::pricing::xva::engine::gaussian_paths::{GaussianPaths, RatePath};
use crate::pricing::xva::engine::{Block, Plan, Track, Unit, View};

#[derive(Clone, Copy)]
enum Source {
    /// A currency and a step.
    Path(Track, usize, usize),
    /// A unit and a step.
    LogPrice(usize, usize),
}

/// A logarithm that is linear in a block's rows.
#[derive(Clone, Default)]
struct Log {
    constant: f64,
    terms: Vec<(f64, Source)>,
}

impl Log {
    fn plus(mut self, constant: f64, terms: impl IntoIterator<Item = (f64, Source)>) -> Self {
        self.constant += constant;
        self.terms.extend(terms.into_iter().filter(|(weight, _)| *weight != 0.0));
        self
    }

    fn row<'a>(&self, source: impl Fn(Source) -> &'a Row) -> Row {
        let mut row = Row::ZERO;
        combine(&mut row, self.constant, self.terms.iter().map(|&(weight, from)| (weight, source(from))));
        row
    }
}

/// Black's formula, as `discount × option(forward, strike)`.
struct Black {
    sign: f64,
    discount: Log,
    /// The log of the forward, and the strike itself, which may be negative.
    forward: Log,
    strike: f64,
    deviation: f64,
}

impl Black {
    fn add<'a>(&self, source: impl Fn(Source) -> &'a Row + Copy, out: &mut Row) {
        add_black(out, &self.discount.row(source), &self.forward.row(source), self);
    }
}

/// What the holder has in one view, in the option's currency and over today's discount factor.
#[derive(Default)]
struct Holding {
    /// A function of the state at a step.
    table: Option<(usize, Table)>,
    formulas: Vec<Black>,
    /// Turns that into the reported value, with the unit's price at `step`.
    scale: f64,
    step: usize,
}

/// The swap that a physical swaption delivers, on the paths that exercise.
struct Delivery {
    step: usize,
    exercise: Exercise,
    swap: LinearFit,
}

pub struct OptionValuer {
    unit: usize,
    views: Vec<Holding>,
    delivery: Option<Delivery>,
}

/// One option's place in the simulation.
struct Site<'a> {
    plan: &'a Plan<'a>,
    unit: usize,
    path: &'a RatePath,
    conversion: f64,
    log_discount: &'a dyn Fn(Date) -> f64,
}

impl OptionValuer {
    pub fn new(position: &Position, paths: &GaussianPaths, plan: &Plan) -> Result<Self, Invalid> {
        let (frame, currency) = (&plan.world.frame, position.currency());
        let (unit, curve) =
            (plan.world.layout.unit(&Unit::Currency(currency)), &frame.market.curves[frame.discounting(currency)?]);
        let site = Site {
            plan,
            unit,
            path: &paths.rates[unit],
            conversion: frame.conversion(currency)?,
            log_discount: &|date| curve.log_discount(date),
        };
        let (views, delivery) = match position {
            Position::AssetOption(option) => (site.asset_option(option, paths)?, None),
            Position::CapFloor(cap) => (site.cap(cap), None),
            Position::Swaption(swaption) => site.swaption(swaption, paths)?,
            _ => return Err(Invalid::new(Code::Unsupported, "this trade has no exposure model")),
        };
        Ok(Self { unit, views, delivery })
    }

    pub fn add(&self, view: usize, block: &Block, out: &mut Row) {
        let Holding { table, formulas, scale, step } = &self.views[view];
        if table.is_some() || !formulas.is_empty() {
            let mut held = Row::ZERO;
            table.iter().for_each(|(step, table)| table.add(block.state(self.unit, *step), &mut held));
            let source = |source| match source {
                Source::Path(track, currency, step) => block.track(track, currency, step),
                Source::LogPrice(unit, step) => block.log_price(unit, step),
            };
            formulas.iter().for_each(|formula| formula.add(source, &mut held));
            add_product(out, *scale, &held, block.price(self.unit, *step));
        }
        if let Some(delivery) = self.delivery.as_ref().filter(|delivery| delivery.step <= *step) {
            let mut swap = Row::ZERO;
            delivery.swap.add(view, block, &mut swap);
            add_exercised(out, &swap, block.state(self.unit, delivery.step), &delivery.exercise);
        }
    }
}

impl Site<'_> {
    fn date(&self, step: usize) -> Date {
        self.plan.world.layout.timeline[step]
    }

    /// One holding for each view, of `size` units of what `fill` puts in it.
    fn holdings(&self, size: f64, fill: impl Fn(View, &mut Holding)) -> Vec<Holding> {
        let holding = |view: &View| {
            let scale = size * self.conversion / self.plan.world.discounts[view.step];
            let mut holding = Holding { scale, step: view.step, ..Holding::default() };
            fill(*view, &mut holding);
            holding
        };
        self.plan.views.iter().map(holding).collect()
    }

    /// A payment's value at `step` over its value today, in its own currency. Once due, it earns nothing.
    fn bond(&self, currency: usize, path: &RatePath, step: usize, pay: Date) -> Log {
        let date = self.date(step);
        if pay < date {
            return Log::default().plus((self.log_discount)(date) - (self.log_discount)(pay), []);
        }
        let duration = path.model.duration(date.years_to(pay));
        Log::default().plus(
            -0.5 * duration * duration * path.variances[step],
            [(-duration, Source::Path(Track::State, currency, step))],
        )
    }

    fn asset_option(&self, option: &AssetOption, paths: &GaussianPaths) -> Result<Vec<Holding>, Invalid> {
        let world = &self.plan.world;
        let (market, asset) = (world.frame.market, world.layout.unit(&Unit::from(&option.asset)));
        let discount = market.curves[option.discount].discount(option.expiry);
        let forward = asset_forward(market, option, Some(world.frame.collateral))? / discount;
        let (shock, expiry) = (forward_shock(market, option)?, market.as_of.years_to(option.expiry));
        Ok(self.holdings(option.quantity * discount, |view, holding| {
            let seen = view.step.min(world.layout.step(option.expiry));
            if option.expiry <= view.paid_through {
                return;
            }
            let strike_bond = self.bond(self.unit, self.path, seen, option.expiry);
            let asset_bond =
                paths.rates.get(asset).map(|path| self.bond(asset, path, seen, option.expiry)).unwrap_or_default();
            let forward = asset_bond
                .plus(forward.ln(), [(1.0, Source::LogPrice(asset, seen)), (-1.0, Source::LogPrice(self.unit, seen))])
                .plus(-strike_bond.constant, strike_bond.terms.iter().map(|&(weight, source)| (-weight, source)));
            holding.formulas.push(Black {
                sign: option.right.sign(),
                discount: self.bond(self.unit, self.path, view.step, option.expiry),
                forward,
                strike: option.strike,
                deviation: shock.variance(world.times[seen], expiry).sqrt(),
            });
        }))
    }

    fn cap(&self, cap: &CapFloor) -> Vec<Holding> {
        let market = self.plan.world.frame.market;
        let options: Vec<OptionLet> =
            cap.leg.flows.iter().map(|flow| OptionLet::new(cap, flow, &market.curves)).collect();
        let stance = if options.iter().any(|option| option.scale < 0.0) { -1.0 } else { 1.0 };
        self.holdings(stance, |view, holding| {
            let is_open = |option: &&OptionLet| option.floating.is_some_and(|rate| rate.fixing >= self.date(view.step));
            let unpaid = options.iter().filter(|option| option.pay > view.paid_through && option.scale != 0.0);
            let formula = |option: &OptionLet| self.caplet(option, cap.right.sign(), view.step);
            holding.formulas.extend(unpaid.clone().filter(|option| !is_open(option)).map(formula));
            let open: Vec<Black> = unpaid.filter(is_open).map(formula).collect();
            if !open.is_empty() {
                let add = |states: &Row, out: &mut Row| open.iter().for_each(|formula| formula.add(|_| states, out));
                holding.table =
                    Some((view.step, Table::new(self.path.means[view.step], self.path.variances[view.step], add)));
            }
        })
    }

    /// Under its payment date's measure, the expected growth is lognormal with today's value as its mean.
    fn caplet(&self, option: &OptionLet, sign: f64, step: usize) -> Black {
        let (world, model, date) = (&self.plan.world, &self.path.model, self.date(step));
        let as_of = world.frame.market.as_of;
        let remaining = option.variance(model, as_of, date);
        let until = |later: Date| model.duration(date.years_to(later).max(0.0));
        let ahead = option.floating.filter(|rate| rate.compounded || rate.fixing >= date);
        let weight = ahead.map_or(0.0, |rate| until(rate.end) - until(rate.start));
        let (mut loadings, mut first_step) = (vec![Loading { track: Track::State, step, weight }], step);
        if let Some(rate) = option.floating.filter(|rate| rate.fixing < date) {
            let observation = Observation::new(rate, self.path, world);
            observation.loadings(step, self.path, &world.times, |loading| loadings.push(loading));
            first_step = observation.first_step();
        }
        let centring = |at: usize| model.duration(self.date(at).years_to(option.pay)) * self.path.variance(at);
        let centrings = Moments::new(first_step..=step, &world.times, centring);
        let known = option.variance(model, as_of, as_of) - remaining;
        let forward = Log::default().plus(
            option.forward.max(1e-300).ln() - 0.5 * known
                + loadings.iter().map(|loading| centrings.of(*loading)).sum::<f64>(),
            loadings.iter().map(|at| (at.weight, Source::Path(at.track, self.unit, at.step))),
        );
        let discount = self.bond(self.unit, self.path, step, option.pay).plus(option.scale.abs().ln(), []);
        Black { sign, discount, forward, strike: option.strike, deviation: remaining.sqrt() }
    }

    fn swaption(
        &self,
        swaption: &Swaption,
        paths: &GaussianPaths,
    ) -> Result<(Vec<Holding>, Option<Delivery>), Invalid> {
        let (world, model, expiry) = (&self.plan.world, &self.path.model, swaption.expiry);
        let market = world.frame.market;
        let (exercise, expiry_step) =
            (Exercise::new(model, swaption, &market.curves, market.as_of), world.layout.step(expiry));
        let physical = swaption.settlement == Settlement::Physical;
        let views = self.holdings(swaption.holding, |view, holding| {
            if expiry <= if physical { self.date(view.step) } else { view.paid_through } {
                return;
            }
            let seen = view.step.min(expiry_step);
            let (length, variance) = (self.date(seen).years_to(expiry), self.path.variances[seen]);
            let (decay, bond) = (model.decay(length), self.bond(self.unit, self.path, view.step, expiry));
            let outlook = Outlook {
                decay,
                centring: model.duration(length) * variance,
                known: decay * decay * variance,
                unknown: model.variance(world.times[seen], market.as_of.years_to(expiry)),
            };
            let add =
                |states: &Row, out: &mut Row| add_swaption(out, states, &bond.row(|_| states), &exercise, outlook);
            holding.table = Some((seen, Table::new(self.path.means[seen], variance, add)));
        });
        if !physical || expiry_step >= world.times.len() {
            return Ok((views, None));
        }
        let reported = |claim: Claim| Claim { value: claim.value * swaption.holding * self.conversion, ..claim };
        let swap = swaption.legs.iter().flat_map(|leg| claims(leg, &market.curves)).map(reported).collect();
        Ok((
            views,
            Some(Delivery { step: expiry_step, exercise, swap: LinearFit::new(swap, self.unit, paths, self.plan)? }),
        ))
    }
}

/// The state at a swaption's expiry, under that date's measure: it has mean `decay × (state + centring)`.
#[derive(Clone, Copy)]
struct Outlook {
    decay: f64,
    centring: f64,
    /// The variance of that mean, and the variance about it.
    known: f64,
    unknown: f64,
}

kernels! {
    fn add_black(out: &mut Row, log_discount: &Row, log_forward: &Row, formula: &Black) {
        let Black { sign, strike, deviation, .. } = *formula;
        if deviation <= 0.0 || strike <= 0.0 {
            return each_lane!(out, |i, out| out + exp(log_discount[i]) * positive_part(sign * (exp(log_forward[i]) - strike)));
        }
        let (log_strike, per_deviation) = (strike.ln(), deviation.recip());
        for i in 0..out.len() {
            let d1 = (log_forward[i] - log_strike) * per_deviation + 0.5 * deviation;
            let price = exp(log_forward[i]) * normal_cdf(sign * d1) - strike * normal_cdf(sign * (d1 - deviation));
            out[i] += exp(log_discount[i]) * positive_part(sign * price);
        }
    }

    fn add_swaption(out: &mut Row, states: &Row, log_bond: &Row, exercise: &Exercise, outlook: Outlook) {
        let per_deviation = outlook.unknown.sqrt().max(1e-150).recip();
        for &(value, duration) in &exercise.claims {
            for i in 0..out.len() {
                let mean = outlook.decay * (states[i] + outlook.centring);
                let distance = exercise.side * (mean - duration * outlook.unknown - exercise.boundary) * per_deviation;
                out[i] += value * exp(log_bond[i] - duration * (mean + 0.5 * duration * outlook.known)) * normal_cdf(distance);
            }
        }
    }

    fn add_exercised(out: &mut Row, swap: &Row, state: &Row, exercise: &Exercise) {
        each_lane!(out, |i, out| if exercise.side * (state[i] - exercise.boundary) > 0.0 { out + swap[i] } else { out });
    }
}
