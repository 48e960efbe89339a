//! Options in closed form under the market's `model`.

use super::{Claim, Floating, Gaussian, Shock, black, claims};
use crate::pricing::input::Invalid;
use crate::pricing::market::{Currency, Curves, Factor, HullWhite, Market, Pair};
use crate::pricing::math::normal::cdf;
use crate::pricing::math::solve::root;
use crate::pricing::product::{Asset, AssetOption, CapFloor, Cashflow, Settlement, Swaption};
use crate::pricing::time::Date;

/// When a swaption is exercised: the swap is worth more than nothing on one side of one state.
#[derive(Clone, Debug)]
pub struct Exercise {
    /// Each claim's value today and its `B` at expiry.
    pub claims: Vec<(f64, f64)>,
    /// The variance of the state at expiry.
    pub variance: f64,
    /// The state at which the swap is worth nothing. It is infinite if there is none.
    pub boundary: f64,
    /// +1 if it is exercised above the boundary, −1 below.
    pub side: f64,
}

impl Exercise {
    pub fn new(model: &HullWhite, swaption: &Swaption, curves: &Curves, as_of: Date) -> Self {
        let timed = |claim: Claim| (claim.value, model.claim_duration(swaption.expiry, claim.pay, claim.floating));
        let claims = swaption.legs.iter().flat_map(|leg| claims(leg, curves)).map(timed).collect();
        let exercise = Self::of_claims(claims, model.variance(0.0, as_of.years_to(swaption.expiry)));
        if swaption.settlement == Settlement::ParYield {
            exercise.at_par_yield(model, swaption, curves)
        } else {
            exercise
        }
    }

    pub fn of_claims(mut claims: Vec<(f64, f64)>, variance: f64) -> Self {
        claims.sort_by(|a, b| a.1.total_cmp(&b.1));
        claims.dedup_by(|next, kept| {
            next.1 == kept.1 && {
                kept.0 += next.0;
                true
            }
        });
        let swap =
            |state: f64| claims.iter().map(|(value, b)| value * (-b * (state + 0.5 * b * variance)).exp()).sum::<f64>();
        let reach = 12.0 * variance.sqrt();
        let side = if swap(reach) >= swap(-reach) { 1.0 } else { -1.0 };
        let never = if swap(0.0) > 0.0 { -side * f64::INFINITY } else { side * f64::INFINITY };
        let boundary = if reach > 0.0 { root(swap, 0.0, 0.05 * reach, -reach..=reach).unwrap_or(never) } else { never };
        Self { claims, variance, boundary, side }
    }

    /// Today's value to the holder (Jamshidian's decomposition).
    pub fn value(&self) -> f64 {
        let deviation = self.variance.sqrt().max(f64::MIN_POSITIVE);
        let exercised = |b: f64| cdf((-self.side * (self.boundary / deviation + b * deviation)).clamp(-40.0, 40.0));
        self.claims.iter().map(|&(value, b)| value * exercised(b)).sum()
    }
}

pub fn swaption_value(market: &Market, swaption: &Swaption) -> Result<f64, Invalid> {
    let model = market.dynamics.hull_white(swaption.legs[0].currency)?;
    Ok(swaption.holding * Exercise::new(model, swaption, &market.curves, market.as_of).value())
}

/// A caplet or floorlet as an option on its period's growth, which is lognormal.
#[derive(Clone, Copy, Debug)]
pub struct OptionLet {
    pub pay: Date,
    pub floating: Option<Floating>,
    /// Today's value of being paid one unit of the option's pay-off; negative if it is sold.
    pub scale: f64,
    pub forward: f64,
    pub strike: f64,
}

impl OptionLet {
    pub fn new(cap: &CapFloor, flow: &Cashflow, curves: &Curves) -> Self {
        let discount = curves[cap.leg.discount].discount(flow.pay);
        let shortfall = cap.strike * flow.notional * flow.year_fraction - flow.known;
        let (weight, forward, strike) = match flow.forecast {
            Some(forecast) if forecast.weight != 0.0 => {
                (forecast.weight, forecast.growth(curves), 1.0 + shortfall / forecast.weight)
            }
            _ => (flow.notional.signum(), 0.0, shortfall * flow.notional.signum()),
        };
        Self { pay: flow.pay, floating: Floating::of(flow), scale: weight * discount, forward, strike }
    }

    /// The variance of the log growth that is still unknown on `date`.
    pub fn variance(&self, model: &HullWhite, as_of: Date, date: Date) -> f64 {
        let time = |later| as_of.years_to(later);
        match self.floating {
            Some(rate) if rate.compounded => model.integral_variance(time(date), time(rate.start), time(rate.end)),
            Some(rate) if rate.fixing > date => {
                let span =
                    model.duration(rate.fixing.years_to(rate.end)) - model.duration(rate.fixing.years_to(rate.start));
                span * span * model.variance(time(date), time(rate.fixing))
            }
            _ => 0.0,
        }
    }
}

pub fn cap_value(market: &Market, cap: &CapFloor) -> Result<f64, Invalid> {
    let model = market.dynamics.hull_white(cap.leg.currency)?;
    let value = |option: OptionLet| {
        let deviation = option.variance(model, market.as_of, market.as_of).sqrt();
        option.scale * black::lognormal(cap.right.sign(), option.forward, option.strike, deviation)
    };
    Ok(cap.leg.flows.iter().map(|flow| value(OptionLet::new(cap, flow, &market.curves))).sum())
}

/// Today's value of one share delivered on `date`.
pub fn share_value(market: &Market, name: &str, date: Date) -> Result<f64, Invalid> {
    let equity = market.equity(name)?;
    Ok(equity.spot * ((equity.repo_spread.0 - equity.dividend_yield.0) * market.as_of.years_to(date)).exp())
}

/// Today's value, in the strike's currency, of one unit of the asset on the delivery date.
pub fn asset_forward(market: &Market, option: &AssetOption, collateral: Option<Currency>) -> Result<f64, Invalid> {
    match &option.asset {
        Asset::Share(name) => share_value(market, name, option.delivery),
        Asset::Currency(foreign) => {
            let discount = market.curves[market.discounting(*foreign, collateral)?].discount(option.delivery);
            Ok(discount * market.fx_today(*foreign, option.currency, collateral)?.rate)
        }
    }
}

/// What moves the log of the asset's forward price.
pub fn forward_shock<'a>(market: &'a Market, option: &AssetOption) -> Result<Gaussian<'a>, Invalid> {
    let shocks = match &option.asset {
        Asset::Share(name) => {
            let price = Shock::Price(Factor::Equity(name.clone()), market.dynamics.equity_volatility(name)?);
            [price].into_iter().chain(carry_shock(market, option.currency, 1.0, option.delivery)?).collect()
        }
        Asset::Currency(foreign) => {
            fx_forward_shocks(market, Pair { foreign: *foreign, domestic: option.currency }, option.delivery)?
        }
    };
    Ok(Gaussian::new(&market.dynamics, vec![shocks]))
}

/// What moves the log of a pair's forward rate for value on `date`.
pub fn fx_forward_shocks(market: &Market, pair: Pair, date: Date) -> Result<Vec<Shock<'_>>, Invalid> {
    let prices = market.dynamics.fx_volatilities(pair.foreign, pair.domestic)?.into_iter();
    let carry = [carry_shock(market, pair.domestic, 1.0, date)?, carry_shock(market, pair.foreign, -1.0, date)?];
    Ok(prices.map(|(factor, volatility)| Shock::Price(factor, volatility)).chain(carry.into_iter().flatten()).collect())
}

/// What a currency's rates add to a forward price. One with no rate model holds still.
fn carry_shock(market: &Market, currency: Currency, sign: f64, date: Date) -> Result<Option<Shock<'_>>, Invalid> {
    let maturity = Some(market.as_of.years_to(date));
    let model = market.dynamics.rates.contains_key(&currency).then(|| market.dynamics.hull_white(currency));
    Ok(model.transpose()?.map(|model| Shock::Integral { currency, model, sign, maturity }))
}

pub fn asset_option_value(market: &Market, option: &AssetOption, collateral: Option<Currency>) -> Result<f64, Invalid> {
    let deviation = forward_shock(market, option)?.variance(0.0, market.as_of.years_to(option.expiry)).sqrt();
    let strike = option.strike * market.curves[option.discount].discount(option.delivery);
    Ok(option.quantity
        * black::lognormal(option.right.sign(), asset_forward(market, option, collateral)?, strike, deviation))
}
