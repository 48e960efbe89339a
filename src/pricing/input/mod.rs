//! What every request is made of, and how one is refused.

mod brevity;
mod doubt;
mod entries;
mod invalid;
mod progress;
mod rate;
mod schema;
pub mod words;

pub use doubt::{BARE_RATE, bare_doubt, looks_like_percent, percent, percent_doubt};
pub use entries::Entries;
pub use invalid::{Code, Faults, Invalid, Located, Note, distinct, ensure, nearest_hint};
pub use progress::Progress;
pub use rate::Rate;
pub(crate) use schema::{tagged, text_type};
pub use schema::{tagged_schema, text_schema, variant_schema};

/// Refuses `value` at `field` unless it is above zero.
pub fn positive(field: &str, value: f64) -> Result<f64, Invalid> {
    ensure(value > 0.0, field, Code::OutOfRange, || format!("must be above zero, not {value}"))?;
    Ok(value)
}

/// Refuses `value` at `field` if it is below zero.
pub fn non_negative(field: &str, value: f64) -> Result<f64, Invalid> {
    ensure(value >= 0.0, field, Code::OutOfRange, || format!("must be zero or more, not {value}"))?;
    Ok(value)
}

/// Refuses `value` at `field` unless it lies in `range`.
pub fn within(field: &str, value: f64, range: std::ops::RangeInclusive<f64>) -> Result<f64, Invalid> {
    ensure(range.contains(&value), field, Code::OutOfRange, || {
        format!("must be from {} to {}, not {value}", range.start(), range.end())
    })?;
    Ok(value)
}

/// The value of a field that is optional only in other uses of its request.
pub fn required<T>(field: &str, value: Option<T>) -> Result<T, Invalid> {
    value.ok_or_else(|| Invalid::new(Code::MissingField, format!("`{field}` is required")).at(field))
}

/// Refuses a `count` of things at `field` that passes one of the stated [limits](super::limits).
pub fn at_most(field: &str, count: usize, limit: usize, things: &str) -> Result<(), Invalid> {
    ensure(count <= limit, field, Code::LimitExceeded, || format!("{count} {things} is over the limit of {limit}"))
}

/// Refuses an object unless exactly one of the named fields is present.
pub fn exactly_one(fields: &[(&str, bool)]) -> Result<(), Invalid> {
    let mut given = fields.iter().filter(|(_, present)| *present).map(|(name, _)| *name);
    match (given.next(), given.next()) {
        (Some(_), None) => Ok(()),
        (Some(first), Some(second)) => {
            Err(Invalid::new(Code::Conflict, format!("give `{first}` or `{second}`, not both")).at(second))
        }
        (None, _) => {
            let names: Vec<_> = fields.iter().map(|(name, _)| format!("`{name}`")).collect();
            Err(Invalid::new(Code::MissingField, format!("give one of {}", names.join(", "))))
        }
    }
}
