//! The adjusted value of a request's payoffs, and today's hedge of it.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::equation::{StepRates, Terms};
use super::lattice::{Lattice, Payoff};
use super::request::{OwnBonds, ReplicationRequest};
use crate::pricing::input::{Code, Invalid, Located, Note, Progress, at_most, ensure, non_negative, within};
use crate::pricing::market::{CreditCurve, Currency, Curve, Market, Version};
use crate::pricing::model::share_value;
use crate::pricing::time::Date;

/// Payoffs in one request.
pub const PAYOFFS: usize = 1_000;
/// The standard deviation of the log price at the last expiry.
const LARGEST_DEVIATION: f64 = 5.0;

/// A value with default and funding, and the hedge that earns it. Amounts are in `currency`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ReplicationResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The share's currency.
    pub currency: Currency,
    /// The value to us with no default and no funding spread.
    pub npv: f64,
    /// The value to us with them.
    pub value: f64,
    /// `value` less `npv`.
    pub adjustment: f64,
    /// What we hold today against the payoffs.
    pub hedge: ReplicatingHedge,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// Market values, positive when long. They add up to minus `value`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ReplicatingHedge {
    /// The number of shares; the only field that is not a value.
    pub shares: f64,
    /// Their value.
    pub share_value: f64,
    /// The counterparty's bonds that recover nothing.
    pub counterparty_bonds: f64,
    /// Our own bonds that recover nothing, unless the request has `own_bonds`. Positive is bought back.
    pub own_bonds: Option<f64>,
    /// With the request's `own_bonds`: the junior one.
    pub own_junior_bonds: Option<f64>,
    /// With the request's `own_bonds`: the senior one.
    pub own_senior_bonds: Option<f64>,
    /// Cash lent in repo against the counterparty's bonds and, with `repo`, the shares.
    pub repo_cash: f64,
    /// Unsecured cash. Negative is borrowed at `borrow_spread`.
    pub cash: f64,
}

pub fn replicate(
    market: &Market,
    request: &ReplicationRequest,
    progress: &Progress,
) -> Result<ReplicationResponse, Invalid> {
    let equity = market.equity(&request.underlying).at("underlying")?;
    let volatility = market.dynamics.equity_volatility(&request.underlying).at("underlying")?;
    let discount = market.discounting(equity.currency, None).at("underlying")?;
    let payoffs = payoffs(market, &market.curves[discount], request).at("payoffs")?;
    let credit =
        |field, name: &Option<String>| name.as_ref().map(|name| market.credit_curve(name)).transpose().at(field);
    let (own, counterparty) = (credit("own", &request.own)?, credit("counterparty", &request.counterparty)?);
    let terms = Terms {
        own_recovery: own.map(|curve| curve.recovery),
        counterparty_recovery: counterparty.map(|curve| curve.recovery),
        close_out: request.close_out,
        repo: request.repo.unwrap_or(true),
    };
    let recoveries = request.own_bonds.as_ref().map(|bonds| recoveries(request, bonds)).transpose().at("own_bonds")?;

    let days = payoffs.iter().map(|payoff| payoff.days).max().unwrap_or(1);
    let deviation = |days: u32| volatility * (f64::from(days) / 365.0).sqrt();
    ensure(volatility > 0.0 && deviation(days) <= LARGEST_DEVIATION, "underlying", Code::OutOfRange, || {
        format!(
            "its volatility must be above zero, and at most {LARGEST_DEVIATION} once multiplied by the root of the last expiry"
        )
    })?;
    let lattice = Lattice::new(days, volatility);
    let hazard = |curve: Option<&CreditCurve>, time: f64| {
        curve.map_or(0.0, |curve| {
            curve.survival.log_discount_at(time) - curve.survival.log_discount_at(time + lattice.length)
        })
    };
    let borrow_spread = non_negative("borrow_spread", request.borrow_spread.0)? * lattice.length;
    let repo_spread = equity.repo_spread.0 * lattice.length;
    let rates = |time| StepRates {
        own_hazard: hazard(own, time),
        counterparty_hazard: hazard(counterparty, time),
        borrow_spread,
        repo_spread,
    };
    let rates: Vec<StepRates> = lattice.times().map(rates).collect();
    // Without repo the spreads act as a drift, which one step must not carry a third of the way to the next node.
    let drift = if terms.repo { 0.0 } else { borrow_spread + repo_spread.abs() };
    let resolved = rates.iter().all(|step| step.own_hazard + step.counterparty_hazard + borrow_spread < 0.05);
    ensure(
        resolved && 3.0 * drift < lattice.spacing,
        "",
        Code::OutOfRange,
        || "the hazard rates or spreads are too high for the lattice, beside the share's volatility; check their unit",
    )?;
    let (adjustment, delta_adjustment) = lattice.adjustment(&payoffs, &terms, &rates, progress)?;

    const BUMP: f64 = 1e-5;
    let npv_at = |ratio| payoffs.iter().map(|payoff| payoff.value(ratio, deviation(payoff.days))).sum::<f64>();
    let (npv, delta) = (npv_at(1.0), (npv_at(1.0 + BUMP) - npv_at(1.0 - BUMP)) / (2.0 * BUMP));
    let value = npv + adjustment;
    let held = terms.holdings(npv, value, delta + delta_adjustment);
    // Two bonds are worth minus the value now, and minus what is left of it after our default (equation 8.4).
    let two_bonds = recoveries.map(|(junior, senior)| {
        let left = terms.after_default(npv, value).0;
        ((left - senior * value) / (senior - junior), (junior * value - left) / (senior - junior))
    });
    let hedge = ReplicatingHedge {
        shares: held.shares / equity.spot,
        share_value: held.shares,
        counterparty_bonds: held.counterparty_bonds,
        own_bonds: two_bonds.is_none().then_some(held.own_bonds),
        own_junior_bonds: two_bonds.map(|(junior, _)| junior),
        own_senior_bonds: two_bonds.map(|(_, senior)| senior),
        repo_cash: -held.counterparty_bonds - if terms.repo { held.shares } else { 0.0 },
        cash: if two_bonds.is_some() { 0.0 } else { held.cash },
    };

    let last = market.as_of + days as i32;
    let mut warnings = market.request_warnings();
    warnings.extend(market.extrapolation_warning(discount, last));
    for (field, name) in [("own", &request.own), ("counterparty", &request.counterparty)] {
        warnings.extend(name.iter().flat_map(|name| market.credit_warnings(name, last)).map(|note| note.at(field)));
    }
    if market.dynamics.rates.contains_key(&equity.currency) {
        let detail = format!(
            "{} rates are held still here, so an option's `npv` differs from that of /v1/price",
            equity.currency
        );
        warnings.push(Note::new(Code::Approximated, detail).at("market"));
    }
    let (as_of, snapshot, currency) = (market.as_of, market.snapshot.clone(), equity.currency);
    Ok(ReplicationResponse { as_of, snapshot, currency, npv, value, adjustment, hedge, warnings })
}

fn payoffs(market: &Market, discount: &Curve, request: &ReplicationRequest) -> Result<Vec<Payoff>, Invalid> {
    ensure(!request.payoffs.is_empty(), "", Code::MissingData, || "give at least one payoff")?;
    at_most("", request.payoffs.len(), PAYOFFS, "payoffs")?;
    request.payoffs.try_map(|_, given| {
        let expiry = given.expiry.from(market.as_of);
        let days = expiry - market.as_of;
        ensure(
            (1..=36_600).contains(&days),
            "expiry",
            Code::OutOfRange,
            || "must be after today, and within 100 years",
        )?;
        Ok(Payoff {
            kind: given.payoff,
            quantity: given.quantity,
            forward: share_value(market, &request.underlying, expiry)?,
            strike: non_negative("strike", given.strike)? * discount.discount(expiry),
            days: days.unsigned_abs(),
        })
    })
}

/// The junior and the senior bond's recovery.
fn recoveries(request: &ReplicationRequest, bonds: &OwnBonds) -> Result<(f64, f64), Invalid> {
    ensure(request.own.is_some(), "", Code::MissingData, || "this needs `own`, our credit curve")?;
    ensure(
        request.borrow_spread.0 == 0.0 && request.repo != Some(false),
        "",
        Code::Conflict,
        || "these bonds and the repo market raise all the cash, so leave out `borrow_spread` and `repo`",
    )?;
    let junior = within("junior_recovery", bonds.junior_recovery.0, 0.0..=1.0)?;
    let senior = within("senior_recovery", bonds.senior_recovery.0, 0.0..=1.0)?;
    ensure(senior > junior + 1e-6, "senior_recovery", Code::OutOfRange, || "must be above `junior_recovery`")?;
    Ok((junior, senior))
}
