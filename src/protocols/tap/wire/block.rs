//! The blocks of step 8, and the escapes of TAP 1.8.

use super::characters::{CR, EOT, ESC, ETB, ETX, LF, STX, SUB, US, character};
use super::flaw::Flaw;

/// With the CR of each field.
pub const MOST_INFO: usize = 250;
const FRAMING: usize = 6;
const MUST_BE_ESCAPED: [u8; 9] = [CR, LF, ESC, STX, ETX, US, ETB, EOT, SUB];
const ESCAPE_OFFSET: u8 = 0x40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum End {
    /// The transaction ends here.
    Etx = ETX,
    /// It goes on, with a new field.
    Etb = ETB,
    /// It goes on, inside this field.
    Us = US,
}

impl End {
    pub const ALL: [Self; 3] = [Self::Etx, Self::Etb, Self::Us];

    pub fn of(character: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|end| *end as u8 == character)
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Etx => "etx",
            Self::Etb => "etb",
            Self::Us => "us",
        }
    }
}

/// A block as it is on the line, right or wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub info: Vec<u8>,
    pub end: Option<End>,
    pub checksum: Vec<u8>,
}

impl Block {
    pub fn new(info: &[u8], end: End) -> Self {
        let mut block = Self { info: info.into(), end: Some(end), checksum: Vec::new() };
        block.checksum = block.right_checksum().into();
        block
    }

    /// A transaction in blocks of at most `size` characters of information.
    pub fn split(transaction: &[u8], size: usize) -> Vec<Self> {
        let count = transaction.len().div_ceil(size);
        let block = |(number, info): (usize, &[u8])| match info {
            _ if number == count => Self::new(info, End::Etx),
            [.., CR] => Self::new(info, End::Etb),
            _ => Self::new(info, End::Us),
        };
        (1..).zip(transaction.chunks(size)).map(block).collect()
    }

    pub fn right_checksum(&self) -> [u8; 3] {
        checksum(&self.summed())
    }

    pub fn emit(&self) -> Vec<u8> {
        [&self.summed()[..], &self.checksum, &[CR]].concat()
    }

    /// Reads what follows an STX.
    pub(super) fn parse(rest: &[u8]) -> (Self, Option<Flaw>) {
        let Some(at) = rest.iter().position(|&character| End::of(character).is_some()) else {
            return (Self { info: rest.into(), end: None, checksum: Vec::new() }, Some(Flaw::NoTerminator));
        };
        let info = &rest[..at];
        let tail = &rest[at + 1..];
        let checksum = tail.strip_suffix(&[CR]).unwrap_or(tail);
        let flaw = match checksum.len() {
            length if length == tail.len() => Some(Flaw::NoCr),
            3 => (info.len() > MOST_INFO).then_some(Flaw::TooLong(info.len() + FRAMING)),
            length => Some(Flaw::ChecksumLength(length)),
        };
        (Self { info: info.into(), end: End::of(rest[at]), checksum: checksum.into() }, flaw)
    }

    fn summed(&self) -> Vec<u8> {
        [&[STX], &self.info[..], self.end.map(|end| end as u8).as_slice()].concat()
    }
}

/// The low 12 bits of the sum, four to a character, the top four first.
pub fn checksum(characters: &[u8]) -> [u8; 3] {
    let sum = characters.iter().fold(0u16, |sum, &octet| sum.wrapping_add(character(octet).into()));
    [8, 4, 0].map(|shift| b'0' + (sum >> shift & 0xF) as u8)
}

/// A field as TAP 1.8 sends it.
pub fn escape(field: &[u8]) -> Vec<u8> {
    let escaped = |&c: &u8| if c < b' ' { vec![SUB, c + ESCAPE_OFFSET] } else { vec![c] };
    field.iter().flat_map(escaped).collect()
}

pub fn unescape(field: &[u8]) -> Vec<u8> {
    read_escapes(field).map(|(character, _)| character).collect()
}

/// How many characters of a field TAP 1.8 would have had escaped.
pub fn bare_controls(field: &[u8]) -> usize {
    read_escapes(field).filter(|(c, was_escaped)| !was_escaped && MUST_BE_ESCAPED.contains(c)).count()
}

fn read_escapes(mut field: &[u8]) -> impl Iterator<Item = (u8, bool)> {
    std::iter::from_fn(move || {
        let (read, rest) = match field {
            [] => return None,
            [SUB, code @ 0x40..0x60, rest @ ..] => ((code - ESCAPE_OFFSET, true), rest),
            [plain, rest @ ..] => ((*plain, false), rest),
        };
        field = rest;
        Some(read)
    })
}
