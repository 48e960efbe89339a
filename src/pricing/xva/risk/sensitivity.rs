//! How a netting set's adjustments move with each quote, on the run's own paths and dates.

use rayon::prelude::*;

use super::base_case::BaseCase;
use super::rows::{Risk, SensitivityMethod, XvaSensitivity, slope};
use crate::pricing::input::Invalid;
use crate::pricing::market::{CreditCurve, Curve, Market};
use crate::pricing::time::Date;
use crate::pricing::valuation::{BASIS_POINT, NUDGE, RiskFactor, RiskKind, without_idle};
use crate::pricing::xva::adjustments::{Parties, XvaTotals};
use crate::pricing::xva::evaluate::{NettingSetPricer, Simulator};
use crate::pricing::xva::exposure::margin_currencies;
use crate::pricing::xva::portfolio::{Compiled, MarketDependencies, ValuationContext};
use crate::pricing::xva::simulation::PathModel;
use crate::pricing::xva::terms::Spreads;

impl BaseCase<'_> {
    pub fn sensitivities(&self) -> Result<(SensitivityMethod, Vec<XvaSensitivity>), Invalid> {
        let factors = self.shared.chain.factors();
        let (context, dates) = (&self.pricer.context, &self.evaluation.schedule.dates);
        let of_collateral = margin_currencies(context, self.pricer.agreement.as_ref());
        let reads = MarketDependencies::of(self.books, context, of_collateral.into_iter(), dates)?;
        let differentiable = self.simulator.filter(|simulator| self.is_differentiable(simulator));
        let one = |(number, factor): (usize, &RiskFactor)| match factor.kind {
            RiskKind::Volatility if !reads.factors().any(|needed| needed.to_string() == factor.name) => {
                Ok(Risk::default())
            }
            RiskKind::Inflation if !reads.price_indices.contains(&factor.name) => Ok(Risk::default()),
            RiskKind::Volatility if differentiable.is_some() => self.nudged(factor),
            _ if differentiable.is_some() => Ok(Risk::default()),
            _ => self.bumped(number, &reads),
        };
        let (reverse, forward) = rayon::join(
            || differentiable.map(|simulator| self.in_reverse(simulator)).transpose(),
            || factors.par_iter().enumerate().map(one).collect::<Result<Vec<Risk>, Invalid>>(),
        );
        let mut rows: Vec<(RiskFactor, Risk)> = factors.iter().cloned().zip(forward?).collect();
        for ((factor, risk), exact) in rows.iter_mut().zip(reverse?.into_iter().flatten()) {
            *risk = if factor.kind == RiskKind::Volatility { *risk } else { exact };
        }
        rows.extend(self.credit_rows(&reads.references)?.into_iter().chain(self.funding_rows()?));
        rows.sort_by_cached_key(|(factor, _)| factor.key());
        let method = if differentiable.is_some() { SensitivityMethod::Adjoint } else { SensitivityMethod::Bump };
        Ok((method, without_idle(rows, |risk| *risk == Risk::default()).into_iter().map(XvaSensitivity::new).collect()))
    }

    /// Exercise and transfer thresholds jump, which a path's derivative would miss.
    fn is_differentiable(&self, simulator: &Simulator) -> bool {
        let smooth = self.pricer.agreement.is_none_or(|agreement| {
            !agreement.has_memory()
                && agreement.rate_excess == 0.0
                && agreement.initial_margin.is_none_or(|terms| terms.scales_with_book())
        });
        let linear = self.books.iter().all(|book| book.options.is_empty() && book.apart.is_empty())
            && matches!(simulator.plan.grid.generator.model, PathModel::Gaussian(_));
        smooth && linear && self.pricer.is_weighted()
    }

    fn credit_rows(&self, references: &[String]) -> Result<Vec<(RiskFactor, Risk)>, Invalid> {
        let mut rows = self.reference_rows(references)?;
        for name in self.credit_names().into_iter().filter(|name| references.iter().all(|other| other != name)) {
            for (factor, curve) in &self.shared.credit.of(name)?.by_quote {
                rows.push((
                    factor.clone(),
                    self.reweighed(self.parties_with(self.pricer.parties.clone(), name, curve), NUDGE)?,
                ));
            }
        }
        Ok(rows)
    }

    fn funding_rows(&self) -> Result<Vec<(RiskFactor, Risk)>, Invalid> {
        type Side = fn(&mut Spreads) -> &mut Curve;
        let sides: [(&str, Side); 2] =
            [("borrow", |spreads| &mut spreads.borrow), ("lend", |spreads| &mut spreads.lend)];
        let (as_of, mut rows) = (self.pricer.context.market.as_of, Vec::new());
        for (name, side) in sides {
            let pillars: Vec<Date> = side(&mut self.pricer.parties.spreads.clone()).pillars().collect();
            for (position, date) in pillars.iter().enumerate() {
                let mut parties = self.pricer.parties.clone();
                side(&mut parties.spreads).nodes_mut()[position] -= NUDGE * BASIS_POINT * as_of.years_to(*date);
                let label = if pillars.len() == 1 { "spread".to_owned() } else { format!("spread {date}") };
                rows.push((
                    RiskFactor::new(RiskKind::Funding, name, label, position, BASIS_POINT),
                    self.reweighed(parties, NUDGE)?,
                ));
            }
        }
        Ok(rows)
    }

    /// The same trades, dates and draws in another market.
    pub fn rerun(&self, market: &Market, parties: Parties) -> Result<XvaTotals, Invalid> {
        let pricer = NettingSetPricer {
            context: ValuationContext { market, ..self.pricer.context },
            parties,
            ..self.pricer.clone()
        };
        let NettingSetPricer { set, context, settings, sampling, .. } = &pricer;
        let afresh = self.books.iter().any(|book| book.reads_model);
        let compiled = afresh
            .then(|| Compiled::new(&set.trades, set.nets(), context, settings.method, sampling.progress))
            .transpose()?;
        let books = compiled.as_ref().map_or_else(|| self.books.to_vec(), Compiled::books);
        Ok(pricer.evaluate(&books, Some(self.evaluation.schedule.clone()))?.totals)
    }

    /// A volatility moves the paths themselves, so its derivative is one more run, a hair's breadth away.
    fn nudged(&self, factor: &RiskFactor) -> Result<Risk, Invalid> {
        let mut market = self.shared.credit.rates_only().clone();
        let moved = market.dynamics.factors().find(|candidate| candidate.to_string() == factor.name);
        moved.iter().for_each(|moved| market.dynamics.shift_volatility(moved, NUDGE * factor.shift));
        Ok(slope(&self.rerun(&market, self.pricer.parties.clone())?, &self.evaluation.totals, NUDGE))
    }

    fn bumped(&self, number: usize, reads: &MarketDependencies) -> Result<Risk, Invalid> {
        let (chain, spec) = (&self.shared.chain, &self.shared.chain.shifter.calibrated.spec);
        let [up, down] = chain.bumped(number)?.each_ref().map(|market| self.with_references(market, &reads.references));
        let markets = [up?, down?];
        let [up, down] = markets.each_ref().map(|market| {
            let curves = self.credit_names().into_iter().map(|name| Ok((name, spec.credit[name].curve(market)?)));
            curves.collect::<Result<Vec<_>, Invalid>>()
        });
        let (up, down) = (up?, down?);
        let parties = |curves| self.with_curves(curves);
        if chain.factors()[number].kind != RiskKind::Volatility
            && reads.levels(&markets[0])? == reads.levels(&markets[1])?
        {
            let same_credit = up.iter().zip(&down).all(|(a, b)| a.1.survival.nodes() == b.1.survival.nodes());
            return if same_credit { Ok(Risk::default()) } else { self.reweighed(parties(&up), 1.0) };
        }
        Ok(slope(&self.rerun(&markets[0], parties(&up))?, &self.rerun(&markets[1], parties(&down))?, 2.0))
    }

    fn with_curves<'b>(&'b self, curves: &'b [(&str, CreditCurve)]) -> Parties<'b> {
        curves
            .iter()
            .fold(self.pricer.parties.clone(), |parties, (name, curve)| self.parties_with(parties, name, curve))
    }
}
