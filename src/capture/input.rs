//! Opens a file, tells what it holds, and hands it to the reader of that kind.

use super::{CaptureError, Decoder, Link, Sink, hex, pcapng, record};
use crate::document::{decode_text, text_reader};
use crate::model::{Carrier, Protocol};
use crate::record::RECORD_FILE;
use encoding_rs::Encoding;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

const BUFFER: usize = 1 << 16;
const LONGEST_DATAGRAM: usize = 65_535;
/// A pipe is judged by what it gives at once, but by no less than this or a line.
const LEAST_HEAD: usize = 16;
const PCAPNG_START: [u8; 4] = [0x0A, 0x0D, 0x0D, 0x0A];
const PCAPNG_ORDERS: [[u8; 4]; 2] = [[0x4D, 0x3C, 0x2B, 0x1A], [0x1A, 0x2B, 0x3C, 0x4D]];
const OLD_PCAP_STARTS: [u32; 4] = [0xA1B2_C3D4, 0xD4C3_B2A1, 0xA1B2_3C4D, 0x4D3C_B2A1];

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    Hex,
    Raw,
    Record,
    Pcapng,
}

pub struct Input {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub name: String,
    pub kind: Kind,
    reader: BufReader<Box<dyn Read>>,
}

impl Input {
    /// `-` is standard input, and a folder stands for its record.
    pub fn open(path: &Path, kind: Option<Kind>) -> Result<Self, CaptureError> {
        if path == Path::new("-") {
            return Self::new("standard input", io::stdin(), kind);
        }
        let path = if path.is_dir() { path.join(RECORD_FILE) } else { path.into() };
        let name = path.display().to_string();
        let file = File::open(&path).map_err(|cause| CaptureError::unreadable(&name, cause))?;
        Ok(Self { path: Some(path), ..Self::new(&name, file, kind)? })
    }

    pub fn new(name: &str, source: impl Read + 'static, kind: Option<Kind>) -> Result<Self, CaptureError> {
        let (head, source) = peek(source).map_err(|cause| CaptureError::unreadable(name, cause))?;
        let is_old_pcap =
            head.first_chunk().is_some_and(|start| OLD_PCAP_STARTS.contains(&u32::from_be_bytes(*start)));
        if is_old_pcap && kind != Some(Kind::Raw) {
            let cause = "this is the older pcap format: `editcap -F pcapng` converts it";
            return Err(CaptureError::input(name, cause));
        }
        let kind = kind.unwrap_or_else(|| kind_of(&head));
        let source = match kind {
            Kind::Hex | Kind::Record => Box::new(text_reader(&head, source)),
            Kind::Raw | Kind::Pcapng => source,
        };
        Ok(Self { path: None, name: name.into(), kind, reader: BufReader::with_capacity(BUFFER, source) })
    }

    /// `link` is what to assume, where the input does not say.
    pub fn read(
        mut self,
        link: &Link,
        protocols: &[&'static dyn Protocol],
        sink: &mut dyn Sink,
    ) -> Result<(), CaptureError> {
        let link = &Link { name: self.name.clone(), ..link.clone() };
        match self.kind {
            Kind::Record => self.read_record(protocols, sink),
            Kind::Pcapng => pcapng::read(&self.name, self.reader, link, protocols, sink),
            Kind::Hex | Kind::Raw => {
                sink.link(link)?;
                let mut decoder = Decoder::new(link);
                let mut take = |octets: &[u8]| decoder.feed_untimed(octets, sink).and_then(|()| sink.flush());
                let carrier = link.protocol.catalogue().carrier;
                let read = match self.kind {
                    Kind::Hex => hex::read(&self.name, &mut self.reader, carrier, &mut take),
                    _ if carrier == Carrier::Datagrams => self.read_datagram(&mut take),
                    _ => self.read_raw(&mut take),
                };
                read.and(decoder.finish(sink))
            }
        }
    }

    pub(super) fn read_record(
        self,
        protocols: &[&'static dyn Protocol],
        sink: &mut dyn Sink,
    ) -> Result<(), CaptureError> {
        record::read(&self.name, self.reader, protocols, sink)
    }

    fn read_datagram(&mut self, take: &mut hex::Take) -> Result<(), CaptureError> {
        let mut octets = Vec::new();
        let mut limited = self.reader.by_ref().take(LONGEST_DATAGRAM as u64 + 1);
        limited.read_to_end(&mut octets).map_err(|cause| CaptureError::unreadable(&self.name, cause))?;
        if octets.len() > LONGEST_DATAGRAM {
            let cause = "raw octets of this protocol are one datagram, and this is too long for one";
            return Err(CaptureError::input(&self.name, cause));
        }
        take(&octets)
    }

    fn read_raw(&mut self, take: &mut hex::Take) -> Result<(), CaptureError> {
        loop {
            let octets =
                self.reader.fill_buf().map_err(|cause| CaptureError::unreadable(&self.name, cause))?;
            let count = octets.len();
            if count == 0 {
                return Ok(());
            }
            take(octets)?;
            self.reader.consume(count);
        }
    }
}

/// The first octets, and a source that gives them again.
fn peek(mut source: impl Read + 'static) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head = Vec::new();
    let mut buffer = vec![0; BUFFER];
    let is_line = |head: &[u8]| head.ends_with(b"\n") && !head.trim_ascii().is_empty();
    while head.len() < LEAST_HEAD && !is_line(&head) {
        match source.read(&mut buffer)? {
            0 => return Ok((head.clone(), Box::new(Cursor::new(head)))),
            count => head.extend(&buffer[..count]),
        }
    }
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// Any text is taken for hex, so that a mistake in it is reported and not decoded.
fn kind_of(head: &[u8]) -> Kind {
    let has_pcapng_order = PCAPNG_ORDERS.iter().any(|order| head.get(8..12) == Some(order));
    if head.starts_with(&PCAPNG_START) && has_pcapng_order {
        return Kind::Pcapng;
    }
    let text = decode_text(head);
    if is_binary(head) && !is_plain_text(head, &text) {
        return Kind::Raw;
    }
    let after_brace = text.trim_ascii_start().strip_prefix('{');
    let is_json = after_brace.is_some_and(|rest| rest.trim_ascii_start().starts_with('"'));
    if is_json { Kind::Record } else { Kind::Hex }
}

/// Whether the octets as they stand hold control characters, or are mostly no text.
fn is_binary(head: &[u8]) -> bool {
    let head = head.trim_ascii_start();
    // Terminals and editors leave NUL, Ctrl-Z and ESC in text.
    let is_control = |octet: &u8| *octet < 0x20 && !b"\t\n\x0B\x0C\r\0\x1A\x1B".contains(octet);
    if head.iter().any(is_control) {
        return true;
    }
    // The head may end in the middle of a character.
    let is_utf8 = str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none());
    let is_odd = |octet: &&u8| b"\0\x1A\x1B\x7F".contains(octet) || (!is_utf8 && !octet.is_ascii());
    head.iter().filter(is_odd).count() * 2 > head.len()
}

/// UTF-16 looks binary, and nearly any octets decode as UTF-16. So what they decode to must be ASCII.
fn is_plain_text(head: &[u8], text: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_graphic() || c.is_ascii_whitespace();
    // With a mark, the first character is proof enough, and comments may be in any script.
    if Encoding::for_bom(head).is_some() {
        return text.chars().next().is_none_or(is_plain);
    }
    let whole = text.strip_suffix(char::REPLACEMENT_CHARACTER).unwrap_or(text);
    whole.len() > 1 && whole.chars().all(is_plain)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(b"1F 3E", Kind::Hex)]
    #[case(b" \x001\0F\0 ", Kind::Hex)]
    #[case(b"\xEF\xBB\xBF{\"header\"", Kind::Record)]
    #[case(b"\xFF\xFE{\0\"\0", Kind::Record)]
    #[case::like_utf_16(b"\x32\0\x21\xF3\x02\x54", Kind::Raw)]
    #[case::like_a_mark(b"\xFF\xFE\x1F\x3E\x30\x0D", Kind::Raw)]
    fn a_file_is_told_by_its_start(#[case] head: &[u8], #[case] kind: Kind) {
        assert_eq!(kind_of(head), kind);
    }
}
