//! The exchange rates that a swap fixes: for a payment that is not delivered, and for a notional that resets.

use serde_json::{Value, json};

use super::Reader;
use super::dates::Offset;
use crate::import::element::{Element, Read};
use crate::import::leg::Leg;
use crate::pricing::input::Code;
use crate::pricing::market::{Currency, FxDates, Pair};
use crate::pricing::time::{Calendar, Date, Tenor};

/// The longest `fx_fixing_lag` that is tried.
const LONGEST_LAG: u8 = 10;

impl Reader<'_> {
    /// An `fxFixingDate`. A rate is fixed before its payment, whatever sign the sender gives the days.
    pub(super) fn fx_fixing_offset(&self, given: Element) -> Read<Offset> {
        given.skip("dateRelativeToPaymentDates dateRelativeToCalculationPeriodDates");
        let offset = self.offset(given)?;
        let Tenor::Days(days) = offset.length else {
            return given.refuse("an FX fixing must be some days before its payment");
        };
        Ok(Offset { length: Tenor::Days(-days.abs()), ..offset })
    }

    /// Our `settlement_currency` and `fx_fixing_lag` for the legs' `settlementProvision`s.
    pub(super) fn settlement(&self, swap: Element, legs: &[Leg]) -> Read<Value> {
        let (mut paid_in, mut converted, mut fixings) = (Vec::new(), None, Vec::new());
        for leg in legs {
            let own = leg.source.child("settlementProvision");
            let mut alike = legs.iter().filter(|other| other.currency == leg.currency);
            let provision = own.or_else(|| alike.find_map(|other| other.source.child("settlementProvision")));
            if own.is_none() && provision.is_some() {
                leg.source.warn(Code::Doubtful, "it is taken to settle as the other leg in its currency does");
            }
            let currency =
                provision.map_or(Ok(leg.currency), |provision| provision.need("settlementCurrency")?.parse())?;
            paid_in.push(currency);
            converted = converted.or(Some(currency).filter(|currency| *currency != leg.currency));
            let Some(terms) = provision.and_then(|provision| provision.child("nonDeliverableSettlement")) else {
                continue;
            };
            terms.skip("referenceCurrency settlementRateOption priceSourceDisruption");
            let dates = self.fx_fixings(terms, leg)?;
            let pairs = leg.dates.payments.iter().zip(dates).filter(|_| currency != leg.currency);
            fixings.extend(pairs.map(|(payment, fixing)| (leg.currency, *payment, fixing)));
        }
        let Some(currency) = converted else { return Ok(json!({})) };
        swap.require(
            paid_in.iter().all(|own| *own == currency),
            "every leg of a non-deliverable swap must settle in one currency",
        )?;
        let misses = |lag: &u8| {
            let calendar =
                |currency| self.names.conventions.currency_calendar(currency).unwrap_or(Calendar::weekends());
            let is_missed = |(currency, payment, fixing): &&(Currency, Date, Date)| {
                calendar(*currency).add_business_days(*payment, -i32::from(*lag)) != *fixing
            };
            fixings.iter().filter(is_missed).count()
        };
        let lag = (0..=LONGEST_LAG).min_by_key(misses).filter(|_| !fixings.is_empty());
        if let Some(lag) = lag.filter(|lag| misses(lag) > 0) {
            let detail = format!(
                "exchange rates are fixed {lag} local business days before each payment, which moves some fixings"
            );
            swap.warn(Code::Approximated, detail);
        }
        Ok(json!({"settlement_currency": currency, "fx_fixing_lag": lag}))
    }

    fn fx_fixings(&self, terms: Element, leg: &Leg) -> Read<Vec<Date>> {
        if let Some(listed) = terms.child("fxFixingSchedule") {
            let dates = self.dates(listed)?;
            listed.require(dates.len() == leg.dates.payments.len(), "there must be one FX fixing for each payment")?;
            return Ok(dates);
        }
        let given = terms.need("fxFixingDate")?;
        let offset = self.fx_fixing_offset(given)?;
        let bases = match given.child("dateRelativeToCalculationPeriodDates") {
            Some(_) => leg.dates.payment_bounds().split_off(1),
            None => leg.dates.payments.clone(),
        };
        Ok(bases.into_iter().map(|base| offset.apply(base)).collect())
    }

    /// Checks that a resetting leg follows the other's notional, on the dates that ours does.
    pub(super) fn check_resets(&self, legs: &[Leg]) -> Read<()> {
        for leg in legs.iter().filter(|leg| leg.is_resetting) {
            let linked =
                leg.source.need("calculationPeriodAmount")?.need("calculation")?.need("fxLinkedNotionalSchedule")?;
            linked.skip("fxSpotRateSource");
            let followed = linked.need("constantNotionalScheduleReference")?.target()?;
            let holds = |other: &&Leg| followed.ancestors().any(|stream| stream.position == other.source.position);
            let Some(other) = legs.iter().find(holds).filter(|other| other.currency != leg.currency) else {
                return linked.refuse("the notional must follow that of a leg in another currency");
            };
            linked.optional("varyingNotionalInterimExchangePaymentDates", |payments| {
                payments.require(
                    self.offset(payments)?.length.is_zero(),
                    "a change of notional is paid on the day that it resets",
                )
            })?;
            let given = linked.need("varyingNotionalFixingDates")?;
            let (offset, ours) = (
                self.offset(given)?,
                FxDates::new(self.names.conventions, Pair { foreign: other.currency, domestic: leg.currency }),
            );
            if leg.dates.bounds[..leg.dates.periods()]
                .iter()
                .any(|start| offset.apply(*start) != ours.fixing_date(*start))
            {
                given.warn(
                    Code::Approximated,
                    "a notional is fixed on the day whose spot date starts its period, which moves some fixings",
                );
            }
        }
        Ok(())
    }
}
