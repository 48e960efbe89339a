//! Quoted volatilities of interest rate options.

use indexmap::IndexMap;

use crate::pricing::math::interpolation::{interval, linear_flat};

/// A market's cap and swaption volatilities, by index.
#[derive(Clone, Debug, Default)]
pub struct Volatilities {
    pub caps: IndexMap<String, CapletSurface>,
    pub swaptions: IndexMap<String, SwaptionCube>,
}

/// The formula that turns a volatility into a price.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quoting {
    /// Bachelier's.
    Normal,
    /// Black's, on the rate plus `shift`.
    Lognormal { shift: f64 },
}

/// Values on a grid: linear between the points in each direction, and flat outside them.
#[derive(Clone, Debug)]
pub struct Grid {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
    /// By row, then column.
    pub values: Vec<Vec<f64>>,
}

impl Grid {
    pub fn at(&self, row: f64, column: f64) -> f64 {
        between(&self.rows, row, |i| linear_flat(&self.columns, &self.values[i], column))
    }
}

/// As [`linear_flat`], working out only the two values that it needs.
fn between(xs: &[f64], x: f64, value: impl Fn(usize) -> f64) -> f64 {
    if xs.len() == 1 {
        return value(0);
    }
    let i = interval(xs, x);
    linear_flat(&xs[i..=i + 1], &[value(i), value(i + 1)], x)
}

/// SABR smiles by years to expiry and, for swaptions, years of the swap.
#[derive(Clone, Debug)]
pub struct SabrGrids {
    pub beta: f64,
    pub shift: f64,
    pub at_the_money: Grid,
    pub rho: Grid,
    pub nu: Grid,
}

#[derive(Clone, Debug)]
pub struct CapletSurface {
    pub quoting: Quoting,
    /// By years to expiry, and strike.
    pub grid: Grid,
    /// If given, it is read in place of `grid`.
    pub sabr: Option<SabrGrids>,
}

#[derive(Clone, Debug)]
pub struct SwaptionCube {
    pub quoting: Quoting,
    /// Strikes less the forward rate, increasing. Zero is among them.
    pub offsets: Vec<f64>,
    /// For each offset: by years to expiry, and years of the swap.
    pub grids: Vec<Grid>,
    /// If given, it is read in place of `grids`.
    pub sabr: Option<SabrGrids>,
}

impl SwaptionCube {
    pub fn at(&self, expiry: f64, tenor: f64, offset: f64) -> f64 {
        between(&self.offsets, offset, |i| self.grids[i].at(expiry, tenor))
    }
}
