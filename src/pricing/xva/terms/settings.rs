//! The settings under which netting sets are adjusted.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::funding::{FundedExposure, Funding};
use super::simulation::Simulation;
use crate::pricing::calibration::VolatilityType;
use crate::pricing::input::{Code, Faults, Invalid, Located, Rate, ensure, non_negative};
use crate::pricing::market::{Currency, Market};

/// The shared fields of a request, less the market and the book.
#[derive(Clone, Copy, Debug)]
pub struct Settings<'a> {
    pub currency: Currency,
    pub own: Option<&'a str>,
    pub funding: &'a Funding,
    pub default_model: DefaultModel,
    pub close_out: CloseOut,
    pub perspective: Perspective,
    pub method: Method,
    pub optional_breaks: bool,
    pub swaption_volatility: Option<SwaptionVolatility>,
    pub simulation: &'a Simulation,
}

impl<'a> Settings<'a> {
    /// Every default: our own view, by simulation, with no credit of our own.
    pub fn plain(currency: Currency, funding: &'a Funding, simulation: &'a Simulation) -> Self {
        Self {
            currency,
            own: None,
            funding,
            default_model: DefaultModel::default(),
            close_out: CloseOut::default(),
            perspective: Perspective::default(),
            method: Method::default(),
            optional_breaks: false,
            swaption_volatility: None,
            simulation,
        }
    }

    /// Finds what is wrong outside the netting sets. Pointers are from the top of the request.
    pub fn check(&self, market: &Market) -> Result<(), Invalid> {
        let simulated = self.method == Method::MonteCarlo;
        let checks = [
            self.simulation.check(market.as_of).at("simulation"),
            market.discounting(self.currency, None).map(drop).at("currency"),
            self.own.map(|name| market.credit_curve(name)).transpose().map(drop).at("own"),
            self.funding.spreads(market.as_of, self.own.is_some()).map(drop).at("funding"),
            ensure(
                self.perspective == Perspective::Own || self.own.is_some(),
                "own",
                Code::MissingField,
                || "the counterparty's view needs `own`",
            ),
            ensure(
                self.close_out == CloseOut::Riskless || simulated,
                "close_out",
                Code::Unsupported,
                || "a risky close-out needs `monte_carlo`",
            ),
            ensure(
                self.close_out == CloseOut::Riskless || self.funding.exposure == FundedExposure::CloseOut,
                "close_out",
                Code::Conflict,
                || "a risky close-out funds the exposure that it closes out; leave out `funding.exposure`",
            ),
            ensure(
                self.close_out == CloseOut::Riskless || !self.funding.compounded,
                "close_out",
                Code::Conflict,
                || "a risky close-out compounds in its own way; leave out `funding.compounded`",
            ),
            self.swaption_volatility.map_or(Ok(()), |volatility| volatility.check()).at("swaption_volatility"),
        ];
        Faults::collect(checks).map(drop)
    }
}

/// `unilateral` counts each party's default as if the other could not default; `first_to_default` counts it only if it comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DefaultModel {
    #[default]
    Unilateral,
    FirstToDefault,
}

/// What is owed at a default: the `riskless` value, or the `risky` one that already holds the adjustments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CloseOut {
    #[default]
    Riskless,
    Risky,
}

/// Whose figures these are. For the `counterparty`, values change sign, the credits and the CSA's sides swap, and `funding` is theirs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Perspective {
    #[default]
    Own,
    Counterparty,
}

/// How exposure is found: by simulation, or by one of four short cuts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    #[default]
    MonteCarlo,
    SwaptionStrip,
    Linear,
    ConstantExposure,
    Duration,
}

/// One volatility for swaptions of every expiry and tenor.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwaptionVolatility {
    /// How it is quoted.
    pub volatility_type: VolatilityType,
    /// A year, zero or more.
    pub volatility: Rate,
}

impl SwaptionVolatility {
    pub fn check(self) -> Result<(), Invalid> {
        non_negative("volatility", self.volatility.0).map(drop)
    }
}
