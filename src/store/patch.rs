//! Changing part of a stored market: a JSON merge patch in which `quotes` lists merge too.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value};

use crate::json;
use crate::pricing::input::{Code, Invalid, Located, Note, ensure};
use crate::pricing::market::Conventions;
use crate::pricing::time::Tenor;

/// The fields that say which instrument a quote is. The rest say what it is worth, or how it accrues.
const IDENTITY: [&str; 7] = ["type", "tenor", "start", "end", "maturity", "versus", "bond"];
/// The ways to state a quote's level. Giving one replaces the others, and null removes the quote.
const LEVELS: [&str; 9] =
    ["rate", "spread", "quoted_spread", "upfront", "price", "clean_price", "asw_spread", "points", "outright"];

/// A patched document, and the way from its pointers back to the patch's.
pub struct Patched {
    pub source: Vec<u8>,
    /// With pointers into the patch.
    pub warnings: Vec<Note>,
    /// By pointer to a `quotes` list: for each quote, its position in the patch if it came from there.
    origins: HashMap<String, Vec<Option<usize>>>,
}

pub fn patched(source: &str, patch: &[u8]) -> Result<Patched, Invalid> {
    let patch: Map<String, Value> = json::read(patch)?;
    let mut document: Value = json::read(source.as_bytes())?;
    let mut origins = HashMap::new();
    let warnings = merge(&mut document, patch, "", &mut origins)?;
    Ok(Patched { source: document.to_string().into_bytes(), warnings, origins })
}

/// It is no error, so that a patch can be sent again. It may be a slip, though.
fn nothing_to_remove(thing: &str) -> Note {
    Note::new(Code::Doubtful, format!("there was no {thing} here to remove"))
}

impl Patched {
    /// Points errors at the patch's own quotes. An error in a quote it left alone points at the list.
    pub fn locate(&self, mut invalid: Invalid) -> Invalid {
        for note in &mut invalid.0 {
            let Some((before, after)) = note.pointer.split_once("/quotes/") else { continue };
            let list = format!("{before}/quotes");
            let (position, field) = after.split_at(after.find('/').unwrap_or(after.len()));
            let origin = self.origins.get(&list).and_then(|origins| *origins.get(position.parse::<usize>().ok()?)?);
            note.pointer = origin.map_or(list.clone(), |origin| format!("{list}/{origin}{field}"));
        }
        invalid
    }
}

fn merge(
    target: &mut Value,
    patch: Map<String, Value>,
    pointer: &str,
    origins: &mut HashMap<String, Vec<Option<usize>>>,
) -> Result<Vec<Note>, Invalid> {
    let mut warnings = Vec::new();
    if !target.is_object() {
        *target = Value::Object(Map::new());
    }
    let Value::Object(members) = target else { return Ok(warnings) };
    for (key, change) in patch {
        let key = stored_name(members, pointer, key, &change);
        let pointer = format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1"));
        match change {
            Value::Null => {
                if members.shift_remove(&key).is_none() {
                    warnings.push(nothing_to_remove(&format!("`{key}`")).at(&key));
                }
            }
            Value::Object(inner) => {
                let member = members.entry(&key).or_insert(Value::Null);
                warnings.extend(merge(member, inner, &pointer, origins).at(&key)?.at(&key));
            }
            Value::Array(changes) if key == "quotes" => {
                let stored = members.get(&key).and_then(Value::as_array).cloned().unwrap_or_default();
                let mut doubts = Vec::new();
                let (quotes, from) = merge_quotes(stored, changes, &mut doubts).at(&key)?.into_iter().unzip();
                warnings.extend(doubts.at(&key));
                members.insert(key, Value::Array(quotes));
                origins.insert(pointer, from);
            }
            value => drop(members.insert(key, value)),
        }
    }
    Ok(warnings)
}

/// A patch to `SOFR` is one to the stored `USD-SOFR`, and the other way round. A curve that says what it is stands apart.
fn stored_name(members: &Map<String, Value>, pointer: &str, key: String, change: &Value) -> String {
    let by_index = ["/curves", "/fixings", "/volatilities/caps", "/volatilities/swaptions"];
    if !by_index.contains(&pointer) || members.contains_key(&key) {
        return key;
    }
    let conventions = Conventions::standard();
    let meant = |name: &str, entry: &Value| {
        let stands_apart = entry.get("index").or(entry.get("currency")).is_some();
        conventions.index_meant(name).map(|index| &index.name).filter(|own| *own == name || !stands_apart)
    };
    let wanted = meant(&key, change);
    let stored = members.iter().find(|(name, entry)| wanted.is_some() && meant(name, entry) == wanted);
    stored.map_or(key, |(name, _)| name.clone())
}

fn merge_quotes(
    stored: Vec<Value>,
    changes: Vec<Value>,
    warnings: &mut Vec<Note>,
) -> Result<Vec<(Value, Option<usize>)>, Invalid> {
    let mut quotes: indexmap::IndexMap<_, _> =
        stored.into_iter().map(|quote| (identity(&quote), (quote, None))).collect();
    let mut seen = HashSet::new();
    for (position, change) in changes.into_iter().enumerate() {
        let key = identity(&change);
        ensure(seen.insert(key.clone()), "", Code::Conflict, || "the patch has this quote twice").at(position)?;
        let Value::Object(fields) = change else {
            return Err(Invalid::new(Code::WrongType, "expected an object").at(position));
        };
        let levels: Vec<_> = LEVELS.iter().filter_map(|level| fields.get(*level)).collect();
        if !levels.is_empty() && levels.iter().all(|level| level.is_null()) {
            if quotes.shift_remove(&key).is_none() {
                warnings.push(nothing_to_remove("such quote").at(position));
            }
            continue;
        }
        let (quote, origin) = quotes.entry(key).or_insert((Value::Object(Map::new()), None));
        if let Value::Object(quote) = quote {
            quote.retain(|field, _| {
                levels.is_empty() || !LEVELS.contains(&field.as_str()) || fields.contains_key(field)
            });
            quote.extend(fields);
            quote.retain(|_, value| !value.is_null());
        }
        *origin = Some(position);
    }
    Ok(quotes.into_values().collect())
}

/// `12M` and `1y` are the same quote.
fn identity(quote: &Value) -> Vec<String> {
    let spelling = |value: &Value| match value.as_str() {
        Some(text) => text.parse::<Tenor>().map_or_else(|_| text.to_uppercase(), |tenor| tenor.to_string()),
        None => value.to_string(),
    };
    IDENTITY.iter().map(|field| spelling(&quote[field])).collect()
}
