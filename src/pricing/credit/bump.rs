//! Derivatives by small bumps, for measures that go through a root search.

use crate::pricing::input::Invalid;

/// Recovery risk is quoted per point.
pub const POINT: f64 = 1e-2;
/// The share of a unit by which an input is bumped.
const STEP: f64 = 1e-2;

/// Something rebuilt on either side of an input's level.
pub struct Bumped<T> {
    down: T,
    up: T,
    /// The units between the two.
    width: f64,
}

impl<T> Bumped<T> {
    /// `build` takes the shift. On the edge of what can be built, such as a spread of zero, one side stays unshifted.
    pub fn new(unit: f64, mut build: impl FnMut(f64) -> Result<T, Invalid>) -> Result<Self, Invalid> {
        Ok(match (build(-STEP * unit), build(STEP * unit)) {
            (Ok(down), Ok(up)) => Self { down, up, width: 2.0 * STEP },
            (Ok(down), Err(_)) => Self { down, up: build(0.0)?, width: STEP },
            (Err(_), up) => Self { down: build(0.0)?, up: up?, width: STEP },
        })
    }

    /// Something built from each side.
    pub fn try_map<'a, U>(&'a self, build: impl Fn(&'a T) -> Result<U, Invalid>) -> Result<Bumped<U>, Invalid> {
        Ok(Bumped { down: build(&self.down)?, up: build(&self.up)?, width: self.width })
    }

    /// The change in `value` per unit.
    pub fn slope(&self, value: impl Fn(&T) -> f64) -> f64 {
        (value(&self.up) - value(&self.down)) / self.width
    }
}

/// The change per `unit` in a function of a shift.
pub fn slope(unit: f64, value: impl FnMut(f64) -> Result<f64, Invalid>) -> Result<f64, Invalid> {
    Ok(Bumped::new(unit, value)?.slope(|value| *value))
}
