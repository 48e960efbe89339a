//! Today's margin call under a CSA.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Located, ensure};
use crate::pricing::xva::terms::{Agreement, Csa};

/// Today's position under a CSA.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CallRequest {
    /// The netting set's value to us today.
    pub value: f64,
    /// Today's balance: positive if we hold it, negative if we posted it. Default the CSA's, else 0.
    pub collateral_held: Option<f64>,
    /// The agreement. `value` and the balance are in its `base_currency`.
    pub csa: Csa,
}

/// Today's margin call. Amounts are positive when they come to us or we hold them. Securities are at market value.
#[derive(Debug, Serialize, ToSchema)]
pub struct CallResponse {
    /// The transfer, after the minimum and rounding.
    pub call: f64,
    /// The balance that the value calls for.
    pub required: f64,
    /// `required` less today's balance.
    pub shortfall: f64,
    /// The balance once the call is met.
    pub collateral_after: f64,
    /// The value less that balance.
    pub exposure_after: f64,
}

pub fn margin_call(request: &CallRequest) -> Result<CallResponse, Invalid> {
    let agreement = Agreement::new(&request.csa, 1.0).at("csa")?;
    let differ = request.collateral_held.zip(agreement.held).is_some_and(|(here, there)| here != there);
    ensure(!differ, "collateral_held", Code::Conflict, || "the CSA gives another balance; keep one")?;
    let held = request.collateral_held.or(agreement.held).unwrap_or(0.0);
    let (required, after) = (agreement.required(request.value), agreement.after_call(request.value, held));
    Ok(CallResponse {
        call: after - held,
        required,
        shortfall: required - held,
        collateral_after: after,
        exposure_after: request.value - after,
    })
}
