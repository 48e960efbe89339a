//! Caps, floors and collars.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    CapFloor, Fee, LegConventions, LegTerms, Notional, NotionalStep, Position, ResolvedTrade, Resolver, Right, Stance,
    plain_payoff,
};
use crate::pricing::input::{Invalid, Rate};
use crate::pricing::time::{Date, DateOrTenor};

/// Declares a cap, a floor or a collar. Each strike comes with its right, and is bought (+1) or sold (−1) by the holder.
macro_rules! rate_strip {
    ($doc:literal, $name:ident, $($strike_doc:literal $strike:ident: $option:expr),+) => {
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
            $(#[doc = $strike_doc] pub $strike: Rate,)+
            /// The unadjusted start of the first period, which is included: a date, or a tenor after spot. Default spot.
            pub start: Option<DateOrTenor>,
            /// The unadjusted end: a date, or a tenor after the start.
            pub end: DateOrTenor,
            /// Later notionals, in date order.
            #[serde(default)]
            pub notional_schedule: Vec<NotionalStep>,
            /// Conventions that differ from the floating leg of the index's swap.
            pub conventions: Option<Box<LegConventions>>,
            /// Premiums and fees.
            #[serde(default)]
            pub fees: Box<[Fee]>,
            /// A mandatory break: it is settled at its value on this date.
            pub break_date: Option<Date>,
            /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
            #[serde(default)]
            pub optional_break_dates: Box<[Date]>,
        }

        impl $name {
            pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
                let (index, curve) = resolver.index("index", &self.index)?;
                let notional = Notional::new(self.notional, &self.notional_schedule)?.times(self.position.sign());
                let term = resolver.term(index.spot_date(resolver.market.as_of), self.start, self.end)?;
                let strip = |strike: Rate, (right, sign): (Right, f64)| {
                    let terms = LegTerms::floating(index, curve, term, notional.times(sign), 0.0);
                    strip(resolver, terms, self.conventions.as_deref(), (&index.name, right, strike.0))
                };
                let [first, others @ ..] = [$(strip(self.$strike, $option)?),+];
                Ok(ResolvedTrade { attached: others.map(|other: ResolvedTrade| other.position).into(), ..first })
            }
        }
    };
}

rate_strip!(
    "Pays, each period, the excess of the index over the strike.",
    Cap,
    "The strike rate, a year." strike: (Right::Call, 1.0)
);
rate_strip!(
    "Pays, each period, the shortfall of the index below the strike.",
    Floor,
    "The strike rate, a year." strike: (Right::Put, 1.0)
);
rate_strip!(
    "A cap that its holder has bought, and a floor that its holder has sold.",
    Collar,
    "The cap's strike rate, a year." cap_strike: (Right::Call, 1.0),
    "The floor's strike rate, a year." floor_strike: (Right::Put, -1.0)
);

/// One option for each calculation period of a floating leg.
fn strip(
    resolver: &Resolver,
    terms: LegTerms,
    conventions: Option<&LegConventions>,
    (index, right, strike): (&str, Right, f64),
) -> Result<ResolvedTrade, Invalid> {
    plain_payoff("conventions", conventions, "a cap or floor")?;
    let rates = resolver
        .leg_by(terms, "conventions", conventions, |terms, discount| terms.optionlets(resolver.market, discount))?;
    let position = Position::CapFloor(CapFloor { index: index.to_owned(), right, strike, leg: rates.leg });
    Ok(ResolvedTrade { doubts: rates.doubts, reads_model: rates.reads_model, ..position.into() })
}
