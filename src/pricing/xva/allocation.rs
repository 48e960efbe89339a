//! A netting set's adjustments shared between its trades.
//!
//! A trade's share is its value on the paths where the set is exposed (Euler's rule), so a trade that
//! hedges the rest has a negative one. Collateral is shared in proportion to the values it follows.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::adjoint::{Adjoint, Response};
use super::book::{Book, keyed_amounts};
use super::charges::{Charges, Weights};
use super::engine::{ClaimAdjoint, Sums, Valuer};
use super::subject::{Evaluation, Simulator, Subject};
use crate::pricing::input::{Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::product::{Position, ResolvedTrade, Trade};

/// One trade's part in its netting set's figures, signed as they are.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct TradeShare {
    /// Its `id`, or else its position in the list.
    pub id: String,
    /// Its value to us.
    pub npv: f64,
    /// Its share of CVA.
    pub cva: f64,
    /// Its share of DVA.
    pub dva: f64,
    /// Its share of FCA.
    pub fca: f64,
    /// Its share of FBA.
    pub fba: f64,
    /// Its share of FVA.
    pub fva: f64,
    /// Its share of LVA.
    pub lva: f64,
}

/// A trade's value and its share of the adjustments.
type Share = (f64, Charges);

impl Subject<'_> {
    pub fn allocate(
        &self,
        books: &[&Book],
        simulator: &Simulator,
        evaluation: &Evaluation,
    ) -> Result<Vec<TradeShare>, Invalid> {
        let weights = self.parties.weights(&evaluation.dates);
        let mut shares = match books {
            [book] if self.set.nets() => self.netted_shares(book, simulator, &weights)?,
            _ => self.own_charges(books, simulator, &weights)?,
        };
        spread_remainder(&mut shares, evaluation.tally.estimate.mean);
        let report = |((number, trade), (npv, charges)): ((usize, &Trade), Share)| {
            let Charges { cva, dva, fca, fba, lva } = charges;
            TradeShare { id: trade.label(number), npv, cva, dva, fca, fba, fva: charges.fva(), lva }
        };
        Ok(self.set.trades.iter().zip(shares).map(report).collect())
    }

    /// Without netting, each trade simply has its own adjustments.
    fn own_charges(
        &self,
        books: &[&Book],
        Simulator { plan, valuers }: &Simulator,
        weights: &Weights,
    ) -> Result<Vec<Share>, Invalid> {
        let tally = || vec![Charges::default(); valuers.len()];
        let sums = self.sampling.run(
            &plan.world,
            tally,
            || plan.value_rows(),
            |block, charges, values| {
                for (valuer, charges) in valuers.iter().zip(charges) {
                    valuer.fill(block, values);
                    plan.exposures(values, |exposure| {
                        *charges += weights.0[exposure.date].on_sums(&Sums::of(plan, block, &exposure))
                    });
                }
            },
        )?;
        let mean =
            |i: usize| sums.iter().map(|charges| charges[i]).sum::<Charges>() * (self.sampling.paths as f64).recip();
        books.iter().enumerate().map(|(i, book)| Ok((book.npv(&self.frame)?, mean(i)))).collect()
    }

    /// Linear trades read their shares off the adjoint of the claims. The rest are valued on every path.
    fn netted_shares(
        &self,
        book: &Book,
        Simulator { plan, valuers }: &Simulator,
        weights: &Weights,
    ) -> Result<Vec<Share>, Invalid> {
        let (market, resolver, trades) = (self.frame.market, self.frame.resolver(), &self.set.trades);
        let position = |number: usize| trades.get(number)?.resolve(&resolver);
        let by_adjoint = |trade: &ResolvedTrade| {
            valuers[0].has_adjoint() && trade.positions().all(|position| matches!(position, Position::Linear(_)))
        };
        let all_linear = valuers[0].has_adjoint() && book.options.is_empty() && book.shares.is_empty();
        let mut apart = Vec::new();
        for number in (0..trades.len()).filter(|_| !all_linear) {
            apart.extend(
                Some(position(number)?)
                    .filter(|position| !by_adjoint(position))
                    .map(|position| (number, Book::of(position, market.as_of))),
            );
        }
        at_most(
            "",
            apart.len() * plan.views.len(),
            limits::SEPARATE_VALUES,
            "dates times trades that are valued on their own",
        )?;
        let probes: Vec<Valuer> =
            apart.par_iter().map(|(_, book)| Valuer::new(book, plan)).collect::<Result<_, _>>()?;
        let adjoint = Adjoint::simulate(plan, &valuers[0], &probes, Response::Proportional, false, &self.sampling)?;
        let by_probe = adjoint.of_probes(weights);
        let by_claim: Vec<Vec<ClaimAdjoint>> =
            (0..5).into_par_iter().map(|i| adjoint.of_claims(weights, |weights| weights.to_array()[i])).collect();

        // Per unit of each entry's amount: its value, and its share of each adjustment.
        let mut per_unit: Vec<Vec<Share>> = Vec::new();
        for (number, ledger) in book.ledgers.iter().enumerate().filter(|_| valuers[0].has_adjoint()) {
            let conversion = self.frame.conversion(ledger.currency)?;
            let values = ledger.entries.iter().map(|entry| conversion * entry.key.unit_value(market)).enumerate();
            per_unit.push(
                values
                    .map(|(i, value)| {
                        (
                            value,
                            Charges::from_array(std::array::from_fn(|charge| by_claim[charge][number].by_claim[i]))
                                * value,
                        )
                    })
                    .collect(),
            );
        }
        let share = |number: usize| {
            if let Ok(probe) = apart.binary_search_by_key(&number, |(number, _)| *number) {
                return Ok((apart[probe].1.npv(&self.frame)?, by_probe[probe]));
            }
            let mut share = Share::default();
            for leg in position(number)?.positions().flat_map(Position::legs) {
                let Some((ledger, per_unit)) =
                    book.ledgers.iter().zip(&per_unit).find(|(ledger, _)| ledger.currency == leg.currency)
                else {
                    continue;
                };
                for (key, amount) in leg
                    .flows
                    .iter()
                    .map(|flow| keyed_amounts(leg, flow))
                    .flat_map(|(known, grown)| [Some(known), grown])
                    .flatten()
                {
                    let (value, charges) = ledger.find(&key).map_or_else(Share::default, |entry| per_unit[entry]);
                    share = (share.0 + amount * value, share.1 + charges * amount);
                }
            }
            Ok(share)
        };
        (0..trades.len()).into_par_iter().with_min_len(64).map(share).collect()
    }
}

/// What no trade's value explains (a minimum transfer, an independent amount, wrong-way risk) goes to
/// each in proportion to the size of its share.
fn spread_remainder(shares: &mut [Share], total: Charges) {
    let remainder = total - shares.iter().map(|share| share.1).sum();
    let gross: Charges = shares.iter().map(|share| share.1.zip(share.1, |charge, _| charge.abs())).sum();
    let even = (shares.len() as f64).recip();
    for (_, charges) in shares {
        let part = charges.zip(gross, |charge, gross| if gross > 0.0 { charge.abs() / gross } else { even });
        *charges += part.zip(remainder, |part, remainder| part * remainder);
    }
}
