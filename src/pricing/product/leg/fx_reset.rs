//! A notional that resets to an exchange rate.

use super::{LegTerms, Notional, NotionalExchange};
use crate::pricing::input::{Code, Invalid, ensure};
use crate::pricing::market::{Currency, Pair};
use crate::pricing::product::fx_linked::FxConverter;
use crate::pricing::product::{Cashflow, FxLinked, Leg, Resolver};
use crate::pricing::time::Roll;

impl LegTerms<'_> {
    /// Each period is a loan of `other`, a notional in `currency`, at the FX fixing whose spot date is the period's
    /// start. The first is a loan of the leg's own notional, if it has one. Returns the payments whose rate is known, and the rest.
    pub(in crate::pricing::product) fn resetting(
        &self,
        resolver: &Resolver,
        (currency, other): (Currency, Notional),
        has_own_notional: bool,
        number: usize,
    ) -> Result<(Leg, Option<FxLinked>), Invalid> {
        let (market, periods) = (resolver.market, self.periods()?);
        let (dates, schedule) = (periods.dates(), &periods.schedule);
        let notional = other.times(other.sign() * self.notional.sign());
        let coupons = LegTerms { notional, exchange: NotionalExchange::NONE, ..*self };
        let coupons = coupons.resolve(market, resolver.discount(self.currency)?)?.flows;
        let first_rate = self.notional.for_period(dates[0], schedule) / notional.for_period(dates[0], schedule);
        ensure(first_rate.is_finite(), "", Code::Conflict, || "the other leg's first notional must be above zero")?;

        let pair = Pair { foreign: currency, domestic: self.currency };
        let mut converter = FxConverter::new(resolver, pair, self.currency, number)?;
        // A change is paid on the day the notional resets, whatever the lag of the coupons.
        let reset_date = |date| self.payment_calendar().adjust(date, Roll::Following);
        for (period, &[start, end]) in dates.array_windows().enumerate() {
            let amount = notional.for_period(start, schedule);
            let is_lent = if period == 0 { self.exchange.initial } else { self.exchange.intermediate };
            let (is_repaid, repayment) = match dates.get(period + 2) {
                Some(_) => (self.exchange.intermediate, reset_date(end)),
                None => (self.exchange.r#final, self.principal_date(period + 1, end)),
            };
            let lent = is_lent.then(|| Cashflow::principal(reset_date(start), -amount));
            let interest = coupons.iter().filter(|flow| flow.accrual_start == start).copied();
            let repaid = is_repaid.then(|| Cashflow::principal(repayment, amount));
            for flow in lent.into_iter().chain(interest).chain(repaid).filter(|flow| flow.pay > market.as_of) {
                match period {
                    0 if has_own_notional => converter.add_at_rate(flow, first_rate),
                    _ => converter.add_at_fixing(flow, converter.dates.fixing_date(start))?,
                }
            }
        }
        converter.finish()
    }
}
