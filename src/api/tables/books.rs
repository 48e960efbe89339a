//! FpML and ORE files in an upload: laid into a request, or answered as they are.

use std::collections::BTreeMap;

use axum::extract::Request;
use indexmap::IndexMap;
use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::draft::Draft;
use super::instructions::{MAPPING, mapping};
use super::kinds::Kind;
use super::setting::Setting;
use super::upload::{File, Upload};
use super::{answer, in_turn, query_fields, size_limit};
use crate::api::call::reply;
use crate::api::{App, Reply};
use crate::import::{self, Book, Choices, Denomination};
use crate::pricing::input::{Code, Invalid, Note, nearest_hint};
use crate::pricing::market::Currency;
use crate::pricing::product::Trade;
use crate::pricing::time::Date;
use crate::pricing::xva::NettingSet;
use crate::store::Store;
use crate::tables::{Mapping, Options, Place, Remark};

/// The fields whose replacements in a mapping apply to FpML and ORE too.
pub const NAMED_FIELDS: [&str; 4] = ["counterparty", "credit", "underlying", "index"];

/// The files' trades, as our own JSON.
#[skip_serializing_none]
#[derive(Serialize, ToSchema)]
pub struct ImportedTrades<'a> {
    /// In the files' order, ready for `/v1/price`.
    #[schema(value_type = Vec<Trade>)]
    trades: Vec<&'a RawValue>,
    /// The same trades by netting set, ready for `/v1/xva`.
    #[schema(value_type = Vec<NettingSet>)]
    netting_sets: Vec<ImportedSet<'a>>,
    /// From ORE's fixings file, as a market takes them.
    #[schema(value_type = Option<BTreeMap<String, BTreeMap<String, f64>>>)]
    fixings: Option<&'a IndexMap<String, BTreeMap<Date, f64>>>,
    /// With `skip_refused`: every trade that was left out, and why.
    #[schema(value_type = Option<Vec<Note>>)]
    left_out: Option<&'a [Remark]>,
    /// What was approximated, assumed or not read.
    #[schema(value_type = Vec<Note>)]
    warnings: Vec<Remark>,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct ImportedSet<'a> {
    id: &'a str,
    counterparty: &'a str,
    netting: Option<bool>,
    csa: Option<&'a Value>,
    trades: Vec<&'a RawValue>,
}

pub fn add_mapped_names(choices: &mut Choices, mapping: &Mapping) {
    let replacements =
        NAMED_FIELDS.iter().filter_map(|field| mapping.column(field)).flat_map(|column| column.values.clone());
    choices.names.splice(..0, replacements);
}

/// `market` is the request's own, if it has one.
fn read(
    files: &[File],
    (choices, options, setting): (&Choices, &Options, &Setting),
    market: &Value,
) -> Result<Book, Vec<Remark>> {
    let files = files.iter().map(|file| (file.name.as_deref(), &file.bytes[..]));
    let mut book = import::read(files, choices, options.encoding, &setting.conventions)?;
    let (mut errors, mut unchecked) = (Vec::new(), IndexMap::new());
    for trade in &book.trades {
        let Some(Denomination { field, name, currency }) = &trade.denomination else { continue };
        let stored = if *field == "credit" { setting.credit_currency(name) } else { setting.share_currency(name) };
        let remark = |code, detail: String| Remark::placed(Note::new(code, detail), trade.place.clone());
        match stored.as_ref().map(Currency::code).or(market[field][name]["currency"].as_str()) {
            Some(known) if known.eq_ignore_ascii_case(currency) => {}
            Some(known) => errors
                .push(remark(Code::Conflict, format!("it is in {currency}, but the market has `{name}` in {known}"))),
            None => {
                let detail =
                    format!("it is in {currency}, so the market's `{field}` must have `{name}` in {currency} too");
                unchecked.entry((name, currency)).or_insert_with(|| remark(Code::Doubtful, detail));
            }
        }
    }
    book.warnings.extend(import::listed(unchecked.into_values().collect(), "names whose currency was not checked"));
    if errors.is_empty() { Ok(book) } else { Err(import::listed(errors, "errors")) }
}

fn count_left_out(book: &Book) -> Option<Remark> {
    let count = book.left_out.len();
    (count > 0)
        .then(|| Remark::new(Code::Unsupported, format!("trades left out: {count} of {}", count + book.trades.len())))
}

/// Lays the files into the request, and answers with the warnings about them.
pub fn lay(
    files: &[File],
    reading: (&Choices, &Options, &Setting),
    kinds: &[Kind],
    draft: &mut Draft,
) -> Result<Vec<Remark>, Vec<Remark>> {
    let home = |name: &str| Some(&kinds.iter().find(|kind| kind.name == name)?.shapes.first()?.home[..]);
    if let Some(file) =
        files.iter().find(|file| kinds.iter().any(|kind| kind.name == "candidates" && kind.is_called(&file.part)))
    {
        let detail = "candidates cannot be FpML or ORE; convert them with /v1/trades/import first";
        return Err(vec![
            Remark::new(Code::Unsupported, detail).within(&Place { file: file.name.clone(), ..Place::default() }),
        ]);
    }
    let book = read(files, reading, &draft.request["market"])?;
    let mut warnings = Vec::from_iter(count_left_out(&book));
    let laid = match (home("netting_sets"), home("trades")) {
        (Some(list), _) => draft.add_sets(list, &book),
        (_, Some(list)) => draft.add_trades(list, book.trades.iter()),
        _ if book.trades.is_empty() => Ok(()),
        _ => Err(Remark::new(Code::Unsupported, "this route takes no portfolio")),
    };
    laid.map_err(|fault| vec![fault])?;
    match home("fixings") {
        _ if book.fixings.is_empty() => {}
        Some(history) => draft.add_fixings(history, &book.fixings).map_err(|fault| vec![fault])?,
        None => warnings.push(Remark::new(Code::Unsupported, "this route takes no fixings, so they were not used")),
    }
    warnings.extend(import::listed(book.left_out, "trades left out").into_iter().chain(book.warnings));
    Ok(warnings)
}

/// Answers `POST /v1/trades/import`.
pub async fn import_trades(app: App, request: Request) -> Reply {
    let (parts, body) = request.into_parts();
    let (fields, limit) = (query_fields(&parts.uri)?, size_limit(&parts));
    let upload = Upload::receive(&parts.headers, body, fields).await;
    in_turn(move || {
        let book = upload.and_then(|upload| upload.sorted(limit)).map_err(|fault| vec![fault]);
        match book.and_then(|upload| read_alone(&upload, &app.store)) {
            Ok(book) => reply(&ImportedTrades::of(&book)),
            Err(errors) => Ok(answer::refusal(&errors)),
        }
    })
    .await
}

fn read_alone(upload: &Upload, store: &Store) -> Result<Book, Vec<Remark>> {
    let other = upload.tables.iter().chain(upload.documents.iter().filter(|file| file.part != MAPPING)).next();
    if other.is_some() || upload.books.is_empty() {
        let place = Place { file: other.and_then(|file| file.name.clone()), ..Place::default() };
        let detail = "this route takes FpML documents and ORE's files, and this is neither";
        return Err(vec![Remark::new(Code::Syntax, detail).within(&place)]);
    }
    let (choices, options, market) = instructions(upload, store).map_err(|fault| vec![fault])?;
    let setting = Setting::of(&json!({"market": market}), true, None, store);
    read(&upload.books, (&choices, &options, &setting), &Value::Null)
}

fn instructions(upload: &Upload, store: &Store) -> Result<(Choices, Options, Option<String>), Remark> {
    let (mapping, mut choices, mut options, mut market) =
        (mapping(store, upload)?, Choices::default(), Options::default(), None);
    add_mapped_names(&mut choices, &mapping);
    for (name, text) in mapping.fields.iter().filter(|(name, _)| upload.fields.iter().all(|(given, _)| given != *name))
    {
        choices.set(name, text)?;
    }
    for (name, text) in upload.fields.iter().filter(|(name, _)| name != MAPPING) {
        match name.as_str() {
            "encoding" => drop(options.set(name, text)?),
            "market" => {
                store.snapshots.get(text).map_err(|error| Remark::from(Invalid::from(error)))?;
                market = Some(text.clone());
            }
            _ if choices.set(name, text)? => {}
            _ => {
                let known = Choices::ALL.iter().map(|(option, _)| *option).chain(["encoding", "market", MAPPING]);
                return Err(Remark::new(
                    Code::UnknownField,
                    format!("unknown option `{name}`{}", nearest_hint(name, known)),
                ));
            }
        }
    }
    Ok((choices, options, market))
}

impl<'a> ImportedTrades<'a> {
    fn of(book: &'a Book) -> Self {
        let sets =
            book.sets.iter().filter(|set| !set.trades.is_empty() || book.trades.is_empty()).map(|set| ImportedSet {
                id: &set.id,
                counterparty: set.counterparty.as_deref().unwrap_or(&set.id),
                netting: (!set.nets).then_some(false),
                csa: set.csa.as_ref(),
                trades: set.trades.iter().map(|position| &*book.trades[*position].json).collect(),
            });
        Self {
            trades: book.trades.iter().map(|trade| &*trade.json).collect(),
            netting_sets: sets.collect(),
            fixings: Some(&book.fixings).filter(|fixings| !fixings.is_empty()),
            left_out: Some(&book.left_out[..]).filter(|refused| !refused.is_empty()),
            warnings: count_left_out(book).into_iter().chain(book.warnings.iter().cloned()).collect(),
        }
    }
}
