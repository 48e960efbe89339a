//! One netting set in one market, and the way from its books to its adjustments.

use rayon::prelude::*;

use super::book::{Book, Frame};
use super::charges::{Estimate, Parties};
use super::compile::{Needs, compile};
use super::csa::Agreement;
use super::engine::{Plan, Profile, Sampling, Valuer};
use super::grid::{Grid, last_exposure};
use super::kept::Kept;
use super::report::{ProfilePoint, Tally};
use super::request::{CloseOut, Method, Perspective, Settings};
use super::{NettingSet, Simulation, close_out};
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Progress, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Market};
use crate::pricing::product::{Trade, check_ids};
use crate::pricing::time::Date;

/// The units of progress that one netting set's simulation earns.
pub const SIMULATION_CREDIT: u64 = 64;

/// A netting set's trades as books: one if they net, else one each.
#[derive(Debug, Default)]
pub struct Compiled {
    pub books: Vec<Book>,
    /// With pointers into the list of trades.
    pub warnings: Vec<Note>,
}

impl Compiled {
    pub fn new(
        trades: &Entries<Trade>,
        nets: bool,
        frame: &Frame,
        method: Method,
        progress: &Progress,
    ) -> Result<Self, Invalid> {
        let needs = if method == Method::MonteCarlo { Needs::Simulation } else { Needs::Values };
        let (compiled, ids) = rayon::join(|| compile(trades, nets, frame, needs, progress), || check_ids(trades));
        Faults::both(compiled, ids).map(|((books, warnings), ())| Self { books, warnings })
    }

    pub fn books(&self) -> Vec<&Book> {
        self.books.iter().collect()
    }

    /// Roughly, for the cache's bound.
    pub fn bytes(&self) -> usize {
        self.books.iter().map(Book::bytes).sum::<usize>() + 200 * self.warnings.len()
    }
}

impl NettingSet {
    pub(super) fn frame<'a>(&self, market: &'a Market, currency: Currency, perspective: Perspective) -> Frame<'a> {
        let collateral = self.csa.as_ref().and_then(|csa| csa.currency).unwrap_or(currency);
        Frame { market, currency, collateral, sign: if perspective == Perspective::Own { 1.0 } else { -1.0 } }
    }
}

impl Settings<'_> {
    /// Finds what is wrong outside the netting sets. Pointers are from the top of the request.
    pub fn check(&self, market: &Market) -> Result<(), Invalid> {
        let simulated = self.method == Method::MonteCarlo;
        let checks = [
            self.simulation.check(market.as_of).at("simulation"),
            market.discounting(self.currency, None).map(drop).at("currency"),
            self.own.map(|name| market.credit_curve(name)).transpose().map(drop).at("own"),
            self.funding.spreads(market.as_of, self.own.is_some()).map(drop).at("funding"),
            ensure(
                self.perspective == Perspective::Own || self.own.is_some(),
                "own",
                Code::MissingField,
                || "the counterparty's view needs `own`",
            ),
            ensure(
                self.close_out == CloseOut::Riskless || simulated,
                "close_out",
                Code::Unsupported,
                || "a risky close-out needs `monte_carlo`",
            ),
            self.swaption_volatility.map_or(Ok(()), |volatility| volatility.check()).at("swaption_volatility"),
        ];
        Faults::collect(checks).map(drop)
    }
}

#[derive(Clone)]
pub struct Subject<'a> {
    pub settings: Settings<'a>,
    pub set: &'a NettingSet,
    pub frame: Frame<'a>,
    pub parties: Parties<'a>,
    pub agreement: Option<Agreement>,
    pub sampling: Sampling<'a>,
}

/// A plan with a valuer for each book.
pub struct Simulator<'a> {
    pub plan: Plan<'a>,
    pub valuers: Vec<Valuer>,
}

pub struct Evaluation {
    pub dates: Vec<Date>,
    pub profile: Profile,
    pub tally: Tally,
}

impl<'a> Simulator<'a> {
    /// The plan alone, if the work it asks for is within the limits.
    pub fn plan(
        frame: Frame<'a>,
        books: &[&Book],
        dates: Vec<Date>,
        agreement: Option<Agreement>,
        paths: usize,
    ) -> Result<Plan<'a>, Invalid> {
        let plan = Plan::new(frame, books, dates, agreement)?;
        let steps = plan.world.times.len();
        at_most("", paths * steps, limits::PATH_DATES, "paths times simulated dates")?;
        let apart = books.iter().map(|book| 1 + book.options.len()).sum::<usize>() * plan.views.len();
        at_most("", apart, limits::SEPARATE_VALUES, "dates times options and trades that do not net")?;
        at_most("", apart * paths, limits::VALUATIONS, "paths times dates times options and trades that do not net")?;
        Ok(plan)
    }

    pub fn new(
        frame: Frame<'a>,
        books: &[&Book],
        dates: Vec<Date>,
        agreement: Option<Agreement>,
        paths: usize,
    ) -> Result<Self, Invalid> {
        let plan = Self::plan(frame, books, dates, agreement, paths)?;
        let valuers = books.par_iter().map(|book| Valuer::new(book, &plan)).collect::<Result<_, _>>()?;
        Ok(Self { plan, valuers })
    }
}

impl<'a> Subject<'a> {
    /// The settings must have passed [`Settings::check`]. Pointers are from the netting set.
    pub fn new(
        market: &'a Market,
        settings: Settings<'a>,
        set: &'a NettingSet,
        progress: &'a Progress,
    ) -> Result<Self, Invalid> {
        let (theirs, ()) = Faults::both(market.credit_curve(&set.counterparty).at("counterparty"), set.check_terms())?;
        let ours = settings.own.map(|name| market.credit_curve(name)).transpose()?;
        let (counterparty, own) = match ours.filter(|_| settings.perspective == Perspective::Counterparty) {
            Some(ours) => (ours, Some(theirs)),
            None => (theirs, ours),
        };
        let plain = settings.close_out == CloseOut::Riskless && settings.perspective == Perspective::Own;
        ensure(
            plain || set.wrong_way.is_none(),
            "wrong_way",
            Code::Unsupported,
            || "this needs our own view and a riskless close-out",
        )?;
        ensure(
            set.nets() || settings.close_out == CloseOut::Riskless,
            "netting",
            Code::Unsupported,
            || "a risky close-out needs `netting`",
        )?;
        let frame = set.frame(market, settings.currency, settings.perspective);
        let spreads = settings.funding.spreads(market.as_of, own.is_some())?;
        Ok(Self {
            settings,
            set,
            frame,
            parties: Parties { counterparty, own, spreads, default_model: settings.default_model },
            agreement: set.csa.as_ref().map(|csa| csa.agreement(frame.sign)).transpose()?,
            sampling: Sampling {
                paths: settings.simulation.paths()?,
                seed: settings.simulation.seed(),
                progress,
                credit: 0,
            },
        })
    }

    /// The set with its trades compiled, or the errors of both.
    pub fn with_books(
        market: &'a Market,
        settings: Settings<'a>,
        set: &'a NettingSet,
        progress: &'a Progress,
    ) -> Result<(Self, Compiled), Invalid> {
        let frame = set.frame(market, settings.currency, settings.perspective);
        let compiled = Compiled::new(&set.trades, set.nets(), &frame, settings.method, progress).at("trades");
        Faults::both(Self::new(market, settings, set, progress), compiled)
    }

    pub fn dates(&self, books: &[&Book]) -> Result<Vec<Date>, Invalid> {
        Grid::new(self.settings.simulation, self.frame.market.as_of)?.dates(books, self.agreement.as_ref(), &self.frame)
    }

    pub fn simulator(&self, books: &[&Book], dates: Vec<Date>) -> Result<Simulator<'a>, Invalid> {
        Simulator::new(self.frame, books, dates, self.agreement, self.sampling.paths)
    }

    /// Whether the adjustments are fixed weights on the profile. If not, every path is kept.
    pub fn is_weighted(&self) -> bool {
        self.settings.close_out == CloseOut::Riskless && self.set.wrong_way.is_none()
    }

    /// The adjustments of valuers that net with each other, when they are not [weighted](Self::is_weighted).
    pub fn pathwise(&self, plan: &Plan, valuers: &[&Valuer]) -> Result<Estimate, Invalid> {
        let kept = Kept::simulate(plan, valuers, &self.sampling)?;
        match &self.set.wrong_way {
            Some(wrong_way) => wrong_way.estimate(&kept, &plan.dates, &self.parties).at("wrong_way"),
            None => Ok(close_out::risky(&kept, &plan.dates, &self.parties)),
        }
    }

    pub fn simulate(
        &self,
        books: &[&Book],
        simulator: &Simulator,
        quantile: Option<f64>,
        credit: u64,
    ) -> Result<Evaluation, Invalid> {
        let Simulator { plan, valuers } = simulator;
        let profile = Profile::simulate(plan, valuers, &Sampling { credit, ..self.sampling }, quantile)?;
        let estimate = if self.is_weighted() {
            let weights = self.parties.weights(&plan.dates);
            Estimate {
                mean: weights.apply(&profile.mean),
                by_scrambling: profile.by_scrambling.iter().map(|one| weights.apply(one)).collect(),
            }
        } else {
            self.pathwise(plan, &valuers.iter().collect::<Vec<_>>())?
        };
        Ok(Evaluation { tally: self.tally(books, estimate)?, dates: plan.dates.clone(), profile })
    }

    /// The set's own books by the request's method, on the given dates or else the request's.
    pub fn evaluate(&self, books: &[&Book], dates: Option<Vec<Date>>) -> Result<Evaluation, Invalid> {
        let dates = dates.map_or_else(|| self.dates(books), Ok)?;
        match self.settings.method {
            Method::MonteCarlo => self.simulate(books, &self.simulator(books, dates)?, None, 0),
            _ => self.short_cut(books, dates),
        }
    }

    pub fn tally(&self, books: &[&Book], estimate: Estimate) -> Result<Tally, Invalid> {
        let npv = books.iter().try_fold(0.0, |sum, book| book.npv(&self.frame).map(|npv| sum + npv))?;
        Ok(Tally::new(npv, estimate, self.default_share(books)))
    }

    pub fn default_share(&self, books: &[&Book]) -> f64 {
        self.parties.spreads.default_share(self.parties.own, last_exposure(books, None, self.frame.market.as_of))
    }

    pub fn annuity(&self, books: &[&Book]) -> Result<f64, Invalid> {
        books.iter().map(|book| book.annuity(&self.frame, self.parties.counterparty)).sum()
    }

    /// A warning if the dates stop before the books do.
    pub fn cut_short(&self, books: &[&Book], dates: &[Date]) -> Option<Note> {
        let last_payment = last_exposure(books, None, self.frame.market.as_of);
        let last_date = dates.last().filter(|date| **date < last_payment)?;
        Some(Note::new(
            Code::Doubtful,
            format!("the profile ends on {last_date}, and exposure from then to {last_payment} is left out"),
        ))
    }

    /// Doubts about the set as a whole, with pointers from it.
    pub fn warnings(&self, books: &[&Book], dates: &[Date], simulator: Option<&Simulator>) -> Vec<Note> {
        let mut warnings = self.parties.proxy_warnings();
        warnings.extend(self.cut_short(books, dates));
        // Beyond this, the mean of a lognormal price rests on paths too rare to be drawn.
        if let Some(deviation) =
            simulator.map(|simulator| simulator.plan.world.widest_deviation()).filter(|&deviation| deviation > 2.5)
        {
            let detail = format!(
                "a log price has a standard deviation of {deviation:.1}, so the standard errors may be too small; check the model"
            );
            warnings.push(Note::new(Code::Doubtful, detail));
        }
        warnings
    }
}

/// A netting set's value and exposure, with no credit or funding.
pub struct ExposureProfile {
    pub npv: f64,
    pub points: Vec<ProfilePoint>,
    /// The reporting currency's discount factor on each point's date.
    pub discounts: Vec<f64>,
    /// With pointers from the netting set.
    pub warnings: Vec<Note>,
}

/// Simulates one netting set. Errors point from the netting set, so check `simulation` first with [`Simulation::check`].
pub fn exposure_profile(
    market: &Market,
    currency: Currency,
    set: &NettingSet,
    simulation: &Simulation,
    progress: &Progress,
) -> Result<ExposureProfile, Invalid> {
    set.check_terms()?;
    let frame = set.frame(market, currency, Perspective::Own);
    let compiled = Compiled::new(&set.trades, set.nets(), &frame, Method::MonteCarlo, progress).at("trades")?;
    let (books, agreement) = (compiled.books(), set.csa.as_ref().map(|csa| csa.agreement(1.0)).transpose()?);
    let dates = Grid::new(simulation, market.as_of)?.dates(&books, agreement.as_ref(), &frame)?;
    let sampling =
        Sampling { paths: simulation.paths()?, seed: simulation.seed(), progress, credit: SIMULATION_CREDIT };
    progress.expect(sampling.credit);
    let Simulator { plan, valuers } = Simulator::new(frame, &books, dates, agreement, sampling.paths)?;
    let profile = Profile::simulate(&plan, &valuers, &sampling, Some(simulation.pfe_quantile()?))?;
    Ok(ExposureProfile {
        npv: books.iter().map(|book| book.npv(&frame)).sum::<Result<f64, Invalid>>()?,
        points: ProfilePoint::list(&plan.dates, &profile, agreement.is_some()),
        discounts: plan.points.iter().map(|point| plan.world.discounts[point.step]).collect(),
        warnings: compiled.warnings.at("trades"),
    })
}

impl Simulation {
    /// Pointers are from the simulation.
    pub fn check(&self, as_of: Date) -> Result<(), Invalid> {
        Faults::collect([self.paths().map(drop), self.pfe_quantile().map(drop), Grid::new(self, as_of).map(drop)])
            .map(drop)
    }
}
