//! One trade's effective notional: adjusted notional × supervisory delta × maturity factor (CRE52.30).

use std::collections::BTreeMap;

use super::driver::{AssetClass, Driver, Underlying};
use super::terms::SupervisoryTerms;
use crate::pricing::input::{Code, Invalid, Located, Note, ensure};
use crate::pricing::market::Currency;
use crate::pricing::math::normal;
use crate::pricing::model::decay_integral;
use crate::pricing::product::Right;

/// Business days in a year (CRE52.49).
pub const BUSINESS_DAYS: f64 = 250.0;
/// The least maturity, and the least duration: ten business days.
const SHORTEST: f64 = 10.0 / BUSINESS_DAYS;
/// The rate at which the rules discount.
pub const SUPERVISORY_RATE: f64 = 0.05;
/// Where a shift is needed and none is given, it lifts the lowest rate or strike to this.
const LOWEST_SHIFTED: f64 = 0.001;

/// A trade on one date. Times are in years from then.
#[derive(Clone, Copy, Debug)]
pub struct Inputs {
    /// In the reporting currency.
    pub notional: f64,
    pub direction: f64,
    pub start: f64,
    pub end: f64,
    pub maturity: f64,
    pub payoff: Payoff,
}

#[derive(Clone, Copy, Debug)]
pub enum Payoff {
    Linear,
    Option { right: Right, forward: f64, strike: f64, expiry: f64 },
    Tranche { attachment: f64, detachment: f64 },
}

impl Inputs {
    /// CRE52.34.
    pub fn duration(&self, class: AssetClass) -> Option<f64> {
        let until = |time: f64| decay_integral(SUPERVISORY_RATE, time);
        class.has_duration().then(|| (until(self.end) - until(self.start)).max(SHORTEST))
    }

    /// With no margin (CRE52.48).
    pub fn maturity_factor(&self) -> f64 {
        self.maturity.clamp(SHORTEST, 1.0).sqrt()
    }

    /// From 0: under a year, one to five years, and over five (CRE52.57). Only rates have more than one.
    pub fn bucket(&self, class: AssetClass) -> usize {
        if class == AssetClass::InterestRate { usize::from(self.end >= 1.0) + usize::from(self.end > 5.0) } else { 0 }
    }

    /// CRE52.39 to 52.41.
    pub fn delta(&self, volatility: f64, shift: f64) -> f64 {
        self.direction
            * match self.payoff {
                Payoff::Linear => 1.0,
                Payoff::Option { right, forward, strike, expiry } => {
                    option_delta(right, forward + shift, strike + shift, volatility * expiry.sqrt())
                }
                Payoff::Tranche { attachment, detachment } => {
                    15.0 / ((1.0 + 14.0 * attachment) * (1.0 + 14.0 * detachment))
                }
            }
    }
}

/// Of an option that we hold. Once it has expired, or if a path takes its forward to zero, it is the formula's limit.
pub fn option_delta(right: Right, forward: f64, strike: f64, deviation: f64) -> f64 {
    let sign = right.sign();
    if deviation == 0.0 || forward <= 0.0 || strike <= 0.0 {
        return if sign * (forward - strike) > 0.0 { sign } else { 0.0 };
    }
    sign * normal::cdf(sign * ((forward / strike).ln() / deviation + 0.5 * deviation))
}

/// By currency, the λ that is added to every rate option's forward and strike (CRE52.40, second question).
#[derive(Clone, Debug, Default)]
pub struct RateShifts(pub BTreeMap<Currency, f64>);

fn rate_currency(driver: &Driver) -> Option<Currency> {
    match driver.underlying {
        Underlying::Rate(currency) | Underlying::Inflation(currency) => Some(currency),
        _ => None,
    }
}

impl RateShifts {
    /// For one netting set's trades, with a warning for each shift that was not given. Warnings point from
    /// `terms`, and an error from the netting set.
    pub fn new<'a>(
        terms: &SupervisoryTerms,
        trades: impl Iterator<Item = (&'a Driver, Payoff)>,
    ) -> Result<(Self, Vec<Note>), Invalid> {
        let mut lowest = BTreeMap::new();
        for (driver, payoff) in trades {
            if let (Some(currency), Payoff::Option { forward, strike, expiry, .. }) = (rate_currency(driver), payoff)
                && expiry > 0.0
            {
                let level: &mut f64 = lowest.entry(currency).or_insert(f64::INFINITY);
                *level = level.min(forward).min(strike);
            }
        }
        let (mut shifts, mut warnings) = (Self::default(), Vec::new());
        for (currency, lowest) in lowest {
            if let Some(shift) = terms.rate_shifts.get(&currency) {
                ensure(lowest + shift.0 > 0.0, "trades", Code::OutOfRange, || {
                    format!(
                        "an option has a rate or strike of {lowest}, which the {currency} shift in `rate_shifts` must lift above zero"
                    )
                })?;
                shifts.0.insert(currency, shift.0);
            } else if lowest < LOWEST_SHIFTED {
                let detail = format!(
                    "a {currency} option has a rate or strike under 0.1%, so its netting set's {currency} options are shifted to lift the lowest to 0.1%; the rule wants one shift for the whole bank, so give it here"
                );
                warnings.push(Note::new(Code::MissingData, detail).at("rate_shifts"));
                shifts.0.insert(currency, LOWEST_SHIFTED - lowest);
            }
        }
        Ok((shifts, warnings))
    }

    pub fn of(&self, driver: &Driver) -> f64 {
        rate_currency(driver).and_then(|currency| self.0.get(&currency)).copied().unwrap_or(0.0)
    }
}
