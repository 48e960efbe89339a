//! The value of a bond with an asset swap that was done earlier (Kenyon and Stamm 3.31 and 3.5.2).

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::spreads::BondSpreads;
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, positive, required};
use crate::pricing::product::FloatingSide;
use crate::pricing::time::Date;

/// A par asset swap that is running: we hold the bond, pay its coupons, and receive the index plus a spread.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RunningPackage {
    /// The spread agreed, a year.
    pub asw_spread: Rate,
    /// The principal held and still outstanding, before any indexation. Default 100.
    pub notional: Option<f64>,
    /// When the swap started. The current floating coupon then counts in full, on the market's fixings.
    /// Default the settlement date, which leaves out accrued floating interest.
    pub start: Option<Date>,
    /// For an inflation-linked bond: its index ratio when the swap was done, which set the floating notional.
    pub index_ratio: Option<f64>,
}

/// Today's values to the holder, in the bond's currency.
#[derive(Debug, Serialize, ToSchema)]
pub struct PackageValue {
    /// Of the bond at its dirty price.
    pub bond_value: f64,
    /// Of the swap.
    pub swap_value: f64,
    /// Of both.
    pub value: f64,
    /// `value` less the par that was paid for what is outstanding, discounted from settlement.
    pub profit: f64,
}

impl RunningPackage {
    /// At a dirty price per unit.
    pub fn value(&self, side: &FloatingSide, spreads: &BondSpreads, price: f64) -> Result<PackageValue, Invalid> {
        let bond = &spreads.bond;
        ensure(
            self.index_ratio.is_none() || bond.index_ratio.is_some(),
            "index_ratio",
            Code::Conflict,
            || "only a bond with `inflation` has an index ratio",
        )?;
        let (ratio_then, ratio_now) = match bond.index_ratio {
            Some(now) => (positive("index_ratio", required("index_ratio", self.index_ratio)?)?, now),
            None => (1.0, 1.0),
        };
        let running = self.start.map(|start| side.running_swap(bond, start)).transpose().at("start")?;
        let swap = running.as_ref().unwrap_or(&spreads.swap);
        let held =
            positive("notional", self.notional.unwrap_or(100.0))? * side.discount_curve().discount(bond.settlement);
        let bond_value = held * ratio_now * price;
        let swap_value = held * ratio_now * swap.value(self.asw_spread.0, ratio_then / ratio_now);
        let value = bond_value + swap_value;
        Ok(PackageValue { bond_value, swap_value, value, profit: value - held * ratio_then })
    }
}
