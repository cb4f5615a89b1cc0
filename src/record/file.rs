//! Writes and reads a record's file.
//!
//! Each entry is one line, so a run that is killed keeps all that it had finished. The header names the
//! format, and the lines of an earlier one are migrated as they are read.

use super::error::{Damage, RecordError};
use super::{Digest, Entry, FORMAT, Hasher, RecordFile, Run, migrate};
use serde::de::IgnoredAny;
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub const RECORD_FILE: &str = "record.jsonl";
/// Above the line of the longest attempt that the engine allows.
const LONGEST_LINE: u64 = 1 << 29;
const PART: u64 = 1 << 16;

pub struct Writer {
    path: PathBuf,
    file: File,
}

impl Writer {
    /// Keeps the first `kept` octets of the record at `path`, and appends to those.
    pub fn open(path: &Path, kept: u64) -> Result<Self, RecordError> {
        let wrong = |cause| RecordError::Write { path: path.into(), cause };
        path.parent().map(std::fs::create_dir_all).transpose().map_err(wrong)?;
        let mut file = OpenOptions::new()
            .create(true)
            .read(true)
            .write(true)
            .truncate(false)
            .open(path)
            .map_err(wrong)?;
        if let Some(folder) = path.parent().and_then(|folder| File::open(folder).ok()) {
            // This makes the file's name survive a power cut, on the systems that need it and allow it.
            let _ = folder.sync_all();
        }
        file.set_len(kept).and_then(|()| end_last_line(&mut file, kept)).map_err(wrong)?;
        Ok(Self { path: path.into(), file })
    }

    /// One write for each line, so that a killed run leaves at most its last line cut.
    pub fn append(&mut self, entry: &Entry) -> Result<(), RecordError> {
        let wrong = |cause| RecordError::Write { path: self.path.clone(), cause };
        let mut line = serde_json::to_vec(entry).map_err(|error| wrong(error.into()))?;
        line.push(b'\n');
        self.file.write_all(&line).map_err(wrong)
    }

    /// Returns once all that was appended would survive a power cut.
    pub fn sync(&mut self) -> Result<(), RecordError> {
        self.file.sync_data().map_err(|cause| RecordError::Write { path: self.path.clone(), cause })
    }
}

/// Leaves the file's position at its end.
fn end_last_line(file: &mut File, length: u64) -> io::Result<()> {
    let Some(last) = length.checked_sub(1) else { return Ok(()) };
    let mut octet = [0];
    file.seek(SeekFrom::Start(last))?;
    file.read_exact(&mut octet)?;
    if octet == *b"\n" { Ok(()) } else { file.write_all(b"\n") }
}

/// Gives a record's entries one by one. A tail that a kill or a power cut has damaged is no part of it.
pub struct Reader {
    path: PathBuf,
    file: Box<dyn BufRead>,
    line: Vec<u8>,
    number: usize,
    octets_read: u64,
    /// Up to the end of the last entry.
    length: u64,
    /// `None` until the header is read.
    format: Option<u32>,
    is_cut: bool,
    hasher: Hasher,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self, RecordError> {
        let file = File::open(path).map_err(|cause| RecordError::Read { path: path.into(), cause })?;
        Ok(Self::new(path, BufReader::with_capacity(1 << 16, file)))
    }

    /// `path` only names it in errors.
    pub fn new(path: &Path, file: impl BufRead + 'static) -> Self {
        Self {
            path: path.into(),
            file: Box::new(file),
            line: Vec::new(),
            number: 0,
            octets_read: 0,
            length: 0,
            format: None,
            is_cut: false,
            hasher: Hasher::default(),
        }
    }

    /// A last line was cut short, and is left out.
    pub fn is_cut(&self) -> bool {
        self.is_cut
    }

    pub fn next_entry(&mut self) -> Result<Option<Entry>, RecordError> {
        if !self.advance()? {
            return Ok(None);
        }
        let line = content(&self.line);
        if self.format.is_none() {
            self.format = Some(format_of(line).map_err(|damage| self.damaged(damage))?);
        }
        let mut entry = match serde_json::from_slice(line) {
            Ok(entry) => entry,
            Err(error) => return self.end_at_damage(error).map(|()| None),
        };
        self.take_line();
        if self.format == Some(1) {
            migrate::from_format_1(&mut entry);
        }
        Ok(Some(entry))
    }

    /// A power cut can leave zeros or old data where the last lines should be. Damage with a whole
    /// line after it has another cause, and so has a whole line that is no entry.
    fn end_at_damage(&mut self, error: serde_json::Error) -> Result<(), RecordError> {
        let refusal = self.damaged(Damage::Unreadable(error));
        loop {
            let line = content(&self.line);
            if line.starts_with(b"{") && serde_json::from_slice::<IgnoredAny>(line).is_ok() {
                return Err(refusal);
            }
            if !self.advance()? {
                self.is_cut = true;
                return Ok(());
            }
        }
    }

    /// Counts the line last read as a part of the record.
    fn take_line(&mut self) {
        self.length = self.octets_read;
        self.hasher.add(content(&self.line));
        self.hasher.add(b"\n");
    }

    /// The number of the line last read, from 1.
    pub fn line_number(&self) -> usize {
        self.number
    }

    /// Of the whole record. It is that of the file, unless a copy has changed the line ends.
    pub fn digest(mut self) -> Result<Digest, RecordError> {
        while self.advance()? {
            self.take_line();
        }
        Ok(self.hasher.finish())
    }

    /// Reads the next whole line that is not blank, if there is one.
    fn advance(&mut self) -> Result<bool, RecordError> {
        loop {
            self.line.clear();
            self.number += 1;
            self.octets_read += self.read_line()?;
            let line = content(&self.line);
            // An editor may take the line feed from a last line that is whole.
            if !self.line.ends_with(b"\n") && serde_json::from_slice::<IgnoredAny>(line).is_err() {
                self.is_cut |= !line.is_empty();
                return Ok(false);
            }
            if !line.is_empty() {
                return Ok(true);
            }
        }
    }

    /// Gives its length. A file of another kind is refused by its start, whatever its size.
    fn read_line(&mut self) -> Result<u64, RecordError> {
        while !self.line.ends_with(b"\n") {
            let mut part = self.file.by_ref().take(PART);
            let read = self.line.try_reserve(PART as usize).map_err(io::Error::from);
            let read = read.and_then(|()| part.read_until(b'\n', &mut self.line));
            if read.map_err(|cause| RecordError::Read { path: self.path.clone(), cause })? == 0 {
                break;
            } else if self.line.len() as u64 >= PART
                && self.format.is_none()
                && !content(&self.line).starts_with(b"{")
            {
                return Err(self.damaged(Damage::NotJson));
            } else if self.line.len() as u64 > LONGEST_LINE {
                return Err(self.damaged(Damage::TooLong(LONGEST_LINE >> 20)));
            }
        }
        Ok(self.line.len() as u64)
    }

    pub fn damaged(&self, cause: Damage) -> RecordError {
        RecordError::Damaged { path: self.path.clone(), line: self.number, cause }
    }
}

/// An editor may have added a byte order mark. The file is not decoded as other text is, since
/// resuming appends to it at a length in octets.
fn content(line: &[u8]) -> &[u8] {
    line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line).trim_ascii()
}

/// The run, and the length of the record without a last line that was cut short. `inspect` sees
/// each entry whole.
pub fn read(path: &Path, mut inspect: impl FnMut(&Entry)) -> Result<(Run, u64), RecordError> {
    let mut reader = Reader::open(path)?;
    let mut run = None::<Run>;
    while let Some(entry) = reader.next_entry()? {
        inspect(&entry);
        match (&mut run, entry) {
            (None, Entry::Header(header)) => run = Some(Run::new(header)),
            (run, entry) => run
                .as_mut()
                .and_then(|run| run.add(entry))
                .ok_or_else(|| reader.damaged(Damage::OutOfPlace))?,
        }
    }
    let mut run = run.ok_or_else(|| reader.damaged(Damage::NoHeader))?;
    if run.devices.is_empty() {
        return Err(reader.damaged(Damage::NoDevice));
    }
    run.files.push(RecordFile::new(path, &run.header, reader.hasher.finish()));
    Ok((run, reader.length))
}

fn format_of(header: &[u8]) -> Result<u32, Damage> {
    let header: serde_json::Value = serde_json::from_slice(header).map_err(|_| Damage::OtherKind)?;
    let found = header["header"]["format"].as_u64().ok_or(Damage::OtherKind)?;
    let known = (1..=FORMAT).find(|&format| u64::from(format) == found);
    known.ok_or(Damage::LaterFormat { found, latest: FORMAT })
}
