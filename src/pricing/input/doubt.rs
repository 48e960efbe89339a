//! Rates that look like a percentage without its sign: `0.45` is 45%, though its writer most often means 0.45%.

use super::{Code, Note};

/// The words by which a message about a missing unit is known.
pub const BARE_RATE: &str = "a bare rate is a decimal";

/// Whether `rate` is over `gap` from the `level` that it should be near, and a hundredth of it is much nearer.
pub fn looks_like_percent(rate: f64, level: f64, gap: f64) -> bool {
    let distance = (rate - level).abs();
    distance > gap && distance > 2.0 * (rate / 100.0 - level).abs()
}

/// `0.0285` as `2.85%`.
pub fn percent(rate: f64) -> String {
    format!("{}%", (rate * 1e8).round() / 1e6)
}

/// The warning for such a rate. `though` says what it was judged against.
pub fn percent_doubt(rate: f64, though: &str) -> Note {
    let (read, meant) = (percent(rate), percent(rate / 100.0));
    Note::new(
        Code::Doubtful,
        format!("this rate is {read}, though {though}; {BARE_RATE}, so write \"{meant}\" if that is meant"),
    )
}

/// The warning for a spread or coupon, written with no unit, that is too high for any but a name in distress.
pub fn bare_doubt(field: &str, value: f64) -> Option<Note> {
    let (thing, highest) = match field {
        "coupon" => ("coupon", 0.2),
        _ if field.ends_with("spread") => ("spread", 0.15),
        _ => return None,
    };
    (highest..=1.0).contains(&value.abs()).then(|| percent_doubt(value, &format!("a {thing} is seldom so high")))
}
