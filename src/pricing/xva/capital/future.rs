//! A netting set's expected exposure at default under SA-CCR, until it has run off.

use std::collections::BTreeSet;

use super::add_on::PathAddOn;
use super::forward::Moment;
use super::groups::{Group, Supervised, groups, step_bounds};
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, at_most, distinct, ensure};
use crate::pricing::math::simd::Row;
use crate::pricing::product::Trade;
use crate::pricing::supervisory::{
    Classifier, EadSteps, Part, RateShifts, SupervisoryTerms, SupervisoryTrade, WeightedEad, effective_maturity,
};
use crate::pricing::time::Date;
use crate::pricing::xva::evaluate::{NettingSetPricer, Simulator};
use crate::pricing::xva::exposure::{Exposure, Walk};
use crate::pricing::xva::simulation::Schedule;
use crate::pricing::xva::terms::{RECEIVED, SupervisoryCsa};

/// Dates times the trades' parts, and dates times trades that do not net.
const PART_DATES: usize = 100_000_000;
const SEPARATE_DATES: usize = 250_000;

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

/// A group, ready for the paths.
struct Measured {
    add_on: PathAddOn,
    csa: SupervisoryCsa,
    /// By date: what one unit of its EAD adds.
    weights: Vec<WeightedEad>,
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
            || "KVA cannot project `initial_margin_held`; give the CSA an `initial_margin`, with today's as its `current_margin`",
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
        pricer.context.spread_factor = None;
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
                            // Any later measurements are of the initial margin that we post.
                            let Some(date) = Some(exposure.measurement).filter(|date| *date < days.len()) else {
                                return;
                            };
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
    let initial_margin = exposure.initial_margin.map_or(0.0, |margins| margins[RECEIVED][path]);
    let net =
        exposure.value[path] - exposure.collateral.map_or(0.0, |balance| csa.counted(balance[path])) - initial_margin;
    let cap = EadSteps::new(net, 0.0, unmargined[path]).ead;
    csa.margin.map_or(cap, |margin| {
        cap.min(EadSteps::new(net, margin.uncalled() - initial_margin, margin.maturity_factor() * plain[path]).ead)
    })
}
