//! Netting sets with each trade valued and classified, for the formulas that need no simulation.

use std::collections::HashSet;

use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Progress, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Market};
use crate::pricing::supervisory::{Classifier, Headline, SupervisoryTerms, SupervisoryTrade};
use crate::pricing::valuation::value_in;
use crate::pricing::xva::portfolio::ValuationContext;
use crate::pricing::xva::terms::{MarginTerms, RECEIVED, SupervisoryCsa, check_list};
use crate::pricing::xva::{NettingSet, Sets, initial_margin_received};

pub struct ValuedTrade {
    pub id: String,
    /// In the reporting currency, as `/v1/price` gives it under the set's collateral.
    pub value: f64,
    pub terms: SupervisoryTrade,
    /// Of one unit of its headline's size.
    pub price: f64,
}

impl ValuedTrade {
    pub fn priced_headline(&self) -> Option<(&Headline, f64)> {
        Some((self.terms.headline.as_ref()?, self.price))
    }
}

pub struct ValuedSet<'a> {
    pub id: String,
    pub set: &'a NettingSet,
    pub classifier: Classifier<'a>,
    pub trades: Vec<ValuedTrade>,
    /// With pointers from the netting set.
    pub warnings: Vec<Note>,
    progress: &'a Progress,
}

impl<'a> ValuedSet<'a> {
    /// Pointers are from the netting set.
    fn new(
        market: &'a Market,
        currency: Currency,
        (position, set): (usize, &'a NettingSet),
        progress: &'a Progress,
    ) -> Result<Self, Invalid> {
        let resolver = ValuationContext::plain(market, currency, set.csa.as_ref()).resolver();
        let classifier = Classifier::new(resolver, currency);
        let trades = classifier.each(&set.trades, progress, |number, trade, resolved, terms| {
            let price = terms.headline.as_ref().map_or(Ok(0.0), |headline| classifier.price(&headline.size.asset))?;
            let value = value_in(&resolver, resolved, currency)?;
            let warnings: Vec<Note> = resolved.warnings(market).map(|note| note.at(number).at("trades")).collect();
            Ok((ValuedTrade { id: trade.label(number), value, terms, price }, warnings))
        });
        let (trades, ()) = Faults::both(trades.at("trades"), set.check_terms())?;
        let (trades, warnings): (Vec<_>, Vec<_>) = trades.into_iter().unzip();
        let warnings = warnings.into_iter().flatten().collect();
        Ok(Self { id: set.label(position), set, classifier, trades, warnings, progress })
    }

    /// Its collateral terms, with warnings that point from the set. Unless `terms` say what initial margin we hold, it is
    /// what the CSA calls for.
    pub fn csa(&self, terms: &SupervisoryTerms) -> Result<(SupervisoryCsa, Vec<Note>), Invalid> {
        let (mut terms, mut warnings) = (terms.of_set(&self.id), Vec::new());
        let is_received = self.margin_terms()?.is_some_and(|margin| margin.thresholds[RECEIVED].is_finite());
        if is_received && terms.initial_margin_held.is_none() {
            match initial_margin_received(
                self.classifier.resolver.market,
                self.classifier.currency,
                self.set,
                self.progress,
            ) {
                Ok(received) => terms.initial_margin_held = Some(received),
                Err(lack) => {
                    let detail = format!("none is counted unless you give `initial_margin_held`, since {lack}");
                    warnings.push(Note::new(Code::MissingData, detail).at("initial_margin").at("csa"));
                }
            }
        }
        let (csa, of_csa) = SupervisoryCsa::new(self.set, &terms, self.trades.len(), &self.classifier)?;
        Ok((csa, [of_csa, warnings].concat()))
    }

    pub fn margin_terms(&self) -> Result<Option<MarginTerms>, Invalid> {
        self.set.csa.as_ref().and_then(|csa| csa.initial_margin.as_ref()).map(|margin| margin.terms(1.0)).transpose()
    }

    /// The trades that net with each other: all of them, or else each alone.
    pub fn groups(&self) -> Vec<&[ValuedTrade]> {
        if self.set.nets() { vec![&self.trades] } else { self.trades.chunks(1).collect() }
    }
}

/// `work` on each of a request's `netting_sets`. Pointers are from the top of the request.
pub fn each_valued<T: Send>(
    market: Option<&Market>,
    sets: Option<&Sets>,
    currency: Currency,
    progress: &Progress,
    work: impl Fn(usize, ValuedSet) -> Result<T, Invalid> + Sync,
) -> Result<Vec<T>, Invalid> {
    let Some(sets) = sets else { return Ok(Vec::new()) };
    let market =
        market.ok_or_else(|| Invalid::new(Code::MissingField, "`netting_sets` need a `market`").at("market"))?;
    check_list(sets.list()).at("netting_sets")?;
    progress.expect(sets.list().len() as u64);
    sets.each(|position, set| {
        let answer = work(position, ValuedSet::new(market, currency, (position, set), progress)?)?;
        progress.advance(1).map(|()| answer)
    })
}

/// The labels of a request's `netting_sets`, and then of its `supervisory_sets`. Each of those is given by its position,
/// its `id` and its number of trades.
pub fn labels<'a>(
    sets: Option<&Sets>,
    posted: impl Iterator<Item = (usize, Option<&'a String>, usize)>,
) -> Result<Vec<String>, Invalid> {
    let own = sets.map_or(0, |sets| sets.list().len());
    let mut labels: Vec<String> =
        sets.iter().flat_map(|sets| sets.list().iter()).map(|(position, set)| set.label(position)).collect();
    let (mut seen, mut trades): (HashSet<String>, usize) = (labels.iter().cloned().collect(), 0);
    for (position, id, count) in posted {
        let label = posted_label(id, own + position);
        ensure(seen.insert(label.clone()), "id", Code::Conflict, || format!("`{label}` names two netting sets"))
            .at(position)
            .at("supervisory_sets")?;
        labels.push(label);
        trades += count;
    }
    at_most("supervisory_sets", labels.len(), limits::NETTING_SETS, "netting sets")?;
    at_most("supervisory_sets", trades, limits::TRADES, "trades")?;
    Ok(labels)
}

/// Its `id`, or else its `number`.
pub fn posted_label(id: Option<&String>, number: usize) -> String {
    id.cloned().unwrap_or_else(|| number.to_string())
}

/// Refuses a request with nothing to work on.
pub fn check_some(sets: Option<&Sets>, posted: usize) -> Result<(), Invalid> {
    let any = posted + sets.map_or(0, |sets| sets.list().len()) > 0;
    ensure(any, "netting_sets", Code::MissingField, || "give `netting_sets` or `supervisory_sets`")
}
