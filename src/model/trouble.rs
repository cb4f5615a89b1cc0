//! The ways in which a bench breaks.

use serde::{Deserialize, Serialize};

/// Something other than the device's conduct has ended an attempt. Most variants hold the message
/// of the bench's own error, which names the port or the program, and says what to do.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
pub enum Trouble {
    /// The program that plays the device has ended.
    #[error("{0}")]
    DeviceExited(String),
    /// The port was unplugged or closed, or a call on it failed.
    #[error("{0}")]
    PortLost(String),
    #[error("a call on the port did not return: unplug the adapter, and plug it in again")]
    PortHung,
    /// The control channel gave no reply, or its command failed.
    #[error("{0}")]
    ControlFailed(String),
    #[error("the control channel answered `{verb}` with `{line}`: {flaw}")]
    BadReply { verb: String, line: String, flaw: ReplyFlaw },
    #[error("the rig panicked, which is a fault in the rig")]
    Panic,
    /// Any other error of the bench, and every trouble in a record of format 1.
    #[error("{0}")]
    #[serde(untagged)]
    Other(String),
}

impl Trouble {
    pub fn other(error: impl std::fmt::Display) -> Self {
        Self::Other(error.to_string())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
pub enum ReplyFlaw {
    #[error("a reply starts with `ok`, `refused` or `unsupported`")]
    FirstWord,
    #[error("`{0}=` is missing")]
    MissingKey(String),
    #[error("`{0}=` has a wrong value")]
    WrongValue(String),
}
