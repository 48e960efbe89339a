//! A response lists only so many warnings, and counts the rest.

use std::io::{self, Write};

use serde::Deserialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, from_slice, from_str};

use crate::pricing::input::{Code, Note};
use crate::pricing::limits::LISTED_NOTES;

/// The field that counts the warnings which are not listed.
pub const OMITTED_WARNINGS: &str = "omitted_warnings";

#[derive(Deserialize)]
struct Kind {
    code: Code,
}

/// Rewrites the list of warnings that ends `json` and begins at `start`, with `first` at its head.
pub fn revise(json: &mut Vec<u8>, start: usize, first: &[Note]) -> io::Result<()> {
    if first.is_empty() && json[start..] == *b"[]" {
        return Ok(());
    }
    let (own, first) = (json.split_off(start), to_raw_value(first)?);
    let all: Vec<&RawValue> = [from_str::<Vec<_>>(first.get())?, from_slice(&own)?].concat();
    let listed = choose(&all)?.into_iter().map(shortened).collect::<io::Result<Vec<_>>>()?;
    serde_json::to_writer(&mut *json, &listed)?;
    if all.len() > listed.len() {
        write!(json, ",\"{OMITTED_WARNINGS}\":{}", all.len() - listed.len())?;
    }
    Ok(())
}

/// The earliest, except that the first of each code always has a place: a flood of one kind must not hide another.
fn choose<'a>(all: &[&'a RawValue]) -> io::Result<Vec<&'a RawValue>> {
    if all.len() <= LISTED_NOTES {
        return Ok(all.to_vec());
    }
    let (mut codes, mut firsts) = (Vec::new(), Vec::new());
    for (position, warning) in all.iter().enumerate() {
        let Kind { code } = from_str(warning.get())?;
        if !codes.contains(&code) {
            codes.push(code);
            firsts.push(position);
        }
    }
    let others = (0..all.len()).filter(|position| !firsts.contains(position));
    let mut chosen: Vec<usize> = firsts.iter().copied().chain(others).take(LISTED_NOTES).collect();
    chosen.sort_unstable();
    Ok(chosen.into_iter().map(|position| all[position]).collect())
}

/// A warning about a table has members besides those of a [`Note`].
fn shortened(warning: &RawValue) -> io::Result<Value> {
    let mut warning: Value = from_str(warning.get())?;
    let detail = Note::deserialize(&warning)?.shortened().detail;
    warning["detail"] = detail.into();
    Ok(warning)
}
