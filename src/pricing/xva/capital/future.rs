//! A netting set's expected exposure at default under SA-CCR, until it has run off.

use std::collections::BTreeSet;

use super::add_on::PathAddOn;
use super::forward::Moment;
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Progress, at_most, distinct, ensure};
use crate::pricing::market::{Currency, Market};
use crate::pricing::math::simd::Row;
use crate::pricing::product::Trade;
use crate::pricing::supervisory::{
    Classifier, EadSteps, Part, RateShifts, SupervisoryTerms, SupervisoryTrade, WeightedEad, effective_maturity,
};
use crate::pricing::time::Date;
use crate::pricing::xva::evaluate::{NettingSetPricer, Simulator};
use crate::pricing::xva::exposure::{Exposure, Walk};
use crate::pricing::xva::portfolio::{Book, last_payment};
use crate::pricing::xva::simulation::Schedule;
use crate::pricing::xva::terms::{Funding, NettingSet, Settings, Simulation, SupervisoryCsa};

/// Steps grow from two days to this many, and a life has at least so many of them.
const LONGEST_STEP: i32 = 30;
const FEWEST_STEPS: i32 = 24;
/// With no more ends of trades than this, each one ends a step.
const MOST_CUTS: usize = 50;
/// Dates times the trades' parts, and dates times trades that do not net.
const PART_DATES: usize = 100_000_000;
const SEPARATE_DATES: usize = 250_000;

/// Trades as the engine values them, and as the rule sees them. Unless they net, there is a book for each.
#[derive(Clone, Copy)]
pub struct Supervised<'a> {
    pub books: &'a [&'a Book],
    pub trades: &'a [SupervisoryTrade],
}

/// The mean of EAD times the path's discount factor, over today's discount factor: for today, and then for each step.
pub struct FutureEad {
    /// Today, and the end of each step.
    pub bounds: Vec<Date>,
    /// Today, and the date that stands for each step.
    pub dates: Vec<Date>,
    pub mean: Vec<WeightedEad>,
    pub by_scrambling: Vec<Vec<WeightedEad>>,
    /// With pointers from the netting set, and from the request's `supervisory`.
    pub warnings: Vec<Note>,
    pub terms_warnings: Vec<Note>,
}

impl FutureEad {
    /// The mean between two times, in years from today.
    pub fn mean_between(&self, from: f64, to: f64) -> WeightedEad {
        let (time, mut mean) = (|date: &Date| self.bounds[0].years_to(*date), WeightedEad::default());
        let first = self.bounds.partition_point(|date| time(date) <= from).saturating_sub(1);
        let steps = self.bounds[first..].array_windows().zip(&self.mean[1 + first..]);
        for ([start, end], exposure) in steps.take_while(|([start, _], _)| time(start) < to) {
            mean.add((time(end).min(to) - time(start).max(from)) / (to - from), *exposure);
        }
        mean
    }
}

/// Trades that net, and whether their EAD is added or taken off.
struct Group<'a> {
    sign: f64,
    /// Positions in the list of all books.
    books: Vec<usize>,
    trades: Vec<&'a SupervisoryTrade>,
}

/// The same, ready for the paths.
struct Measured {
    add_on: PathAddOn,
    csa: SupervisoryCsa,
    /// By date: what one unit of its EAD adds.
    weights: Vec<WeightedEad>,
}

/// One netting set's, on its own. Errors point from the set.
pub fn future_ead(
    market: &Market,
    (currency, simulation): (Currency, &Simulation),
    (set, label): (&NettingSet, &str),
    terms: &SupervisoryTerms,
    progress: &Progress,
) -> Result<FutureEad, Invalid> {
    let funding = Funding::default();
    let (pricer, compiled) =
        NettingSetPricer::with_books(market, Settings::plain(currency, &funding, simulation), set, progress)?;
    let trades = pricer.classify(&set.trades)?;
    pricer.future_ead(Supervised { books: &compiled.books(), trades: &trades }, None, (terms, label))
}

impl NettingSetPricer<'_> {
    fn classifier(&self) -> Classifier<'_> {
        Classifier::new(self.context.resolver(), self.context.currency)
    }

    /// Pointers are from whatever has the `trades`.
    pub fn classify(&self, trades: &Entries<Trade>) -> Result<Vec<SupervisoryTrade>, Invalid> {
        self.classifier().each(trades, self.sampling.progress, |_, _, _, terms| Ok(terms)).at("trades")
    }

    /// The set's own or, with `added`, the change that those trades make to it. `label` names the set in `terms`.
    pub fn future_ead(
        &self,
        own: Supervised,
        added: Option<Supervised>,
        (terms, label): (&SupervisoryTerms, &str),
    ) -> Result<FutureEad, Invalid> {
        let (as_of, classifier, set_terms) = (self.context.market.as_of, self.classifier(), terms.of_set(label));
        ensure(
            set_terms.initial_margin_held.is_none(),
            "",
            Code::Unsupported,
            || "KVA cannot project today's `initial_margin_held`; leave it out",
        )?;
        let (books, groups) = groups(own, added, self.set.nets());
        let bounds = step_bounds(added.unwrap_or(own), &groups, as_of);
        let middles = bounds.array_windows().map(|&[from, to]| from + (to - from) / 2);
        let dates: Vec<Date> = [as_of].into_iter().chain(middles).collect();
        let days = Vec::from_iter(BTreeSet::from_iter(dates.iter().copied()));
        let parts: usize = groups.iter().flat_map(|group| &group.trades).map(|trade| trade.parts.len()).sum();
        at_most("", parts * dates.len(), PART_DATES, "dates of KVA times trades and the options inside them")?;
        at_most("", groups.len() * dates.len(), SEPARATE_DATES, "dates of KVA times trades that do not net")?;

        // The rule takes the collateral that has been called for on the day, and allows for the margin period itself.
        let mut pricer = self.clone();
        if let Some(agreement) = &mut pricer.agreement {
            (agreement.margin_days, agreement.call_days, agreement.funds_current) = (0, 1, false);
        }
        let schedule = Schedule { dates: days.clone(), calls: Vec::new(), thinned: false };
        let Simulator { plan, valuers } = &pricer.simulator(&books, &schedule)?;
        let moment = |date: &Date| Moment { generator: &plan.grid.generator, step: plan.grid.timeline().step(*date) };
        let moments: Vec<Moment> = days.iter().map(moment).collect();

        let (mut warnings, mut terms_warnings) = (Vec::new(), Vec::new());
        let measured = Faults::collect(groups.iter().map(|Group { sign, trades, .. }| {
            let parts = || trades.iter().flat_map(|trade| &trade.parts);
            let (shifts, of_shifts) =
                RateShifts::new(terms, parts().map(|part| (&part.driver, part.inputs(as_of, 1.0).payoff)))?;
            terms_warnings.extend(of_shifts.into_iter().chain(parts().filter_map(|part| terms.warning(&part.driver))));
            let csa;
            (csa, warnings) = SupervisoryCsa::new(self.set, &set_terms, trades.len(), &classifier)?;
            let headlines = trades.iter().filter_map(|trade| trade.headline.as_ref());
            let priced = Faults::collect(headlines.map(|it| Ok((it, classifier.price(&it.size.asset)?))))?;
            let weight =
                |date: &Date| WeightedEad::supervisory(*sign, effective_maturity(priced.iter().copied(), *date));
            let add_on = PathAddOn::new(trades, (terms, &shifts), &moments, self.sampling.progress)?;
            Ok(Measured { add_on, csa, weights: days.iter().map(weight).collect() })
        }))?;

        warnings.extend(early_exercise_warning(added.unwrap_or(own)));

        let walk = |group: &Group| Walk::new(plan, &group.books.iter().map(|&it| &valuers[it]).collect::<Vec<_>>());
        let sums = self.sampling.uncounted().run(
            (&plan.grid.generator, &plan.history(valuers)),
            || vec![WeightedEad::default(); days.len()],
            || groups.iter().zip(&measured).map(|(group, it)| (walk(group), it.add_on.memory())).collect::<Vec<_>>(),
            |paths, sums, walks| {
                for point in 0..plan.grid.points.len() {
                    for ((walk, memory), Measured { add_on, csa, weights }) in walks.iter_mut().zip(&measured) {
                        walk.measure(point, paths, |exposure, paths, _| {
                            let date = exposure.measurement;
                            let add_ons = add_on.on(date, paths, csa.margin.is_some(), memory);
                            let deflator = paths.deflator(exposure.step);
                            let discounted = (0..paths.id.count).map(|i| deflator[i] * ead(csa, exposure, &add_ons, i));
                            sums[date].add(
                                discounted.sum::<f64>() / plan.grid.generator.discounts[exposure.step],
                                weights[date],
                            );
                        });
                    }
                }
            },
        )?;

        let mean_over = |sums: &[Vec<WeightedEad>], paths: usize| -> Vec<WeightedEad> {
            let on = |date: &Date| {
                let (position, mut mean) = (days.partition_point(|other| other < date), WeightedEad::default());
                sums.iter().for_each(|sums| mean.add((paths as f64).recip(), sums[position]));
                mean
            };
            dates.iter().map(on).collect()
        };
        let by_scrambling =
            sums.chunks(1).enumerate().map(|(i, one)| mean_over(one, self.sampling.paths_in(i))).collect();
        let mean = mean_over(&sums, self.sampling.paths);
        Ok(FutureEad { bounds, dates, mean, by_scrambling, warnings, terms_warnings: distinct(terms_warnings) })
    }
}

/// The add-on does not follow a path's early exercise, as the value does.
fn early_exercise_warning(living: Supervised) -> Option<Note> {
    let is_early = |part: &Part| {
        part.driver.class().has_duration() && part.option.is_some_and(|option| part.start < option.expiry)
    };
    let number = living.trades.iter().position(|trade| trade.parts.iter().any(is_early))?;
    let detail = "in KVA, an option with several exercise dates keeps an option's add-on on every path until the last of them, whether or not it has been exercised";
    Some(Note::new(Code::Approximated, detail).at(number).at("trades"))
}

/// On one path, capped at the figure with no margin.
fn ead(csa: &SupervisoryCsa, exposure: &Exposure, [unmargined, plain]: &[Row; 2], path: usize) -> f64 {
    let net = exposure.value[path] - exposure.collateral.map_or(0.0, |balance| csa.counted(balance[path]));
    let cap = EadSteps::new(net, 0.0, unmargined[path]).ead;
    csa.margin.map_or(cap, |margin| {
        cap.min(EadSteps::new(net, margin.uncalled(), margin.maturity_factor() * plain[path]).ead)
    })
}

/// All the books that are needed, and the groups that they form.
fn groups<'a>(own: Supervised<'a>, added: Option<Supervised<'a>>, nets: bool) -> (Vec<&'a Book>, Vec<Group<'a>>) {
    let group = |sign, books, lists: &[Supervised<'a>]| Group {
        sign,
        books,
        trades: lists.iter().flat_map(|it| it.trades).collect(),
    };
    match (added, nets) {
        (None, true) => (own.books.to_vec(), vec![group(1.0, vec![0], &[own])]),
        (Some(added), true) => (
            [own.books, added.books].concat(),
            vec![group(-1.0, vec![0], &[own]), group(1.0, vec![0, 1], &[own, added])],
        ),
        (_, false) => {
            let Supervised { books, trades } = added.unwrap_or(own);
            let alone = |(number, trade)| Group { sign: 1.0, books: vec![number], trades: vec![trade] };
            (books.to_vec(), trades.iter().enumerate().map(alone).collect())
        }
    }
}

/// From today to the last payment of `living`. EAD drops when a trade ends, so a step ends there too if it can.
fn step_bounds(living: Supervised, groups: &[Group], as_of: Date) -> Vec<Date> {
    let end = last_payment(living.books, as_of);
    let ends = |trades: &mut dyn Iterator<Item = &SupervisoryTrade>| -> BTreeSet<Date> {
        trades.filter_map(|trade| Some(trade.headline.as_ref()?.maturity)).filter(|date| *date < end).collect()
    };
    let choices =
        [ends(&mut groups.iter().flat_map(|group| group.trades.iter().copied())), ends(&mut living.trades.iter())];
    let mut bounds = choices.into_iter().find(|cuts| cuts.len() <= MOST_CUTS).unwrap_or_default();
    let longest = ((end - as_of) / FEWEST_STEPS).clamp(1, LONGEST_STEP);
    let next = |date: &Date| (*date < end).then(|| end.min(*date + ((*date - as_of) / 6).max(2).min(longest)));
    bounds.extend(std::iter::successors(Some(as_of), next));
    bounds.into_iter().collect()
}
