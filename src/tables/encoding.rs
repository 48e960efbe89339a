//! From a text file's bytes to its text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Remark;
use crate::pricing::input::Code;

/// A byte-order mark decides, then the user, then UTF-8. What is left is Windows-1252, if it reads as Western text.
pub fn decode<'a>(bytes: &'a [u8], stated: Option<&'static Encoding>) -> Result<Cow<'a, str>, Remark> {
    let unmarked_utf16 = match bytes {
        [0, _, 0, ..] => Some(UTF_16BE),
        [_, 0, _, 0, ..] => Some(UTF_16LE),
        _ => None,
    };
    if let Some((encoding, mark)) = Encoding::for_bom(bytes).or(stated.or(unmarked_utf16).map(|known| (known, 0))) {
        let (text, is_damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
        return match text.find(char::REPLACEMENT_CHARACTER).filter(|_| is_damaged) {
            Some(at) => Err(refuse(text[..at].as_bytes(), &format!("is not valid {}", encoding.name()))),
            None => Ok(text),
        };
    }
    let valid = match str::from_utf8(bytes) {
        Ok(text) => return Ok(text.into()),
        Err(error) => &bytes[..error.valid_up_to()],
    };
    let text = WINDOWS_1252.decode_without_bom_handling(bytes).0;
    if let Some(at) = foreign_script(&text) {
        return Err(refuse(text[..at].as_bytes(), "is in neither UTF-8 nor Windows-1252"));
    }
    if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        return Err(refuse(valid, "mixes UTF-8 with another encoding"));
    }
    Ok(text)
}

/// Another code page, read as Windows-1252, gives control characters or long runs beyond ASCII. No Western word does.
fn foreign_script(text: &str) -> Option<usize> {
    const LONGEST_RUN: usize = 3;
    let mut run = 0;
    text.find(|c: char| {
        run = if c.is_ascii() || c == '\u{a0}' { 0 } else { run + 1 };
        run > LONGEST_RUN || (run > 0 && c.is_control())
    })
}

fn refuse(before: &[u8], fault: &str) -> Remark {
    let detail = format!("the text {fault}; save it as UTF-8, or name its encoding, as in `encoding=windows-1251`");
    Remark::new(Code::Syntax, detail).in_row(1 + before.iter().filter(|byte| **byte == b'\n').count())
}
