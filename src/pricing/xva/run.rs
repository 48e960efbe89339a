//! One request, from its netting sets to its response.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cache::{Cache, Memo};
use super::candidate::{Candidate, CandidateReport};
use super::netting_set::check_list;
use super::report::{Adjustments, NettingSetReport, ProfilePoint, Tally, XvaResponse};
use super::request::{Method, Settings};
use super::sensitivity::{Base, MarketRisk, XvaSensitivity};
use super::subject::{Compiled, SIMULATION_CREDIT, Subject};
use super::{NettingSet, Portfolio, XvaRequest};
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Progress, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Market, Version};

/// A request's netting sets, once a portfolio's name has been looked up.
#[derive(Clone)]
pub enum Sets<'a> {
    Inline(&'a Entries<NettingSet>),
    Stored(Arc<Portfolio>, &'a Cache),
}

impl Sets<'_> {
    pub fn list(&self) -> &Entries<NettingSet> {
        match self {
            Self::Inline(sets) => sets,
            Self::Stored(portfolio, _) => &portfolio.netting_sets,
        }
    }

    pub(super) fn version(&self) -> Option<Version> {
        if let Self::Stored(portfolio, _) = self { portfolio.version.clone() } else { None }
    }

    /// Checks the settings and the size of the work, for `runs` simulations of each set.
    pub(super) fn check(&self, market: &Market, settings: &Settings, runs: usize) -> Result<(), Invalid> {
        Faults::both(settings.check(market), check_list(self.list()).at("netting_sets"))?;
        // A fitted grid has a few hundred dates.
        let dates = settings.simulation.dates.as_ref().map_or(200, Vec::len);
        let work = (self.list().len() * runs).saturating_mul(dates * settings.simulation.paths()?);
        at_most("simulation", work, limits::VALUATIONS, "paths times dates times netting sets")?;
        at_most("simulation", self.list().len() * dates, limits::PROFILE_POINTS, "dates times netting sets")
    }

    /// `work` on every set in parallel, or every error under its set's position.
    pub(super) fn each<T: Send>(
        &self,
        work: impl Fn(usize, &NettingSet) -> Result<T, Invalid> + Sync,
    ) -> Result<Vec<T>, Invalid> {
        let results =
            (0..self.list().len()).into_par_iter().map(|i| self.list().get(i).and_then(|set| work(i, set)).at(i));
        Faults::collect(results.collect::<Vec<_>>()).at("netting_sets")
    }
}

/// All that one netting set adds to a response.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    report: NettingSetReport,
    tally: Tally,
    /// With their positions in the request.
    candidates: Vec<(usize, CandidateReport)>,
    warnings: Vec<Note>,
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
        self.progress.expect(self.netting_sets() as u64 * SIMULATION_CREDIT);
        let outcomes: Vec<_> =
            (0..self.netting_sets()).into_par_iter().map(|position| self.netting_set(position)).collect();
        Ok(self.assemble(Faults::collect(outcomes)?))
    }

    /// Pointers are from the top of the request.
    pub fn netting_set(&self, position: usize) -> Result<Outcome, Invalid> {
        let (market, settings) = (&self.calibrated.market, self.request.settings());
        let in_set = |invalid: Invalid| invalid.at(position).at("netting_sets");
        let set = self.sets.list().get(position)?;
        let memo = Memo::new(&self.sets, self.calibrated, position);
        let frame = set.frame(market, settings.currency, settings.perspective);
        let compiled = memo.get_or(
            || format!("books {:?}", (settings.currency, settings.method)),
            || {
                let compiled = Compiled::new(&set.trades, set.nets(), &frame, settings.method, self.progress)?;
                let bytes = compiled.bytes();
                Ok((compiled, bytes))
            },
        );
        let (subject, compiled) =
            Faults::both(Subject::new(market, settings, set, self.progress), compiled.at("trades")).map_err(in_set)?;

        let extras = (self.request.allocation, self.request.sensitivities, &self.request.risky_discounting);
        let outcome = memo.get_or(
            || format!("outcome {settings:?} {extras:?}"),
            || {
                let outcome = self.outcome(&subject, &compiled, position)?;
                let rows = outcome.report.profile.len()
                    + outcome.report.trades.as_ref().map_or(0, Vec::len)
                    + outcome.report.sensitivities.as_ref().map_or(0, Vec::len)
                    + outcome.warnings.len();
                Ok((outcome, 4096 + 200 * rows))
            },
        );
        let mut outcome = Arc::unwrap_or_clone(outcome?);
        let candidates = self.request.candidates.iter().enumerate().filter(|(i, _)| self.targets[*i] == position).map(
            |(i, candidate)| {
                let names = (candidate.id.clone().unwrap_or_else(|| i.to_string()), set.label(position));
                subject
                    .candidate(&compiled.books(), candidate, names, memo)
                    .map(|(report, warnings)| ((i, report), warnings.at(i)))
                    .at(i)
            },
        );
        for (report, warnings) in Faults::collect(candidates).at("candidates")? {
            outcome.candidates.push(report);
            outcome.warnings.extend(warnings.at("candidates"));
        }
        Ok(outcome)
    }

    fn outcome(&self, subject: &Subject, compiled: &Compiled, position: usize) -> Result<Outcome, Invalid> {
        let (request, set, books) = (self.request, subject.set, compiled.books());
        let in_set = |invalid: Invalid| invalid.at(position).at("netting_sets");
        let dates = subject.dates(&books).map_err(in_set)?;
        let simulator = (request.method == Method::MonteCarlo)
            .then(|| subject.simulator(&books, dates.clone()))
            .transpose()
            .map_err(in_set)?;
        let evaluation = match &simulator {
            Some(simulator) => {
                subject.simulate(&books, simulator, Some(request.simulation.pfe_quantile()?), SIMULATION_CREDIT)
            }
            None => subject.short_cut(&books, dates),
        };
        let evaluation = evaluation.map_err(in_set)?;
        let (dates, tally) = (&evaluation.dates, &evaluation.tally);
        let risky_discounting = request.risky_discounting.as_ref().map(|rate| {
            rate.report(
                subject.frame.market,
                request.currency,
                dates,
                &evaluation.profile.mean,
                tally.npv,
                tally.estimate.mean,
            )
        });
        let trades = simulator
            .as_ref()
            .filter(|_| request.allocation)
            .map(|simulator| subject.allocate(&books, simulator, &evaluation));
        let base = self.risk.as_ref().map(|shared| Base {
            subject,
            books: &books,
            simulator: simulator.as_ref(),
            evaluation: &evaluation,
            shared,
        });
        let (sensitivity_method, sensitivities) =
            base.map(|base| base.sensitivities()).transpose().map_err(in_set)?.unzip();
        let report = NettingSetReport {
            id: set.label(position),
            counterparty: set.counterparty.clone(),
            figures: tally.figures(),
            default_share: subject.default_share(&books),
            running_bp: Adjustments::running_bp(tally.estimate.mean, subject.annuity(&books)?),
            risky_discounting: risky_discounting.transpose().at("risky_discounting")?,
            hedge: set
                .hedge
                .as_ref()
                .map(|hedge| hedge.report(subject, &books, dates.clone()))
                .transpose()
                .at("hedge")
                .map_err(in_set)?,
            trades: trades.transpose().map_err(in_set)?,
            sensitivity_method,
            sensitivities,
            profile: ProfilePoint::list(dates, &evaluation.profile, set.csa.is_some()),
        };
        let warnings =
            [compiled.warnings.clone().at("trades"), subject.warnings(&books, dates, simulator.as_ref())].concat();
        Ok(Outcome {
            report,
            tally: evaluation.tally,
            candidates: Vec::new(),
            warnings: warnings.at(position).at("netting_sets"),
        })
    }

    /// The outcomes must be in the order of the netting sets.
    pub fn assemble(&self, outcomes: Vec<Outcome>) -> XvaResponse {
        let (market, request) = (&self.calibrated.market, self.request);
        let mut in_order: Vec<&Outcome> = outcomes.iter().collect();
        in_order.sort_by_key(|outcome| outcome.tally.sum_order());
        let (mut total, mut counterparties) = (Tally::default(), BTreeMap::<_, Tally>::new());
        for outcome in &in_order {
            total.add(1.0, &outcome.tally);
            counterparties.entry(outcome.report.counterparty.clone()).or_default().add(1.0, &outcome.tally);
        }
        let risks = in_order.iter().flat_map(|outcome| outcome.report.sensitivities.iter().flatten());
        let sensitivities = request.sensitivities.then(|| XvaSensitivity::total(risks));
        let (mut netting_sets, mut candidates, mut warnings) = (Vec::new(), BTreeMap::new(), market.request_warnings());
        for outcome in outcomes {
            netting_sets.push(outcome.report);
            candidates.extend(outcome.candidates);
            warnings.extend(outcome.warnings);
        }
        XvaResponse {
            as_of: market.as_of,
            snapshot: market.snapshot.clone(),
            portfolio: self.sets.version(),
            currency: request.currency,
            method: request.method,
            paths: request.simulation.paths().ok().filter(|_| request.method == Method::MonteCarlo),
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
