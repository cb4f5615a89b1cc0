//! One thing that the engine checked, and what came of it.
//!
//! A finding is no verdict. Whether a miss fails the device depends on the other attempts and on
//! what the miss rests on, and the judge decides that from the whole run.

use super::background::Background;
use super::comparison::{Expected, Observed};
use super::requirement::Place;
use super::text::hex_string;
use crate::time::{Duration, Instant, Interval};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// `None` for a step that only prepares.
    pub requirement: Option<String>,
    pub outcome: Outcome,
    /// A miss is only a warning.
    pub should: bool,
    #[serde(default)]
    pub source: Source,
    /// The step's number in its case; `None` for an always-on rule.
    pub step: Option<usize>,
    pub place: Place,
    /// The start state that the step was leading to, if it only prepared.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub on_the_way_to: Option<String>,
    pub at: Instant,
    pub expected: Expected,
    pub seen: Observed,
    pub measured: Option<Measurement>,
    /// Those of the message that it is about.
    #[serde(with = "hex_string")]
    pub octets: Vec<u8>,
    pub rests_on: Vec<Assumption>,
    #[serde(default, skip_serializing_if = "Background::is_empty")]
    pub background: Background,
}

/// Where the rig saw what it judged.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    #[default]
    Line,
    /// In the reply to the control request with this verb.
    Reply(String),
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A message came that no step wanted.
    Unexpected,
    /// The right message came with wrong contents.
    WrongContents,
    /// The right message came outside its window, or too near its edge to call.
    Mistimed,
    /// What was awaited did not come.
    Missing,
    WrongReply,
    WrongLevels,
    BrokenRule,
    /// The device showed a form of a reading that the bench rules out.
    UnwantedForm,
    /// The attempt went past one of the rig's own limits.
    Excess,
    /// The suite's step could not be worked out.
    Unworkable,
    Crash,
    /// A record of format 1 holds only words.
    Unknown,
}

impl Finding {
    /// `None` if nothing went wrong.
    pub fn cause(&self) -> Option<Cause> {
        if self.outcome.is_good() { None } else { Some(cause_of(&self.seen)) }
    }

    /// It went wrong before the case had reached its start state.
    pub fn blocks_the_way(&self) -> bool {
        self.on_the_way_to.is_some() && !self.outcome.is_good()
    }

    /// The verb of the control request whose reply this judges.
    pub fn judged_request(&self) -> Option<&str> {
        match &self.source {
            Source::Line => None,
            Source::Reply(verb) => Some(verb),
        }
    }

    /// Whether `recorded` is this finding, as far as its record can tell.
    pub fn agrees_with(&self, recorded: &Self) -> bool {
        if !matches!(recorded.expected, Expected::Worded(_)) {
            return self == recorded;
        }
        let assumed = self.rests_on.iter().map(Assumption::gist);
        self.requirement == recorded.requirement
            && self.outcome == recorded.outcome
            && self.should == recorded.should
            && self.step == recorded.step
            && self.at == recorded.at
            && self.measured == recorded.measured
            && self.octets == recorded.octets
            && assumed.eq(recorded.rests_on.iter().map(Assumption::gist))
    }
}

fn cause_of(seen: &Observed) -> Cause {
    match seen {
        Observed::Message(_) => Cause::Unexpected,
        Observed::Differing { .. } => Cause::WrongContents,
        Observed::Timed { .. } => Cause::Mistimed,
        Observed::Nothing { .. } | Observed::MarkNotSet { .. } | Observed::NoChance => Cause::Missing,
        Observed::Reply { .. } => Cause::WrongReply,
        Observed::Lines(_) => Cause::WrongLevels,
        Observed::Unproved { seen, .. } => cause_of(seen),
        Observed::Breach(_) => Cause::BrokenRule,
        Observed::Form(_) => Cause::UnwantedForm,
        Observed::Babble { .. } | Observed::Excess => Cause::Excess,
        Observed::Unworkable(_) => Cause::Unworkable,
        Observed::Crash { .. } => Cause::Crash,
        // Apart from the last, these are only ever what was wanted.
        Observed::Silence
        | Observed::Branch(_)
        | Observed::State(_)
        | Observed::MarkSet { .. }
        | Observed::Kept
        | Observed::Worded(_) => Cause::Unknown,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Pass,
    Fail,
    Inconclusive,
    /// One try of a timing check, which passes after `needed` inside in a row.
    Try {
        placement: Placement,
        needed: u32,
    },
}

impl Outcome {
    pub fn is_good(self) -> bool {
        matches!(self, Self::Pass | Self::Try { placement: Placement::Inside, .. })
    }
}

/// Where a measured interval lies against its limit, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Placement {
    Inside,
    Undecided,
    Outside,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Measurement {
    pub interval: Interval,
    pub least: Option<Duration>,
    pub most: Option<Duration>,
    /// The timer that this measures, if the limit is that timer alone.
    pub timer: Option<String>,
}

impl Measurement {
    /// From the interval to the nearer limit. It is below zero unless the whole interval is inside.
    pub fn margin(&self) -> Duration {
        let above_least = self.least.map(|least| self.interval.least - least);
        let below_most = self.most.map(|most| most - self.interval.most);
        above_least.into_iter().chain(below_most).min().unwrap_or_default()
    }
}

/// A timer, a premise or a reading on which a finding depends.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Assumption {
    pub name: String,
    /// Why it may not hold. `None` once the bench or the specification has settled the matter.
    pub advice: Option<Unsettled>,
}

impl Assumption {
    fn gist(&self) -> (&str, bool) {
        (&self.name, self.advice.is_some())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Unsettled {
    /// The maker declares no value for the timer, so the rig took this one.
    Timer { default: Duration },
    /// The form is our own inference. The bench confirms it by naming one of these.
    Inference { confirmed_by: Vec<String> },
    /// The device may take another form than the rig sent.
    Form { sent: String, others: Vec<String> },
    /// The advice that a protocol gives for one of its premises, or that a record of format 1 holds.
    #[serde(untagged)]
    Worded(String),
}
