//! How a program on the virtual clock comes to a stop, and whose fault that is.

use crate::bench::host::process::crash_of;
use crate::model::{Crash, Notice, Trouble};
use crate::time::Duration;
use std::io;
use std::process::ExitStatus;

/// Each message follows the name of the program.
#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error("cannot be started: {0}")]
    NotStarted(io::Error),
    #[error("ended with {0}")]
    Ended(ExitStatus),
    #[error(
        "gave no `wait` within {0}. It must flush its standard output after each `wait`; if it needs longer, set `timeout` under [emulator]"
    )]
    Unanswered(Duration),
    #[error("broke the contract of the virtual clock: {0}")]
    Breach(#[from] Breach),
    #[error("cannot be reached through its pipes: {0}")]
    Pipes(#[from] io::Error),
    #[error("was interrupted")]
    Interrupted,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Breach {
    #[error("an answer starts with `tx`, `reply`, `log` or `wait`. Print anything else on standard error")]
    UnknownAnswer,
    #[error("`tx` takes pairs of hex digits, with no spaces")]
    BadHex,
    #[error("`wait` takes whole microseconds, or nothing")]
    BadTime,
    #[error("`reply` takes a text, such as `ok` or `unsupported`")]
    EmptyReply,
    #[error("it gave a `reply`, and no request awaits one")]
    UnaskedReply,
    #[error(
        "it gave no `reply` to `{verb}` in {limit} of virtual time. A device with no control replies `unsupported`"
    )]
    NoReply { verb: String, limit: Duration },
    #[error("it went on after `wait`, which ends the answer to an event")]
    AfterWait,
    #[error("it closed its standard output, and did not end")]
    ClosedOutput,
    #[error("it answers without reading its standard input")]
    UnreadInput,
    #[error("it floods the rig with a line of {0} characters or more")]
    LongLine(usize),
    #[error("it floods the line, with more than {0} octets at once")]
    Flood(usize),
    #[error("it floods the clock, which hardly moves: it had {0} turns within a second of virtual time")]
    Restless(usize),
}

#[derive(Debug, thiserror::Error)]
#[error("the program `{program}` {cause}{}", listed(.last_lines))]
pub(super) struct Stopped {
    pub program: String,
    pub cause: Cause,
    pub last_lines: Vec<String>,
}

fn listed(last_lines: &[String]) -> String {
    if last_lines.is_empty() {
        return String::new();
    }
    format!(". The last lines exchanged: {}", last_lines.join(" | "))
}

impl Stopped {
    /// For a program that had started. Until its first `wait`, nothing shows that it is the device.
    pub fn into_notice(self) -> Notice {
        match self.cause {
            Cause::Unanswered(limit) => {
                Notice::Crashed(Crash::Unanswered { limit, last_lines: self.last_lines })
            }
            Cause::Ended(status) => match crash_of(status) {
                Some(crash) => Notice::Crashed(crash),
                None => Notice::Failed(Trouble::DeviceExited(self.to_string())),
            },
            _ => Notice::Failed(Trouble::other(self)),
        }
    }
}
