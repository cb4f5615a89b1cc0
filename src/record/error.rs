//! Why a record, or a report beside it, cannot be written or read.
//!
//! Reading and writing are kept apart, since a record that cannot be read is bad input, while one that
//! cannot be written is a fault of the bench.

use std::io;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum RecordError {
    #[error("{}: cannot be written: {cause}", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("{}: another run is writing it; give this one its own --out", .0.display())]
    InUse(PathBuf),
    #[error("{}: cannot be read: {cause}", path.display())]
    Read { path: PathBuf, cause: io::Error },
    #[error("{}:{line}: {cause}", path.display())]
    Damaged { path: PathBuf, line: usize, cause: Damage },
}

#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error("this is not a record of stutel-rig")]
    OtherKind,
    #[error("the record has format {found}, and this rig reads formats up to {latest}: use a newer rig")]
    LaterFormat { found: u64, latest: u32 },
    #[error("this is no line of a record")]
    NotJson,
    #[error("this is no line of a record: {0}")]
    Unreadable(serde_json::Error),
    #[error("this line is longer than the limit of {0} MiB")]
    TooLong(u64),
    #[error("this line is out of its place")]
    OutOfPlace,
    #[error("the record has no header")]
    NoHeader,
    #[error("the record names no device")]
    NoDevice,
    #[error("this rig does not know the protocol `{0}`")]
    UnknownProtocol(String),
}
