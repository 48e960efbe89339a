//! One netting set in one market, from its books to its adjustments.

use rayon::prelude::*;

use super::adjustments::{Estimate, JumpAtDefault, Parties, Pathwise, RiskyClose, ShortCut, WrongWayHazard, XvaTotals};
use super::exposure::{ExposureCube, Plan, Profile, Projection, Quantiles, check_margin_currencies};
use super::portfolio::{Book, Compiled, TradeApart, ValuationContext, last_payment};
use super::simulation::{Sampling, Schedule, Scheduler};
use super::terms::{
    Agreement, CloseOut, FundedExposure, FxJump, MarginMethod, MarginTerms, Method, NettingSet, Perspective, Settings,
    WrongWay,
};
use super::valuers::BookValuer;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Progress, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Market, RateModel};
use crate::pricing::time::Date;

/// What one netting set's simulation adds to the progress.
pub const PROGRESS_UNITS: u64 = 64;
/// Under a tolerance, the first count tried: one full block for each scrambling.
const FIRST_PATHS: usize = 2048;
/// Beyond this standard deviation of a log price, its mean rests on paths too rare for the standard error to see.
const WIDEST_TRUSTED: f64 = 1.5;

#[derive(Clone)]
pub struct NettingSetPricer<'a> {
    pub settings: Settings<'a>,
    pub set: &'a NettingSet,
    pub context: ValuationContext<'a>,
    pub parties: Parties<'a>,
    pub agreement: Option<Agreement>,
    pub wrong_way: Option<&'a WrongWay>,
    pub fx_jump: Option<&'a FxJump>,
    pub sampling: Sampling<'a>,
    /// The relative standard error that decides the number of paths, until [`Self::with_paths`] settles it.
    pub tolerance: Option<f64>,
}

/// A plan with a valuer for each book.
pub struct Simulator<'a> {
    pub plan: Plan<'a>,
    pub valuers: Vec<BookValuer>,
}

impl<'a> Simulator<'a> {
    pub fn new(mut plan: Plan<'a>, books: &[&Book]) -> Result<Self, Invalid> {
        let valuers: Vec<_> =
            books.par_iter().map(|book| BookValuer::new(book, &plan.grid)).collect::<Result<_, _>>()?;
        valuers.iter().take(1).try_for_each(|valuer| plan.scale_margin(valuer))?;
        Ok(Self { plan, valuers })
    }
}

pub struct Evaluation {
    pub schedule: Schedule,
    pub profile: Profile,
    pub totals: XvaTotals,
    pub paths: usize,
    /// Doubts about its sampling error, with pointers from the netting set.
    pub(super) doubts: Vec<Note>,
}

impl<'a> NettingSetPricer<'a> {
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
        let riskless = settings.close_out == CloseOut::Riskless;
        for field in set.wrong_way_terms() {
            let is_own = settings.perspective == Perspective::Own;
            ensure(
                riskless && is_own,
                field,
                Code::Unsupported,
                || "this needs our own view and a riskless close-out",
            )?;
        }
        ensure(set.nets() || riskless, "netting", Code::Unsupported, || "a risky close-out needs `netting`")?;
        let context = ValuationContext::new(market, &settings, set.csa.as_ref());
        let context = context.with_spread_factor(set.spread_factor.then_some(&set.counterparty)).at("spread_factor")?;
        set.fx_jump.as_ref().map(|jump| context.fx(jump.currency)).transpose().at("currency").at("fx_jump")?;
        let mut agreement = set.csa.as_ref().map(|csa| Agreement::new(csa, context.sign)).transpose()?;
        let (simulation, mut spreads) = (settings.simulation, settings.funding.spreads(market.as_of, own.is_some())?);
        if let Some(agreement) = &mut agreement {
            spreads = spreads.under(agreement).at("csa")?;
            check_margin_currencies(&context, agreement).at("csa")?;
            if let Some(terms) = agreement.initial_margin {
                check_initial_margin(&terms, &context, riskless).at("initial_margin").at("csa")?;
            }
            agreement.funds_current = settings.funding.exposure == FundedExposure::Current;
        }
        Ok(Self {
            settings,
            set,
            context,
            parties: Parties { counterparty, own, spreads, default_model: settings.default_model },
            agreement,
            wrong_way: set.wrong_way.as_ref(),
            fx_jump: set.fx_jump.as_ref(),
            sampling: Sampling { paths: simulation.paths()?, seed: simulation.seed(), progress, progress_units: 0 },
            tolerance: simulation.tolerance()?,
        })
    }

    /// The set with its trades compiled, or the errors of both.
    pub fn with_books(
        market: &'a Market,
        settings: Settings<'a>,
        set: &'a NettingSet,
        progress: &'a Progress,
    ) -> Result<(Self, Compiled), Invalid> {
        Faults::both(Self::new(market, settings, set, progress), Self::compile(market, settings, set, progress))
    }

    /// Pointers are from the netting set.
    pub fn compile(
        market: &Market,
        settings: Settings,
        set: &NettingSet,
        progress: &Progress,
    ) -> Result<Compiled, Invalid> {
        let context = ValuationContext::new(market, &settings, set.csa.as_ref());
        Compiled::new(&set.trades, set.nets(), &context, settings.method, progress).at("trades")
    }

    /// The same set on exactly so many paths, for runs that must share them with another.
    pub fn with_paths(&self, paths: usize) -> Self {
        Self { sampling: Sampling { paths, ..self.sampling }, tolerance: None, ..self.clone() }
    }

    /// Whether the adjustments are fixed weights on the profile. If not, every path is kept.
    pub fn is_weighted(&self) -> bool {
        self.settings.close_out == CloseOut::Riskless
            && self.wrong_way.is_none()
            && self.context.spread_factor.is_none()
            && self.fx_jump.is_none()
    }

    fn most_path_dates(&self) -> usize {
        if self.is_weighted() { limits::PATH_DATES } else { limits::KEPT_PATH_DATES }
    }

    pub fn scheduler<'b>(&'b self, books: &'b [&'b Book]) -> Scheduler<'b> {
        // Under a CSA a date takes two steps and two valuations, and under initial margin a third.
        let per_date = self.agreement.map_or(1, |agreement| {
            1 + usize::from(agreement.margin_days > 0) + usize::from(agreement.initial_margin.is_some())
        });
        let (paths, options) = (self.settings.simulation.paths().unwrap_or(1), option_count(books));
        let room = [
            limits::PROFILE_DATES,
            limits::PATH_DATES / (per_date * paths),
            limits::OPTION_VALUES / (per_date * options.max(1)),
            limits::SEPARATE_VALUES / books.iter().map(|book| 1 + per_date * book.apart.len()).sum::<usize>().max(1),
        ];
        // With less room than the fewest, the request is refused and not thinned.
        let most_with_calls = room.into_iter().min().unwrap_or(0).max(limits::FEWEST_FITTED_DATES);
        Scheduler {
            books,
            context: &self.context,
            agreement: self.agreement.as_ref(),
            simulation: self.settings.simulation,
            most_dates: most_with_calls.min(self.most_path_dates() / paths).max(limits::FEWEST_FITTED_DATES),
            most_with_calls,
            every_spike: false,
        }
    }

    /// The plan alone, if the work that it asks for is within the limits.
    pub fn plan(&self, books: &[&Book], schedule: &Schedule) -> Result<Plan<'a>, Invalid> {
        let plan = Plan::new(self.context, books, schedule, self.agreement)?;
        self.check_size(books, &plan).map(|()| plan)
    }

    pub fn check_size(&self, books: &[&Book], plan: &Plan) -> Result<(), Invalid> {
        let (paths, points, as_of) = (self.sampling.paths, &plan.grid.points, self.context.market.as_of);
        at_most(
            "",
            paths * plan.grid.timeline().skeleton.dates.len(),
            limits::PATH_DATES,
            "paths times simulated dates",
        )?;
        let apart = books.len() * points.len();
        at_most("", apart, limits::SEPARATE_VALUES, "dates times trades that do not net")?;
        let alive_until = |last_date: Date| plan.grid.between(as_of, last_date).len();
        let trades_apart = books.iter().flat_map(|book| &book.apart);
        let apart = apart + trades_apart.filter_map(TradeApart::last_date).map(alive_until).sum::<usize>();
        at_most("", apart, limits::SEPARATE_VALUES, "dates times trades that are valued on their own")?;
        let options = books.iter().flat_map(|book| book.with_parts()).flat_map(|book| &book.options);
        let alive: usize = options.map(|option| alive_until(option.last_date)).sum();
        at_most("", alive, limits::OPTION_VALUES, "options times the dates on which they are alive")?;
        at_most(
            "",
            (apart + alive) * paths,
            limits::VALUATIONS,
            "paths times dates times options and trades that do not net",
        )
    }

    pub fn simulator(&self, books: &[&Book], schedule: &Schedule) -> Result<Simulator<'a>, Invalid> {
        Simulator::new(self.plan(books, schedule)?, books)
    }

    /// Shows `work` the adjustments of valuers that net with each other, when they are not [weighted](Self::is_weighted).
    pub fn pathwise<T>(
        &self,
        plan: &Plan,
        valuers: &[&BookValuer],
        work: impl FnOnce(&dyn Pathwise) -> T,
    ) -> Result<T, Invalid> {
        let cube = ExposureCube::simulate(plan, valuers, &self.sampling.uncounted())?;
        Ok(match (self.wrong_way, self.context.spread_factor, self.fx_jump) {
            (.., Some(jump)) => work(&JumpAtDefault::new(jump, valuers, &cube, &self.parties)?),
            (_, Some(name), _) => work(&WrongWayHazard::of_factor(name, &cube, &self.parties)?),
            (Some(terms), ..) => work(&WrongWayHazard::new(terms, &cube, &self.parties).at("wrong_way")?),
            (None, None, None) => work(&RiskyClose::new(&cube, &self.parties)),
        })
    }

    /// On the paths asked for, or under a tolerance on the fewest that meet it.
    pub fn simulate(
        &self,
        books: &[&Book],
        schedule: Schedule,
        simulator: &Simulator,
        quantiles: Option<Quantiles>,
        projection: Option<&Projection>,
    ) -> Result<Evaluation, Invalid> {
        let (Simulator { plan, valuers }, mut doubts) = (simulator, Vec::new());
        let run = |pricer: &Self| {
            let profile = Profile::simulate(plan, valuers, &pricer.sampling, quantiles, projection)?;
            let estimate = if pricer.is_weighted() {
                let weights = pricer.parties.weights_of(plan);
                let by_scrambling = profile.by_scrambling.iter().map(|one| weights.apply(one)).collect();
                Estimate { mean: weights.apply(&profile.mean), by_scrambling }
            } else {
                pricer.pathwise(plan, &valuers.iter().collect::<Vec<_>>(), |method| method.estimate())?
            };
            Ok::<_, Invalid>((profile, estimate, pricer.sampling.paths))
        };
        let (profile, estimate, paths) = match self.tolerance {
            None => run(self)?,
            Some(tolerance) => {
                let most_paths = limits::PATHS.min(self.most_path_dates() / plan.dates.len());
                let mut pricer = Self { sampling: self.sampling.uncounted(), ..self.clone() }.with_paths(FIRST_PATHS);
                loop {
                    let (result, more) = (run(&pricer)?, pricer.with_paths(2 * pricer.sampling.paths));
                    let is_met = result.1.is_within(tolerance);
                    if is_met || more.sampling.paths > most_paths || more.check_size(books, plan).is_err() {
                        let detail =
                            format!("the limits stop it at {} paths, short of `simulation.tolerance`", result.2);
                        doubts.extend((!is_met).then(|| Note::new(Code::Doubtful, detail)));
                        self.sampling.progress.advance(self.sampling.progress_units)?;
                        break result;
                    }
                    pricer = more;
                }
            }
        };
        let deviation = plan.grid.generator.widest_deviation();
        if deviation > WIDEST_TRUSTED {
            let detail = format!(
                "a discounted price's logarithm has a standard deviation of {deviation:.1}, so rare paths carry much of its mean and the standard errors may be too small; check the model's volatilities and mean reversion"
            );
            doubts.push(Note::new(Code::Doubtful, detail));
        }
        Ok(Evaluation { schedule, profile, totals: self.totals(books, estimate)?, paths, doubts })
    }

    pub fn short_cut(&self, books: &[&Book], schedule: Schedule) -> Result<Evaluation, Invalid> {
        let Self { settings, set, context, parties, sampling, .. } = self;
        let method = ShortCut { settings, set, context, parties, progress: sampling.progress };
        let (profile, amounts) = method.estimate(books, &schedule.dates)?;
        let totals = self.totals(books, Estimate::exact(amounts))?;
        Ok(Evaluation { schedule, profile, totals, paths: sampling.paths, doubts: Vec::new() })
    }

    /// The books by the request's method, on the schedule given or else their own.
    pub fn evaluate(&self, books: &[&Book], schedule: Option<Schedule>) -> Result<Evaluation, Invalid> {
        let schedule = schedule.map_or_else(|| self.scheduler(books).schedule(), Ok)?;
        if self.settings.method != Method::MonteCarlo {
            return self.short_cut(books, schedule);
        }
        let simulator = self.simulator(books, &schedule)?;
        self.simulate(books, schedule, &simulator, None, None)
    }

    pub fn totals(&self, books: &[&Book], estimate: Estimate) -> Result<XvaTotals, Invalid> {
        let npv = books.iter().try_fold(0.0, |sum, book| book.npv(&self.context).map(|npv| sum + npv))?;
        Ok(XvaTotals::new(npv, estimate, self.default_share(books)))
    }

    pub fn default_share(&self, books: &[&Book]) -> f64 {
        self.parties.spreads.default_share(self.parties.own, last_payment(books, self.context.market.as_of))
    }

    pub fn annuity(&self, books: &[&Book]) -> Result<f64, Invalid> {
        books.iter().map(|book| book.annuity(&self.context, self.parties.counterparty)).sum()
    }
}

fn check_initial_margin(terms: &MarginTerms, context: &ValuationContext, riskless: bool) -> Result<(), Invalid> {
    ensure(riskless, "", Code::Unsupported, || "this needs a riskless close-out")?;
    let is_cir = matches!(context.market.dynamics.rates.get(&context.currency), Some(RateModel::Cir(_)));
    ensure(
        !is_cir || terms.method == MarginMethod::Schedule,
        "",
        Code::Unsupported,
        || "margin from deltas needs `hull_white`, not `cir`",
    )
}

fn option_count(books: &[&Book]) -> usize {
    books.iter().flat_map(|book| book.with_parts()).map(|book| book.options.len()).sum()
}
