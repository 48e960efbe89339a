//! The formulas of Kenyon and Stamm, section 9.3. Rates and hazard rates are flat and continuous.

use serde::Serialize;
use utoipa::ToSchema;

use crate::pricing::math::solve::root;

/// The highest idiosyncratic hazard rate searched: default within days.
const HIGHEST_HAZARD: f64 = 100.0;
/// Stands in for a hazard rate of zero where only the limit of a ratio is defined.
const LOWEST_HAZARD: f64 = 1e-14;

/// Why no bank can be at a point. `below_contagion`: contagion from the assets alone gives a wider spread.
/// `above_any_loss`: creditors would recover too much for any hazard rate to give the spread.
/// `collateral_exhausted`: the margin call is more than the unpledged assets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Infeasibility {
    BelowContagion,
    AboveAnyLoss,
    CollateralExhausted,
}

/// (1 − e^−x) / x: the mean of e^−t from 0 to x.
fn mean_decay(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { -(-x).exp_m1() / x }
}

/// A zero-coupon bond of unit notional that pays `recovery` at default.
pub fn risky_bond(rate: f64, years: f64, hazard: f64, recovery: f64) -> f64 {
    let decay = (rate + hazard) * years;
    (-decay).exp() + recovery * hazard * years * mean_decay(decay)
}

/// A unit of goodwill that amortises in a straight line, less what default is expected to write off.
pub fn goodwill(rate: f64, years: f64, hazard: f64) -> f64 {
    let x = (rate + hazard) * years;
    // The mean of (1 − t) e^−xt from 0 to 1. The closed form cancels near zero, where the series serves.
    let unamortised =
        if x.abs() < 1e-3 { 0.5 - x / 6.0 + x * x / 24.0 - x.powi(3) / 120.0 } else { (1.0 - mean_decay(x)) / x };
    1.0 - hazard * years * unamortised
}

/// What does not change as spreads move.
#[derive(Clone, Copy, Debug)]
pub struct Bank {
    pub rate: f64,
    pub years: f64,
    pub capital: f64,
    pub marked_notional: f64,
    pub at_cost_notional: f64,
    /// For each unit of notional.
    pub cost: f64,
    pub goodwill: f64,
    pub goodwill_years: f64,
    pub debt_notional: f64,
    pub asset_recovery: f64,
    pub contagion: f64,
    pub pledged_ratio: f64,
    /// The asset's price when `pledged_ratio` held.
    pub starting_price: f64,
}

/// The bank at one asset spread.
#[derive(Clone, Copy, Debug)]
pub struct Assets<'a> {
    pub bank: &'a Bank,
    pub hazard: f64,
    pub price: f64,
    /// The share of the marked assets left once the pledged ones have been topped up.
    pub unpledged: f64,
}

impl Bank {
    pub fn assets(&self, asset_spread: f64) -> Result<Assets<'_>, Infeasibility> {
        let hazard = asset_spread / (1.0 - self.asset_recovery);
        let price = risky_bond(self.rate, self.years, hazard, self.asset_recovery);
        let call =
            if self.pledged_ratio == 0.0 { 0.0 } else { self.pledged_ratio * (self.starting_price / price - 1.0) };
        if call > 1.0 {
            return Err(Infeasibility::CollateralExhausted);
        }
        Ok(Assets { bank: self, hazard, price, unpledged: 1.0 - call })
    }
}

impl Assets<'_> {
    /// The bank's whole hazard rate, given its idiosyncratic one.
    pub fn bank_hazard(&self, own: f64) -> f64 {
        self.bank.contagion * self.hazard + own
    }

    /// The asset's expected price when the bank defaults: today's if the bank fails first, else its recovery.
    pub fn price_at_bank_default(&self, own: f64) -> f64 {
        let Bank { years, contagion, asset_recovery, .. } = *self.bank;
        let own = own.max(LOWEST_HAZARD);
        let fails_within = |hazard: f64| -(-hazard * years).exp_m1();
        let bank_first = own * years * mean_decay((self.hazard + own) * years);
        let bank_at_all = fails_within(own) + contagion * (-own * years).exp() * fails_within(self.hazard);
        asset_recovery + (self.price - asset_recovery) * bank_first / bank_at_all
    }

    /// Goodwill fetches nothing, and assets held at cost fetch their market price.
    pub fn bank_recovery(&self, own: f64) -> f64 {
        let bank = self.bank;
        let notional = bank.marked_notional * self.unpledged + bank.at_cost_notional;
        ((bank.capital + notional * self.price_at_bank_default(own)) / bank.debt_notional).min(1.0)
    }

    pub fn bank_spread(&self, own: f64) -> f64 {
        self.bank_hazard(own) * (1.0 - self.bank_recovery(own))
    }

    /// The idiosyncratic hazard rate at which the bank's CDS spread is `spread`.
    pub fn own_hazard_from_spread(&self, spread: f64) -> Result<f64, Infeasibility> {
        let miss = |own| self.bank_spread(own) - spread;
        let reason = if miss(0.0) > 0.0 { Infeasibility::BelowContagion } else { Infeasibility::AboveAnyLoss };
        lowest_root(miss).ok_or(reason)
    }

    /// The idiosyncratic hazard rate whose own part of that spread is `spread`.
    pub fn own_hazard_from_own_spread(&self, spread: f64) -> Result<f64, Infeasibility> {
        lowest_root(|own| own * (1.0 - self.bank_recovery(own)) - spread).ok_or(Infeasibility::AboveAnyLoss)
    }
}

/// Recovery rises with the idiosyncratic hazard rate, so a spread can be met twice. The lower rate is taken.
fn lowest_root(miss: impl Fn(f64) -> f64) -> Option<f64> {
    let at_zero = miss(0.0);
    if at_zero.abs() < 1e-15 {
        return Some(0.0);
    }
    let (mut low, mut high) = (0.0, 1e-4);
    while low < HIGHEST_HAZARD {
        if miss(high) * at_zero <= 0.0 {
            return root(&miss, low, 0.5 * (high - low), low..=high);
        }
        (low, high) = (high, 1.2 * high);
    }
    None
}
