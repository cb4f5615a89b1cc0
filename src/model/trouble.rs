//! The ways in which a bench, a line or a device breaks.

use crate::time::Duration;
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

/// How a device stopped working. Unlike a [`Trouble`], this is held against it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Crash {
    /// Its program ended with this exit code.
    Exited(i32),
    /// Its program was ended by a fault of its own, such as SIGSEGV or SIGABRT.
    Signal(String),
    /// It gave no sign of life for this long.
    Hung(Duration),
    /// Its program, on the virtual clock, did not finish its answer to an event in this much real time.
    Unanswered { limit: Duration, last_lines: Vec<String> },
    /// This line of its log holds one of the bench's `fail-on` texts.
    Logged(String),
}

/// Octets that a port's driver knows to be damaged or lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LineErrors {
    pub framing: u32,
    pub parity: u32,
    pub overruns: u32,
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
