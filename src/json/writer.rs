//! Responses without NaN or null.

use std::io;

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use crate::pricing::input::{Code, Invalid};

/// serde_json writes NaN and infinity as null, and absent fields are skipped, so any null is a lost number.
struct NoNull;

impl Formatter for NoNull {
    fn write_null<W: ?Sized + io::Write>(&mut self, _: &mut W) -> io::Result<()> {
        Err(io::ErrorKind::InvalidData.into())
    }
}

/// The value as one line of JSON, or a refusal if any of its numbers is not finite.
pub fn write(value: &impl Serialize) -> Result<Vec<u8>, Invalid> {
    let mut bytes = Vec::with_capacity(512);
    if value.serialize(&mut Serializer::with_formatter(&mut bytes, NoNull)).is_err() {
        let written = String::from_utf8_lossy(&bytes);
        let field = written.rsplit_once("\":").and_then(|(before, _)| before.rsplit('"').next()).unwrap_or("result");
        let detail = format!("`{field}` is not a finite number for these inputs; check their sizes and units");
        return Err(Invalid::new(Code::NotFinite, detail));
    }
    bytes.push(b'\n');
    Ok(bytes)
}
