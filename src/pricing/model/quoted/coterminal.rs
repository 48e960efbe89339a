//! Early exercise under a Hull-White model that is fitted to the trade's own European swaptions.
//!
//! Each exercise date has a European on the periods that it enters, at the trade's strike. The mean reversion is the
//! market's, and the volatility up to each date is the one that gives that European's quoted price.

use crate::pricing::input::Invalid;
use crate::pricing::market::{HullWhite, Market};
use crate::pricing::model::{Exercise, Induction, black};
use crate::pricing::product::{Bermudan, Cashflow, ExerciseDate, Leg, Right, Settlement, Swaption};
use crate::pricing::time::Tenor;

/// A European worth less than this share of its annuity says nothing about volatility.
const NEGLIGIBLE: f64 = 1e-12;

/// `None` if it is not priced from quotes. `quoted` gives a European's value at the market's volatilities.
pub(super) fn value(
    market: &Market,
    bermudan: &Bermudan,
    quoted: impl Fn(&Swaption) -> Option<Result<f64, Invalid>>,
) -> Option<Result<f64, Invalid>> {
    let index = bermudan.quoted_on.as_ref()?;
    let price = || {
        let model = market.dynamics.hull_white(bermudan.underlying.legs[0].currency)?;
        let mut variances = Vec::new();
        for european in europeans(market, bermudan, index) {
            let Some(price) = quoted(&european).transpose()? else { continue };
            let time = market.as_of.years_to(european.expiry);
            variances.extend(implied_variance(market, model, &european, price).map(|variance| (time, variance)));
        }
        let fitted = (!variances.is_empty()).then(|| HullWhite::with_variances(model.mean_reversion, &variances));
        let induction = Induction::new(fitted.as_ref().unwrap_or(model), bermudan, &market.curves, market.as_of);
        Ok(bermudan.holding * induction.value())
    };
    Some(price())
}

/// One for each exercise that enters whole periods only, or else for the first and the last.
fn europeans(market: &Market, bermudan: &Bermudan, index: &str) -> Vec<Swaption> {
    let last = bermudan.exercises.len() - 1;
    let is_wanted = |(number, exercise): &(usize, &ExerciseDate)| {
        exercise.broken.legs.is_empty() || *number == 0 || *number == last
    };
    let exercises = bermudan.exercises.iter().enumerate().filter(is_wanted);
    exercises.filter_map(|(_, exercise)| european(market, bermudan, index, exercise)).collect()
}

/// The one that is out of the money, whose price tells the most. All that is known today counts as its fixed leg.
fn european(market: &Market, bermudan: &Bermudan, index: &str, exercise: &ExerciseDate) -> Option<Swaption> {
    let (curves, entered) = (&market.curves, bermudan.underlying.periods(1.0, |start| start >= exercise.enters_from));
    let [fixed, floating] = &entered.legs[..] else { return None };
    let with = |leg: &Leg, change: &dyn Fn(&Cashflow) -> Cashflow| Leg {
        flows: leg.flows.iter().map(change).collect(),
        ..*leg
    };
    let (unit, index_alone) = (fixed.annuity(), with(floating, &|flow| Cashflow { known: 0.0, ..*flow }));
    let annuity = unit.value(curves);
    let forward = -index_alone.value(curves) / annuity;
    let strike = forward + (fixed.value(curves) + floating.value(curves)) / annuity;
    let right = if strike >= forward { Right::Call } else { Right::Put };
    let side = -right.sign() * annuity.signum();

    // An amortising swap is quoted as the bullet with the same average life.
    let start = fixed.flows.first()?.accrual_start;
    let middle = |flow: &Cashflow| start.years_to(flow.accrual_start) + start.years_to(flow.accrual_end);
    let years = unit.flows.iter().map(|flow| flow.known * middle(flow)).sum::<f64>()
        / unit.flows.iter().map(|flow| flow.known).sum::<f64>();
    let at_strike = with(&unit, &|flow| Cashflow { known: strike * flow.known, ..*flow }.times(side));
    strike.is_finite().then(|| Swaption {
        index: index.to_owned(),
        expiry: exercise.date,
        tenor: Tenor::Months((12.0 * years).round().max(1.0) as i32),
        right,
        strike,
        holding: 1.0,
        settlement: Settlement::Physical,
        legs: [at_strike, with(&index_alone, &|flow| flow.times(side))],
    })
}

/// The variance of the state at its expiry that gives a European this price.
fn implied_variance(market: &Market, model: &HullWhite, european: &Swaption, price: f64) -> Option<f64> {
    let claims = Exercise::new(model, european, &market.curves, market.as_of).claims;
    let worth = |deviation: f64| Exercise::of_claims(claims.clone(), deviation * deviation).value();
    let is_telling = price > NEGLIGIBLE * european.legs[0].annuity().value(&market.curves).abs();
    let guess = 0.01 * market.as_of.years_to(european.expiry).sqrt();
    is_telling.then(|| black::implied_deviation(worth, price, guess))?.map(|deviation| deviation * deviation)
}
