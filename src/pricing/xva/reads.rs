//! What some books read from a market, so that a bump that misses all of it needs no run.

use std::collections::BTreeSet;

use super::book::{Book, Frame};
use crate::pricing::input::Invalid;
use crate::pricing::market::{Currency, Curve, CurveId, Factor, Market};
use crate::pricing::product::{Asset, Position};
use crate::pricing::time::Date;

pub struct Reads<'a> {
    frame: Frame<'a>,
    curves: BTreeSet<CurveId>,
    currencies: BTreeSet<Currency>,
    pub factors: BTreeSet<Factor>,
    /// Every pillar up to the last date needed, and that date: a curve that moves, moves on one of them.
    dates: BTreeSet<Date>,
}

impl<'a> Reads<'a> {
    pub fn of(books: &[&Book], frame: &Frame<'a>, profile: &[Date]) -> Result<Self, Invalid> {
        let market = frame.market;
        let (mut reads, mut currencies, mut shares) = (Vec::new(), BTreeSet::from([frame.currency]), BTreeSet::new());
        for book in books {
            currencies.extend(
                book.ledgers.iter().map(|ledger| ledger.currency).chain(book.options.iter().map(Position::currency)),
            );
            shares.extend(book.shares.iter().map(|forward| forward.underlying.clone()));
            for key in book.ledgers.iter().flat_map(|ledger| &ledger.entries).map(|entry| entry.key) {
                reads.extend(
                    [(key.discount, key.pay)]
                        .into_iter()
                        .chain(key.floating.map(|(curve, rate)| (curve, rate.start.max(rate.end)))),
                );
            }
            for position in &book.options {
                reads.extend(position.needs());
                let Position::AssetOption(option) = position else { continue };
                match &option.asset {
                    Asset::Share(name) => shares.insert(name.clone()),
                    Asset::Currency(currency) => currencies.insert(*currency),
                };
            }
        }
        let last = reads.iter().map(|(_, date)| date).chain(profile).max().copied().unwrap_or(market.as_of) + 1;
        let pillars = market.curves.0.iter().flat_map(Curve::pillars).filter(|pillar| *pillar < last);
        let own_curves =
            currencies.iter().map(|currency| frame.discounting(*currency)).collect::<Result<Vec<_>, _>>()?;
        let pairs = currencies
            .iter()
            .flat_map(|currency| market.dynamics.fx_volatilities(*currency, frame.currency).unwrap_or_default());
        let factors = pairs
            .map(|(pair, _)| pair)
            .chain(currencies.iter().copied().map(Factor::Rate))
            .chain(shares.into_iter().map(Factor::Equity));
        Ok(Self {
            frame: *frame,
            curves: reads.into_iter().map(|(curve, _)| curve).chain(own_curves).collect(),
            factors: factors.collect(),
            currencies,
            dates: pillars.chain([last]).collect(),
        })
    }

    /// Those numbers in a market.
    pub fn levels(&self, market: &Market) -> Result<Vec<f64>, Invalid> {
        let frame = Frame { market, ..self.frame };
        let curves = self
            .curves
            .iter()
            .flat_map(|curve| self.dates.iter().map(|date| Ok(market.curves[*curve].log_discount(*date))));
        let shares = self.factors.iter().filter_map(|factor| {
            if let Factor::Equity(name) = factor { Some(market.equity(name).map(|share| share.spot)) } else { None }
        });
        curves.chain(self.currencies.iter().map(|currency| frame.conversion(*currency))).chain(shares).collect()
    }
}
