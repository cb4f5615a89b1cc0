//! What can be wrong with a frame that was heard, or with one that a step asks for.

use crate::model::text::hex;
use crate::model::{Skip, Unsendable};
use crate::time::Duration;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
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
    #[error("its stuffing is broken")]
    Stuffing,
    #[error("it holds {0:02X}, which should be escaped")]
    Unescaped(u8),
    #[error("as `{message}`, its `{field}` is {found}, and should be {wanted}")]
    Field { message: &'static str, field: &'static str, found: String, wanted: String },
    #[error("as `{message}`, its `{field}` has a size that cannot be")]
    Size { message: &'static str, field: &'static str },
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum EncodeError {
    #[error("no suite describes this protocol: name the suite's file too")]
    Undescribed,
    #[error("the rig sends no `{0}`")]
    Unknown(&'static str),
    #[error("it has no octets")]
    Empty,
    #[error("give `data` or `text`, and not both")]
    DataAndText,
    #[error("the length field follows {0} octets of data, and there are fewer")]
    TooShort(usize),
    #[error("the length field cannot count {0} octets")]
    TooLong(usize),
    #[error("a frame has {wanted} octets of data, and this has {found}")]
    FrameSize { found: usize, wanted: usize },
    #[error("a bad checksum needs a `checksum` under [framing], or among the message's fields")]
    NoChecksum,
    #[error("the data holds {}, which would end the frame early", hex(.0, " "))]
    EndInData(Vec<u8>),
    #[error(
        "the checksum of this data holds {}, which would end the frame early; change the data, or give \
         the framing a `stuffing` or a `length`",
        hex(.0, " ")
    )]
    EndInChecksum(Vec<u8>),
    #[error("`{field}` holds {}, which would end it early", hex(.end, " "))]
    EndInField { field: &'static str, end: Vec<u8> },
    #[error("`{0}` is missing, and has no default")]
    Missing(&'static str),
    #[error("a frame with this data is the message `{0}`: expect that")]
    Named(&'static str),
    #[error("`{0}` is not declared")]
    Undeclared(&'static str),
    #[error("`{field}` cannot hold {value}")]
    OutOfRange { field: &'static str, value: String },
    #[error("`{field}` has {found} octets, and should have {wanted}")]
    FieldSize { field: &'static str, found: usize, wanted: i64 },
}

/// A mistake in what is sent, with the way to send it on purpose.
#[derive(Debug, thiserror::Error)]
#[error("{error}{remedy}")]
pub struct Remediable {
    error: EncodeError,
    remedy: &'static str,
}

impl EncodeError {
    pub fn with_remedy(self) -> Remediable {
        let remedy = match self {
            Self::FieldSize { .. } => "; if that is meant, add `defect = \"bad-size\"`",
            Self::FrameSize { .. } | Self::EndInData(_) | Self::EndInField { .. } => {
                "; to send it all the same, use `octets`"
            }
            _ => "",
        };
        Remediable { error: self, remedy }
    }
}

impl From<EncodeError> for Unsendable {
    fn from(error: EncodeError) -> Self {
        match error {
            EncodeError::Undeclared(_) => Self::Skip(Skip::NoMeans(error.to_string())),
            _ => Self::Wrong(error.with_remedy().to_string()),
        }
    }
}
