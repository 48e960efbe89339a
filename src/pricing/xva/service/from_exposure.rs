//! Adjustments on a profile that the user brings.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Code, Entries, Invalid, Located, Note, at_most, ensure, exactly_one, non_negative};
use crate::pricing::limits;
use crate::pricing::market::{Currency, Market, Version};
use crate::pricing::time::{Date, DateOrTenor};
use crate::pricing::xva::adjustments::{
    Estimate, Figures, Parties, RiskyDiscounting, RiskyDiscountingReport, XvaTotals,
};
use crate::pricing::xva::exposure::Profile;
use crate::pricing::xva::terms::{DefaultModel, Funding};

/// An exposure profile to adjust for credit and funding.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FromExposureRequest {
    /// The market, for credit curves and discounting.
    pub market: MarketRef,
    /// The currency of the profile.
    pub currency: Currency,
    /// One of the market's `credit` curves.
    pub counterparty: String,
    /// Our own credit curve. Without it we cannot default, and DVA is zero.
    pub own: Option<String>,
    /// Our funding spreads. Default none.
    #[serde(default)]
    pub funding: Funding,
    /// Default `unilateral`.
    #[serde(default)]
    pub default_model: DefaultModel,
    /// A risky discount rate, to restate CVA and DVA net of what it already holds.
    pub risky_discounting: Option<RiskyDiscounting>,
    /// Today's value, for the totals. Default today's positive less negative exposure.
    pub npv: Option<f64>,
    /// Exposure by date, increasing and starting today. It is linear in between.
    #[schema(value_type = Vec<GivenExposure>)]
    pub profile: Entries<GivenExposure>,
}

/// Expected exposure on one date, as positive numbers. Give it discounted or not, but not both.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GivenExposure {
    /// A date, or a tenor after today.
    pub date: DateOrTenor,
    /// Today's value of the positive exposure then.
    pub discounted_epe: Option<f64>,
    /// Today's value of the negative exposure then. Default 0.
    pub discounted_ene: Option<f64>,
    /// The mean positive exposure, to be discounted on the market's curve.
    pub epe: Option<f64>,
    /// The mean negative exposure, to be discounted likewise. Default 0.
    pub ene: Option<f64>,
}

/// The adjustments of a given profile. Amounts are in `currency`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct FromExposureResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The currency of every amount.
    pub currency: Currency,
    #[serde(flatten)]
    pub figures: Figures,
    /// α, the share of our funding spread that pays for default.
    pub default_share: f64,
    /// The value restated on the request's risky discount rate.
    pub risky_discounting: Option<RiskyDiscountingReport>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

impl GivenExposure {
    fn discounted(&self, market: &Market, currency: Currency) -> Result<[f64; 2], Invalid> {
        exactly_one(&[("discounted_epe", self.discounted_epe.is_some()), ("epe", self.epe.is_some())])?;
        let amounts = |fields: [(&str, Option<f64>); 3], discount: f64| {
            let [positive, negative, (other, mixed)] = fields;
            ensure(mixed.is_none(), other, Code::Conflict, || format!("with `{}`, give `{}`", positive.0, negative.0))?;
            let [positive, negative] =
                [positive, negative].map(|(field, amount)| non_negative(field, amount.unwrap_or(0.0)));
            Ok([discount * positive?, discount * negative?])
        };
        if self.epe.is_none() {
            return amounts(
                [("discounted_epe", self.discounted_epe), ("discounted_ene", self.discounted_ene), ("ene", self.ene)],
                1.0,
            );
        }
        let discount = market.curves[market.discounting(currency, None)?].discount(self.date.from(market.as_of));
        amounts([("epe", self.epe), ("ene", self.ene), ("discounted_ene", self.discounted_ene)], discount)
    }
}

pub fn from_exposure(market: &Market, request: &FromExposureRequest) -> Result<FromExposureResponse, Invalid> {
    let as_of = market.as_of;
    let parties = Parties {
        counterparty: market.credit_curve(&request.counterparty).at("counterparty")?,
        own: request.own.as_ref().map(|name| market.credit_curve(name)).transpose().at("own")?,
        spreads: request.funding.spreads(as_of, request.own.is_some()).at("funding")?,
        default_model: request.default_model,
    };
    at_most("profile", request.profile.len(), limits::PROFILE_DATES, "dates")?;
    ensure(request.profile.len() > 1, "profile", Code::MissingData, || "needs today and at least one later date")?;
    let mut last = as_of;
    let points = request.profile.try_map(|position, point| {
        let date = point.date.from(as_of);
        let before = std::mem::replace(&mut last, date);
        ensure(position > 0 || date == as_of, "date", Code::OutOfRange, || {
            format!("the profile must start today, {as_of}")
        })?;
        ensure(position == 0 || date > before, "date", Code::OutOfRange, || format!("{date} must be after {before}"))?;
        Ok((date, point.discounted(market, request.currency)?))
    });
    let (dates, exposures): (Vec<Date>, Vec<[f64; 2]>) = points.at("profile")?.into_iter().unzip();
    let npv = request.npv.unwrap_or(exposures[0][0] - exposures[0][1]);
    let profile = Profile::exact(exposures.into_iter()).mean;
    let (charges, default_share) =
        (parties.weights(&dates).apply(&profile), parties.spreads.default_share(parties.own, last));
    let risky_discounting = request
        .risky_discounting
        .as_ref()
        .map(|rate| rate.report(market, request.currency, &dates, &profile, npv, charges));
    Ok(FromExposureResponse {
        as_of,
        snapshot: market.snapshot.clone(),
        currency: request.currency,
        figures: XvaTotals::new(npv, Estimate::exact(charges), default_share).figures(),
        default_share,
        risky_discounting: risky_discounting.transpose().at("risky_discounting")?,
        warnings: [market.request_warnings(), parties.proxy_warnings()].concat(),
    })
}
