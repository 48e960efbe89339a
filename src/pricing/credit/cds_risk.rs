//! The credit risk of CDS positions.

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::bump::{Bumped, POINT};
use crate::pricing::calibration::{Calibrated, CreditSpec, MarketRef, ParPillar, ParSpreads};
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Progress, Rate, at_most};
use crate::pricing::market::{CreditCurve, Currency, Curves, Market, Version};
use crate::pricing::product::{Cds, Position, Resolver, Trade, check_ids};
use crate::pricing::time::Date;
use crate::pricing::valuation::BASIS_POINT;

/// Trades in a request for CDS risk.
pub const RISK_TRADES: usize = 20_000;

/// CDS positions whose risk is wanted.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CdsRiskRequest {
    /// The market to value them in.
    pub market: MarketRef,
    /// Trades as `/v1/price` takes them, all of type `cds`.
    #[schema(value_type = Vec<Trade>)]
    pub trades: Entries<Trade>,
}

/// The positions' values and risk.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CdsRiskResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// In the order given.
    pub trades: Vec<CdsRisk>,
    /// Doubts about the inputs, and why any measure is left out.
    pub warnings: Vec<Note>,
}

/// One position. Amounts are in its currency, and positive when we gain.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CdsRisk {
    /// Its `id`, or else its position in the list.
    pub id: String,
    /// Its credit curve.
    pub credit: String,
    /// The currency of every amount.
    pub currency: Currency,
    /// Today's value, as `/v1/price` gives it.
    pub npv: f64,
    /// The current period's premium up to tomorrow; negative when we owe it.
    pub accrued: f64,
    /// The clean upfront of the same contract struck today, as a fraction of notional, positive when the buyer pays.
    pub upfront: Option<f64>,
    /// The coupon that would need no upfront, as a decimal.
    pub par_spread: Option<f64>,
    /// The change in `npv` per basis point on all of the curve's par spreads.
    pub cs01: Option<f64>,
    /// The same for one par spread at a time, in date order.
    pub cs01_buckets: Option<Vec<Cs01Bucket>>,
    /// The change in `npv` per basis point on every continuous zero rate, with the credit quotes held.
    pub ir01: Option<f64>,
    /// The change in `npv` per point of recovery, with the credit quotes held.
    pub recovery01: Option<f64>,
    /// The change in `npv` on a default today: the loss and the accrued premium are paid, and the contract ends.
    pub jump_to_default: f64,
}

/// The risk to one par spread.
#[derive(Debug, Serialize, ToSchema)]
pub struct Cs01Bucket {
    /// The pillar, such as `cds 5Y`.
    pub label: String,
    /// Its date.
    pub maturity: Date,
    /// Its par spread, as a decimal.
    pub spread: f64,
    /// The change in `npv` per basis point on it.
    pub cs01: f64,
}

/// One name's curve, rebuilt under every bump. A bump that cannot be built holds the reason.
struct BumpedName<'a> {
    parallel: Result<Bumped<CreditCurve>, Invalid>,
    buckets: Result<Vec<(ParPillar, Bumped<CreditCurve>)>, Invalid>,
    rates: Result<Bumped<(&'a Curves, CreditCurve)>, Invalid>,
    recovery: Result<Bumped<CreditCurve>, Invalid>,
}

pub fn cds_risk(
    calibrated: &Calibrated,
    request: &CdsRiskRequest,
    progress: &Progress,
) -> Result<CdsRiskResponse, Invalid> {
    let market = &calibrated.market;
    at_most("trades", request.trades.len(), RISK_TRADES, "trades")?;
    let resolved = request.trades.try_map(|_, trade| resolve(market, trade).map_err(|invalid| trade.named(invalid)));
    let (resolved, ()) = Faults::both(resolved, check_ids(&request.trades)).at("trades")?;

    let shifted = Bumped::new(BASIS_POINT, |shift| {
        let curves = Curves(market.curves.0.iter().map(|curve| curve.with_zero_shift(shift)).collect());
        Ok(Market { curves, ..market.clone() })
    })?;
    let mut by_name: IndexMap<&str, Vec<usize>> = IndexMap::new();
    resolved.iter().enumerate().for_each(|(i, (_, cds))| by_name.entry(&cds.credit).or_default().push(i));
    progress.expect(resolved.len() as u64);
    let one_name = |(name, positions): (&str, Vec<usize>)| {
        let bumped = BumpedName::new(calibrated, &shifted, name);
        let one = |i: usize| {
            let (trade, cds) = &resolved[i];
            progress.advance(1).map(|()| (i, bumped.risk(market, trade.label(i), cds), bumped.failure()))
        };
        positions.into_iter().map(one).collect::<Result<Vec<_>, Invalid>>()
    };
    let by_name = Vec::from_iter(by_name).into_par_iter().map(one_name).collect::<Result<Vec<_>, _>>()?;
    let mut rows: Vec<_> = by_name.into_iter().flatten().collect();
    rows.sort_by_key(|(i, ..)| *i);

    let (mut trades, mut warnings) = (Vec::with_capacity(rows.len()), market.request_warnings());
    for ((i, risk, failure), (_, cds)) in rows.into_iter().zip(&resolved) {
        let doubts = Position::Cds(cds.clone()).warning(market).into_iter().chain(failure);
        warnings.extend(doubts.map(|note| note.at(i).at("trades")));
        trades.push(risk);
    }
    Ok(CdsRiskResponse { as_of: market.as_of, snapshot: market.snapshot.clone(), trades, warnings })
}

fn resolve<'a>(market: &Market, trade: &'a Trade) -> Result<(&'a Trade, Cds), Invalid> {
    let Trade::Cds(terms) = trade else {
        return Err(Invalid::new(Code::Unsupported, format!("must be `cds`, not `{}`", trade.tag())).at("type"));
    };
    if !terms.fees.is_empty() {
        return Err(
            Invalid::new(Code::Unsupported, "this route values the contract alone; /v1/price values fees").at("fees")
        );
    }
    Ok((trade, terms.remaining(&Resolver { market, collateral: None })?))
}

impl<'a> BumpedName<'a> {
    fn new(calibrated: &Calibrated, shifted: &'a Bumped<Market>, name: &str) -> Self {
        let (market, spec) = (&calibrated.market, &calibrated.spec.credit[name]);
        let spreads = ParSpreads::of(calibrated, name);
        let bump = |spreads: &ParSpreads, only: Option<usize>| {
            let moves = |i| only.is_none_or(|only| only == i);
            Bumped::new(BASIS_POINT, |shift| {
                spreads.map(|i, spread| if moves(i) { spread + shift } else { spread }).curve(market)
            })
        };
        let with_recovery =
            |shift| CreditSpec { recovery: Rate(spec.recovery.0 + shift), ..spec.clone() }.curve(market);
        Self {
            parallel: spreads.clone().and_then(|spreads| bump(&spreads, None)),
            buckets: spreads.and_then(|spreads| {
                spreads.pillars.iter().enumerate().map(|(i, pillar)| Ok((*pillar, bump(&spreads, Some(i))?))).collect()
            }),
            rates: shifted.try_map(|market| Ok((&market.curves, spec.curve(market)?))),
            recovery: Bumped::new(POINT, with_recovery),
        }
    }

    fn failure(&self) -> Option<Note> {
        let errors = [
            self.parallel.as_ref().err(),
            self.buckets.as_ref().err(),
            self.rates.as_ref().err(),
            self.recovery.as_ref().err(),
        ];
        let reason = &errors.into_iter().flatten().next()?.0.first()?.detail;
        Some(Note::new(Code::NoSolution, format!("a sensitivity is left out, because after its bump {reason}")))
    }

    fn risk(&self, market: &Market, id: String, cds: &Cds) -> CdsRisk {
        let credit = &market.credit[&cds.credit];
        let value = |credit: &CreditCurve| cds.value_on(&market.curves, credit);
        let bucket = |(pillar, bumped): &(ParPillar, Bumped<CreditCurve>)| Cs01Bucket {
            label: pillar.quote().label(),
            maturity: pillar.maturity,
            spread: pillar.spread,
            cs01: bumped.slope(value),
        };
        let (npv, legs) = (value(credit), cds.unit_legs(market));
        let accrued = cds.contract.map_or(0.0, |contract| -cds.notional * cds.coupon * contract.accrued());
        let loss = cds
            .contract
            .filter(|contract| !contract.is_forward())
            .map_or(0.0, |_| cds.notional * credit.loss_given_default());
        CdsRisk {
            id,
            credit: cds.credit.clone(),
            currency: credit.currency,
            npv,
            accrued,
            upfront: legs.map(|legs| legs.upfront(cds.coupon)),
            par_spread: legs.map(|legs| legs.par_spread()),
            cs01: self.parallel.as_ref().ok().map(|bumped| bumped.slope(value)),
            cs01_buckets: self.buckets.as_ref().ok().map(|buckets| buckets.iter().map(bucket).collect()),
            ir01: self.rates.as_ref().ok().map(|bumped| bumped.slope(|(curves, credit)| cds.value_on(curves, credit))),
            recovery01: self.recovery.as_ref().ok().map(|bumped| bumped.slope(value)),
            jump_to_default: loss + accrued + cds.due.value(&market.curves) - npv,
        }
    }
}
