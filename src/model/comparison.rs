//! What a step or a rule wanted, and what it met, as data.
//!
//! The engine fills these in, a record stores them, and only `report` puts them into words. A
//! record of format 1 holds the words alone, which is what each `Worded` variant is for.

use super::input::Levels;
use super::message::{Message, Value};
use super::settings::Tolerance;
use super::text::hex_string;
use super::trouble::Crash;
use crate::time::{Duration, Interval};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Expected {
    Message {
        /// A message, or a group of them.
        name: String,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        fields: Vec<(String, Wanted)>,
        /// The mark of an earlier message that must have the same octets.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        same_as: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        when: Option<When>,
    },
    Silence {
        forbid: Vec<String>,
        when: Option<When>,
    },
    /// The first step of any branch of a choice.
    AnyOf(Vec<Expected>),
    /// A choice as a whole, whose branches are judged on their own.
    Branch,
    Reply {
        request: String,
        fields: Vec<(String, Wanted)>,
    },
    Lines(Levels),
    /// One of these states.
    State(Vec<String>),
    /// This mark is set before the rounds of a `repeat` run out.
    Mark(String),
    /// The case has ended, and no message is left over.
    NothingMore,
    /// Any message at all, without which a silence proves nothing.
    SignOfLife,
    /// The protocol lets the rig send this message.
    ChanceToSend(String),
    /// An always-on rule, as its observer states it.
    Rule(String),
    /// The device shows a form of this reading that the bench accepts.
    Form {
        reading: String,
        accepted: Vec<String>,
    },
    /// The attempt stays within one of the rig's own limits.
    Within(Cap),
    WorkableStep,
    /// The device goes on working.
    Alive,
    #[serde(untagged)]
    Worded(String),
}

impl Expected {
    /// Both want the same message, and this one wants at least the fields that the other does. The other
    /// may have it among several choices.
    pub fn awaits_same_as(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::Message { name, fields, .. },
                Self::Message { name: other_name, fields: other_fields, .. },
            ) => name == other_name && other_fields.iter().all(|field| fields.contains(field)),
            (Self::Message { .. }, Self::AnyOf(choices)) => {
                choices.iter().any(|choice| self.awaits_same_as(choice))
            }
            _ => self == other,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Observed {
    Message(Contents),
    /// A message of the right kind, which is not as the step wants it.
    Differing {
        name: String,
        difference: Difference,
    },
    /// The right message, and how long it took.
    Timed {
        name: String,
        after: Interval,
    },
    /// The wait ran out. `but` is the last message that it passed over.
    Nothing {
        waited: Duration,
        but: Option<String>,
    },
    Silence,
    /// The branch with this index.
    Branch(usize),
    Reply {
        reply: Contents,
        difference: Option<Difference>,
    },
    Lines(Levels),
    State(String),
    /// How the proof of the last state missed.
    Unproved {
        state: String,
        expected: Box<Expected>,
        seen: Box<Observed>,
    },
    MarkSet {
        rounds: usize,
    },
    MarkNotSet {
        rounds: usize,
        elapsed: Duration,
    },
    /// The device has yet to answer what the rig sent before.
    NoChance,
    /// An always-on rule had its occasion, and was kept.
    Kept,
    /// What broke an always-on rule, as its observer states it.
    Breach(String),
    Form(String),
    Babble {
        octets: usize,
        messages: usize,
    },
    /// The attempt went past one of the rig's own limits.
    Excess,
    Unworkable(StepError),
    Crash {
        how: Crash,
        /// The rig's last message, or the verb of its last control request.
        after: Option<String>,
    },
    #[serde(untagged)]
    Worded(String),
}

/// A [`Message`] that owns its names, so that a record can hold it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contents {
    pub name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<(String, Value)>,
}

impl From<&Message> for Contents {
    fn from(message: &Message) -> Self {
        let fields = message.fields.iter().map(|(name, value)| (name.to_string(), value.clone()));
        Self { name: message.name.into(), fields: fields.collect() }
    }
}

/// What a field must be. `None` stands for any value, as when the bench declares none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Wanted {
    Is(Option<Value>),
    AtLeast(Option<Value>),
    AtMost(Option<Value>),
    EndsWith(Option<Value>),
    /// A pattern, as the suite spells it.
    Like(String),
    Not(Box<Wanted>),
    AnyOf(Vec<Wanted>),
    AllOf(Vec<Wanted>),
    Length(Box<Wanted>),
}

/// The first way in which a message or a reply is not as wanted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Difference {
    Field {
        name: String,
        seen: Value,
        wanted: Wanted,
    },
    MissingField(String),
    /// The message had to repeat the one with this mark, which had these octets.
    Octets {
        mark: String,
        #[serde(with = "hex_string")]
        earlier: Vec<u8>,
    },
}

/// A step's window, with its values worked out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct When {
    pub limit: TimeLimit,
    /// The time counts from somewhere between these two. `None` is the end of the step before.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<[Moment; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TimeLimit {
    Within(Duration),
    Between(Duration, Duration),
    Around(Duration, Tolerance),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Moment {
    StartOf(Landmark),
    EndOf(Landmark),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Landmark {
    Mark(String),
    /// The device's latest message of this kind.
    Last(String),
}

/// A limit that keeps one attempt from filling the memory or the record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cap {
    Steps(usize),
    Length(Duration),
    Received { octets: usize, messages: usize },
    Sent { octets: usize, outputs: usize },
}

/// Why a step cannot be worked out. It is the suite's fault, and says nothing of the device.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
pub enum StepError {
    #[error("the mark `{0}` was not set")]
    MarkNotSet(String),
    #[error("no message is marked `{0}`")]
    NoMarkedMessage(String),
    #[error("no `{field}` in the {message} marked `{mark}`")]
    NoField { field: String, message: String, mark: String },
    #[error("no {0} has come yet")]
    NotYetCome(String),
    #[error("{0} is not a number")]
    NotANumber(String),
    #[error("{0} is not a duration")]
    NotADuration(String),
    #[error("{0}")]
    Arithmetic(String),
    #[error("a value has at most {0} octets")]
    ValueTooLong(usize),
    /// The protocol's tester cannot code the message, for this reason.
    #[error("{0}")]
    Uncodable(String),
    #[error("{0} has no octets")]
    NoOctets(String),
    #[error("no control request `{0}`")]
    UnknownRequest(String),
    #[error("a reply came unasked")]
    UnaskedReply,
    #[error("silence has no length")]
    EndlessSilence,
    #[error("a branch does not start with an `expect`")]
    BranchWithoutExpect,
}
