//! A quoted swaption that a model is fitted to.

use crate::pricing::calibration::{SwaptionFit, SwaptionTarget};
use crate::pricing::input::{Code, Invalid, Located, ensure, positive};
use crate::pricing::market::{CurveId, Index, Market, Quoting};
use crate::pricing::model::{Strip, UncertainParameters};
use crate::pricing::product::{Right, Swaption};

/// A quote as the out-of-the-money swaption on one unit.
pub(super) struct Target {
    swaption: Swaption,
    strip: Strip,
    volatility: f64,
    price: f64,
    /// The price's derivative to the logarithm of the volatility.
    vega: f64,
}

impl Target {
    pub fn new(
        market: &Market,
        index: (&Index, CurveId),
        quoting: Quoting,
        quote: &SwaptionTarget,
    ) -> Result<Self, Invalid> {
        let volatility =
            positive("", quote.volatility.0).and(quoting.volatility(quote.volatility.0)).at("volatility")?;
        let dates = (index.0.expiry_date(market.as_of, quote.expiry), quote.tenor);
        let on = |right| Swaption::standard(market, index, dates, right, quote.strike.map(|strike| strike.0));
        let payer = on(Right::Call)?;
        let in_the_money = quote.strike.is_some() && payer.strike < Strip::of_swaption(market, &payer).forward();
        let swaption = if in_the_money { on(Right::Put)? } else { payer };
        let strip = Strip::of_swaption(market, &swaption);
        strip.check(quoting)?;
        let price = strip.value(quoting, volatility);
        let vega = (strip.value(quoting, 1.001 * volatility) - price) / 0.001;
        ensure(
            vega > 1e-12,
            "strike",
            Code::OutOfRange,
            || "is too far from the money to tell anything about volatility",
        )?;
        Ok(Self { swaption, strip, volatility, price, vega })
    }

    pub fn is_at_the_money(&self) -> bool {
        (self.strip.strike - self.strip.forward()).abs() < 1e-6
    }

    /// The model's relative error in volatility, to first order.
    pub fn miss(&self, market: &Market, model: &UncertainParameters) -> Result<f64, Invalid> {
        Ok((model.swaption_value(market, &self.swaption)? - self.price) / self.vega)
    }

    pub fn fit(&self, market: &Market, model: &UncertainParameters, quoting: Quoting) -> Result<SwaptionFit, Invalid> {
        let (Swaption { expiry, tenor, strike, .. }, Self { volatility, price, .. }) = (&self.swaption, self);
        let model_price = model.swaption_value(market, &self.swaption).at("model")?;
        let model_volatility = self.strip.implied(quoting, model_price).unwrap_or(0.0);
        Ok(SwaptionFit {
            expiry: *expiry,
            tenor: *tenor,
            strike: *strike,
            volatility: *volatility,
            model_volatility,
            error: model_volatility - volatility,
            price: *price,
            model_price,
        })
    }
}
