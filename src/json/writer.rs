//! Responses without NaN or null, whole or in pieces.

use std::cell::RefCell;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use super::warnings;
use crate::pricing::input::{Code, Invalid, Note};

/// The value as one line of JSON, or a refusal if any of its numbers is not finite.
pub fn write(value: &impl Serialize) -> Result<Vec<u8>, Invalid> {
    write_in_pieces(value, &[], usize::MAX, &mut |_| Ok(()))
}

/// Passes pieces of `piece_bytes` or more to `take`, and returns what is left. `more_warnings` go first in the
/// value's own `warnings`.
pub fn write_in_pieces(
    value: &impl Serialize,
    more_warnings: &[Note],
    piece_bytes: usize,
    take: &mut dyn FnMut(Vec<u8>) -> io::Result<()>,
) -> Result<Vec<u8>, Invalid> {
    let piece = RefCell::new(Vec::with_capacity(512));
    let editor = Editor { piece: &piece, piece_bytes, take, more_warnings, depth: 0, key: 0, warnings: None };
    let outcome = value.serialize(&mut Serializer::with_formatter(Piece(&piece), editor));
    let mut bytes = piece.into_inner();
    match outcome {
        Ok(()) => {
            bytes.push(b'\n');
            Ok(bytes)
        }
        Err(error) => Err(refusal(&error, &bytes)),
    }
}

fn refusal(error: &serde_json::Error, written: &[u8]) -> Invalid {
    if error.io_error_kind() == Some(io::ErrorKind::BrokenPipe) {
        return Invalid::new(Code::Cancelled, "the reader has gone");
    }
    let written = String::from_utf8_lossy(written);
    let field = written.rsplit_once("\":").and_then(|(before, _)| before.rsplit('"').next()).unwrap_or("result");
    Invalid::new(
        Code::NotFinite,
        format!("`{field}` is not a finite number for these inputs; check their sizes and units"),
    )
}

/// What has been written and not yet passed on.
struct Piece<'a>(&'a RefCell<Vec<u8>>);

impl Write for Piece<'_> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.borrow_mut().extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Follows the text as it is written, so that every response keeps the same rules whatever its type.
struct Editor<'a> {
    piece: &'a RefCell<Vec<u8>>,
    piece_bytes: usize,
    take: &'a mut dyn FnMut(Vec<u8>) -> io::Result<()>,
    more_warnings: &'a [Note],
    /// Lists and objects that are open.
    depth: usize,
    /// Where the latest key starts in the piece.
    key: usize,
    /// Where the response's own `warnings` start, while they are being written.
    warnings: Option<usize>,
}

impl Editor<'_> {
    fn revise_warnings(&mut self, start: usize) -> io::Result<()> {
        warnings::revise(&mut self.piece.borrow_mut(), start, std::mem::take(&mut self.more_warnings))
    }
}

impl Formatter for Editor<'_> {
    /// serde_json writes NaN and infinity as null, and absent fields are skipped, so any null is a lost number.
    fn write_null<W: ?Sized + Write>(&mut self, _: &mut W) -> io::Result<()> {
        Err(io::ErrorKind::InvalidData.into())
    }

    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(b"[")
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        out.write_all(b"]")
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(b"{")
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        out.write_all(if first { b"" } else { b"," })?;
        self.key = self.piece.borrow().len();
        Ok(())
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b":")?;
        let piece = self.piece.borrow();
        if self.depth == 1 && piece[self.key..] == *b"\"warnings\":" {
            self.warnings = Some(piece.len());
        }
        Ok(())
    }

    fn end_object_value<W: ?Sized + Write>(&mut self, _: &mut W) -> io::Result<()> {
        let is_outermost = self.depth == 1;
        self.warnings.take_if(|_| is_outermost).map_or(Ok(()), |start| self.revise_warnings(start))
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        if self.depth == 1 && !self.more_warnings.is_empty() {
            out.write_all(b",\"warnings\":")?;
            let start = self.piece.borrow().len();
            out.write_all(b"[]")?;
            self.revise_warnings(start)?;
        }
        self.depth -= 1;
        out.write_all(b"}")?;
        if self.depth > 0 && self.warnings.is_none() && self.piece.borrow().len() >= self.piece_bytes {
            (self.take)(self.piece.take())?;
        }
        Ok(())
    }
}
