//! Serde's complaints in the API's words.

use std::fmt::{self, Display};

use serde::de::{self, Expected, Unexpected};

use crate::pricing::input::{Code, Located, Note, nearest_hint};

/// An error on its way out of the reader: `None` once it has been noted with its pointer.
#[derive(Debug)]
pub struct Error(pub Option<Box<Note>>);

impl Error {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self(Some(Box::new(Note::new(code, detail))))
    }

    pub fn at(self, field: &str) -> Self {
        Self(self.0.map(|note| Box::new(note.at(field))))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.0.as_ref().map_or("", |note| &note.detail))
    }
}

impl std::error::Error for Error {}

fn mismatch(found: Unexpected, expected: &dyn Expected) -> String {
    let found = match found {
        Unexpected::Unit => "null".to_owned(),
        Unexpected::Seq => "a list".to_owned(),
        Unexpected::Map => "an object".to_owned(),
        Unexpected::Float(value) => value.to_string(),
        Unexpected::Unsigned(value) => value.to_string(),
        Unexpected::Str(text) => format!("the text \"{text}\""),
        other => other.to_string(),
    };
    let expected = expected.to_string();
    let expected = match expected.as_str() {
        "f64" => "a number",
        "u8" => "a whole number from 0 to 255",
        "u16" => "a whole number from 0 to 65535",
        "u32" => "a whole number from 0 to 4294967295",
        "u64" | "usize" => "a whole number, zero or more",
        "i32" | "i64" => "a whole number",
        "a sequence" => "a list",
        "a string" => "text",
        "a boolean" => "true or false",
        other if other == "a map" || other.starts_with("struct ") => "an object",
        other => other,
    };
    format!("expected {expected}, found {found}")
}

impl de::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(Code::InvalidValue, message.to_string())
    }

    fn invalid_type(found: Unexpected, expected: &dyn Expected) -> Self {
        Self::new(Code::WrongType, mismatch(found, expected))
    }

    fn invalid_value(found: Unexpected, expected: &dyn Expected) -> Self {
        Self::new(Code::InvalidValue, mismatch(found, expected))
    }

    fn unknown_variant(name: &str, known: &'static [&'static str]) -> Self {
        Self::new(Code::InvalidValue, format!("unknown value `{name}`{}", nearest_hint(name, known.iter().copied())))
    }

    fn unknown_field(name: &str, known: &'static [&'static str]) -> Self {
        let hint = nearest_hint(name, known.iter().copied());
        Self::new(Code::UnknownField, format!("unknown field `{name}`{hint}")).at(name)
    }

    fn missing_field(name: &'static str) -> Self {
        Self::new(Code::MissingField, format!("`{name}` is required")).at(name)
    }

    fn duplicate_field(name: &'static str) -> Self {
        repeated(name)
    }
}

pub fn repeated(name: &str) -> Error {
    Error::new(Code::RepeatedField, format!("`{name}` is given more than once")).at(name)
}
