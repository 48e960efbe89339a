//! A book revalued under named shifts, and its change between two markets explained.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::explain::{Explanation, explain};
use super::request::book_request;
use super::revalue::{Revaluer, difference, within_request};
use super::sets::Sets;
use super::shift::{Shift, shifted_market};
use crate::pricing::calibration::{Calibrated, MarketRef};
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Progress, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Version};
use crate::pricing::time::Date;
use crate::pricing::valuation::Shifter;
use crate::pricing::xva::adjustments::Figures;
use crate::pricing::xva::terms::{
    CloseOut, DefaultModel, Funding, Method, NettingSets, Perspective, Settings, Simulation, SwaptionVolatility,
};

book_request! {
    /// A book to revalue. Give `scenarios`, `later_market` or both.
    ScenarioRequest {
        /// Each is applied to `market` on its own.
        #[serde(default)]
        pub scenarios: Vec<Scenario>,
        /// A market of the same or a later date, such as the snapshot's next version. The change to it is explained.
        pub later_market: Option<MarketRef>,
    }
}

/// Shifts that happen together.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    /// Your name for it.
    pub name: String,
    /// The shifts. Those that touch the same number add up.
    pub shifts: Vec<Shift>,
}

/// A book in other markets. Amounts are in `currency`, for all its netting sets together.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ScenarioResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The portfolio version used, unless the netting sets came inline.
    pub portfolio: Option<Version>,
    /// The currency of every amount.
    pub currency: Currency,
    /// The book in `market`.
    pub base: Figures,
    /// In the order given.
    pub scenarios: Vec<ScenarioResult>,
    /// The change to `later_market`.
    pub explanation: Option<Explanation>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// The book in one scenario.
#[derive(Debug, Serialize, ToSchema)]
pub struct ScenarioResult {
    /// The scenario's name.
    pub name: String,
    /// The book's figures in it.
    pub figures: Figures,
    /// Those less the base figures, on the same paths.
    pub change: Figures,
}

pub fn scenarios(
    calibrated: &Calibrated,
    later: Option<&Calibrated>,
    request: &ScenarioRequest,
    sets: &Sets,
    progress: &Progress,
) -> Result<ScenarioResponse, Invalid> {
    let (market, settings) = (&calibrated.market, request.settings());
    ensure(
        !request.scenarios.is_empty() || later.is_some(),
        "scenarios",
        Code::MissingField,
        || "give `scenarios`, `later_market` or both",
    )?;
    at_most("scenarios", request.scenarios.len(), limits::SCENARIOS, "scenarios")?;
    let runs = 1 + request.scenarios.len() + if later.is_some() { 5 } else { 0 };
    sets.check(market, &settings, runs)?;
    progress.expect((runs * sets.list().len()) as u64);

    let revaluer = Revaluer { settings, sets, progress };
    let base = revaluer.revalue(market, &request.funding, None)?;
    let shifted =
        request.scenarios.iter().flat_map(|scenario| &scenario.shifts).filter_map(|shift| shift.name.as_deref());
    let references =
        sets.list().iter().flat_map(|(_, set)| set.trades.iter()).filter_map(|(_, trade)| trade.reference_name());
    let parties = sets.list().iter().map(|(_, set)| set.counterparty.as_str()).chain(settings.own);
    let names: HashSet<&str> = parties.chain(references).chain(shifted).collect();
    let shifter = Shifter::new(calibrated, |name| names.contains(name));
    let result = |scenario: &Scenario| {
        let mut funding = request.funding.clone();
        let market = shifted_market(&scenario.shifts, &shifter, &mut funding)?;
        let total = revaluer.revalue(&market, &funding, Some(&base)).map_err(within_request)?.total;
        Ok(ScenarioResult {
            name: scenario.name.clone(),
            figures: total.figures(),
            change: difference(&total, &base.total),
        })
    };
    let results = request.scenarios.iter().enumerate().map(|(i, scenario)| result(scenario).at(i));
    let scenarios = Faults::collect(results).at("scenarios")?;
    let explained = later.map(|later| explain(&revaluer, calibrated, later, &base, |name| names.contains(name)));
    let (explanation, later_warnings) = explained.transpose().at("later_market")?.unzip();
    Ok(ScenarioResponse {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        portfolio: sets.version(),
        currency: request.currency,
        base: base.total.figures(),
        scenarios,
        explanation,
        warnings: [market.request_warnings(), later_warnings.unwrap_or_default(), base.warnings].concat(),
    })
}
