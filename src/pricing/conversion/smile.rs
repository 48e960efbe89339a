//! One SABR smile, from its parameters or fitted to quotes.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::volatility::lone_option;
use crate::pricing::calibration::{LARGEST_NU, LARGEST_RHO, SabrTargets, SmileLevel, VolatilityType};
use crate::pricing::input::{
    Code, Faults, Invalid, Located, Note, Rate, at_most, ensure, exactly_one, non_negative, positive, within,
};
use crate::pricing::market::Quoting;
use crate::pricing::model::{Sabr, SabrSetting};

/// Quotes, or strikes to read, in one request.
pub const SMILE_STRIKES: usize = 1_000;

/// A SABR smile. Whichever of α, ρ and ν are not given are fitted to `quotes`.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SabrRequest {
    /// The forward rate, a year.
    pub forward: Rate,
    /// Years to expiry, above zero.
    pub expiry_years: f64,
    /// The kind of every volatility, given or returned.
    pub volatility_type: VolatilityType,
    /// Added to the rate and the strikes, in the model and in lognormal volatilities. Default 0.
    #[serde(default)]
    pub shift: Rate,
    /// β, from 0 to 1. With normal volatilities, 0 allows rates of any sign.
    pub beta: f64,
    /// α, above zero, for rates that are decimals. Give at most one of this and `at_the_money`.
    pub alpha: Option<f64>,
    /// The volatility at the money, a year, which α is solved to give.
    pub at_the_money: Option<Rate>,
    /// ρ, between −1 and 1.
    pub rho: Option<f64>,
    /// ν, a year, from 0 to 10.
    pub nu: Option<f64>,
    /// The volatilities to fit, in any order. Default none.
    #[serde(default)]
    pub quotes: Vec<SmileQuote>,
    /// Where to read the smile. Default the strikes of `quotes`.
    pub strikes: Option<Vec<Rate>>,
}

/// One strike's volatility.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SmileQuote {
    /// The strike rate, a year.
    pub strike: Rate,
    /// A year, above zero.
    pub volatility: Rate,
}

/// A SABR smile.
#[derive(Debug, Serialize, ToSchema)]
pub struct SabrResponse {
    /// α, as given or fitted.
    pub alpha: f64,
    /// β, as given.
    pub beta: f64,
    /// ρ, as given or fitted.
    pub rho: f64,
    /// ν, a year, as given or fitted.
    pub nu: f64,
    /// The volatility at the money, a year, as a decimal.
    pub at_the_money: f64,
    /// The root mean square of the misses on `quotes`, as a decimal volatility; 0 if there are none.
    pub rms_error: f64,
    /// One for each of `strikes`, in their order.
    pub points: Vec<SmilePoint>,
    /// Doubts about the fit and the expansion.
    pub warnings: Vec<Note>,
}

/// The smile at one strike.
#[derive(Debug, Serialize, ToSchema)]
pub struct SmilePoint {
    /// As a decimal.
    pub strike: f64,
    /// A year, as a decimal.
    pub volatility: f64,
    /// A call's price, per unit of annuity.
    pub call: f64,
}

impl SabrRequest {
    pub fn smile(&self) -> Result<SabrResponse, Invalid> {
        let targets = self.targets()?;
        let sabr = targets.fit()?;
        let quoted = || targets.quotes.iter().map(|quote| quote.0).collect();
        let strikes: Vec<f64> =
            self.strikes.as_ref().map_or_else(quoted, |given| given.iter().map(|strike| strike.0).collect());
        at_most("strikes", strikes.len(), SMILE_STRIKES, "strikes")?;
        let points = strikes.iter().enumerate().map(|(i, strike)| point(&sabr, *strike).at(i));
        let points = Faults::collect(points).at("strikes")?;
        let square = |&(strike, quoted): &(f64, f64)| (sabr.volatility(strike).unwrap_or(0.0) - quoted).powi(2);
        let mean_square = targets.quotes.iter().map(square).sum::<f64>() / targets.quotes.len().max(1) as f64;
        let missed = targets.miss_warning(&sabr).map(|note| note.at("quotes"));
        Ok(SabrResponse {
            alpha: sabr.alpha,
            beta: self.beta,
            rho: sabr.rho,
            nu: sabr.nu,
            at_the_money: point(&sabr, self.forward.0)?.volatility,
            rms_error: mean_square.sqrt().abs(),
            warnings: missed.into_iter().chain(arbitrage_warning(&sabr, &strikes)).collect(),
            points,
        })
    }

    fn targets(&self) -> Result<SabrTargets, Invalid> {
        let shift = non_negative("shift", self.shift.0)?;
        let quoting =
            if self.volatility_type == VolatilityType::Normal { Quoting::Normal } else { Quoting::Lognormal { shift } };
        let option = lone_option(self.forward.0, self.expiry_years, 1.0)?;
        let beta = within("beta", self.beta, 0.0..=1.0)?;
        let setting = SabrSetting { quoting, forward: option.forward, expiry: option.expiry, beta, shift };
        setting.check("forward rate", setting.forward).at("forward")?;
        let volatility = |field, Rate(value)| positive("", value).and(quoting.volatility(value)).at(field);
        let level = match (self.alpha, self.at_the_money) {
            (None, None) => SmileLevel::Fitted,
            (None, Some(given)) => SmileLevel::AtTheMoney(volatility("at_the_money", given)?),
            (Some(alpha), other) => {
                exactly_one(&[("alpha", true), ("at_the_money", other.is_some())])?;
                SmileLevel::Alpha(positive("alpha", alpha)?)
            }
        };
        at_most("quotes", self.quotes.len(), SMILE_STRIKES, "quotes")?;
        let quote = |i: usize| {
            let SmileQuote { strike, volatility: quoted } = self.quotes[i];
            let repeated = self.quotes[..i].iter().any(|other| other.strike == strike);
            ensure(!repeated, "strike", Code::Conflict, || "is quoted twice; keep one")?;
            setting.check("strike", strike.0).at("strike")?;
            Ok((strike.0, volatility("volatility", quoted)?))
        };
        Ok(SabrTargets {
            setting,
            level,
            rho: self.rho.map(|rho| within("rho", rho, -LARGEST_RHO..=LARGEST_RHO)).transpose()?,
            nu: self.nu.map(|nu| within("nu", nu, 0.0..=LARGEST_NU)).transpose()?,
            quotes: Faults::collect((0..self.quotes.len()).map(|i| quote(i).at(i))).at("quotes")?,
        })
    }
}

fn point(sabr: &Sabr, strike: f64) -> Result<SmilePoint, Invalid> {
    let SabrSetting { quoting, forward, expiry, .. } = sabr.setting;
    sabr.setting.check("strike", strike)?;
    let broken = || Invalid::new(Code::NoSolution, format!("SABR's expansion gives no volatility at {strike}"));
    let volatility = sabr.volatility(strike).ok_or_else(broken)?;
    Ok(SmilePoint { strike, volatility, call: quoting.price(1.0, forward, strike, volatility * expiry.sqrt()) })
}

/// The expansion is known to give butterflies a negative price, at low strikes and long expiries.
fn arbitrage_warning(sabr: &Sabr, strikes: &[f64]) -> Option<Note> {
    const WING: f64 = 1e-4;
    let call = |strike| point(sabr, strike).ok().map(|point| point.call);
    let butterfly = |strike: f64| Some(call(strike - WING)? - 2.0 * call(strike)? + call(strike + WING)?);
    let strike = strikes.iter().find(|strike| butterfly(**strike).is_some_and(|price| price < -1e-14))?;
    Some(Note::new(
        Code::Doubtful,
        format!("the expansion implies a negative density at {strike}, so its prices there allow arbitrage"),
    ))
}
