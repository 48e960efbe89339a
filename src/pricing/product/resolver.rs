//! What trades are resolved against, and the legs that come of it.

use super::leg::{FloatingRate, Tenors};
use super::{Cashflow, Coupon, Leg, LegConventions, LegTerms, Position, Term};
use crate::pricing::input::{Code, Invalid, Located, Note, ensure};
use crate::pricing::limits;
use crate::pricing::market::{Currency, CurveId, Index, Market};
use crate::pricing::time::{Date, DateOrTenor, Tenor};

/// A market, and the currency of the collateral that decides which curves discount.
#[derive(Clone, Copy, Debug)]
pub struct Resolver<'a> {
    pub market: &'a Market,
    pub collateral: Option<Currency>,
}

/// A leg's certain payments, and what else its terms bring.
#[derive(Clone, Debug)]
pub struct ResolvedLeg {
    pub leg: Leg,
    /// Its caps and floors, or its payments that wait for a price index.
    pub attached: Vec<Position>,
    pub doubts: Vec<Note>,
    /// Whether its amounts depend on the market's `model`.
    pub reads_model: bool,
    /// Whether it has one fixed rate or spread, with which its value moves by its annuity.
    pub is_level: bool,
}

impl Located for ResolvedLeg {
    fn at(self, token: impl std::fmt::Display) -> Self {
        Self { doubts: self.doubts.at(token), ..self }
    }
}

impl From<Leg> for ResolvedLeg {
    fn from(leg: Leg) -> Self {
        Self { leg, attached: Vec::new(), doubts: Vec::new(), reads_model: false, is_level: true }
    }
}

impl<'a> Resolver<'a> {
    pub fn discount(&self, currency: Currency) -> Result<CurveId, Invalid> {
        self.market.discounting(currency, self.collateral)
    }

    /// The index named in `field`, and the curve that projects it.
    pub fn index(&self, field: &str, name: &str) -> Result<(&'a Index, CurveId), Invalid> {
        let index = self.market.index(name).at(field)?;
        Ok((index, self.market.projection(index).at(field)?))
    }

    /// A trade's unadjusted `start` and `end`. The start counts from `spot`, and the end from the start.
    pub fn term(&self, spot: Date, start: Option<DateOrTenor>, end: DateOrTenor) -> Result<Term, Invalid> {
        let tenor = |given| if let DateOrTenor::Tenor(tenor) = given { Some(tenor) } else { None };
        let tenors = Tenors { start: start.and_then(tenor).map(|tenor| (spot, tenor)), end: tenor(end) };
        let start = start.map_or(spot, |start| start.from(spot));
        let end = end.from(start);
        ensure(end > start, "end", Code::OutOfRange, || format!("{end} must be after the start, {start}"))?;
        ensure(end <= start + Tenor::YEAR.times(limits::TENOR_YEARS as i32), "end", Code::LimitExceeded, || {
            format!("the term is over the limit of {} years", limits::TENOR_YEARS)
        })?;
        Ok(Term { start, end, tenors })
    }

    /// The leg with the overrides that the trade gives in `field`.
    pub fn leg(
        &self,
        terms: LegTerms,
        field: &str,
        overrides: Option<&LegConventions>,
    ) -> Result<ResolvedLeg, Invalid> {
        self.leg_by(terms, field, overrides, |terms, discount| terms.resolve(self.market, discount))
    }

    /// The same, with the cash flows that `flows` makes of its terms and its discount curve.
    pub(super) fn leg_by(
        &self,
        terms: LegTerms,
        field: &str,
        overrides: Option<&LegConventions>,
        flows: impl FnOnce(&LegTerms, CurveId) -> Result<Leg, Invalid>,
    ) -> Result<ResolvedLeg, Invalid> {
        let discount = self.discount(terms.currency)?;
        terms.overridden(&self.market.conventions, field, overrides, |terms| {
            let mut leg = ResolvedLeg::from(flows(terms, discount)?);
            if let Some(given) = overrides {
                leg.attached.extend(terms.bounding_options(self.market, discount)?.into_iter().map(Position::CapFloor));
                leg.doubts = terms.doubts(given).at(field);
                leg.doubts.extend(terms.calendar_warning(given).map(|note| note.at(field)));
                leg.reads_model = given.convexity_adjustment == Some(true);
            }
            leg.is_level = match &terms.coupon {
                Coupon::Fixed(rate) | Coupon::Floating(FloatingRate { spread: rate, .. }) => {
                    rate.is_constant() && terms.resets.is_linear()
                }
                Coupon::Amount(_) => false,
            };
            Ok(leg)
        })
    }

    /// One payment, or an empty leg if it has been made.
    pub fn payment(&self, currency: Currency, date: Date, amount: f64) -> Result<Leg, Invalid> {
        let flows = (date > self.market.as_of).then(|| Cashflow::principal(date, amount));
        Ok(Leg { currency, discount: self.discount(currency)?, flows: flows.into_iter().collect() })
    }
}

/// Refuses overrides, in `field`, that would make a leg pay something other than its fixed rate or its index.
pub fn plain_payoff(field: &str, overrides: Option<&LegConventions>, what: &str) -> Result<(), Invalid> {
    match overrides.and_then(|given| given.payoff_terms().next()) {
        Some(term) => Err(Invalid::new(Code::Unsupported, format!("{what} cannot have this term")).at(term).at(field)),
        None => Ok(()),
    }
}
