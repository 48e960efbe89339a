//! A bank's balance sheet, and the spreads to revalue it at.

use serde::Deserialize;
use utoipa::ToSchema;

use super::model::{Bank, risky_bond};
use crate::pricing::input::{
    Code, Faults, Invalid, Located, Rate, at_most, ensure, exactly_one, non_negative, positive, within,
};
use crate::pricing::time::Tenor;

/// Points in one grid.
pub const GRID_POINTS: usize = 250_000;

/// The bank's risky assets: zero-coupon bonds of one issuer.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BankAssets {
    /// The unpledged notional that is marked to market, zero or more.
    pub notional: f64,
    /// The issuer's CDS spread at the start, a year.
    pub spread: Rate,
    /// The issuer's recovery, from 0 to below 1. Default 0.4.
    pub recovery: Option<Rate>,
    /// Assets pledged as collateral, as a multiple of `notional`: 1 is one to one. Default 0.
    #[serde(default)]
    pub pledged_ratio: f64,
    /// A further notional that is held at cost. Default 0.
    #[serde(default)]
    pub notional_at_cost: f64,
    /// That cost, for each unit of notional. Default the market price at the start.
    pub cost: Option<f64>,
}

/// The bank's unsecured debt: one zero-coupon bond, standing for deposits too.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BankDebt {
    /// Its notional, above zero.
    pub notional: f64,
    /// The bank's CDS spread at the start, a year. Give this or `idiosyncratic_spread`.
    pub spread: Option<Rate>,
    /// The part of that spread which does not come from contagion.
    pub idiosyncratic_spread: Option<Rate>,
}

/// Goodwill, which is worth nothing once the bank defaults.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BankGoodwill {
    /// Its book value, zero or more.
    pub amount: f64,
    /// The time over which it amortises in a straight line. Default 20Y.
    pub amortisation: Option<Tenor>,
}

/// One pair of spreads.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SpreadPoint {
    /// The assets' CDS spread, a year. Default as at the start.
    pub asset_spread: Option<Rate>,
    /// The bank's CDS spread, a year. Default whatever its starting idiosyncratic hazard rate gives.
    pub bank_spread: Option<Rate>,
}

/// Every pair of spreads from two lists.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SpreadGrid {
    /// The assets' CDS spreads, a year. Default as at the start.
    pub asset_spreads: Option<Vec<Rate>>,
    /// The bank's CDS spreads, a year. Default whatever its starting idiosyncratic hazard rate gives.
    pub bank_spreads: Option<Vec<Rate>>,
}

/// A bank's balance sheet. Amounts are in any one unit.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BalanceSheetRequest {
    /// The risk-free rate: flat and continuous, a year.
    pub rate: Rate,
    /// The maturity of both the assets and the debt.
    pub maturity: Tenor,
    /// Cash and liquid securities, zero or more.
    pub capital: f64,
    /// The risky assets.
    pub assets: BankAssets,
    /// The unsecured debt.
    pub debt: BankDebt,
    /// The probability that the assets' default brings the bank down, from 0 to 1. Default 0.
    #[serde(default)]
    pub contagion: Rate,
    /// Goodwill. Default none.
    pub goodwill: Option<BankGoodwill>,
    /// One move of spreads. With neither this nor `grid`, only the start is valued.
    pub point: Option<SpreadPoint>,
    /// Many moves.
    pub grid: Option<SpreadGrid>,
}

impl BalanceSheetRequest {
    pub(super) fn bank(&self) -> Result<Bank, Invalid> {
        let (rate, years) = (within("rate", self.rate.0, -1.0..=1.0)?, positive("maturity", self.maturity.years())?);
        let assets = &self.assets;
        let asset_recovery = assets.recovery.map_or(0.4, |recovery| recovery.0);
        let in_range = (0.0..1.0).contains(&asset_recovery);
        ensure(in_range, "recovery", Code::OutOfRange, || "must be at least 0 and below 1").at("assets")?;
        let asset_size = |field, value| non_negative(field, value).at("assets");
        let hazard = asset_size("spread", assets.spread.0)? / (1.0 - asset_recovery);
        let starting_price = risky_bond(rate, years, hazard, asset_recovery);
        let amortisation = self.goodwill.as_ref().and_then(|goodwill| goodwill.amortisation);
        Ok(Bank {
            rate,
            years,
            capital: non_negative("capital", self.capital)?,
            marked_notional: asset_size("notional", assets.notional)?,
            at_cost_notional: asset_size("notional_at_cost", assets.notional_at_cost)?,
            cost: asset_size("cost", assets.cost.unwrap_or(starting_price))?,
            goodwill: non_negative("amount", self.goodwill.as_ref().map_or(0.0, |goodwill| goodwill.amount))
                .at("goodwill")?,
            goodwill_years: positive("amortisation", amortisation.map_or(20.0, Tenor::years)).at("goodwill")?,
            debt_notional: positive("notional", self.debt.notional).at("debt")?,
            asset_recovery,
            contagion: within("contagion", self.contagion.0, 0.0..=1.0)?,
            pledged_ratio: asset_size("pledged_ratio", assets.pledged_ratio)?,
            starting_price,
        })
    }

    /// Each asset spread with a bank spread, or with none to hold the idiosyncratic hazard rate.
    pub(super) fn moves(&self) -> Result<Vec<(f64, Option<f64>)>, Invalid> {
        let start = self.assets.spread.0;
        match (&self.point, &self.grid) {
            (None, None) => Ok(Vec::new()),
            (Some(point), None) => {
                let checked =
                    |field, spread: Option<Rate>| spread.map(|spread| non_negative(field, spread.0)).transpose();
                let (asset, bank) = Faults::both(
                    checked("asset_spread", point.asset_spread),
                    checked("bank_spread", point.bank_spread),
                )
                .at("point")?;
                Ok(vec![(asset.unwrap_or(start), bank)])
            }
            (point, Some(grid)) => {
                exactly_one(&[("point", point.is_some()), ("grid", true)])?;
                let (assets, banks) = Faults::both(
                    axis(grid.asset_spreads.as_deref()).at("asset_spreads"),
                    axis(grid.bank_spreads.as_deref()).at("bank_spreads"),
                )
                .at("grid")?;
                at_most("grid", assets.len().saturating_mul(banks.len()), GRID_POINTS, "points")?;
                Ok(assets
                    .iter()
                    .flat_map(|asset| banks.iter().map(move |bank| (asset.unwrap_or(start), *bank)))
                    .collect())
            }
        }
    }
}

/// One side of a grid. A side that is left out has one entry, with no spread.
fn axis(spreads: Option<&[Rate]>) -> Result<Vec<Option<f64>>, Invalid> {
    let Some(spreads) = spreads else { return Ok(vec![None]) };
    ensure(!spreads.is_empty(), "", Code::OutOfRange, || "give at least one spread")?;
    Faults::collect(spreads.iter().enumerate().map(|(i, spread)| non_negative("", spread.0).map(Some).at(i)))
}
