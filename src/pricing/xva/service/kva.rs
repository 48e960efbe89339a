//! Adds KVA to the report of a netting set or a candidate.

use std::sync::Arc;

use super::cache::Memo;
use super::report::NettingSetReport;
use crate::pricing::input::{Code, Entries, Invalid, Located, Note};
use crate::pricing::market::Currency;
use crate::pricing::product::Trade;
use crate::pricing::supervisory::{Part, SupervisoryTrade};
use crate::pricing::xva::analyses::CandidateReport;
use crate::pricing::xva::capital::{CapitalTerms, FutureEad, Supervised};
use crate::pricing::xva::evaluate::NettingSetPricer;
use crate::pricing::xva::portfolio::{Book, Compiled};

/// What a set's classified trades depend on, besides the set and the market.
#[derive(PartialEq)]
struct TradesKey(Currency);

/// One netting set under a request's `capital`.
pub struct Kva<'a> {
    terms: &'a CapitalTerms,
    position: usize,
    books: Vec<&'a Book>,
    trades: Arc<Vec<SupervisoryTrade>>,
}

impl<'a> Kva<'a> {
    /// Pointers are from the netting set.
    pub fn new(
        terms: &'a CapitalTerms,
        (pricer, compiled): (&NettingSetPricer, &'a Compiled),
        position: usize,
        memo: &Memo,
    ) -> Result<Self, Invalid> {
        let bytes = |trades: &Vec<SupervisoryTrade>| {
            trades.iter().map(|trade| size_of_val(trade) + trade.parts.capacity() * size_of::<Part>()).sum()
        };
        let trades = memo.get_or(TradesKey(pricer.context.currency), || pricer.classify(&pricer.set.trades), bytes)?;
        Ok(Self { terms, position, books: compiled.books(), trades })
    }

    fn future(&self, pricer: &NettingSetPricer, added: Option<Supervised>) -> Result<FutureEad, Invalid> {
        let own = Supervised { books: &self.books, trades: &self.trades };
        pricer.future_ead(own, added, (&self.terms.supervisory, &pricer.set.label(self.position)))
    }

    /// Gives the KVA as totals hold it. Errors point from the netting set, and warnings from the top of the request.
    pub fn add_to_set(
        &self,
        pricer: &NettingSetPricer,
        report: &mut NettingSetReport,
        warnings: &mut Vec<Note>,
    ) -> Result<Vec<f64>, Invalid> {
        let future = self.future(pricer, None)?;
        let ((capital, kva), annuity) = (self.terms.cost(pricer, &future)?, pricer.annuity(&self.books)?);
        report.figures = report.figures.clone().with_kva(&kva);
        report.running_bp = report.running_bp.map(|running| running.with_kva(&report.figures, annuity));
        report.capital = Some(capital);
        let note = |field| Note::new(Code::Unsupported, "KVA takes no account of this").at(field);
        let wrong_way = pricer.set.wrong_way_terms().map(note);
        warnings.extend([future.warnings, Vec::from_iter(wrong_way)].concat().at(self.position).at("netting_sets"));
        warnings.extend(future.terms_warnings.at("supervisory").at("capital"));
        Ok(kva)
    }

    /// Pointers are from the candidate.
    pub fn add_to_candidate(
        &self,
        pricer: &NettingSetPricer,
        trades: &Entries<Trade>,
        report: &mut CandidateReport,
        warnings: &mut Vec<Note>,
    ) -> Result<(), Invalid> {
        let NettingSetPricer { set, context, settings, sampling, .. } = pricer;
        let compiled = Compiled::new(trades, set.nets(), context, settings.method, sampling.progress).at("trades")?;
        let books = compiled.books();
        let future = self.future(pricer, Some(Supervised { books: &books, trades: &pricer.classify(trades)? }))?;
        let ((capital, kva), annuity) = (self.terms.cost(pricer, &future)?, pricer.annuity(&books)?);
        report.figures = report.figures.clone().with_kva(&kva);
        report.running_bp = report.running_bp.map(|running| running.with_kva(&report.figures, annuity));
        report.capital = Some(capital);
        warnings.extend(future.warnings.into_iter().filter(|note| note.pointer.starts_with("/trades")));
        let of_terms = future.terms_warnings.into_iter();
        warnings
            .extend(of_terms.map(|note| Note::new(note.code, format!("in `capital.supervisory`: {}", note.detail))));
        Ok(())
    }
}
