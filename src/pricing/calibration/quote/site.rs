//! What a quote needs to know about the curve that it builds.

use crate::pricing::calibration::CurveSpec;
use crate::pricing::input::{Code, Invalid, Located};
use crate::pricing::market::{Currency, CurveId, Index, Market};
use crate::pricing::product::{Cashflow, Forecast, Leg};
use crate::pricing::time::{Date, DayCount};

/// The curve that a quote helps to build, in a market whose curves are not all built yet.
pub struct Site<'a> {
    pub market: &'a Market,
    pub spec: &'a CurveSpec,
    pub curve: CurveId,
    pub currency: Currency,
    /// The index whose conventions the curve follows.
    pub conventions: Option<&'a Index>,
    chosen_discount: Option<CurveId>,
}

impl<'a> Site<'a> {
    pub fn new(market: &'a Market, name: &str, spec: &'a CurveSpec) -> Result<Self, Invalid> {
        let (curve, currency) = (market.curve_id(name)?, market.roles.by_name[name].currency);
        let chosen = spec.discount_curve.as_ref().map(|name| market.curve_in(currency, name).at("discount_curve"));
        spec.futures_convexity.as_ref().map(|model| model.check().at("futures_convexity")).transpose()?;
        let conventions = spec.conventions(name, &market.conventions)?;
        Ok(Self { market, spec, curve, currency, conventions, chosen_discount: chosen.transpose()? })
    }

    pub fn index(&self) -> Result<&'a Index, Invalid> {
        let detail = "this quote follows an index's conventions; name the curve after one, or give it an `index`";
        self.conventions.ok_or_else(|| Invalid::new(Code::MissingField, detail))
    }

    /// An ISDA model curve discounts its own quotes, as does an overnight curve that competes with another.
    pub fn discount(&self) -> Result<CurveId, Invalid> {
        let own = self.index()?.is_isda_model().then_some(self.curve);
        let chosen = self.chosen_discount.or(own).map_or_else(|| self.market.discounting(self.currency, None), Ok);
        if self.index()?.tenor.is_none() { chosen.or(Ok(self.curve)) } else { chosen }
    }

    /// The currency of the collateral, and the curve that discounts it.
    pub fn collateral(&self) -> Result<(Currency, CurveId), Invalid> {
        let missing = || {
            Invalid::new(Code::MissingField, "an FX quote needs the curve's `collateral`: the pair's other currency")
        };
        let collateral = self.spec.collateral.ok_or_else(missing)?;
        Ok((collateral, self.market.discounting(collateral, None)?))
    }

    /// A sum of forecasts. They are dated today, so no discount curve comes into it.
    pub fn undiscounted(&self, forecasts: impl IntoIterator<Item = Forecast>) -> Leg {
        let flow = |forecast| Cashflow { forecast: Some(forecast), ..Cashflow::principal(self.market.as_of, 0.0) };
        Leg { currency: self.currency, discount: self.curve, flows: forecasts.into_iter().map(flow).collect() }
    }

    pub fn fraction(&self, (start, end): (Date, Date), day_count: DayCount) -> f64 {
        day_count.fraction(start, end, CurveSpec::calendar(self.conventions, self.currency, &self.market.conventions))
    }

    /// The simple rate from `start` to `end` on the curve, times `weight`.
    pub fn simple_rate(&self, (start, end): (Date, Date), day_count: DayCount, weight: f64) -> Forecast {
        let weight = weight / self.fraction((start, end), day_count);
        Forecast { curve: self.curve, fixing: start, start, end, weight, compounded: false }
    }
}
