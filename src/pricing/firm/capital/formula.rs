//! Capital on an exposure at default that a formula gives: SA-CCR, or the current exposure method.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::book::Book;
use super::charges::CvaCharge;
use super::current_exposure::current_exposure;
use super::exposure::{Exposure, NETTING_SETS, Source, wrong_way_warning};
use super::kva::Kva;
use super::report::CounterpartyCapital;
use super::request::{CapitalRequest, EadMethod};
use crate::pricing::firm::sa_ccr::Assessor;
use crate::pricing::firm::valued::{ValuedSet, ValuedTrade, each_valued};
use crate::pricing::input::{Code, Invalid, Located, Note, at_most, distinct, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Version};
use crate::pricing::supervisory::{CAPITAL_RATIO, Product, WeightedEad, effective_maturity};
use crate::pricing::time::Date;
use crate::pricing::xva::{FutureEad, Sets, future_ead};

/// One netting set under a formula.
#[derive(Debug, Serialize, ToSchema)]
pub struct FormulaSetCapital {
    /// Its `id`, or else its position.
    pub id: String,
    /// Its counterparty.
    pub counterparty: String,
    /// The end of its last trade.
    pub maturity: Date,
    /// Under SA-CCR after collateral, and under the current exposure method before it.
    pub replacement_cost: f64,
    /// Potential future exposure: the add-on, after SA-CCR's multiplier or the net-to-gross ratio.
    pub pfe: f64,
    /// Its exposure at default.
    pub ead: f64,
    /// Its trades' years to run, weighted by notional; at least 1. Trades that do not net each count at their own.
    pub effective_maturity: f64,
    /// The capital against default.
    pub default_capital: f64,
}

/// A book's capital under SA-CCR or the current exposure method. The two charges for CVA risk are alternatives, each held on top of `default_capital`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct FormulaCapitalResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The stored portfolio's version, if one was used.
    pub portfolio: Option<Version>,
    /// The currency of every amount.
    pub currency: Currency,
    /// The formula.
    pub ead_method: EadMethod,
    /// The book's exposure at default.
    pub ead: f64,
    /// The capital against default.
    pub default_capital: f64,
    /// The same as risk-weighted assets: 12.5 times as much.
    pub default_rwa: f64,
    /// Basel III's standardised charge for CVA risk.
    pub standardised: CvaCharge,
    /// The basic approach that replaced it.
    pub ba_cva: CvaCharge,
    /// The lifetime cost of capital, on request.
    pub kva: Option<Kva>,
    /// In the order they first appear.
    pub counterparties: Vec<CounterpartyCapital>,
    /// In the order given.
    pub netting_sets: Vec<FormulaSetCapital>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// One netting set's exposure at default.
#[derive(Default)]
pub struct FormulaEad {
    pub today: WeightedEad,
    /// If KVA is asked for.
    pub future: Option<FutureEad>,
    replacement_cost: f64,
    pfe: f64,
    effective_maturity: f64,
    /// With pointers from the request's `supervisory`.
    terms_warnings: Vec<Note>,
}

pub fn formula_capital(source: &Source, sets: Option<&Sets>) -> Result<FormulaCapitalResponse, Invalid> {
    let (request, market) = (source.request, source.markets[0]);
    check(request, sets.map_or(0, |sets| sets.list().len()))?;
    if let Some(sets) = sets.filter(|_| request.kva.is_some()) {
        request.simulation.check(market.as_of).at("simulation")?;
        let work = sets.list().len() * 200 * request.simulation.paths()?;
        at_most("simulation", work, limits::VALUATIONS, "paths times dates times netting sets")?;
    }
    let exposures = each_valued(Some(market), sets, request.currency, source.progress, |position, set| {
        source.by_formula(position, &set)
    })?;
    let book = Book::new(market, source.discount, request, exposures)?;
    let standing = book.standing(0, 0.0);
    let formulas = || book.sets.iter().filter_map(|set| Some((set, set.formula.as_ref()?)));
    let netting_sets = formulas().enumerate().map(|(position, (set, formula))| FormulaSetCapital {
        id: set.id.clone(),
        counterparty: set.counterparty.clone(),
        maturity: set.maturity,
        replacement_cost: formula.replacement_cost,
        pfe: formula.pfe,
        ead: formula.today.ead,
        effective_maturity: formula.effective_maturity,
        default_capital: book.default_capital(position, formula.today),
    });
    let of_terms = distinct(formulas().flat_map(|(_, formula)| formula.terms_warnings.clone())).at("supervisory");
    Ok(FormulaCapitalResponse {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        portfolio: sets.and_then(Sets::version),
        currency: request.currency,
        ead_method: request.ead_method,
        ead: standing.ead,
        default_capital: standing.default_capital,
        default_rwa: standing.default_capital / CAPITAL_RATIO,
        standardised: book.standardised(&standing, 0.0),
        ba_cva: book.ba_cva(&standing, 0.0),
        kva: request.kva.as_ref().map(|terms| terms.cost(&book, None, source.progress)).transpose().at("kva")?,
        counterparties: book.counterparty_reports(&standing),
        netting_sets: netting_sets.collect(),
        warnings: [market.request_warnings(), book.warnings(request), of_terms].concat(),
    })
}

fn check(request: &CapitalRequest, sets: usize) -> Result<(), Invalid> {
    for (field, given) in [
        ("exposures", !request.exposures.is_empty()),
        ("stressed_market", request.stressed_market.is_some()),
        ("alpha", request.alpha.is_some()),
        ("advanced", request.advanced.is_some()),
        ("full_profiles", request.full_profiles),
    ] {
        ensure(!given, field, Code::Conflict, || "this needs the `ead_method` `internal_model`")?;
    }
    let has_future = request.ead_method == EadMethod::SaCcr;
    ensure(
        has_future || request.kva.is_none(),
        "kva",
        Code::Unsupported,
        || "the current exposure method is not projected; use `sa_ccr` or `internal_model`",
    )?;
    ensure(sets > 0, "netting_sets", Code::MissingField, || "give `netting_sets`")?;
    at_most("netting_sets", sets, NETTING_SETS, "netting sets")
}

impl Source<'_> {
    /// Pointers are from the netting set.
    fn by_formula(&self, position: usize, valued: &ValuedSet) -> Result<Exposure, Invalid> {
        let (as_of, terms, set) = (self.markets[0].as_of, &self.request.supervisory, valued.set);
        let maturity_of =
            |trades: &[ValuedTrade]| effective_maturity(trades.iter().filter_map(ValuedTrade::priced_headline), as_of);
        let mut formula = FormulaEad { effective_maturity: maturity_of(&valued.trades), ..FormulaEad::default() };
        let (steps, mut warnings): (Vec<[f64; 3]>, _) = if self.request.ead_method == EadMethod::SaCcr {
            let assessment = Assessor { terms, by_trade: false }.own(valued)?;
            formula.terms_warnings = assessment.terms_warnings;
            let steps = assessment.sets.iter().map(|set| [set.steps.replacement_cost, set.steps.pfe, set.steps.ead]);
            (steps.collect(), assessment.warnings)
        } else {
            let (csa, mut of_csa) = valued.csa(terms)?;
            // The method has no margin period.
            of_csa.retain(|note| note.code != Code::Doubtful);
            formula.terms_warnings = unrated(valued, self.request);
            let steps = valued.groups().into_iter().map(|trades| {
                let (cost, add_on) = current_exposure(trades, terms, as_of);
                // What we have posted covers what we owe, so only an excess over that is at risk.
                let value: f64 = trades.iter().map(|trade| trade.value).sum();
                let collateral = csa.collateral(value);
                let cover = collateral.max(0.0) - (value.min(0.0) - collateral).max(0.0);
                [cost, add_on, (cost + add_on - cover).max(0.0)]
            });
            (steps.collect(), [valued.warnings.clone(), of_csa].concat())
        };
        for (trades, [replacement_cost, pfe, ead]) in valued.groups().into_iter().zip(steps) {
            formula.replacement_cost += replacement_cost;
            formula.pfe += pfe;
            formula.today.add(1.0, WeightedEad::supervisory(ead, maturity_of(trades)));
        }
        if self.request.kva.is_some() {
            let settings = (self.request.currency, &self.request.simulation);
            let future = future_ead(self.markets[0], settings, (set, &valued.id), terms, self.progress)?;
            warnings = distinct(warnings.into_iter().chain(future.warnings.clone()));
            formula.future = Some(FutureEad { by_scrambling: Vec::new(), ..future });
        }
        warnings.extend(wrong_way_warning(set));
        let ends = valued.trades.iter().filter_map(|trade| Some(trade.terms.headline.as_ref()?.maturity));
        let dates = vec![ends.fold(as_of, Date::max)];
        let exposure = self.exposure(valued.id.clone(), &set.counterparty, ("netting_sets", position), dates);
        Ok(Exposure { formula: Some(formula), warnings, ..exposure })
    }
}

/// The credits that take the current exposure method's higher add-on for want of a rating.
fn unrated(valued: &ValuedSet, request: &CapitalRequest) -> Vec<Note> {
    let warning = |trade: &ValuedTrade| match &trade.terms.headline.as_ref()?.product {
        Product::Credit(name) if request.supervisory.reference(name).rating.is_none() => {
            let detail = format!("`{name}` has no `rating`, so it counts as below investment grade");
            Some(Note::new(Code::MissingData, detail).at("references"))
        }
        _ => None,
    };
    valued.trades.iter().filter_map(warning).collect()
}
