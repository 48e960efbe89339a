//! From a list of trades to books, with every bad trade named.

use rayon::prelude::*;

use super::book::{Book, Frame};
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Progress};
use crate::pricing::market::{Currency, RateModel};
use crate::pricing::model::{forward_shock, quoted_value};
use crate::pricing::product::{Asset, Position, ResolvedTrade, Trade};
use crate::pricing::valuation::model_value;

/// How much of the market's `model` the trades need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    Values,
    Simulation,
}

/// One book for all the trades, or one each if they do not net, with their warnings.
pub fn compile(
    trades: &Entries<Trade>,
    netting: bool,
    frame: &Frame,
    needs: Needs,
    progress: &Progress,
) -> Result<(Vec<Book>, Vec<Note>), Invalid> {
    // The chunks depend on the count alone, so that thread count cannot change the order of sums.
    let chunk = (trades.len() / 8).max(64);
    let chunks = (0..trades.len().div_ceil(chunk)).into_par_iter().map(|number| {
        let (mut books, mut warnings, mut faults) =
            (vec![Book::default(); usize::from(netting)], Vec::new(), Faults::default());
        let mut checker = Checker { frame, needs, currencies: Vec::new() };
        for i in number * chunk..trades.len().min((number + 1) * chunk) {
            progress.advance(0)?;
            let resolved =
                trades.get(i).and_then(|trade| checker.resolve(trade).map_err(|invalid| trade.named(invalid)));
            let Some(trade) = faults.keep(resolved.at(i)) else { continue };
            let gap = trade.positions().find_map(|position| model_gap(frame, position));
            warnings.extend(trade.warnings(frame.market).chain(gap).map(|note| note.at(i)));
            match books.first_mut().filter(|_| netting) {
                Some(book) => trade.into_positions().for_each(|position| book.add(position, frame.market.as_of)),
                None => books.push(Book::of(trade, frame.market.as_of)),
            }
        }
        faults.finish().map(|()| (books, warnings))
    });
    let (books, warnings): (Vec<_>, Vec<_>) = Faults::collect(chunks.collect::<Vec<_>>())?.into_iter().unzip();
    let mut books: Vec<Book> = books.into_iter().flatten().collect();
    if netting {
        let mut parts = books.into_iter();
        let mut whole = parts.next().unwrap_or_default();
        parts.for_each(|part| whole.absorb(&part));
        books = vec![whole];
    }
    Ok((books, warnings.concat()))
}

/// A warning if the model misses, by more than 2%, the price of an option whose volatility is quoted.
fn model_gap(frame: &Frame, position: &Position) -> Option<Note> {
    position
        .last_date(frame.market.as_of)
        .filter(|_| matches!(position, Position::CapFloor(_) | Position::Swaption(_)))?;
    let (quoted, modelled) =
        (quoted_value(frame.market, position)?.ok()?, model_value(&frame.resolver(), position).ok()?);
    ((modelled - quoted).abs() > 0.02 * quoted.abs()).then(|| {
        let detail = format!("it is worth {modelled:.2} under the model, which is used here, and {quoted:.2} at quoted volatilities; calibrate the model to close the gap");
        Note::new(Code::Approximated, detail)
    })
}

/// Finds what the market lacks while the trade that needs it can still be named.
struct Checker<'a> {
    frame: &'a Frame<'a>,
    needs: Needs,
    /// Those already found complete.
    currencies: Vec<Currency>,
}

impl Checker<'_> {
    fn resolve(&mut self, trade: &Trade) -> Result<ResolvedTrade, Invalid> {
        let resolved = trade.resolve(&self.frame.resolver())?;
        resolved.positions().try_for_each(|position| self.check(trade, position))?;
        Ok(resolved)
    }

    fn check(&mut self, trade: &Trade, position: &Position) -> Result<(), Invalid> {
        let Frame { market, currency: base, .. } = *self.frame;
        if position.last_date(market.as_of).is_none() {
            return Ok(());
        }
        position.legs().iter().filter(|leg| !leg.flows.is_empty()).try_for_each(|leg| self.currency(leg.currency))?;
        match position {
            Position::Linear(_) => return Ok(()),
            Position::ShareForward(forward) if self.needs == Needs::Simulation => {
                market.dynamics.equity_volatility(&forward.underlying)?;
            }
            Position::ShareForward(_) => return Ok(()),
            Position::CapFloor(_) | Position::Swaption(_) => {
                market.dynamics.hull_white(position.currency())?;
            }
            Position::AssetOption(option) => {
                self.currency(option.currency)?;
                if let Asset::Currency(foreign) = option.asset {
                    self.currency(foreign)?;
                }
                forward_shock(market, option)?;
            }
            Position::Cds(_) => {
                return Err(Invalid::new(
                    Code::Unsupported,
                    format!("a `{}` has no exposure model; /v1/price values it", trade.tag()),
                )
                .at("type"));
            }
        }
        if self.needs == Needs::Simulation && matches!(market.dynamics.rates.get(&base), Some(RateModel::Cir(_))) {
            market.dynamics.hull_white(base)?;
        }
        Ok(())
    }

    fn currency(&mut self, currency: Currency) -> Result<(), Invalid> {
        if self.currencies.contains(&currency) {
            return Ok(());
        }
        let dynamics = &self.frame.market.dynamics;
        self.frame.conversion(currency)?;
        if self.needs == Needs::Simulation {
            dynamics.rate_model(currency)?;
            if currency != self.frame.currency {
                dynamics.hull_white(currency).and(dynamics.hull_white(self.frame.currency))?;
                dynamics.fx_volatilities(currency, self.frame.currency)?;
            }
        }
        self.currencies.push(currency);
        Ok(())
    }
}
