//! Checks on the fields that the credit requests share.

use crate::pricing::calibration::recovery_rate;
use crate::pricing::input::{Code, Invalid, Rate, ensure, exactly_one};
use crate::pricing::market::{CreditCurve, Currency};

/// The convention for senior unsecured debt.
const DEFAULT_RECOVERY: f64 = 0.4;

/// The one field that is given, with its name.
pub fn one_of<T, const N: usize>(fields: [(&'static str, Option<T>); N]) -> Result<(&'static str, T), Invalid> {
    exactly_one(&fields.each_ref().map(|(name, value)| (*name, value.is_some())))?;
    fields.into_iter().find_map(|(name, value)| Some((name, value?))).ok_or_else(Invalid::default)
}

/// A request's `recovery`, else that of its credit curve, else the convention.
pub fn recovery_or_default(recovery: Option<Rate>, credit: Option<&CreditCurve>) -> Result<f64, Invalid> {
    recovery_rate(recovery.map(|rate| rate.0).or(credit.map(|credit| credit.recovery)).unwrap_or(DEFAULT_RECOVERY))
}

pub fn same_currency(credit: &CreditCurve, currency: Currency) -> Result<(), Invalid> {
    ensure(credit.currency == currency, "", Code::Conflict, || {
        format!("the credit curve is quoted in {}, not {currency}", credit.currency)
    })
}
