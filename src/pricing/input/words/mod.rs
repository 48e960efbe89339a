//! The desk's words, and what the API calls them. JSON, tables and imported trades all read this one list.
//!
//! A word is here only if it has one meaning. `ACT/ACT` has two, and `buy` says nothing of a swap's fixed leg.

mod centres;
mod choices;
mod headers;
mod indices;
mod money;

pub use centres::calendar;
pub use choices::{choice, flag, frequency, is_live, is_term, tenor};
pub use headers::{Subject, header_names, is_remark_header, is_term_header, may_describe};
pub use indices::{IndexWords, price_index};
pub use money::{amount, currency_sign, is_amount_field, is_currency, only_currency, scale, sign_fits, signs_agree};

/// A name without its case, spaces and punctuation: `Fixed Rate` and `fixed_rate` fold alike.
pub fn fold(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether `word` is in a list that has spaces between its words.
fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}
