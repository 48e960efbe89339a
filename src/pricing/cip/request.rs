//! The fields that every CIP request has.

use super::credit::Credit;

/// A request's size, pip and credit, once checked.
pub struct Dealing<'a> {
    pub notional: f64,
    pub pip_size: f64,
    pub credit: Credit<'a>,
}

/// Declares a request with the pair, its own fields, and then the terms on which the pair is dealt.
macro_rules! cip_request {
    ($(#[doc = $doc:literal])* $name:ident { $($own_fields:tt)* }) => {
        $(#[doc = $doc])*
        #[derive(Debug, Deserialize, ToSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// The pair. In `USDZAR`, ZAR is domestic.
            pub pair: Pair,
            $($own_fields)*
            /// The worth of one forward point. Default the pair's: 0.0001 for most, 0.01 in yen.
            pub pip_size: Option<f64>,
            /// The domestic amount borrowed (long) or lent (short), above zero. Default 1.
            pub notional: Option<f64>,
            /// The direction of the figures that name none; both are always priced. Default `long`.
            #[serde(default)]
            pub direction: CipDirection,
            /// Our credit. A spread or a curve also sets the rate we borrow at.
            #[serde(default)]
            pub own: CipParty,
            /// The credit of the bank we lend to. The deposit earns the interbank rate whatever this is.
            #[serde(default)]
            pub counterparty: CipParty,
            /// The recovery of both sides, from 0 to below 1. Default a credit curve's own, else 0.
            pub recovery: Option<Rate>,
            /// The correlation of the two default indicators. Default 0.
            #[serde(default)]
            pub default_correlation: Rate,
            /// What `profit` is measured over. Default `risk_free`.
            #[serde(default)]
            pub profit_over: ProfitOver,
        }

        impl $name {
            fn dealing<'a>(&self, market: Option<&'a Market>) -> Result<Dealing<'a>, Invalid> {
                let parties = [&self.own, &self.counterparty];
                Ok(Dealing {
                    notional: positive("notional", self.notional.unwrap_or(1.0))?,
                    pip_size: pip_size(self.pair, self.pip_size)?,
                    credit: Credit::new(parties, self.recovery, self.default_correlation, self.profit_over, market)?,
                })
            }
        }
    };
}
pub(super) use cip_request;
