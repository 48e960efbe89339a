//! Forward rate agreements.

use serde::Deserialize;
use utoipa::ToSchema;

use super::leg::{StubRate, one_period_rate};
use super::{Cashflow, Fee, FlowKind, Forecast, Linear, Par, Position, Resolver, SwapSide};
use crate::pricing::input::{Code, Invalid, Rate, ensure, positive};
use crate::pricing::time::{Date, DateOrTenor, Roll};

/// A forward rate agreement on one fixing, settled at its start and discounted at the fixing.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Fra {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// A term index.
    pub index: String,
    /// In the index's currency, above zero.
    pub notional: f64,
    /// Our side. The buyer of a FRA pays fixed.
    pub side: SwapSide,
    /// The agreed rate, a year.
    pub fixed_rate: Rate,
    /// The start of the period: a date, or a tenor after spot.
    pub start: DateOrTenor,
    /// The end of the period: a date, or a tenor after the start. Default the end of the index's own.
    pub end: Option<DateOrTenor>,
    /// What the period takes as the index's rate, as for a leg's stub. Default `index`.
    pub stub_rate: Option<StubRate>,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

impl Fra {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        let market = resolver.market;
        let (index, curve) = resolver.index("index", &self.index)?;
        ensure(
            index.tenor.is_some(),
            "index",
            Code::Unsupported,
            || "a FRA needs a term index; use a `swap` for an overnight one",
        )?;
        let notional = positive("notional", self.notional)? * self.side.sign();
        let after = |from, given| match given {
            DateOrTenor::Date(date) => index.calendar.adjust(date, Roll::ModifiedFollowing),
            DateOrTenor::Tenor(tenor) => index.calendar.period_end(from, tenor, index.end_of_month),
        };
        let start = after(index.spot_date(market.as_of), self.start);
        let end = self.end.map_or(index.period_end(start), |end| after(start, end));
        ensure(end > start, "end", Code::OutOfRange, || format!("{end} must be after the start, {start}"))?;
        let mut leg = resolver.payment(index.currency, start, 0.0)?;
        if let Some(&flow) = leg.flows.first() {
            let (fixing, year_fraction) = (index.fixing_date(start), index.fraction(start, end));
            let rule = self.stub_rate.unwrap_or(StubRate::Index);
            let (known, forwards) = one_period_rate(market, (index, curve), rule, fixing, (start, end))?;
            let rate = known + forwards.iter().map(|forward| forward.amount(&market.curves)).sum::<f64>();
            // N τ (K − L) / (1 + τ L) is N (1 + τ K) / (1 + τ L) − N.
            let repayment = notional * (1.0 + year_fraction * self.fixed_rate.0);
            let discount = (1.0 + year_fraction * rate).recip();
            let mut known = repayment * discount - notional;
            // A forecast of weight w adds w (1 / u − 1) to L, where u = P(end) / P(start) is that forecast run backwards.
            // 1 / (1 + τ L) is u over the index's own period, and else all but a straight line in u: this is its tangent.
            let mut tangent = |forward: &Forecast| {
                let backward = Forecast { start: forward.end, end: forward.start, ..*forward };
                let u = backward.growth(&market.curves);
                let weight = repayment * year_fraction * forward.weight * (discount / u).powi(2);
                known -= weight * (u - 1.0);
                Forecast { weight, ..backward }
            };
            let mut forecasts = forwards.iter().map(&mut tangent).collect::<Vec<_>>().into_iter();
            let flow = Cashflow { accrual_end: end, fixing: Some(fixing), ..flow };
            leg.flows[0] = Cashflow {
                kind: FlowKind::Floating,
                notional,
                year_fraction,
                known,
                forecast: forecasts.next(),
                ..flow
            };
            let piece = Cashflow { kind: FlowKind::Piece, notional: 0.0, year_fraction: 0.0, known: 0.0, ..flow };
            leg.flows.extend(forecasts.map(|forecast| Cashflow { forecast: Some(forecast), ..piece }));
        }
        Ok(Position::Linear(Linear { legs: vec![leg], par: Some(Par::Fra { rate: self.fixed_rate.0 }) }))
    }
}
