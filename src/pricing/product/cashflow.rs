//! Dated cash flows: the one form in which every linear product is priced, calibrated and simulated.

use serde::Serialize;
use utoipa::ToSchema;

use crate::pricing::market::{Currency, CurveId, Curves, Gradient};
use crate::pricing::time::Date;

/// What a cash flow pays for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FlowKind {
    Fixed,
    Floating,
    Principal,
    Fee,
    Inflation,
    /// One more forecast of the payment before it, which has several. It has no notional, and is never listed alone.
    #[serde(skip)]
    Piece,
}

/// The part of a payment that is not known yet: `weight × (P(start) / P(end) − 1)` on `curve`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forecast {
    pub curve: CurveId,
    /// When a term rate is set, or when compounding starts.
    pub fixing: Date,
    pub start: Date,
    pub end: Date,
    pub weight: f64,
    /// Whether it is learnt day by day from `start` to `end`, as an overnight rate is.
    pub compounded: bool,
}

impl Forecast {
    /// `P(start) / P(end)` on today's curve.
    pub fn growth(&self, curves: &Curves) -> f64 {
        let curve = &curves[self.curve];
        (curve.log_discount(self.start) - curve.log_discount(self.end)).exp()
    }

    pub fn amount(&self, curves: &Curves) -> f64 {
        self.weight * curves[self.curve].interest(self.start, self.end)
    }
}

/// One payment. Amounts and notionals are positive when we receive.
#[derive(Clone, Copy, Debug)]
pub struct Cashflow {
    pub kind: FlowKind,
    pub pay: Date,
    pub accrual_start: Date,
    pub accrual_end: Date,
    /// When a term rate is or was set.
    pub fixing: Option<Date>,
    pub notional: f64,
    /// Zero for principal.
    pub year_fraction: f64,
    /// The part of the payment that is known today.
    pub known: f64,
    pub forecast: Option<Forecast>,
}

impl Cashflow {
    pub fn principal(pay: Date, amount: f64) -> Self {
        Self {
            kind: FlowKind::Principal,
            pay,
            accrual_start: pay,
            accrual_end: pay,
            fixing: None,
            notional: amount,
            year_fraction: 0.0,
            known: amount,
            forecast: None,
        }
    }

    /// The same payment on `scale` times the notional.
    pub fn times(&self, scale: f64) -> Self {
        let forecast = self.forecast.map(|forecast| Forecast { weight: scale * forecast.weight, ..forecast });
        Self { notional: scale * self.notional, known: scale * self.known, forecast, ..*self }
    }

    pub fn amount(&self, curves: &Curves) -> f64 {
        self.known + self.forecast.map_or(0.0, |forecast| forecast.amount(curves))
    }
}

/// Cash flows in one currency, discounted on one curve.
#[derive(Clone, Debug)]
pub struct Leg {
    pub currency: Currency,
    pub discount: CurveId,
    pub flows: Vec<Cashflow>,
}

impl Leg {
    pub fn value(&self, curves: &Curves) -> f64 {
        let discount = &curves[self.discount];
        self.flows.iter().fold(0.0, |sum, flow| sum + flow.amount(curves) * discount.discount(flow.pay))
    }

    /// The leg that a rate of 1 on this one's coupons would pay.
    pub fn annuity(&self) -> Self {
        let unit = |flow: &Cashflow| Cashflow { known: flow.notional * flow.year_fraction, forecast: None, ..*flow };
        Self { flows: self.flows.iter().map(unit).collect(), ..*self }
    }

    /// Adds `scale` times the derivatives of [`Self::value`].
    pub fn add_gradient(&self, curves: &Curves, scale: f64, gradient: &mut Gradient) {
        for flow in &self.flows {
            let discount = scale * curves[self.discount].discount(flow.pay);
            gradient.add(curves, self.discount, flow.pay, discount * flow.amount(curves));
            if let Some(forecast) = flow.forecast {
                let exposure = discount * forecast.weight * forecast.growth(curves);
                gradient.add(curves, forecast.curve, forecast.start, exposure);
                gradient.add(curves, forecast.curve, forecast.end, -exposure);
            }
        }
    }

    /// Each curve the leg reads, with a date it needs. The last date for each curve is among them.
    pub fn needs(&self) -> impl Iterator<Item = (CurveId, Date)> {
        let discount = self.flows.last().map(|flow| (self.discount, flow.pay));
        let is_piece = |flow: &&Cashflow| flow.kind == FlowKind::Piece;
        let last = self.flows.iter().rev().filter(|flow| !is_piece(flow)).find_map(|flow| flow.forecast);
        let pieces = self.flows.iter().rev().filter(is_piece).filter_map(|flow| flow.forecast);
        discount.into_iter().chain(last.into_iter().chain(pieces).map(|f| (f.curve, f.end.max(f.start))))
    }
}
