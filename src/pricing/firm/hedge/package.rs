//! A bond and its swap on one day, and what keeps them from offsetting.

use serde::Serialize;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Faults, Invalid, Located, Note, ensure};
use crate::pricing::market::{Currency, CurveId, Market};
use crate::pricing::product::{Cashflow, FlowKind, Leg, Resolver, Swap, Trade};
use crate::pricing::time::{Date, DateOrTenor};

/// The package on one discount curve. Values are ours, and clean: each running period counts from today.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct HedgeValues {
    /// The curve that discounts both trades.
    pub discount_curve: String,
    /// The bond's value with no credit risk, less its outstanding principal.
    pub bond: f64,
    /// The swap's value, without its floating spread.
    pub swap: f64,
    /// The value of that spread, which is no part of the hedge.
    pub spread: f64,
    /// `bond` plus `swap`, and the sum of the three parts below.
    pub ineffectiveness: f64,
    /// The part from rates already fixed, against today's forward over what is left of their periods.
    pub fixing: f64,
    /// The part from the index's forwards against the discount curve's.
    pub basis: f64,
    /// The part from dates, day counts, rates or notionals that do not match.
    pub mismatch: f64,
}

/// What is left of the two trades.
pub struct Package<'a> {
    market: &'a Market,
    bond: Leg,
    fixed: Leg,
    floating: Leg,
    spread: f64,
    pub projection: CurveId,
}

/// Refuses a trade whose start would move with each market's date.
fn dated(start: Option<DateOrTenor>) -> Result<(), Invalid> {
    ensure(
        matches!(start, Some(DateOrTenor::Date(_))),
        "start",
        Code::InvalidValue,
        || "give the start as a date, so that it is the same trade in every market",
    )
}

/// Checks the kinds of the two trades, and gives the swap.
pub fn designate<'a>(bond: &Trade, swap: &'a Trade) -> Result<&'a Swap, Invalid> {
    let unsupported = |detail: &str| Invalid::new(Code::Unsupported, detail).at("type");
    let hedged = match bond {
        Trade::Bond(bond) => Ok((bond.start, bond.fixed_rate)),
        Trade::Loan(loan) => Ok((loan.start, loan.fixed_rate)),
        _ => Err(unsupported("the hedged item is a `bond` or a `loan`")),
    };
    let hedged = hedged.and_then(|(start, rate)| {
        ensure(rate.is_some(), "fixed_rate", Code::MissingField, || "the hedged item pays a `fixed_rate`")?;
        dated(Some(start))
    });
    let hedge = match swap {
        Trade::Swap(swap) => dated(swap.start).map(|()| swap),
        _ => Err(unsupported("the hedge is a `swap`")),
    };
    Faults::both(hedged.at("bond"), hedge.at("swap")).map(|((), swap)| swap)
}

impl<'a> Package<'a> {
    pub fn new(market: &'a Market, bond: &Trade, swap: &Swap) -> Result<Self, Invalid> {
        let resolver = Resolver { market, collateral: None };
        let (index, projection) = resolver.index("index", &swap.index).at("swap")?;
        let is_term_rate = index.tenor.is_some();
        ensure(
            is_term_rate,
            "index",
            Code::Unsupported,
            || "an overnight rate has no fixing or basis; give a term index",
        )
        .at("swap")?;
        let (position, [fixed, floating]) = Faults::both(
            bond.resolve(&resolver).and_then(|bond| bond.alone("hedge accounting")).at("bond"),
            swap.legs(&resolver).at("swap"),
        )?;
        let alive = position.legs().first().filter(|leg| !leg.flows.is_empty() && !floating.flows.is_empty());
        let bond = alive.ok_or_else(|| Invalid::new(Code::Matured, "the bond or the swap has matured"))?.clone();
        ensure(bond.currency == index.currency, "currency", Code::Conflict, || {
            format!("the swap is in {}", index.currency)
        })
        .at("bond")?;
        Ok(Self { market, bond, fixed, floating, spread: swap.spread.0, projection })
    }

    pub fn currency(&self) -> Currency {
        self.bond.currency
    }

    /// The curve on which the market discounts collateralised trades.
    pub fn collateral_curve(&self) -> CurveId {
        self.floating.discount
    }

    pub fn notional(&self) -> f64 {
        self.bond.flows.iter().map(|flow| flow.notional.abs()).fold(0.0, f64::max)
    }

    pub fn warning(&self) -> Option<Note> {
        let coupons = |leg: &Leg| leg.flows.iter().find(|flow| flow.kind == FlowKind::Fixed).map(|flow| flow.notional);
        if coupons(&self.bond).zip(coupons(&self.fixed)).is_some_and(|(bond, swap)| bond * swap > 0.0) {
            let detail = "the swap's fixed leg runs the same way as the bond's coupons, so it adds to the risk";
            return Some(Note::new(Code::Doubtful, detail).at("side").at("swap"));
        }
        let mut needs = self.floating.needs().chain(self.bond.needs());
        needs.find_map(|(curve, date)| self.market.extrapolation_warning(curve, date)).map(|note| note.at("swap"))
    }

    pub fn values(&self, discount: CurveId) -> HedgeValues {
        let (curves, today) = (&self.market.curves, self.market.as_of);
        let value = |leg: &Leg, amount: &dyn Fn(&Cashflow) -> f64| {
            leg.flows.iter().fold(0.0, |sum, flow| sum + amount(flow) * curves[discount].discount(flow.pay))
        };
        let clean = |flow: &Cashflow| flow.amount(curves) * share_to_run(flow, today);
        let spread = |flow: &Cashflow| flow.notional * flow.year_fraction * self.spread * share_to_run(flow, today);
        let forward = |curve: CurveId, flow: &Cashflow| {
            flow.notional * curves[curve].interest(flow.accrual_start.max(today), flow.accrual_end.max(today))
        };
        let off_forward = |flow: &Cashflow| match flow.forecast {
            None => clean(flow) - spread(flow) - forward(self.projection, flow),
            Some(_) => 0.0,
        };
        let principal = self.bond.flows.iter().filter(|flow| flow.kind == FlowKind::Principal).map(|flow| flow.known);

        let bond = value(&self.bond, &clean) - principal.sum::<f64>();
        let swap = value(&self.fixed, &clean) + value(&self.floating, &|flow| clean(flow) - spread(flow));
        let fixing = value(&self.floating, &off_forward);
        let basis = value(&self.floating, &|flow| forward(self.projection, flow) - forward(discount, flow));
        HedgeValues {
            discount_curve: self.market.curve_name(discount).to_owned(),
            bond,
            swap,
            spread: value(&self.floating, &spread),
            ineffectiveness: bond + swap,
            fixing,
            basis,
            mismatch: bond + swap - fixing - basis,
        }
    }
}

/// The share of a payment that has not accrued by `today`, in actual days.
fn share_to_run(flow: &Cashflow, today: Date) -> f64 {
    match flow.accrual_end - flow.accrual_start {
        0 => 1.0,
        days => (f64::from(flow.accrual_end - today) / f64::from(days)).clamp(0.0, 1.0),
    }
}
