//! A generated fault: what it strikes, how it changes that, and on which occasions.

use super::edit::Edit;
use crate::model::Coding;
use crate::time::Duration;
use std::fmt;

/// How far a wrong timer or a late frame is off. With no declared tolerance, a time fails beyond 20 %.
pub const TIME_ERROR: f64 = 0.3;

/// The name of whatever is no sound frame.
pub const NOISE: &str = "noise";

/// What a device does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Act {
    Sends(&'static str),
    Hears(&'static str),
    /// A timer of this length has as much left as [`TIME_ERROR`].
    NearsTimeOut(Duration),
    TimesOut(Duration),
}

/// The last thing that befell a device. It stands for the device's state, which a wrapper cannot see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Sent(&'static str),
    Heard(&'static str),
    Asked(&'static str),
}

#[derive(Clone, Debug)]
pub struct Occasion {
    pub act: Act,
    pub state: State,
    /// How often the device has acted so since its last reset, this time included.
    pub count: usize,
    /// Empty for a timer.
    pub frame: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Field(&'static str, Edit),
    Dropped,
    Doubled,
    WrongChecksum,
    CutShort,
    OctetAdded,
    Late,
    Ignored,
    Refused,
    ActedOnTwice,
    TooShort,
    TooLong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum When {
    Always,
    In(State),
    /// Only on this occasion after each reset, from 1.
    Only(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    pub role: &'static str,
    pub act: Act,
    pub change: Change,
    pub when: When,
}

impl Fault {
    pub(super) fn strikes(&self, occasion: &Occasion) -> bool {
        let is_its_turn = match self.when {
            When::Always => true,
            When::In(state) => occasion.state == state,
            When::Only(count) => occasion.count == count,
        };
        self.act == occasion.act && is_its_turn
    }
}

impl Change {
    /// The frames that take the place of one. `None` if the change does not fit it.
    pub(super) fn apply(self, coding: &dyn Coding, frame: &[u8]) -> Option<Vec<Vec<u8>>> {
        let changed = match self {
            Self::Late | Self::TooShort | Self::TooLong => return Some(vec![frame.into()]),
            Self::Dropped | Self::Ignored => return Some(Vec::new()),
            Self::Doubled => return Some(vec![frame.into(), frame.into()]),
            Self::ActedOnTwice => return Some(coding.twice(frame)),
            Self::Field(field, Edit::LeftOut) => coding.write(frame, field, None)?,
            Self::Field(field, edit) => {
                let value = edit.apply(coding.read(frame)?.get(field)?)?;
                coding.write(frame, field, Some(value))?
            }
            Self::WrongChecksum | Self::Refused => coding.damaged(frame)?,
            Self::CutShort => frame[..frame.len().checked_sub(1)?].into(),
            Self::OctetAdded => [frame, &[0]].concat(),
        };
        // A frame that is only coded otherwise, with the same fields, is no fault.
        let keeps_fields = matches!(self, Self::Field(..)) && coding.read(&changed) == coding.read(frame);
        let is_same = changed == frame || keeps_fields;
        (!is_same && !changed.is_empty()).then(|| vec![changed])
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}, {}", self.role, self.act, self.change, self.when)
    }
}

impl fmt::Display for Act {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sends(kind) => write!(f, "sends {kind}"),
            Self::Hears(kind) => write!(f, "hears {kind}"),
            Self::NearsTimeOut(length) | Self::TimesOut(length) => write!(f, "waits {length}"),
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Field(field, edit) => return write!(f, "{field} {edit}"),
            Self::Dropped => "dropped",
            Self::Doubled => "doubled",
            Self::WrongChecksum => "wrong checksum",
            Self::CutShort => "cut short",
            Self::OctetAdded => "an octet added",
            Self::Late => "late",
            Self::Ignored => "ignored",
            Self::Refused => "refused",
            Self::ActedOnTwice => "acted on twice",
            Self::TooShort => "too short",
            Self::TooLong => "too long",
        })
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sent(kind) => write!(f, "after sending {kind}"),
            Self::Heard(kind) => write!(f, "after hearing {kind}"),
            Self::Asked(verb) => write!(f, "after the request {verb}"),
        }
    }
}

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Always => f.write_str("always"),
            Self::In(state) => state.fmt(f),
            Self::Only(count) => write!(f, "on occasion {count}"),
        }
    }
}
