//! The steps of a simulation, and the assets that take them.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::pricing::input::{Code, Invalid};
use crate::pricing::market::RateModel;
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::{Needs, SimulatedAsset, ValuationContext};

/// The longest step under Hull-White, from a day so far from today. It is exact at any length, but the fixings inside
/// it share one draw. That matters less as the state's own variance grows.
pub fn longest_gaussian_step(day: i32) -> i32 {
    95 + day / 256
}

/// The longest step under CIR, whose bank account is integrated step by step.
const CIR_STEP: i32 = 7;

/// All that decides which Brownian motions are drawn. Two timelines on one skeleton share them, whatever dates
/// and assets each adds.
#[derive(Clone, Debug, PartialEq)]
pub struct Skeleton {
    /// From today, increasing.
    pub dates: Vec<Date>,
    /// Each with the last date on which it is needed: the reporting currency, then the others, longest-lived first.
    pub assets: Vec<(SimulatedAsset, Date)>,
}

impl Skeleton {
    pub fn new(context: &ValuationContext, dates: &BTreeSet<Date>, needs: &Needs) -> Self {
        let dates = with_short_steps(context, dates);
        let (reporting, last) = (SimulatedAsset::Currency(context.currency), dates[dates.len() - 1]);
        let others = needs.assets.iter().filter(|(asset, _)| **asset != reporting);
        let mut assets: Vec<_> = others.map(|(asset, until)| (asset.clone(), last.min(*until))).collect();
        assets.sort_by_key(|(_, until)| Reverse(*until));
        assets.insert(0, (reporting, last));
        Self { dates, assets }
    }
}

/// Today and `dates`, with any step that is too long cut into equal parts.
fn with_short_steps(context: &ValuationContext, dates: &BTreeSet<Date>) -> Vec<Date> {
    let is_cir = matches!(context.market.dynamics.rates.get(&context.currency), Some(RateModel::Cir(_)));
    let mut steps = vec![context.market.as_of];
    for &date in dates {
        let previous = steps[steps.len() - 1];
        let longest = if is_cir { CIR_STEP } else { longest_gaussian_step(previous - steps[0]) };
        let parts = (date - previous + longest - 1) / longest;
        steps.extend((1..=parts).map(|part| previous + (date - previous) * part / parts));
    }
    steps
}

/// One asset of a timeline, and its place among the simulated variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub asset: SimulatedAsset,
    /// It is not simulated after this step.
    pub last_step: usize,
    /// A currency's short rate, less today's forward rate; or an intensity's random part.
    pub state: Option<usize>,
    /// The log of its price over today's forward price. The reporting currency has none. An intensity has its integral.
    pub log_price: Option<usize>,
    /// Whether its state's integral is wanted.
    pub compounds: bool,
}

impl Member {
    pub fn variables(&self) -> impl Iterator<Item = usize> + use<> {
        self.state.into_iter().chain(self.log_price)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Timeline {
    pub skeleton: Skeleton,
    /// From today, increasing. A position in it is a step.
    pub dates: Vec<Date>,
    /// Years from today to each step.
    pub times: Vec<f64>,
    /// The steps on which a trade is settled at its value, so that prices are read there.
    pub breaks: Vec<usize>,
    /// The skeleton's assets, then any others.
    pub members: Vec<Member>,
    /// The members' variables, each of which has a Brownian motion. The log deflator follows them.
    pub factors: usize,
}

impl Timeline {
    /// The skeleton with `dates`, and with all that is needed up to the last date of either.
    pub fn new(context: &ValuationContext, skeleton: Skeleton, mut dates: BTreeSet<Date>, needs: &Needs) -> Self {
        let as_of = context.market.as_of;
        dates.extend(&skeleton.dates);
        let last = dates.last().copied().unwrap_or(as_of);
        dates.extend(needs.steps.range(as_of..last));
        let dates = with_short_steps(context, &dates);

        let is_new = |asset: &SimulatedAsset| skeleton.assets.iter().all(|(known, _)| known != asset);
        let added = needs.assets.iter().filter(|(asset, _)| is_new(asset));
        let mut variables = 0..;
        let member = |(number, (asset, until)): (usize, (&SimulatedAsset, &Date))| {
            let until = if number == 0 { last } else { *needs.assets.get(asset).unwrap_or(until).max(until) };
            let (has_rate, compounds) = match asset {
                SimulatedAsset::Currency(currency) => (true, needs.compounded.contains(currency)),
                SimulatedAsset::Share(_) => (false, false),
                SimulatedAsset::Inflation(_) | SimulatedAsset::Credit(_) => (true, false),
            };
            Member {
                asset: asset.clone(),
                last_step: dates.partition_point(|date| *date < until.min(last)),
                state: has_rate.then(|| variables.next()).flatten(),
                log_price: (number > 0).then(|| variables.next()).flatten(),
                compounds,
            }
        };
        let assets = skeleton.assets.iter().map(|(asset, until)| (asset, until)).chain(added);
        let members = assets.enumerate().map(member).collect();
        let times = dates.iter().map(|date| as_of.years_to(*date)).collect();
        let breaks = needs.breaks.iter().filter_map(|date| dates.binary_search(date).ok()).collect();
        Self { skeleton, dates, times, breaks, members, factors: variables.start }
    }

    /// The first step on or after `date`; past the end, the number of steps.
    pub fn step(&self, date: Date) -> usize {
        self.dates.partition_point(|&step| step < date)
    }

    /// The days from one step to another.
    pub fn days(&self, from: usize, to: usize) -> i32 {
        self.dates[to] - self.dates[from]
    }

    /// An asset's position among the members. It is an error if no product's requirements named it.
    pub fn member(&self, asset: &SimulatedAsset) -> Result<usize, Invalid> {
        let position = self.members.iter().position(|member| member.asset == *asset);
        position.ok_or_else(|| Invalid::new(Code::Internal, format!("{asset:?} is not simulated")))
    }
}
