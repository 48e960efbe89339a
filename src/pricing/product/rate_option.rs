//! Caps, floors and European swaptions.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    CapFloor, Leg, LegConventions, LegTerms, Notional, NotionalStep, Position, Resolver, Right, Settlement, Stance,
    SwapSide, Swaption,
};
use crate::pricing::input::{Code, Invalid, Rate, ensure};
use crate::pricing::time::{DateOrTenor, Roll, Tenor};

/// Declares a cap or a floor: the same terms with the opposite right.
macro_rules! rate_strip {
    ($doc:literal, $name:ident, $right:expr) => {
        #[doc = $doc]
        #[derive(Clone, Debug, Deserialize, ToSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// Your name for the trade, unique in its list.
            pub id: Option<String>,
            /// The index. An overnight one is compounded over each period.
            pub index: String,
            /// In the index's currency, above zero.
            pub notional: f64,
            /// Whether we hold it or sold it. Default `long`.
            #[serde(default)]
            pub position: Stance,
            /// The strike rate, a year.
            pub strike: Rate,
            /// The unadjusted start of the first period, which is included: a date, or a tenor after spot. Default spot.
            pub start: Option<DateOrTenor>,
            /// The unadjusted end: a date, or a tenor after the start.
            pub end: DateOrTenor,
            /// Later notionals, in date order.
            #[serde(default)]
            pub notional_schedule: Vec<NotionalStep>,
            /// Conventions that differ from the floating leg of the index's swap.
            pub conventions: Option<Box<LegConventions>>,
        }

        impl $name {
            pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
                let (index, curve) = resolver.index("index", &self.index)?;
                let notional = Notional::new(self.notional, &self.notional_schedule)?.times(self.position.sign());
                let term = resolver.term(index.spot_date(resolver.market.as_of), self.start, self.end)?;
                let terms = LegTerms::floating(index, curve, term, notional, 0.0);
                let leg = resolver.leg(terms, "conventions", self.conventions.as_deref())?;
                Ok(Position::CapFloor(CapFloor {
                    index: index.name.clone(),
                    right: $right,
                    strike: self.strike.0,
                    leg,
                }))
            }
        }
    };
}

rate_strip!("Pays, each period, the excess of the index over the strike.", Cap, Right::Call);
rate_strip!("Pays, each period, the shortfall of the index below the strike.", Floor, Right::Put);

/// The right to enter a swap on one date.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwaptionTrade {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// The swap's floating index.
    pub index: String,
    /// In the index's currency, above zero.
    pub notional: f64,
    /// Whether we hold the option or sold it. Default `long`.
    #[serde(default)]
    pub position: Stance,
    /// The side of the swap that the option's holder would take: `pay_fixed` is a payer swaption.
    pub side: SwapSide,
    /// The swap's fixed rate, a year.
    pub strike: Rate,
    /// The exercise date, taken as given, or a tenor after today rolled modified following.
    pub expiry: DateOrTenor,
    /// The swap's unadjusted start: a date, or a tenor after the expiry's spot date. Default that spot date.
    pub start: Option<DateOrTenor>,
    /// The swap's unadjusted end: a date, or a tenor after its start.
    pub end: DateOrTenor,
    /// Default `physical`.
    #[serde(default)]
    pub settlement: Settlement,
    /// Conventions of the fixed leg that differ from the index's.
    pub fixed_leg: Option<Box<LegConventions>>,
    /// Conventions of the floating leg that differ from the index's.
    pub floating_leg: Option<Box<LegConventions>>,
}

impl SwaptionTrade {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        let as_of = resolver.market.as_of;
        let (index, curve) = resolver.index("index", &self.index)?;
        let expiry = match self.expiry {
            DateOrTenor::Date(date) => date,
            DateOrTenor::Tenor(tenor) => index.calendar.adjust(as_of + tenor, Roll::ModifiedFollowing),
        };
        let notional = Notional::new(self.notional, &[])?.times(self.side.sign());
        let (start, end) = resolver.term(index.spot_date(expiry), self.start, self.end)?;
        ensure(start >= expiry, "start", Code::OutOfRange, || format!("{start} is before the expiry, {expiry}"))?;
        let legs: [Leg; 2] = if expiry > as_of {
            let fixed = LegTerms::fixed(index, (start, end), notional, self.strike.0);
            let floating = LegTerms::floating(index, curve, (start, end), notional.times(-1.0), 0.0);
            [
                resolver.leg(fixed, "fixed_leg", self.fixed_leg.as_deref())?,
                resolver.leg(floating, "floating_leg", self.floating_leg.as_deref())?,
            ]
        } else {
            ensure(self.settlement == Settlement::Cash || end <= as_of, "expiry", Code::MissingData, || {
                format!(
                    "it expired on {expiry}; if it was exercised, send the swap in its place, and if not, leave it out"
                )
            })?;
            let spent = resolver.payment(index.currency, as_of, 0.0)?;
            [spent.clone(), spent]
        };
        Ok(Position::Swaption(Swaption {
            index: index.name.clone(),
            expiry,
            tenor: Tenor::Months((start.years_to(end) * 12.0).round().max(1.0) as i32),
            right: if self.side == SwapSide::PayFixed { Right::Call } else { Right::Put },
            strike: self.strike.0,
            holding: self.position.sign(),
            settlement: self.settlement,
            legs,
        }))
    }
}
