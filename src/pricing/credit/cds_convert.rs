//! From any one way of quoting a CDS to the whole ticket.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::bump::{POINT, slope};
use super::floating_recovery::FloatingRecovery;
use super::screen::{Conversion, conversion};
use super::terms::{one_of, recovery_or_default, same_currency};

use crate::pricing::input::{Invalid, Located, Note, Rate, non_negative, positive, required};
use crate::pricing::market::{CreditCurve, Currency, Curve, Market};
use crate::pricing::product::{CdsContract, CdsPricer, Hazard, index_factor};
use crate::pricing::time::{Date, Tenor};
use crate::pricing::valuation::BASIS_POINT;

const DEFAULT_NOTIONAL: f64 = 1e7;

conversion! {
    /// A standard CDS, seen by the protection buyer. Give `tenor` or `maturity`, and one of `quoted_spread`,
    /// `upfront`, `price`, `cash_settlement`, `hazard_rate` and `credit`.
    CdsConversion in CdsConvertRequest => CdsTicket in CdsConverted | CdsConvertedList = CdsConvertResponse;
    [
        /// Your name for the conversion, which the answer repeats.
        id: String,
    ] [
        /// The contract's currency. Required, unless `credit` brings it.
        currency: Currency,
    ] [
        /// The curve to discount on, such as the ISDA standard curve. Default the currency's.
        discount_curve: String,
    ] [
        /// A standard tenor, which rolls on 20 March and 20 September.
        tenor: Tenor,
        /// The last day of protection.
        maturity: Date,
    ] [
        /// The first day of protection and of accrual. A default before it ends the contract. Default the standard dates.
        start: Date,
    ] [
        /// The running coupon, a year, ACT/360. Required.
        coupon: Rate,
    ] [
        /// The recovery that links spread and upfront, from 0 to below 1. Default that of `credit`, else 0.4.
        recovery: Rate,
    ] [
        /// Lets recovery fall with the price. Default a fixed recovery.
        floating_recovery: FloatingRecovery,
    ] [
        /// The amount protected, above zero. For an index, the original amount. Default 10,000,000.
        notional: f64,
    ] [
        /// For an index: the share of `notional` that has not defaulted, on which every amount is paid. Default 1.
        index_factor: f64,
    ] [
        /// The conventional spread, a year: the par spread of one flat hazard rate.
        quoted_spread: Rate,
        /// Clean, as a fraction of notional, positive when the buyer pays.
        upfront: Rate,
        /// The clean price per 100: 100 × (1 − upfront).
        price: f64,
        /// The upfront amount less accrued, positive when the buyer pays.
        cash_settlement: f64,
        /// One flat hazard rate: continuous, ACT/365F.
        hazard_rate: Rate,
        /// A credit curve of the market, on which the upfront is valued.
        credit: String,
    ] [
        /// Whether to add the sensitivities. Default false.
        risk: bool,
    ] [
        /// Whether to list the coupons. Default false.
        cashflows: bool,
    ]
}

/// A standard CDS as the protection buyer sees it.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CdsTicket {
    /// The `id` given.
    pub id: Option<String>,
    /// The currency of every amount.
    pub currency: Currency,
    /// The amount protected, after any `index_factor`.
    pub notional: f64,
    /// The running coupon, as a decimal.
    pub coupon: f64,
    /// The recovery used, after any floating.
    pub recovery: f64,
    /// The last day of protection.
    pub maturity: Date,
    /// The day after the trade, up to which `accrued` runs.
    pub step_in_date: Date,
    /// When the first coupon began to accrue.
    pub accrual_start: Date,
    /// When `cash_settlement` is paid.
    pub cash_settlement_date: Date,
    /// The conventional spread, as a decimal.
    pub quoted_spread: f64,
    /// With `credit`: the coupon that would need no upfront on that curve, as a decimal.
    pub par_spread: Option<f64>,
    /// Clean, as a fraction of notional, positive when the buyer pays.
    pub upfront: f64,
    /// The clean price per 100.
    pub price: f64,
    /// `upfront` times the notional.
    pub upfront_amount: f64,
    /// Days from `accrual_start` to `step_in_date`; zero before a forward start.
    pub accrued_days: i32,
    /// The coupon for those days, which the seller refunds; positive.
    pub accrued: f64,
    /// `upfront_amount` less `accrued`, positive when the buyer pays.
    pub cash_settlement: f64,
    /// The flat hazard rate: a decimal, continuous, ACT/365F.
    pub hazard_rate: f64,
    /// The probability of a default by maturity at that rate.
    pub default_probability: f64,
    /// The clean value of a coupon of 1 on a notional of 1 at that rate, in years.
    pub risky_annuity: f64,
    /// The sensitivities, on request.
    pub risk: Option<CdsTicketRisk>,
    /// The coupons, on request.
    pub cashflows: Option<Vec<CdsCoupon>>,
}

/// Changes in `upfront_amount`, each a gain to the buyer when positive.
#[derive(Debug, Serialize, ToSchema)]
pub struct CdsTicketRisk {
    /// Per basis point on the quoted spread.
    pub cs01: f64,
    /// Per basis point on every continuous zero rate, with the quoted spread held.
    pub ir01: f64,
    /// Per point of recovery, with the quoted spread held.
    pub recovery01: f64,
    /// On a default today: the loss paid, less the value given up.
    pub jump_to_default: f64,
}

/// One coupon, paid by the buyer if there has been no default.
#[derive(Debug, Serialize, ToSchema)]
pub struct CdsCoupon {
    /// Its first accruing day.
    pub accrual_start: Date,
    /// Its last accruing day.
    pub last_accrual_day: Date,
    /// When it is paid.
    pub payment_date: Date,
    /// Positive.
    pub amount: f64,
    /// From the payment date to today.
    pub discount_factor: f64,
    /// The probability of no default up to its last accruing day, at the flat hazard rate.
    pub survival: f64,
}

/// A quote, once prices and amounts have become an upfront.
#[derive(Clone, Copy)]
enum Level {
    Spread(f64),
    Upfront(f64),
    Hazard(f64),
}

/// A contract with its coupon, on its discount curve.
struct Deal<'a> {
    contract: CdsContract,
    discount: &'a Curve,
    pricer: CdsPricer,
    coupon: f64,
    notional: f64,
}

impl Conversion for CdsConversion {
    type Ticket = CdsTicket;

    fn lists_cashflows(&self) -> bool {
        self.cashflows == Some(true)
    }

    fn convert(&self, market: &Market, warnings: &mut Vec<Note>) -> Result<CdsTicket, Invalid> {
        let credit = self.credit.as_ref().map(|name| market.credit_curve(name)).transpose().at("credit")?;
        let currency = required("currency", self.currency.or(credit.map(|credit| credit.currency)))?;
        credit.map_or(Ok(()), |credit| same_currency(credit, currency)).at("currency")?;
        let deal = self.deal(market, currency, warnings)?;
        let (field, level) = self.level(&deal, credit)?;
        let mut recovery = recovery_or_default(self.recovery, credit)?;
        if let Some(floating) = self.floating_recovery {
            let spline = floating.spline(recovery, |hazard, recovery| 1.0 - deal.upfront(hazard, recovery))?;
            recovery = spline.consistent(|recovery| Ok(1.0 - deal.upfront_of(level, recovery)?)).at(field)?;
        }
        let hazard_rate = deal.hazard_rate(level, recovery).at(field)?;
        let mut ticket = deal.ticket(currency, level, hazard_rate, recovery);
        ticket.id.clone_from(&self.id);
        ticket.par_spread =
            credit.map(|credit| deal.pricer.legs(Hazard::Curve(&credit.survival), credit.recovery).par_spread());
        ticket.risk = (self.risk == Some(true)).then(|| deal.risk(&ticket)).transpose().at("risk")?;
        ticket.cashflows = self.lists_cashflows().then(|| deal.coupons(hazard_rate));
        if let Some(name) = &self.credit {
            warnings.extend(market.credit_warnings(name, ticket.maturity).map(|note| note.at("credit")));
        }
        Ok(ticket)
    }
}

impl CdsConversion {
    fn deal<'a>(&self, market: &'a Market, currency: Currency, warnings: &mut Vec<Note>) -> Result<Deal<'a>, Invalid> {
        let contract =
            CdsContract::starting(market.as_of, self.start, self.tenor, self.maturity)?.in_currency(currency);
        let coupon = non_negative("coupon", required("coupon", self.coupon)?.0)?;
        let notional =
            positive("notional", self.notional.unwrap_or(DEFAULT_NOTIONAL))? * index_factor(self.index_factor)?;
        let id = market.named_discounting(currency, None, self.discount_curve.as_deref())?;
        warnings.extend(contract.maturity_warning().map(|note| note.at("maturity")));
        warnings.extend(market.extrapolation_warning(id, contract.maturity));
        let discount = &market.curves[id];
        Ok(Deal { contract, discount, pricer: contract.pricer(discount), coupon, notional })
    }

    /// The one quote given, and its field.
    fn level(&self, deal: &Deal, credit: Option<&CreditCurve>) -> Result<(&'static str, Level), Invalid> {
        let on_curve = |credit: &CreditCurve| deal.pricer.legs(Hazard::Curve(&credit.survival), credit.recovery);
        let from_cash = |cash: f64| cash / deal.notional + deal.coupon * deal.contract.accrued();
        one_of([
            ("quoted_spread", self.quoted_spread.map(|spread| Level::Spread(spread.0))),
            ("upfront", self.upfront.map(|upfront| Level::Upfront(upfront.0))),
            ("price", self.price.map(|price| Level::Upfront(1.0 - price / 100.0))),
            ("cash_settlement", self.cash_settlement.map(|cash| Level::Upfront(from_cash(cash)))),
            ("hazard_rate", self.hazard_rate.map(|rate| Level::Hazard(rate.0))),
            ("credit", credit.map(|credit| Level::Upfront(on_curve(credit).upfront(deal.coupon)))),
        ])
    }
}

impl Deal<'_> {
    fn upfront(&self, hazard_rate: f64, recovery: f64) -> f64 {
        self.pricer.legs(Hazard::Flat(hazard_rate), recovery).upfront(self.coupon)
    }

    fn hazard_rate(&self, level: Level, recovery: f64) -> Result<f64, Invalid> {
        match level {
            Level::Spread(spread) => self.pricer.hazard_from_spread(spread, recovery),
            Level::Upfront(upfront) => self.pricer.hazard_from_upfront(upfront, self.coupon, recovery),
            Level::Hazard(rate) => non_negative("", rate),
        }
    }

    fn upfront_of(&self, level: Level, recovery: f64) -> Result<f64, Invalid> {
        match level {
            Level::Upfront(upfront) => Ok(upfront),
            _ => Ok(self.upfront(self.hazard_rate(level, recovery)?, recovery)),
        }
    }

    /// The quote given comes back exactly as it went in.
    fn ticket(&self, currency: Currency, level: Level, hazard_rate: f64, recovery: f64) -> CdsTicket {
        let Self { contract, coupon, notional, .. } = *self;
        let legs = self.pricer.legs(Hazard::Flat(hazard_rate), recovery);
        let upfront = if let Level::Upfront(upfront) = level { upfront } else { legs.upfront(coupon) };
        let (accrual_start, accrued) = (contract.accrual_start(), notional * coupon * contract.accrued());
        CdsTicket {
            id: None,
            currency,
            notional,
            coupon,
            recovery,
            maturity: contract.maturity,
            step_in_date: contract.step_in(),
            accrual_start,
            cash_settlement_date: contract.cash_settlement_date(),
            quoted_spread: if let Level::Spread(spread) = level { spread } else { legs.par_spread() },
            par_spread: None,
            upfront,
            price: 100.0 * (1.0 - upfront),
            upfront_amount: notional * upfront,
            accrued_days: (contract.step_in() - accrual_start).max(0),
            accrued,
            cash_settlement: notional * upfront - accrued,
            hazard_rate,
            default_probability: -(-hazard_rate * contract.trade_date.years_to(contract.maturity)).exp_m1(),
            risky_annuity: legs.annuity,
            risk: None,
            cashflows: None,
        }
    }

    fn risk(&self, ticket: &CdsTicket) -> Result<CdsTicketRisk, Invalid> {
        let (spread, recovery) = (ticket.quoted_spread, ticket.recovery);
        let amount =
            |deal: &Self, spread, recovery| Ok(self.notional * deal.upfront_of(Level::Spread(spread), recovery)?);
        let on_shifted_rates =
            |shift| Self { pricer: self.contract.pricer(&self.discount.with_zero_shift(shift)), ..*self };
        let loss = if self.contract.is_forward() { 0.0 } else { self.notional * (1.0 - recovery) };
        Ok(CdsTicketRisk {
            cs01: slope(BASIS_POINT, |shift| amount(self, spread + shift, recovery))?,
            ir01: slope(BASIS_POINT, |shift| amount(&on_shifted_rates(shift), spread, recovery))?,
            recovery01: slope(POINT, |shift| amount(self, spread, recovery + shift))?,
            jump_to_default: loss - ticket.upfront_amount,
        })
    }

    fn coupons(&self, hazard_rate: f64) -> Vec<CdsCoupon> {
        let coupons = self.contract.periods().map(|period| CdsCoupon {
            accrual_start: period.start,
            last_accrual_day: period.end - 1,
            payment_date: period.pay,
            amount: self.notional * self.coupon * period.year_fraction(),
            discount_factor: self.discount.discount(period.pay),
            survival: (-hazard_rate * self.contract.trade_date.years_to(period.end - 1)).exp(),
        });
        coupons.collect()
    }
}
