//! The two legs of a swap, which swaptions and extensions share with it.

use super::{LegConventions, LegTerms, Notional, RateStep, ResolvedLeg, Resolver, Term};
use crate::pricing::input::Invalid;
use crate::pricing::market::{CurveId, Index};
use crate::pricing::time::Date;

/// The terms of a fixed leg and a floating one.
#[derive(Clone, Copy)]
pub(super) struct SwapLegs<'a> {
    pub index: (&'a Index, CurveId),
    /// Positive if the fixed rate is received.
    pub notional: Notional<'a>,
    pub term: Term,
    /// Each with its later steps.
    pub fixed_rate: (f64, &'a [RateStep]),
    pub spread: (f64, &'a [RateStep]),
    pub overrides: [Option<&'a LegConventions>; 2],
}

impl SwapLegs<'_> {
    /// The fixed leg on side 0 and the floating one on side 1, without any period that starts before `first_start`.
    #[inline]
    pub fn leg(&self, side: usize, resolver: &Resolver, first_start: Option<Date>) -> Result<ResolvedLeg, Invalid> {
        let Self { index: (index, curve), notional, term, fixed_rate, spread, overrides } = *self;
        let (terms, field) = if side == 0 {
            let fixed = LegTerms::fixed(index, term, notional, fixed_rate.0).quoted_like(index);
            (fixed.with_steps(fixed_rate.1, &[])?, "fixed_leg")
        } else {
            let floating = LegTerms::swap_floating(index, curve, term, notional.times(-1.0), spread.0);
            (floating.with_steps(&[], spread.1)?, "floating_leg")
        };
        resolver.leg(LegTerms { first_start, ..terms }, field, overrides[side])
    }

    pub fn resolve(&self, resolver: &Resolver, first_start: Option<Date>) -> Result<[ResolvedLeg; 2], Invalid> {
        Ok([self.leg(0, resolver, first_start)?, self.leg(1, resolver, first_start)?])
    }

    /// Whether its coupons pay nothing but its fixed rate, and its index with a spread.
    pub fn is_plain(&self) -> bool {
        self.overrides.iter().flatten().all(|given| given.payoff_terms().next().is_none())
    }
}
