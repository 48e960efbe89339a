//! A serde deserializer over the parsed tree that knows where it is.

use std::cell::RefCell;
use std::collections::HashSet;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Error as _, Visitor};

use super::error::{Error, repeated};
use super::tree::{Member, Node};
use crate::pricing::input::{Code, Located, Note, bare_doubt, words};
use crate::pricing::limits::LISTED_NOTES;

const TAG: &str = "type";

/// What the reader has to say of a document.
#[derive(Default)]
pub struct Notes {
    /// Those that a reply will only count come last, and have no text.
    pub errors: Vec<Note>,
    /// Only the reader sees whether a rate was written with its unit.
    pub doubts: Vec<Note>,
}

/// The value if it could be built, and every error and doubt met on the way.
pub fn read<T: DeserializeOwned>(root: &Node) -> (Option<T>, Notes) {
    let notes = RefCell::default();
    let reader = Reader { node: root, path: &Path::Root, notes: &notes, tagged: false };
    let value = T::deserialize(reader).map_err(|error| reader.note(error)).ok();
    (value, notes.into_inner())
}

enum Path<'a> {
    Root,
    Field(&'a Path<'a>, &'a str),
    Item(&'a Path<'a>, usize),
}

impl Path<'_> {
    fn field(&self) -> &str {
        if let Path::Field(_, name) = self { name } else { "" }
    }

    fn locate(&self, note: Note) -> Note {
        match self {
            Path::Root => note,
            Path::Field(parent, name) => parent.locate(note.at(name)),
            Path::Item(parent, position) => parent.locate(note.at(position)),
        }
    }
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    node: &'a Node<'a>,
    path: &'a Path<'a>,
    notes: &'a RefCell<Notes>,
    /// Whether the object's `type` has already chosen an enum variant.
    tagged: bool,
}

impl<'a> Reader<'a> {
    fn note(self, error: Error) -> Error {
        let notes = &mut self.notes.borrow_mut().errors;
        let is_listed = notes.len() < LISTED_NOTES;
        notes.extend(error.0.map(|note| if is_listed { self.path.locate(*note) } else { Note::new(note.code, "") }));
        Error(None)
    }

    fn child<'de, S: DeserializeSeed<'de>>(self, seed: S, node: &Node, path: Path) -> Result<S::Value, Error> {
        let child = Reader { node, path: &path, notes: self.notes, tagged: false };
        if let Node::Number(value) = node
            && let Some(doubt) = bare_doubt(path.field(), *value)
        {
            self.notes.borrow_mut().doubts.push(path.locate(doubt));
        }
        seed.deserialize(child).map_err(|error| child.note(error))
    }

    fn members(self, members: &'a [Member<'a>]) -> Members<'a> {
        Members { reader: self, rest: members.iter(), current: None }
    }
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.node {
            Node::Null => visitor.visit_unit(),
            Node::Bool(value) => visitor.visit_bool(*value),
            Node::Unsigned(value) => visitor.visit_u64(*value),
            // Spreadsheets and JavaScript write whole numbers as 2.0 or 1e4.
            Node::Number(value) if value.fract() == 0.0 && value.abs() < 1e15 => visitor.visit_i64(*value as i64),
            Node::Number(value) => visitor.visit_f64(*value),
            Node::Text(text) => visitor.visit_str(text),
            Node::List(items) => visitor.visit_seq(Items { reader: self, rest: items.iter().enumerate() }),
            Node::Object(members) => {
                let mut seen = HashSet::new();
                match members.iter().find(|(key, _)| !seen.insert(key)) {
                    Some((key, _)) => Err(repeated(key)),
                    None => visitor.visit_map(self.members(members)),
                }
            }
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.node {
            Node::Text(text) if words::is_amount_field(self.path.field()) => {
                let unreadable =
                    || Error::invalid_type(de::Unexpected::Str(text), &"a number, or text such as \"2.5m\"");
                visitor.visit_f64(words::amount(text).ok_or_else(unreadable)?)
            }
            _ => self.deserialize_any(visitor),
        }
    }

    /// Tenors and frequencies are read here. Names, and documents that are only passed on, keep their text.
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.node {
            Node::Text(text) if self.path.field().ends_with("frequency") => {
                visitor.visit_str(words::frequency(text).as_deref().unwrap_or(text))
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.node {
            Node::Null => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, Error> {
        match self.node {
            Node::List(items) if items.len() != len => {
                Err(Error::new(Code::InvalidValue, format!("expected {len} items, found {}", items.len())))
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match self.node {
            Node::Object(members) => {
                let known = |key: &str| fields.contains(&key) || (self.tagged && key == TAG);
                let unknown = members.iter().filter(|(key, _)| !known(key));
                match unknown.map(|(key, _)| self.note(Error::unknown_field(key, fields))).take(20).last() {
                    Some(noted) => Err(noted),
                    None => visitor.visit_map(self.members(members)),
                }
            }
            Node::List(_) => Err(Error::invalid_type(de::Unexpected::Seq, &visitor)),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let choices = || format!("`{}`", variants.join("`, `"));
        match self.node {
            Node::Text(_) => visitor.visit_enum(Variant { reader: self, tag: self.node, variants }),
            Node::Object(members) => {
                let mut tags = members.iter().filter(|(key, _)| key == TAG);
                match (tags.next(), tags.next()) {
                    (Some((_, tag)), None) => {
                        visitor.visit_enum(Variant { reader: Reader { tagged: true, ..self }, tag, variants })
                    }
                    (Some(_), Some(_)) => Err(repeated(TAG)),
                    (None, _) => {
                        Err(Error::new(Code::MissingField, format!("`type` is required: one of {}", choices())).at(TAG))
                    }
                }
            }
            _ => Err(Error::new(Code::WrongType, format!("expected one of {}", choices()))),
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 char string bytes byte_buf
        unit unit_struct seq tuple_struct map identifier ignored_any
    }
}

struct Items<'a> {
    reader: Reader<'a>,
    rest: std::iter::Enumerate<std::slice::Iter<'a, Node<'a>>>,
}

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        let Some((position, node)) = self.rest.next() else { return Ok(None) };
        self.reader.child(seed, node, Path::Item(self.reader.path, position)).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.rest.len())
    }
}

struct Members<'a> {
    reader: Reader<'a>,
    rest: std::slice::Iter<'a, Member<'a>>,
    current: Option<&'a Member<'a>>,
}

impl<'de> de::MapAccess<'de> for Members<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Error> {
        self.current = self.rest.find(|(key, _)| !(self.reader.tagged && key == TAG));
        let Some((key, _)) = self.current else { return Ok(None) };
        seed.deserialize(StrDeserializer::<Error>::new(key)).map(Some).map_err(|error| error.at(key))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        let (key, node) = self.current.ok_or_else(|| Error::custom("a value without a key"))?;
        self.reader.child(seed, node, Path::Field(self.reader.path, key))
    }
}

/// An enum: either bare text, or an object whose `type` names the variant that its other fields fill.
struct Variant<'a> {
    reader: Reader<'a>,
    tag: &'a Node<'a>,
    variants: &'static [&'static str],
}

impl<'de> de::EnumAccess<'de> for Variant<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        let variant = match self.tag {
            Node::Text(name) => {
                let name = words::choice(name, self.variants.iter().copied()).unwrap_or(name);
                seed.deserialize(StrDeserializer::<Error>::new(name))
            }
            _ => Err(Error::new(Code::WrongType, "expected text")),
        };
        let field = if self.reader.tagged { TAG } else { "" };
        Ok((variant.map_err(|error| error.at(field))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        if self.reader.tagged { Err(Error::new(Code::WrongType, "expected text, found an object")) } else { Ok(()) }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self.reader)
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, Error> {
        self.reader.deserialize_tuple(len, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: &'static [&'static str], visitor: V) -> Result<V::Value, Error> {
        self.reader.deserialize_struct("", fields, visitor)
    }
}
