//! FpML and ORE files, as our own JSON trades and netting sets.
//!
//! Every element of a product must be read, or be listed as changing no cash flow. Any other refuses its trade.

mod book;
mod element;
mod files;
mod fpml;
mod inflation;
mod leg;
mod names;
mod ore;
mod swap;
mod timetable;
mod xml;

use encoding_rs::Encoding;

use crate::pricing::input::{Code, words};
use crate::pricing::market::Conventions;
use crate::tables::{Place, Remark, pairs};
use book::Gathering;
pub use book::{Book, BookSet, BookTrade, Denomination, listed};
pub use files::{is_archive, is_xml, unpack};
use names::Names;
use xml::Tree;

/// What a user may say to settle how the files are read.
#[derive(Default)]
pub struct Choices {
    /// The names that we go by.
    parties: Vec<String>,
    /// The files' name and ours.
    pub names: Vec<(String, String)>,
    skips_refused: bool,
}

impl Choices {
    /// Each option's name and meaning.
    pub const ALL: [(&str, &str); 3] = [
        ("party", "For FpML: who we are, as a party's `id`, `partyId` or name. Repeat it if we go by several."),
        (
            "map_names",
            "For FpML and ORE: our name for a counterparty, credit, share, index or calendar, as `Theirs:OURS`, with commas between several.",
        ),
        ("skip_refused", "For FpML and ORE: if `true`, a trade that cannot be read is left out and listed."),
    ];

    /// Takes the option `name`, or answers `false` if there is none of that name.
    pub fn set(&mut self, name: &str, value: &str) -> Result<bool, Remark> {
        let refuse = |expected| Remark::new(Code::InvalidValue, format!("`{name}` is {expected}, not `{value}`"));
        match name {
            "party" => self.parties.push(value.trim().to_owned()),
            "map_names" => {
                let named = pairs(value).ok_or_else(|| refuse("`Theirs:OURS`"))?;
                self.names.extend(named.into_iter().map(|(theirs, ours)| (theirs.to_owned(), ours.to_owned())));
            }
            "skip_refused" => self.skips_refused = words::flag(value).ok_or_else(|| refuse("`true` or `false`"))?,
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// Whether the file is for [`read`], and is not a table.
pub fn takes(bytes: &[u8]) -> bool {
    is_xml(bytes) || ore::has_dated_lines(bytes)
}

/// One book from `files`, each with its name. The errors list every trade that is refused.
pub fn read<'f>(
    files: impl IntoIterator<Item = (Option<&'f str>, &'f [u8])>,
    choices: &Choices,
    encoding: Option<&'static Encoding>,
    conventions: &Conventions,
) -> Result<Book, Vec<Remark>> {
    let (names, mut book) = (Names::new(conventions, choices), Gathering::default());
    for (name, bytes) in files {
        book.source = Place { file: name.map(str::to_owned), ..Place::default() };
        book.bytes_read += bytes.len();
        let outcome = files::text(bytes, encoding).and_then(|text| {
            if !is_xml(bytes) {
                return ore::read_fixings(&text, &names, &mut book);
            }
            let outline = Tree::outline(&text, &["trade", "Trade", "NettingSet", "CollateralBalance"])?;
            match ore::is_ore(outline.root()) {
                true => ore::read(outline.root(), &names, &mut book),
                false => fpml::read(outline.root(), &choices.parties, &names, &mut book),
            }
        });
        if let Err(fault) = outcome {
            book.fail(fault);
        }
    }
    book.finish(&names, choices.skips_refused)
}
