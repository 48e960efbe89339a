//! The stored documents that a job names, fixed when it is submitted.
//!
//! The job keeps its own copy of each, so neither deletion nor retention can take one from under it.

use std::collections::BTreeSet;
use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::json;
use crate::pricing::input::{Code, Invalid, at_most};
use crate::pricing::market::Version;
use crate::store::{Blob, Change, Document, Edition, Shelf, Source, Store, StoreError, check_name};

/// Stored documents that one job names.
pub const PINS: usize = 1_000;
/// The field that may name a portfolio.
const PORTFOLIO: &str = "netting_sets";
/// Fields that hold a book or a market's own data. What is inside them is long, and names no document.
const BULK: [&str; 6] = [PORTFOLIO, "trades", "curves", "credit", "quotes", "fixings"];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pin {
    pub kind: String,
    /// As the request spells it.
    pub reference: String,
    pub version: Version,
    pub edition: Edition,
    pub copy: Blob,
}

/// A document that the request names, not yet copied.
pub struct Named {
    kind: &'static str,
    reference: String,
    version: Version,
    edition: Edition,
    source: Box<RawValue>,
}

impl Named {
    pub fn pin<'a>(&'a self, change: &mut Change<'a>) -> Pin {
        Pin {
            kind: self.kind.to_owned(),
            reference: self.reference.clone(),
            version: self.version.clone(),
            edition: self.edition.clone(),
            copy: change.add_blob(self.source.get().as_bytes()),
        }
    }
}

/// Routes name snapshots under many fields, so any text that is a snapshot's name is taken for one.
pub fn named_in(request: &[u8], store: &Store) -> Result<Vec<Named>, StoreError> {
    let mut texts = BTreeSet::new();
    Texts { field: "", depth: 0, found: &mut texts }
        .deserialize(&mut serde_json::Deserializer::from_str(&json::decode(request)?))
        .map_err(|error| Invalid::new(Code::Syntax, error.to_string()))?;
    let mut named = Vec::new();
    add_named(&store.snapshots, texts.iter(), "market", &mut named)?;
    add_named(&store.portfolios, texts.iter().filter(|text| text.field == PORTFOLIO), PORTFOLIO, &mut named)?;
    Ok(named)
}

/// A top-level `required` field must lead somewhere.
fn add_named<'a, T: Document>(
    shelf: &Shelf<T>,
    texts: impl Iterator<Item = &'a Text>,
    required: &str,
    named: &mut Vec<Named>,
) -> Result<(), StoreError> {
    let names: BTreeSet<String> = shelf.latest()?.into_iter().map(|(name, _)| name).collect();
    for text in texts {
        let is_required = text.depth == 1 && text.field == required;
        let is_new = !named.iter().any(|named| named.kind == T::KIND && named.reference == text.value);
        if is_new && (is_required || names.contains(text.name())) {
            match shelf.source(&text.value) {
                Ok(Source { version, edition, json: source }) => {
                    named.push(Named { kind: T::KIND, reference: text.value.clone(), version, edition, source });
                }
                Err(StoreError::NotFound(_)) if !is_required => {}
                Err(error) => return Err(Invalid::from(error).at(required).into()),
            }
            at_most("", named.len(), PINS, "stored documents in a job")?;
        }
    }
    Ok(())
}

/// A text in the request, with the nearest field around it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Text {
    depth: usize,
    field: String,
    value: String,
}

impl Text {
    fn name(&self) -> &str {
        self.value.split('@').next().unwrap_or_default()
    }
}

/// Gathers texts without building the document.
struct Texts<'a> {
    field: &'a str,
    depth: usize,
    found: &'a mut BTreeSet<Text>,
}

impl<'de> DeserializeSeed<'de> for Texts<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Texts<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_str<E: Error>(self, value: &str) -> Result<(), E> {
        let text = Text { depth: self.depth, field: self.field.to_owned(), value: value.to_owned() };
        if self.depth == 1 || check_name(text.name()).is_ok() {
            self.found.insert(text);
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if BULK.contains(&self.field) {
            return IgnoredAny.visit_seq(items).map(drop);
        }
        while items.next_element_seed(Texts { field: self.field, depth: self.depth + 1, found: self.found })?.is_some()
        {
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        if BULK.contains(&self.field) {
            return IgnoredAny.visit_map(members).map(drop);
        }
        while let Some(field) = members.next_key::<String>()? {
            members.next_value_seed(Texts { field: &field, depth: self.depth + 1, found: self.found })?;
        }
        Ok(())
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_bool<E: Error>(self, _: bool) -> Result<(), E> {
        Ok(())
    }

    fn visit_u64<E: Error>(self, _: u64) -> Result<(), E> {
        Ok(())
    }

    fn visit_i64<E: Error>(self, _: i64) -> Result<(), E> {
        Ok(())
    }

    fn visit_f64<E: Error>(self, _: f64) -> Result<(), E> {
        Ok(())
    }
}
