//! What more trades would add to a netting set: the difference of two runs on the same paths.
//!
//! On a fitted grid the book keeps its own dates and paths, so that its values can serve one candidate after another.
//! The candidate's payments then fall between those dates, and the trapezoid rule would put each in the middle of its
//! step. So each one's jump is measured at the end of that step, and moved to its own day.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Entries, Invalid, Located, Note, ensure};
use crate::pricing::market::Currency;
use crate::pricing::math::simd::Row;
use crate::pricing::product::Trade;
use crate::pricing::time::Date;
use crate::pricing::xva::adjustments::{Adjustments, Estimate, Figures, Weights, XvaAmounts};
use crate::pricing::xva::capital::CapitalCost;
use crate::pricing::xva::evaluate::{NettingSetPricer, Simulator};
use crate::pricing::xva::exposure::{MarginAccount, Plan, Sums, Walk};
use crate::pricing::xva::portfolio::{Book, Compiled, last_payment};
use crate::pricing::xva::simulation::{PathBlock, Schedule, Timeline, ValuationPoint, last_exposure};
use crate::pricing::xva::terms::{Method, Perspective};
use crate::pricing::xva::valuers::{BookValuer, PathValue};

/// A candidate with more payment dates than this gets a grid fitted to it and the book together.
const MOST_MOVED_PAYMENTS: usize = 500;

/// How a candidate changes its netting set's figures: after, less before.
#[skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CandidateReport {
    /// Its `id`, or else its position in the list.
    pub id: String,
    /// The netting set that it would join.
    pub netting_set: String,
    #[serde(flatten)]
    pub figures: Figures,
    /// Each change in basis points a year on the candidate's notionals, paid until the counterparty defaults.
    pub running_bp: Option<Adjustments>,
    /// The capital behind its `kva`.
    pub capital: Option<CapitalCost>,
}

/// A book's value by scrambling, block and valuation point.
pub struct BookValues(Vec<Vec<Vec<Row>>>);

/// All that those values depend on, besides the book and the market.
#[derive(PartialEq)]
pub struct ValuesKey {
    currency: Currency,
    perspective: Perspective,
    optional_breaks: bool,
    paths: usize,
    seed: u64,
    timeline: Timeline,
    points: Vec<ValuationPoint>,
}

/// Where a book's values may be kept from one request to the next.
pub trait ValueStore: Sync {
    /// The values under `key`, computed if need be; or `None` if there is no room for so many bytes.
    fn values(
        &self,
        key: ValuesKey,
        bytes: usize,
        compute: &dyn Fn() -> Result<BookValues, Invalid>,
    ) -> Option<Result<Arc<BookValues>, Invalid>>;
}

/// A book and what would join it, each on a plan with the same paths.
struct Increment<'a> {
    book: &'a Book,
    book_plan: &'a Plan<'a>,
    added: &'a Book,
    plan: &'a Plan<'a>,
    /// Those of each of `plan`'s measurements.
    weights: Weights,
}

impl NettingSetPricer<'_> {
    /// `names` are the candidate's and the set's. Pointers are from the candidate.
    pub fn candidate(
        &self,
        books: &[&Book],
        trades: &Entries<Trade>,
        names: (String, String),
        store: &dyn ValueStore,
    ) -> Result<(CandidateReport, Vec<Note>), Invalid> {
        let method = self.settings.method;
        ensure(method == Method::MonteCarlo, "", Code::Unsupported, || "a candidate needs `monte_carlo`")?;
        let compiled =
            Compiled::new(trades, self.set.nets(), &self.context, method, self.sampling.progress).at("trades")?;
        let (added, together) = (compiled.books(), [books, &compiled.books()].concat());
        let (estimate, schedule) = if !self.set.nets() {
            // Its exposure simply adds. On given dates it takes the paths that the whole set would.
            let on_paths_of = if self.settings.simulation.is_fitted() { &added } else { &together };
            let schedule = self.scheduler(on_paths_of).schedule()?;
            let simulator = Simulator::new(self.plan(on_paths_of, &schedule)?, &added)?;
            let evaluation = self.simulate(&added, schedule, &simulator, None, None)?;
            (evaluation.totals.estimate, evaluation.schedule)
        } else if self.can_keep_dates(books[0], added[0])? {
            self.on_the_books_dates(books[0], added[0], store)?
        } else {
            let netted =
                self.settings.simulation.is_fitted().then(|| books[0].joined(added[0], self.context.market.as_of));
            let schedule = self.scheduler(&netted.as_ref().map_or(together.clone(), |both| vec![both])).schedule()?;
            (self.on_joint_dates(books[0], added[0], &schedule, store)?, schedule)
        };
        let mut warnings = compiled.warnings.clone().at("trades");
        warnings.extend(self.scheduler(&added).date_warnings(&schedule)?);
        let mut totals = self.totals(&added, estimate)?;
        totals.dva2 = self.default_share(&together) * totals.estimate.mean.fva();
        let running_bp = Adjustments::running_bp(totals.estimate.mean, self.annuity(&added)?);
        Ok((
            CandidateReport { id: names.0, netting_set: names.1, figures: totals.figures(), running_bp, capital: None },
            warnings,
        ))
    }

    /// Whether exposure is smooth between the book's fitted dates, but for the jumps at the candidate's payments.
    fn can_keep_dates(&self, book: &Book, added: &Book) -> Result<bool, Invalid> {
        let as_of = self.context.market.as_of;
        let is_plain = self.agreement.is_none_or(|agreement| {
            !agreement.has_spikes() && agreement.lags().count() == 1 && agreement.initial_margin.is_none()
        });
        // Once the book is gone, the candidate alone might be small enough for a minimum transfer to shape its exposure.
        let outlives = last_payment(&[added], as_of) > last_payment(&[book], as_of);
        Ok(self.settings.simulation.is_fitted()
            && self.is_weighted()
            && is_plain
            && book.last_date.is_some()
            && !(outlives && self.agreement.is_some_and(|agreement| agreement.minimum_transfer() > 0.0))
            && added.payment_dates().collect::<BTreeSet<_>>().len() <= MOST_MOVED_PAYMENTS
            && !self.scheduler(&[book]).gap_matters()?)
    }

    fn on_joint_dates(
        &self,
        book: &Book,
        added: &Book,
        schedule: &Schedule,
        store: &dyn ValueStore,
    ) -> Result<Estimate, Invalid> {
        let mut plan = self.plan(&[book, added], schedule)?;
        if self.is_weighted() && plan.initial_margin.is_none() {
            let plan = &plan;
            return self.increment(
                &Increment { book, book_plan: plan, added, plan, weights: self.parties.weights_of(plan) },
                store,
            );
        }
        let (before, addition) = (BookValuer::new(book, &plan.grid)?, BookValuer::new(added, &plan.grid)?);
        plan.scale_margin(&before)?;
        let plan = &plan;
        if self.is_weighted() {
            return self.increment_with_risks(plan, [&before, &addition]);
        }
        let mut change = self.pathwise(plan, &[&before, &addition], |method| method.estimate())?;
        change.add(-1.0, &self.pathwise(plan, &[&before], |method| method.estimate())?);
        Ok(change)
    }

    fn on_the_books_dates(
        &self,
        book: &Book,
        added: &Book,
        store: &dyn ValueStore,
    ) -> Result<(Estimate, Schedule), Invalid> {
        let mut schedule = self.scheduler(&[book]).schedule()?;
        let book_plan = &self.plan(&[book], &schedule)?;
        let book_ends = book_plan.dates[book_plan.dates.len() - 1];
        let own_dates = self.scheduler(&[added]).schedule()?.dates;
        schedule.dates.extend(own_dates.into_iter().filter(|date| *date > book_ends));

        let (dates, lag) = (&schedule.dates, self.agreement.map_or(0, |agreement| agreement.margin_days));
        let (by_interval, mut weights) = (self.parties.by_interval(dates), self.parties.weights(dates));
        let mut earlier: Vec<(usize, Date)> = Vec::new();
        // From the last payment back, so that what follows each jump has already been listed.
        for payment in added.payment_dates().collect::<BTreeSet<_>>().into_iter().rev() {
            let end = dates.partition_point(|date| *date < payment + lag);
            let Some(&[from, to]) = dates.get(end.wrapping_sub(1)..).and_then(|ends| ends.first_chunk()) else {
                continue;
            };
            // The share of the step that follows the jump, less the half that the trapezoid rule gives it.
            let misplaced = (f64::from(to - (payment + lag)) + 0.5) / f64::from(to - from) - 0.5;
            let after = if earlier.last().is_some_and(|(date, _)| *date == end) { weights.0.len() - 1 } else { end };
            weights.0[after] += by_interval[end - 1] * misplaced;
            weights.0.push(by_interval[end - 1] * -misplaced);
            earlier.push((end, payment - 1));
        }
        let plan = &book_plan.refined(&[added], &schedule, &earlier)?;
        self.check_size(&[added], plan)?;
        Ok((self.increment(&Increment { book, book_plan, added, plan, weights }, store)?, schedule))
    }

    fn increment(&self, increment: &Increment, store: &dyn ValueStore) -> Result<Estimate, Invalid> {
        let Increment { book, book_plan, added, plan, weights } = increment;
        let (sampling, book_points) = (self.sampling.uncounted(), &book_plan.grid.points);
        // Once the addition is gone nothing differs, unless the collateral remembers it.
        let remembers = self.agreement.is_some_and(|agreement| agreement.has_memory());
        let end = last_exposure(&[added], self.agreement.as_ref(), self.context.market.as_of);
        let last_date = plan.dates.iter().find(|date| !remembers && **date >= end);
        let points = plan.grid.points.partition_point(|point| last_date.is_none_or(|last| point.date <= *last));
        // Where the book's value at each of those points is, unless the book has ended.
        let in_book = |point: &ValuationPoint| {
            book_points.binary_search_by_key(&(point.date, point.paid_through), |own| (own.date, own.paid_through)).ok()
        };
        let in_book: Vec<Option<usize>> = plan.regular[..points].iter().map(in_book).collect();

        let key = ValuesKey {
            currency: self.settings.currency,
            perspective: self.settings.perspective,
            optional_breaks: self.settings.optional_breaks,
            paths: sampling.paths,
            seed: sampling.seed,
            timeline: book_plan.grid.timeline().clone(),
            points: book_points.clone(),
        };
        let bytes = sampling.blocks() * book_points.len() * size_of::<Row>();
        let kept = store.values(key, bytes, &|| self.book_values(book, book_plan)).transpose()?;
        let book_valuer = kept.is_none().then(|| BookValuer::new(book, &book_plan.grid)).transpose()?;
        let book_history = book_plan.history(&book_valuer);

        let valuer = BookValuer::new(added, &plan.grid)?;
        let scratch = || {
            let afresh = book_valuer.as_ref().map(|valuer| {
                let values = vec![Row::ZERO; in_book.iter().flatten().max().map_or(0, |last| last + 1)];
                (PathBlock::new(&book_plan.grid.generator, &book_history), Walk::new(book_plan, &[valuer]), values)
            });
            (afresh, Walk::new(plan, &[&valuer]), [MarginAccount::new(plan), MarginAccount::new(plan)])
        };
        let paths = (&*plan.grid.generator, &plan.history([&valuer]));
        let sums = sampling.run(paths, XvaAmounts::default, scratch, |paths, sum, (afresh, walk, accounts)| {
            let book_values: &[Row] = match (afresh, &kept) {
                (Some((book_paths, book_walk, values)), _) => {
                    book_paths.restart(paths.id);
                    fill(values, book_walk, book_paths);
                    values
                }
                (None, kept) => kept.as_ref().map_or(&[], |kept| &kept.0[paths.id.scrambling][paths.id.number]),
            };
            for (point, in_book) in in_book.iter().enumerate() {
                let before = PathValue::from(in_book.map_or(Row::ZERO, |point| book_values[point]));
                let mut after = PathValue::zero(0);
                walk.add_value(point, paths, &mut after);
                after.add(&before);
                *sum += change_at(point, [&before, &after], accounts, (plan, weights), paths);
            }
        })?;
        Ok(Estimate::from_scramblings(sums, &sampling))
    }

    /// Initial margin needs the book's risks too, which are too many to keep. So both are valued, on one walk.
    fn increment_with_risks(&self, plan: &Plan, valuers: [&BookValuer; 2]) -> Result<Estimate, Invalid> {
        let (sampling, weights) = (self.sampling.uncounted(), self.parties.weights_of(plan));
        let scratch = || (valuers.map(|valuer| Walk::new(plan, &[valuer])), [(); 2].map(|()| MarginAccount::new(plan)));
        let paths = (&*plan.grid.generator, &plan.history(valuers));
        let sums = sampling.run(paths, XvaAmounts::default, scratch, |paths, sum, ([book, added], accounts)| {
            for point in 0..plan.grid.points.len() {
                let mut before = plan.blank_value(point);
                book.add_value(point, paths, &mut before);
                let mut after = before.clone();
                added.add_value(point, paths, &mut after);
                *sum += change_at(point, [&before, &after], accounts, (plan, &weights), paths);
            }
        })?;
        Ok(Estimate::from_scramblings(sums, &sampling))
    }

    fn book_values(&self, book: &Book, plan: &Plan) -> Result<BookValues, Invalid> {
        let valuer = BookValuer::new(book, &plan.grid)?;
        let paths = (&*plan.grid.generator, &plan.history([&valuer]));
        let blocks = self.sampling.uncounted().run(
            paths,
            Vec::new,
            || Walk::new(plan, &[&valuer]),
            |paths, blocks, walk| {
                fill(blocks.push_mut(vec![Row::ZERO; plan.grid.points.len()]), walk, paths);
            },
        );
        blocks.map(BookValues)
    }
}

/// What one point adds to the adjustments after, less what it adds before. Each has its own account.
fn change_at(
    point: usize,
    values: [&PathValue; 2],
    accounts: &mut [MarginAccount; 2],
    (plan, weights): (&Plan, &Weights),
    paths: &PathBlock,
) -> XvaAmounts {
    let mut change = XvaAmounts::default();
    for ((account, value), sign) in accounts.iter_mut().zip(values).zip([-1.0, 1.0]) {
        account.settle(point, value, paths, |exposure| {
            change += weights.0[exposure.measurement].on_sums(&Sums::of(plan, paths, &exposure)) * sign;
        });
    }
    change
}

/// Sets a book's values at its first points.
fn fill(values: &mut [Row], walk: &mut Walk, paths: &mut PathBlock) {
    for (point, value) in values.iter_mut().enumerate() {
        let mut own = PathValue::zero(0);
        walk.add_value(point, paths, &mut own);
        *value = own.value;
    }
}
