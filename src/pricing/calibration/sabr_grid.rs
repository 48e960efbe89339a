//! A market's volatility grids as SABR smiles.

use serde::Deserialize;
use utoipa::ToSchema;

use super::sabr_fit::{LARGEST_NU, LARGEST_RHO, SabrTargets, SmileLevel};
use super::volatility::table;
use crate::pricing::input::{Code, Invalid, Located, Note, Rate, ensure, non_negative, within};
use crate::pricing::market::{CapletSurface, CurveId, Grid, Index, Market, Quoting, SabrGrids, SwaptionCube};
use crate::pricing::model::{SabrSetting, Strip};
use crate::pricing::product::{Right, Swaption};
use crate::pricing::time::{Date, Tenor};

/// SABR smiles, in place of straight lines between strikes. A `rho` or `nu` that is left out is fitted to the strikes.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SabrSmiles {
    /// β, from 0 to 1. With normal volatilities, 0 allows rates of any sign.
    pub beta: f64,
    /// Added to rates and strikes in the model, with normal volatilities. Lognormal ones use their own `shift`. Default 0.
    pub shift: Option<Rate>,
    /// ρ, between −1 and 1: a row for each expiry, with an entry for each tenor, or one entry for caps.
    pub rho: Option<Vec<Vec<f64>>>,
    /// ν, a year, from 0 to 10, laid out as `rho` is.
    pub nu: Option<Vec<Vec<f64>>>,
}

/// What a market quotes at one point of a grid.
struct QuotedSmile {
    forward: f64,
    level: SmileLevel,
    quotes: Vec<(f64, f64)>,
}

impl SabrSmiles {
    /// The volatility at the money is kept exactly.
    pub(super) fn of_swaptions(
        &self,
        market: &Market,
        index: (&Index, CurveId),
        (expiries, tenors): (&[Tenor], &[Tenor]),
        cube: &SwaptionCube,
    ) -> Result<(SabrGrids, Option<Note>), Invalid> {
        let Grid { rows, columns, .. } = &cube.grids[0];
        self.grids(cube.quoting, (rows, columns), |i, j| {
            let dates = (index.0.expiry_date(market.as_of, expiries[i]), tenors[j]);
            let forward =
                Strip::of_swaption(market, &Swaption::standard(market, index, dates, Right::Call, None)?).forward();
            let quotes =
                cube.offsets.iter().zip(&cube.grids).map(|(offset, grid)| (forward + offset, grid.values[i][j]));
            let level = SmileLevel::AtTheMoney(cube.at(rows[i], columns[j], 0.0));
            Ok(QuotedSmile { forward, level, quotes: quotes.collect() })
        })
    }

    /// Without `has_strikes`, the surface's one column is at the money.
    pub(super) fn of_caplets(
        &self,
        market: &Market,
        index: (&Index, CurveId),
        surface: &CapletSurface,
        has_strikes: bool,
    ) -> Result<(SabrGrids, Option<Note>), Invalid> {
        let Grid { rows, columns, values } = &surface.grid;
        self.grids(surface.quoting, (rows, &[0.0]), |i, _| {
            let forward = caplet_forward(market, index, market.as_of + (365.0 * rows[i]).round() as i32);
            if !has_strikes {
                return Ok(QuotedSmile { forward, level: SmileLevel::AtTheMoney(values[i][0]), quotes: Vec::new() });
            }
            let quotes = columns.iter().copied().zip(values[i].iter().copied()).collect();
            Ok(QuotedSmile { forward, level: SmileLevel::Fitted, quotes })
        })
    }

    /// Fits every point, and warns of the first that is missed badly.
    fn grids(
        &self,
        quoting: Quoting,
        (rows, columns): (&[f64], &[f64]),
        quoted: impl Fn(usize, usize) -> Result<QuotedSmile, Invalid>,
    ) -> Result<(SabrGrids, Option<Note>), Invalid> {
        let (beta, shift) = (within("beta", self.beta, 0.0..=1.0)?, self.shift(quoting)?);
        let given = |field, values: &Option<Vec<Vec<f64>>>, low, high| {
            let checked =
                |values| table(values, (rows.len(), columns.len()), |_, _, value| within("", value, low..=high));
            values.as_deref().map(checked).transpose().at(field)
        };
        let (rho, nu) = (given("rho", &self.rho, -LARGEST_RHO, LARGEST_RHO)?, given("nu", &self.nu, 0.0, LARGEST_NU)?);
        let empty = Grid { rows: rows.into(), columns: columns.into(), values: vec![Vec::new(); rows.len()] };
        let mut grids = SabrGrids { beta, shift, at_the_money: empty.clone(), rho: empty.clone(), nu: empty };
        let mut warning = None;
        for (i, j) in (0..rows.len()).flat_map(|i| (0..columns.len()).map(move |j| (i, j))) {
            let QuotedSmile { forward, level, quotes } = quoted(i, j)?;
            let [rho, nu] = [&rho, &nu].map(|given| given.as_ref().map(|values| values[i][j]));
            let setting = SabrSetting { quoting, forward, expiry: rows[i], beta, shift };
            let targets = SabrTargets { setting, level, rho, nu, quotes };
            let sabr = targets.fit()?;
            warning = warning.or_else(|| targets.miss_warning(&sabr));
            grids.at_the_money.values[i].push(sabr.volatility(forward).unwrap_or(0.0));
            grids.rho.values[i].push(sabr.rho);
            grids.nu.values[i].push(sabr.nu);
        }
        Ok((grids, warning))
    }

    fn shift(&self, quoting: Quoting) -> Result<f64, Invalid> {
        let Quoting::Lognormal { shift } = quoting else {
            return non_negative("shift", self.shift.unwrap_or_default().0);
        };
        ensure(self.shift.is_none_or(|own| own.0 == shift), "shift", Code::Conflict, || {
            format!("must be left out, or equal the volatilities' own, {shift}")
        })?;
        Ok(shift)
    }
}

/// The rate of the period that is known on `date`: the one that starts then, or for an overnight rate, ends then.
fn caplet_forward(market: &Market, (index, curve): (&Index, CurveId), date: Date) -> f64 {
    let length = index.floating_frequency().tenor().unwrap_or(Tenor::YEAR);
    let start = if index.tenor.is_some() { index.spot_date(date) } else { (date - length).max(market.as_of) };
    market.curves[curve].forward_rate(start, start + length, index.day_count, &index.calendar)
}
