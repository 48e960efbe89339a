//! What kind of file an upload is, its text, and the files in a zip.

use std::borrow::Cow;
use std::io::{Cursor, Read};

use encoding_rs::Encoding;

use crate::pricing::input::Code;
use crate::pricing::limits;
use crate::tables::{self, Remark};

/// Bytes at the start of a file that show its kind.
const LOOKED_AT: usize = 1_024;

/// The start of a file's text, whether it has one byte a character or two.
pub(super) fn opening(bytes: &[u8]) -> String {
    bytes.iter().take(LOOKED_AT).filter(|byte| matches!(byte, 1..128)).map(|byte| char::from(*byte)).collect()
}

pub fn is_xml(bytes: &[u8]) -> bool {
    let opening = opening(bytes);
    let Some(tag) = opening.trim_start().strip_prefix('<') else { return false };
    // Some downloads head their columns `<TICKER>,<DATE>`.
    !tag.split_once('>').is_some_and(|(_, rest)| rest.starts_with([',', ';']) || rest.starts_with("\t<DATE"))
}

/// Whether it is a zip, and not the kind that a workbook is.
pub fn is_archive(bytes: &[u8]) -> bool {
    let is_workbook = |zip: zip::ZipArchive<_>| {
        ["[Content_Types].xml", "xl/workbook.xml", "mimetype"].iter().any(|part| zip.index_for_name(part).is_some())
    };
    bytes.starts_with(b"PK") && zip::ZipArchive::new(Cursor::new(bytes)).is_ok_and(|zip| !is_workbook(zip))
}

/// The name and content of each file in a zip. They come off `room`, in bytes, whatever sizes the zip declares.
pub fn unpack(bytes: &[u8], room: &mut usize) -> Result<Vec<(String, Vec<u8>)>, Remark> {
    let damaged = |cause: &dyn std::fmt::Display| Remark::new(Code::Syntax, format!("the zip cannot be read: {cause}"));
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(&cause))?;
    if archive.len() > limits::TRADES {
        return Err(Remark::new(Code::LimitExceeded, format!("the zip is over the limit of {} files", limits::TRADES)));
    }
    let mut files = Vec::new();
    for position in 0..archive.len() {
        let entry = archive.by_index(position).map_err(|cause| damaged(&cause))?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let is_hidden = name.starts_with("__MACOSX/") || name.ends_with(".DS_Store");
        if entry.is_dir() || is_hidden {
            continue;
        }
        let mut content = Vec::new();
        entry.take(*room as u64 + 1).read_to_end(&mut content).map_err(|cause| damaged(&cause))?;
        let too_large = || Remark::new(Code::LimitExceeded, "the zip unpacks past the limit on a request's body");
        *room = room.checked_sub(content.len()).ok_or_else(too_large)?;
        if content.starts_with(b"PK\x03\x04") {
            return Err(Remark::new(
                Code::Unsupported,
                format!("`{name}` is a zip or a workbook, which a zip may not hold"),
            ));
        }
        content.shrink_to_fit();
        files.push((name, content));
    }
    if files.is_empty() { Err(Remark::new(Code::MissingData, "the zip is empty")) } else { Ok(files) }
}

/// A byte-order mark decides, then the user, then the file's own declaration.
pub(super) fn text<'a>(bytes: &'a [u8], stated: Option<&'static Encoding>) -> Result<Cow<'a, str>, Remark> {
    let opening = opening(bytes);
    let declaration = opening.trim_start().strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let label = declaration.and_then(|declared| declared.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    // A declaration that can be read a byte at a time is not in UTF-16, whatever it says.
    let declared = match label.filter(|_| stated.is_none() && !bytes.iter().take(2).any(|byte| *byte == 0)) {
        Some(label) => Encoding::for_label_no_replacement(label.as_bytes())
            .map(|known| Some(known.output_encoding()))
            .ok_or_else(|| {
                Remark::new(Code::Unsupported, format!("the file declares an encoding, `{label}`, that is not known"))
            })?,
        None => None,
    };
    tables::decode(bytes, stated.or(declared))
}
