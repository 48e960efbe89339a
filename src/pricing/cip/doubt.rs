//! Quotes that can be priced but are probably not what was meant.

use super::credit::{Credit, Party, Source};
use super::quotes::{MoneyMarket, Quotes};
use super::trade::ParityTrade;
use crate::pricing::input::{Code, Note};

/// Points this many times parity's, or this many times smaller, are nearer a hundredfold slip than the truth.
const SLIP: f64 = 30.0;
/// Where the two rates are close, parity's points are tiny and any others dwarf them. So a slip
/// must also show as a basis: this large for too many points, and this large for too few.
const BASIS_OF_TOO_MANY: f64 = 0.02;
const BASIS_OF_TOO_FEW: f64 = 0.001;
/// No pair of convertible currencies keeps a basis this wide.
const WILD_BASIS: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    TooManyPoints,
    TooFewPoints,
    WildBasis,
    DomesticBelowRiskFree,
    ForeignBelowRiskFree,
    OwnSpreadNegative,
    CounterpartySpreadNegative,
    IdleCorrelation,
}

impl Doubt {
    /// Every doubt about one term's quotes.
    pub fn find(trades: &[ParityTrade; 2], credit: &Credit) -> impl Iterator<Item = Self> + use<> {
        let quotes = trades[0].quotes;
        let below = |market: &MoneyMarket| credit.uses_interbank() && market.credit_spread < 0.0;
        let negative = |party: &Party| matches!(party.source, Source::Spread(spread) if spread < 0.0);
        let riskless = trades.iter().any(|trade| trade.own.survival == 1.0 || trade.counterparty.survival == 1.0);
        [
            Self::about_forward(quotes),
            below(&quotes.domestic).then_some(Self::DomesticBelowRiskFree),
            below(&quotes.foreign).then_some(Self::ForeignBelowRiskFree),
            negative(&credit.own).then_some(Self::OwnSpreadNegative),
            negative(&credit.counterparty).then_some(Self::CounterpartySpreadNegative),
            (riskless && credit.correlation != 0.0).then_some(Self::IdleCorrelation),
        ]
        .into_iter()
        .flatten()
    }

    fn about_forward(quotes: &Quotes) -> Option<Self> {
        let spot = quotes.exchange.spot.mid();
        let times_parity = ((quotes.exchange.forward.mid() - spot) / (quotes.parity_forward() - spot)).abs();
        match quotes.basis().abs() {
            basis if times_parity > SLIP && basis > BASIS_OF_TOO_MANY => Some(Self::TooManyPoints),
            basis if times_parity < SLIP.recip() && basis > BASIS_OF_TOO_FEW => Some(Self::TooFewPoints),
            basis => (basis > WILD_BASIS).then_some(Self::WildBasis),
        }
    }

    pub fn is_about_forward(self) -> bool {
        matches!(self, Self::TooManyPoints | Self::TooFewPoints | Self::WildBasis)
    }

    /// The warning, not yet located.
    pub fn note(self, quotes: &Quotes, pip_size: f64) -> Note {
        let points = |forward: f64| (forward - quotes.exchange.spot.mid()) / pip_size;
        let forward = |trouble: &str| {
            format!(
                "{:.4} points {trouble}: parity gives {:.4} at a pip of {pip_size}, so the basis is {:.1}bp",
                points(quotes.exchange.forward.mid()),
                points(quotes.parity_forward()),
                quotes.basis() * 1e4
            )
        };
        let below = |side: &str| {
            format!("the {side} interbank rate is below the risk-free one, so a bank that borrows at it has survival 1")
        };
        let detail = match self {
            Self::TooManyPoints => forward("look a hundred times too large for the pair"),
            Self::TooFewPoints => forward("look a hundred times too small for the pair"),
            Self::WildBasis => forward("are far from the rates; check their sign and which way up the pair is"),
            Self::DomesticBelowRiskFree => below("domestic"),
            Self::ForeignBelowRiskFree => below("foreign"),
            Self::OwnSpreadNegative => "our spread is below zero, so our survival is 1".into(),
            Self::CounterpartySpreadNegative => "the counterparty's spread is below zero, so its survival is 1".into(),
            Self::IdleCorrelation => "one side cannot default, so the default correlation has no effect".into(),
        };
        Note::new(Code::Doubtful, detail)
    }

    /// The request's field that it is about, given the one that holds the forward.
    pub fn pointer(self, forward: &'static str) -> &'static str {
        match self {
            Self::TooManyPoints | Self::TooFewPoints | Self::WildBasis => forward,
            Self::DomesticBelowRiskFree => "/domestic/interbank",
            Self::ForeignBelowRiskFree => "/foreign/interbank",
            Self::OwnSpreadNegative => "/own/spread",
            Self::CounterpartySpreadNegative => "/counterparty/spread",
            Self::IdleCorrelation => "/default_correlation",
        }
    }
}

/// The first warning of each kind over many terms, with a count of the rest.
#[derive(Default)]
pub struct Doubts(Vec<(Doubt, Note, usize)>);

impl Doubts {
    pub fn add(&mut self, doubt: Doubt, note: impl FnOnce() -> Note) {
        match self.0.iter_mut().find(|(known, ..)| *known == doubt) {
            Some((.., more)) => *more += 1,
            None => self.0.push((doubt, note(), 0)),
        }
    }

    pub fn notes(self, things: &str) -> impl Iterator<Item = Note> {
        self.0.into_iter().map(move |(_, note, more)| match more {
            0 => note,
            _ => Note { detail: format!("{} (and likewise in {more} more of the {things})", note.detail), ..note },
        })
    }
}
