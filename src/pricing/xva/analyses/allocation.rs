//! A netting set's adjustments shared between its trades.
//!
//! A trade's share is its value on the paths where the set is exposed (Euler's rule), so a trade that hedges the
//! rest has a negative one. Collateral is shared in proportion to the values it follows, so that the shares add up.
//! Its marginal effect is the derivative to its size. The two differ where an adjustment does not scale with the book.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Located, Note};
use crate::pricing::xva::adjustments::{Adjustments, Weights, XvaAmounts};
use crate::pricing::xva::evaluate::{Evaluation, NettingSetPricer, Simulator};
use crate::pricing::xva::exposure::{Indicators, Profile, Projection, Quantiles, Response, Sums, Walk};
use crate::pricing::xva::portfolio::{Book, Requirements, keyed_amounts};
use crate::pricing::xva::simulation::Schedule;
use crate::pricing::xva::valuers::{BookProjector, Duals};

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
    /// Its share of MVA.
    #[serde(default)]
    #[schema(required)]
    pub mva: f64,
    /// The derivative of each of the set's adjustments to this trade's size, times that size. Under thresholds or wrong-way risk these do not sum to the set's.
    pub marginal: Adjustments,
}

/// What one trade, or one unit of an item, brings to its set.
#[derive(Clone, Copy, Default)]
struct Contribution {
    npv: f64,
    share: XvaAmounts,
    marginal: XvaAmounts,
}

impl Contribution {
    fn add(&mut self, size: f64, other: &Self) {
        self.npv += size * other.npv;
        self.share += other.share * size;
        self.marginal += other.marginal * size;
    }
}

impl NettingSetPricer<'_> {
    /// As [`Self::simulate`], with each trade's part.
    pub fn allocate(
        &self,
        books: &[&Book],
        schedule: Schedule,
        simulator: &Simulator,
        quantiles: Option<Quantiles>,
    ) -> Result<(Evaluation, Vec<TradeShare>), Invalid> {
        let (plan, weights) = (&simulator.plan, self.parties.weights_of(&simulator.plan));
        let (evaluation, mut trades) = if self.set.nets() {
            let projector = BookProjector::new(&simulator.valuers[0], &plan.grid)?;
            let (seeding, responses) =
                (Indicators { plan, flat_today: false }, [Response::Proportional, Response::Marginal]);
            let both = plan.collateral.is_some() && (self.is_weighted() || plan.initial_margin.is_some());
            let projection = Projection::new(plan, &projector, &seeding, &responses[..1 + usize::from(both)])?;
            let evaluation = self.simulate(books, schedule, simulator, quantiles, Some(&projection))?;
            let by_item = |response| {
                let weight = |measurement: usize, channel| weights.0[measurement].on_channel(channel).to_duals();
                projection.gradient(response, &evaluation.profile.projected, weight).book.by_item
            };
            let shares = by_item(Response::Proportional);
            let marginal = match both {
                true => by_item(Response::Marginal),
                false if self.is_weighted() => shares.clone(),
                false => self.with_paths(evaluation.paths).pathwise_marginals(simulator, &projector)?,
            };
            let trades = self.by_trade(books[0], &shares, &marginal)?;
            (evaluation, trades)
        } else {
            let evaluation = self.simulate(books, schedule, simulator, quantiles, None)?;
            let trades = self.with_paths(evaluation.paths).own_adjustments(books, simulator, &weights)?;
            (evaluation, trades)
        };
        spread_remainder(&mut trades, evaluation.totals.estimate.mean);
        let report =
            self.set.trades.iter().zip(trades).map(|((number, trade), Contribution { npv, share, marginal })| {
                let XvaAmounts { cva, dva, fca, fba, lva, mva } = share;
                TradeShare {
                    id: trade.label(number),
                    npv,
                    cva,
                    dva,
                    fca,
                    fba,
                    fva: share.fva(),
                    lva,
                    mva,
                    marginal: marginal.into(),
                }
            });
        Ok((evaluation, report.collect()))
    }

    /// A doubt about the marginal effects, with a pointer from the netting set.
    pub fn allocation_warning(&self, books: &[&Book]) -> Result<Option<Note>, Invalid> {
        if self.fx_jump.is_some() {
            let detail = "the trades' shares of CVA are those with no jump, scaled to the set's, and their `marginal` effects leave it out; price a candidate to see what one trade adds";
            return Ok(Some(Note::new(Code::Approximated, detail).at("fx_jump")));
        }
        if let Some(field) = self.set.wrong_way_terms().next()
            && self.agreement.is_some_and(|agreement| agreement.initial_margin.is_some())
        {
            let detail = "under initial margin, the trades' `marginal` effects leave out wrong-way risk; price a candidate to see it";
            return Ok(Some(Note::new(Code::Approximated, detail).at(field)));
        }
        let detail = "the trades' `marginal` effects leave out how each changes the gap under the minimum transfer, which is a large part of this set's exposure; price a candidate to see it";
        Ok(self.scheduler(books).gap_matters()?.then(|| Note::new(Code::Approximated, detail).at("csa")))
    }

    /// One reverse pass for each adjustment, since each has its own derivatives on every path.
    fn pathwise_marginals(
        &self,
        Simulator { plan, valuers }: &Simulator,
        projector: &BookProjector,
    ) -> Result<Vec<Duals>, Invalid> {
        self.pathwise(plan, &[&valuers[0]], |method| {
            let (mut by_item, amounts) = (Vec::<Duals>::new(), method.estimate().mean.to_array());
            for figure in (0..amounts.len()).filter(|&figure| figure == 0 || amounts[figure] != 0.0) {
                let unit = Duals::ith(figure, 1.0);
                let seeding = method.seeds(XvaAmounts::from_duals(unit));
                let projection = Projection::new(plan, projector, &seeding, &[Response::Marginal])?;
                let profile = Profile::simulate(plan, valuers, &self.sampling.uncounted(), None, Some(&projection))?;
                let own = projection.gradient(Response::Marginal, &profile.projected, |_, _| unit).book.by_item;
                by_item.resize(own.len(), Duals::zeros());
                by_item.iter_mut().zip(own).for_each(|(total, dual)| *total += dual);
            }
            Ok(by_item)
        })?
    }

    /// Without netting, each trade simply has its own adjustments.
    fn own_adjustments(
        &self,
        books: &[&Book],
        simulator: &Simulator,
        weights: &Weights,
    ) -> Result<Vec<Contribution>, Invalid> {
        let Simulator { plan, valuers } = simulator;
        let tally = || vec![XvaAmounts::default(); valuers.len()];
        let walks = || valuers.iter().map(|valuer| Walk::new(plan, &[valuer])).collect::<Vec<_>>();
        let paths = (&*plan.grid.generator, &plan.history(valuers));
        let sums = self.sampling.uncounted().run(paths, tally, walks, |paths, sums, walks| {
            for point in 0..plan.grid.points.len() {
                for (walk, sum) in walks.iter_mut().zip(&mut *sums) {
                    walk.measure(point, paths, |exposure, paths, _| {
                        *sum += weights.0[exposure.measurement].on_sums(&Sums::of(plan, paths, exposure))
                    });
                }
            }
        })?;
        let own = |(i, book): (usize, &&Book)| {
            let mean = sums.iter().map(|sums| sums[i]).sum::<XvaAmounts>() * (self.sampling.paths as f64).recip();
            Ok(Contribution { npv: book.npv(&self.context)?, share: mean, marginal: mean })
        };
        books.iter().enumerate().map(own).collect()
    }

    /// From the derivatives to a book's items to the trades that they came from.
    fn by_trade(&self, book: &Book, shares: &[Duals], marginal: &[Duals]) -> Result<Vec<Contribution>, Invalid> {
        let (context, market, trades) = (&self.context, self.context.market, &self.set.trades);
        let of_item = |item: usize, npv: f64, scale: f64| {
            let [share, marginal] = [shares, marginal].map(|by_item| XvaAmounts::from_duals(by_item[item]) * scale);
            Contribution { npv, share, marginal }
        };
        // Per unit of each entry's amount.
        let mut by_entry: Vec<Vec<Contribution>> = Vec::new();
        for (number, ladder) in book.ladders.iter().enumerate() {
            let conversion = context.conversion(ladder.currency)?;
            let values = ladder.entries.iter().map(|entry| conversion * entry.key.unit_value(market));
            by_entry.push(
                (book.first_entry(number)..).zip(values).map(|(item, value)| of_item(item, value, value)).collect(),
            );
        }
        let of_flows = |number: usize| {
            let (resolved, mut total) = (trades.get(number)?.resolve(&context.resolver())?, Contribution::default());
            let is_netted = book.apart.binary_search_by_key(&number, |apart| apart.trade).is_err();
            for part in resolved.positions().filter(|part| is_netted && part.last_date(market.as_of).is_some()) {
                let Requirements::Linear { legs, .. } = Requirements::of(part, market.as_of)? else { continue };
                for leg in legs {
                    let Some(ladder) = book.ladders.iter().position(|ladder| ladder.currency == leg.currency) else {
                        continue;
                    };
                    let amounts = leg.flows.iter().map(|flow| keyed_amounts(leg, flow));
                    for (key, amount) in amounts.flat_map(|(known, grown)| [Some(known), grown]).flatten() {
                        book.ladders[ladder].find(&key).inspect(|entry| total.add(amount, &by_entry[ladder][*entry]));
                    }
                }
            }
            Ok(total)
        };
        let mut by_trade: Vec<Contribution> =
            (0..trades.len()).into_par_iter().with_min_len(64).map(of_flows).collect::<Result<_, Invalid>>()?;
        for (item, shares) in (book.first_share()..).zip(&book.shares) {
            let value = shares.claim(context)?.value;
            by_trade[shares.trade].add(1.0, &of_item(item, value, value));
        }
        for (item, option) in (book.first_option()..).zip(&book.options) {
            by_trade[option.trade].add(1.0, &of_item(item, option.npv(context)?, 1.0));
        }
        for (item, apart) in (book.first_apart()..).zip(&book.apart) {
            by_trade[apart.trade].add(1.0, &of_item(item, apart.book.npv(context)?, 1.0));
        }
        Ok(by_trade)
    }
}

/// What no trade's value explains (a minimum transfer, an independent amount, wrong-way risk) goes to
/// each in proportion to the size of its share.
fn spread_remainder(trades: &mut [Contribution], total: XvaAmounts) {
    let remainder = total - trades.iter().map(|trade| trade.share).sum();
    let gross: XvaAmounts = trades.iter().map(|trade| trade.share.zip(trade.share, |share, _| share.abs())).sum();
    let even = (trades.len() as f64).recip();
    for Contribution { share, .. } in trades {
        let part = share.zip(gross, |share, gross| if gross > 0.0 { share.abs() / gross } else { even });
        *share += part.zip(remainder, |part, remainder| part * remainder);
    }
}
