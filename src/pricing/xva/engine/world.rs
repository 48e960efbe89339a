//! What is simulated for one netting set, and on which dates.

use std::collections::BTreeSet;

use super::cir_paths::CirPaths;
use super::gaussian_paths::{GaussianPaths, RatePath};
use crate::pricing::input::{Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::market::{Currency, CurveId, RateModel};
use crate::pricing::math::bridge::Bridge;
use crate::pricing::math::simd::{Row, combine, scaled_exp};
use crate::pricing::math::sobol::Draws;
use crate::pricing::product::{Asset, Position};
use crate::pricing::time::Date;
use crate::pricing::xva::book::{Book, Frame};

/// The longest step under Hull-White, in days. It is exact at any length, but fixings are bridged inside it.
const GAUSSIAN_STEP: i32 = 95;
/// The longest step under CIR, whose bank account is integrated step by step.
const CIR_STEP: i32 = 7;

/// Something whose price in the reporting currency moves.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    Currency(Currency),
    Share(String),
}

/// The dates and factors of a simulation: all that decides which paths are drawn.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// From today, increasing. A position in it is a step.
    pub timeline: Vec<Date>,
    /// The reporting currency, the other currencies, then shares.
    pub units: Vec<Unit>,
    pub currencies: usize,
    /// Whether any coupon compounds an overnight rate.
    pub compounds: bool,
}

/// What a currency's path holds at each step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Track {
    State,
    /// A normal draw, for what happened since the step before.
    Noise,
    /// The state's integral from today, noise included.
    Integral,
}

impl Track {
    pub const ALL: [Self; 3] = [Self::State, Self::Noise, Self::Integral];
}

pub enum Paths {
    Gaussian(GaussianPaths),
    Cir(CirPaths),
}

pub struct World<'a> {
    pub frame: Frame<'a>,
    pub layout: Layout,
    /// Years from today to each step.
    pub times: Vec<f64>,
    /// The reporting currency's discount curve, and its factor at each step.
    pub curve: CurveId,
    pub discounts: Vec<f64>,
    pub paths: Paths,
    bridge: Bridge,
}

/// One block of paths, step by step.
#[derive(Clone)]
pub struct Block {
    /// How many lanes hold paths. The deflator is zero on the rest.
    pub count: usize,
    currencies: usize,
    units: usize,
    /// At each step: the currencies' states, the other units' log prices, and the log of the
    /// deflator over today's discount factor.
    pub(super) states: Vec<Row>,
    noise: Vec<Row>,
    /// Empty unless a coupon compounds.
    integrals: Vec<Row>,
    prices: Vec<Row>,
    deflators: Vec<Row>,
}

impl Block {
    pub(super) fn variables(&self) -> usize {
        self.currencies + self.units
    }

    pub fn state(&self, currency: usize, step: usize) -> &Row {
        &self.states[step * self.variables() + currency]
    }

    pub fn track(&self, track: Track, currency: usize, step: usize) -> &Row {
        match track {
            Track::State => self.state(currency, step),
            Track::Noise => &self.noise[step * self.currencies + currency],
            Track::Integral => &self.integrals[step * self.currencies + currency],
        }
    }

    /// Each step adds its trapezoid, and the noise of a bridge's integral about that.
    fn integrate(&mut self, rates: &[RatePath], times: &[f64]) {
        let (currencies, variables) = (self.currencies, self.variables());
        for row in currencies..self.integrals.len() {
            let (step, currency) = (row / currencies, row % currencies);
            let (from, length) = (times[step - 1], times[step] - times[step - 1]);
            let state = |step: usize| (0.5 * length, &self.states[step * variables + currency]);
            let noise = (rates[currency].integral_noise(from, length, 0.0..length), &self.noise[row]);
            let (before, rest) = self.integrals.split_at_mut(row);
            combine(
                &mut rest[0],
                0.0,
                [(1.0, &before[row - currencies]), state(step - 1), state(step), noise].into_iter(),
            );
        }
    }

    /// A unit's price in the reporting currency, over today's forward price.
    pub fn price(&self, unit: usize, step: usize) -> &Row {
        if unit == 0 { &Row::ONE } else { &self.prices[step * (self.units - 1) + unit - 1] }
    }

    pub fn log_price(&self, unit: usize, step: usize) -> &Row {
        if unit == 0 { &Row::ZERO } else { self.state(self.currencies + unit - 1, step) }
    }

    /// One over the reporting currency's bank account.
    pub fn deflator(&self, step: usize) -> &Row {
        &self.deflators[step]
    }

    /// The log of the deflator over today's discount factor.
    pub fn log_deflator_ratio(&self, step: usize) -> &Row {
        self.state(self.variables() - 1, step)
    }
}

impl Layout {
    /// Covers `dates` and whatever else the books must see, up to the last of `dates`.
    pub fn new(frame: &Frame, books: &[&Book], mut dates: BTreeSet<Date>) -> Result<Self, Invalid> {
        let mut units = BTreeSet::new();
        let mut events = Vec::new();
        let cir = matches!(frame.market.dynamics.rate_model(frame.currency)?, RateModel::Cir(_));
        for book in books {
            units.extend(book.ledgers.iter().map(|ledger| Unit::Currency(ledger.currency)));
            units.extend(book.shares.iter().map(|forward| Unit::Share(forward.underlying.clone())));
            for position in &book.options {
                units.insert(Unit::Currency(position.currency()));
                match position {
                    Position::AssetOption(option) => {
                        units.insert(Unit::from(&option.asset));
                        events.push(option.expiry);
                    }
                    Position::Swaption(swaption) => events.push(swaption.expiry),
                    _ => {}
                }
            }
            // CIR has no bridge, so every fixing is a step.
            let entries = book.ledgers.iter().filter(|_| cir).flat_map(|ledger| &ledger.entries);
            for (_, rate) in entries.filter_map(|entry| entry.key.floating) {
                events.extend([rate.fixing].into_iter().chain(rate.compounded.then_some(rate.end)));
            }
        }
        let (as_of, last) = (frame.market.as_of, dates.last().copied().unwrap_or(frame.market.as_of));
        dates.extend(events.into_iter().filter(|date| (as_of..last).contains(date)));

        let longest = if cir { CIR_STEP } else { GAUSSIAN_STEP };
        let mut timeline = vec![as_of];
        for date in dates {
            let previous = timeline[timeline.len() - 1];
            let parts = (date - previous + longest - 1) / longest;
            timeline.extend((1..=parts).map(|part| previous + (date - previous) * part / parts));
        }
        let base = Unit::Currency(frame.currency);
        units.remove(&base);
        let units: Vec<Unit> = [base].into_iter().chain(units).collect();
        let currencies = units.iter().filter(|unit| matches!(unit, Unit::Currency(_))).count();
        at_most(
            "",
            timeline.len() * (currencies + units.len()),
            limits::SIMULATED_ROWS,
            "simulated dates times factors",
        )?;
        Ok(Self { timeline, units, currencies, compounds: books.iter().any(|book| book.compounds()) })
    }

    /// The first step on or after `date`; past the end, the number of steps.
    pub fn step(&self, date: Date) -> usize {
        self.timeline.partition_point(|&step| step < date)
    }

    pub fn unit(&self, unit: &Unit) -> usize {
        self.units.iter().position(|known| known == unit).unwrap_or(0)
    }
}

impl From<&Asset> for Unit {
    fn from(asset: &Asset) -> Self {
        match asset {
            Asset::Share(name) => Self::Share(name.clone()),
            Asset::Currency(currency) => Self::Currency(*currency),
        }
    }
}

impl<'a> World<'a> {
    pub fn new(frame: Frame<'a>, layout: Layout) -> Result<Self, Invalid> {
        let market = frame.market;
        let times: Vec<f64> = layout.timeline.iter().map(|date| market.as_of.years_to(*date)).collect();
        let curve = frame.discounting(frame.currency)?;
        let paths = match market.dynamics.rate_model(frame.currency)? {
            RateModel::Cir(model) => Paths::Cir(CirPaths::new(*model, &times)),
            RateModel::HullWhite(_) => Paths::Gaussian(GaussianPaths::new(&frame, &layout, &times)?),
        };
        let discounts = layout.timeline.iter().map(|date| market.curves[curve].discount(*date)).collect();
        Ok(Self { frame, bridge: Bridge::new(&times), layout, times, curve, discounts, paths })
    }

    /// The rows that a block holds.
    pub fn rows(&self) -> usize {
        let Layout { currencies, compounds, ref units, .. } = self.layout;
        ((2 + usize::from(compounds)) * currencies + 2 * units.len()) * self.times.len()
    }

    /// Room for one block, and for the Brownian motions behind it.
    pub fn workspace(&self) -> (Block, Vec<Row>) {
        let Layout { currencies, compounds, ref units, .. } = self.layout;
        let rows = |each: usize| vec![Row::ZERO; each * self.times.len()];
        let (states, noise, prices) = (rows(currencies + units.len()), rows(currencies), rows(units.len() - 1));
        let integrals = rows(if compounds { currencies } else { 0 });
        let block =
            Block { count: 0, integrals, currencies, units: units.len(), states, noise, prices, deflators: rows(1) };
        (block, rows(currencies + units.len() - 1))
    }

    pub fn generate(&self, draws: Draws, count: usize, block: &mut Block, motions: &mut [Row]) {
        let (steps, variables) = (self.times.len(), block.variables());
        let factors = variables - 1;
        for (factor, path) in motions.chunks_exact_mut(steps).enumerate() {
            self.bridge.build(path, |rank, row| draws.normals(rank * factors + factor, row));
        }
        match &self.paths {
            Paths::Cir(paths) => paths.evolve(motions, block),
            Paths::Gaussian(paths) => {
                paths.evolve(motions, block);
                let rows = block.noise.iter_mut().skip(block.currencies).enumerate();
                rows.for_each(|(i, row)| draws.normals((steps - 1) * factors + i, row));
                block.integrate(&paths.rates, &self.times);
            }
        }
        block.count = count;
        for (step, states) in block.states.chunks_exact(variables).enumerate() {
            let prices = &mut block.prices[step * (block.units - 1)..];
            prices
                .iter_mut()
                .zip(&states[block.currencies..factors])
                .for_each(|(price, log)| scaled_exp(price, 1.0, log));
            scaled_exp(&mut block.deflators[step], self.discounts[step], &states[factors]);
            block.deflators[step][count..].fill(0.0);
        }
    }

    /// The largest standard deviation of a log price or of the log deflator.
    pub fn widest_deviation(&self) -> f64 {
        if let Paths::Gaussian(paths) = &self.paths { paths.widest.sqrt() } else { 0.0 }
    }

    /// What to add to the reporting currency's state to get its overnight rate.
    pub fn short_rate_offset(&self, step: usize) -> f64 {
        let (curve, time, day) = (&self.frame.market.curves[self.curve], self.times[step], 1.0 / 365.0);
        let forward = (curve.log_discount_at(time) - curve.log_discount_at(time + day)) / day;
        match &self.paths {
            Paths::Gaussian(_) => forward,
            Paths::Cir(paths) => {
                forward - (paths.model.log_discount(time) - paths.model.log_discount(time + day)) / day
            }
        }
    }
}
