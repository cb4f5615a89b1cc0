//! The application layer's elements (ETS 300 075, clause 7; PAS 0001-13-3, clause 22).

use super::frame::Command;
use super::writer::{Overflow, Writer};

/// A TDU's first octet.
pub mod code {
    pub const ASSOCIATE: u8 = 0x20;
    pub const ACCESS: u8 = 0x22;
    pub const END_ACCESS: u8 = 0x23;
    pub const DIRECTORY: u8 = 0x24;
    pub const LOAD: u8 = 0x25;
    pub const SAVE: u8 = 0x26;
    pub const RENAME: u8 = 0x27;
    pub const DELETE: u8 = 0x28;
    pub const TYPED_DATA: u8 = 0x29;
    pub const EXCEPTION: u8 = 0x2E;
    pub const WRITE: u8 = 0x2F;
    pub const POSITIVE: u8 = 0x32;
    pub const NEGATIVE: u8 = 0x33;
    pub const TRANSFER_REJECT: u8 = 0x36;
    pub const ABORT: u8 = 0x38;
}

/// A parameter's identifier.
pub mod id {
    pub const USER_DATA: u8 = 0x40;
    pub const CALLING_ADDRESS: u8 = 0x42;
    pub const REASON: u8 = 0x43;
    pub const FUNCTIONS: u8 = 0x44;
    pub const APPLICATION: u8 = 0x45;
    pub const RESPONSE_TIMER: u8 = 0x46;
    pub const SIZE: u8 = 0x47;
    pub const NAME: u8 = 0x48;
    pub const CONFIRMATION: u8 = 0x4C;
    pub const SERVICE_CLASS: u8 = 0x51;
}

/// Values of the reason parameter.
pub mod reason {
    pub const OTHER: u8 = 0x6F;
    pub const REPEATED_ERRORS: u8 = 0x70;
    pub const TIME_OUT: u8 = 0x71;
    pub const UNKNOWN: u8 = 0x72;
    pub const SYNTAX: u8 = 0x73;
    pub const CONFLICT: u8 = 0x75;
    pub const NOT_HANDLED: u8 = 0x76;
}

/// T-End-Access's last octet, from an ST or for a flash message.
pub const PRE_EMPTING: u8 = 0x81;
pub const NOT_PRE_EMPTING: u8 = 0x80;

pub const ROUTINE: u8 = 0x03;
pub const URGENT: u8 = 0x07;
pub const FLASH: u8 = 0x0B;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TduError {
    #[error("the length of item {0:02X} runs past the end of the data")]
    Truncated(u8),
    #[error("{0:02X} is no TDU of the profile")]
    Unknown(u8),
    #[error("TDU {code:02X} lacks parameter {id:02X}, or has a wrong value for it")]
    Parameter { code: u8, id: u8 },
}

/// An identifier and its value: a TDU and its parameter field, or one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Item<'a> {
    pub id: u8,
    pub value: &'a [u8],
}

impl<'a> Item<'a> {
    /// The first item of `octets` and what follows it; `None` if there are no octets.
    pub fn split(octets: &'a [u8]) -> Option<Result<(Self, &'a [u8]), TduError>> {
        let (&id, rest) = octets.split_first()?;
        let (length, rest) = match *rest {
            [] => (0, rest),
            [0xFF, high, low, ref rest @ ..] => (u16::from_be_bytes([high, low]), rest),
            [length, ref rest @ ..] => (length.into(), rest),
        };
        let parts = rest.split_at_checked(length.into()).ok_or(TduError::Truncated(id));
        Some(parts.map(|(value, rest)| (Self { id, value }, rest)))
    }

    /// Each item of `octets`, up to the first error.
    pub fn all(mut octets: &'a [u8]) -> impl Iterator<Item = Result<Self, TduError>> {
        core::iter::from_fn(move || {
            let next = Self::split(core::mem::take(&mut octets))?;
            Some(next.map(|(item, rest)| {
                octets = rest;
                item
            }))
        })
    }

    /// The value of this item's parameter `id`.
    pub fn parameter(self, id: u8) -> Option<&'a [u8]> {
        Self::all(self.value).flatten().find(|item| item.id == id).map(|item| item.value)
    }
}

/// A T-Write's place in its transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block {
    Middle = 0x00,
    First = 0x01,
    Last = 0x0A,
    Only = 0x0B,
}

impl Block {
    pub fn new(first: bool, last: bool) -> Self {
        match (first, last) {
            (false, false) => Self::Middle,
            (true, false) => Self::First,
            (false, true) => Self::Last,
            (true, true) => Self::Only,
        }
    }

    pub fn is_first(self) -> bool {
        matches!(self, Self::First | Self::Only)
    }

    pub fn is_last(self) -> bool {
        matches!(self, Self::Last | Self::Only)
    }
}

/// A TDU, less the values that the profile fixes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tdu<'a> {
    Associate { address: &'a [u8] },
    Access,
    EndAccess { reason: &'a [u8] },
    Save { group: u8, priority: u8, length: u16, name: &'a [u8] },
    Write { block: Block, data: &'a [u8] },
    Positive { to: u8 },
    Negative { to: u8 },
    TypedData { parameter: u8, code: u8, content: &'a [u8] },
    TransferReject,
    Abort,
    Exception { reason: u8 },
}

/// Lawful ways to write a TDU's parameters. T-Write is written one way only, and so is T-Access,
/// since PAS 0001-13-3 clause 13 fixes it. That also fixes T-Associate, but its figure is lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    pub reversed: bool,
    pub unknown_parameter: bool,
    /// T-Associate has service class 03, which proposes the basic kernel too.
    pub offers_basic_kernel: bool,
    /// T-Associate leaves parameter 4C to its default.
    pub implies_confirmation: bool,
}

/// A parameter to write: its identifier, and its value in two parts.
type Parameter<'a> = (u8, &'a [u8], &'a [u8]);

/// ETS 300 075 defines no parameter 5A.
const UNKNOWN_PARAMETER: Parameter = (0x5A, &[0x43, 0x01], &[]);

impl<'a> Tdu<'a> {
    pub fn parse(item: Item<'a>) -> Result<Self, TduError> {
        let wrong = |id| TduError::Parameter { code: item.id, id };
        if item.id == code::WRITE {
            let Some(Ok((Item { id: id::CONFIRMATION, value: &[flags, ..] }, data))) =
                Item::split(item.value)
            else {
                return Err(wrong(id::CONFIRMATION));
            };
            let known = [Block::Middle, Block::First, Block::Last, Block::Only];
            let block = known.into_iter().find(|&block| block as u8 == flags);
            return block.map(|block| Self::Write { block, data }).ok_or(wrong(id::CONFIRMATION));
        }
        let optional = |id| item.parameter(id).unwrap_or_default();
        let reason = optional(id::REASON).first().copied().ok_or(wrong(id::REASON));
        let tdu = match item.id {
            code::ASSOCIATE => Ok(Self::Associate { address: optional(id::CALLING_ADDRESS) }),
            code::ACCESS => Ok(Self::Access),
            code::END_ACCESS => Ok(Self::EndAccess { reason: optional(id::REASON) }),
            code::SAVE => match *optional(id::USER_DATA) {
                [group, priority, high, low] => Ok(Self::Save {
                    group,
                    priority,
                    length: u16::from_be_bytes([high, low]),
                    name: optional(id::NAME),
                }),
                _ => Err(wrong(id::USER_DATA)),
            },
            code::POSITIVE => reason.map(|to| Self::Positive { to }),
            code::NEGATIVE => reason.map(|to| Self::Negative { to }),
            code::TYPED_DATA => [id::REASON, id::USER_DATA]
                .into_iter()
                .find_map(|parameter| {
                    let (&code, content) = optional(parameter).split_first()?;
                    Some(Self::TypedData { parameter, code, content })
                })
                .ok_or(wrong(id::REASON)),
            code::TRANSFER_REJECT => Ok(Self::TransferReject),
            code::ABORT => Ok(Self::Abort),
            code::EXCEPTION => Ok(Self::Exception { reason: reason.unwrap_or(reason::OTHER) }),
            unknown => return Err(TduError::Unknown(unknown)),
        };
        for parameter in Item::all(item.value) {
            parameter?;
        }
        tdu
    }

    pub fn code(self) -> u8 {
        match self {
            Self::Associate { .. } => code::ASSOCIATE,
            Self::Access => code::ACCESS,
            Self::EndAccess { .. } => code::END_ACCESS,
            Self::Save { .. } => code::SAVE,
            Self::Write { .. } => code::WRITE,
            Self::Positive { .. } => code::POSITIVE,
            Self::Negative { .. } => code::NEGATIVE,
            Self::TypedData { .. } => code::TYPED_DATA,
            Self::TransferReject => code::TRANSFER_REJECT,
            Self::Abort => code::ABORT,
            Self::Exception { .. } => code::EXCEPTION,
        }
    }

    /// The command octet that the profile gives this TDU's frame.
    pub fn command(self) -> Command {
        match self {
            Self::Associate { .. } => Command::SET_MODE,
            Self::Access | Self::EndAccess { .. } | Self::Save { .. } => Command::DATA_CONFIRM,
            Self::Write { block, .. } if block.is_last() => Command::DATA_CONFIRM,
            _ => Command::DATA_POLL,
        }
    }

    /// Writes the TDU, and gives its length.
    pub fn emit(self, style: Style, out: &mut [u8]) -> Result<usize, Overflow> {
        let fixed = matches!(self, Self::Associate { .. } | Self::Access | Self::Write { .. });
        let service_class = if style.offers_basic_kernel { 3 } else { 2 };
        let associate_count = if style.implies_confirmation { 4 } else { 5 };
        let style = if fixed { Style::default() } else { style };
        let data = if let Self::Write { data, .. } = self { data } else { &[] };
        let mut write = |parameters: &[Parameter]| write(self.code(), parameters, data, style, out);
        match self {
            Self::Associate { address } => {
                let parameters: [Parameter; 5] = [
                    (id::CALLING_ADDRESS, address, &[]),
                    (id::APPLICATION, b"!T", &[]),
                    (id::RESPONSE_TIMER, &[3], &[]),
                    (id::SERVICE_CLASS, &[service_class], &[]),
                    (id::CONFIRMATION, &[8], &[]),
                ];
                write(&parameters[..associate_count])
            }
            Self::Access => write(&[(id::FUNCTIONS, &[0x05], &[]), (id::SIZE, &[0], &[])]),
            Self::EndAccess { reason } => write(&[(id::REASON, reason, &[])]),
            Self::Save { group, priority, length, name } => {
                write(&[(id::USER_DATA, &[group, priority], &length.to_be_bytes()), (id::NAME, name, &[])])
            }
            Self::Write { block, .. } => write(&[(id::CONFIRMATION, &[block as u8], &[])]),
            Self::Positive { to: to @ code::ASSOCIATE } => {
                write(&[(id::REASON, &[to], &[]), (id::RESPONSE_TIMER, &[3], &[])])
            }
            Self::Positive { to: to @ code::ACCESS } => {
                write(&[(id::REASON, &[to], &[]), (id::FUNCTIONS, &[0x44], &[]), (id::SIZE, &[0], &[])])
            }
            Self::Positive { to } => write(&[(id::REASON, &[to], &[])]),
            Self::Negative { to } => write(&[(id::REASON, &[to, reason::OTHER], &[])]),
            Self::TypedData { parameter, code, content } => write(&[(parameter, &[code], content)]),
            Self::TransferReject | Self::Abort => write(&[(id::REASON, &[reason::OTHER], &[])]),
            Self::Exception { reason } => write(&[(id::REASON, &[reason], &[])]),
        }
    }
}

fn write(
    code: u8,
    parameters: &[Parameter],
    data: &[u8],
    style: Style,
    out: &mut [u8],
) -> Result<usize, Overflow> {
    let last = parameters.len() - 1;
    let ordered = (0..=last).map(|index| parameters[if style.reversed { last - index } else { index }]);
    let all = style.unknown_parameter.then_some(UNKNOWN_PARAMETER).into_iter().chain(ordered);
    let size =
        |(id, head, tail): Parameter| header(id, head.len() + tail.len()).len() + head.len() + tail.len();
    let mut writer = Writer::new(out);
    writer.put(&header(code, all.clone().map(size).sum::<usize>() + data.len()));
    for (id, head, tail) in all {
        writer.put(&header(id, head.len() + tail.len()));
        writer.put(head);
        writer.put(tail);
    }
    writer.put(data);
    writer.finish()
}

/// An identifier and a length, which takes three octets from 255.
pub fn header(id: u8, length: usize) -> heapless::Vec<u8, 4> {
    match u16::try_from(length).unwrap_or(u16::MAX).to_be_bytes() {
        [0, short @ 0..=254] => heapless::Vec::from_array([id, short]),
        [high, low] => heapless::Vec::from_array([id, 0xFF, high, low]),
    }
}
