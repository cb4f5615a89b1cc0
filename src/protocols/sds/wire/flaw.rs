//! What can be wrong with a PDU, or with one that a step asks for.

use crate::model::Unsendable;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("the PDU type {0} is not defined")]
    Type(u8),
    #[error("the PDU ends before {0} is whole")]
    CutShort(&'static str),
    #[error("the PDU goes on after its last field, with {0}")]
    Trailing(String),
    #[error("{0} has the digits {1}")]
    Digits(&'static str, String),
    #[error("the mode {0} is reserved")]
    Mode(u8),
    #[error("the data length is {stated}, and {found} octets follow")]
    DataLength { stated: usize, found: usize },
    #[error("the cause {0} is not defined")]
    Cause(u8),
    #[error("the time stamp's {part} is {value}")]
    Time { part: &'static str, value: u8, fits_as_bcd: bool },
    #[error("the status {0} is reserved")]
    Status(u16),
    #[error("the protocol identifier {0:02X} is reserved")]
    Protocol(u8),
    #[error("the text has no coding scheme")]
    NoScheme,
    #[error("the text coding scheme {0} is reserved")]
    Scheme(u8),
    #[error("a time stamp is flagged, and there is no room for it")]
    NoTime,
    #[error("the text is not valid {0}")]
    Text(&'static str),
    #[error("the text has {0}")]
    Decoration(&'static str),
}

const TIME_PARTS: [(&str, u8, u8); 6] = [
    ("year", 0, 255),
    ("month", 1, 12),
    ("day", 1, 31),
    ("hour", 0, 23),
    ("minute", 0, 59),
    ("second", 0, 59),
];

/// Clauses 3.11 and 4.3.
pub(super) fn time_flaw(time: &[u8]) -> Option<Flaw> {
    let parts = || TIME_PARTS.into_iter().zip(time.iter().copied());
    let fits_as_bcd = parts().skip(1).all(|((_, least, most), octet)| {
        octet & 0xF < 10 && (least..=most).contains(&((octet >> 4) * 10 + (octet & 0xF)))
    });
    let ((part, ..), value) = parts().find(|&((_, least, most), value)| !(least..=most).contains(&value))?;
    Some(Flaw::Time { part, value, fits_as_bcd })
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EncodeError {
    #[error("`{0}` is no PDU")]
    Unknown(&'static str),
    #[error("`{field}` is {value}, and can be at most {most}")]
    TooLarge { field: &'static str, value: usize, most: usize },
    #[error("`{digits}` does not fit `{field}`")]
    Party { field: &'static str, digits: String },
    #[error("a receipt needs its `time`")]
    NoTime,
    #[error("the text has a character that does not fit one octet")]
    WideCharacter,
    #[error("`{0}` is no text coding")]
    Coding(String),
}

impl From<EncodeError> for Unsendable {
    fn from(error: EncodeError) -> Self {
        Self::Wrong(error.to_string())
    }
}
