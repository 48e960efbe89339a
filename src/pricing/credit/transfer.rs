//! An asset swap spread over another index, in the same currency or another (Kenyon and Stamm 3.5.3).

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Rate, at_most, ensure, positive, required};
use crate::pricing::market::{Currency, Market, Version};
use crate::pricing::product::{FloatingSide, Resolver};
use crate::pricing::time::{Date, DateOrTenor};

/// Spreads in a request to transfer them.
pub const TRANSFERS: usize = 1_000;

/// Spreads to restate. Give `market`, `from` and `to`, or else each spread's own `from` and `to`.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TransferRequest {
    /// The market whose curves give the annuities and the basis.
    pub market: Option<MarketRef>,
    /// With `market`: the index that the spreads are over.
    pub from: Option<String>,
    /// With `market`: the index to restate them over.
    pub to: Option<String>,
    /// With `market`: the currency of the collateral on both legs. Default that of the market's FX quotes.
    pub collateral_currency: Option<Currency>,
    /// The spreads, by maturity.
    #[schema(value_type = Vec<SpreadToTransfer>)]
    pub spreads: Entries<SpreadToTransfer>,
}

/// An asset swap spread to one maturity.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SpreadToTransfer {
    /// A date, or a tenor after spot. With given annuities it is only a label.
    pub maturity: DateOrTenor,
    /// The spread, a year.
    pub spread: Rate,
    /// Without `market`: the leg that the spread is on.
    pub from: Option<TransferLeg>,
    /// Without `market`: the leg to move it to.
    pub to: Option<TransferLeg>,
}

/// A floating leg, and the basis swaps that link it to a common leg such as three-month USD.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TransferLeg {
    /// Its annuity per unit of notional, in years, above zero.
    pub annuity: f64,
    /// The annuity of the same currency's leg on which the basis is quoted, as a rule three-month.
    /// Required with `tenor_basis`. Default `annuity`.
    pub basis_annuity: Option<f64>,
    /// The spread on that leg, a year, which makes it worth this one. Default 0.
    pub tenor_basis: Option<Rate>,
    /// The spread on that leg, a year, in a fair cross-currency swap against the common leg. Default 0.
    pub cross_currency_basis: Option<Rate>,
}

/// The restated spreads.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct TransferResponse {
    /// The valuation date, if a market was given.
    pub as_of: Option<Date>,
    /// The snapshot version used, if one was named.
    pub snapshot: Option<Version>,
    /// In the order given.
    pub spreads: Vec<TransferredSpread>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// One restated spread: `basis` plus the spread given times `from_annuity` over `to_annuity`.
#[derive(Debug, Serialize, ToSchema)]
pub struct TransferredSpread {
    /// As given.
    pub maturity: DateOrTenor,
    /// The spread on the `to` leg, as a decimal.
    pub spread: f64,
    /// What a spread of zero would become, as a decimal.
    pub basis: f64,
    /// The annuity of the `from` leg, in years.
    pub from_annuity: f64,
    /// The annuity of the `to` leg, in years.
    pub to_annuity: f64,
}

/// A leg with its principal, per unit lent at the start.
struct Floater {
    /// What it is worth over par with no spread.
    premium: f64,
    annuity: f64,
}

impl SpreadToTransfer {
    fn between(&self, from: Floater, to: Floater) -> TransferredSpread {
        let basis = (from.premium - to.premium) / to.annuity;
        let spread = basis + self.spread.0 * from.annuity / to.annuity;
        TransferredSpread { maturity: self.maturity, spread, basis, from_annuity: from.annuity, to_annuity: to.annuity }
    }
}

impl TransferLeg {
    fn floater(&self) -> Result<Floater, Invalid> {
        let annuity = positive("annuity", self.annuity)?;
        let basis_annuity =
            required("basis_annuity", self.basis_annuity.or(self.tenor_basis.is_none().then_some(annuity)))?;
        let basis = self.tenor_basis.unwrap_or_default().0 - self.cross_currency_basis.unwrap_or_default().0;
        Ok(Floater { premium: basis * positive("basis_annuity", basis_annuity)?, annuity })
    }
}

/// `market` is the one that the request names, if any.
pub fn transfer(market: Option<&Market>, request: &TransferRequest) -> Result<TransferResponse, Invalid> {
    at_most("spreads", request.spreads.len(), TRANSFERS, "spreads")?;
    market.map_or_else(|| by_given_annuities(request), |market| on_market(market, request))
}

fn by_given_annuities(request: &TransferRequest) -> Result<TransferResponse, Invalid> {
    let names_curves = request.from.is_some() || request.to.is_some() || request.collateral_currency.is_some();
    ensure(
        !names_curves,
        "market",
        Code::MissingField,
        || "`market` is required with `from`, `to` or `collateral_currency`",
    )?;
    let floater = |field, leg: &Option<TransferLeg>| required(field, leg.as_ref())?.floater().at(field);
    let spreads = request.spreads.try_map(|_, given| {
        Faults::both(floater("from", &given.from), floater("to", &given.to)).map(|(from, to)| given.between(from, to))
    });
    Ok(TransferResponse { as_of: None, snapshot: None, spreads: spreads.at("spreads")?, warnings: Vec::new() })
}

fn on_market(market: &Market, request: &TransferRequest) -> Result<TransferResponse, Invalid> {
    let ([from, to], no_basis) = sides(market, request)?;
    let mut warnings = market.request_warnings();
    warnings.extend(no_basis);
    let spot = from.index.spot_date(market.as_of).max(to.index.spot_date(market.as_of));
    let spreads = request.spreads.try_map(|position, given| {
        for (field, leg) in [("from", &given.from), ("to", &given.to)] {
            ensure(leg.is_none(), field, Code::Conflict, || "give annuities or a `market`, not both")?;
        }
        let end = given.maturity.from(spot);
        let mut doubt = None;
        let mut floater = |side| floater(side, spot, end, &mut doubt).at("maturity");
        let transferred = given.between(floater(&from)?, floater(&to)?);
        warnings.extend(doubt.map(|note| note.at(position).at("spreads")));
        Ok(transferred)
    });
    let spreads = spreads.at("spreads")?;
    Ok(TransferResponse { as_of: Some(market.as_of), snapshot: market.snapshot.clone(), spreads, warnings })
}

/// Both legs, discounted under one collateral agreement, and a warning if the market does not join them under it.
fn sides<'a>(market: &'a Market, request: &TransferRequest) -> Result<([FloatingSide<'a>; 2], Option<Note>), Invalid> {
    let side = |field, name: &Option<String>| {
        let (index, projection) =
            Resolver { market, collateral: None }.index(field, required(field, name.as_deref())?)?;
        Ok(FloatingSide { market, index, projection, discount: market.discounting(index.currency, None).at(field)? })
    };
    let (mut from, mut to) = Faults::both(side("from", &request.from), side("to", &request.to))?;
    let (first, second) = (from.index.currency, to.index.currency);
    let collateral = request.collateral_currency.or(market.fx_collateral(first, second)).unwrap_or(second);
    let mut warning = None;
    for side in [&mut from, &mut to].into_iter().filter(|side| side.index.currency != collateral) {
        let currency = side.index.currency;
        side.discount = market.discounting(currency, Some(collateral))?;
        if !market.roles.under_collateral.contains_key(&(currency, collateral)) {
            let detail =
                format!("has no {currency} curve under {collateral} collateral, so that basis is taken as zero");
            warning = Some(Note::new(Code::Doubtful, detail).at("market"));
        }
    }
    Ok(([from, to], warning))
}

fn floater(side: &FloatingSide, start: Date, end: Date, doubt: &mut Option<Note>) -> Result<Floater, Invalid> {
    let (market, discount) = (side.market, side.discount_curve());
    let leg = side.bullet_leg(start, end)?;
    *doubt = doubt.take().or_else(|| leg.needs().find_map(|(curve, date)| market.extrapolation_warning(curve, date)));
    let lent = discount.discount(leg.flows.first().map_or(start, |flow| flow.accrual_start));
    let repaid = discount.discount(leg.flows.last().map_or(end, |flow| flow.accrual_end));
    Ok(Floater {
        premium: (leg.value(&market.curves) + repaid) / lent - 1.0,
        annuity: leg.annuity().value(&market.curves) / lent,
    })
}
