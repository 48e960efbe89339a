//! What `/v1/xva` is asked, and the fields that other routes share with it.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::calibration::MarketRef;
use crate::pricing::input::Entries;
use crate::pricing::market::Currency;
use crate::pricing::product::Trade;
use crate::pricing::xva::adjustments::RiskyDiscounting;
use crate::pricing::xva::capital::CapitalTerms;
use crate::pricing::xva::terms::{
    CloseOut, DefaultModel, Funding, Method, NettingSets, Perspective, Settings, Simulation, SwaptionVolatility,
};

/// Declares a request with every field that decides a book's adjustments, and then its own.
macro_rules! book_request {
    ($(#[doc = $doc:literal])* $name:ident { $($own_fields:tt)* }) => {
        $(#[doc = $doc])*
        #[derive(Debug, Deserialize, ToSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// The market, with a `model` for every currency, pair and share that the trades need.
            pub market: MarketRef,
            /// The currency of every amount in the answer, and of a CSA's amounts unless it has a `base_currency`.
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
            /// Whether each trade ends at the next of its `optional_break_dates`. Default false.
            #[serde(default)]
            pub optional_breaks: bool,
            /// One volatility for the `swaption_strip`. Default the market's Hull-White model.
            pub swaption_volatility: Option<SwaptionVolatility>,
            /// Paths and dates.
            #[serde(default)]
            pub simulation: Simulation,
            $($own_fields)*
        }

        impl $name {
            pub(super) fn settings(&self) -> Settings<'_> {
                Settings {
                    currency: self.currency,
                    own: self.own.as_deref(),
                    funding: &self.funding,
                    default_model: self.default_model,
                    close_out: self.close_out,
                    perspective: self.perspective,
                    method: self.method,
                    optional_breaks: self.optional_breaks,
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
        /// The terms of KVA, for each netting set and candidate. Without them it is left out.
        pub capital: Option<CapitalTerms>,
    }
}

/// Trades that we might add to a netting set together.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Candidate {
    /// Your name for it.
    pub id: Option<String>,
    /// The `id` of the netting set that it would join. It may be left out if there is only one.
    pub netting_set: Option<String>,
    /// The trades.
    #[schema(value_type = Vec<Trade>)]
    pub trades: Entries<Trade>,
}
