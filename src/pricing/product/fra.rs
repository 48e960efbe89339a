//! Forward rate agreements.

use serde::Deserialize;
use utoipa::ToSchema;

use super::leg::term_rate;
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
        if let Some(flow) = leg.flows.first_mut() {
            let (fixing, year_fraction) = (index.fixing_date(start), index.fraction(start, end));
            let (rate, forecast) = term_rate(market, index, curve, fixing)?;
            // N τ (K − L) / (1 + τ L) is N (1 + τ K) / (1 + τ L) − N.
            let repayment = notional * (1.0 + year_fraction * self.fixed_rate.0);
            let (discount, forecast) = match forecast {
                None => ((1.0 + year_fraction * rate).recip(), None),
                // With u = P(end) / P(start), a forecast run backwards, and ρ the period's length over the index's,
                // 1 / (1 + τ L) is u / (ρ + (1 − ρ) u). That is u over the index's own period, and else all but a
                // straight line in u: this is its tangent today.
                Some(forward) => {
                    let backward = Forecast { start: forward.end, end: forward.start, ..forward };
                    let (u, ratio) = (backward.growth(&market.curves), year_fraction * forward.weight);
                    let divisor = ratio + (1.0 - ratio) * u;
                    let slope = ratio / divisor.powi(2);
                    (u / divisor - slope * (u - 1.0), Some(Forecast { weight: repayment * slope, ..backward }))
                }
            };
            *flow = Cashflow {
                kind: FlowKind::Floating,
                accrual_end: end,
                fixing: Some(fixing),
                notional,
                year_fraction,
                known: repayment * discount - notional,
                forecast,
                ..*flow
            };
        }
        Ok(Position::Linear(Linear { legs: vec![leg], par: Some(Par::Fra { rate: self.fixed_rate.0 }) }))
    }
}
