//! What the engine asks of its caller.

use crate::model::{FieldSpec, Levels};
use crate::time::{Instant, soonest};

/// Each output but `Ask` is answered by the very next input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Output {
    /// Answered by `Event::Sent`.
    Send(Vec<u8>),
    /// A control request, answered in its own time by `Event::Reply`.
    Ask(Request),
    /// Set these modem lines, if any, and read the others. Answered by `Event::Lines`.
    Lines(Levels),
    /// Answered by whatever comes first, or else by `Event::Quiet`.
    Wait(Wake),
    Done,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    pub line: String,
    /// The same for a person, and the keys that the reply needs.
    pub prompt: Option<String>,
    pub reply_keys: Vec<FieldSpec>,
}

impl Request {
    pub fn verb(&self) -> &str {
        self.line.split(' ').next().unwrap_or_default()
    }
}

/// The engine has work once the clock reaches `at`, or the line is proved quiet until `quiet`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wake {
    pub at: Option<Instant>,
    pub quiet: Option<Instant>,
}

impl Wake {
    /// Only an input can give the engine work.
    pub(super) const ON_INPUT: Self = Self { at: None, quiet: None };

    pub(super) fn at(instant: Instant) -> Self {
        Self { at: Some(instant), quiet: None }
    }

    pub(super) fn quiet(instant: Instant) -> Self {
        Self { at: None, quiet: Some(instant) }
    }

    pub(super) fn or(self, other: Self) -> Self {
        Self { at: soonest([self.at, other.at]), quiet: soonest([self.quiet, other.quiet]) }
    }
}
