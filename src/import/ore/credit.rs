//! Credit default swaps.

use serde_json::{Value, json};

use super::Reader;
use super::leg::ore_day_count;
use super::schedule::roll;
use super::values::by_period;
use crate::import::element::{Element, Read};
use crate::import::leg::{constant, fee};
use crate::pricing::input::Code;
use crate::pricing::product::CdsContract;
use crate::pricing::time::{Date, DayCount, Roll, Tenor};

/// Days in a coupon period, at most.
const LONGEST_PERIOD: i32 = 95;

impl Reader<'_> {
    pub(super) fn cds(&self, data: Element) -> Read<Value> {
        data.skip("IssuerId ReferenceObligation");
        for (flag, meaning) in
            [("SettlesAccrual", "pay accrued premium at a default"), ("PaysAtDefaultTime", "pay at a default")]
        {
            data.require(data.optional(flag, Element::flag)? != Some(false), &format!("a CDS must {meaning}"))?;
        }
        data.optional("ProtectionPaymentTime", |time| time.choice(&[("atDefault", ())]))?;
        let leg = data.need("LegData")?;
        leg.need("LegType")?.choice(&[("Fixed", ())])?;
        leg.require(ore_day_count(leg.need("DayCounter")?)? == Some(DayCount::Act360), "a CDS must count ACT/360")?;
        leg.optional("LastPeriodDayCounter", |days| {
            days.require(days.text().contains("Incl"), "the last period includes its last day")
        })?;
        let rules = leg.need("ScheduleData")?.need("Rules")?;
        let contract = self.contract(leg, rules)?;
        let term = [contract.trade_date, contract.maturity];
        let level = |holder, names: (&str, &str)| {
            let is_one = Element::need(holder, names.0)?.all(names.1).count() == 1;
            constant(&by_period(holder, names, &term)?)
                .filter(|_| is_one)
                .map_or_else(|| holder.refuse(format!("a CDS has one `{}`", names.1)), Ok)
        };
        let (notional, coupon) =
            (level(leg, ("Notionals", "Notional"))?, level(leg.need("FixedLegData")?, ("Rates", "Rate"))?);
        for exchange in leg.need("Notionals")?.all("Exchanges").flat_map(Element::children) {
            exchange.require(!exchange.marked().flag()?, "a CDS exchanges no notional")?;
        }
        let (buys, currency) = (leg.need("Payer")?.flag()?, leg.need("Currency")?.parse()?);
        let days = self.days_or_all(rules, "Calendar")?;
        if contract.in_currency(currency).periods().any(|period| !days.calendar.is_business_day(period.pay)) {
            rules.warn(
                Code::Approximated,
                "as in the standard model, coupon dates are not moved for this calendar's holidays",
            );
        }
        let upfront = data.optional("UpfrontFee", Element::number)?.filter(|share| *share != 0.0);
        data.skip("UpfrontDate");
        let upfront: Option<Read<Value>> = upfront.map(|share| {
            Ok(fee(data.need("UpfrontDate")?.date()?, if buys { -share } else { share } * notional, currency))
        });
        let protected = data.optional("ProtectionStart", Element::date)?.unwrap_or(contract.trade_date);
        data.require(
            protected <= contract.trade_date + LONGEST_PERIOD,
            "protection must start in the first coupon period",
        )?;
        if Some(protected) > contract.start {
            data.warn(
                Code::Approximated,
                "protection is taken to start with the first coupon period, which matters only until it has started",
            );
        }
        // With a trade date, the premium that has accrued by then is paid back at the cash settlement.
        let rebates = data.optional("RebatesAccrual", Element::flag)? != Some(false);
        let trade_date = data.optional("TradeDate", Element::date)?.filter(|_| rebates);
        data.optional("CashSettlementDays", |days| days.choice(&[("3", ())]))?;
        Ok(json!({
            "type": "cds", "credit": self.names.ours(&[data.need("CreditCurveId")?.text()]),
            "side": if buys { "buy_protection" } else { "sell_protection" }, "notional": notional, "coupon": coupon,
            "start": contract.start, "first_coupon_date": contract.first_coupon, "maturity": contract.maturity,
            "trade_date": trade_date, "currency": currency,
            "fees": Vec::from_iter(upfront.transpose()?),
        }))
    }

    fn contract(&self, leg: Element, rules: Element) -> Read<CdsContract> {
        let (start, end) = (rules.need("StartDate")?.date()?, rules.need("EndDate")?.date()?);
        rules.require(
            start < end && rules.need("Tenor")?.parse::<Tenor>()? == Tenor::Months(3),
            "coupons must be quarterly, up to an end after the start",
        )?;
        rules.require(
            !rules.is_set("EndOfMonth")? && rules.filled("LastDate").is_none(),
            "coupons must keep one day of the month",
        )?;
        for (holder, name, usual) in [
            (rules, "Convention", Roll::Following),
            (leg, "PaymentConvention", Roll::Following),
            (rules, "TermConvention", Roll::Unadjusted),
        ] {
            if holder.optional(name, roll)?.is_some_and(|roll| roll != usual) {
                holder.warn(
                    Code::Approximated,
                    "as in the standard model, coupon dates roll forward and the maturity does not roll",
                );
            }
        }
        // The first of the four standard dates on or after a day.
        let standard = |date: Date| {
            let twentieth = date + (20 - date.day() as i32);
            (0..=3)
                .map(|months| twentieth.add_months(months))
                .find(|day| *day >= date && day.month().is_multiple_of(3))
                .unwrap_or(date)
        };
        let stated = rules.optional("FirstDate", Element::date)?;
        let kinds =
            [("CDS CDS2015", (true, true)), ("OldCDS TwentiethIMM", (true, false)), ("Forward", (false, false))];
        let (is_standard, accrues_from_coupon) =
            rules.optional("Rule", |rule| rule.choice(&kinds))?.unwrap_or((false, false));
        let accrual_start = if accrues_from_coupon { standard(start + 1).add_months(-3) } else { start };
        let contract = CdsContract::maturing(start, if is_standard { standard(end) } else { end });
        let first_coupon = stated.or((!is_standard).then(|| start.add_months(3).min(end)));
        Ok(CdsContract {
            start: Some(contract.calendar.adjust(accrual_start, Roll::Following)),
            first_coupon,
            ..contract
        })
    }
}
