//! Capital for CVA risk under the standardised approach (MAR50.27 to 50.77).

mod aggregate;
mod factor;
mod own;
mod posted;
mod shift;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::calibration::{Calibrated, MarketRef};
use crate::pricing::input::{Code, Entries, Invalid, Located, Note, Progress, at_most, distinct, ensure, within};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Version};
use crate::pricing::product::Trade;
use crate::pricing::supervisory::CAPITAL_RATIO;
use crate::pricing::time::Date;
use crate::pricing::xva::{NettingSets, Sets, ShiftedCva, Simulation};
use aggregate::{SaCvaClass, Sensitivities};
use factor::{CvaMeasure, Rules, SaCvaName};
use posted::SaCvaSensitivity;

/// Hedges in one request.
const HEDGES: usize = 10_000;

/// CVA and its hedges, as trades, as sensitivities, or some of each.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SaCvaRequest {
    /// The market, with a `model`. Only `netting_sets` and `hedges` need one.
    pub market: Option<MarketRef>,
    /// The bank's reporting currency, and that of every amount.
    pub currency: Currency,
    /// Netting sets to simulate, as in `/v1/xva`. Their CVA is unilateral.
    pub netting_sets: Option<NettingSets>,
    /// Paths and dates.
    #[serde(default)]
    pub simulation: Simulation,
    /// Whole trades that are held and managed to hedge CVA.
    #[serde(default)]
    #[schema(value_type = Vec<Trade>)]
    pub hedges: Entries<Trade>,
    /// Sensitivities from elsewhere, which add to those of the trades.
    #[serde(default)]
    #[schema(value_type = Vec<SaCvaSensitivity>)]
    pub sensitivities: Entries<SaCvaSensitivity>,
    /// The counterparties, the credits that trades and hedges refer to, and the shares.
    #[serde(default)]
    pub names: IndexMap<String, SaCvaName>,
    /// What a supervisor multiplies the charge by, from 1 to 10. Default 1.
    pub multiplier: Option<f64>,
}

/// Capital for CVA risk under SA-CVA. Amounts are in `currency`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCvaResponse {
    /// The valuation date, if there is a market.
    pub as_of: Option<Date>,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The portfolio version used, unless the netting sets came inline.
    pub portfolio: Option<Version>,
    /// The currency of every amount.
    pub currency: Currency,
    /// `delta + vega`.
    pub capital: f64,
    /// The same as risk-weighted assets: 12.5 times as much.
    pub rwa: f64,
    /// The sum over the risk classes.
    pub delta: f64,
    /// The sum over the risk classes.
    pub vega: f64,
    /// The CVA of the `netting_sets`, if there are any.
    pub cva: Option<f64>,
    /// Those that have a sensitivity, each with its delta before its vega.
    pub risk_classes: Vec<SaCvaClass>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// `sets` are the request's `netting_sets`, once a portfolio's name has been looked up.
pub fn sa_cva(
    calibrated: Option<&Calibrated>,
    sets: Option<&Sets>,
    request: &SaCvaRequest,
    progress: &Progress,
) -> Result<SaCvaResponse, Invalid> {
    let rules = &Rules { names: &request.names, currency: request.currency };
    let multiplier = within("multiplier", request.multiplier.unwrap_or(1.0), 1.0..=10.0)?;
    rules.check().at("names")?;
    at_most("hedges", request.hedges.len(), HEDGES, "hedges")?;
    at_most("sensitivities", request.sensitivities.len(), limits::TRADES, "sensitivities")?;
    let has_trades = sets.is_some() || !request.hedges.is_empty();
    ensure(
        has_trades || !request.sensitivities.is_empty(),
        "sensitivities",
        Code::MissingField,
        || "give `netting_sets` or `sensitivities`",
    )?;
    ensure(!has_trades || calibrated.is_some(), "market", Code::MissingField, || "trades need a `market`")?;

    let mut all = Sensitivities::default();
    let posted = request.sensitivities.try_map(|_, row| row.factor(rules).map(|factor| (factor, row)));
    for (factor, row) in posted.at("sensitivities")? {
        all.warnings.extend(row.name.as_ref().and_then(|name| rules.warning(factor.class, name)));
        all.add(factor, row.cva, row.hedge);
    }
    let cva = calibrated
        .map(|calibrated| add_trades(&mut all, (calibrated, sets), request, (rules, progress)))
        .transpose()?;

    let (market, risk_classes) = (calibrated.map(|it| &it.market), all.classes(rules, multiplier));
    let [delta, vega] = [CvaMeasure::Delta, CvaMeasure::Vega].map(|measure| {
        risk_classes.iter().filter(|class| class.measure == measure).fold(0.0, |sum, class| sum + class.capital)
    });
    Ok(SaCvaResponse {
        as_of: market.map(|market| market.as_of),
        snapshot: market.and_then(|market| market.snapshot.clone()),
        portfolio: sets.and_then(Sets::version),
        currency: request.currency,
        capital: delta + vega,
        rwa: (delta + vega) / CAPITAL_RATIO,
        delta,
        vega,
        cva: cva.filter(|_| sets.is_some()),
        risk_classes,
        warnings: distinct(market.into_iter().flat_map(|market| market.request_warnings()).chain(all.warnings)),
    })
}

/// Adds the sensitivities of the netting sets and the hedges, and gives the sets' CVA.
fn add_trades(
    all: &mut Sensitivities,
    (calibrated, sets): (&Calibrated, Option<&Sets>),
    request: &SaCvaRequest,
    (rules, progress): (&Rules, &Progress),
) -> Result<f64, Invalid> {
    let (market, list) =
        (&calibrated.market, || sets.into_iter().flat_map(|sets| sets.list().iter()).map(|(_, set)| set));
    let mut references: BTreeSet<&str> = list().flat_map(own::references).collect();
    let lean = own::with_credits(market, &references);
    // Protection on a counterparty hedges its own spread, even if trades refer to it too.
    for set in list() {
        references.remove(set.counterparty.as_str());
    }
    all.absorb(own::of_hedges(market, &request.hedges, &references, (rules, progress)).at("hedges")?);

    let Some(sets) = sets else { return Ok(0.0) };
    let each = ShiftedCva::each(calibrated, sets, (request.currency, &request.simulation), progress, |set, cva| {
        Ok((cva.cva(), own::of_set(set, cva, [market, &lean], rules)?))
    })?;
    let mut total = 0.0;
    for (position, (cva, (sensitivities, warnings))) in each.into_iter().enumerate() {
        total += cva;
        all.warnings.extend(warnings.at(position).at("netting_sets"));
        all.absorb(sensitivities);
    }
    Ok(total)
}
