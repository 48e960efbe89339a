//! What more trades would add to a netting set: the difference of two runs on the same paths.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::book::Book;
use super::charges::{Charges, Estimate};
use super::engine::{Plan, Sums, Valuer};
use super::report::{Adjustments, Figures};
use super::request::Method;
use super::subject::{Compiled, Subject};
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
            let simulator = self.simulator(&together, dates)?;
            self.increment(&simulator.plan, &simulator.valuers[0], &simulator.valuers[1])?
        } else {
            self.evaluate(&added, Some(dates))?.tally.estimate
        };
        let mut tally = self.tally(&added, estimate)?;
        tally.dva2 = self.default_share(&together) * tally.estimate.mean.fva();
        let running_bp = Adjustments::running_bp(tally.estimate.mean, self.annuity(&added)?);
        Ok((CandidateReport { id: names.0, netting_set: names.1, figures: tally.figures(), running_bp }, warnings))
    }

    fn increment(&self, plan: &Plan, before: &Valuer, added: &Valuer) -> Result<Estimate, Invalid> {
        if !self.is_weighted() {
            let mut change = self.pathwise(plan, &[before, added])?;
            change.add(-1.0, &self.pathwise(plan, &[before])?);
            return Ok(change);
        }
        let weights = self.parties.weights(&plan.dates);
        let sums = self.sampling.run(
            &plan.world,
            Charges::default,
            || plan.value_rows(),
            |block, change, values| {
                let mut count = |values: &[Row], sign: f64| {
                    plan.exposures(values, |exposure| {
                        *change += weights.0[exposure.date].on_sums(&Sums::of(plan, block, &exposure)) * sign
                    });
                };
                before.fill(block, values);
                count(values, -1.0);
                values.iter_mut().enumerate().for_each(|(view, row)| added.add(view, block, row));
                count(values, 1.0);
            },
        )?;
        Ok(Estimate::from_sums(
            sums.into_iter().enumerate().map(|(scrambling, sum)| (sum, self.sampling.share(scrambling))),
        ))
    }
}
