//! Loans, bonds held as positions, and plain cash flows. Only a bond that names its issuer carries issuer risk.

use serde::Deserialize;
use utoipa::ToSchema;

use super::terms::signed;
use super::{
    Coupon, Fee, FlowKind, IssuerBond, Leg, LegConventions, LegTerms, Linear, Notional, NotionalExchange, NotionalStep,
    Par, Position, RateStep, ResolvedLeg, ResolvedTrade, Resolver, Stance, Term,
};
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, exactly_one, positive};
use crate::pricing::market::Currency;
use crate::pricing::time::{Calendar, Date, DateOrTenor, DayCount, Roll, Tenor};

signed! {
    /// Whether we lend or borrow.
    LoanSide { Lend, Borrow }
}

/// Declares a trade that is one leg of interest with its principal.
macro_rules! debt_trade {
    ($(#[doc = $doc:literal])* $name:ident, $side:ty, $conventions_doc:literal, $fixed_defaults:expr, { $($own:tt)* }) => {
        $(#[doc = $doc])*
        #[derive(Clone, Debug, Deserialize, ToSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// Your name for the trade, unique in its list.
            pub id: Option<String>,
            /// Needed with `fixed_rate`; an index brings its own.
            pub currency: Option<Currency>,
            /// The principal, above zero.
            pub notional: f64,
            /// Our side.
            pub side: $side,
            /// The rate, a year, if it is fixed. Give this or `index`.
            pub fixed_rate: Option<Rate>,
            /// The index, if the rate floats.
            pub index: Option<String>,
            /// Added to the index, a year. Default 0.
            pub spread: Option<Rate>,
            /// Later fixed rates, in date order.
            #[serde(default)]
            pub fixed_rate_schedule: Box<[RateStep]>,
            /// Later spreads, in date order.
            #[serde(default)]
            pub spread_schedule: Box<[RateStep]>,
            /// When interest starts and, if that is still to come, the principal is paid out: a date, or a tenor after today.
            pub start: DateOrTenor,
            /// The unadjusted maturity: a date, or a tenor after the start.
            pub end: DateOrTenor,
            /// Later principal amounts, in date order. Each change is paid.
            #[serde(default)]
            pub notional_schedule: Vec<NotionalStep>,
            #[doc = $conventions_doc]
            pub conventions: Option<Box<LegConventions>>,
            /// Premiums and fees.
            #[serde(default)]
            pub fees: Box<[Fee]>,
            /// A mandatory break: it is settled at its value on this date.
            pub break_date: Option<Date>,
            /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
            #[serde(default)]
            pub optional_break_dates: Box<[Date]>,
            $($own)*
        }

        impl $name {
            fn leg(&self, resolver: &Resolver) -> Result<ResolvedLeg, Invalid> {
                let interest = Interest { currency: self.currency, fixed_rate: self.fixed_rate, index: self.index.as_deref(), spread: self.spread };
                let notional = Notional::new(self.notional, &self.notional_schedule)?.times(self.side.sign());
                let term = resolver.term(resolver.market.as_of, Some(self.start), self.end)?;
                let terms = interest.with_principal(resolver, term, notional, $fixed_defaults)?;
                let terms = terms.with_steps(&self.fixed_rate_schedule, &self.spread_schedule)?;
                resolver.leg(terms, "conventions", self.conventions.as_deref())
            }
        }
    };
}

debt_trade! {
    /// A loan or deposit at a fixed or floating rate.
    Loan, LoanSide,
    "Overrides. A fixed rate pays yearly, ACT/360, modified following; a floating one follows its index.",
    (DayCount::Act360, Roll::ModifiedFollowing),
    {}
}

debt_trade! {
    /// A fixed or floating bond, valued as its cash flows. It has no issuer risk unless it has an `issuer_credit`.
    BondTrade, Stance,
    "Overrides. A fixed coupon pays yearly, ACT/ACT ICMA, accruing unadjusted; a floating one follows its index.",
    (DayCount::ActActIcma, Roll::Unadjusted),
    {
        /// What it repays at maturity, per 100 then outstanding. Default 100.
        pub redemption: Option<f64>,
        /// The market's credit curve for the issuer. A default stops the payments, and pays its recovery rate on the principal.
        pub issuer_credit: Option<String>,
    }
}

impl Loan {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        Ok(ResolvedTrade::of_legs([self.leg(resolver)?], None))
    }
}

impl BondTrade {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        let mut resolved = self.leg(resolver)?;
        let exchange = self.conventions.as_ref().and_then(|given| given.notional_exchange);
        let is_repaid = exchange.is_none_or(|exchange| exchange.r#final);
        if let Some(redemption) = self.redemption {
            let share = positive("redemption", redemption)? / 100.0;
            ensure(is_repaid, "redemption", Code::Conflict, || "`notional_exchange` leaves out the final repayment")?;
            if let Some(last) = resolved.leg.flows.last_mut().filter(|last| last.kind == FlowKind::Principal) {
                last.known *= share;
            }
        }
        let Some(issuer) = &self.issuer_credit else { return Ok(ResolvedTrade::of_legs([resolved], None)) };
        resolver.market.credit_curve(issuer).at("issuer_credit")?;
        ensure(
            resolved.attached.is_empty() && is_repaid,
            "issuer_credit",
            Code::Unsupported,
            || "a bond with issuer risk must repay its principal, and cannot have a cap or a floor",
        )?;
        let ResolvedLeg { leg, doubts, reads_model, .. } = resolved;
        let bond = Position::IssuerBond(IssuerBond { credit: issuer.clone(), leg });
        Ok(ResolvedTrade { doubts, reads_model, ..bond.into() })
    }
}

/// A fixed rate in a currency, or an index plus a spread.
pub(super) struct Interest<'a> {
    pub currency: Option<Currency>,
    pub fixed_rate: Option<Rate>,
    pub index: Option<&'a str>,
    pub spread: Option<Rate>,
}

impl Interest<'_> {
    /// A leg that pays this interest and exchanges its principal.
    pub fn with_principal<'a>(
        &self,
        resolver: &Resolver<'a>,
        term: Term,
        notional: Notional<'a>,
        (fixed_day_count, fixed_roll): (DayCount, Roll),
    ) -> Result<LegTerms<'a>, Invalid> {
        exactly_one(&[("fixed_rate", self.fixed_rate.is_some()), ("index", self.index.is_some())])?;
        if let Some(name) = self.index {
            let (index, curve) = resolver.index("index", name)?;
            ensure(
                self.currency.is_none_or(|currency| currency == index.currency),
                "currency",
                Code::Conflict,
                || format!("{name} is a {} index", index.currency),
            )?;
            let terms = LegTerms::floating(index, curve, term, notional, self.spread.unwrap_or_default().0);
            return Ok(LegTerms { exchange: NotionalExchange::ALL, ..terms });
        }
        ensure(
            self.spread.is_none(),
            "spread",
            Code::Conflict,
            || "a spread goes with `index`; add it to `fixed_rate`",
        )?;
        let missing = || Invalid::new(Code::MissingField, "`currency` is required with `fixed_rate`").at("currency");
        let currency = self.currency.ok_or_else(missing)?;
        let calendar = resolver.market.conventions.currency_calendar(currency).unwrap_or(Calendar::weekends());
        let coupon = Coupon::fixed(self.fixed_rate.unwrap_or_default().0);
        let mut terms =
            LegTerms::new(currency, term, (Tenor::YEAR.into(), calendar, fixed_day_count), notional, coupon);
        terms.schedule.roll = fixed_roll;
        Ok(LegTerms { exchange: NotionalExchange::ALL, ..terms })
    }

    /// The rate or spread, as the term that a par value solves for.
    pub fn par(&self) -> Par {
        self.fixed_rate.map_or(Par::Spread(self.spread.unwrap_or_default().0), |rate| Par::Rate(rate.0))
    }
}

/// One known payment.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CashflowTrade {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// The currency of the payment.
    pub currency: Currency,
    /// Positive when we receive it.
    pub amount: f64,
    /// The payment date, taken as given: a date, or a tenor after today.
    pub date: DateOrTenor,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

impl CashflowTrade {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        let leg: Leg = resolver.payment(self.currency, self.date.from(resolver.market.as_of), self.amount)?;
        Ok(Position::Linear(Linear { legs: vec![leg], par: None }))
    }
}
