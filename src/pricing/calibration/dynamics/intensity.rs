//! Models of intensities: the rate at which a price index grows, and a hazard rate.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{LARGE_NORMAL_VOLATILITY, ModelSpec};
use crate::pricing::input::{Code, Invalid, Located, Note, Rate, ensure, non_negative, within};
use crate::pricing::market::{CreditDynamics, Dynamics, Factor, HullWhite, Market};

/// A price index whose rate of growth is normal and mean-reverting, fitted to today's inflation curve.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InflationModel {
    /// A year, from 0 to 5.
    pub mean_reversion: f64,
    /// The normal volatility of the rate of growth, a year: 0.006 is 60bp.
    pub volatility: Rate,
}

/// A hazard rate that is normal and mean-reverting, fitted to today's credit curve.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CreditModel {
    /// A year, from 0 to 5.
    pub mean_reversion: f64,
    /// The hazard rate's normal volatility, a year. It is about the spread's, divided by one less the recovery rate.
    pub volatility: Rate,
    /// Whether the curve is an index's, which loses its names smoothly and never defaults as a whole. Default false.
    #[serde(default)]
    pub index: bool,
}

/// The model of `factor`, and a warning if its volatility looks lognormal.
fn normal(
    factor: Factor,
    (mean_reversion, volatility): (f64, Rate),
    dynamics: &Dynamics,
) -> Result<(HullWhite, Option<Note>), Invalid> {
    let name = factor.to_string();
    ensure(dynamics.factors().all(|other| other.to_string() != name), "", Code::Conflict, || {
        format!("`{name}` already names another factor of the model")
    })?;
    let volatility = non_negative("volatility", volatility.0)?;
    let doubt = (volatility > LARGE_NORMAL_VOLATILITY).then(|| {
        let detail = format!("this moves the rate by {:.0}bp a year; it is normal, not lognormal", volatility * 1e4);
        Note::new(Code::Doubtful, detail).at("volatility")
    });
    Ok((HullWhite::constant(within("mean_reversion", mean_reversion, 0.0..=5.0)?, volatility), doubt))
}

impl ModelSpec {
    pub(super) fn add_intensities(&self, dynamics: &mut Dynamics, market: &mut Market) -> Result<(), Invalid> {
        for (name, given) in &self.inflation {
            let model = normal(Factor::Inflation(name.clone()), (given.mean_reversion, given.volatility), dynamics);
            let known =
                if market.inflation.contains_key(name) { Ok(()) } else { market.inflation_curve(name).map(drop) };
            let (model, doubt) = known.and(model).at(name).at("inflation")?;
            market.warnings.extend(doubt.map(|note| note.at(name).at("inflation").at("model")));
            dynamics.inflation.insert(name.clone(), model);
        }
        // A market may be cut down to the credit curves that a request needs, so a model without one is no error.
        for (name, given) in &self.credit {
            let model = normal(Factor::Credit(name.clone()), (given.mean_reversion, given.volatility), dynamics);
            let (hazard, doubt) = model.at(name).at("credit")?;
            market.warnings.extend(doubt.map(|note| note.at(name).at("credit").at("model")));
            dynamics.credit.insert(name.clone(), CreditDynamics { hazard, is_index: given.index });
        }
        Ok(())
    }
}
