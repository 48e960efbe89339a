//! Risk to rates and prices in one reverse pass: from the derivatives to a book's claims,
//! through their values today, to the curves' pillars and the quotes.

use rayon::prelude::*;

use super::base_case::BaseCase;
use super::credit::PILLAR_NUDGE;
use super::rows::{Risk, risk_of};
use crate::pricing::input::Invalid;
use crate::pricing::valuation::Derivatives;
use crate::pricing::xva::evaluate::Simulator;
use crate::pricing::xva::exposure::{Gradient, Indicators, Profile, Projection, Response};
use crate::pricing::xva::portfolio::{Book, ValuationContext};
use crate::pricing::xva::valuers::{BookProjector, Duals};

/// The position of NPV in a [`Risk`]. Its derivative to every claim's value is 1.
const NPV: usize = 0;

impl BaseCase<'_> {
    /// The risk to each of the chain's factors, with volatilities held.
    pub(super) fn in_reverse(&self, Simulator { plan, valuers }: &Simulator) -> Result<Vec<Risk>, Invalid> {
        let (pricer, profile) = (self.pricer, &self.evaluation.profile.mean);
        let (context, weights) = (&pricer.context, pricer.parties.weights_of(plan));
        let mut figures: Vec<Derivatives> = vec![Derivatives::zero(context.market); Risk::default().len()];
        // A trade struck at par sits on the kink of today's exposure, where a central bump sees half of each side.
        let size =
            |date: usize| profile.get(date).map_or(0.0, |sums| sums.discounted_positive + sums.discounted_negative);
        let seeding = Indicators { plan, flat_today: size(0) <= 1e-5 * size(1) };
        for (book, valuer) in self.books.iter().zip(valuers) {
            let projector = BookProjector::new(valuer, &plan.grid)?;
            let projection = Projection::new(plan, &projector, &seeding, &[Response::Marginal])?;
            let pass =
                Profile::simulate(plan, std::slice::from_ref(valuer), &pricer.sampling, None, Some(&projection))?;
            let weight =
                |measurement: usize, channel| Duals::from(risk_of(0.0, weights.0[measurement].on_channel(channel)));
            let mut gradient = projection.gradient(Response::Marginal, &pass.projected, weight);
            gradient.book.by_item.iter_mut().for_each(|dual| dual[NPV] = 1.0);
            let values = claim_values(book, context)?;
            figures.par_iter_mut().enumerate().try_for_each(|(figure, derivatives)| {
                add_book(derivatives, book, context, &values, (&gradient, figure))
            })?;
        }
        // Each measurement's charge is in proportion to its deflator, and so to its discount factor.
        for (measurement, (weights, sums)) in weights.0.iter().zip(profile).enumerate() {
            for (derivatives, charge) in figures.iter_mut().zip(risk_of(0.0, weights.on_sums(sums))) {
                derivatives.curves.add(
                    &context.market.curves,
                    plan.grid.generator.curve,
                    plan.date_of(measurement),
                    charge,
                );
            }
        }
        for name in self.credit_names() {
            for (curve, pillar, moved) in &self.shared.credit.of(name)?.by_pillar {
                let risk = self.reweighed(self.parties_with(pricer.parties.clone(), name, moved), PILLAR_NUDGE)?;
                for (derivatives, risk) in figures.iter_mut().zip(risk) {
                    derivatives.curves.0[usize::from(curve.0)][*pillar] += risk;
                }
            }
        }
        let by_figure =
            figures.iter().map(|derivatives| self.shared.chain.risks(derivatives)).collect::<Result<Vec<_>, _>>()?;
        let factors = 0..self.shared.chain.factors().len();
        Ok(factors.map(|factor| std::array::from_fn(|figure| by_figure[figure][factor])).collect())
    }
}

/// Today's value of each of a linear book's items.
fn claim_values(book: &Book, context: &ValuationContext) -> Result<Vec<f64>, Invalid> {
    let mut claims = Vec::new();
    book.ladders.iter().try_for_each(|ladder| ladder.claims(context).map(|own| claims.extend(own)))?;
    book.shares.iter().try_for_each(|shares| shares.claim(context).map(|own| claims.push(own)))?;
    Ok(claims.into_iter().map(|claim| claim.value).collect())
}

/// A claim's value is a product, so its derivative to the logarithm of each factor is the value itself.
fn add_book(
    derivatives: &mut Derivatives,
    book: &Book,
    context: &ValuationContext,
    values: &[f64],
    (gradient, figure): (&Gradient, usize),
) -> Result<(), Invalid> {
    let (market, curves) = (context.market, &context.market.curves);
    let mut amounts = values.iter().zip(&gradient.book.by_item).map(|(value, dual)| value * dual[figure]);
    for ladder in &book.ladders {
        let mut total = 0.0;
        for (entry, amount) in ladder.entries.iter().zip(&mut amounts).filter(|(_, amount)| *amount != 0.0) {
            derivatives.curves.add(curves, entry.key.discount, entry.key.pay, amount);
            if let Some((curve, rate)) = entry.key.floating {
                derivatives.curves.add(curves, curve, rate.start, amount);
                derivatives.curves.add(curves, curve, rate.end, -amount);
            }
            total += amount;
        }
        derivatives.add_converted(market, &context.fx(ladder.currency)?, total);
    }
    for (shares, amount) in book.shares.iter().zip(amounts) {
        derivatives.add_share(&shares.forward.underlying, amount);
        derivatives.add_converted(market, &context.fx(shares.forward.strike.currency)?, amount);
    }
    for (curve, date, dual) in &gradient.book.by_discount {
        derivatives.curves.add(curves, *curve, *date, dual[figure]);
    }
    // A forward price is today's, times the ratio of the two currencies' discount factors.
    for (currency, date, dual) in &gradient.by_forward {
        derivatives.add_converted(market, &context.fx(*currency)?, dual[figure]);
        derivatives.curves.add(curves, context.discounting(*currency)?, *date, dual[figure]);
        derivatives.curves.add(curves, context.discounting(context.currency)?, *date, -dual[figure]);
    }
    Ok(())
}
