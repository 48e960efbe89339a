//! Trades once their dates and curves are settled. Only what is still to be paid remains.

use super::{Bermudan, Cds, FxLinked, Indexed, IssuerBond, Leg, Right, Settlement};
use crate::pricing::market::{Currency, CurveId};
use crate::pricing::time::{Date, Tenor};

#[derive(Clone, Debug)]
pub enum Position {
    Linear(Linear),
    ShareForward(ShareForward),
    CapFloor(CapFloor),
    Swaption(Swaption),
    Bermudan(Bermudan),
    AssetOption(AssetOption),
    FxLinked(FxLinked),
    Indexed(Indexed),
    Cds(Cds),
    IssuerBond(IssuerBond),
}

/// Legs that are simply added. The first one's currency is the trade's.
#[derive(Clone, Debug)]
pub struct Linear {
    pub legs: Vec<Leg>,
    pub par: Option<Par>,
}

/// The term of a trade that is solved for to make it worth nothing.
#[derive(Clone, Copy, Debug)]
pub enum Par {
    /// The fixed rate of the first leg.
    Rate(f64),
    /// The spread of the first leg.
    Spread(f64),
    /// The rate that the first leg's only flow accrues, less its own.
    Fra { rate: f64 },
}

/// Shares delivered on a date against the payment in `strike`.
#[derive(Clone, Debug)]
pub struct ShareForward {
    pub underlying: String,
    pub quantity: f64,
    pub date: Date,
    pub strike: Leg,
}

/// A strip of options on the coupons of `leg`, whose notionals are negative if it is sold.
#[derive(Clone, Debug)]
pub struct CapFloor {
    pub index: String,
    /// A cap is a call on the rate.
    pub right: Right,
    pub strike: f64,
    pub leg: Leg,
}

/// The right to enter a plain swap on one date.
#[derive(Clone, Debug)]
pub struct Swaption {
    pub index: String,
    pub expiry: Date,
    /// The nominal length of the swap.
    pub tenor: Tenor,
    /// A payer swaption is a call on the swap rate.
    pub right: Right,
    pub strike: f64,
    /// +1 if we hold it, −1 if we sold it.
    pub holding: f64,
    pub settlement: Settlement,
    /// The fixed and the floating leg, signed as the holder would have them.
    pub legs: [Leg; 2],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Asset {
    Share(String),
    Currency(Currency),
}

/// A European option on a lognormal asset.
#[derive(Clone, Debug)]
pub struct AssetOption {
    pub asset: Asset,
    /// The currency of the strike.
    pub currency: Currency,
    pub discount: CurveId,
    pub right: Right,
    pub strike: f64,
    pub quantity: f64,
    pub expiry: Date,
    /// When the asset and the strike change hands, if it is exercised: not before `expiry`.
    pub delivery: Date,
}

impl Position {
    /// The legs it holds or is an option on. Payments that hang on a default, an FX fixing or a price index are not among them.
    pub fn legs(&self) -> &[Leg] {
        match self {
            Self::Linear(linear) => &linear.legs,
            Self::ShareForward(forward) => std::slice::from_ref(&forward.strike),
            Self::CapFloor(cap) => std::slice::from_ref(&cap.leg),
            Self::Swaption(swaption) => &swaption.legs,
            Self::AssetOption(_) | Self::FxLinked(_) | Self::Indexed(_) | Self::Cds(_) | Self::IssuerBond(_) => &[],
            Self::Bermudan(bermudan) => &bermudan.underlying.legs,
        }
    }

    /// The currency in which it is valued.
    pub fn currency(&self) -> Currency {
        match self {
            Self::AssetOption(option) => option.currency,
            Self::FxLinked(linked) => linked.pair.domestic,
            Self::Indexed(indexed) => indexed.currency,
            Self::Cds(cds) => cds.due.currency,
            Self::IssuerBond(bond) => bond.leg.currency,
            _ => self.legs().first().map_or(Currency::USD, |leg| leg.currency),
        }
    }

    /// The date from which it is worth nothing, or `None` if that is `as_of` or earlier.
    pub fn last_date(&self, as_of: Date) -> Option<Date> {
        let last = match self {
            Self::AssetOption(option) => Some(option.delivery),
            Self::FxLinked(linked) => linked.last_payment(),
            Self::Indexed(indexed) => indexed.last_payment(),
            Self::Cds(cds) => cds.last_payment(),
            Self::IssuerBond(bond) => bond.last_payment(),
            Self::Bermudan(bermudan) => bermudan.last_date(),
            Self::Swaption(swaption) if swaption.settlement != Settlement::Physical => Some(swaption.expiry),
            _ => self.legs().iter().filter_map(|leg| leg.flows.last()).map(|flow| flow.pay).max(),
        };
        last.filter(|&date| date > as_of)
    }

    /// Each curve it reads, with a date it needs. The last date for each curve is among them.
    pub fn needs(&self) -> impl Iterator<Item = (CurveId, Date)> {
        let contingent = match self {
            Self::AssetOption(option) => Some((option.discount, option.delivery)),
            Self::Indexed(indexed) => indexed.last_payment().map(|date| (indexed.discount, date)),
            Self::Cds(cds) => cds.last_payment().map(|date| (cds.due.discount, date)),
            _ => None,
        };
        let linked = if let Self::FxLinked(linked) = self { Some(linked) } else { None };
        let legs = if let Self::IssuerBond(bond) = self { std::slice::from_ref(&bond.leg) } else { self.legs() };
        legs.iter().flat_map(Leg::needs).chain(contingent).chain(linked.into_iter().flat_map(FxLinked::needs))
    }
}
