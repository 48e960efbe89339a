//! The rules of a CSA: what balance a value calls for, and when it is transferred.

use super::csa::{Csa, MarginPeriodFlows};
use super::initial_margin::MarginTerms;
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, non_negative, within};
use crate::pricing::market::Currency;
use crate::pricing::math::simd::positive_part;
use crate::pricing::time::{Date, Tenor};

/// A checked CSA, from the side whose values are reported. Amounts are in its base currency.
#[derive(Clone, Copy, Debug)]
pub struct Agreement {
    /// A party that never posts has an infinite threshold.
    own_threshold: f64,
    counterparty_threshold: f64,
    own_minimum_transfer: f64,
    counterparty_minimum_transfer: f64,
    /// Whether a return and a delivery in one call are tested separately, as in ISDA's annex.
    tests_separately: bool,
    rounding: f64,
    independent_amount: f64,
    pub fraction: f64,
    /// The market value of the collateral that counts for one unit, when we post it and when they do.
    own_cover: f64,
    counterparty_cover: f64,
    pub call_days: i32,
    pub margin_days: i32,
    pub flows: MarginPeriodFlows,
    pub held: Option<f64>,
    pub rate_spread: f64,
    /// The multiple of the overnight rate, less one.
    pub rate_excess: f64,
    pub base_currency: Option<Currency>,
    /// Whether funding is charged on the exposure left by the latest call, and not on that of a close-out.
    pub funds_current: bool,
    pub initial_margin: Option<MarginTerms>,
}

impl Agreement {
    /// A `sign` of −1 gives the counterparty's side.
    pub fn new(csa: &Csa, sign: f64) -> Result<Self, Invalid> {
        let sides = |own: f64, theirs: f64| if sign > 0.0 { (own, theirs) } else { (theirs, own) };
        let [own, theirs] = csa.posting.thresholds(csa.own_threshold, csa.counterparty_threshold)?;
        let (own_threshold, counterparty_threshold) = sides(own, theirs);
        let minimum = non_negative("minimum_transfer", csa.minimum_transfer)?;
        let (own_minimum_transfer, counterparty_minimum_transfer) = sides(
            non_negative("own_minimum_transfer", csa.own_minimum_transfer.unwrap_or(minimum))?,
            non_negative("counterparty_minimum_transfer", csa.counterparty_minimum_transfer.unwrap_or(minimum))?,
        );
        let days = |field, tenor: Option<Tenor>, least: f64| {
            let days = tenor.map_or(least, |tenor| (tenor.years() * 365.0).round());
            ensure((least..=366.0).contains(&days), field, Code::OutOfRange, || format!("must be from {least}D to 1Y"))
                .map(|()| days as i32)
        };
        let independent_amount = non_negative("counterparty_independent_amount", csa.counterparty_independent_amount)?
            - non_negative("own_independent_amount", csa.own_independent_amount)?;
        let fraction = csa.collateralised_fraction.map_or(1.0, |share| share.0);
        let cover = |field, haircut: Option<Rate>| {
            let pays_interest = csa.rate_spread.0 != 0.0 || csa.rate_multiple.is_some_and(|multiple| multiple != 1.0);
            ensure(
                haircut.is_none() || !pays_interest,
                field,
                Code::Conflict,
                || "a security's return belongs to its owner, so leave out `rate_spread` and `rate_multiple`",
            )?;
            within(field, haircut.unwrap_or_default().0, 0.0..=0.9).map(|haircut| (1.0 - haircut).recip())
        };
        let (own_cover, counterparty_cover) =
            sides(cover("own_haircut", csa.own_haircut)?, cover("counterparty_haircut", csa.counterparty_haircut)?);
        Ok(Self {
            own_threshold,
            counterparty_threshold,
            own_minimum_transfer,
            counterparty_minimum_transfer,
            tests_separately: csa.own_minimum_transfer.or(csa.counterparty_minimum_transfer).is_some(),
            rounding: non_negative("rounding", csa.rounding)?,
            independent_amount: sign * independent_amount,
            fraction: within("collateralised_fraction", fraction, 0.0..=1.0)?,
            own_cover,
            counterparty_cover,
            call_days: days("call_frequency", csa.call_frequency, 1.0)?,
            margin_days: days("margin_period", csa.margin_period, 0.0)?,
            flows: csa.margin_period_flows,
            held: csa.collateral_held.map(|held| sign * held),
            rate_spread: csa.rate_spread.0,
            rate_excess: within("rate_multiple", csa.rate_multiple.unwrap_or(1.0), 0.0..=10.0)? - 1.0,
            base_currency: csa.base_currency,
            funds_current: false,
            initial_margin: csa
                .initial_margin
                .as_ref()
                .map(|margin| margin.terms(sign))
                .transpose()
                .at("initial_margin")?,
        })
    }

    /// The market value of one unit of a balance with this sign, once its haircut is made good.
    #[inline(always)]
    fn cover(&self, balance: f64) -> f64 {
        if balance > 0.0 { self.counterparty_cover } else { self.own_cover }
    }

    pub fn has_haircut(&self) -> bool {
        self.own_cover.max(self.counterparty_cover) > 1.0
    }

    /// The balance that a value calls for, at market value: positive if we hold it.
    #[inline(always)]
    pub fn required(&self, value: f64) -> f64 {
        let secured = self.secured(value);
        secured * self.cover(secured)
    }

    /// The same after haircuts.
    #[inline(always)]
    fn secured(&self, value: f64) -> f64 {
        let owed = self.fraction * value + self.independent_amount;
        positive_part(owed - self.counterparty_threshold) - positive_part(-owed - self.own_threshold)
    }

    /// The derivative of [`Self::required`].
    #[inline(always)]
    pub fn slope(&self, value: f64) -> f64 {
        let owed = self.fraction * value + self.independent_amount;
        if (owed >= self.counterparty_threshold) | (owed <= -self.own_threshold) {
            self.fraction * self.cover(owed)
        } else {
            0.0
        }
    }

    /// The balance once the call on `value` has been met. It has no branches, so that it runs on many paths at once.
    #[inline(always)]
    pub fn after_call(&self, value: f64, balance: f64) -> f64 {
        // The minimum transfer and the rounding apply to values after haircuts.
        let counts_for = if balance > 0.0 { self.counterparty_cover.recip() } else { self.own_cover.recip() };
        let (required, held) = (self.secured(value), balance * counts_for);
        let minimum = if required > held { self.counterparty_minimum_transfer } else { self.own_minimum_transfer };
        // When the balance changes sides, all of it goes back and the new side starts from nothing.
        let changes_side = required * held < 0.0;
        let from = if changes_side { 0.0 } else { held };
        let side = if from + required < 0.0 { -1.0 } else { 1.0 };
        // The holder's balance rounds up, whether it is growing or shrinking. The allowance keeps
        // an exact multiple from being pushed over by its own rounding error.
        let rounded = from + side * (side * (required - from) * self.rounding.recip() - 1e-9).ceil() * self.rounding;
        let called = if self.rounding > 0.0 { rounded } else { required };

        let as_one = if (required - held).abs() < minimum { held } else { called };
        let unreturned = if held.abs() < minimum { held } else { 0.0 };
        let delivered = if required.abs() < minimum { 0.0 } else { called };
        let after = if changes_side & self.tests_separately { unreturned + delivered } else { as_one };
        if after == held { balance } else { after * self.cover(after) }
    }

    /// Whether the balance depends on the one before.
    pub fn has_memory(&self) -> bool {
        self.minimum_transfer() > 0.0 || self.rounding > 0.0
    }

    /// The larger of the two parties'.
    pub fn minimum_transfer(&self) -> f64 {
        self.own_minimum_transfer.max(self.counterparty_minimum_transfer)
    }

    /// The smaller of the two parties'.
    pub fn threshold(&self) -> f64 {
        self.own_threshold.min(self.counterparty_threshold)
    }

    /// Whether the balance earns anything but the overnight rate.
    pub fn has_carry(&self) -> bool {
        self.rate_spread != 0.0 || self.rate_excess != 0.0
    }

    /// The days from the last call that is met to each exposure that is measured: a close-out's, then any other.
    pub fn lags(&self) -> impl Iterator<Item = i32> + use<> {
        [self.margin_days].into_iter().chain((self.funds_current && self.margin_days > 0).then_some(0))
    }

    /// The days for which a flow that has fallen due stays in a close-out's exposure.
    pub fn unpaid_days(&self) -> i32 {
        if self.flows == MarginPeriodFlows::Unpaid { self.margin_days } else { 0 }
    }

    /// Whether a flow can leave the exposure while the collateral still stands against it.
    pub fn has_spikes(&self) -> bool {
        self.call_days > 1 || self.unpaid_days() < self.margin_days
    }

    /// The last call date on or before `date`, unless that is before today.
    pub fn last_call(&self, as_of: Date, date: Date) -> Option<Date> {
        (date >= as_of).then(|| as_of + (date - as_of) / self.call_days * self.call_days)
    }
}
