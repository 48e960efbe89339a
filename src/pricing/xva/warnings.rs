//! Doubts about one netting set and its evaluation.

use super::evaluate::{Evaluation, NettingSetPricer};
use super::exposure::margin_warnings;
use super::portfolio::{Book, Compiled, last_payment};
use crate::pricing::input::{Code, Invalid, Located, Note};
use crate::pricing::product::Trade;

impl NettingSetPricer<'_> {
    /// Every doubt about an evaluation of the set's own trades, with pointers from the set.
    pub fn warnings(&self, compiled: &Compiled, evaluation: &Evaluation) -> Result<Vec<Note>, Invalid> {
        Ok(self.cva_warnings(compiled, evaluation)?.into_iter().chain(self.unfunded_margin_warning()).collect())
    }

    /// The same, without those about funding.
    pub fn cva_warnings(&self, compiled: &Compiled, evaluation: &Evaluation) -> Result<Vec<Note>, Invalid> {
        let of_trades = compiled.warnings.clone().at("trades");
        let of_exposure = self.exposure_warnings(&compiled.books(), evaluation)?;
        Ok([of_trades, self.parties.proxy_warnings(), self.own_name_warnings(), of_exposure].concat())
    }

    /// A trade on a party's own name is worth most, or least, just when that party defaults.
    fn own_name_warnings(&self) -> Vec<Note> {
        let is_party = |name: &&str| *name == self.set.counterparty || Some(*name) == self.settings.own;
        let warning = |(number, trade): (usize, &Trade)| {
            let name = trade.reference_name().filter(is_party)?;
            let detail = format!(
                "`{name}` is a party to the set, but this trade takes its default to be a separate event; the adjustments miss the jump in its value at that default"
            );
            Some(Note::new(Code::Doubtful, detail).at(number).at("trades"))
        };
        self.set.trades.iter().filter_map(warning).collect()
    }

    fn unfunded_margin_warning(&self) -> Option<Note> {
        let (terms, funding) = (self.agreement?.initial_margin?, self.settings.funding);
        let is_funded =
            terms.funding_spread.is_some() || funding.borrow_spread.is_some() || funding.borrow_curve.is_some();
        let detail = "there is no `funding_spread` here and no borrowing spread in `funding`, so MVA is zero";
        (terms.is_posted() && !is_funded).then(|| Note::new(Code::Doubtful, detail).at("initial_margin").at("csa"))
    }

    /// Those that are about its dates, its paths and its CSA.
    pub fn exposure_warnings(&self, books: &[&Book], evaluation: &Evaluation) -> Result<Vec<Note>, Invalid> {
        let mut warnings = self.scheduler(books).warnings(&evaluation.schedule, self.settings.method)?;
        warnings.extend(evaluation.doubts.iter().cloned());
        let last = last_payment(books, self.context.market.as_of);
        let of_spread = self.context.spread_factor.and_then(|name| self.context.negative_hazard_warning(name, last));
        warnings.extend(of_spread.map(|note| note.at("spread_factor")));
        if let Some((csa, agreement)) = self.set.csa.as_ref().zip(self.agreement.as_ref()) {
            let detail = "with no `margin_period`, a default is closed out on the day of the last call, so the move in between is left out of exposure; `14D` is usual, and `0D` says that none is meant";
            let no_period = csa.margin_period.is_none().then(|| Note::new(Code::Doubtful, detail).at("margin_period"));
            warnings.extend(
                no_period.into_iter().chain(margin_warnings(&self.context, agreement)).map(|note| note.at("csa")),
            );
        }
        Ok(warnings)
    }
}
