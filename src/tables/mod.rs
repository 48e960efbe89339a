//! CSV and xlsx, in and out. Nothing here knows what a table means: its caller names the columns and their forms.

pub mod date;
mod delimited;
mod encoding;
mod form;
mod mapping;
mod notation;
pub mod number;
mod number_format;
mod options;
mod remark;
mod sheet;
mod unit;
mod write;
mod xlsx;

pub use encoding::decode;
pub use form::Form;
pub use mapping::{ColumnMapping, Mapping, OtherColumns, same_words};
pub use notation::Notation;
pub use options::{Options, pairs};
pub use remark::{Place, Remark};
pub use sheet::{Cell, Row, Sheet, column_letter};
pub use unit::{Denomination, Unit};
pub use write::{Table, to_csv, to_xlsx};

use crate::pricing::input::Code;
pub use crate::pricing::input::words::fold;

pub const CSV: &str = "text/csv";
pub const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
/// On an answer that is a table, and so has no room for warnings: how many there are.
pub const WARNINGS_HEADER: &str = "x-warnings";

/// Rows in a sheet: as many as a spreadsheet holds.
pub const ROWS: usize = 1 << 20;
/// Columns in a sheet.
pub const COLUMNS: usize = 1_000;
/// Filled cells in a file.
pub const CELLS: usize = 20_000_000;
/// The header is among this many filled rows from the top.
pub const HEADER_ROWS: usize = 50;

/// The sheets of a file, which its first bytes show to be xlsx or text. An xlsx may unpack to `limit` bytes.
/// `header_score` says how much a row looks like a header, which settles a text file's delimiter.
pub fn read(
    bytes: &[u8],
    options: &Options,
    limit: usize,
    header_score: impl Fn(&Row) -> usize,
) -> Result<Vec<Sheet>, Remark> {
    match bytes {
        [b'P', b'K', 3, 4, ..] => xlsx::read(bytes, &options.sheets, limit),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => Err(Remark::new(
            Code::Unsupported,
            "this is an old .xls workbook, or has a password; save it as a plain .xlsx or as CSV",
        )),
        _ => Ok(vec![delimited::read(&encoding::decode(bytes, options.encoding)?, header_score)?]),
    }
}

/// Whether a file is JSON, by its name or else by how it opens.
pub fn is_json(name: Option<&str>, bytes: &[u8]) -> bool {
    const LOOKED_AT: usize = 4096;
    let mut marks = bytes.iter().take(LOOKED_AT).filter(|byte| byte.is_ascii_graphic());
    let opens_so = matches!((marks.next(), marks.next()), (Some(b'{'), _) | (Some(b'['), Some(b'{' | b'"' | b']')));
    name.is_some_and(|name| name.to_ascii_lowercase().ends_with(".json")) || opens_so
}
