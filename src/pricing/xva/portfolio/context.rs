//! The market, and the terms on which a book's values are stated.

use crate::pricing::input::{Code, Invalid, Note};
use crate::pricing::market::{Currency, CurveId, FxConversion, Market};
use crate::pricing::product::Resolver;
use crate::pricing::time::Date;
use crate::pricing::xva::terms::{Csa, MarginMethod, Perspective, Settings};

#[derive(Clone, Copy, Debug)]
pub struct ValuationContext<'a> {
    pub market: &'a Market,
    /// The same, or in a run for a sensitivity the base case's market.
    pub unbumped: &'a Market,
    /// The counterparty's credit curve, if its hazard rate is simulated.
    pub spread_factor: Option<&'a str>,
    /// The reporting currency.
    pub currency: Currency,
    /// The currency of the collateral, which chooses the discount curves.
    pub collateral: Currency,
    /// −1 for the counterparty's view.
    pub sign: f64,
    /// Whether each trade ends at its next optional break.
    pub optional_breaks: bool,
    /// Whether initial margin follows the schedule, so that each trade is valued on its own.
    pub scheduled: bool,
}

impl<'a> ValuationContext<'a> {
    /// Our own view, with no optional break taken.
    pub fn plain(market: &'a Market, currency: Currency, csa: Option<&Csa>) -> Self {
        let collateral = csa.and_then(|csa| csa.currency).unwrap_or(currency);
        let margin = csa.and_then(|csa| csa.initial_margin.as_ref());
        let scheduled = margin.is_some_and(|margin| margin.method == MarginMethod::Schedule);
        Self {
            market,
            unbumped: market,
            spread_factor: None,
            currency,
            collateral,
            sign: 1.0,
            optional_breaks: false,
            scheduled,
        }
    }

    pub fn new(market: &'a Market, settings: &Settings, csa: Option<&Csa>) -> Self {
        let sign = if settings.perspective == Perspective::Own { 1.0 } else { -1.0 };
        Self { sign, optional_breaks: settings.optional_breaks, ..Self::plain(market, settings.currency, csa) }
    }

    /// With the hazard rate of the credit curve `name` among the simulated factors.
    pub fn with_spread_factor(self, name: Option<&'a str>) -> Result<Self, Invalid> {
        let dynamics = &self.market.dynamics;
        name.map(|name| dynamics.credit_model(name).and(dynamics.hull_white(self.currency))).transpose()?;
        Ok(Self { spread_factor: name, ..self })
    }

    /// That a name's simulated hazard rate is below zero on over one path in six by `date`.
    pub fn negative_hazard_warning(&self, name: &str, date: Date) -> Option<Note> {
        let (model, curve) = (self.market.dynamics.credit.get(name)?, self.market.credit.get(name)?);
        let (level, deviation) =
            (curve.hazard_rate(date), model.hazard.variance(0.0, self.market.as_of.years_to(date)).sqrt());
        (deviation > level).then(|| {
            let detail = format!(
                "on {date} the hazard rate of `{name}` is {:.0}bp give or take {:.0}bp; the model is normal, so it is often negative, and a real spread would widen further than this one",
                1e4 * level,
                1e4 * deviation
            );
            Note::new(Code::Approximated, detail)
        })
    }

    pub fn resolver(&self) -> Resolver<'a> {
        Resolver { market: self.market, collateral: Some(self.collateral) }
    }

    /// The price today of one unit of `currency`, in the reporting currency.
    pub fn fx(&self, currency: Currency) -> Result<FxConversion, Invalid> {
        self.market.fx_today(currency, self.currency, Some(self.collateral))
    }

    /// Turns our value today in `currency` into the value reported.
    pub fn conversion(&self, currency: Currency) -> Result<f64, Invalid> {
        Ok(self.sign * self.fx(currency)?.rate)
    }

    pub fn discounting(&self, currency: Currency) -> Result<CurveId, Invalid> {
        self.resolver().discount(currency)
    }

    /// Refuses a currency whose rates, or price in the reporting currency, the market has no model for.
    pub fn check_model(&self, currency: Currency) -> Result<(), Invalid> {
        let dynamics = &self.market.dynamics;
        dynamics.rate_model(currency)?;
        if currency != self.currency {
            dynamics.hull_white(currency).and(dynamics.hull_white(self.currency))?;
            dynamics.fx_volatilities(currency, self.currency)?;
        }
        Ok(())
    }
}
