//! What the engine makes of one attempt at a case: its findings, and how it ended.

use super::comparison::When;
use super::finding::Finding;
use super::line::SerialSettings;
use super::requirement::Skip;
use super::text::hex_string;
use super::trouble::{LineErrors, Trouble};
use crate::time::{Duration, Interval};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::mem::discriminant;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AttemptResult {
    pub ending: Ending,
    pub findings: Vec<Finding>,
    /// The case's requirements whose every step was reached.
    pub finished: BTreeSet<String>,
    /// Each reading that the device showed, with the form.
    pub readings: BTreeSet<(String, String)>,
    /// The readings whose form, as the rig sends it, the device was seen to take.
    pub confirmed: BTreeSet<String>,
    /// `None` where there is no line to doubt.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exposure: Option<Exposure>,
    /// For each time that the device went back to its start-up by itself, the rig's last message.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub restarts: Vec<String>,
    /// What the operator must still do to the device, if the attempt was cut off.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub left_to_undo: Vec<String>,
}

/// How much of an attempt a real line could have spoilt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exposure {
    /// In both directions.
    pub octets: usize,
    /// Those that the rig received as messages or as damage, and those of the messages alone.
    pub received: usize,
    pub understood: usize,
    /// Something came that a bad cable could cause, such as a wrong checksum or a repeat. On UDP it is
    /// always so, since a datagram is lost without a trace, and anything can follow from that.
    pub was_disturbed: bool,
}

impl AttemptResult {
    /// An attempt that ended before the engine could check anything.
    pub fn unjudged(ending: Ending) -> Self {
        Self {
            ending,
            findings: Vec::new(),
            finished: BTreeSet::new(),
            readings: BTreeSet::new(),
            confirmed: BTreeSet::new(),
            exposure: None,
            restarts: Vec::new(),
            left_to_undo: Vec::new(),
        }
    }

    /// Whether `recorded` is this result. Where a record of format 1 holds only words, those are
    /// not compared.
    pub fn agrees_with(&self, recorded: &Self) -> bool {
        let mut pairs = self.findings.iter().zip(&recorded.findings);
        self.ending.agrees_with(&recorded.ending)
            && self.findings.len() == recorded.findings.len()
            && pairs.all(|(finding, recorded)| finding.agrees_with(recorded))
            && self.finished == recorded.finished
            && self.readings == recorded.readings
            && self.confirmed == recorded.confirmed
            && self.exposure == recorded.exposure
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ending {
    Completed,
    /// A step missed, and the rest could not follow.
    Stopped,
    /// The rig did not do its own part in time, so the rest says nothing of the device.
    Void(Lapse),
    Skipped(Skip),
    /// The device said nothing that could be understood.
    Silent(Silence),
    /// The rig or the bench broke.
    Broken(Trouble),
    Interrupted,
    /// The case was not tried, since others have shown that its start state cannot be reached.
    Blocked(Blockage),
    /// After this case the device answered nothing for so long, and it did once it was restarted.
    Hung(Duration),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Blockage {
    /// The case that last missed on the same way.
    pub case: String,
}

impl Ending {
    fn agrees_with(&self, recorded: &Self) -> bool {
        match recorded {
            Self::Void(Lapse::Worded(_))
            | Self::Silent(Silence::Worded(_))
            | Self::Broken(Trouble::Other(_)) => discriminant(self) == discriminant(recorded),
            _ => self == recorded,
        }
    }
}

/// How the rig or its line missed its own part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Lapse {
    Stalled(Duration),
    /// After a miss, the operator chose to do it again.
    Redone,
    LineErrors(LineErrors),
    AnsweredLate {
        took: Interval,
        limit: Duration,
    },
    /// A step's message left outside its window.
    SentOffTime {
        message: String,
        when: When,
        took: Interval,
    },
    /// From a record of format 1.
    #[serde(untagged)]
    Worded(String),
}

/// What there was in place of a device, with what a user needs to find the cause.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Silence {
    /// No octet came.
    Nothing {
        waited: Duration,
        role: String,
        is_udp: bool,
        /// What else keeps a sound device of this protocol silent.
        hint: Option<String>,
    },
    /// Octets came, and none made a message.
    Garbled {
        count: usize,
        #[serde(with = "hex_string")]
        first: Vec<u8>,
        role: String,
        protocol: String,
        /// `None` on UDP.
        serial: Option<SerialSettings>,
    },
    /// No octet came from a device that had just been flashed or started.
    AfterStart { waited: Duration, role: String },
    /// From a record of format 1.
    #[serde(untagged)]
    Worded(String),
}
