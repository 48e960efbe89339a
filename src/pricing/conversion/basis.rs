//! Moving a basis spread between legs, tenors and currencies (Kenyon and Stamm 5.2 to 6.2).
//!
//! A fair swap says how much more one floating leg is worth than another: its spread times its annuity. Along a
//! chain of swaps those differences add, and their sum over the wanted leg's annuity is the wanted spread.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::calibration::{BasisLeg, BasisTerms, Instrument, MarketRef};
use crate::pricing::input::{Code, Entries, Faults, Invalid, Located, Note, Rate, at_most, ensure, tagged};
use crate::pricing::market::{Currency, Market, Version};
use crate::pricing::product::{LegTerms, Notional};
use crate::pricing::time::{Date, Tenor};

/// Quotes in one chain.
pub const CHAIN_QUOTES: usize = 20;

/// A basis swap whose fair spread is wanted, and the quotes that imply it.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BasisConvertRequest {
    /// The market whose discount curves give the annuities.
    pub market: MarketRef,
    /// The length, from spot, of the wanted swap and of every quoted one.
    pub tenor: Tenor,
    /// The index of the leg that is to carry the spread.
    pub index: String,
    /// The index of the other leg, in the same currency or another.
    pub versus: String,
    /// Fair swaps that lead from `index` to `versus`, in any order. Default none, for `market_spread` alone.
    #[serde(default)]
    #[schema(value_type = Vec<ChainQuote>)]
    pub quotes: Entries<ChainQuote>,
    /// The currency of the collateral. Default, across currencies, that of the market's FX quotes; else each leg's own.
    pub collateral_currency: Option<Currency>,
}

tagged! {
    /// A fair swap, of the kind its `type` names.
    pub enum ChainQuote {
        "basis" => Basis(ChainBasis),
        "swap" => Swap(ChainSwap),
    }
}

/// `index` plus `spread` against `versus`. Across currencies, notionals are constant and exchanged.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ChainBasis {
    /// The index of the leg that carries the spread.
    pub index: String,
    /// The index of the other leg.
    pub versus: String,
    /// Added to `index`, a year.
    pub spread: Rate,
}

/// An index's standard swap. Two in one currency link their indices.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ChainSwap {
    /// The floating index.
    pub index: String,
    /// The par fixed rate, a year.
    pub rate: Rate,
}

/// The fair spread of the wanted swap.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct BasisConvertResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// Added to `index`, a year, as a decimal: what the `quotes` imply, if there are any.
    pub spread: Option<f64>,
    /// The same as the market's curves imply it, if both indices have one.
    pub market_spread: Option<f64>,
    /// The value at spot of a spread of 1 on one unit of the `index` leg, in years.
    pub annuity: f64,
    /// The collateral under which legs were discounted, unless it was each leg's own currency.
    pub collateral_currency: Option<Currency>,
    /// Each quote's part, in the order given.
    pub quotes: Vec<ChainStep>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// One quote's part in the spread.
#[derive(Debug, Serialize, ToSchema)]
pub struct ChainStep {
    /// The annuity of the leg that carries its spread or fixed rate, in years.
    pub annuity: f64,
    /// What it adds to `spread`, as a decimal.
    pub contribution: f64,
}

/// What a swap exchanges. Swap rates measure a floating leg against a fixed leg that pays nothing.
#[derive(Clone, Copy, PartialEq)]
enum Side<'a> {
    Floating(&'a str),
    Nothing(Currency),
}

/// The second side is worth `level × annuity` more than the first.
struct Link<'a> {
    sides: [Side<'a>; 2],
    level: f64,
    annuity: f64,
}

struct Pricer<'a> {
    market: &'a Market,
    tenor: Tenor,
    collateral: Option<Currency>,
}

impl BasisConvertRequest {
    pub fn convert(&self, market: &Market) -> Result<BasisConvertResponse, Invalid> {
        at_most("quotes", self.quotes.len(), CHAIN_QUOTES, "quotes")?;
        let (index, versus) =
            Faults::both(market.index(&self.index).at("index"), market.index(&self.versus).at("versus"))?;
        let quoted = market.fx_collateral(index.currency, versus.currency);
        let pricer = Pricer { market, tenor: self.tenor, collateral: self.collateral_currency.or(quoted) };
        let wanted = pricer.basis_swap(&self.index, &self.versus)?;
        let annuity = wanted.annuity_value(&market.curves);
        let links = self.quotes.try_map(|_, quote| pricer.link(quote)).at("quotes")?;
        let projected = market.projection(index).and(market.projection(versus));
        if links.is_empty() {
            projected.clone().at("market")?;
        }
        let step = |(link, sign): (&Link, f64)| ChainStep {
            annuity: link.annuity,
            contribution: sign * link.level * link.annuity / annuity,
        };
        let quotes: Vec<_> =
            links.iter().zip(Self::directions(&links, &index.name, &versus.name).at("quotes")?).map(step).collect();

        let mut warnings = market.request_warnings();
        warnings.extend(
            wanted
                .needs()
                .find_map(|(curve, date)| market.extrapolation_warning(curve, date))
                .map(|note| note.at("tenor")),
        );
        if index.currency != versus.currency && quoted.is_none() {
            let detail = format!(
                "no FX curve joins {} and {}, so each is discounted on its own curve",
                index.currency, versus.currency
            );
            warnings.push(Note::new(Code::Approximated, detail).at("market"));
        }
        Ok(BasisConvertResponse {
            as_of: market.as_of,
            snapshot: market.snapshot.clone(),
            spread: (!quotes.is_empty()).then(|| quotes.iter().map(|step| step.contribution).sum()),
            market_spread: projected.ok().map(|_| wanted.implied(&market.curves)),
            annuity,
            collateral_currency: pricer.collateral,
            quotes,
            warnings,
        })
    }

    /// +1 for each link that the way from `index` to `versus` crosses from its first side, and −1 from its second.
    fn directions(links: &[Link], index: &str, versus: &str) -> Result<Vec<f64>, Invalid> {
        let mut signs = vec![0.0; links.len()];
        let mut here = Side::Floating(index);
        while here != Side::Floating(versus) && !links.is_empty() {
            let next =
                (0..links.len()).find(|&i| signs[i] == 0.0 && links[i].sides.contains(&here)).ok_or_else(|| {
                    let stop = match here {
                        Side::Floating(name) => name.to_owned(),
                        Side::Nothing(currency) => format!("a {currency} swap rate"),
                    };
                    Invalid::new(
                        Code::MissingData,
                        format!("they lead from {index} to {stop}, and none goes on to {versus}"),
                    )
                })?;
            let [first, second] = links[next].sides;
            (signs[next], here) = if first == here { (1.0, second) } else { (-1.0, first) };
        }
        match signs.iter().position(|sign| *sign == 0.0) {
            Some(spare) => {
                Err(Invalid::new(Code::Conflict, "is not on the way from `index` to `versus`; leave it out").at(spare))
            }
            None => Ok(signs),
        }
    }
}

impl<'a> Pricer<'a> {
    /// An annuity needs no forecast, so an index with no curve of its own borrows the discount curve.
    fn leg(&self, field: &str, name: &str) -> Result<BasisLeg<'a>, Invalid> {
        let index = self.market.index(name).at(field)?;
        let discount = self.market.discounting(index.currency, self.collateral).at(field)?;
        Ok(BasisLeg { index, projection: self.market.projection(index).unwrap_or(discount), discount })
    }

    fn basis_swap(&self, index: &str, versus: &str) -> Result<Instrument, Invalid> {
        let legs = [self.leg("index", index)?, self.leg("versus", versus)?];
        ensure(legs[0].index.name != legs[1].index.name, "versus", Code::Conflict, || "must differ from `index`")?;
        BasisTerms { legs, tenor: self.tenor, payment_lag: None, resetting: None }.instrument(self.market, 0.0)
    }

    fn link(&self, quote: &ChainQuote) -> Result<Link<'a>, Invalid> {
        let floating = |field, name| self.market.index(name).at(field).map(|index| Side::Floating(&index.name));
        let curves = &self.market.curves;
        match quote {
            ChainQuote::Basis(ChainBasis { index, versus, spread }) => Ok(Link {
                sides: [floating("index", index)?, floating("versus", versus)?],
                level: spread.0,
                annuity: self.basis_swap(index, versus)?.annuity_value(curves),
            }),
            ChainQuote::Swap(ChainSwap { index: name, rate }) => {
                let BasisLeg { index, discount, .. } = self.leg("index", name)?;
                let spot = index.spot_date(self.market.as_of);
                let fixed = LegTerms::fixed(index, (spot, spot + self.tenor), Notional::UNIT, 1.0)
                    .resolve(self.market, discount)?;
                let annuity = fixed.value(curves) / curves[discount].discount(spot);
                Ok(Link { sides: [Side::Nothing(index.currency), Side::Floating(&index.name)], level: rate.0, annuity })
            }
        }
    }
}
