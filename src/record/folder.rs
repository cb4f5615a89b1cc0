//! The folder of a run: its lock, and the records of earlier runs.
//!
//! A run takes the lock before it reads or touches anything, so two runs never share a record. The
//! system frees the lock however the run ends.

use super::error::RecordError;
use super::file::RECORD_FILE;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

/// The record is not locked itself, since Windows would then let no second handle read it.
const LOCK_FILE: &str = ".lock";
const EARLIER_RECORDS_KEPT: usize = 5;

pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    pub fn claim(path: &Path) -> Result<Self, RecordError> {
        let record = path.join(RECORD_FILE);
        let unwritable = |cause| RecordError::Write { path: record.clone(), cause };
        fs::create_dir_all(path).map_err(unwritable)?;
        let lock = OpenOptions::new().create(true).append(true).read(true).open(path.join(LOCK_FILE));
        let lock = lock.map_err(unwritable)?;
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(RecordError::InUse(record));
        }
        Ok(Self { path: path.into(), _lock: lock })
    }

    pub fn record(&self) -> PathBuf {
        self.path.join(RECORD_FILE)
    }

    /// Makes way for a new record. The last one becomes record.1.jsonl, that one record.2.jsonl, and so on.
    pub fn shelve_record(&self) -> Result<(), RecordError> {
        if !self.record().is_file() {
            return Ok(());
        }
        for age in (0..EARLIER_RECORDS_KEPT).rev() {
            let older = self.earlier_record(age + 1);
            match fs::rename(self.earlier_record(age), &older) {
                Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                    return Err(RecordError::Write { path: older, cause });
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn earlier_record(&self, age: usize) -> PathBuf {
        if age == 0 { self.record() } else { self.record().with_extension(format!("{age}.jsonl")) }
    }
}
