//! The quotes that build rate curves.

use std::fmt;
use std::str::FromStr;

use serde::Deserialize;
use utoipa::ToSchema;

use super::Instrument;
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, tagged, text_type};
use crate::pricing::market::{CurveId, Index, Market};
use crate::pricing::product::{Cashflow, Forecast, Leg, LegTerms, Notional, basis_legs};
use crate::pricing::time::{Date, DayCount, Roll, Tenor};

tagged! {
    /// A quote for a rate curve, of the kind its `type` names.
    pub enum Quote {
        "deposit" => Deposit(DepositQuote),
        "fra" => Fra(FraQuote),
        "swap" => Swap(SwapQuote),
        "ois" => Ois(OisQuote),
        "tenor_basis" => TenorBasis(TenorBasisQuote),
    }
}

/// A money-market deposit.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DepositQuote {
    /// Its length from spot, or `ON`, `TN` or `SN`.
    pub tenor: DepositTenor,
    /// Simple interest, a year.
    pub rate: Rate,
    /// Default the index's.
    pub day_count: Option<DayCount>,
}

/// A forward rate agreement over one index period.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FraQuote {
    /// From spot to the start of the period: `3M` on a six-month index is the 3×9.
    pub start: Tenor,
    /// Simple interest, a year.
    pub rate: Rate,
}

/// The index's standard swap, from spot.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwapQuote {
    /// Its length.
    pub tenor: Tenor,
    /// The par fixed rate, a year.
    pub rate: Rate,
    /// How often the fixed leg pays. Default the index's convention.
    pub fixed_frequency: Option<Tenor>,
    /// The fixed leg's day count. Default the index's convention.
    pub fixed_day_count: Option<DayCount>,
}

/// An overnight indexed swap, from spot.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OisQuote {
    /// Its length.
    pub tenor: Tenor,
    /// The par fixed rate, a year.
    pub rate: Rate,
}

/// The curve's index against another in the same currency, from spot.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TenorBasisQuote {
    /// Its length.
    pub tenor: Tenor,
    /// The other index, which needs a curve of its own.
    pub versus: String,
    /// Added to the leg with the shorter tenor, a year.
    pub spread: Rate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DepositTenor {
    Overnight,
    TomNext,
    SpotNext,
    FromSpot(Tenor),
}

impl FromStr for DepositTenor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_ascii_uppercase().as_str() {
            "ON" | "O/N" => Ok(Self::Overnight),
            "TN" | "T/N" => Ok(Self::TomNext),
            "SN" | "S/N" => Ok(Self::SpotNext),
            _ => text.parse().map(Self::FromSpot),
        }
    }
}

impl fmt::Display for DepositTenor {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Overnight => f.write_str("ON"),
            Self::TomNext => f.write_str("TN"),
            Self::SpotNext => f.write_str("SN"),
            Self::FromSpot(tenor) => tenor.fmt(f),
        }
    }
}

text_type!(
    DepositTenor,
    "`ON` (from today), `TN` (from tomorrow), `SN` (one day from spot), or a tenor from spot.",
    "3M"
);

impl Quote {
    /// The quoted number, for shifting it.
    pub fn value_mut(&mut self) -> &mut f64 {
        match self {
            Self::Deposit(DepositQuote { rate, .. })
            | Self::Fra(FraQuote { rate, .. })
            | Self::Swap(SwapQuote { rate, .. })
            | Self::Ois(OisQuote { rate, .. })
            | Self::TenorBasis(TenorBasisQuote { spread: rate, .. }) => &mut rate.0,
        }
    }

    /// Its name on a screen, such as `ois 5Y`.
    pub fn label(&self) -> String {
        let kind = self.tag();
        match self {
            Self::Deposit(quote) => format!("{kind} {}", quote.tenor),
            Self::Fra(FraQuote { start: tenor, .. })
            | Self::Swap(SwapQuote { tenor, .. })
            | Self::Ois(OisQuote { tenor, .. })
            | Self::TenorBasis(TenorBasisQuote { tenor, .. }) => format!("{kind} {tenor}"),
        }
    }

    pub(super) fn instrument(&self, site: &Site) -> Result<Instrument, Invalid> {
        let Site { market, index, .. } = *site;
        let (calendar, spot) = (&index.calendar, index.spot_date(market.as_of));
        match self {
            Self::Deposit(quote) => {
                let today = calendar.adjust(market.as_of, Roll::Following);
                let (start, tenor) = match quote.tenor {
                    DepositTenor::Overnight => (today, Tenor::Days(1)),
                    DepositTenor::TomNext => (calendar.add_business_days(today, 1), Tenor::Days(1)),
                    DepositTenor::SpotNext => (spot, Tenor::Days(1)),
                    DepositTenor::FromSpot(tenor) => (spot, non_zero(tenor)?),
                };
                let end = calendar.period_end(start, tenor, index.end_of_month);
                Ok(site.simple_rate(start, end, quote.day_count.unwrap_or(index.day_count), quote.rate.0))
            }
            Self::Fra(quote) => {
                ensure(index.tenor.is_some(), "type", Code::Conflict, || {
                    format!("a `fra` needs a term index, and {} is overnight", index.name)
                })?;
                let start = calendar.period_end(spot, quote.start, index.end_of_month);
                Ok(site.simple_rate(start, index.period_end(start), index.day_count, quote.rate.0))
            }
            Self::Swap(quote) => {
                let mut fixed = LegTerms::fixed(index, (spot, spot + non_zero(quote.tenor)?), Notional::UNIT, 0.0);
                fixed.schedule.frequency = quote.fixed_frequency.unwrap_or(index.fixed_frequency);
                fixed.day_count = quote.fixed_day_count.unwrap_or(index.fixed_day_count);
                site.swap(fixed, quote.rate.0)
            }
            Self::Ois(quote) => {
                ensure(index.tenor.is_none(), "type", Code::Conflict, || {
                    format!("an `ois` needs an overnight index, and {} is a term rate", index.name)
                })?;
                site.swap(
                    LegTerms::fixed(index, (spot, spot + non_zero(quote.tenor)?), Notional::UNIT, 0.0),
                    quote.rate.0,
                )
            }
            Self::TenorBasis(quote) => site.tenor_basis(quote, spot),
        }
    }
}

fn non_zero(tenor: Tenor) -> Result<Tenor, Invalid> {
    ensure(!tenor.is_zero(), "tenor", Code::OutOfRange, || "must be longer than zero").map(|()| tenor)
}

/// The curve that a quote helps to build, in a market whose curves are not all built yet.
pub(super) struct Site<'a> {
    pub market: &'a Market,
    pub curve: CurveId,
    pub index: &'a Index,
}

impl Site<'_> {
    /// An overnight curve that competes with another to discount the currency discounts its own quotes.
    fn discount(&self) -> Result<CurveId, Invalid> {
        let chosen = self.market.discounting(self.index.currency, None);
        if self.index.tenor.is_none() { chosen.or(Ok(self.curve)) } else { chosen }
    }

    /// A rate over one period. Both sides are dated today, so no discount curve comes into it.
    fn simple_rate(&self, start: Date, end: Date, day_count: DayCount, quote: f64) -> Instrument {
        let leg = |flow| Leg { currency: self.index.currency, discount: self.curve, flows: vec![flow] };
        let today = |amount| Cashflow::principal(self.market.as_of, amount);
        let forecast = Forecast { curve: self.curve, fixing: start, start, end, weight: -1.0, compounded: false };
        let legs = vec![leg(Cashflow { forecast: Some(forecast), ..today(0.0) })];
        Instrument { pillar: end, quote, legs, annuity: leg(today(day_count.fraction(start, end))) }
    }

    fn swap(&self, fixed: LegTerms, quote: f64) -> Result<Instrument, Invalid> {
        let term = (fixed.schedule.start, fixed.schedule.end);
        let floating = LegTerms::floating(self.index, self.curve, term, Notional::UNIT.times(-1.0), 0.0);
        let discount = self.discount()?;
        let annuity = fixed.resolve(self.market, discount)?.annuity();
        Ok(self.at_last_date(quote, vec![floating.resolve(self.market, discount)?], annuity))
    }

    fn tenor_basis(&self, quote: &TenorBasisQuote, spot: Date) -> Result<Instrument, Invalid> {
        let other = self.market.index(&quote.versus).at("versus")?;
        let mut indices = [(self.index, self.curve), (other, self.market.projection(other).at("versus")?)];
        indices.sort_by(|a, b| a.0.tenor.map_or(0.0, Tenor::years).total_cmp(&b.0.tenor.map_or(0.0, Tenor::years)));
        let [shorter, longer] = basis_legs(indices, (spot, spot + non_zero(quote.tenor)?), Notional::UNIT, 0.0)?;
        let discount = self.discount()?;
        let shorter = shorter.resolve(self.market, discount)?;
        let annuity = shorter.annuity();
        Ok(self.at_last_date(quote.spread.0, vec![shorter, longer.resolve(self.market, discount)?], annuity))
    }

    /// The pillar is the last payment, or the end of the curve's last forecast if that is later.
    fn at_last_date(&self, quote: f64, legs: Vec<Leg>, annuity: Leg) -> Instrument {
        let needed = legs.iter().flat_map(Leg::needs).filter(|(curve, _)| *curve == self.curve).map(|(_, date)| date);
        let pillar = needed.chain(annuity.flows.last().map(|flow| flow.pay)).max().unwrap_or(self.market.as_of);
        Instrument { pillar, quote, legs, annuity }
    }
}
