//! The file behind a journal. It always ends at a line end, and reaches the disk within a second or
//! so of each write that more writes follow, and at the end of a run.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::JournalError;

/// Syncing takes milliseconds, which a fast oracle must not pay for each answer.
const SYNC_EVERY: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct JournalFile {
    file: File,
    /// The bytes that are known to be whole lines.
    length: u64,
    /// Whether a failed write may have left more than that.
    is_torn: bool,
    is_synced: bool,
    synced_at: Instant,
}

impl JournalFile {
    /// Opens or creates the file, locks it, and gives its bytes.
    pub(super) fn open(path: &Path) -> Result<(Self, Vec<u8>), JournalError> {
        let mut file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)?;
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => JournalError::InUse,
            TryLockError::Error(error) => error.into(),
        })?;
        if !file.metadata()?.is_file() {
            return Err(JournalError::NotAJournal);
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let length = bytes.len() as u64;
        Ok((
            Self {
                file,
                length,
                is_torn: false,
                is_synced: true,
                synced_at: Instant::now(),
            },
            bytes,
        ))
    }

    pub(super) fn length(&self) -> u64 {
        self.length
    }

    /// Cuts the file off at a line end.
    pub(super) fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.length = length;
        self.is_torn = true;
        self.is_synced = false;
        self.file.set_len(length)?;
        self.file.seek(SeekFrom::Start(length))?;
        self.is_torn = false;
        Ok(())
    }

    /// Adds whole lines, or nothing.
    pub(super) fn append(&mut self, lines: &str) -> io::Result<()> {
        if self.is_torn {
            self.truncate(self.length)?;
        }
        if let Err(error) = self.file.write_all(lines.as_bytes()) {
            // If this fails too, it is tried again before the next write.
            let _ = self.truncate(self.length);
            return Err(error);
        }
        self.length += lines.len() as u64;
        self.is_synced = false;
        if self.synced_at.elapsed() >= SYNC_EVERY {
            self.sync()
        } else {
            Ok(())
        }
    }

    /// Writes over some earlier bytes.
    pub(super) fn overwrite(&mut self, offset: u64, text: &str) -> io::Result<()> {
        self.is_torn = true;
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.write_all(text.as_bytes())?;
        self.truncate(self.length)
    }

    pub(super) fn sync(&mut self) -> io::Result<()> {
        if !self.is_synced {
            self.file.sync_data()?;
            self.is_synced = true;
        }
        self.synced_at = Instant::now();
        Ok(())
    }
}

impl Drop for JournalFile {
    fn drop(&mut self) {
        // There is no one to tell. A run that ends in order has synced already.
        let _ = self.sync();
        // Closing would not do: a child that another thread is starting holds the file for a moment.
        let _ = self.file.unlock();
    }
}

/// Makes a new file's name last. Not every system can sync a folder, so a failure is let pass.
pub(super) fn sync_folder_of(path: &Path) {
    if let Some(folder) = path.parent().and_then(|folder| File::open(folder).ok()) {
        let _ = folder.sync_all();
    }
}
