//! Adjustments restated on a risky discount rate (Langgaard-Sørensen and Nielsen 2.5).

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::amounts::XvaAmounts;
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, exactly_one};
use crate::pricing::market::{Currency, Curve, Market};
use crate::pricing::time::Date;
use crate::pricing::xva::exposure::Sums;

/// A discount rate above the riskless one, such as LIBOR. Give `spread` or `curve`.
#[derive(Clone, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RiskyDiscounting {
    /// Over the discount curve: continuous, ACT/365F.
    pub spread: Option<Rate>,
    /// One of the market's curves, in the request's currency.
    pub curve: Option<String>,
}

/// The value restated on a risky discount rate. `npv − cva + dva` is the same as before.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct RiskyDiscountingReport {
    /// The no-default value on the risky rate: the riskless one less `cva2` plus `dva2`.
    pub npv: f64,
    /// The expected loss on their default, a cost.
    pub cva1: f64,
    /// The part of it that the risky rate already charges.
    pub cva2: f64,
    /// `cva1` less `cva2`.
    pub cva: f64,
    /// Their expected loss on our default, a benefit.
    pub dva1: f64,
    /// The part of it that the risky rate already credits.
    pub dva2: f64,
    /// `dva1` less `dva2`.
    pub dva: f64,
}

impl RiskyDiscounting {
    pub fn report(
        &self,
        market: &Market,
        currency: Currency,
        dates: &[Date],
        profile: &[Sums],
        npv: f64,
        charges: XvaAmounts,
    ) -> Result<RiskyDiscountingReport, Invalid> {
        exactly_one(&[("spread", self.spread.is_some()), ("curve", self.curve.is_some())])?;
        let riskless = &market.curves[market.discounting(currency, None)?];
        let risky = self.curve.as_ref().map(|name| {
            let id = market.curve_id(name)?;
            ensure(market.roles.by_name[name].currency == currency, "", Code::Conflict, || {
                format!("`{name}` is not a {currency} curve")
            })?;
            Ok(&market.curves[id])
        });
        let risky: Option<&Curve> = risky.transpose().at("curve")?;
        let kept = |date| match risky {
            Some(risky) => risky.discount(date) / riskless.discount(date),
            None => (-self.spread.unwrap_or_default().0 * market.as_of.years_to(date)).exp(),
        };
        let (mut cva2, mut dva2) = (0.0, 0.0);
        for ([from, to], [a, b]) in dates.array_windows().zip(profile.array_windows()) {
            let loss = kept(*from) - kept(*to);
            cva2 += 0.5 * loss * (a.discounted_positive + b.discounted_positive);
            dva2 += 0.5 * loss * (a.discounted_negative + b.discounted_negative);
        }
        let XvaAmounts { cva: cva1, dva: dva1, .. } = charges;
        Ok(RiskyDiscountingReport {
            npv: npv - cva2 + dva2,
            cva1,
            cva2,
            cva: cva1 - cva2,
            dva1,
            dva2,
            dva: dva1 - dva2,
        })
    }
}
