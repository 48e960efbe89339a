//! Export and import: every kept version as one JSON document, under its own name and number.

use std::collections::HashMap;
use std::io::Write;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::history::{Draft, Head};
use super::ledger::{FORMAT, Outage};
use super::shelf::check_name;
use super::{Document, Shelf, Store, StoreError};
use crate::json;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, ensure};

/// Every JSON reader holds whole numbers up to this exactly.
const HIGHEST_VERSION: u64 = 1 << 53;

/// Stored documents with their history.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Archive<'a> {
    /// The format of the archive: 1.
    format: u32,
    /// Versions of snapshots, each name's oldest first. Default: none.
    #[serde(borrow, default)]
    snapshots: Vec<ArchivedVersion<'a>>,
    /// Versions of portfolios, likewise. Default: none.
    #[serde(borrow, default)]
    portfolios: Vec<ArchivedVersion<'a>>,
    /// Versions of mappings, likewise. Default: none.
    #[serde(borrow, default)]
    mappings: Vec<ArchivedVersion<'a>>,
}

/// One version of a snapshot, portfolio or mapping.
#[skip_serializing_none]
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ArchivedVersion<'a> {
    /// The name it is stored under.
    name: String,
    /// Its version, counted from 1.
    version: u64,
    /// When it was written, in UTC. Default: now.
    created_at: Option<DateTime<Utc>>,
    /// Whether xvad wrote it, as it does `demo`. Default: false.
    #[serde(default)]
    built_in: bool,
    /// The document as it was sent. Without it, the name was deleted and this was its last version.
    #[serde(borrow)]
    #[schema(value_type = Option<Object>)]
    source: Option<&'a RawValue>,
}

/// What an import did.
#[derive(Default, Serialize, ToSchema)]
pub struct ImportReport {
    /// Versions written.
    pub imported: u64,
    /// Versions that were already there, or that `warnings` lists.
    pub skipped: u64,
    /// Versions left out, with pointers into the archive.
    pub warnings: Vec<Note>,
}

/// What becomes of one archived version.
enum Verdict {
    Write,
    Present,
    Superseded,
}

impl Store {
    /// Writes an [`Archive`], one version at a time. Each name is as it stood at one moment.
    pub fn export(&self, out: &mut impl Write) -> Result<(), StoreError> {
        write!(out, "{{\"format\":{FORMAT},\n\"snapshots\":[").map_err(Outage::from)?;
        self.snapshots.export(out)?;
        write!(out, "],\n\"portfolios\":[").map_err(Outage::from)?;
        self.portfolios.export(out)?;
        // Without the list, a release that has no mappings can read the archive.
        if !self.mappings.histories.heads()?.is_empty() {
            write!(out, "],\n\"mappings\":[").map_err(Outage::from)?;
            self.mappings.export(out)?;
        }
        Ok(writeln!(out, "]}}").and_then(|()| out.flush()).map_err(Outage::from)?)
    }

    /// Writes nothing unless every version builds and agrees with what is here. It is safe to repeat.
    pub fn import(&self, bytes: &[u8]) -> Result<ImportReport, StoreError> {
        let text = json::decode(bytes)?;
        let archive: Archive = serde_json::from_str(&text).map_err(|error| {
            let code = if error.is_data() { Code::InvalidValue } else { Code::Syntax };
            Invalid::new(code, format!("not an archive of xvad's: {error}"))
        })?;
        ensure(archive.format == FORMAT, "format", Code::Unsupported, || {
            format!("this release reads archives of format {FORMAT}, not {}", archive.format)
        })?;
        let mut faults = Faults::default();
        self.snapshots.vet(&archive.snapshots, &mut faults)?;
        self.portfolios.vet(&archive.portfolios, &mut faults)?;
        self.mappings.vet(&archive.mappings, &mut faults)?;
        faults.finish()?;
        let mut report = ImportReport::default();
        self.snapshots.import(&archive.snapshots, &mut report)?;
        self.portfolios.import(&archive.portfolios, &mut report)?;
        self.mappings.import(&archive.mappings, &mut report)?;
        Ok(report)
    }
}

impl<T: Document> Shelf<T> {
    fn export(&self, out: &mut impl Write) -> Result<(), StoreError> {
        let mut separator = "\n";
        let mut emit = |entry: ArchivedVersion| -> Result<(), Outage> {
            out.write_all(std::mem::replace(&mut separator, ",\n").as_bytes())?;
            Ok(serde_json::to_writer(&mut *out, &entry)?)
        };
        for head in self.histories.heads()? {
            let bare = |version| ArchivedVersion {
                name: head.name.clone(),
                version,
                created_at: None,
                built_in: false,
                source: None,
            };
            if head.latest.is_none() {
                emit(bare(head.last))?;
            }
            for edition in self.histories.editions(&head)? {
                let source = match self.read_source(&edition.source) {
                    Err(StoreError::NotFound(_)) => continue,
                    source => source?,
                };
                let (created_at, built_in) = (Some(edition.created_at), edition.built_in);
                emit(ArchivedVersion { created_at, built_in, source: Some(&source), ..bare(edition.version) })?;
            }
        }
        Ok(())
    }

    fn locate<N: Located>(position: usize, notes: N) -> N {
        notes.at(position).at(format!("{}s", T::KIND))
    }

    fn vet(&self, entries: &[ArchivedVersion], faults: &mut Faults) -> Result<(), StoreError> {
        let mut previous = HashMap::new();
        for (position, entry) in entries.iter().enumerate() {
            let after = previous.insert(&entry.name, entry.version).unwrap_or(0);
            match self.vet_one(entry, after) {
                Err(StoreError::Invalid(invalid)) => drop(faults.keep::<()>(Self::locate(position, Err(invalid)))),
                other => other?,
            }
        }
        Ok(())
    }

    fn vet_one(&self, entry: &ArchivedVersion, after: u64) -> Result<(), StoreError> {
        check_name(&entry.name).at("name")?;
        ensure(after < entry.version && entry.version <= HIGHEST_VERSION, "version", Code::OutOfRange, || {
            format!("a name's versions must rise from 1 to at most {HIGHEST_VERSION}")
        })?;
        if let Some(source) = entry.source {
            T::build(source.get().as_bytes()).at("source")?;
        }
        self.verdict(&self.histories.head(&entry.name)?.value, entry).map(drop)
    }

    fn verdict(&self, head: &Head, entry: &ArchivedVersion) -> Result<Verdict, StoreError> {
        let Some(latest) = &head.latest else {
            let is_news = entry.source.is_some() || entry.version > head.last;
            return Ok(if is_news { Verdict::Write } else { Verdict::Present });
        };
        // An import never deletes what a user wrote.
        let Some(source) = entry.source else {
            return Ok(if latest.built_in && head.first == latest.version {
                Verdict::Write
            } else {
                Verdict::Superseded
            });
        };
        if entry.version > latest.version {
            return Ok(Verdict::Write);
        }
        let Some(here) = self.histories.edition(head, entry.version)? else { return Ok(Verdict::Superseded) };
        let agrees = (entry.built_in && here.built_in) || self.read_source(&here.source)?.get() == source.get();
        ensure(agrees, "version", Code::Conflict, || {
            format!("{} `{}@{}` is already here with other content", T::KIND, entry.name, entry.version)
        })?;
        Ok(Verdict::Present)
    }

    fn import(&self, entries: &[ArchivedVersion], report: &mut ImportReport) -> Result<(), StoreError> {
        for (position, entry) in entries.iter().enumerate() {
            match self.import_one(entry)? {
                Verdict::Write => report.imported += 1,
                Verdict::Present => report.skipped += 1,
                Verdict::Superseded => {
                    let detail = format!("left out: {} `{}` has a later history here", T::KIND, entry.name);
                    report.warnings.push(Self::locate(position, Note::new(Code::Conflict, detail)));
                    report.skipped += 1;
                }
            }
        }
        Ok(())
    }

    fn import_one(&self, entry: &ArchivedVersion) -> Result<Verdict, StoreError> {
        let ArchivedVersion { version, built_in, .. } = *entry;
        let created_at = entry.created_at.unwrap_or_else(Utc::now);
        let _writer = self.writer();
        loop {
            let before = self.histories.head(&entry.name)?;
            let after = match (self.verdict(&before.value, entry)?, entry.source) {
                (Verdict::Write, Some(source)) => {
                    self.histories.append(&before, &Draft { version, created_at, source: source.get(), built_in })
                }
                (Verdict::Write, None) => self.histories.clear(&before, version.max(before.value.last)),
                (verdict, _) => return Ok(verdict),
            };
            if let Some(after) = after.map_err(self.in_doubt(&entry.name))? {
                self.remember(after);
                return Ok(Verdict::Write);
            }
        }
    }
}
