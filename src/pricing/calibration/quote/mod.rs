//! The quotes that build rate curves.

mod basis;
mod bond;
mod future;
mod fx_swap;
mod rates;
mod site;
mod swap;
mod tenor;

pub use basis::{BasisLeg, BasisTerms};
use basis::{CrossCurrencyBasisQuote, TenorBasisQuote};
use bond::BondPriceQuote;
use future::FutureQuote;
pub use future::FuturesConvexity;
use fx_swap::FxSwapQuote;
use rates::{DepositQuote, FraQuote};
pub(super) use site::Site;
use swap::{OisQuote, SwapQuote};

use super::Instrument;
use crate::pricing::input::{Code, Invalid, ensure, tagged};

tagged! {
    /// A quote for a rate curve, of the kind its `type` names.
    pub enum Quote {
        "deposit" => Deposit(DepositQuote),
        "fra" => Fra(FraQuote),
        "future" => Future(FutureQuote),
        "swap" => Swap(SwapQuote),
        "ois" => Ois(OisQuote),
        "tenor_basis" => TenorBasis(TenorBasisQuote),
        "bond" => Bond(BondPriceQuote),
        "fx_swap" => FxSwap(FxSwapQuote),
        "cross_currency_basis" => CrossCurrencyBasis(CrossCurrencyBasisQuote),
    }
}

/// A quote with its dates and curves settled.
pub(super) struct Resolved {
    pub instrument: Instrument,
    /// False if there is no such deal on the market's date.
    pub used: bool,
    /// The text of a warning.
    pub doubt: Option<String>,
}

impl Quote {
    /// The quoted number, for shifting it.
    pub fn value_mut(&mut self) -> &mut f64 {
        match self {
            Self::Deposit(DepositQuote { rate, .. })
            | Self::Fra(FraQuote { rate, .. })
            | Self::Swap(SwapQuote { rate, .. })
            | Self::Ois(OisQuote { rate, .. })
            | Self::TenorBasis(TenorBasisQuote { spread: rate, .. })
            | Self::CrossCurrencyBasis(CrossCurrencyBasisQuote { spread: rate, .. }) => &mut rate.0,
            Self::Future(FutureQuote { price, .. }) | Self::Bond(BondPriceQuote { clean_price: price, .. }) => price,
            Self::FxSwap(FxSwapQuote { outright: Some(outright), .. }) => outright,
            Self::FxSwap(FxSwapQuote { points, .. }) => points.get_or_insert(0.0),
        }
    }

    /// The change in the quoted number that counts as one basis point: 0.0001 of a rate, a fall of 0.01 in a
    /// price, and for an FX swap one `pip` if it states one, else 0.0001 of the exchange rate.
    pub fn basis_point(&self) -> f64 {
        match self {
            Self::Future(_) | Self::Bond(_) => -0.01,
            Self::FxSwap(FxSwapQuote { pip: Some(pip), outright, .. }) => outright.map_or(1.0, |_| *pip),
            _ => 1e-4,
        }
    }

    /// Its name on a screen, such as `ois 5Y`.
    pub fn label(&self) -> String {
        let kind = self.tag();
        match self {
            Self::Deposit(DepositQuote { tenor, .. }) => format!("{kind} {tenor}"),
            Self::Fra(FraQuote { start: tenor, .. })
            | Self::Swap(SwapQuote { tenor, .. })
            | Self::TenorBasis(TenorBasisQuote { tenor, .. })
            | Self::CrossCurrencyBasis(CrossCurrencyBasisQuote { tenor, .. }) => format!("{kind} {tenor}"),
            Self::Future(FutureQuote { start: date, .. }) | Self::Bond(BondPriceQuote { maturity: date, .. }) => {
                format!("{kind} {date}")
            }
            Self::Ois(quote) => format!("{kind} {}", quote.term_label()),
            Self::FxSwap(quote) => format!("{kind} {}", quote.term_label()),
        }
    }

    pub(super) fn resolve(&self, site: &Site) -> Result<Resolved, Invalid> {
        let plain = |instrument| Resolved { instrument, used: true, doubt: None };
        let resolved = match self {
            Self::Deposit(quote) => quote.instrument(site).map(plain),
            Self::Fra(quote) => quote.instrument(site).map(plain),
            Self::Future(quote) => quote.instrument(site).map(plain),
            Self::Swap(quote) => quote.resolve(site),
            Self::Ois(quote) => quote.resolve(site),
            Self::TenorBasis(quote) => quote.instrument(site).map(plain),
            Self::Bond(quote) => quote.instrument(site).map(plain),
            Self::CrossCurrencyBasis(quote) => quote.instrument(site).map(plain),
            Self::FxSwap(quote) => return quote.resolve(site),
        }?;
        let (pillar, as_of) = (resolved.instrument.pillar, site.market.as_of);
        ensure(pillar > as_of, "", Code::OutOfRange, || format!("it ended on {pillar}; leave it out"))?;
        Ok(resolved)
    }
}
