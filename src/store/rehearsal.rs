//! A view of a file that keeps writes in memory. redb writes as it opens a file, and a damaged file must stay as it is.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use redb::{BackendError, StorageBackend};

#[derive(Debug)]
pub struct Rehearsal(Mutex<View>);

#[derive(Debug)]
struct View {
    file: File,
    len: u64,
    /// Offsets and bytes, oldest first.
    writes: Vec<(u64, Vec<u8>)>,
}

impl Rehearsal {
    pub fn of(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        Ok(Self(Mutex::new(View { len: file.metadata()?.len(), file, writes: Vec::new() })))
    }

    fn view(&self) -> MutexGuard<'_, View> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl StorageBackend for Rehearsal {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.view().len)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let mut view = self.view();
        let end = offset.saturating_add(out.len() as u64);
        if end > view.len {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        view.file.seek(SeekFrom::Start(offset))?;
        (&view.file).chain(io::repeat(0)).read_exact(out)?;
        for (start, bytes) in &view.writes {
            let (from, to) = (offset.max(*start), end.min(start + bytes.len() as u64));
            if from < to {
                let within = |origin: u64| (from - origin) as usize..(to - origin) as usize;
                out[within(offset)].copy_from_slice(&bytes[within(*start)]);
            }
        }
        Ok(())
    }

    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        self.view().len = len;
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.view().writes.push((offset, data.to_vec()));
        Ok(())
    }
}
