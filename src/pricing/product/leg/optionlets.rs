//! A leg's rates as the underlyings of caps and floors.

use super::formula::{Formula, total};
use super::{Compounding, Coupon, FloatingRate, LegTerms};
use crate::pricing::input::{Code, Invalid, ensure};
use crate::pricing::market::{CurveId, Curves, Market};
use crate::pricing::product::{CapFloor, Cashflow, FlowKind, Forecast, Leg, Right};

impl LegTerms<'_> {
    /// One flow for each calculation period, which pays the geared index rate with no spread.
    pub fn optionlets(&self, market: &Market, discount: CurveId) -> Result<Leg, Invalid> {
        let mut leg = Leg { currency: self.currency, discount, flows: Vec::new() };
        let Coupon::Floating(rate) = &self.coupon else { return Ok(leg) };
        ensure(self.resets.is_linear(), "", Code::Unsupported, || match self.resets.compounding {
            Compounding::Exponential => "a cap or floor on an exponential rate has no model",
            _ => "a cap or floor on periods that compound into one payment has no model",
        })?;
        let periods = self.periods()?;
        leg.flows.reserve(periods.dates().len());
        for (payment, &[start, _]) in periods.dates().array_windows().enumerate() {
            let pay = self.payment_date(&periods, payment);
            let notional = self.notional.for_period(start, &periods.schedule);
            for period in periods.within(payment).filter(|_| pay > market.as_of && Some(start) >= self.first_start) {
                let (formula, fixing) = self.index_rate(market, rate, period, pay)?;
                let year_fraction = periods.schedule.fraction(self.day_count, period.start, period.end);
                let (known, forecast) = as_one_growth(formula.times(notional * year_fraction), &market.curves)?;
                leg.flows.push(Cashflow {
                    kind: FlowKind::Floating,
                    pay,
                    accrual_start: period.start,
                    accrual_end: period.end,
                    fixing,
                    notional,
                    year_fraction,
                    known,
                    forecast,
                });
            }
        }
        self.adjust_for_convexity(market, &mut leg)?;
        Ok(leg)
    }

    /// The options that keep the leg's rate between its floor and cap. With gearing g and spread s, a cap at C takes
    /// `(g L + s − C)⁺` off the rate: |g| options on the index at the strike `(C − s) / g`, puts if g is negative.
    pub fn bounding_options(&self, market: &Market, discount: CurveId) -> Result<Vec<CapFloor>, Invalid> {
        let rate = match &self.coupon {
            Coupon::Floating(rate) if rate.cap.is_some() || rate.floor.is_some() => rate,
            _ => return Ok(Vec::new()),
        };
        let spread = |flow: &Cashflow| rate.spread.for_period(flow.accrual_start, &self.schedule);
        let mut options = Vec::new();
        for (field, bound, side) in [("cap", rate.cap, 1.0), ("floor", rate.floor, -1.0)] {
            let Some(bound) = bound else { continue };
            let coupon = Coupon::Floating(FloatingRate { gearing: 1.0, ..*rate });
            let terms = Self { coupon, notional: self.notional.times(-side * rate.gearing.abs()), ..*self };
            let leg = terms.optionlets(market, discount).map_err(|invalid| match invalid.0.first() {
                Some(note) if note.code == Code::Unsupported => invalid.at(field),
                _ => invalid,
            })?;
            options.extend(leg.flows.chunk_by(|a, b| spread(a) == spread(b)).map(|flows| CapFloor {
                index: rate.index.name.clone(),
                right: if side * rate.gearing > 0.0 { Right::Call } else { Right::Put },
                strike: (bound - spread(&flows[0])) / rate.gearing,
                leg: Leg { flows: flows.into(), ..leg },
            }));
        }
        Ok(options)
    }
}

/// An option needs one lognormal growth. Daily fixings become the growth over all their days, with the same value
/// and the same response to a parallel shift of the curve.
fn as_one_growth(formula: Formula, curves: &Curves) -> Result<(f64, Option<Forecast>), Invalid> {
    if let Formula::Simple(known, forecast) = formula {
        return Ok((known, forecast));
    }
    let mut forecasts = Vec::new();
    let known = formula.expand(curves, &mut forecasts);
    let [first, _, ..] = forecasts[..] else { return Ok((known, forecasts.pop())) };
    ensure(
        first.compounded,
        "",
        Code::Unsupported,
        || "a cap or floor on an interpolated stub that has not fixed has no model; give the `stub_rate`",
    )?;
    let span = |(start, end), forecast: &Forecast| (forecast.start.min(start), forecast.end.max(end));
    let (start, end) = forecasts.iter().fold((first.start, first.end), span);
    let response =
        |forecast: &Forecast| forecast.weight * forecast.growth(curves) * f64::from(forecast.end - forecast.start);
    let unit = Forecast { fixing: start, start, end, weight: 1.0, ..first };
    let whole = Forecast { weight: forecasts.iter().map(response).sum::<f64>() / response(&unit), ..unit };
    Ok((known + total(&forecasts, curves) - whole.amount(curves), Some(whole)))
}
