//! The five methods side by side.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::request::book_request;
use super::sets::Sets;
use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Code, Invalid, Located, Note, Progress, ensure};
use crate::pricing::market::{Currency, Market, Version};
use crate::pricing::time::Date;
use crate::pricing::xva::adjustments::Figures;
use crate::pricing::xva::evaluate::NettingSetPricer;
use crate::pricing::xva::terms::{
    CloseOut, DefaultModel, Funding, Method, NettingSet, NettingSets, Perspective, Settings, Simulation,
    SwaptionVolatility,
};

book_request! {
    /// Netting sets to adjust by every method, so `method` is left out.
    CompareRequest {}
}

/// A book's adjustments by each method. Amounts are in `currency`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CompareResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The portfolio version used, unless the netting sets came inline.
    pub portfolio: Option<Version>,
    /// The currency of every amount.
    pub currency: Currency,
    /// In the order given.
    pub netting_sets: Vec<Comparison>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// One netting set by each method.
#[derive(Debug, Serialize, ToSchema)]
pub struct Comparison {
    /// Its `id`, or else its position in the list.
    pub id: String,
    /// Its counterparty.
    pub counterparty: String,
    /// Monte Carlo, then the four short cuts.
    pub methods: Vec<MethodResult>,
}

/// What one method makes of a netting set.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct MethodResult {
    /// The method.
    pub method: Method,
    /// Its figures, if it can handle the set.
    pub figures: Option<Figures>,
    /// Its `fair_value` less Monte Carlo's.
    pub fair_value_error: Option<f64>,
    /// Why it cannot handle the set.
    pub unsupported: Option<String>,
}

pub fn compare(
    market: &Market,
    request: &CompareRequest,
    sets: &Sets,
    progress: &Progress,
) -> Result<CompareResponse, Invalid> {
    ensure(
        request.method == Method::MonteCarlo,
        "method",
        Code::Conflict,
        || "every method is compared; leave this out",
    )?;
    ensure(
        request.close_out == CloseOut::Riskless,
        "close_out",
        Code::Unsupported,
        || "the short cuts need a riskless close-out",
    )?;
    let settings = request.settings();
    sets.check(market, &settings, 1)?;
    progress.expect(sets.list().len() as u64);
    let compared = sets.each(|position, set| compare_set(market, settings, set, position, progress))?;
    let (netting_sets, doubts): (Vec<_>, Vec<_>) = compared.into_iter().unzip();
    Ok(CompareResponse {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        portfolio: sets.version(),
        currency: request.currency,
        netting_sets,
        warnings: [market.request_warnings(), doubts.concat().at("netting_sets")].concat(),
    })
}

fn compare_set(
    market: &Market,
    settings: Settings,
    set: &NettingSet,
    position: usize,
    progress: &Progress,
) -> Result<(Comparison, Vec<Note>), Invalid> {
    let (pricer, compiled) = NettingSetPricer::with_books(market, settings, set, progress)?;
    let books = compiled.books();
    let simulated = pricer.evaluate(&books, None)?;
    let reference = simulated.totals.figures();
    let short_cuts =
        [Method::SwaptionStrip, Method::Linear, Method::ConstantExposure, Method::Duration].map(|method| {
            let pricer = NettingSetPricer { settings: Settings { method, ..settings }, ..pricer.clone() };
            match pricer.short_cut(&books, simulated.schedule.clone()).map(|evaluation| evaluation.totals.figures()) {
                Ok(figures) => MethodResult {
                    method,
                    fair_value_error: Some(figures.fair_value - reference.fair_value),
                    figures: Some(figures),
                    unsupported: None,
                },
                Err(invalid) => MethodResult {
                    method,
                    figures: None,
                    fair_value_error: None,
                    unsupported: invalid.0.first().map(|note| note.detail.clone()),
                },
            }
        });
    let first = MethodResult {
        method: Method::MonteCarlo,
        figures: Some(reference),
        fair_value_error: None,
        unsupported: None,
    };
    let methods = [first].into_iter().chain(short_cuts).collect();
    let warnings = pricer.warnings(&compiled, &simulated)?;
    progress.advance(1)?;
    Ok((Comparison { id: set.label(position), counterparty: set.counterparty.clone(), methods }, warnings.at(position)))
}
