//! The CVA that Basel III prescribes for the advanced charge (Kenyon and Stamm, equation 10.1).

use super::profile::Profile;
use crate::pricing::input::Invalid;
use crate::pricing::market::{Curve, Market};
use crate::pricing::math::interpolation::{interval, linear_flat};
use crate::pricing::product::{CdsContract, Hazard};
use crate::pricing::time::Tenor;

/// The standard CDS tenors at which spreads are read, and CS01 is reported.
pub const SPREAD_MONTHS: [i32; 11] = [6, 12, 24, 36, 48, 60, 84, 120, 180, 240, 360];

/// A name's par CDS spreads: linear between the standard maturities, and flat outside them.
pub struct Spreads {
    times: Vec<f64>,
    spreads: Vec<f64>,
    pub loss_given_default: f64,
}

/// The curve that discounts CDS on a name: its currency's or, if the market has none, `otherwise`.
pub fn cds_discounting<'a>(market: &'a Market, name: &str, otherwise: &'a Curve) -> Result<&'a Curve, Invalid> {
    let currency = market.credit_curve(name)?.currency;
    Ok(market.discounting(currency, None).map_or(otherwise, |curve| &market.curves[curve]))
}

impl Spreads {
    pub fn new(market: &Market, name: &str, discount: &Curve) -> Result<Self, Invalid> {
        let (credit, discount) = (market.credit_curve(name)?, cds_discounting(market, name, discount)?);
        let point = |months| {
            let contract =
                CdsContract::new(market.as_of, Some(Tenor::Months(months)), None)?.in_currency(credit.currency);
            let legs = contract.pricer(discount).legs(Hazard::Curve(&credit.survival), credit.recovery);
            Ok((market.as_of.years_to(contract.maturity), legs.par_spread()))
        };
        let (times, spreads) = SPREAD_MONTHS.into_iter().map(point).collect::<Result<_, Invalid>>()?;
        Ok(Self { times, spreads, loss_given_default: credit.loss_given_default() })
    }

    /// Shares an amount at `time` between the tenors that set the spread there.
    pub fn allocate(&self, time: f64, amount: f64, by_tenor: &mut [f64]) {
        let i = interval(&self.times, time);
        let later = ((time - self.times[i]) / (self.times[i + 1] - self.times[i])).clamp(0.0, 1.0);
        by_tenor[i] += (1.0 - later) * amount;
        by_tenor[i + 1] += later * amount;
    }
}

/// One netting set's CVA as a function of spreads, with its exposure held fixed.
pub struct RegulatoryCva<'a> {
    profile: Profile<'a>,
    /// On each of the profile's dates.
    pub spreads: Vec<f64>,
    loss_given_default: f64,
}

impl<'a> RegulatoryCva<'a> {
    pub fn new(profile: Profile<'a>, curve: &Spreads) -> Self {
        let spreads = profile.times.iter().map(|time| linear_flat(&curve.times, &curve.spreads, *time)).collect();
        Self { profile, spreads, loss_given_default: curve.loss_given_default }
    }

    fn survival(&self, i: usize, spread: f64) -> f64 {
        (-spread * self.profile.times[i] / self.loss_given_default).exp()
    }

    /// The mean discounted exposure over the interval that ends on date `i`.
    fn exposure(&self, i: usize) -> f64 {
        let Profile { exposures, discounts, .. } = self.profile;
        0.5 * (exposures[i - 1] * discounts[i - 1] + exposures[i] * discounts[i])
    }

    /// The CVA once every spread has been `moved`.
    pub fn value(&self, moved: impl Fn(f64) -> f64) -> f64 {
        self.value_until(f64::INFINITY, moved)
    }

    /// The part of that CVA which comes from defaults in the next `life` years.
    pub fn value_until(&self, life: f64, moved: impl Fn(f64) -> f64) -> f64 {
        let times = self.profile.times;
        let (mut before, mut loss) = (1.0, 0.0);
        for (i, spread) in self.spreads.iter().enumerate().skip(1) {
            let survival = self.survival(i, moved(*spread));
            let covered = ((life - times[i - 1]) / (times[i] - times[i - 1])).clamp(0.0, 1.0);
            loss += covered * f64::max(before - survival, 0.0) * self.exposure(i);
            before = survival;
        }
        self.loss_given_default * loss
    }

    /// The change for one basis point on the spread of each date.
    pub fn cs01s(&self) -> Vec<f64> {
        let survivals: Vec<f64> =
            self.spreads.iter().enumerate().map(|(i, spread)| self.survival(i, *spread)).collect();
        // An interval whose default probability is floored at zero does not respond.
        let live = |i: usize| (1..survivals.len()).contains(&i) && survivals[i - 1] >= survivals[i];
        let exposure = |i: usize| if live(i) { self.exposure(i) } else { 0.0 };
        let cs01 = |i: usize| 1e-4 * self.profile.times[i] * survivals[i] * (exposure(i) - exposure(i + 1)) + 0.0;
        (0..survivals.len()).map(cs01).collect()
    }
}
