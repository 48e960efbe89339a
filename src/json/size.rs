//! Limits on a document's size, checked before anything is built: a parsed value takes far more memory than its text.

use crate::pricing::input::{Code, Invalid};
use crate::pricing::limits;

/// Items in one list or object.
pub const ITEMS: usize = limits::TRADES;
/// Values in a document.
pub const VALUES: usize = 20_000_000;
/// Lists and objects inside one another. serde_json stops there too.
pub const NESTING: usize = 128;

/// A list or object that has not been closed yet.
struct Open<'a> {
    is_list: bool,
    commas: usize,
    /// In an object, the key of the member being read.
    key: &'a str,
}

/// Text that is not JSON passes, and is left to the parser.
pub fn check(text: &str) -> Result<(), Invalid> {
    // An item takes a character and a comma at least.
    if text.len() <= 2 * ITEMS {
        return Ok(());
    }
    let mut open: Vec<Open> = Vec::new();
    let (mut values, mut last_text) = (0, "");
    let mut bytes = text.bytes().enumerate();
    while let Some((position, byte)) = bytes.next() {
        match (byte, open.last_mut()) {
            (b'"', _) => last_text = &text[position + 1..closing_quote(&mut bytes).unwrap_or(text.len())],
            (b':', Some(object)) => object.key = last_text,
            (b']' | b'}', _) => drop(open.pop()),
            (b'[' | b'{', _) => {
                open.push(Open { is_list: byte == b'[', commas: 0, key: "" });
                values += 1;
            }
            (b',', Some(innermost)) => {
                innermost.commas += 1;
                values += 1;
                if innermost.commas >= ITEMS {
                    return Err(too_long(&open));
                }
            }
            _ => {}
        }
        if open.len() > NESTING {
            return Ok(());
        }
        if values > VALUES {
            return Err(Invalid::new(Code::LimitExceeded, format!("the body is over the limit of {VALUES} values")));
        }
    }
    Ok(())
}

fn closing_quote(bytes: &mut impl Iterator<Item = (usize, u8)>) -> Option<usize> {
    loop {
        match bytes.next()? {
            (position, b'"') => return Some(position),
            (_, b'\\') => drop(bytes.next()),
            _ => {}
        }
    }
}

fn too_long(open: &[Open]) -> Invalid {
    let invalid = Invalid::new(Code::LimitExceeded, format!("it is over the limit of {ITEMS} items"));
    let enclosing = open.iter().rev().skip(1);
    enclosing
        .fold(invalid, |invalid, outer| if outer.is_list { invalid.at(outer.commas) } else { invalid.at(outer.key) })
}
