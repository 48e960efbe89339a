//! What some books read from a market, so that a bump that misses all of it needs no run.

use std::collections::BTreeSet;

use super::book::{Book, Needs};
use super::context::ValuationContext;
use super::requirements::SimulatedAsset;
use crate::pricing::input::Invalid;
use crate::pricing::market::{Currency, Curve, CurveId, Factor, Market};
use crate::pricing::time::Date;

pub struct MarketDependencies<'a> {
    context: ValuationContext<'a>,
    curves: BTreeSet<CurveId>,
    currencies: BTreeSet<Currency>,
    shares: Vec<String>,
    pub price_indices: Vec<String>,
    /// The credit curves whose hazard rates are simulated.
    pub references: Vec<String>,
    /// Every pillar up to the last date needed, and that date: a curve that moves, moves on one of them.
    dates: BTreeSet<Date>,
}

impl<'a> MarketDependencies<'a> {
    /// `margin_currencies` are those of the collateral, and `profile` the dates on which the books are valued.
    pub fn of(
        books: &[&Book],
        context: &ValuationContext<'a>,
        margin_currencies: impl Iterator<Item = Currency>,
        profile: &[Date],
    ) -> Result<Self, Invalid> {
        let market = context.market;
        let mut currencies: BTreeSet<Currency> = margin_currencies.chain([context.currency]).collect();
        let (mut shares, mut price_indices, mut references) = (Vec::new(), Vec::new(), Vec::new());
        for asset in Needs::of(books, context).assets.into_keys() {
            match asset {
                SimulatedAsset::Currency(currency) => currencies.extend([currency]),
                SimulatedAsset::Share(name) => shares.push(name),
                SimulatedAsset::Inflation(name) => price_indices.push(name),
                SimulatedAsset::Credit(name) => references.push(name),
            }
        }
        let mut reads = Vec::new();
        for book in books.iter().flat_map(|book| book.with_parts()) {
            for key in book.ladders.iter().flat_map(|ladder| &ladder.entries).map(|entry| entry.key) {
                reads.push((key.discount, key.pay));
                reads.extend(key.floating.map(|(curve, rate)| (curve, rate.start.max(rate.end))));
            }
            reads.extend(book.options.iter().flat_map(|option| &option.requirements.curves));
        }
        let last = reads.iter().map(|(_, date)| date).chain(profile).max().copied().unwrap_or(market.as_of) + 1;
        let pillars = market.curves.0.iter().flat_map(Curve::pillars).filter(|pillar| *pillar < last);
        let discounting = currencies.iter().map(|currency| context.discounting(*currency));
        let curves = reads.into_iter().map(|(curve, _)| Ok(curve)).chain(discounting).collect::<Result<_, _>>()?;
        Ok(Self {
            context: *context,
            curves,
            currencies,
            shares,
            price_indices,
            references,
            dates: pillars.chain([last]).collect(),
        })
    }

    /// The model's factors that move the books.
    pub fn factors(&self) -> impl Iterator<Item = Factor> {
        let ValuationContext { market, currency: reporting, .. } = self.context;
        let route =
            move |currency: &Currency| market.dynamics.fx_volatilities(*currency, reporting).unwrap_or_default();
        let pairs = self.currencies.iter().flat_map(route).map(|(pair, _)| pair);
        let rates = self.currencies.iter().copied().map(Factor::Rate);
        pairs
            .chain(rates)
            .chain(self.shares.iter().cloned().map(Factor::Equity))
            .chain(self.price_indices.iter().cloned().map(Factor::Inflation))
            .chain(self.references.iter().cloned().map(Factor::Credit))
    }

    /// The curve points and prices that the books read, as they stand in a market.
    pub fn levels(&self, market: &Market) -> Result<Vec<f64>, Invalid> {
        let context = ValuationContext { market, ..self.context };
        let points = |curve: &CurveId| {
            let curve = &market.curves[*curve];
            self.dates.iter().map(move |date| Ok(curve.log_discount(*date)))
        };
        let fx = self.currencies.iter().map(|currency| context.conversion(*currency));
        let shares = self.shares.iter().map(|name| market.equity(name).map(|share| share.spot));
        let mut levels = self.curves.iter().flat_map(points).chain(fx).chain(shares).collect::<Result<Vec<_>, _>>()?;
        for name in &self.price_indices {
            levels.extend(market.inflation_curve(name)?.pillars.iter().map(|(_, growth)| growth));
        }
        for name in &self.references {
            levels.extend(market.credit_curve(name)?.survival.nodes());
        }
        Ok(levels)
    }
}
