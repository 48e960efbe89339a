//! Every kind of trade.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::cancellation::Cancellation;
use super::cds_trade::CdsTrade;
use super::cross_currency::CrossCurrencySwap;
use super::debt::{BondTrade, CashflowTrade, Loan};
use super::equity::{EquityForward, EquityOption};
use super::fra::Fra;
use super::free_form::LegsTrade;
use super::fx::{FxForward, FxSwap};
use super::fx_option::FxOption;
use super::inflation_swap::InflationSwap;
use super::rate_option::{Cap, Collar, Floor};
use super::swap::{BasisSwap, Swap};
use super::swaption::SwaptionTrade;
use super::{Position, ResolvedTrade, Resolver};
use crate::pricing::input::{Code, Entries, Faults, Invalid, Note, Rate, tagged};
use crate::pricing::market::Market;
use crate::pricing::time::Date;

/// Declares the trades. Each has an `id`, `fees`, breaks and a `resolve`.
macro_rules! trades {
    ($($tag:literal => $variant:ident($body:ty),)+) => {
        tagged! {
            /// A trade, of the kind its `type` names.
            pub enum Trade { $($tag => $variant($body),)+ }
        }

        impl Trade {
            pub fn id(&self) -> Option<&str> {
                match self { $(Self::$variant(trade) => trade.id.as_deref(),)+ }
            }

            /// What is left of the trade on the market's date.
            pub fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
                let (resolved, fees, mandatory, optional): (ResolvedTrade, _, _, _) = match self {
                    $(Self::$variant(trade) => {
                        (trade.resolve(resolver)?.into(), &trade.fees, trade.break_date, &trade.optional_break_dates)
                    })+
                };
                let resolved = if fees.is_empty() { resolved } else { resolved.with_fees(resolver, fees)? };
                if mandatory.is_none() && optional.is_empty() {
                    return Ok(resolved);
                }
                resolved.with_breaks(resolver, mandatory, optional)
            }
        }
    };
}

trades! {
    "swap" => Swap(Swap),
    "fra" => Fra(Fra),
    "basis_swap" => BasisSwap(BasisSwap),
    "cross_currency_swap" => CrossCurrencySwap(CrossCurrencySwap),
    "inflation_swap" => InflationSwap(InflationSwap),
    "legs" => Legs(LegsTrade),
    "fx_forward" => FxForward(FxForward),
    "fx_swap" => FxSwap(FxSwap),
    "fx_option" => FxOption(FxOption),
    "loan" => Loan(Loan),
    "bond" => Bond(BondTrade),
    "cashflow" => Cashflow(CashflowTrade),
    "cds" => Cds(CdsTrade),
    "cap" => Cap(Cap),
    "floor" => Floor(Floor),
    "collar" => Collar(Collar),
    "swaption" => Swaption(SwaptionTrade),
    "equity_forward" => EquityForward(EquityForward),
    "equity_option" => EquityOption(EquityOption),
}

impl Trade {
    /// Its `id`, or else its position in its list.
    pub fn label(&self, position: usize) -> String {
        self.id().map_or_else(|| position.to_string(), str::to_owned)
    }

    /// The same trade with one `level` for the fixed rate or spread that its par value solves for, steps and all.
    pub fn at_level(&self, level: f64) -> Self {
        let (mut trade, level) = (self.clone(), Rate(level));
        match &mut trade {
            Self::Swap(swap) => (swap.fixed_rate, swap.fixed_rate_schedule) = (level, Box::default()),
            Self::BasisSwap(swap) => (swap.spread, swap.spread_schedule) = (level, Box::default()),
            Self::InflationSwap(swap) => swap.fixed_rate = level,
            Self::Fra(fra) => fra.fixed_rate = level,
            Self::CrossCurrencySwap(swap) => {
                let leg = &mut swap.receive;
                *leg.fixed_rate.as_mut().unwrap_or_else(|| leg.spread.insert(level)) = level;
                (leg.fixed_rate_schedule, leg.spread_schedule) = Default::default();
            }
            _ => {}
        }
        trade
    }

    /// Whether it has an early exercise, a cancellation or an extension on any of these days.
    pub fn may_be_exercised(&self, days: RangeInclusive<Date>) -> bool {
        let any_of = |dates: &[Date]| dates.iter().any(|date| days.contains(date));
        let cancels = |given: &Option<Box<Cancellation>>| given.as_ref().is_some_and(|given| any_of(&given.dates));
        match self {
            Self::Swaption(swaption) => {
                let is_open = |from: Date| {
                    from <= *days.end() && swaption.last_exercise().is_none_or(|last| last >= *days.start())
                };
                any_of(&swaption.exercise_dates) || swaption.exercise_from.is_some_and(is_open)
            }
            Self::Swap(swap) => {
                cancels(&swap.cancellation) || swap.extension.as_ref().is_some_and(|given| any_of(&[given.date]))
            }
            Self::BasisSwap(swap) => cancels(&swap.cancellation),
            Self::Legs(legs) => cancels(&legs.cancellation),
            _ => false,
        }
    }

    /// The credit curve of the name whose default it hangs on.
    pub fn reference_name(&self) -> Option<&str> {
        match self {
            Self::Cds(cds) => Some(&cds.credit),
            Self::Bond(bond) => bond.issuer_credit.as_deref(),
            _ => None,
        }
    }

    /// Puts the trade's `id` in front of each message.
    pub fn named(&self, mut invalid: Invalid) -> Invalid {
        if let Some(id) = self.id() {
            invalid.0.iter_mut().for_each(|note| note.detail = format!("trade `{id}`: {}", note.detail));
        }
        invalid
    }
}

/// Refuses an `id` that is used twice, which is most often one trade sent twice.
pub fn check_ids(trades: &Entries<Trade>) -> Result<(), Invalid> {
    let mut first_use = HashMap::with_capacity(trades.len());
    let repeats = trades.iter().filter_map(|(position, trade)| {
        let id = trade.id()?;
        let first = *first_use.entry(id).or_insert(position);
        let detail = || format!("`{id}` is already the id of trade {first}");
        (first != position).then(|| Err::<(), _>(Invalid::new(Code::Conflict, detail()).at("id").at(position)))
    });
    Faults::collect(repeats).map(drop)
}

impl Position {
    /// That it has matured, that it runs past a curve's last pillar, or that its rate or credit curve is in doubt.
    pub fn warning(&self, market: &Market) -> Option<Note> {
        match self.last_date(market.as_of) {
            None => Some(Note::new(
                Code::Matured,
                format!("nothing is left to pay after {}, so it is worth zero", market.as_of),
            )),
            Some(last) => {
                let credit = match self {
                    Self::Cds(cds) => cds.warning(market),
                    Self::IssuerBond(bond) => {
                        self.rate_doubt(market).or_else(|| market.credit_warnings(&bond.credit, last).next())
                    }
                    _ => self.rate_doubt(market),
                };
                credit.or_else(|| self.needs().find_map(|(curve, date)| market.extrapolation_warning(curve, date)))
            }
        }
    }
}
