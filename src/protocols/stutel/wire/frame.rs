//! ETP frames in mode C (ETS 300 075, 8.5.3 and 8.5.4).

use super::translation::{EscapeError, Escapes, untranslate};
use super::writer::{Overflow, Writer};
use core::fmt;

pub const START: [u8; 2] = [0x1F, 0x3E];
pub const END: u8 = 0x0D;
/// The most data in a frame, counted as sent.
pub const MAX_DATA: usize = 2048;
/// What a frame adds to its data: delimiters, command octet, sequence code and BCS.
pub const FRAMING: usize = 8;
/// The command octet, the sequence code, the data and the BCS.
pub const MAX_BODY: usize = 2 + MAX_DATA + 3;

/// D-Set-Mode's parameter field: its length, mode C, and a timer of 3 s.
pub const SET_MODE_PARAMETERS: [u8; 7] = [0x06, 0x23, 0x01, 0x02, 0x25, 0x01, 0x03];

/// A frame's first octet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Command(pub u8);

impl Command {
    pub const SET_MODE: Self = Self(0x76);
    /// D-Data that a TDU must answer.
    pub const DATA_CONFIRM: Self = Self(0x56);
    /// D-Data that D-Response-positive must answer.
    pub const DATA_POLL: Self = Self(0x5E);
    pub const ACK: Self = Self(0x30);
    pub const NAK: Self = Self(0x31);
    pub const ABORT: Self = Self(0x39);

    pub fn is_set_mode(self) -> bool {
        self.0 >> 4 == 7
    }

    pub fn is_data(self) -> bool {
        self.0 >> 4 == 5
    }

    pub fn has_poll_flag(self) -> bool {
        self.0 & 0x0C == 0x0C
    }

    pub fn has_confirmation_flag(self) -> bool {
        self.0 & 0x0C == 0x04
    }
}

/// A frame's number in its direction (ETS 300 075, 8.4.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sequence(pub u8);

impl Sequence {
    pub const SET_MODE: Self = Self(0x40);
    pub const FIRST: Self = Self(0x41);
    /// Lawful in place of any code; [`Self::FIRST`] follows it.
    pub const RESET: Self = Self(0x60);

    pub fn next(self) -> Self {
        Self(0x40 | self.0.wrapping_add(1) & 0x1F)
    }
}

/// A block check sequence, as sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bcs(pub [u8; 3]);

impl Bcs {
    pub fn of(octets: &[u8]) -> Self {
        static X25: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_IBM_SDLC);
        let [low, high] = X25.checksum(octets).to_le_bytes();
        Self([0x40 | (low >> 6) << 4 | (high >> 6) << 2, 0x40 | low & 0x3F, 0x40 | high & 0x3F])
    }
}

impl fmt::Display for Bcs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [first, second, third] = self.0;
        write!(f, "{first:02X} {second:02X} {third:02X}")
    }
}

/// What is wrong with a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FrameError {
    #[error("the frame is empty")]
    Empty,
    #[error("{0:02X} is no command octet of mode C")]
    UnknownCommand(u8),
    #[error("{length} octets are a wrong length for a frame with command octet {command:02X}")]
    Length { command: u8, length: usize },
    #[error("the frame holds {0} octets of data, and at most {MAX_DATA} are allowed")]
    Oversize(usize),
    #[error("the BCS is {found}, and the octets give {expected}")]
    Bcs { expected: Bcs, found: Bcs },
    #[error(transparent)]
    Escape(#[from] EscapeError),
    #[error("D-Set-Mode's parameters run past the frame's end")]
    SetModeParameters,
}

impl FrameError {
    /// The error of a body that the deframer could not keep.
    pub fn overlong(body_length: usize) -> Self {
        Self::Oversize(body_length - (MAX_BODY - MAX_DATA))
    }
}

/// A frame with its escapes undone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame<'a> {
    SetMode {
        command: Command,
        sequence: Sequence,
        parameters: &'a [u8],
        tdus: &'a [u8],
    },
    Data {
        command: Command,
        sequence: Sequence,
        tdus: &'a [u8],
    },
    /// D-Response-positive, D-Response-negative or D-U-Abort.
    Bare {
        command: Command,
        has_bcs: bool,
    },
}

impl<'a> Frame<'a> {
    /// Reads what stood between the delimiters, undoing its escapes in place.
    pub fn parse(body: &'a mut [u8]) -> Result<Self, FrameError> {
        match Self::salvage(body)? {
            (frame, None) => Ok(frame),
            (_, Some(flaw)) => Err(flaw),
        }
    }

    /// As [`Self::parse`], but a frame with a wrong BCS or escape is given beside its flaw.
    pub fn salvage(body: &'a mut [u8]) -> Result<(Self, Option<FrameError>), FrameError> {
        let command = Command(*body.first().ok_or(FrameError::Empty)?);
        let length = body.len();
        let wrong_length = FrameError::Length { command: command.0, length };
        if matches!(command, Command::ACK | Command::NAK | Command::ABORT) {
            return match length {
                1 => Ok((Self::Bare { command, has_bcs: false }, None)),
                4 => Ok((Self::Bare { command, has_bcs: true }, bcs_flaw(body))),
                _ => Err(wrong_length),
            };
        }
        if !command.is_data() && !command.is_set_mode() {
            return Err(FrameError::UnknownCommand(command.0));
        }
        if length < 5 {
            return Err(wrong_length);
        }
        let sequence = Sequence(body[1]);
        let flaw = bcs_flaw(body);
        // The BCS is cut off first, since it may hold an escape octet.
        let coded = &mut body[2..length - 3];
        let (plain_length, bad_escape) = untranslate(coded);
        let data = &coded[..plain_length];
        let frame = if command.is_data() {
            Self::Data { command, sequence, tdus: data }
        } else {
            let (parameters, tdus) = data
                .split_first()
                .and_then(|(&length, rest)| rest.split_at_checked(length.into()))
                .ok_or(flaw.unwrap_or(FrameError::SetModeParameters))?;
            Self::SetMode { command, sequence, parameters, tdus }
        };
        Ok((frame, flaw.or(bad_escape.map(FrameError::Escape))))
    }
}

fn bcs_flaw(body: &[u8]) -> Option<FrameError> {
    let (covered, found) = body.split_last_chunk()?;
    let expected = Bcs::of(covered);
    // Bit 7 is not taken into account (ETS 300 075, table 10).
    let is_right = expected.0 == found.map(|octet| octet & 0x7F);
    (!is_right).then_some(FrameError::Bcs { expected, found: Bcs(*found) })
}

/// Writes D-Data or D-Set-Mode, and gives its length. Any command, code and size is taken, so
/// that a case can send a wrong frame on purpose.
pub fn emit(
    command: Command,
    sequence: Sequence,
    data: &[u8],
    escapes: Escapes,
    out: &mut [u8],
) -> Result<usize, Overflow> {
    let mut writer = Writer::new(out);
    writer.put(&START);
    writer.put(&[command.0, sequence.0]);
    for &octet in data {
        match escapes.pair(octet) {
            Some(pair) => writer.put(&pair),
            None => writer.put(&[octet]),
        }
    }
    let bcs = Bcs::of(&writer.written()?[START.len()..]);
    writer.put(&bcs.0);
    writer.put(&[END]);
    writer.finish()
}

/// D-Response-positive, D-Response-negative or D-U-Abort.
pub fn bare(command: Command, with_bcs: bool) -> heapless::Vec<u8, 7> {
    let [first, second, third] = Bcs::of(&[command.0]).0;
    if with_bcs {
        heapless::Vec::from_array([START[0], START[1], command.0, first, second, third, END])
    } else {
        heapless::Vec::from_array([START[0], START[1], command.0, END])
    }
}

/// Gives an altered body the BCS that its octets now call for.
pub fn reseal(body: &mut [u8]) {
    if let Some((covered, bcs)) = body.split_last_chunk_mut() {
        *bcs = Bcs::of(covered).0;
    }
}
