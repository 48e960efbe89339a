//! Caps, floors, collars and European swaptions.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    CapFloor, Fee, LegConventions, LegTerms, Linear, Notional, NotionalStep, Position, ResolvedTrade, Resolver, Right,
    Settlement, Stance, SwapSide, Swaption, plain_payoff,
};
use crate::pricing::input::{Code, Invalid, Rate, ensure};
use crate::pricing::time::{DateOrTenor, Roll, Tenor};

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

/// The side of the swap that a swaption's holder would take. The holder of a `straddle` may take either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SwaptionSide {
    ReceiveFixed,
    PayFixed,
    Straddle,
}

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
    pub side: SwaptionSide,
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
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// If it is physical and has expired, it was exercised if its swap is worth more than nothing to its holder today.
    #[serde(skip)]
    pub is_decided_today: bool,
}

impl SwaptionTrade {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        plain_payoff("fixed_leg", self.fixed_leg.as_deref(), "a swaption")?;
        plain_payoff("floating_leg", self.floating_leg.as_deref(), "a swaption")?;
        let side = if self.side == SwaptionSide::ReceiveFixed { SwapSide::ReceiveFixed } else { SwapSide::PayFixed };
        let mut trade = self.option(resolver, side)?;
        if self.side == SwaptionSide::Straddle {
            trade.attached.push(self.option(resolver, SwapSide::ReceiveFixed)?.position);
        }
        Ok(trade)
    }

    fn option(&self, resolver: &Resolver, side: SwapSide) -> Result<ResolvedTrade, Invalid> {
        let as_of = resolver.market.as_of;
        let (index, curve) = resolver.index("index", &self.index)?;
        let expiry = match self.expiry {
            DateOrTenor::Date(date) => date,
            DateOrTenor::Tenor(tenor) => index.calendar.adjust(as_of + tenor, Roll::ModifiedFollowing),
        };
        let notional = Notional::new(self.notional, &[])?.times(side.sign());
        let term = resolver.term(index.spot_date(expiry), self.start, self.end)?;
        let (start, end) = (term.start, term.end);
        ensure(start >= expiry, "start", Code::OutOfRange, || format!("{start} is before the expiry, {expiry}"))?;
        let is_delivered = self.is_decided_today && self.settlement == Settlement::Physical && expiry <= as_of;
        let [fixed, floating] = if expiry > as_of || is_delivered {
            // Once it is delivered, the swap is ours and not the holder's.
            let notional = notional.times(if is_delivered { self.position.sign() } else { 1.0 });
            let fixed = LegTerms::fixed(index, term, notional, self.strike.0).quoted_like(index);
            let floating = LegTerms::swap_floating(index, curve, term, notional.times(-1.0), 0.0);
            [
                resolver.leg(fixed, "fixed_leg", self.fixed_leg.as_deref())?,
                resolver.leg(floating, "floating_leg", self.floating_leg.as_deref())?,
            ]
        } else {
            ensure(self.settlement != Settlement::Physical || end <= as_of, "expiry", Code::MissingData, || {
                format!(
                    "it expired on {expiry}; if it was exercised, send the swap in its place, and if not, leave it out"
                )
            })?;
            let spent = resolver.payment(index.currency, as_of, 0.0)?;
            [spent.clone().into(), spent.into()]
        };
        ensure(fixed.is_level, "fixed_leg", Code::Unsupported, || "a swaption's fixed rate cannot compound")?;
        if is_delivered {
            let mut legs = vec![fixed.leg, floating.leg];
            if self.position.sign() * legs.iter().map(|leg| leg.value(&resolver.market.curves)).sum::<f64>() <= 0.0 {
                legs.iter_mut().for_each(|leg| leg.flows.clear());
            }
            return Ok(Position::Linear(Linear { legs, par: None }).into());
        }
        let position = Position::Swaption(Swaption {
            index: index.name.clone(),
            expiry,
            tenor: Tenor::Months((start.years_to(end) * 12.0).round().max(1.0) as i32),
            right: if side == SwapSide::PayFixed { Right::Call } else { Right::Put },
            strike: self.strike.0,
            holding: self.position.sign(),
            settlement: self.settlement,
            legs: [fixed.leg, floating.leg],
        });
        Ok(ResolvedTrade { doubts: floating.doubts, reads_model: floating.reads_model, ..position.into() })
    }
}
