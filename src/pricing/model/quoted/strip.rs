//! Caps and swaptions as options on forward rates.

use crate::pricing::input::{Code, Invalid, ensure};
use crate::pricing::market::{CurveId, Index, Market, Quoting};
use crate::pricing::math::solve::root;
use crate::pricing::model::black;
use crate::pricing::model::par_yield::par_yield_annuity;
use crate::pricing::product::{CapFloor, Cashflow, LegTerms, Notional, Position, Right, Settlement, Swaption};
use crate::pricing::time::{Date, Tenor};

/// The search for a volatility stops here: 10,000%.
const LARGEST_VOLATILITY: f64 = 100.0;

impl Quoting {
    /// Undiscounted. `sign` is +1 for a call, and `deviation` is the volatility times the root of time.
    pub fn price(self, sign: f64, forward: f64, strike: f64, deviation: f64) -> f64 {
        match self {
            Self::Normal => black::normal(sign, forward, strike, deviation),
            Self::Lognormal { shift } => black::lognormal(sign, forward + shift, strike + shift, deviation),
        }
    }

    /// What a volatility is a share of: it times this is about a normal volatility.
    pub fn level(self, forward: f64) -> f64 {
        match self {
            Self::Normal => 1.0,
            Self::Lognormal { shift } => forward + shift,
        }
    }
}

/// An option on one rate.
#[derive(Clone, Copy, Debug)]
pub struct RateOption {
    /// Today's value of one unit of the rate.
    pub annuity: f64,
    pub forward: f64,
    /// Years until the rate is known.
    pub expiry: f64,
    /// The years over which its variance builds up: `expiry`, or less for a rate that is learnt day by day.
    pub time: f64,
}

/// Options with one strike: the periods of a cap, or a swaption alone.
#[derive(Clone, Debug)]
pub struct Strip {
    /// +1 for calls on the rate, −1 for puts.
    pub sign: f64,
    pub strike: f64,
    /// +1 if we hold it, −1 if we sold it. The values below are the holder's.
    pub holding: f64,
    pub options: Vec<RateOption>,
}

impl Strip {
    pub fn of(market: &Market, position: &Position) -> Option<Self> {
        match position {
            Position::CapFloor(cap) => Some(Self::of_cap(market, cap)),
            Position::Swaption(swaption) => Some(Self::of_swaption(market, swaption)),
            _ => None,
        }
    }

    pub fn of_cap(market: &Market, cap: &CapFloor) -> Self {
        let accruing = || cap.leg.flows.iter().filter(|flow| flow.notional * flow.year_fraction != 0.0);
        let option = |flow: &Cashflow| {
            let (per_rate, (expiry, time)) = (flow.notional * flow.year_fraction, timing(market.as_of, flow));
            let annuity = per_rate.abs() * market.curves[cap.leg.discount].discount(flow.pay);
            RateOption { annuity, forward: flow.amount(&market.curves) / per_rate, expiry, time }
        };
        let holding = accruing().next().map_or(1.0, |flow| flow.notional.signum());
        Self { sign: cap.right.sign(), strike: cap.strike, holding, options: accruing().map(option).collect() }
    }

    pub fn of_swaption(market: &Market, swaption: &Swaption) -> Self {
        let [fixed, floating] = &swaption.legs;
        let (annuity, expiry) = (fixed.annuity().value(&market.curves), market.as_of.years_to(swaption.expiry));
        let forward = -floating.value(&market.curves) / annuity;
        let paid_on = match (swaption.settlement, fixed.flows.first()) {
            (Settlement::ParYield, Some(first)) => {
                par_yield_annuity(fixed, forward) * market.curves[fixed.discount].discount(first.accrual_start)
            }
            _ => annuity,
        };
        let option = RateOption { annuity: paid_on.abs(), forward, expiry, time: expiry };
        let options = (annuity != 0.0).then_some(option).into_iter().collect();
        Self { sign: swaption.right.sign(), strike: swaption.strike, holding: swaption.holding, options }
    }

    pub fn annuity(&self) -> f64 {
        self.options.iter().map(|option| option.annuity).sum()
    }

    /// The strike at which calls and puts are worth the same.
    pub fn forward(&self) -> f64 {
        self.options.iter().map(|option| option.annuity * option.forward).sum::<f64>() / self.annuity()
    }

    /// The calls or the puts at `strike`, whichever have less intrinsic value and so tell more about volatility.
    pub fn out_of_the_money(&self, strike: f64) -> Self {
        Self { sign: if strike >= self.forward() { 1.0 } else { -1.0 }, strike, ..self.clone() }
    }

    /// Refuses a formula that cannot price these forward rates.
    pub fn check(&self, quoting: Quoting) -> Result<(), Invalid> {
        let lowest = self
            .options
            .iter()
            .filter(|option| option.time > 0.0)
            .map(|option| option.forward)
            .fold(f64::MAX, f64::min);
        ensure(quoting.level(lowest) > 0.0, "", Code::OutOfRange, || {
            format!(
                "a lognormal volatility cannot price a forward rate of {lowest:.6}; give a larger `shift`, or a normal volatility"
            )
        })
    }

    pub fn option_value(&self, option: &RateOption, quoting: Quoting, volatility: f64) -> f64 {
        option.annuity * quoting.price(self.sign, option.forward, self.strike, volatility * option.time.sqrt())
    }

    /// With one volatility for each option.
    pub fn value_at(&self, quoting: Quoting, volatilities: &[f64]) -> f64 {
        self.options
            .iter()
            .zip(volatilities)
            .map(|(option, volatility)| self.option_value(option, quoting, *volatility))
            .sum()
    }

    /// With the same volatility for all.
    pub fn value(&self, quoting: Quoting, volatility: f64) -> f64 {
        self.options.iter().map(|option| self.option_value(option, quoting, volatility)).sum()
    }

    /// The one volatility that gives `value`, if there is one and the value can tell it from its neighbours.
    pub fn implied(&self, quoting: Quoting, value: f64) -> Option<f64> {
        self.check(quoting).ok()?;
        let time_value = value - self.value(quoting, 0.0);
        let miss = |volatility| self.value(quoting, volatility) - value;
        let guess = 0.01 / quoting.level(self.forward()).max(0.01);
        let found = root(miss, guess, 0.1 * guess, 0.0..=LARGEST_VOLATILITY)?;
        (time_value > 1e-12 * value && miss(found).abs() <= 1e-3 * time_value).then_some(found)
    }
}

/// A compounded rate's volatility fades evenly through its period, so that counts for a third.
fn timing(as_of: Date, flow: &Cashflow) -> (f64, f64) {
    match flow.forecast {
        None => (0.0, 0.0),
        Some(rate) if rate.compounded => {
            let [start, end] = [flow.accrual_start, flow.accrual_end].map(|date| as_of.years_to(date));
            let waiting = start.max(0.0);
            (end, waiting + (end - waiting).powi(3) / (3.0 * (end - start).powi(2)))
        }
        Some(rate) => (as_of.years_to(rate.fixing), as_of.years_to(rate.fixing)),
    }
}

impl CapFloor {
    /// A cap on one unit with a strike of zero, on the floating leg of the index's swap.
    pub fn standard(market: &Market, (index, curve): (&Index, CurveId), term: (Date, Date)) -> Result<Self, Invalid> {
        let discount = market.discounting(index.currency, None)?;
        let leg = LegTerms::floating(index, curve, term, Notional::UNIT, 0.0).optionlets(market, discount)?;
        Ok(Self { index: index.name.clone(), right: Right::Call, strike: 0.0, leg })
    }

    /// The cap that is quoted for `length` from spot: without a term rate's first period, which is all but fixed.
    pub fn quoted(market: &Market, index: (&Index, CurveId), length: Tenor) -> Result<Self, Invalid> {
        let spot = index.0.spot_date(market.as_of);
        let mut cap = Self::standard(market, index, (spot, spot + length))?;
        cap.leg.flows.drain(..usize::from(index.0.tenor.is_some()).min(cap.leg.flows.len()));
        ensure(!cap.leg.flows.is_empty(), "", Code::OutOfRange, || {
            format!(
                "a quoted cap leaves out its first period, so it must be longer than {}",
                index.0.floating_frequency()
            )
        })?;
        Ok(cap)
    }
}

impl Swaption {
    /// The option on one unit of the index's standard swap, at the money unless there is a `strike`.
    pub fn standard(
        market: &Market,
        (index, curve): (&Index, CurveId),
        (expiry, tenor): (Date, Tenor),
        right: Right,
        strike: Option<f64>,
    ) -> Result<Self, Invalid> {
        ensure(expiry > market.as_of, "expiry", Code::OutOfRange, || "must be after today")?;
        ensure(!tenor.is_zero(), "tenor", Code::OutOfRange, || "must be longer than zero")?;
        let (start, discount) = (index.spot_date(expiry), market.discounting(index.currency, None)?);
        let (term, notional) = ((start, start + tenor), Notional::UNIT.times(right.sign()));
        let floating = LegTerms::swap_floating(index, curve, term, notional, 0.0).resolve(market, discount)?;
        let fixed = |rate| LegTerms::fixed(index, term, notional.times(-1.0), rate).resolve(market, discount);
        let strike = strike.unwrap_or(-floating.value(&market.curves) / fixed(1.0)?.value(&market.curves));
        let (index, legs) = (index.name.clone(), [fixed(strike)?, floating]);
        Ok(Self { index, expiry, tenor, right, strike, holding: 1.0, settlement: Settlement::Physical, legs })
    }
}
