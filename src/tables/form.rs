//! What a column may hold, and how text in the API's own notation is read as that.

use serde_json::Value;

use crate::json;
use crate::pricing::input::words;

/// What a column holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Text,
    /// A currency or a pair, in capitals.
    Code,
    /// One of these words, or of the desk's for them.
    Choice(Vec<String>),
    /// One of these words, or else the other form.
    ChoiceOr(Vec<String>, Box<Form>),
    Flag,
    Number,
    /// A number that may be in thousands or millions, and in a currency.
    Amount,
    Rate,
    Date,
    DateOrTenor,
    Tenor,
    Frequency,
    /// Texts with spaces or commas between them.
    Words,
    /// Anything deeper, written as JSON.
    Json,
}

impl Form {
    /// Which of its choices the text is.
    pub fn word(&self, text: &str) -> Option<&str> {
        let (Self::Choice(known) | Self::ChoiceOr(known, _)) = self else { return None };
        words::choice(text, known.iter().map(String::as_str))
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Number | Self::Amount | Self::Rate)
    }

    /// Reads text in the API's own notation. What does not fit stays text, for the route to refuse in its own words.
    pub fn plain(&self, text: &str) -> Result<Value, String> {
        Ok(match self {
            Self::Json | Self::Words if text.starts_with(['[', '{']) => {
                json::read(text.as_bytes()).map_err(|invalid| invalid.to_string())?
            }
            Self::Json => return Err(format!("this takes a list or an object, written as JSON, not `{text}`")),
            Self::Words => text.split([' ', ',', ';']).filter(|word| !word.is_empty()).collect(),
            Self::Code => text.replace('/', "").to_uppercase().into(),
            Self::Choice(_) => self.word(text).unwrap_or(text).into(),
            Self::ChoiceOr(_, other) => {
                return self.word(text).map_or_else(|| other.plain(text), |word| Ok(word.into()));
            }
            Self::Flag => words::flag(text).map_or_else(|| text.into(), Value::from),
            Self::Tenor => words::tenor(text).unwrap_or_else(|| text.to_owned()).into(),
            Self::Frequency => words::frequency(text).unwrap_or_else(|| text.to_owned()).into(),
            Self::Number | Self::Amount | Self::Rate => match (text.parse::<u64>(), text.parse::<f64>()) {
                (Ok(whole), _) => whole.into(),
                (_, Ok(value)) if value.is_finite() => value.into(),
                _ => text.into(),
            },
            Self::Text | Self::Date | Self::DateOrTenor => text.into(),
        })
    }
}
