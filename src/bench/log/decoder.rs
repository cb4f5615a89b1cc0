//! From the octets of a log port or an RTT channel to lines: plain text, or frames of `defmt`.

use super::lines::LineCutter;
use super::store::Log;
use crate::bench::config::{Image, ImageError, LogCoding, LogSetup, LogSource};
use defmt_decoder::{DecodeError, StreamDecoder, Table};
use std::path::PathBuf;

/// Of a line or a frame.
const LONGEST: usize = 64 << 10;
/// The name that `defmt-rtt` gives its channel.
const DEFMT_CHANNEL: &str = "defmt";
const ELF_MAGIC: &[u8] = b"\x7FELF";
const UNDECODED: &str = "[octets that are no defmt frame of this image]";

#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error(transparent)]
    Image(#[from] ImageError),
    #[error("the defmt table of {path} cannot be read: {cause}")]
    Unreadable { path: PathBuf, cause: Box<dyn std::error::Error + Send + Sync> },
    #[error("{0} has no defmt table. For a log in plain text, give `defmt = false` under [log]")]
    Absent(PathBuf),
}

/// The table with which to decode the log, unless that is text.
pub(super) fn table_for(setup: &LogSetup, image: Option<&Image>) -> Result<Option<Table>, TableError> {
    let required = |image: &Image| table_in(image)?.ok_or_else(|| TableError::Absent(image.path.clone()));
    let is_text_channel =
        matches!(&setup.source, Some(LogSource::Rtt(name)) if !name.eq_ignore_ascii_case(DEFMT_CHANNEL));
    match (&setup.coding, image) {
        (LogCoding::Defmt(Some(path)), _) => required(&Image::read(path)?).map(Some),
        (LogCoding::Defmt(None), Some(image)) => required(image).map(Some),
        (LogCoding::AsImage, Some(image)) if !is_text_channel => table_in(image),
        _ => Ok(None),
    }
}

fn table_in(image: &Image) -> Result<Option<Table>, TableError> {
    if !image.contents.starts_with(ELF_MAGIC) {
        return Ok(None);
    }
    Table::parse(&image.contents)
        .map_err(|cause| TableError::Unreadable { path: image.path.clone(), cause: cause.into() })
}

pub(super) trait Decoder {
    fn feed(&mut self, octets: &[u8], log: &Log);

    /// Nothing has come for a while.
    fn pause(&mut self, _log: &Log) {}
}

pub(super) fn decoder(table: Option<&Table>) -> Box<dyn Decoder + '_> {
    match table {
        Some(table) => Box::new(Defmt { table, stream: table.new_stream_decoder(), undecoded: 0 }),
        None => Box::new(Text(LineCutter::new(LONGEST))),
    }
}

struct Text(LineCutter);

impl Decoder for Text {
    fn feed(&mut self, octets: &[u8], log: &Log) {
        self.0.feed(octets, |line| log.push(&String::from_utf8_lossy(line)));
    }

    /// A device that halts may never end its last line.
    fn pause(&mut self, log: &Log) {
        self.feed(b"\n", log);
    }
}

struct Defmt<'a> {
    table: &'a Table,
    stream: Box<dyn StreamDecoder + Send + Sync + 'a>,
    /// The octets that have come since the last frame. The stream holds them all.
    undecoded: usize,
}

impl Decoder for Defmt<'_> {
    fn feed(&mut self, octets: &[u8], log: &Log) {
        self.stream.received(octets);
        self.undecoded += octets.len();
        loop {
            match self.stream.decode() {
                Ok(frame) => {
                    for line in frame.display(false).to_string().lines() {
                        log.push(line);
                    }
                }
                Err(DecodeError::UnexpectedEof) if self.undecoded <= LONGEST => return,
                Err(DecodeError::Malformed) if self.table.encoding().can_recover() => log.push(UNDECODED),
                Err(_) => {
                    log.push(UNDECODED);
                    self.stream = self.table.new_stream_decoder();
                }
            }
            self.undecoded = 0;
        }
    }
}
