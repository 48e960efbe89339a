//! Exchange rates for today, from spot quotes.

use super::{Currency, CurveId, Gradient, Market, Pair};
use crate::pricing::input::{Code, Invalid};
use crate::pricing::time::Date;

/// A quoted rate and the date it settles on.
#[derive(Clone, Copy, Debug)]
pub struct FxSpot {
    pub rate: f64,
    pub date: Date,
}

/// One quote on the way from one currency to another.
#[derive(Clone, Copy, Debug)]
pub struct FxLink {
    pub pair: Pair,
    /// +1 when it leads from the pair's foreign currency to its domestic one, −1 the other way.
    pub sign: f64,
    spot: FxSpot,
    /// The foreign and the domestic discount curve.
    curves: [CurveId; 2],
}

/// The value today of one unit of a currency in another, with the quotes behind it.
#[derive(Clone, Debug)]
pub struct FxConversion {
    pub rate: f64,
    pub links: Vec<FxLink>,
}

impl FxConversion {
    /// Adds `scale` times the derivative of the rate's logarithm: curves carry spot back to today.
    pub fn add_gradient(&self, market: &Market, scale: f64, gradient: &mut Gradient) {
        for link in &self.links {
            gradient.add(&market.curves, link.curves[0], link.spot.date, -scale * link.sign);
            gradient.add(&market.curves, link.curves[1], link.spot.date, scale * link.sign);
        }
    }
}

impl Market {
    /// The shortest chain of quoted pairs from one currency to another, each with its direction.
    pub fn fx_route(&self, from: Currency, to: Currency) -> Result<Vec<(Pair, f64)>, Invalid> {
        shortest_route(self.fx.keys().copied(), from, to).ok_or_else(|| {
            Invalid::new(
                Code::MissingData,
                format!("the market has no FX rate between {from} and {to}; add `{from}{to}` to its `fx`"),
            )
        })
    }

    /// Converts for settlement today, with both currencies discounted under `collateral`.
    pub fn fx_today(
        &self,
        from: Currency,
        to: Currency,
        collateral: Option<Currency>,
    ) -> Result<FxConversion, Invalid> {
        let mut conversion = FxConversion { rate: 1.0, links: Vec::new() };
        for (pair, sign) in self.fx_route(from, to)? {
            let spot = self.fx[&pair];
            let curves = [self.discounting(pair.foreign, collateral)?, self.discounting(pair.domestic, collateral)?];
            let [foreign, domestic] = curves.map(|curve| self.curves[curve].discount(spot.date));
            conversion.rate *= (spot.rate * domestic / foreign).powf(sign);
            conversion.links.push(FxLink { pair, sign, spot, curves });
        }
        Ok(conversion)
    }

    /// The outright rate of a pair for value on `date`, under the collateral of the market's FX quotes.
    pub fn fx_forward(&self, pair: Pair, date: Date) -> Result<f64, Invalid> {
        let collateral = self.fx_collateral(pair.foreign, pair.domestic);
        let discount = |currency| self.discounting(currency, collateral).map(|curve| self.curves[curve].discount(date));
        Ok(self.fx_today(pair.foreign, pair.domestic, collateral)?.rate * discount(pair.foreign)?
            / discount(pair.domestic)?)
    }
}

/// The shortest chain of `pairs` from one currency to another: +1 marks a pair crossed from its
/// foreign to its domestic side.
pub fn shortest_route(
    pairs: impl Iterator<Item = Pair> + Clone,
    from: Currency,
    to: Currency,
) -> Option<Vec<(Pair, f64)>> {
    let mut reached = vec![(from, Vec::new())];
    let mut next = 0;
    while let Some((here, route)) = reached.get(next).cloned() {
        if here == to {
            return Some(route);
        }
        for pair in pairs.clone() {
            if let Some(there) = pair.other(here).filter(|there| reached.iter().all(|(seen, _)| seen != there)) {
                let sign = if pair.foreign == here { 1.0 } else { -1.0 };
                reached.push((there, [route.as_slice(), &[(pair, sign)]].concat()));
            }
        }
        next += 1;
    }
    None
}
