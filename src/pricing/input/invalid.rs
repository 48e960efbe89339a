//! Errors and warnings that point into the request.

use std::collections::HashSet;
use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::brevity::{clipped, shortened};
use super::words::fold;
use crate::pricing::limits::LISTED_NOTES;

/// Bytes of one key in a pointer.
const KEY_BYTES: usize = 500;

/// The kind of an error or warning. Programs should branch on this, not on the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    Syntax,
    UnknownField,
    RepeatedField,
    MissingField,
    WrongType,
    InvalidValue,
    OutOfRange,
    Conflict,
    UnknownName,
    MissingData,
    NoSolution,
    Unsupported,
    LimitExceeded,
    NotFinite,
    NotFound,
    PreconditionFailed,
    Unauthorized,
    Forbidden,
    Unavailable,
    Cancelled,
    Internal,
    Matured,
    Extrapolated,
    Approximated,
    Doubtful,
    Proxy,
    Stale,
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Note {
    /// JSON Pointer to the part of the request it is about; empty for the whole request.
    pub pointer: String,
    /// Its kind.
    pub code: Code,
    /// What is wrong and, where known, how to put it right.
    pub detail: String,
}

impl Note {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self { pointer: String::new(), code, detail: shortened(detail.into()) }
    }

    /// The same note, short again after more has been put in its text.
    pub fn shortened(self) -> Self {
        Self { detail: shortened(self.detail), ..self }
    }
}

/// Something with a pointer that grows outwards, one enclosing field or position at a time.
pub trait Located: Sized {
    fn at(self, token: impl Display) -> Self;
}

impl Located for Note {
    fn at(mut self, token: impl Display) -> Self {
        let token = token.to_string();
        if !token.is_empty() {
            let token = clipped(&token, KEY_BYTES);
            self.pointer = format!("/{}{}", token.replace('~', "~0").replace('/', "~1"), self.pointer);
        }
        self
    }
}

impl<T: Located> Located for Vec<T> {
    fn at(self, token: impl Display) -> Self {
        self.into_iter().map(|item| item.at(&token)).collect()
    }
}

impl<T> Located for Result<T, Invalid> {
    fn at(self, token: impl Display) -> Self {
        self.map_err(|invalid| invalid.at(token))
    }
}

/// Every reason a request is refused.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Invalid(pub Vec<Note>);

impl Invalid {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self(vec![Note::new(code, detail)])
    }

    /// `name` is not one of the `known` names for this kind of thing.
    pub fn unknown<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self::new(Code::UnknownName, format!("unknown {kind} `{name}`{}", nearest_hint(name, known)))
    }

    /// Moves the errors inside the field or list position `token`; an empty token leaves them.
    pub fn at(self, token: impl Display) -> Self {
        Self(self.0.at(token))
    }
}

impl Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (i, note) in self.0.iter().enumerate() {
            if i == LISTED_NOTES {
                return write!(f, " (and {} more)", self.0.len() - i);
            }
            let gap = if i == 0 { "" } else { "; " };
            let colon = if note.pointer.is_empty() { "" } else { ": " };
            write!(f, "{gap}{}{colon}{}", note.pointer, note.detail)?;
        }
        Ok(())
    }
}

impl std::error::Error for Invalid {}

/// Gathers independent errors, so that one reply lists them all.
#[derive(Debug, Default)]
pub struct Faults(Option<Invalid>);

impl Faults {
    pub fn keep<T>(&mut self, result: Result<T, Invalid>) -> Option<T> {
        result.map_err(|invalid| self.0.get_or_insert_default().0.extend(invalid.0)).ok()
    }

    pub fn finish(self) -> Result<(), Invalid> {
        self.0.map_or(Ok(()), Err)
    }

    /// Every value, or every error.
    pub fn collect<T>(results: impl IntoIterator<Item = Result<T, Invalid>>) -> Result<Vec<T>, Invalid> {
        let mut faults = Self::default();
        let values = results.into_iter().filter_map(|result| faults.keep(result)).collect();
        faults.finish().map(|()| values)
    }

    /// Both values, or the errors of both.
    pub fn both<A, B>(a: Result<A, Invalid>, b: Result<B, Invalid>) -> Result<(A, B), Invalid> {
        match (a, b) {
            (Ok(a), Ok(b)) => Ok((a, b)),
            (a, b) => Err(Invalid(a.err().into_iter().chain(b.err()).flat_map(|invalid| invalid.0).collect())),
        }
    }
}

/// Refuses `field` (or, if that is empty, the enclosing object) unless the condition holds.
pub fn ensure<S: Into<String>>(
    holds: bool,
    field: &str,
    code: Code,
    detail: impl FnOnce() -> S,
) -> Result<(), Invalid> {
    if holds { Ok(()) } else { Err(Invalid::new(code, detail()).at(field)) }
}

/// Each warning once, in the order in which they first came.
pub fn distinct(warnings: impl IntoIterator<Item = Note>) -> Vec<Note> {
    let mut seen = HashSet::new();
    warnings.into_iter().filter(|note| seen.insert((note.pointer.clone(), note.detail.clone()))).collect()
}

/// The tail of an "unknown name" message: the known name that it is a slip for, or else the choices if they are few.
pub fn nearest_hint<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 24;
    const MOST_COMPARED: usize = 2_000;
    const LONGEST: usize = 64;
    let known: Vec<&str> = known.into_iter().take(MOST_COMPARED).collect();
    let name: String = name.chars().take(LONGEST).collect();
    let mut slips: Vec<_> = known.iter().filter_map(|known| Some((slip(&name, known)?, *known))).collect();
    slips.sort_unstable();
    slips.dedup();
    match slips[..] {
        [(keys, nearest), ref others @ ..] if others.first().is_none_or(|(more, _)| *more > keys) => {
            format!("; did you mean `{nearest}`?")
        }
        _ if known.is_empty() || known.len() > MOST_LISTED => String::new(),
        _ => format!("; expected one of `{}`", known.join("`, `")),
    }
}

/// The keys mistyped, if `name` may be a slip for `known`. It is not one if it has other digits, as `EURIBOR-9M` has,
/// or says something more, as `notional_mm` does: to follow such a hint would change the meaning.
fn slip(name: &str, known: &str) -> Option<usize> {
    let (typed, meant) = (fold(name), fold(known));
    let allowed = match meant.len() {
        0..=3 => 0,
        4..=7 => 1,
        _ => 2,
    };
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    let says_more = typed.strip_prefix(&meant).is_some_and(|rest| !["", "s"].contains(&rest));
    // Day counts that differ by a letter are different day counts.
    let is_day_count = known.find('/').is_some_and(|slash| slash > 0);
    if says_more || is_day_count || typed.len().abs_diff(meant.len()) > allowed || digits(&typed) != digits(&meant) {
        return None;
    }
    Some(strsim::damerau_levenshtein(&typed, &meant)).filter(|keys| *keys <= allowed)
}
