//! Caps and swaptions under a model of two curves.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::option_model::{Checked, TwoCurveModel};
use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Progress, at_most, ensure};
use crate::pricing::market::{Currency, Market, Quoting, Version};
use crate::pricing::model::{Quanto, RateLaw, Strip, convolved_value};
use crate::pricing::product::{Leg, Position, Resolver, Trade, check_ids};
use crate::pricing::time::Date;

/// Trades in one request.
pub const OPTION_TRADES: usize = 10_000;

/// Options to value under a model of two curves.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OptionPriceRequest {
    /// The market whose curves discount and forecast.
    pub market: MarketRef,
    /// The model.
    pub model: TwoCurveModel,
    /// Caps, floors and swaptions on term rates; under `quanto`, swaps too.
    #[schema(value_type = Vec<Trade>)]
    pub trades: Entries<Trade>,
    /// The currency of the collateral, which chooses the discount curve. Default each trade's own.
    pub collateral_currency: Option<Currency>,
}

/// The options' values.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct OptionPriceResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// In the order given.
    pub trades: Vec<TwoCurveValue>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// One trade's value.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct TwoCurveValue {
    /// Its `id`, or else its position in the list.
    pub id: String,
    /// The currency of `npv`.
    pub currency: Currency,
    /// Today's value to us.
    pub npv: f64,
    /// The at-the-money or par rate on today's curves, as a decimal.
    pub forward: Option<f64>,
    /// Under `quanto`: the same rate after the adjustment.
    pub adjusted_forward: Option<f64>,
    /// Under `spread_convolution`: `forward` less the same rate on the discount curve.
    pub forward_spread: Option<f64>,
    /// The flat normal volatility, a year, that gives `npv` on today's curves, if one does.
    pub normal_volatility: Option<f64>,
}

impl OptionPriceRequest {
    pub fn price(&self, market: &Market, progress: &Progress) -> Result<OptionPriceResponse, Invalid> {
        at_most("trades", self.trades.len(), OPTION_TRADES, "trades")?;
        let model = self.model.checked().at("model")?;
        let resolver = Resolver { market, collateral: self.collateral_currency };
        let mut warnings = market.request_warnings();
        progress.expect(self.trades.len() as u64);
        let trades = self.trades.try_map(|number, trade| {
            progress.advance(1)?;
            let valued = supported(trade, &model).and_then(|()| trade.resolve(&resolver)).and_then(|resolved| {
                warnings.extend(resolved.warnings(market).map(|note| note.at(number).at("trades")));
                model.value(market, &resolved.alone("these models")?, trade.label(number))
            });
            valued.map_err(|invalid| trade.named(invalid))
        });
        let (trades, ()) = Faults::both(trades, check_ids(&self.trades)).at("trades")?;
        Ok(OptionPriceResponse { as_of: market.as_of, snapshot: market.snapshot.clone(), trades, warnings })
    }
}

fn supported(trade: &Trade, model: &Checked) -> Result<(), Invalid> {
    let known = match trade {
        Trade::Cap(_) | Trade::Floor(_) | Trade::Swaption(_) => true,
        Trade::Swap(_) => matches!(model, Checked::Quanto { .. }),
        _ => false,
    };
    ensure(
        known,
        "type",
        Code::Unsupported,
        || "these models value a `cap`, `floor` or `swaption`, and `quanto` a `swap` too",
    )
}

impl Checked {
    fn value(&self, market: &Market, position: &Position, id: String) -> Result<TwoCurveValue, Invalid> {
        ensure(
            !matches!(position, Position::Bermudan(_)),
            "",
            Code::Unsupported,
            || "these models value a European swaption on a plain swap; value this one in /v1/price",
        )?;
        let mut flows = position.legs().iter().flat_map(|leg| &leg.flows);
        ensure(
            flows.all(|flow| flow.forecast.is_none_or(|rate| !rate.compounded)),
            "index",
            Code::Unsupported,
            || "these models set a term rate against the discount curve; value an overnight index in /v1/price",
        )?;
        let mut value = TwoCurveValue {
            id,
            currency: position.currency(),
            npv: 0.0,
            forward: forward(market, position),
            adjusted_forward: None,
            forward_spread: None,
            normal_volatility: None,
        };
        match (self, position) {
            _ if value.forward.is_none() => return Ok(value),
            (Self::ShortRates(model), Position::Swaption(swaption)) => {
                value.npv = model.swaption_value(market, swaption)?
            }
            (Self::ShortRates(model), Position::CapFloor(cap)) => value.npv = model.cap_value(market, cap)?,
            (Self::ShortRates(_), _) => {}
            (&Self::Quanto { quanto, cap_volatility, swap_volatility }, _) => {
                let volatility =
                    if matches!(position, Position::CapFloor(_)) { cap_volatility } else { swap_volatility };
                (value.npv, value.adjusted_forward) = quanto_value(market, position, quanto, volatility)?;
            }
            (Self::Convolution(laws), _) => (value.npv, value.forward_spread) = convolution(market, position, *laws)?,
        }
        let implied = |strip: Strip| strip.implied(Quoting::Normal, strip.holding * value.npv);
        Ok(TwoCurveValue { normal_volatility: Strip::of(market, position).and_then(implied), ..value })
    }
}

/// An option's at-the-money rate or a swap's par rate, unless nothing is left of it.
fn forward(market: &Market, position: &Position) -> Option<f64> {
    let rate = match (Strip::of(market, position), position.legs()) {
        (Some(strip), _) => strip.forward(),
        (None, [fixed, floating]) => -floating.value(&market.curves) / fixed.annuity().value(&market.curves),
        (None, _) => f64::NAN,
    };
    rate.is_finite().then_some(rate)
}

fn with_legs(position: &Position, change: impl Fn(&mut Leg)) -> Position {
    let mut changed = position.clone();
    match &mut changed {
        Position::Linear(linear) => linear.legs.iter_mut().for_each(change),
        Position::Swaption(swaption) => swaption.legs.iter_mut().for_each(change),
        Position::CapFloor(cap) => change(&mut cap.leg),
        _ => {}
    }
    changed
}

/// The value, and the adjusted forward rate.
fn quanto_value(
    market: &Market,
    position: &Position,
    quanto: Quanto,
    volatility: f64,
) -> Result<(f64, Option<f64>), Invalid> {
    const BLACK: Quoting = Quoting::Lognormal { shift: 0.0 };
    let adjusted = with_legs(position, |leg| quanto.adjust(leg, market.as_of));
    let value = match Strip::of(market, &adjusted) {
        Some(strip) => {
            let negative =
                |_| Invalid::new(Code::OutOfRange, "`quanto` is lognormal, and needs forward rates above zero");
            strip.check(BLACK).map_err(negative)?;
            strip.holding * strip.value(BLACK, volatility)
        }
        None => adjusted.legs().iter().map(|leg| leg.value(&market.curves)).sum(),
    };
    Ok((value, forward(market, &adjusted)))
}

/// The value, and the spread of the forward rate over the discount curve's.
fn convolution(market: &Market, position: &Position, laws: [RateLaw; 2]) -> Result<(f64, Option<f64>), Invalid> {
    let on_discount_curve = with_legs(position, |leg| {
        leg.flows
            .iter_mut()
            .filter_map(|flow| flow.forecast.as_mut())
            .for_each(|forecast| forecast.curve = leg.discount);
    });
    let (strip, base) =
        Strip::of(market, position).zip(Strip::of(market, &on_discount_curve)).ok_or_else(Invalid::default)?;
    let mut spread = strip.clone();
    spread.options.iter_mut().zip(&base.options).for_each(|(option, base)| option.forward -= base.forward);
    for (part, law, name) in [(&base, laws[0], "discount"), (&spread, laws[1], "spread")] {
        part.check(law.quoting)
            .map_err(|cause| Invalid::new(Code::OutOfRange, format!("in the model's `{name}`, {cause}")))?;
    }
    Ok((strip.holding * convolved_value(&strip, &base, laws), Some(spread.forward())))
}
