//! A CDS held as a position.

use serde::Deserialize;
use utoipa::ToSchema;

use super::terms::signed;
use super::{Cashflow, CdsContract, CdsLegs, Fee, FlowKind, Hazard, Leg, Position, Resolver, index_factor};
use crate::pricing::input::{Code, Invalid, Located, Note, Rate, ensure, non_negative, positive};
use crate::pricing::market::{CreditCurve, Curves, Market};
use crate::pricing::time::{Date, Tenor};

signed! {
    /// Whether we pay the coupons and are paid at a default, or the reverse.
    ProtectionSide { BuyProtection, SellProtection }
}

/// A standard credit default swap, new or seasoned, in the currency of its credit curve.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CdsTrade {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// The market's credit curve for the reference name or index.
    pub credit: String,
    /// Our side.
    pub side: ProtectionSide,
    /// The amount protected, above zero. For an index, the original amount.
    pub notional: f64,
    /// For an index: the share of `notional` that has not defaulted. Default 1.
    pub index_factor: Option<f64>,
    /// The first day of protection and of accrual. A default before it ends the contract. Default the standard dates.
    pub start: Option<Date>,
    /// With `start`, for a contract that is not standard: the unadjusted first coupon date. The others follow it every three months.
    pub first_coupon_date: Option<Date>,
    /// The running coupon, a year, ACT/360.
    pub coupon: Rate,
    /// The last day of protection. Give this or `tenor`.
    pub maturity: Option<Date>,
    /// The standard tenor on `trade_date`, or else today, or on `start` if that is later.
    pub tenor: Option<Tenor>,
    /// When it was struck. Until three business days later, its value includes the cash settlement. Default long ago.
    pub trade_date: Option<Date>,
    /// The clean upfront agreed, as a fraction of notional, positive when the buyer pays. Needs `trade_date`. Default 0.
    pub upfront: Option<Rate>,
    /// The curve to discount on. Default the currency's.
    pub discount_curve: Option<String>,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

/// What is left of a CDS.
#[derive(Clone, Debug)]
pub struct Cds {
    pub credit: String,
    /// Positive when we bought protection.
    pub notional: f64,
    pub coupon: f64,
    /// Whether its terms show that it is on an index.
    pub has_index_factor: bool,
    /// As if struck today. `None` once protection has ended.
    pub contract: Option<CdsContract>,
    /// Payments that no default can stop now: the cash settlement, and a coupon that has accrued in full.
    pub due: Leg,
}

impl CdsTrade {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        self.remaining(resolver).map(Position::Cds)
    }

    pub fn remaining(&self, resolver: &Resolver) -> Result<Cds, Invalid> {
        let (market, today) = (resolver.market, resolver.market.as_of);
        let currency = market.credit_curve(&self.credit).at("credit")?.currency;
        let discount = market.named_discounting(currency, resolver.collateral, self.discount_curve.as_deref())?;
        let notional = self.side.sign() * positive("notional", self.notional)? * index_factor(self.index_factor)?;
        let coupon = non_negative("coupon", self.coupon.0)?;
        let struck =
            CdsContract { first_coupon: self.first_coupon_date, ..self.as_struck(today)?.in_currency(currency) };
        let is_inside = |first| self.start.is_some_and(|start| start < first) && first <= struck.maturity;
        ensure(
            self.first_coupon_date.is_none_or(is_inside),
            "first_coupon_date",
            Code::Conflict,
            || "this needs a `start` before it, and must not be after the maturity",
        )?;

        let mut flows = Vec::new();
        if self.trade_date.is_some() {
            let amount = notional * (coupon * struck.accrued() - self.upfront.unwrap_or_default().0);
            flows.push(Cashflow::principal(struck.cash_settlement_date(), amount));
        }
        let contract = (struck.maturity > today).then_some(CdsContract { trade_date: today, ..struck });
        let earned = struck.periods().take_while(|period| period.end <= today + 1);
        flows.extend(earned.map(|period| Cashflow {
            kind: FlowKind::Fixed,
            accrual_start: period.start,
            accrual_end: period.end,
            notional: -notional,
            year_fraction: period.year_fraction(),
            ..Cashflow::principal(period.pay, -notional * coupon * period.year_fraction())
        }));
        flows.retain(|flow| flow.pay > today);
        flows.sort_by_key(|flow| flow.pay);
        let due = Leg { currency, discount, flows };
        Ok(Cds {
            credit: self.credit.clone(),
            notional,
            coupon,
            has_index_factor: self.index_factor.is_some(),
            contract,
            due,
        })
    }

    /// The contract on its trade date or, without one, early enough to hold every coupon not yet paid.
    fn as_struck(&self, today: Date) -> Result<CdsContract, Invalid> {
        if let Some(trade_date) = self.trade_date {
            ensure(trade_date <= today, "trade_date", Code::OutOfRange, || {
                format!("{trade_date} is after the market's date, {today}")
            })?;
            return CdsContract::starting(trade_date, self.start, self.tenor, self.maturity);
        }
        ensure(self.upfront.is_none(), "trade_date", Code::MissingField, || "`trade_date` is required with `upfront`")?;
        let eve = self.maturity.map_or(today, |maturity| today.min(maturity - 1));
        Ok(CdsContract { trade_date: eve - 1, ..CdsContract::starting(eve, self.start, self.tenor, self.maturity)? })
    }
}

impl Cds {
    /// Today's value to us, accrued premium included.
    pub fn value(&self, market: &Market) -> Result<f64, Invalid> {
        Ok(self.value_on(&market.curves, market.credit_curve(&self.credit)?))
    }

    pub fn value_on(&self, curves: &Curves, credit: &CreditCurve) -> f64 {
        let running = self.contract.map_or(0.0, |contract| {
            let pricer = contract.pricer(&curves[self.due.discount]);
            let legs = pricer.legs(Hazard::Curve(&credit.survival), credit.recovery);
            pricer.settlement_discount * (legs.upfront(self.coupon) - self.coupon * contract.accrued())
        });
        self.notional * running + self.due.value(curves)
    }

    /// Its legs per unit of notional, while protection lasts.
    pub fn unit_legs(&self, market: &Market) -> Option<CdsLegs> {
        let credit = market.credit.get(&self.credit)?;
        let pricer = self.contract?.pricer(&market.curves[self.due.discount]);
        Some(pricer.legs(Hazard::Curve(&credit.survival), credit.recovery))
    }

    pub fn last_payment(&self) -> Option<Date> {
        let coupon = self.contract.and_then(|contract| contract.periods().last()).map(|period| period.pay);
        coupon.max(self.due.flows.last().map(|flow| flow.pay))
    }

    /// That its credit curve is a proxy or stops short, or that its maturity is not a standard one.
    pub fn warning(&self, market: &Market) -> Option<Note> {
        let contract = self.contract?;
        market.credit_warnings(&self.credit, contract.maturity).next().or_else(|| contract.maturity_warning())
    }
}
