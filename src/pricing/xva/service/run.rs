//! One request, from its netting sets to its response.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::kva::Kva;
use super::report::{NettingSetReport, ProfilePoint, XvaResponse};
use super::request::{Candidate, XvaRequest};
use super::sets::Sets;
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Progress, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::Currency;
use crate::pricing::xva::adjustments::{Adjustments, RiskyDiscounting, XvaTotals};
use crate::pricing::xva::analyses::CandidateReport;
use crate::pricing::xva::capital::CapitalTerms;
use crate::pricing::xva::evaluate::{NettingSetPricer, PROGRESS_UNITS};
use crate::pricing::xva::exposure::{Quantiles, Sums};
use crate::pricing::xva::portfolio::Compiled;
use crate::pricing::xva::risk::{BaseCase, MarketRisk, XvaSensitivity};
use crate::pricing::xva::simulation::Sampling;
use crate::pricing::xva::terms::{
    CloseOut, DefaultModel, Funding, Method, NettingSet, Perspective, Simulation, SwaptionVolatility,
};

/// All that one netting set adds to a response.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    report: NettingSetReport,
    totals: XvaTotals,
    /// With their positions in the request.
    candidates: Vec<(usize, CandidateReport)>,
    warnings: Vec<Note>,
}

/// What a set's compiled books depend on, besides the set and the market.
#[derive(PartialEq)]
struct BooksKey(Currency, Method, bool);

/// What its outcome does, before any candidates.
#[derive(PartialEq)]
struct OutcomeKey {
    currency: Currency,
    own: Option<String>,
    funding: Funding,
    models: (DefaultModel, CloseOut, Perspective, Method, Option<SwaptionVolatility>),
    optional_breaks: bool,
    simulation: Simulation,
    extras: (bool, bool, Option<RiskyDiscounting>),
    capital: Option<CapitalTerms>,
}

impl OutcomeKey {
    /// Every field is named, so that a new one cannot be left out of the key unnoticed.
    fn new(request: &XvaRequest) -> Self {
        let XvaRequest {
            market: _,
            netting_sets: _,
            candidates: _,
            currency,
            own,
            funding,
            default_model,
            close_out,
            perspective,
            method,
            optional_breaks,
            swaption_volatility,
            simulation,
            allocation,
            sensitivities,
            risky_discounting,
            capital,
        } = request;
        Self {
            currency: *currency,
            own: own.clone(),
            funding: funding.clone(),
            models: (*default_model, *close_out, *perspective, *method, *swaption_volatility),
            optional_breaks: *optional_breaks,
            simulation: simulation.clone(),
            extras: (*allocation, *sensitivities, risky_discounting.clone()),
            capital: capital.clone(),
        }
    }
}

impl Outcome {
    /// Roughly, for the cache's bound.
    fn bytes(&self) -> usize {
        let NettingSetReport { profile, trades, sensitivities, .. } = &self.report;
        let lists = [trades.as_ref().map(Vec::len), sensitivities.as_ref().map(Vec::len)];
        4096 + 200 * (profile.len() + self.warnings.len() + lists.into_iter().flatten().sum::<usize>())
    }
}

pub struct Run<'a> {
    calibrated: &'a Arc<Calibrated>,
    request: &'a XvaRequest,
    sets: Sets<'a>,
    progress: &'a Progress,
    risk: Option<MarketRisk<'a>>,
    /// The netting set of each candidate.
    targets: Vec<usize>,
}

impl<'a> Run<'a> {
    /// Checks everything outside the netting sets.
    pub fn new(
        calibrated: &'a Arc<Calibrated>,
        request: &'a XvaRequest,
        sets: Sets<'a>,
        progress: &'a Progress,
    ) -> Result<Self, Invalid> {
        sets.check(&calibrated.market, &request.settings(), 1)?;
        ensure(
            !request.allocation || request.method == Method::MonteCarlo,
            "allocation",
            Code::Unsupported,
            || "allocation needs `monte_carlo`",
        )?;
        ensure(
            request.risky_discounting.is_none() || request.method != Method::Duration,
            "risky_discounting",
            Code::Unsupported,
            || "this needs a profile, and `duration` has none",
        )?;
        let labels = sets.list().iter().map(|(position, set)| set.label(position));
        request.capital.as_ref().map(|terms| terms.check(&request.settings(), labels)).transpose().at("capital")?;
        at_most("candidates", request.candidates.len(), limits::CANDIDATES, "candidates")?;
        let targets = request
            .candidates
            .iter()
            .enumerate()
            .map(|(i, candidate)| target(candidate, sets.list()).at("netting_set").at(i));
        let targets = Faults::collect(targets).at("candidates")?;
        let risk = request.sensitivities.then(|| MarketRisk::new(calibrated));
        Ok(Self { calibrated, request, sets, progress, risk, targets })
    }

    pub fn netting_sets(&self) -> usize {
        self.sets.list().len()
    }

    pub fn answer(&self) -> Result<XvaResponse, Invalid> {
        self.progress.expect(self.netting_sets() as u64 * PROGRESS_UNITS);
        let outcomes: Vec<_> =
            (0..self.netting_sets()).into_par_iter().map(|position| self.netting_set(position)).collect();
        Ok(self.assemble(Faults::collect(outcomes)?))
    }

    /// Pointers are from the top of the request.
    pub fn netting_set(&self, position: usize) -> Result<Outcome, Invalid> {
        let (market, settings) = (&self.calibrated.market, self.request.settings());
        let in_set = |invalid: Invalid| invalid.at(position).at("netting_sets");
        let set = self.sets.list().get(position)?;
        let memo = self.sets.memo(self.calibrated, position);
        let compile = || NettingSetPricer::compile(market, settings, set, self.progress);
        let compiled = memo.get_or(
            BooksKey(settings.currency, settings.method, settings.optional_breaks),
            compile,
            Compiled::bytes,
        );
        let (pricer, compiled) =
            Faults::both(NettingSetPricer::new(market, settings, set, self.progress), compiled).map_err(in_set)?;

        let kva = self.request.capital.as_ref().map(|terms| Kva::new(terms, (&pricer, &compiled), position, &memo));
        let kva = kva.transpose().map_err(in_set)?;
        let compute = || {
            let mut outcome = self.outcome(&pricer, &compiled, position)?;
            if let Some(kva) = &kva {
                let pricer = pricer.with_paths(outcome.report.paths.unwrap_or(pricer.sampling.paths));
                outcome.totals.kva =
                    kva.add_to_set(&pricer, &mut outcome.report, &mut outcome.warnings).map_err(in_set)?;
            }
            Ok(outcome)
        };
        let mut outcome = Arc::unwrap_or_clone(memo.get_or(OutcomeKey::new(self.request), compute, Outcome::bytes)?);
        let pricer = pricer.with_paths(outcome.report.paths.unwrap_or(pricer.sampling.paths));
        let candidates = self.request.candidates.iter().enumerate().filter(|(i, _)| self.targets[*i] == position);
        let candidates = candidates.map(|(i, candidate)| {
            let names = (candidate.id.clone().unwrap_or_else(|| i.to_string()), set.label(position));
            let priced = pricer.candidate(&compiled.books(), &candidate.trades, names, &memo);
            let priced = priced.and_then(|(mut report, mut warnings)| {
                if let Some(kva) = &kva {
                    kva.add_to_candidate(&pricer, &candidate.trades, &mut report, &mut warnings)?;
                }
                Ok((report, warnings))
            });
            priced.map(|(report, warnings)| ((i, report), warnings.at(i))).at(i)
        });
        for (report, warnings) in Faults::collect(candidates).at("candidates")? {
            outcome.candidates.push(report);
            outcome.warnings.extend(warnings.at("candidates"));
        }
        Ok(outcome)
    }

    fn outcome(&self, pricer: &NettingSetPricer, compiled: &Compiled, position: usize) -> Result<Outcome, Invalid> {
        let (mut outcome, mean) = self.evaluate(pricer, compiled, position).at(position).at("netting_sets")?;
        let (totals, dates): (_, Vec<_>) =
            (&outcome.totals, outcome.report.profile.iter().map(|point| point.date).collect());
        let restated = self.request.risky_discounting.as_ref().map(|rate| {
            rate.report(pricer.context.market, self.request.currency, &dates, &mean, totals.npv, totals.estimate.mean)
        });
        outcome.report.risky_discounting = restated.transpose().at("risky_discounting")?;
        outcome.warnings = outcome.warnings.at(position).at("netting_sets");
        Ok(outcome)
    }

    /// With the profile's means. Pointers are from the netting set.
    fn evaluate(
        &self,
        pricer: &NettingSetPricer,
        compiled: &Compiled,
        position: usize,
    ) -> Result<(Outcome, Vec<Sums>), Invalid> {
        let (request, set, books) = (self.request, pricer.set, compiled.books());
        let schedule = pricer.scheduler(&books).schedule()?;
        let simulator =
            (request.method == Method::MonteCarlo).then(|| pricer.simulator(&books, &schedule)).transpose()?;
        let quantiles =
            Some(Quantiles { level: request.simulation.pfe_quantile()?, negative: request.simulation.pfe_negative });
        let counted = NettingSetPricer {
            sampling: Sampling { progress_units: PROGRESS_UNITS, ..pricer.sampling },
            ..pricer.clone()
        };
        let (evaluation, trades) = match &simulator {
            Some(simulator) if request.allocation => counted
                .allocate(&books, schedule, simulator, quantiles)
                .map(|(evaluation, trades)| (evaluation, Some(trades)))?,
            Some(simulator) => (counted.simulate(&books, schedule, simulator, quantiles, None)?, None),
            None => (pricer.short_cut(&books, schedule)?, None),
        };

        let pricer = &pricer.with_paths(evaluation.paths);
        let base =
            |shared| BaseCase { pricer, books: &books, simulator: simulator.as_ref(), evaluation: &evaluation, shared };
        let (sensitivity_method, sensitivities) =
            self.risk.as_ref().map(|risk| base(risk).sensitivities()).transpose()?.unzip();
        let (hedge, hedge_warnings) =
            set.hedge.as_ref().map(|hedge| pricer.hedge_cost(hedge)).transpose().at("hedge")?.unzip();
        let mut warnings = pricer.warnings(compiled, &evaluation)?;
        warnings.extend(hedge_warnings.unwrap_or_default().at("hedge"));
        if request.allocation {
            warnings.extend(pricer.allocation_warning(&books)?);
        }
        let report = NettingSetReport {
            id: set.label(position),
            counterparty: set.counterparty.clone(),
            figures: evaluation.totals.figures(),
            paths: request.simulation.tolerance.filter(|_| simulator.is_some()).map(|_| evaluation.paths),
            default_share: pricer.default_share(&books),
            running_bp: Adjustments::running_bp(evaluation.totals.estimate.mean, pricer.annuity(&books)?),
            risky_discounting: None,
            capital: None,
            hedge,
            trades,
            sensitivity_method,
            sensitivities,
            profile: ProfilePoint::list(&evaluation.schedule.dates, &evaluation.profile, set.csa.as_ref()),
        };
        Ok((Outcome { report, totals: evaluation.totals, candidates: Vec::new(), warnings }, evaluation.profile.mean))
    }

    /// The outcomes must be in the order of the netting sets.
    pub fn assemble(&self, outcomes: Vec<Outcome>) -> XvaResponse {
        let (market, request) = (&self.calibrated.market, self.request);
        let mut in_order: Vec<&Outcome> = outcomes.iter().collect();
        in_order.sort_by_key(|outcome| outcome.totals.sum_order());
        let (mut total, mut counterparties) = (XvaTotals::default(), BTreeMap::<_, XvaTotals>::new());
        for outcome in &in_order {
            total.add(1.0, &outcome.totals);
            counterparties.entry(outcome.report.counterparty.clone()).or_default().add(1.0, &outcome.totals);
        }
        let risks = in_order.iter().flat_map(|outcome| outcome.report.sensitivities.iter().flatten());
        let sensitivities = request.sensitivities.then(|| XvaSensitivity::total(risks));
        let paths = outcomes.iter().filter_map(|outcome| outcome.report.paths).max();
        let (mut netting_sets, mut candidates, mut warnings) = (Vec::new(), BTreeMap::new(), market.request_warnings());
        for outcome in outcomes {
            netting_sets.push(outcome.report);
            candidates.extend(outcome.candidates);
            warnings.extend(outcome.warnings);
        }
        warnings.extend(request.capital.iter().flat_map(|terms| terms.warnings(counterparties.keys()).at("capital")));
        XvaResponse {
            as_of: market.as_of,
            snapshot: market.snapshot.clone(),
            portfolio: self.sets.version(),
            currency: request.currency,
            method: request.method,
            paths: paths.or(request.simulation.paths().ok()).filter(|_| request.method == Method::MonteCarlo),
            total: total.figures(),
            counterparties: counterparties.into_iter().map(|(name, tally)| (name, tally.figures())).collect(),
            sensitivities,
            candidates: (!candidates.is_empty()).then(|| candidates.into_values().collect()),
            netting_sets,
            warnings,
        }
    }
}

fn target(candidate: &Candidate, sets: &Entries<NettingSet>) -> Result<usize, Invalid> {
    let Some(name) = &candidate.netting_set else {
        return ensure(sets.len() == 1, "", Code::MissingField, || {
            format!("name one of the {} netting sets", sets.len())
        })
        .map(|()| 0);
    };
    let labels = || sets.iter().map(|(position, set)| (position, set.label(position)));
    labels().find(|(_, label)| label == name).map(|(position, _)| position).ok_or_else(|| {
        let known: Vec<String> = labels().map(|(_, label)| label).collect();
        Invalid::unknown("netting set", name, known.iter().map(String::as_str))
    })
}
