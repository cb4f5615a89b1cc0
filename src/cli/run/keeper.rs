//! Keeps a run's entries as they come: in the record on disk, and in memory for the reports.

use crate::model::Trouble;
use crate::record::{Entry, Folder, Header, Reader, RecordError, RecordFile, Run, Stop, Writer};
use crate::runner::Job;
use std::path::PathBuf;

pub struct Keeper {
    pub run: Run,
    path: PathBuf,
    writer: Writer,
    /// After the first error nothing more is written, so that the record has no hole.
    error: Option<RecordError>,
}

impl Keeper {
    pub fn begin(folder: &Folder, header: Header, jobs: &[Job]) -> Result<Self, RecordError> {
        folder.shelve_record()?;
        let mut keeper = Self::resume(folder, Run::new(header.clone()), 0)?;
        keeper.writer.append(&Entry::Header(header))?;
        for job in jobs {
            let entry = Entry::Device(Box::new(job.head.clone()));
            keeper.writer.append(&entry)?;
            keeper.run.add(entry);
        }
        Ok(keeper)
    }

    /// `run` is what the first `length` octets of the folder's record hold.
    pub fn resume(folder: &Folder, run: Run, length: u64) -> Result<Self, RecordError> {
        let path = folder.record();
        Ok(Self { run, writer: Writer::open(&path, length)?, path, error: None })
    }

    /// With `is_precious`, the entry is on the disk before this returns. What the virtual clock makes in
    /// a moment is not worth the wait.
    pub fn keep(&mut self, entry: Entry, is_precious: bool) {
        if self.error.is_none() {
            self.error = self.writer.append(&entry).err();
        }
        if is_precious {
            self.sync();
        }
        self.run.add(entry);
    }

    fn sync(&mut self) {
        if self.error.is_none() {
            self.error = self.writer.sync().err();
        }
    }

    pub fn has_failed(&self) -> bool {
        self.error.is_some()
    }

    /// A run whose record is not whole counts as broken.
    pub fn finish(mut self) -> Run {
        self.sync();
        self.run.files.clear();
        match Reader::open(&self.path).and_then(Reader::digest) {
            Ok(digest) => self.run.files.push(RecordFile::new(&self.path, &self.run.header, digest)),
            Err(error) => self.error = self.error.or(Some(error)),
        }
        if let Some(error) = &self.error {
            for device in &mut self.run.devices {
                device.stop = Some(Stop::Broken(Trouble::other(error)));
            }
        }
        self.run
    }
}
