//! A book's value at each valuation point, on each path.
//!
//! Whatever is a function of one currency's state is netted into one [`NettedValuer`], whose cost on a path does not
//! grow with the number of trades. What depends on more gets a [`Valuer`] of its own.

mod asset_option;
mod black;
mod book;
mod caplet;
mod cir;
mod fixing;
mod fx_delivery;
mod fx_linked;
mod linear;
mod path_forward;
mod rollback;
mod swaption;
mod table;

use std::ops::Range;

use nalgebra::SVector;

use crate::pricing::input::{Code, Invalid};
use crate::pricing::market::CurveId;
use crate::pricing::math::simd::Row;
use crate::pricing::product::Position;
use crate::pricing::time::Date;
use crate::pricing::xva::simulation::{PathBlock, ValuationGrid};
pub use book::{BookProjector, BookValuer};
use rollback::StateOption;

/// Part of a book, with everything that does not depend on the path worked out once.
pub trait Valuer: Send + Sync {
    /// The valuation points at which it may be worth anything.
    fn points(&self) -> Range<usize>;

    /// The earliest step that it reads at one of those points.
    fn history(&self, point: usize) -> usize;

    /// The rows that it keeps along a path, such as whether an option was exercised.
    fn memory(&self) -> usize {
        0
    }

    /// Adds its value, undiscounted and as reported. On each block it is called for each of its points, in order.
    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut Row);
}

/// A valuer of many of a book's items. One of a single option needs no adjoint: its value is its derivative to its size.
pub trait NettedValuer: Valuer {
    fn adjoint<'a>(&'a self, grid: &'a ValuationGrid) -> Result<Box<dyn Adjoint + 'a>, Invalid>;
}

/// At each point a netted value is linear in some coefficients, and those are linear in the items.
pub trait Adjoint: Send + Sync {
    fn coefficients(&self, point: usize) -> usize;

    /// Adds to `sums`, by coefficient and then by seed, the derivative of `Σ seed × value` over the paths.
    fn project(&self, point: usize, paths: &PathBlock, seeds: &[Row], sums: &mut [f64]);

    /// Carries derivatives with respect to each point's coefficients back to the items.
    fn pull_back(&self, by_point: &[&[Duals]], gradient: &mut BookGradient);
}

/// The derivatives of several figures, which are carried back together.
pub type Duals = SVector<f64, 5>;

pub struct BookGradient {
    /// By item of the book: with respect to a claim's value today, or to the logarithm of an option's size.
    pub by_item: Vec<Duals>,
    /// With respect to log discount factors, other than through those values.
    pub by_discount: Vec<(CurveId, Date, Duals)>,
}

/// How one option is valued.
#[derive(Default)]
struct OptionValuers {
    /// The parts that are functions of its currency's state, each for as long as it is one.
    netted: Vec<Box<dyn StateOption>>,
    /// The rest.
    own: Option<Box<dyn Valuer>>,
}

impl OptionValuers {
    fn new(position: &Position, grid: &ValuationGrid) -> Result<Self, Invalid> {
        match position {
            Position::CapFloor(cap) => caplet::valuers(cap, grid),
            Position::Swaption(swaption) => swaption::valuers(swaption, grid),
            Position::AssetOption(option) => asset_option::valuers(option, grid),
            Position::FxLinked(linked) => fx_linked::valuers(linked, grid),
            Position::Linear(_) | Position::ShareForward(_) | Position::Cds(_) => {
                Err(Invalid::new(Code::Internal, "this trade is not simulated as an option"))
            }
        }
    }
}
