//! Lists in which one bad entry does not hide the next.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{Deserialize, Deserializer, SeqAccess, Visitor};

use super::{Faults, Invalid, Located};

/// A list of trades, quotes or the like. An entry that cannot be read leaves a gap, whose error the
/// JSON reader has already noted, and the others go on to be checked.
///
/// Declare it to the spec with `#[schema(value_type = Vec<T>)]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Entries<T>(Vec<Option<T>>);

impl<T> Entries<T> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The entry at `position`. A gap is an error with no note of its own.
    pub fn get(&self, position: usize) -> Result<&T, Invalid> {
        self.0.get(position).and_then(Option::as_ref).ok_or_else(Invalid::default)
    }

    /// The entries that were read, with their positions.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        self.0.iter().enumerate().filter_map(|(i, entry)| Some((i, entry.as_ref()?)))
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (usize, &mut T)> {
        self.0.iter_mut().enumerate().filter_map(|(i, entry)| Some((i, entry.as_mut()?)))
    }

    /// Maps every entry, or returns the errors of all that fail, each under its position.
    pub fn try_map<'a, U>(&'a self, mut f: impl FnMut(usize, &'a T) -> Result<U, Invalid>) -> Result<Vec<U>, Invalid> {
        Faults::collect((0..self.len()).map(|i| self.get(i).and_then(|entry| f(i, entry)).at(i)))
    }
}

impl<T> Default for Entries<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> FromIterator<T> for Entries<T> {
    fn from_iter<I: IntoIterator<Item = T>>(entries: I) -> Self {
        Self(entries.into_iter().map(Some).collect())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Entries<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(EntriesVisitor(PhantomData))
    }
}

struct EntriesVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for EntriesVisitor<T> {
    type Value = Entries<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Self::Value, A::Error> {
        let mut entries = Vec::new();
        loop {
            match seq.next_element() {
                Ok(Some(entry)) => entries.push(Some(entry)),
                Ok(None) => return Ok(Entries(entries)),
                // Only a reader that knows what is left can step over a bad entry.
                Err(_) if seq.size_hint().is_some() => entries.push(None),
                Err(error) => return Err(error),
            }
        }
    }
}
