//! From an upload to the JSON that its route reads.

use std::collections::HashSet;

use serde_json::Map;

use super::draft::Draft;
use super::header::{self, Recognised};
use super::kinds::Kind;
use super::origins::Origins;
use super::rows::Reader;
use super::schema::Schema;
use super::upload::{File, Upload};
use crate::pricing::input::{Code, nearest_hint};
use crate::tables::{self, Options, Place, Remark, Sheet, fold};

/// In a workbook of several sheets, one that names fewer known columns holds something else.
const LEAST_SCORE: usize = 2;

/// What a translation leaves for the answer.
#[derive(Default)]
pub struct Provenance {
    pub origins: Origins,
    pub warnings: Vec<Remark>,
}

struct Assembly<'a> {
    schema: Schema<'a>,
    kinds: &'a [Kind],
    /// Bytes that a workbook may unpack to.
    limit: usize,
    options: Options,
    /// Fields that are columns, and so hold for every row.
    constants: Vec<(String, String)>,
    unused_constants: HashSet<String>,
    draft: Draft,
    warnings: Vec<Remark>,
}

pub fn assemble(schema: Schema, upload: &Upload, limit: usize) -> Result<(Vec<u8>, Provenance), Vec<Remark>> {
    let kinds = Kind::all(schema);
    let mut assembly = Assembly::new(schema, &kinds, upload, limit).map_err(|remark| vec![remark])?;
    let errors: Vec<_> = upload.tables.iter().filter_map(|file| assembly.add_file(file).err()).flatten().collect();
    if !errors.is_empty() {
        return Err(errors);
    }
    if let Some(name) = assembly.unused_constants.iter().min() {
        return Err(vec![assembly.unknown_field(name)]);
    }
    let Assembly { draft, warnings, .. } = assembly;
    let request = serde_json::to_vec(&draft.request).unwrap_or_default();
    Ok((request, Provenance { origins: draft.origins, warnings }))
}

impl<'a> Assembly<'a> {
    /// Starts from the JSON request, with the fields laid over it.
    fn new(schema: Schema<'a>, kinds: &'a [Kind], upload: &Upload, limit: usize) -> Result<Self, Remark> {
        let (values, requests): (Vec<_>, Vec<_>) =
            upload.documents.iter().partition(|file| find_field(schema, &file.part).is_some());
        let request = match requests[..] {
            [] => Map::new(),
            [file] => file.json()?,
            _ => return Err(Remark::new(Code::RepeatedField, "the upload has more than one JSON request")),
        };
        let (options, constants, unused_constants, warnings) = Default::default();
        let draft = Draft::new(request);
        let mut assembly = Self { schema, kinds, limit, options, constants, unused_constants, draft, warnings };
        for file in values {
            let path = find_field(schema, &file.part).map(|(path, _)| path).unwrap_or_default();
            assembly.draft.set(&path, file.json()?)?;
        }
        let mut seen = HashSet::new();
        for (name, text) in &upload.fields {
            if !assembly.options.set(name, text)? {
                if !seen.insert(name) {
                    return Err(Remark::new(Code::RepeatedField, format!("`{name}` is given more than once")));
                }
                assembly.add_field(name, text)?;
            }
        }
        Ok(assembly)
    }

    fn add_field(&mut self, name: &str, text: &str) -> Result<(), Remark> {
        let is_column = self.kinds.iter().any(|kind| kind.knows(&fold(name)));
        // `credit=ACME` and `bond.frequency=6M` mean columns: the request's fields of those names take a whole object.
        let fits = |(_, field): &(_, Schema)| !is_column || (!name.contains('.') && field.form().plain(text).is_ok());
        if let Some((path, field)) = find_field(self.schema, name).filter(fits) {
            let value = field.form().plain(text);
            return self
                .draft
                .set(&path, value.map_err(|why| Remark::new(Code::InvalidValue, format!("`{name}`: {why}")))?);
        }
        if !is_column {
            return Err(self.unknown_field(name));
        }
        self.constants.push((name.to_owned(), text.to_owned()));
        self.unused_constants.insert(name.to_owned());
        Ok(())
    }

    fn unknown_field(&self, name: &str) -> Remark {
        let fields: Vec<_> = self.schema.leaves().into_iter().map(|(path, _)| path.join(".")).collect();
        let known = fields.iter().map(String::as_str).chain(Options::ALL.map(|(option, _)| option));
        Remark::new(Code::UnknownField, format!("unknown field or option `{name}`{}", nearest_hint(name, known)))
    }

    fn add_file(&mut self, file: &File) -> Result<(), Vec<Remark>> {
        let source = Place { file: file.name.clone(), ..Place::default() };
        let refuse = |remark: Remark| vec![remark.within(&source)];
        let named = self.kinds.iter().find(|kind| kind.is_called(&file.part));
        let kinds: Vec<&Kind> = named.map_or_else(|| self.kinds.iter().collect(), |kind| vec![kind]);
        let best_score = |row: &_| kinds.iter().map(|kind| header::score(row, kind)).max().unwrap_or(0);
        let sheets = tables::read(&file.bytes, &self.options, self.limit, best_score).map_err(refuse)?;
        let chosen = self.choose(&sheets, &kinds, &source).map_err(refuse)?;
        let errors = chosen.iter().filter_map(|(sheet, found)| self.add_sheet(sheet, found, &source).err());
        let errors: Vec<_> = errors.flatten().collect();
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    /// The sheets that hold tables. Two of one kind may be today's and yesterday's, so the user must name them.
    fn choose<'s>(
        &mut self,
        sheets: &'s [Sheet],
        kinds: &[&'a Kind],
        source: &Place,
    ) -> Result<Vec<(&'s Sheet, Recognised<'a>)>, Remark> {
        let filled: Vec<_> = sheets.iter().filter(|sheet| !sheet.rows.is_empty()).collect();
        let is_asked_for = filled.len() == 1 || self.options.names_sheets();
        let mut chosen: Vec<(&Sheet, Recognised)> = Vec::new();
        for sheet in &filled {
            let place = Place { sheet: sheet.name.clone(), ..source.clone() };
            let Some(found) =
                header::recognise(sheet, kinds).filter(|found| is_asked_for || found.score >= LEAST_SCORE)
            else {
                if is_asked_for {
                    return Err(no_header(kinds).within(&place));
                }
                let passed_over = "this sheet has no header that the route knows, and was not read";
                self.warnings.push(Remark::new(Code::UnknownField, passed_over).within(&place));
                continue;
            };
            if let Some((twin, _)) =
                chosen.iter().find(|(_, other)| !is_asked_for && other.kind.name == found.kind.name)
            {
                let [first, second] = [twin, sheet].map(|sheet| sheet.name.clone().unwrap_or_default());
                let detail = format!(
                    "sheets `{first}` and `{second}` both hold {}; say `sheet={first}`, and repeat `sheet` to read several",
                    found.kind.name
                );
                return Err(Remark::new(Code::Conflict, detail));
            }
            chosen.push((sheet, found));
        }
        match (filled.is_empty(), chosen.is_empty()) {
            (true, _) => Err(Remark::new(Code::MissingData, "the file is empty")),
            (_, true) => Err(no_header(kinds)),
            _ => Ok(chosen),
        }
    }

    fn add_sheet(&mut self, sheet: &Sheet, found: &Recognised, file: &Place) -> Result<(), Vec<Remark>> {
        let source = Place { sheet: sheet.name.clone(), ..file.clone() };
        let within =
            |remarks: Vec<Remark>| remarks.into_iter().map(|remark| remark.within(&source)).collect::<Vec<_>>();
        self.unused_constants.retain(|name| !found.kind.knows(&fold(name)));
        self.draft.start_sheet(source.clone());
        let reader = Reader::new(sheet, found, &self.options, &self.constants);
        let warnings = reader.read(|record| self.draft.add(record)).map_err(within)?;
        self.warnings.extend(within(warnings));
        Ok(())
    }
}

/// The field with a dotted name such as `simulation.paths`. A market's `as_of` needs no prefix.
fn find_field<'a>(request: Schema<'a>, name: &str) -> Option<(Vec<String>, Schema<'a>)> {
    let follow = |name: &str| {
        let field = name.split('.').try_fold(request, Schema::member)?;
        Some((name.split('.').map(str::to_owned).collect(), field))
    };
    follow(name).or_else(|| follow("market.as_of").filter(|_| name == "as_of"))
}

fn no_header(kinds: &[&Kind]) -> Remark {
    const EXAMPLES: usize = 4;
    let Some(kind) = kinds.first() else { return Remark::new(Code::Unsupported, "this route takes no table") };
    let columns: Vec<_> = kind.columns().into_iter().take(EXAMPLES).collect();
    let detail = format!(
        "no header was found: a table of {} has columns such as `{}`, and GET /v1/templates has examples",
        kind.name,
        columns.join("`, `")
    );
    Remark::new(Code::MissingField, detail)
}
