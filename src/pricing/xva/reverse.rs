//! Risk to rates and prices in one reverse pass: from the [adjoint](super::adjoint) of the claims,
//! through their values today, to the curves' pillars and the quotes.

use rayon::prelude::*;

use super::adjoint::{Adjoint, Response};
use super::book::{Book, Frame};
use super::credit_risk::PILLAR_NUDGE;
use super::engine::ClaimAdjoint;
use super::sensitivity::{Base, Risk, risk_of};
use super::subject::Simulator;
use crate::pricing::input::Invalid;
use crate::pricing::valuation::Derivatives;

/// The position of NPV in a [`Risk`]. Its derivative to every claim's value is 1.
const NPV: usize = 0;

impl Base<'_> {
    /// The risk to each of the chain's factors, with volatilities held.
    pub fn in_reverse(&self, Simulator { plan, valuers }: &Simulator) -> Result<Vec<Risk>, Invalid> {
        let (subject, profile) = (self.subject, &self.evaluation.profile.mean);
        let (frame, weights) = (&subject.frame, subject.parties.weights(&plan.dates));
        let mut figures: Vec<Derivatives> = vec![Derivatives::zero(frame.market); Risk::default().len()];
        // A trade struck at par sits on the kink of today's exposure, where a central bump sees half of each side.
        let size =
            |date: usize| profile.get(date).map_or(0.0, |sums| sums.discounted_positive + sums.discounted_negative);
        let flat_today = size(0) <= 1e-6 * size(1);
        for (book, valuer) in self.books.iter().zip(valuers) {
            let adjoint = Adjoint::simulate(plan, valuer, &[], Response::Marginal, flat_today, &subject.sampling)?;
            let values = claim_values(book, frame)?;
            let wanted = figures.len() - usize::from(plan.agreement.is_none());
            figures[..wanted].par_iter_mut().enumerate().try_for_each(|(figure, derivatives)| {
                let by_claim =
                    (figure != NPV).then(|| adjoint.of_claims(&weights, |weights| risk_of(0.0, weights)[figure]));
                add_book(derivatives, book, frame, &values, by_claim.as_deref())
            })?;
        }
        // Each date's charge is in proportion to its deflator, and so to its discount factor.
        for ((date, weights), sums) in plan.dates.iter().zip(&weights.0).zip(profile) {
            for (derivatives, charge) in figures.iter_mut().zip(risk_of(0.0, weights.on_sums(sums))) {
                derivatives.curves.add(&frame.market.curves, plan.world.curve, *date, charge);
            }
        }
        for name in self.credit_names() {
            for (curve, pillar, moved) in &self.shared.credit.of(name)?.by_pillar {
                let risk = self.reweighed(self.parties_with(subject.parties.clone(), name, moved), PILLAR_NUDGE)?;
                figures
                    .iter_mut()
                    .zip(risk)
                    .for_each(|(derivatives, risk)| derivatives.curves.0[usize::from(curve.0)][*pillar] += risk);
            }
        }
        let by_figure =
            figures.iter().map(|derivatives| self.shared.chain.risks(derivatives)).collect::<Result<Vec<_>, _>>()?;
        Ok((0..self.shared.chain.factors().len())
            .map(|factor| std::array::from_fn(|figure| by_figure[figure][factor]))
            .collect())
    }
}

/// Today's value of each claim, in the order of a valuer's adjoints.
fn claim_values(book: &Book, frame: &Frame) -> Result<Vec<Vec<f64>>, Invalid> {
    let ledgers = book.ledgers.iter().map(|ledger| Ok(ledger.claims(frame)?.iter().map(|claim| claim.value).collect()));
    let shares = book
        .shares_by_name()
        .into_values()
        .map(|forwards| forwards.iter().map(|forward| Ok(Book::share_claim(forward, frame)?.value)).collect());
    ledgers.chain(shares).collect()
}

/// A claim's value is a product, so its derivative to the logarithm of each factor is the value itself.
fn add_book(
    derivatives: &mut Derivatives,
    book: &Book,
    frame: &Frame,
    values: &[Vec<f64>],
    adjoints: Option<&[ClaimAdjoint]>,
) -> Result<(), Invalid> {
    let (market, curves) = (frame.market, &frame.market.curves);
    let amounts = |part: usize| {
        values[part]
            .iter()
            .enumerate()
            .map(move |(i, value)| value * adjoints.map_or(1.0, |adjoints| adjoints[part].by_claim[i]))
    };
    let conversion = |currency| market.fx_today(currency, frame.currency, Some(frame.collateral));
    for (part, ledger) in book.ledgers.iter().enumerate() {
        for (entry, amount) in ledger.entries.iter().zip(amounts(part)) {
            derivatives.curves.add(curves, entry.key.discount, entry.key.pay, amount);
            if let Some((curve, rate)) = entry.key.floating {
                derivatives.curves.add(curves, curve, rate.start, amount);
                derivatives.curves.add(curves, curve, rate.end, -amount);
            }
        }
        derivatives.add_converted(market, &conversion(ledger.currency)?, amounts(part).sum());
    }
    for (part, name) in (book.ledgers.len()..).zip(book.shares_by_name().into_keys()) {
        derivatives.add_share(name, amounts(part).sum());
        derivatives.add_converted(market, &conversion(market.equity(name)?.currency)?, amounts(part).sum());
    }
    for (curve, date, amount) in adjoints.into_iter().flatten().flat_map(|adjoint| &adjoint.by_discount) {
        derivatives.curves.add(curves, *curve, *date, *amount);
    }
    Ok(())
}
