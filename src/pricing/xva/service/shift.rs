//! A scenario's shifts, and the market that they make.

use serde::Deserialize;
use utoipa::ToSchema;

use super::revalue::within_request;
use crate::pricing::input::{Code, Faults, Invalid, Located, Rate, ensure};
use crate::pricing::market::Market;
use crate::pricing::valuation::{BASIS_POINT, RiskFactor, RiskKind, Shifter};
use crate::pricing::xva::terms::Funding;

/// A move in every number that matches. Sensitivities list the names and labels.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Shift {
    /// What kind of number moves.
    pub kind: RiskKind,
    /// One curve, credit, pair, share or model factor, `borrow` or `lend`, or a currency for all its rate curves. Default all.
    pub name: Option<String>,
    /// One quote, such as `swap 10Y`. Default all; for rates, all that quote a level and not a basis to another curve.
    pub label: Option<String>,
    /// Added to a rate, spread or volatility; for `fx` and `equity`, a share of the spot price.
    pub by: Rate,
}

impl Shift {
    /// The market's numbers that it moves, each with its amount. Funding spreads are moved in place.
    fn moves<'a>(&self, shifter: &'a Shifter, funding: &mut Funding) -> Result<Vec<(&'a RiskFactor, f64)>, Invalid> {
        if self.kind == RiskKind::Funding {
            ensure(self.label.is_none(), "label", Code::Unsupported, || "funding spreads move in parallel")?;
            return funding.shift(self.name.as_deref(), self.by.0).at("name").map(|()| Vec::new());
        }
        let market = &shifter.calibrated.market;
        let of_kind = shifter.factors.iter().filter(|factor| factor.kind == self.kind);
        let currency = |factor: &RiskFactor| {
            market
                .roles
                .by_name
                .get(&factor.name)
                .filter(|_| self.kind == RiskKind::Rate)
                .map(|role| role.currency.to_string())
        };
        let named = of_kind.clone().filter(|factor| {
            self.name.as_ref().is_none_or(|name| *name == factor.name || Some(name) == currency(factor).as_ref())
        });
        if let Some(name) = self.name.as_ref().filter(|_| named.clone().next().is_none()) {
            let known: indexmap::IndexSet<&str> = of_kind.map(|factor| factor.name.as_str()).collect();
            return Err(Invalid::unknown("name", name, known).at("name"));
        }
        let one_curve = self.name.as_ref().is_some_and(|name| market.roles.by_name.contains_key(name));
        let chosen = |factor: &&RiskFactor| {
            self.label
                .as_ref()
                .map_or(one_curve || !shifter.is_basis(factor), |label| label.eq_ignore_ascii_case(&factor.label))
        };
        let amount = |factor: &RiskFactor| match self.kind {
            RiskKind::Volatility => self.by.0,
            RiskKind::Fx | RiskKind::Equity => 100.0 * factor.shift * self.by.0,
            _ => factor.shift * self.by.0 / BASIS_POINT,
        };
        let moves: Vec<_> = named.clone().filter(chosen).map(|factor| (factor, amount(factor))).collect();
        match &self.label {
            Some(label) if moves.is_empty() => {
                Err(Invalid::unknown("quote", label, named.map(|factor| factor.label.as_str())).at("label"))
            }
            _ => ensure(!moves.is_empty(), "kind", Code::MissingData, || "the market has nothing of this kind to move")
                .map(|()| moves),
        }
    }
}

/// The market under some shifts. Those of funding spreads are made in `funding`.
///
/// A shift of whole curves holds the cross-currency basis, so FX points move with it by covered parity.
pub fn shifted_market(shifts: &[Shift], shifter: &Shifter, funding: &mut Funding) -> Result<Market, Invalid> {
    let moves = Faults::collect(shifts.iter().enumerate().map(|(i, shift)| shift.moves(shifter, funding).at(i)))
        .at("shifts")?;
    let of_curves =
        shifts.iter().zip(&moves).filter(|(shift, _)| shift.kind == RiskKind::Rate && shift.label.is_none());
    let of_curves: Vec<_> = of_curves.flat_map(|(_, moves)| moves).copied().collect();
    let by_parity = shifter.fx_swaps_by_parity(&of_curves).map_err(within_request)?;
    shifter.market(&[moves.concat(), by_parity].concat()).map_err(within_request)
}
