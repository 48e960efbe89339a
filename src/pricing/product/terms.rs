//! Words that several kinds of trade share.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::market::Currency;

/// Declares a two-way choice whose first side counts as +1 and second as −1.
macro_rules! signed {
    ($(#[$attribute:meta])* $name:ident { $(#[$default:meta])? $plus:ident, $minus:ident }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, utoipa::ToSchema)]
        $(#[$attribute])*
        #[serde(rename_all = "snake_case")]
        pub enum $name {
            $(#[$default])? $plus,
            $minus,
        }

        impl $name {
            pub fn sign(self) -> f64 {
                if self == Self::$plus { 1.0 } else { -1.0 }
            }
        }
    };
}
pub(super) use signed;

signed! {
    /// Whether we receive or pay a leg's coupons.
    Direction { Receive, Pay }
}

signed! {
    /// Whether we hold it or have sold it.
    #[derive(Default)]
    Stance { #[default] Long, Short }
}

signed! {
    /// The right to buy or to sell.
    Right { Call, Put }
}

impl Right {
    pub fn opposite(self) -> Self {
        if self == Self::Call { Self::Put } else { Self::Call }
    }
}

/// What exercise delivers: the swap itself, its value in cash on the expiry date, or cash on the annuity at its own swap rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Settlement {
    #[default]
    Physical,
    Cash,
    ParYield,
}

/// An amount of one currency.
#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Money {
    /// Its currency.
    pub currency: Currency,
    /// Units of the currency, above zero.
    pub amount: f64,
}
