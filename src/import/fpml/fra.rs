//! Forward rate agreements.

use serde_json::{Value, json};

use super::dates::period;
use super::stubs::tenor_rule;
use super::{Reader, money};
use crate::import::element::{Element, Read};
use crate::import::leg::merged;
use crate::import::names::day_count;
use crate::pricing::input::Code;
use crate::pricing::time::Roll;

impl Reader<'_> {
    pub(super) fn fra(&self, product: Element) -> Read<Value> {
        product.skip("calculationPeriodNumberOfDays");
        let (pays_fixed, named) = (self.sides.buys(product)?, product.need("floatingRateIndex")?);
        let tenors = product.all("indexTenor").take(2).map(|tenor| self.names.index(named, Some(period(tenor)?)));
        let tenors = tenors.collect::<Read<Vec<_>>>()?;
        let Some(&index) = tenors.first().filter(|index| index.tenor.is_some()) else {
            return named.refuse("a FRA needs a term index and its `indexTenor`");
        };
        let (start, end) =
            (product.need("adjustedEffectiveDate")?.date()?, product.need("adjustedTerminationDate")?.date()?);
        let (notional, currency) = money(product.need("notional")?)?;
        product.require(
            currency == index.currency && start < end,
            "a FRA must be in its index's currency, and end after it starts",
        )?;
        let (rate, payment) = (product.need("fixedRate")?.number()?, self.date(product.need("paymentDate")?)?);
        let fixing =
            index.fixing_calendar.adjust(self.offset(product.need("fixingDateOffset")?)?.apply(start), Roll::Preceding);
        let stub_rate = tenor_rule(self, product, index, &tenors, (start, end))?;
        let counted = product.need("dayCountFraction")?;
        let days = day_count(counted)?;

        let discounting = product.need("fraDiscounting")?;
        if discounting.text() == "NONE" {
            let leg = |receives: bool, rate: Value, conventions: Value| {
                let dates = json!({"side": if receives { "receive" } else { "pay" }, "currency": currency, "notional": notional, "dates": [start, end], "payment_dates": [payment]});
                merged(merged(dates, rate), json!({"conventions": merged(json!({"day_count": days}), conventions)}))
            };
            counted.require(days.is_some(), "a FRA cannot count `1/1`")?;
            let floating = leg(
                pays_fixed,
                json!({"index": index.name, "fixing_dates": [fixing]}),
                json!({"stub_rate": stub_rate}),
            );
            return Ok(
                json!({"type": "legs", "legs": [leg(!pays_fixed, json!({"fixed_rate": rate}), json!({})), floating]}),
            );
        }
        counted.require(days == Some(index.day_count), "a FRA must count days as its index does")?;
        product.require(payment == start, "a discounted FRA must be paid at its start")?;
        let are_open = [start, end].iter().all(|date| index.calendar.is_business_day(*date));
        product.require(are_open, "a FRA must start and end on business days of its index")?;
        if fixing != index.fixing_date(start) {
            product.warn(
                Code::Approximated,
                format!("the rate is fixed on the index's own day, {}, not on {fixing}", index.fixing_date(start)),
            );
        }
        // AFMA pays N / (1 + K τ) − N / (1 + L τ), which is ISDA's amount on a notional of N / (1 + K τ).
        let divisor = discounting.choice(&[("ISDA", 1.0), ("AFMA", 1.0 + rate * index.fraction(start, end))])?;
        Ok(json!({
            "type": "fra", "index": index.name, "notional": notional / divisor,
            "side": if pays_fixed { "pay_fixed" } else { "receive_fixed" },
            "fixed_rate": rate, "start": start, "end": end, "stub_rate": stub_rate,
        }))
    }
}
