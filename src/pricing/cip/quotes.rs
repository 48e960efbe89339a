//! The prices that one trade is dealt at, and the basis they show.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::term::Term;
use super::two_way::{Sides, TwoWayPrice};
use crate::pricing::input::{Code, Invalid, Located, ensure, exactly_one, positive};
use crate::pricing::market::Pair;

/// `long` borrows the domestic currency and lends the foreign one, covered. `short` borrows the
/// foreign currency and lends the domestic one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CipDirection {
    #[default]
    Long,
    Short,
}

impl CipDirection {
    pub const BOTH: [Self; 2] = [Self::Long, Self::Short];

    /// The first of the two for a long trade, the second for a short one.
    pub fn pick<T>(self, [long, short]: [T; 2]) -> T {
        if self == Self::Long { long } else { short }
    }
}

/// One currency's simple rates for the term.
#[derive(Clone, Copy, Debug)]
pub struct MoneyMarket {
    pub years: f64,
    pub risk_free: f64,
    pub interbank: Sides,
    /// The spread from which a bank's default probability is read.
    pub credit_spread: f64,
}

impl MoneyMarket {
    /// Errors point at `fields`, the names of the two rates.
    pub fn new(years: f64, risk_free: f64, interbank: Sides, fields: [&str; 2]) -> Result<Self, Invalid> {
        let market = Self { years, risk_free, interbank, credit_spread: interbank.mid() - risk_free };
        for (field, rate) in fields.into_iter().zip([risk_free, interbank.bid]) {
            ensure(market.growth(rate) > 0.0, field, Code::OutOfRange, || {
                format!("a rate of {rate} for {years} years would repay nothing")
            })?;
        }
        Ok(market)
    }

    /// What one unit repays at a simple rate.
    pub fn growth(&self, rate: f64) -> f64 {
        1.0 + rate * self.years
    }

    pub fn interbank_spread(&self) -> f64 {
        self.interbank.mid() - self.risk_free
    }
}

/// Spot and the outright forward, in domestic currency for one unit of foreign.
#[derive(Clone, Copy, Debug)]
pub struct Exchange {
    pub spot: Sides,
    pub forward: Sides,
}

impl Exchange {
    /// From a request's `spot`, and its `forward` or `forward_points`. Bid points add to the spot bid.
    pub fn quoted(
        spot: TwoWayPrice,
        forward: Option<TwoWayPrice>,
        points: Option<TwoWayPrice>,
        pip_size: f64,
    ) -> Result<Self, Invalid> {
        exactly_one(&[("forward", forward.is_some()), ("forward_points", points.is_some())])?;
        let spot = spot.sides("spot")?;
        positive("spot", spot.bid)?;
        let (field, forward) = match (forward, points) {
            (_, Some(points)) => {
                let points = points.sides("forward_points")?;
                (
                    "forward_points",
                    Sides { bid: spot.bid + points.bid * pip_size, ask: spot.ask + points.ask * pip_size },
                )
            }
            (forward, None) => ("forward", forward.map_or(Ok(spot), |outright| outright.sides("forward"))?),
        };
        ensure(forward.bid > 0.0, "", Code::OutOfRange, || {
            format!("the outright, {}, must be above zero", forward.bid)
        })
        .at(field)?;
        Ok(Self { spot, forward })
    }

    /// The spot and forward rates that a direction deals at.
    pub fn dealt(&self, direction: CipDirection) -> (f64, f64) {
        direction.pick([(self.spot.ask, self.forward.bid), (self.spot.bid, self.forward.ask)])
    }
}

/// The worth of one forward point: the request's `pip_size`, else the pair's.
pub fn pip_size(pair: Pair, given: Option<f64>) -> Result<f64, Invalid> {
    let standard = match (pair.foreign.code(), pair.domestic.code()) {
        (_, "JPY" | "HUF" | "INR" | "KRW" | "THB") => 1e-2,
        (_, "CZK") => 1e-3,
        ("JPY", _) => 1e-6,
        _ => 1e-4,
    };
    positive("pip_size", given.unwrap_or(standard))
}

/// Everything quoted for one term.
#[derive(Clone, Copy, Debug)]
pub struct Quotes {
    pub term: Term,
    pub exchange: Exchange,
    pub domestic: MoneyMarket,
    pub foreign: MoneyMarket,
}

impl Quotes {
    /// The money market we borrow in, and the one we lend in.
    pub fn legs(&self, direction: CipDirection) -> (&MoneyMarket, &MoneyMarket) {
        direction.pick([(&self.domestic, &self.foreign), (&self.foreign, &self.domestic)])
    }

    /// The domestic rate that the foreign interbank rate and a `forward` imply, at mid.
    fn domestic_rate_at(&self, forward: f64) -> f64 {
        let covered = self.foreign.growth(self.foreign.interbank.mid()) * forward / self.exchange.spot.mid();
        (covered - 1.0) / self.domestic.years
    }

    pub fn implied_domestic_rate(&self) -> f64 {
        self.domestic_rate_at(self.exchange.forward.mid())
    }

    pub fn implied_foreign_rate(&self) -> f64 {
        let premium = self.exchange.forward.mid() / self.exchange.spot.mid();
        (self.domestic.growth(self.domestic.interbank.mid()) / premium - 1.0) / self.foreign.years
    }

    /// The basis that a mid `forward` would show.
    pub fn basis_at(&self, forward: f64) -> f64 {
        self.domestic_rate_at(forward) - self.domestic.interbank.mid()
    }

    pub fn basis(&self) -> f64 {
        self.basis_at(self.exchange.forward.mid())
    }

    /// The forward at which the basis is zero.
    pub fn parity_forward(&self) -> f64 {
        let [domestic, foreign] = [self.domestic, self.foreign].map(|market| market.growth(market.interbank.mid()));
        self.exchange.spot.mid() * domestic / foreign
    }
}
