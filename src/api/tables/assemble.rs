//! From an upload to the JSON that its route reads.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::draft::Draft;
use super::findings::{Findings, SheetReport};
use super::header::{Clues, Recognised};
use super::instructions::{Instructions, Scene};
use super::kinds::Kind;
use super::origins::Origins;
use super::rows::Reader;
use super::setting::Setting;
use super::table::{self, Table};
use super::upload::{File, Upload};
use super::{books, downloads, markit, select};
use crate::pricing::input::Code;
use crate::tables::{self, Options, Place, Remark, Sheet, fold};

/// In a workbook of several sheets, one that names fewer known columns holds something else.
const LEAST_SCORE: usize = 2;

/// What a translation leaves for the answer.
#[derive(Default)]
pub struct Provenance {
    pub origins: Origins,
    pub warnings: Vec<Remark>,
}

pub enum Assembled {
    Request(Vec<u8>, Provenance),
    /// The report of a dry run.
    Report(Value),
}

struct Assembly<'a> {
    kinds: &'a [Kind],
    /// Bytes that a workbook may unpack to.
    limit: usize,
    options: &'a Options,
    clues: Clues<'a>,
    /// Fields for every row, and headers of the mapping, that no sheet has had a use for yet.
    unused_constants: HashSet<String>,
    unused_titles: HashSet<String>,
    draft: Draft,
    found: Findings,
    reports: Vec<SheetReport>,
}

pub fn assemble(scene: &Scene, upload: Upload) -> Result<Assembled, Vec<Remark>> {
    let upload = &upload.sorted(scene.limit).map_err(|remark| vec![remark])?;
    let kinds = Kind::all(scene.schema);
    let Instructions { draft, options, choices, constants } =
        Instructions::read(scene, &kinds, upload).map_err(|remark| vec![remark])?;
    let has_market = kinds.iter().any(|kind| kind.name == "fixings");
    let setting = Setting::of(&draft.request, has_market, scene.patched.as_deref(), &scene.store);
    let mut assembly = Assembly {
        kinds: &kinds,
        limit: scene.limit,
        options: &options,
        clues: Clues { mapping: &options.mapping, setting: &setting, constants: &constants },
        unused_constants: constants.iter().map(|(name, _)| name.clone()).collect(),
        unused_titles: options.mapping.titles().cloned().collect(),
        draft,
        found: Findings::default(),
        reports: Vec::new(),
    };
    for file in &upload.tables {
        let source = Place { file: file.name.clone(), ..Place::default() };
        if let Err(fault) = assembly.add_file(file, &source) {
            assembly.found.errors.push(fault.within(&source));
        }
    }
    if !upload.books.is_empty() {
        assembly.unused_titles.retain(|title| !books::NAMED_FIELDS.contains(&&*fold(title)));
        match books::lay(&upload.books, (&choices, &options, &setting), &kinds, &mut assembly.draft) {
            Ok(warnings) => assembly.found.warnings.extend(warnings),
            Err(errors) => assembly.found.errors.extend(errors),
        }
    }
    let Assembly { unused_constants, unused_titles, mut draft, found, reports, .. } = assembly;
    let Findings { mut errors, foreseen, mut warnings, .. } = found;
    if !reports.is_empty() || errors.is_empty() {
        let absent = |title| {
            Remark::new(
                Code::UnknownName,
                format!("the mapping or an option names a column `{title}`, and no table has it"),
            )
        };
        errors.splice(..0, unused_titles.iter().min().map(absent));
    }
    if errors.is_empty() {
        errors.extend(unused_constants.iter().min().map(|name| scene.unknown_field(name)));
    }
    draft.finish(&mut errors, &mut warnings);
    if options.is_dry_run || !errors.is_empty() {
        errors.extend(foreseen);
    }
    if options.is_dry_run {
        let sets = draft.request["netting_sets"].as_array().into_iter().flatten();
        let collateralised: Vec<_> =
            sets.filter(|set| set["csa"].is_object()).map(|set| &set["id"]).filter(|id| id.is_string()).collect();
        let report = json!({"sheets": reports, "collateralised": collateralised, "errors": errors, "warnings": warnings, "request": draft.request});
        return Ok(Assembled::Report(report));
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    let request = serde_json::to_vec(&draft.request).unwrap_or_default();
    Ok(Assembled::Request(request, Provenance { origins: draft.origins, warnings }))
}

impl<'a> Assembly<'a> {
    fn add_file(&mut self, file: &File, source: &Place) -> Result<(), Remark> {
        let called = |name: &str| self.kinds.iter().find(|kind| kind.is_called(name));
        let mapped = self.options.mapping.table.as_deref().map(|name| {
            called(name).ok_or_else(|| {
                Remark::new(
                    Code::Unsupported,
                    format!("the mapping is for a table of {name}, which this route does not take"),
                )
            })
        });
        let named = called(&file.part).map(Ok).or(mapped).transpose()?;
        let kinds: Vec<&Kind> = named.map_or_else(|| self.kinds.iter().collect(), |kind| vec![kind]);
        let best_score = |row: &_| kinds.iter().map(|kind| self.clues.score(row, kind)).max().unwrap_or(0);
        let sheets = tables::read(&file.bytes, self.options, self.limit, best_score)?;
        for (sheet, found) in self.choose(sheets, &kinds, source)? {
            let place = Place { sheet: sheet.name.clone(), ..source.clone() };
            let mut findings = Findings::default();
            if let Err(faults) = self.add_sheet(sheet, &found, &place, &mut findings) {
                findings.errors.extend(faults);
            }
            let within = |remarks: Vec<Remark>| remarks.into_iter().map(|remark| remark.within(&place));
            self.found.errors.extend(within(findings.errors));
            self.found.foreseen.extend(within(findings.foreseen));
            self.found.warnings.extend(within(findings.warnings));
        }
        Ok(())
    }

    /// The sheets that hold tables. Two of one kind may be today's and yesterday's, so the user must name them.
    fn choose(
        &mut self,
        mut sheets: Vec<Sheet>,
        kinds: &[&'a Kind],
        source: &Place,
    ) -> Result<Vec<(Sheet, Recognised<'a>)>, Remark> {
        sheets.retain(|sheet| !sheet.rows.is_empty());
        if sheets.is_empty() {
            return Err(Remark::new(Code::MissingData, "the file is empty"));
        }
        let is_asked_for = sheets.len() == 1 || self.options.names_sheets();
        let mut chosen: Vec<(Sheet, Recognised)> = Vec::new();
        for sheet in sheets {
            let place = Place { sheet: sheet.name.clone(), ..source.clone() };
            let Some(found) =
                self.clues.recognise(&sheet, kinds).filter(|found| is_asked_for || found.score >= LEAST_SCORE)
            else {
                if is_asked_for {
                    return Err(no_header(kinds).within(&place));
                }
                let passed_over = "this sheet has no header that the route knows, and was not read";
                self.found.warnings.push(Remark::new(Code::UnknownField, passed_over).within(&place));
                continue;
            };
            if let Some((twin, _)) =
                chosen.iter().find(|(_, other)| !is_asked_for && other.kind.name == found.kind.name)
            {
                let [first, second] = [twin, &sheet].map(|sheet| sheet.name.clone().unwrap_or_default());
                let detail = format!(
                    "sheets `{first}` and `{second}` both hold {}; say `sheet={first}`, and repeat `sheet` to read several",
                    found.kind.name
                );
                return Err(Remark::new(Code::Conflict, detail));
            }
            chosen.push((sheet, found));
        }
        if chosen.is_empty() { Err(no_header(kinds)) } else { Ok(chosen) }
    }

    fn add_sheet(
        &mut self,
        mut sheet: Sheet,
        found: &Recognised,
        source: &Place,
        findings: &mut Findings,
    ) -> Result<(), Vec<Remark>> {
        let (kind, header) = (found.kind, found.position);
        self.unused_constants.retain(|name| !kind.knows(&fold(name)));
        // A unit may be stated for a field, whatever its column is called.
        let is_unit_of_field = |title: &str| {
            let mapping = &self.options.mapping;
            kind.knows(&fold(title))
                && !mapping.filters_by(title)
                && mapping.column(title).is_some_and(|column| column.field.is_none() && column.values.is_empty())
        };
        self.unused_titles
            .retain(|title| select::position(&sheet.rows[header], title).is_none() && !is_unit_of_field(title));
        let faults = table::check_layout(&sheet, found, self.clues);
        if !faults.is_empty() {
            return Err(faults);
        }
        let published = found.download.as_ref().map(|download| self.options.over(&download.mapping));
        let published = published.transpose().map_err(|fault| vec![fault])?;
        let options = published.as_ref().unwrap_or(self.options);
        findings.rows_left_out =
            select::filter_rows(&mut sheet, header, &options.mapping).map_err(|fault| vec![fault])?;
        if let Some(download) = &found.download {
            let states_unit = self.options.mapping.columns.values().any(|column| column.unit.is_some());
            findings.warnings.extend(download.unit_doubt(&sheet, header).filter(|_| !states_unit));
            if download.publisher == downloads::MARKIT {
                findings.warnings.extend(markit::name_credit_curves(&mut sheet, header));
            }
        }
        select::replace_values(&mut sheet, header, &options.mapping);

        let table = Table::new(&sheet, found, options, self.clues, findings);
        self.draft.start_sheet(source.clone());
        Reader::new(&table, findings).read(&mut self.draft);
        let is_whole = findings.errors.is_empty();
        findings.errors.extend(self.draft.end_sheet().into_iter().filter(|_| is_whole));
        findings.close();
        let filled = table
            .columns
            .iter()
            .zip(0..)
            .filter(|(column, at)| !column.name.is_empty() || table.rows.iter().any(|row| row.cell(*at).is_some()));
        self.reports.push(SheetReport {
            file: source.file.clone(),
            sheet: source.sheet.clone(),
            table: kind.name.clone(),
            publisher: found.download.as_ref().map(|download| download.publisher),
            header_row: table.header.number,
            rows_read: findings.rows_read,
            rows_left_out: findings.rows_left_out,
            columns: filled.map(|(column, _)| findings.report(column)).collect(),
        });
        Ok(())
    }
}

fn no_header(kinds: &[&Kind]) -> Remark {
    const EXAMPLES: usize = 4;
    let Some(kind) = kinds.first() else { return Remark::new(Code::Unsupported, "this route takes no table") };
    let columns: Vec<_> = kind.columns().into_iter().take(EXAMPLES).collect();
    let detail = format!(
        "no header was found: a table of {} has columns such as `{}`. GET /v1/templates has examples, and `map_columns` \
         says which field a header of your own gives",
        kind.name,
        columns.join("`, `")
    );
    Remark::new(Code::MissingField, detail)
}
