//! The ledger of one machine: a redb file in the data folder, or the same in memory.

use std::fs::{self, File, TryLockError};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use redb::backends::InMemoryBackend;
use redb::{Builder, Database, ReadableDatabase, ReadableTable, TableDefinition};
use tokio::task::block_in_place;

use super::ledger::{Change, Ledger, Outage, Revised};
use super::rehearsal::Rehearsal;

const FILE: &str = "xvad.redb";
/// Key to revision and value.
const RECORDS: TableDefinition<&str, (u64, &[u8])> = TableDefinition::new("records");
/// The shelves keep what is read often, so redb needs little more than its branch pages.
const PAGE_CACHE_BYTES: usize = 4 << 20;

pub struct Disk {
    /// Empty while the file cannot be opened.
    database: RwLock<Option<Database>>,
    folder: Option<Folder>,
}

struct Folder {
    file: PathBuf,
    /// Keeps other processes out, also while the database is being reopened.
    _lock: File,
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    builder.set_cache_size(PAGE_CACHE_BYTES);
    builder
}

impl Disk {
    pub fn in_memory() -> Result<Self, Outage> {
        Self::formatted(builder().create_with_backend(InMemoryBackend::new())?)
    }

    /// Opens a data folder, or makes one. A file that fails its checks is not written to.
    pub fn open(path: &Path) -> Result<Self, String> {
        let unusable = |error: Outage| format!("cannot use the data folder {}: {error}", path.display());
        let folder = Folder { file: path.join(FILE), _lock: lock(path).map_err(unusable)? };
        if !folder.file.exists() {
            create(path).map_err(unusable)?;
        }
        verify(&folder.file).map_err(|error| {
            format!("cannot open {}, and it has been left as it is: {error}", folder.file.display())
        })?;
        let database = builder().open(&folder.file).map_err(|error| unusable(error.into()))?;
        Ok(Self { database: RwLock::new(Some(database)), folder: Some(folder) })
    }

    pub fn exists(path: &Path) -> bool {
        path.join(FILE).exists()
    }

    fn over(database: Database) -> Self {
        Self { database: RwLock::new(Some(database)), folder: None }
    }

    fn formatted(database: Database) -> Result<Self, Outage> {
        let disk = Self::over(database);
        <dyn Ledger>::mark_format(&disk)?;
        Ok(disk)
    }

    /// After an I/O error, such as a full disk, redb refuses everything until it is reopened.
    fn using<R>(&self, work: impl Fn(&Database) -> Result<R, redb::Error>) -> Result<R, Outage> {
        let attempt = || self.database.read().unwrap_or_else(PoisonError::into_inner).as_ref().map(&work);
        block_in_place(|| match attempt() {
            None | Some(Err(redb::Error::PreviousIo)) => {
                self.reopen()?;
                Ok(attempt().unwrap_or(Err(redb::Error::PreviousIo))?)
            }
            Some(result) => Ok(result?),
        })
    }

    fn reopen(&self) -> Result<(), Outage> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let mut database = self.database.write().unwrap_or_else(PoisonError::into_inner);
        *database = None;
        *database = Some(builder().open(&folder.file)?);
        Ok(())
    }
}

fn lock(folder: &Path) -> Result<File, Outage> {
    let mut folders = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
    folders.recursive(true).create(folder).map_err(|error| Outage(format!("{error}; {OTHER_PLACES}")))?;
    let lock = File::create(folder.join("lock")).map_err(|error| Outage(format!("{error}; {OTHER_PLACES}")))?;
    match lock.try_lock() {
        Ok(()) => Ok(lock),
        Err(TryLockError::WouldBlock) => {
            Err(Outage(format!("another xvad is using it; stop that one, or {OTHER_PLACES}")))
        }
        Err(TryLockError::Error(error)) => Err(error.into()),
    }
}

const OTHER_PLACES: &str = "name another folder with --data-dir, or serve without one with --ephemeral";

/// The file gets its name only when it is whole, so a file of that name that is not whole is damaged.
fn create(folder: &Path) -> Result<(), Outage> {
    let draft = folder.join("draft.redb");
    File::create(&draft)?;
    drop(Disk::formatted(builder().create(&draft)?)?);
    fs::rename(draft, folder.join(FILE))?;
    #[cfg(unix)]
    File::open(folder)?.sync_all()?;
    Ok(())
}

/// Checks every page's checksum and the format, after any recovery from a crash, without writing.
fn verify(file: &Path) -> Result<(), Outage> {
    let damaged = |why: &dyn std::fmt::Display| Outage(format!("it is damaged ({why}); restore it from a backup"));
    if fs::metadata(file)?.len() == 0 {
        return Err(damaged(&"the file is empty"));
    }
    let rehearsal = Rehearsal::of(file)?;
    let open = AssertUnwindSafe(|| builder().set_check_integrity_on_open(true).create_with_backend(rehearsal));
    let database = catch_unwind(open).map_err(|_| damaged(&"it cannot be parsed"))?.map_err(|error| damaged(&error))?;
    <dyn Ledger>::check_format(&Disk::over(database))
}

impl Ledger for Disk {
    fn get(&self, key: &str) -> Result<Option<Revised<Vec<u8>>>, Outage> {
        self.using(|database| {
            let table = database.begin_read()?.open_table(RECORDS)?;
            let found = table.get(key)?;
            Ok(found.map(|found| Revised { revision: found.value().0, value: found.value().1.to_vec() }))
        })
    }

    fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, Outage> {
        let end = format!("{prefix}{}", char::MAX);
        self.using(|database| {
            let table = database.begin_read()?.open_table(RECORDS)?;
            let rows = table.range(prefix..end.as_str())?;
            rows.map(|row| Ok(row?.1.value().1.to_vec())).collect()
        })
    }

    /// A commit that fails may be durable already. It is never repeated, and the file is opened again so that
    /// readers see what a restart would.
    fn commit(&self, change: &Change) -> Result<bool, Outage> {
        let committed = self.using(|database| {
            let mut transaction = database.begin_write()?;
            // With one phase, damage to the last commit looks like a crash during it, and is silently rolled back.
            transaction.set_two_phase_commit(true);
            let applied = apply(&mut transaction.open_table(RECORDS)?, change)?;
            Ok(if applied { transaction.commit().map(|()| true) } else { Ok(false) })
        })?;
        Ok(committed.inspect_err(|_| drop(block_in_place(|| self.reopen())))?)
    }

    fn is_shared(&self) -> bool {
        false
    }
}

fn apply(table: &mut redb::Table<&str, (u64, &[u8])>, change: &Change) -> Result<bool, redb::Error> {
    if let Some(guard) = &change.guard {
        if table.get(guard.key.as_str())?.map_or(0, |found| found.value().0) != guard.revision {
            return Ok(false);
        }
        table.insert(guard.key.as_str(), (guard.revision + 1, guard.value.as_slice()))?;
    }
    for (key, value) in change.unguarded() {
        table.insert(key, (1, value))?;
    }
    for key in &change.removals {
        table.remove(key.as_str())?;
    }
    Ok(true)
}
