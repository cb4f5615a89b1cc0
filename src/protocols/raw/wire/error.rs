//! What can be wrong with a frame that was heard, or with one that a step asks for.

use crate::model::Unsendable;
use crate::model::text::hex;
use crate::time::Duration;

#[derive(Debug, thiserror::Error)]
pub enum Flaw {
    #[error("it is longer than {0} octets")]
    TooLong(usize),
    #[error("it stops before its end, for more than {0}")]
    Stalled(Duration),
    #[error("it is too short to hold its checksum")]
    TooShort,
    #[error("it ends in {}, and should end in {}", hex(.found, " "), hex(.wanted, " "))]
    Trailer { found: Vec<u8>, wanted: Vec<u8> },
    #[error("its length field says {stated}, and the least is {least}")]
    Length { stated: i64, least: i64 },
}

#[derive(Debug, thiserror::Error)]
pub enum EncodeError {
    #[error("give `data` or `text`, and not both")]
    DataAndText,
    #[error("the length field follows {0} octets of data, and there are fewer")]
    TooShort(usize),
    #[error("the length field cannot count {0} octets")]
    TooLong(usize),
    #[error("a bad checksum needs a `checksum` under [framing]")]
    NoChecksum,
}

impl From<EncodeError> for Unsendable {
    fn from(error: EncodeError) -> Self {
        Self::Wrong(error.to_string())
    }
}
