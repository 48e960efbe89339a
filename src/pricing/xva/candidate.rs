//! What more trades would add to a netting set: the difference of two runs on the same paths.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::book::Book;
use super::cache::Memo;
use super::charges::{Charges, Estimate, Weights};
use super::engine::{Block, Plan, Sampling, Sums, Valuer};
use super::grid::last_exposure;
use super::report::{Adjustments, Figures};
use super::request::Method;
use super::subject::{Compiled, Simulator, Subject};
use crate::pricing::input::{Code, Entries, Invalid, Located, Note, ensure};
use crate::pricing::math::simd::Row;
use crate::pricing::product::Trade;

/// Trades that we might add to a netting set together.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Candidate {
    /// Your name for it.
    pub id: Option<String>,
    /// The `id` of the netting set that it would join. It may be left out if there is only one.
    pub netting_set: Option<String>,
    /// The trades.
    #[schema(value_type = Vec<Trade>)]
    pub trades: Entries<Trade>,
}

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
}

impl Subject<'_> {
    /// Pointers are from the candidate.
    pub fn candidate(
        &self,
        books: &[&Book],
        candidate: &Candidate,
        names: (String, String),
        memo: Memo,
    ) -> Result<(CandidateReport, Vec<Note>), Invalid> {
        ensure(
            self.settings.method == Method::MonteCarlo,
            "",
            Code::Unsupported,
            || "a candidate needs `monte_carlo`",
        )?;
        let compiled =
            Compiled::new(&candidate.trades, self.set.nets(), &self.frame, Method::MonteCarlo, self.sampling.progress)
                .at("trades")?;
        let added = compiled.books();
        let together = [books, &added].concat();
        let dates = self.dates(&together)?;
        let mut warnings = compiled.warnings.clone().at("trades");
        warnings.extend(self.cut_short(&added, &dates));
        let estimate = if self.set.nets() {
            let plan = Simulator::plan(self.frame, &together, dates, self.agreement, self.sampling.paths)?;
            self.increment(&plan, books[0], added[0], memo)?
        } else {
            self.evaluate(&added, Some(dates))?.tally.estimate
        };
        let mut tally = self.tally(&added, estimate)?;
        tally.dva2 = self.default_share(&together) * tally.estimate.mean.fva();
        let running_bp = Adjustments::running_bp(tally.estimate.mean, self.annuity(&added)?);
        Ok((CandidateReport { id: names.0, netting_set: names.1, figures: tally.figures(), running_bp }, warnings))
    }

    fn increment(&self, plan: &Plan, book: &Book, added: &Book, memo: Memo) -> Result<Estimate, Invalid> {
        let (sampling, addition) = (&self.sampling, Valuer::new(added, plan)?);
        if !self.is_weighted() {
            let before = Valuer::new(book, plan)?;
            let mut change = self.pathwise(plan, &[&before, &addition])?;
            change.add(-1.0, &self.pathwise(plan, &[&before])?);
            return Ok(change);
        }
        // Once the addition is gone nothing differs, unless the collateral remembers it.
        let remembers = self.agreement.is_some_and(|agreement| agreement.has_memory());
        let end = last_exposure(&[added], self.agreement.as_ref(), self.frame.market.as_of);
        let dates = plan.dates.partition_point(|date| remembers || *date < end);
        let views = plan.points[..dates]
            .iter()
            .map(|point| point.closed.max(point.followed.unwrap_or(0)) + 1)
            .max()
            .unwrap_or(0);
        let weights = self.parties.weights(&plan.dates);
        let change = |block: &Block, before: &Valued, after: &mut Valued| {
            for (view, row) in after.values[..views].iter_mut().enumerate() {
                *row = before.values[view];
                addition.add(view, block, row);
            }
            after.charge(plan, block, &weights, dates);
            after.charges[dates] - before.charges[dates]
        };

        let bytes = sampling.blocks() * (plan.world.rows() + plan.views.len()) * size_of::<Row>();
        let sums = if memo.has_room_for(bytes) {
            let question = || format!("paths {:?}", (self.settings, &plan.world.layout, &plan.views));
            let recorded = memo.get_or(question, || Ok((record(plan, book, &weights, sampling)?, bytes)))?;
            let replay = |after: &mut Valued, blocks: &Vec<(Block, Valued)>| {
                blocks.iter().map(|(block, before)| change(block, before, after)).sum()
            };
            recorded.par_iter().with_min_len(2).map_init(|| Valued::new(views), replay).collect()
        } else {
            let valuer = Valuer::new(book, plan)?;
            sampling.run(
                &plan.world,
                Charges::default,
                || [views; 2].map(Valued::new),
                |block, sum, [before, after]| {
                    valuer.fill(block, &mut before.values);
                    before.charge(plan, block, &weights, dates);
                    *sum += change(block, before, after);
                },
            )?
        };
        Ok(Estimate::from_sums(sums.into_iter().enumerate().map(|(scrambling, sum)| (sum, sampling.share(scrambling)))))
    }
}

/// A book on one block of paths.
struct Valued {
    values: Vec<Row>,
    /// Summed over the paths and over the first so many dates, from none.
    charges: Vec<Charges>,
}

impl Valued {
    fn new(views: usize) -> Self {
        Self { values: vec![Row::ZERO; views], charges: Vec::new() }
    }

    fn charge(&mut self, plan: &Plan, block: &Block, weights: &Weights, dates: usize) {
        self.charges.resize(dates + 1, Charges::default());
        plan.first_exposures(dates, &self.values, |exposure| {
            let date = exposure.date;
            self.charges[date + 1] = self.charges[date] + weights.0[date].on_sums(&Sums::of(plan, block, &exposure));
        });
    }
}

/// Every block of paths with the book on it, by scrambling.
fn record(
    plan: &Plan,
    book: &Book,
    weights: &Weights,
    sampling: &Sampling,
) -> Result<Vec<Vec<(Block, Valued)>>, Invalid> {
    let valuer = Valuer::new(book, plan)?;
    sampling.run(
        &plan.world,
        Vec::new,
        || (),
        |block, blocks, ()| {
            let mut valued = Valued::new(plan.views.len());
            valuer.fill(block, &mut valued.values);
            valued.charge(plan, block, weights, plan.dates.len());
            blocks.push((block.clone(), valued));
        },
    )
}
