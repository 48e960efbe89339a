//! What `/v1/price` says about a list of trades.

use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::explain::{CashflowRow, cashflows, par_terms};
use super::risk::{self, NpvSensitivity, value_in};
use super::{Chain, Shifter};
use crate::pricing::calibration::{Calibrated, MarketRef};
use crate::pricing::input::{Entries, Faults, Invalid, Located, Note, Progress, at_most};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Market, Version};
use crate::pricing::product::{Asset, AssetOption, Position, ResolvedTrade, Resolver, Trade, check_ids};
use crate::pricing::time::Date;

/// Trades to value.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PriceRequest {
    /// The market to value them in.
    pub market: MarketRef,
    /// The trades.
    #[schema(value_type = Vec<Trade>)]
    pub trades: Entries<Trade>,
    /// The currency of every `npv`. Default each trade's own.
    pub currency: Option<Currency>,
    /// The currency of the collateral, which chooses the discount curves. Default the trade's own currency, or for two currencies that of the market's FX quotes.
    pub collateral_currency: Option<Currency>,
    /// Whether to list the cash flows of linear trades. Default false.
    #[serde(default)]
    pub cashflows: bool,
    /// Whether to give each trade's risk to every quote. Default false.
    #[serde(default)]
    pub sensitivities: bool,
}

/// The trades' values.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct PriceResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The sum of the trades' `npv`, by currency.
    #[schema(value_type = BTreeMap<String, f64>)]
    pub totals: BTreeMap<Currency, f64>,
    /// The sum of the trades' sensitivities, on request and if their values are all in one currency.
    pub sensitivities: Option<Vec<NpvSensitivity>>,
    /// In the order given.
    pub trades: Vec<TradeValue>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// One trade's value.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct TradeValue {
    /// Its `id`, or else its position in the list.
    pub id: String,
    /// The currency of `npv`.
    pub currency: Currency,
    /// Today's value to us of what is paid after today.
    pub npv: f64,
    /// The one fixed rate at which it (or a swaption's swap) would be worth nothing, as a decimal.
    pub par_rate: Option<f64>,
    /// The spread on its first leg, or the coupon of a CDS, at which it would be worth nothing, as a decimal.
    pub par_spread: Option<f64>,
    /// Its payments, on request.
    pub cashflows: Option<Vec<CashflowRow>>,
    /// Its risk, on request, to each curve, credit, price and model volatility that moves it.
    pub sensitivities: Option<Vec<NpvSensitivity>>,
}

pub fn price(calibrated: &Calibrated, request: &PriceRequest, progress: &Progress) -> Result<PriceResponse, Invalid> {
    let market = &calibrated.market;
    at_most("trades", request.trades.len(), limits::TRADES, "trades")?;
    let chain = request.sensitivities.then(|| chain_for(calibrated, &request.trades));
    let rows = AtomicUsize::new(0);
    let one = |number: usize, trade: &Trade| {
        let (resolver, resolved) = resolve(market, request.collateral_currency, trade)?;
        let currency = request.currency.unwrap_or(resolved.currency());
        let npv = value_in(&resolver, &resolved, currency)?;
        let (par_rate, par_spread) = par_terms(&resolver, trade, &resolved)?;
        let has_room = rows.load(Ordering::Relaxed) <= limits::REPORTED_ROWS;
        let cashflows = if request.cashflows && has_room { cashflows(&resolver, &resolved)? } else { None };
        let sensitivities = chain
            .as_ref()
            .filter(|_| has_room)
            .map(|chain| risk::sensitivities(chain, &resolver, (trade, &resolved), currency))
            .transpose()?;
        rows.fetch_add(
            cashflows.as_ref().map_or(0, Vec::len) + sensitivities.as_ref().map_or(0, Vec::len),
            Ordering::Relaxed,
        );
        let warnings: Vec<Note> = resolved.warnings(market).map(|note| note.at(number).at("trades")).collect();
        Ok((
            TradeValue { id: trade.label(number), currency, npv, par_rate, par_spread, cashflows, sensitivities },
            warnings,
        ))
    };
    progress.expect(request.trades.len() as u64);
    let valued = (0..request.trades.len()).into_par_iter().with_min_len(32).map(|number| {
        progress.advance(1)?;
        Ok(request
            .trades
            .get(number)
            .and_then(|trade| one(number, trade).map_err(|invalid| trade.named(invalid)))
            .at(number))
    });
    let valued: Vec<_> = valued.collect::<Result<_, Invalid>>()?;
    let (valued, ()) = Faults::both(Faults::collect(valued), check_ids(&request.trades)).at("trades")?;
    at_most("trades", rows.into_inner(), limits::REPORTED_ROWS, "rows of cash flows and sensitivities")?;

    let (trades, doubts): (Vec<TradeValue>, Vec<_>) = valued.into_iter().unzip();
    let mut totals = BTreeMap::new();
    trades.iter().for_each(|trade| *totals.entry(trade.currency).or_default() += trade.npv);
    let warnings = market.request_warnings().into_iter().chain(doubts.into_iter().flatten()).collect();
    let risks = trades.iter().flat_map(|trade| trade.sensitivities.iter().flatten());
    let sensitivities = (request.sensitivities && totals.len() <= 1).then(|| risk::total(risks));
    Ok(PriceResponse {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        totals,
        sensitivities,
        trades,
        warnings,
    })
}

/// With no collateral named, a trade in two currencies is discounted so that it meets the market's FX forwards.
fn resolve<'a>(
    market: &'a Market,
    collateral: Option<Currency>,
    trade: &Trade,
) -> Result<(Resolver<'a>, ResolvedTrade), Invalid> {
    let resolver = Resolver { market, collateral };
    let resolved = trade.resolve(&resolver)?;
    let second = match &resolved.position {
        Position::AssetOption(AssetOption { asset: Asset::Currency(foreign), .. }) => Some(*foreign),
        position => position.legs().iter().map(|leg| leg.currency).find(|currency| *currency != position.currency()),
    };
    let undelivered =
        |position: &Position| if let Position::FxLinked(linked) = position { Some(linked.pair.foreign) } else { None };
    let second = second.or_else(|| resolved.attached.iter().find_map(undelivered));
    match second.filter(|_| collateral.is_none()).and_then(|second| market.fx_collateral(resolved.currency(), second)) {
        None => Ok((resolver, resolved)),
        collateral => resolve(market, collateral, trade),
    }
}

/// Only the credit curves that the trades refer to are rebuilt for each bump.
fn chain_for<'a>(calibrated: &'a Calibrated, trades: &Entries<Trade>) -> Chain<'a> {
    let names: HashSet<&str> = trades.iter().filter_map(|(_, trade)| trade.reference_name()).collect();
    Chain::new(Shifter::new(calibrated, |name| names.contains(name)))
}
