//! Built curves, indices, fixings, FX rates and volatilities.

mod built_in;
mod conventions;
mod credit_curve;
mod currency;
mod curve;
mod definitions;
mod dynamics;
mod equity;
mod fx;
mod fx_dates;
mod index;
mod index_names;
mod inflation;
mod lookup;
mod rate_curves;
mod volatility;

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use built_in::standard_indices;
pub use conventions::Conventions;
pub use credit_curve::CreditCurve;
pub use currency::{Currency, Pair};
pub use curve::{Curve, CurveFactor, CurveId, Curves, Gradient, Interpolation};
pub use definitions::{CalendarUpdate, IndexDefinition};
pub use dynamics::*;
pub use equity::Equity;
pub use fx::{FxConversion, FxLink, FxSpot, shortest_route};
pub use fx_dates::FxDates;
pub use index::Index;
pub use inflation::*;
pub use rate_curves::*;
pub use volatility::*;

use super::input::{Invalid, Note};
use super::time::Date;

/// One immutable version of a stored snapshot or portfolio.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Version {
    /// The name it is stored under.
    pub name: String,
    /// Its version, counted from 1.
    pub version: u64,
}

/// Everything that pricing reads, for one day.
#[derive(Clone, Debug)]
pub struct Market {
    pub as_of: Date,
    pub conventions: Arc<Conventions>,
    pub curves: Curves,
    /// What each of `curves` is for.
    pub roles: CurveRoles,
    pub fixings: IndexMap<String, BTreeMap<Date, f64>>,
    pub fx: IndexMap<Pair, FxSpot>,
    pub equities: IndexMap<String, Equity>,
    pub credit: IndexMap<String, CreditCurve>,
    /// A curve that lacks the published level it starts from holds that error, for whatever then asks for it.
    pub inflation: IndexMap<String, Result<InflationCurve, Invalid>>,
    pub volatilities: Volatilities,
    pub dynamics: Dynamics,
    /// The snapshot this is, unless it came inline. Every response repeats it.
    pub snapshot: Option<Version>,
    /// Doubts about the inputs, with pointers into the market.
    pub warnings: Vec<Note>,
}
