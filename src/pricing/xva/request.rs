//! What `/v1/xva` is asked.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::NettingSets;
use super::candidate::Candidate;
use super::engine::SCRAMBLINGS;
use super::funding::{Funding, RiskyDiscounting};
use super::shortcut::SwaptionVolatility;
use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Code, Invalid, Rate, at_most, ensure, within};
use crate::pricing::limits;
use crate::pricing::market::Currency;
use crate::pricing::time::{DateOrTenor, Tenor};

/// Declares a request with every field that decides a book's adjustments, and then its own.
macro_rules! book_request {
    ($(#[doc = $doc:literal])* $name:ident { $($own_fields:tt)* }) => {
        $(#[doc = $doc])*
        #[derive(Debug, Deserialize, ToSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// The market, with a `model` for every currency, pair and share that the trades need.
            pub market: MarketRef,
            /// The currency of every amount in the answer, and of the CSAs' amounts.
            pub currency: Currency,
            /// Our own credit curve in the market. Without it we cannot default, and DVA is zero.
            pub own: Option<String>,
            /// The book.
            pub netting_sets: NettingSets,
            /// Our funding spreads. Default none.
            #[serde(default)]
            pub funding: Funding,
            /// Default `unilateral`.
            #[serde(default)]
            pub default_model: DefaultModel,
            /// Default `riskless`.
            #[serde(default)]
            pub close_out: CloseOut,
            /// Default `own`.
            #[serde(default)]
            pub perspective: Perspective,
            /// Default `monte_carlo`.
            #[serde(default)]
            pub method: Method,
            /// One volatility for the `swaption_strip`. Default the market's Hull-White model.
            pub swaption_volatility: Option<SwaptionVolatility>,
            /// Paths and dates.
            #[serde(default)]
            pub simulation: Simulation,
            $($own_fields)*
        }

        impl $name {
            pub(super) fn settings(&self) -> $crate::pricing::xva::request::Settings<'_> {
                $crate::pricing::xva::request::Settings {
                    currency: self.currency,
                    own: self.own.as_deref(),
                    funding: &self.funding,
                    default_model: self.default_model,
                    close_out: self.close_out,
                    perspective: self.perspective,
                    method: self.method,
                    swaption_volatility: self.swaption_volatility,
                    simulation: &self.simulation,
                }
            }
        }
    };
}
pub(super) use book_request;

book_request! {
    /// Netting sets to adjust for credit and funding.
    XvaRequest {
        /// Whether to share each set's adjustments between its trades. Default false.
        #[serde(default)]
        pub allocation: bool,
        /// Whether to give the risk to every rate and credit quote, price, model volatility and funding spread. Default false.
        #[serde(default)]
        pub sensitivities: bool,
        /// Trades we might add. Each is priced on its own against the book, on the same paths.
        #[serde(default)]
        pub candidates: Vec<Candidate>,
        /// A risky discount rate, to restate CVA and DVA net of what it already holds.
        pub risky_discounting: Option<RiskyDiscounting>,
    }
}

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
    pub swaption_volatility: Option<SwaptionVolatility>,
    pub simulation: &'a Simulation,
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

/// How exposure is sampled. With neither `dates` nor `step`, each netting set gets a grid fitted to its flows.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Simulation {
    /// At least 16. A power of two converges fastest. Default 16384.
    pub paths: Option<usize>,
    /// The same seed gives the same answer. Default 1.
    pub seed: Option<u64>,
    /// The profile's dates after today, increasing: dates, or tenors after today.
    pub dates: Option<Vec<DateOrTenor>>,
    /// A profile date every so often, until nothing is left.
    pub step: Option<Tenor>,
    /// The quantile of `pfe`, between 0 and 1. Default 0.95.
    pub pfe_quantile: Option<Rate>,
}

impl Simulation {
    pub fn paths(&self) -> Result<usize, Invalid> {
        let paths = self.paths.unwrap_or(16_384);
        ensure(paths >= SCRAMBLINGS, "paths", Code::OutOfRange, || {
            format!("must be at least {SCRAMBLINGS}, not {paths}")
        })?;
        at_most("paths", paths, limits::PATHS, "paths").map(|()| paths)
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    pub fn pfe_quantile(&self) -> Result<f64, Invalid> {
        within("pfe_quantile", self.pfe_quantile.map_or(0.95, |quantile| quantile.0), 0.0001..=0.999_999)
    }
}
