//! From a list of trades to books, with every bad trade named.

use rayon::prelude::*;

use super::book::{Book, TradeApart};
use super::context::ValuationContext;
use super::requirements::{Requirements, SimulatedAsset};
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Progress};
use crate::pricing::market::Currency;
use crate::pricing::model::quoted_value;
use crate::pricing::product::{Position, Settlement, Trade, check_ids};
use crate::pricing::supervisory::Classifier;
use crate::pricing::valuation::model_value;
use crate::pricing::xva::terms::Method;

/// A netting set's trades as books: one if they net, else one each.
#[derive(Debug, Default)]
pub struct Compiled {
    pub books: Vec<Book>,
    /// With pointers into the list of trades.
    pub warnings: Vec<Note>,
}

impl Compiled {
    pub fn new(
        trades: &Entries<Trade>,
        nets: bool,
        context: &ValuationContext,
        method: Method,
        progress: &Progress,
    ) -> Result<Self, Invalid> {
        let (compiled, ids) = rayon::join(|| compile(trades, nets, context, method, progress), || check_ids(trades));
        Faults::both(compiled, ids).map(|(compiled, ())| compiled)
    }

    pub fn books(&self) -> Vec<&Book> {
        self.books.iter().collect()
    }

    /// Roughly, for the cache's bound.
    pub fn bytes(&self) -> usize {
        self.books.iter().map(Book::bytes).sum::<usize>() + 200 * self.warnings.len()
    }
}

fn compile(
    trades: &Entries<Trade>,
    nets: bool,
    context: &ValuationContext,
    method: Method,
    progress: &Progress,
) -> Result<Compiled, Invalid> {
    // The chunks depend on the count alone, so that thread count cannot change the order of sums.
    let chunk = (trades.len() / 8).max(64);
    let classifier = context.scheduled.then(|| Classifier::new(context.resolver(), context.currency));
    let chunks = (0..trades.len().div_ceil(chunk)).into_par_iter().map(|number| {
        let mut compiler = Compiler {
            context,
            classifier: classifier.as_ref(),
            simulated: method == Method::MonteCarlo,
            checked: Vec::new(),
        };
        let (mut books, mut warnings, mut faults) = (Vec::<Book>::new(), Vec::new(), Faults::default());
        for i in number * chunk..trades.len().min((number + 1) * chunk) {
            progress.advance(0)?;
            if !nets || books.is_empty() {
                books.push(Book::default());
            }
            let last = books.len() - 1;
            let added = trades
                .get(i)
                .and_then(|trade| compiler.add(i, trade, &mut books[last]).map_err(|invalid| trade.named(invalid)));
            warnings.extend(faults.keep(added.at(i)).into_iter().flatten().map(|note| note.at(i)));
        }
        faults.finish().map(|()| (books, warnings))
    });
    let (books, warnings): (Vec<_>, Vec<_>) = Faults::collect(chunks.collect::<Vec<_>>())?.into_iter().unzip();
    let mut books: Vec<Book> = books.into_iter().flatten().collect();
    if nets {
        let mut parts = books.into_iter();
        let mut whole = parts.next().unwrap_or_default();
        parts.for_each(|part| whole.absorb(part, context.market.as_of));
        books = vec![whole];
    }
    Ok(Compiled { books, warnings: warnings.concat() })
}

/// Finds what the market lacks while the trade that needs it can still be named.
struct Compiler<'a> {
    context: &'a ValuationContext<'a>,
    /// Under the margin schedule.
    classifier: Option<&'a Classifier<'a>>,
    /// Whether paths will be drawn, which needs a model for every asset.
    simulated: bool,
    /// The currencies already found complete.
    checked: Vec<Currency>,
}

impl Compiler<'_> {
    /// Adds the trade in place `number` of its list, and gives its warnings.
    fn add(&mut self, number: usize, trade: &Trade, book: &mut Book) -> Result<Vec<Note>, Invalid> {
        let market = self.context.market;
        let resolved = trade.resolve(&self.context.resolver())?;
        book.reads_model |= resolved.reads_model;
        let optional = resolved.optional_break.filter(|_| self.context.optional_breaks);
        let broken = resolved.break_date.into_iter().chain(optional).min().map(|date| (date, resolved.currency()));
        let classified = self.classifier.map(|classifier| classifier.classify(trade, &resolved)).transpose()?;
        let (is_apart, headline) =
            (broken.is_some() || classified.is_some(), classified.and_then(|trade| trade.headline));
        let mut apart = is_apart.then(|| TradeApart { trade: number, book: Book::default(), broken, headline });
        let mut gap = None;
        for position in resolved.positions() {
            let Some(last_date) = position.last_date(market.as_of) else { continue };
            let requirements = Requirements::of(position, market.as_of).at("type")?;
            gap = gap.or(self.check(position, &requirements)?);
            let book = apart.as_mut().map_or(&mut *book, |apart| &mut apart.book);
            book.add(number, position, requirements, last_date, market.as_of);
        }
        apart.into_iter().for_each(|apart| book.add_apart(apart));
        let may_end_early = |position: &Position| match position {
            Position::Swaption(swaption) => swaption.settlement == Settlement::Physical,
            _ => matches!(position, Position::Bermudan(_)),
        };
        let detail = "the schedule keeps its margin on every path until its last date, even where it has lapsed or been cancelled, which overstates MVA";
        let overstated = self.classifier.is_some() && resolved.positions().any(may_end_early);
        let overstated = overstated.then(|| Note::new(Code::Approximated, detail));
        Ok(resolved.warnings(market).chain(gap).chain(overstated).collect())
    }

    /// Refuses what the market cannot value or simulate, and gives any doubt about an option's model.
    fn check(&mut self, position: &Position, requirements: &Requirements) -> Result<Option<Note>, Invalid> {
        match requirements {
            Requirements::Linear { legs, shares } => {
                legs.iter()
                    .filter(|leg| !leg.flows.is_empty())
                    .try_for_each(|leg| self.check_currency(leg.currency))?;
                shares.iter().try_for_each(|forward| self.check_share(&forward.underlying)).map(|()| None)
            }
            Requirements::Option(option) => {
                let dynamics = &self.context.market.dynamics;
                option.assets().try_for_each(|asset| match asset {
                    SimulatedAsset::Currency(currency) => self.check_currency(currency),
                    SimulatedAsset::Share(name) => self.check_share(&name),
                    SimulatedAsset::Inflation(name) if self.simulated => dynamics.inflation_model(&name).map(drop),
                    SimulatedAsset::Credit(name) if self.simulated => dynamics.credit_model(&name).map(drop),
                    SimulatedAsset::Inflation(_) | SimulatedAsset::Credit(_) => Ok(()),
                })?;
                self.check_gaussian()?;
                Ok(self.model_gap(position)?.or_else(|| self.credit_doubt(position)))
            }
        }
    }

    fn check_currency(&mut self, currency: Currency) -> Result<(), Invalid> {
        if !self.checked.contains(&currency) {
            self.context.conversion(currency)?;
            if self.simulated {
                self.context.check_model(currency)?;
            }
            self.checked.push(currency);
        }
        Ok(())
    }

    fn check_share(&self, name: &str) -> Result<(), Invalid> {
        if self.simulated {
            self.context.market.dynamics.equity_volatility(name)?;
        }
        self.check_gaussian()
    }

    /// CIR simulates nothing but linear trades in the reporting currency.
    fn check_gaussian(&self) -> Result<(), Invalid> {
        if self.simulated {
            self.context.market.dynamics.hull_white(self.context.currency)?;
        }
        Ok(())
    }

    /// That the model of a reference name does not suit the trade.
    fn credit_doubt(&self, position: &Position) -> Option<Note> {
        let market = self.context.market;
        let (name, has_index_factor) = match position {
            Position::Cds(cds) if self.simulated => (&cds.credit, cds.has_index_factor),
            Position::IssuerBond(bond) if self.simulated => (&bond.credit, false),
            _ => return None,
        };
        if has_index_factor && !market.dynamics.credit.get(name)?.is_index {
            let detail =
                format!("`{name}` is simulated as one name that defaults all at once; set `index` in its model");
            return Some(Note::new(Code::Doubtful, detail).at("index_factor"));
        }
        self.context.negative_hazard_warning(name, position.last_date(market.as_of)?)
    }

    /// A warning if the model misses, by more than 2%, the price of an option whose volatility is quoted.
    fn model_gap(&self, position: &Position) -> Result<Option<Note>, Invalid> {
        let modelled = model_value(&self.context.resolver(), position)?;
        let Some(Ok(quoted)) = quoted_value(self.context.market, position) else { return Ok(None) };
        Ok(((modelled - quoted).abs() > 0.02 * quoted.abs()).then(|| {
            let detail = format!("it is worth {modelled:.2} under the model, which is used here, and {quoted:.2} at quoted volatilities; calibrate the model to close the gap");
            Note::new(Code::Approximated, detail)
        }))
    }
}
