//! Counts what was read, and says what it comes to.

use super::{Frame, Link};
use crate::model::text::counted;
use crate::model::{Hearing, Side};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Conclusion {
    Sound,
    /// An end broke an always-on rule.
    Breached,
    /// Something is wrong that cannot be charged to a rule, or an end said nothing that is understood.
    Undecided,
}

/// What one sender sent.
#[derive(Debug, Default, Serialize)]
pub struct Tally {
    pub from: Option<String>,
    pub octets: u64,
    pub frames: u64,
    /// The frames with a complaint.
    pub flawed: u64,
    pub breaches: BTreeMap<&'static str, u64>,
    /// The rules that had their occasion. They are kept only for a tap.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub checked: BTreeSet<&'static str>,
    #[serde(skip)]
    has_met_a_rule: bool,
    #[serde(skip)]
    has_message: bool,
    #[serde(skip)]
    has_note: bool,
    /// A run has its own verdicts, and the rig sends wrong frames on purpose.
    #[serde(skip)]
    is_of_run: bool,
}

#[derive(Debug, Default)]
pub struct Summary {
    pub tallies: Vec<Tally>,
}

impl Summary {
    /// Both ends of a tap are expected to speak.
    pub fn link(&mut self, link: &Link) {
        if link.hearing == Hearing::Tap {
            self.tally(link, Side::Device);
            self.tally(link, Side::Rig);
        }
    }

    pub fn add(&mut self, link: &Link, frame: &Frame) {
        let tally = self.tally(link, frame.from);
        tally.octets += frame.octets.len() as u64;
        tally.frames += 1;
        tally.flawed += u64::from(!frame.complaints.is_empty());
        tally.has_met_a_rule |= !frame.checked.is_empty();
        tally.has_note |= !frame.notes.is_empty();
        tally.has_message = tally.has_message
            || frame.messages.iter().any(|message| !link.protocol.catalogue().is_junk(message.name));
        if link.hearing == Hearing::Tap {
            tally.checked.extend(&frame.checked);
        }
        let charged =
            frame.complaints.iter().filter(|complaint| complaint.certain && link.hearing != Hearing::Run);
        for requirement in charged.filter_map(|complaint| complaint.requirement) {
            *tally.breaches.entry(requirement).or_default() += 1;
        }
    }

    fn tally(&mut self, link: &Link, side: Side) -> &mut Tally {
        let from = link.sender(side);
        let is_of_run = link.hearing == Hearing::Run;
        let known = self
            .tallies
            .iter()
            .position(|tally| tally.from.as_deref() == from && tally.is_of_run == is_of_run);
        let index = known.unwrap_or_else(|| {
            self.tallies.push(Tally { from: from.map(Into::into), is_of_run, ..Tally::default() });
            self.tallies.len() - 1
        });
        &mut self.tallies[index]
    }

    pub fn conclusion(&self) -> Conclusion {
        let judged = || self.tallies.iter().filter(|tally| !tally.is_of_run);
        if judged().any(|tally| !tally.breaches.is_empty()) {
            Conclusion::Breached
        } else if self.tallies.is_empty() || judged().any(|tally| tally.flawed > 0 || !tally.is_understood())
        {
            Conclusion::Undecided
        } else {
            Conclusion::Sound
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = self.tallies.iter().flat_map(Tally::lines).collect();
        if self.tallies.iter().any(|tally| tally.is_of_run) {
            lines.push(
                "The rig sends wrong frames on purpose. `stutel-rig report` gives a run's verdicts.".into(),
            );
        }
        lines
    }
}

impl Tally {
    /// A signal amid noise proves nothing, since any octets hold some.
    fn is_understood(&self) -> bool {
        self.has_message && (self.has_met_a_rule || !self.has_note)
    }

    fn lines(&self) -> Vec<String> {
        let from = self.from.as_ref().map(|from| format!("{from}: ")).unwrap_or_default();
        let octets = counted(self.octets as usize, "octet");
        let frames = counted(self.frames as usize, "item");
        let mut lines = vec![format!("{from}{octets} in {frames}, {} with something wrong", self.flawed)];
        if !self.breaches.is_empty() {
            let breaches = self
                .breaches
                .iter()
                .map(|(rule, count)| format!("{rule} ({})", counted(*count as usize, "time")));
            lines.push(format!("  broken: {}", breaches.collect::<Vec<_>>().join(", ")));
        }
        if !self.checked.is_empty() {
            lines.push(format!("  checked: {}", Vec::from_iter(self.checked.iter().copied()).join(", ")));
        }
        if self.octets == 0 {
            lines.push("  nothing was heard: check the tap's wiring and the device's power".into());
        } else if !self.is_understood() {
            lines.push(
                "  no frame could be read: check that the input is whole, its bit rate and its protocol"
                    .into(),
            );
        }
        lines
    }
}
