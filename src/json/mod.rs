//! JSON in and out, on the API's terms: errors carry a pointer, and no number is ever lost as null.
//!
//! Request types must not use serde's `flatten`, `untagged` or `tag`, which hide fields from the
//! reader. [`tagged!`](crate::pricing::input) declares a choice by `"type"`.

mod error;
mod reader;
mod size;
mod text;
mod tree;
mod warnings;
mod writer;

use serde::de::DeserializeOwned;

use crate::pricing::input::{Invalid, Note};
use crate::pricing::limits::LISTED_NOTES;
pub use text::decode;
pub use warnings::OMITTED_WARNINGS;
pub use writer::{write, write_in_pieces};

/// Reads a `T` and passes it to `work`. Errors in unreadable [`Entries`](crate::pricing::input::Entries)
/// and those that `work` finds in the rest are reported together.
pub fn read_then<T: DeserializeOwned, R>(
    bytes: &[u8],
    work: impl FnOnce(T) -> Result<R, Invalid>,
) -> Result<R, Invalid> {
    read_doubting(bytes, work).map(|(result, _)| result)
}

/// As [`read_then`], with warnings about rates that seem to lack their unit.
pub fn read_doubting<T: DeserializeOwned, R>(
    bytes: &[u8],
    work: impl FnOnce(T) -> Result<R, Invalid>,
) -> Result<(R, Vec<Note>), Invalid> {
    let (value, reader::Notes { errors: mut notes, doubts }) = reader::read(&tree::parse(&decode(bytes)?)?);
    let counted = notes.split_off(notes.len().min(LISTED_NOTES));
    match value.map(work) {
        Some(Ok(result)) if notes.is_empty() => return Ok((result, doubts)),
        Some(Err(invalid)) if notes.is_empty() => return Err(invalid),
        Some(Err(invalid)) => notes.extend(invalid.0),
        _ => {}
    }
    notes.sort_by_cached_key(|note| {
        let tokens = note.pointer.split('/').map(|token| token.parse::<usize>().map_err(|_| token.to_owned()));
        tokens.collect::<Vec<_>>()
    });
    notes.extend(counted);
    Err(Invalid(notes))
}

pub fn read<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Invalid> {
    read_then(bytes, Ok)
}
