//! The SA-CCR add-on of trades that net, on each path.
//!
//! On one date, an effective notional is an amount times the price of its currency or share, and for an option times
//! a function of one variable. Those that share a driver, a bucket, a price and a variable are added up beforehand, so
//! a path costs the same for ten trades or ten thousand.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::forward::{Forward, Moment, Variable};
use crate::pricing::input::{Invalid, Progress};
use crate::pricing::math::simd::{LANES, Row};
use crate::pricing::product::Asset;
use crate::pricing::supervisory::{
    Hedging, Optionality, Part, Payoff, RateShifts, SupervisoryTerms, SupervisoryTrade, option_delta,
};
use crate::pricing::xva::simulation::{PathBlock, Track};

/// Options' deltas are held at this many even values of their variable, so many standard deviations each way.
const NODES: usize = 41;
const WIDTH: f64 = 4.0;
/// An option that lives this many days past its expiry keeps each path's decision. Any other, such as a caplet in
/// its period, is in the money or not as the path then stands.
const REMEMBERED_DAYS: i32 = 370;

/// An effective notional with the trade's own maturity factor, and with none.
type Amounts = [f64; 2];

/// Where an amount goes, and the member whose price it follows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cell {
    driver: usize,
    bucket: usize,
    price: Option<usize>,
}

/// The effective notionals of one date.
#[derive(Default)]
struct Notionals {
    step: usize,
    linear: BTreeMap<Cell, Amounts>,
    /// Each with the spacing of its nodes.
    options: BTreeMap<(Cell, Variable), (f64, Vec<Amounts>)>,
    /// Options that count on the paths where they were exercised, each with its place in the memory.
    exercised: Vec<(usize, Cell, Amounts)>,
    /// Those that have expired since the date before.
    decisions: Vec<(usize, Forward, Optionality)>,
}

pub struct PathAddOn {
    hedging: Hedging,
    by_date: Vec<Notionals>,
    remembered: usize,
}

/// What a block keeps from date to date, and room to work.
pub struct AddOnMemory {
    exercised: Vec<Row>,
    /// By driver, bucket and kind of amount.
    sums: Vec<[[Row; 2]; 3]>,
}

/// A part, with its driver's number and any place in the memory.
struct Placed<'a> {
    part: &'a Part,
    driver: usize,
    memory: Option<usize>,
}

impl PathAddOn {
    /// On each of `moments`, which are in date order.
    pub fn new(
        trades: &[&SupervisoryTrade],
        (terms, shifts): (&SupervisoryTerms, &RateShifts),
        moments: &[Moment],
        progress: &Progress,
    ) -> Result<Self, Invalid> {
        let (mut hedging, mut places) = (Hedging::default(), 0..);
        let parts = trades.iter().flat_map(|trade| &trade.parts).map(|part| {
            let is_remembered = part.option.is_some_and(|option| part.maturity - option.expiry > REMEMBERED_DAYS);
            Placed {
                part,
                driver: hedging.number(&part.driver, terms),
                memory: is_remembered.then(|| places.next()).flatten(),
            }
        });
        let parts: Vec<Placed> = parts.collect();
        let by_date = (0..moments.len()).into_par_iter().map(|number| {
            progress.advance(0)?;
            Notionals::new(&parts, (&hedging, shifts), moments[number], number.checked_sub(1).map(|it| moments[it]))
        });
        Ok(Self { by_date: by_date.collect::<Result<_, _>>()?, hedging, remembered: places.start })
    }

    pub fn memory(&self) -> AddOnMemory {
        AddOnMemory {
            exercised: vec![Row::ZERO; self.remembered],
            sums: vec![[[Row::ZERO; 2]; 3]; self.hedging.drivers.len()],
        }
    }

    /// With the trades' own maturity factors and, if `margined`, with none. On each block the dates must come in order.
    pub fn on(&self, date: usize, paths: &PathBlock, margined: bool, memory: &mut AddOnMemory) -> [Row; 2] {
        let (Notionals { step, linear, options, exercised, decisions }, kinds) =
            (&self.by_date[date], 1 + usize::from(margined));
        for (place, forward, option) in decisions {
            let pays = |value: f64| option.right.sign() * (forward.at(value) - option.strike) > 0.0;
            memory.exercised[*place] = Row(forward.variable.on(paths, *step).0.map(|value| f64::from(pays(value))));
        }
        let sums = &mut memory.sums;
        sums.as_flattened_mut().as_flattened_mut().fill(Row::ZERO);
        let mut add = |cell: &Cell, amount: &dyn Fn(usize) -> Row| {
            let price = cell.price.map_or(&Row::ONE, |member| paths.track(Track::Price, member, *step));
            for (kind, sum) in sums[cell.driver][cell.bucket].iter_mut().enumerate().take(kinds) {
                let amount = amount(kind);
                (0..LANES).for_each(|i| sum[i] += price[i] * amount[i]);
            }
        };
        linear.iter().for_each(|(cell, amounts)| add(cell, &|kind| Row([amounts[kind]; LANES])));
        for (place, cell, amounts) in exercised {
            add(cell, &|kind| Row(memory.exercised[*place].0.map(|share| share * amounts[kind])));
        }
        for ((cell, variable), (spacing, nodes)) in options {
            let last = (NODES - 1) as f64;
            let places = variable.on(paths, *step).0.map(|value| (value / spacing + 0.5 * last).clamp(0.0, last));
            let between = |place: f64, kind: usize| {
                let below = (place as usize).min(NODES - 2);
                nodes[below][kind] + (place - below as f64) * (nodes[below + 1][kind] - nodes[below][kind])
            };
            add(cell, &|kind| Row(places.map(|place| between(place, kind))));
        }
        let mut add_ons = [Row::ZERO; 2];
        for (kind, add_on) in add_ons.iter_mut().enumerate().take(kinds) {
            for i in 0..paths.id.count {
                add_on[i] = self.hedging.add_on(|driver| sums[driver].each_ref().map(|bucket| bucket[kind][i]));
            }
        }
        add_ons
    }
}

impl Notionals {
    fn new(
        parts: &[Placed],
        (hedging, shifts): (&Hedging, &RateShifts),
        moment: Moment,
        before: Option<Moment>,
    ) -> Result<Self, Invalid> {
        let date_of = |moment: Moment| moment.generator.timeline.dates[moment.step];
        let (date, mut notionals) = (date_of(moment), Self { step: moment.step, ..Self::default() });
        let mut prices: Vec<(&Asset, f64, Option<usize>)> = Vec::new();
        for &Placed { part, driver, memory } in parts.iter().filter(|placed| date < placed.part.maturity) {
            let (asset, class) = (&part.size.asset, part.driver.class());
            let (_, forward_price, price) = match prices.iter().find(|(known, ..)| *known == asset) {
                Some(known) => *known,
                None => {
                    *prices.push_mut((asset, moment.generator.forward_price(asset, moment.step)?, moment.member(asset)))
                }
            };
            let inputs = part.inputs(date, forward_price);
            let cell = Cell { driver, bucket: inputs.bucket(class), price };
            let adjusted = inputs.notional * inputs.duration(class).unwrap_or(1.0);
            let amounts = |delta: f64| [inputs.maturity_factor(), 1.0].map(|factor| factor * delta * adjusted);
            let (volatility, shift) = (hedging.drivers[driver].option_volatility, shifts.of(&part.driver));
            let forward = part.option.map(|option| moment.forward(part, option.forward)).transpose()?.flatten();
            let (Some(option), Some(forward), Payoff::Option { expiry, .. }) = (part.option, forward, inputs.payoff)
            else {
                accumulate(notionals.linear.entry(cell).or_default(), amounts(inputs.delta(volatility, shift)));
                continue;
            };
            if let Some(place) = memory.filter(|_| date >= option.expiry) {
                if before.is_none_or(|before| date_of(before) < option.expiry) {
                    notionals.decisions.push((place, forward, option));
                }
                notionals.exercised.push((place, cell, amounts(part.direction * option.right.sign())));
                continue;
            }
            let spacing = (2.0 * WIDTH * forward.deviation / (NODES - 1) as f64).max(1e-12);
            let table = notionals.options.entry((cell, forward.variable));
            let (spacing, nodes) = table.or_insert_with(|| (spacing, vec![Amounts::default(); NODES]));
            for (number, node) in nodes.iter_mut().enumerate() {
                let level = forward.at((number as f64 - 0.5 * (NODES - 1) as f64) * *spacing);
                let delta =
                    option_delta(option.right, level + shift, option.strike + shift, volatility * expiry.sqrt());
                accumulate(node, amounts(part.direction * delta));
            }
        }
        Ok(notionals)
    }
}

fn accumulate(sum: &mut Amounts, more: Amounts) {
    *sum = [sum[0] + more[0], sum[1] + more[1]];
}
