//! The ways in which a token can be malformed.

/// What is wrong with the form of a token.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("no CR ends it")]
    NoCr,
    #[error("it is {seen}, and not {right}")]
    Misspelt { seen: String, right: String },
    #[error("the service is `{0}`, and not `PG`")]
    Service(String),
    #[error("no letter or digit gives the type of device after `PG`")]
    NoType,
    #[error("it holds a space or a control character")]
    Space,
    #[error("no ETX, ETB or US ends the block's information")]
    NoTerminator,
    #[error("the checksum has {0} characters, and not 3")]
    ChecksumLength(usize),
    #[error("the block has {0} characters, and 256 is the most")]
    TooLong(usize),
}
