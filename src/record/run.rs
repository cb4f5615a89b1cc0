//! A record's lines, put together.
//!
//! A [`Run`] holds a [`DeviceRun`] for each device, with the results of its attempts by case. That is
//! what the judge reads. An attempt that missed nothing keeps no inputs, so the HTML report
//! reads the file again.

use super::{Attempt, DeviceHead, Digest, Entry, Header, Laboratory, LineFacts, Shard, Stop, Text};
use crate::model::{AttemptResult, Conditions, ControlKind, Ending, Expected, Finding, Observed, Outcome};
use crate::time::Duration;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// A soak may fail for a whole day, and its inputs would fill the memory.
const MOST_GENERATED_INPUTS: usize = 30_000;

#[derive(Clone, Debug)]
pub struct Run {
    pub header: Header,
    pub devices: Vec<DeviceRun>,
    /// The records that it was read from, the earliest first.
    pub files: Vec<RecordFile>,
}

/// A record on disk, as a report cites it.
#[derive(Clone, Debug)]
pub struct RecordFile {
    pub path: PathBuf,
    pub digest: Digest,
    pub started: jiff::Timestamp,
    pub rig_version: String,
}

impl RecordFile {
    pub fn new(path: &Path, header: &Header, digest: Digest) -> Self {
        Self { path: path.into(), digest, started: header.started, rig_version: header.rig_version.clone() }
    }
}

#[derive(Clone, Debug)]
pub struct DeviceRun {
    pub head: DeviceHead,
    /// One for each time that the line was opened.
    pub lines: Vec<LineFacts>,
    /// By case. An attempt that missed nothing, and has no log, keeps no inputs, so that a long run stays small.
    pub attempts: BTreeMap<String, Vec<Attempt>>,
    /// The suites of the generated cases, by case.
    pub generated: BTreeMap<String, Text>,
    /// By requirement.
    pub evidence: BTreeMap<String, BTreeSet<Evidence>>,
    pub stop: Option<Stop>,
    /// One for each record that it is made of.
    pub parts: Vec<Part>,
    soak: Soak,
}

/// What the generated cases have held so far.
#[derive(Clone, Debug, Default)]
struct Soak {
    inputs: usize,
    readings: BTreeSet<(String, String)>,
    confirmed: BTreeSet<String>,
}

/// What the records of one device may differ in.
#[derive(Clone, Debug)]
pub struct Part {
    /// Its place in [`Run::files`], and the device's place in that record.
    pub file: usize,
    pub device: usize,
    pub serial: Option<String>,
    pub laboratory: Laboratory,
    pub shard: Option<Shard>,
    /// As they were when the line was last opened.
    pub conditions: Conditions,
    /// Octets took no time on the line, in any of its openings.
    pub was_unpaced: bool,
    pub stop: Option<Stop>,
}

/// Where the rig saw what it judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum Evidence {
    Line,
    Control,
    Operator,
}

impl Run {
    pub fn new(header: Header) -> Self {
        Self { header, devices: Vec::new(), files: Vec::new() }
    }

    /// `None` if the entry has no place here.
    pub fn add(&mut self, entry: Entry) -> Option<()> {
        match entry {
            Entry::Header(_) => return None,
            Entry::Device(head) => {
                let mut device = DeviceRun::new(*head);
                device.parts[0].device = self.devices.len();
                self.devices.push(device);
            }
            Entry::Opened { device, .. }
            | Entry::Generated { device, .. }
            | Entry::Attempt(Attempt { device, .. })
            | Entry::Closed { device, .. } => {
                self.devices.get_mut(device)?.add(entry);
            }
        }
        Some(())
    }
}

impl DeviceRun {
    pub fn new(head: DeviceHead) -> Self {
        let part = Part {
            file: 0,
            device: 0,
            serial: head.identity.serial.clone(),
            laboratory: head.laboratory.clone(),
            shard: head.shard,
            conditions: head.conditions.clone(),
            was_unpaced: false,
            stop: None,
        };
        Self {
            head,
            lines: Vec::new(),
            attempts: BTreeMap::new(),
            generated: BTreeMap::new(),
            evidence: BTreeMap::new(),
            stop: None,
            parts: vec![part],
            soak: Soak::default(),
        }
    }

    pub fn add(&mut self, entry: Entry) {
        match entry {
            Entry::Header(_) | Entry::Device(_) => {}
            Entry::Opened { line, octet_time, .. } => {
                let part = &mut self.parts[0];
                part.conditions.octet_time = octet_time.unwrap_or(self.head.conditions.octet_time);
                part.was_unpaced |= part.conditions.octet_time == Duration::ZERO;
                self.lines.push(line);
                // This stands if the run is killed, and so never closes the line.
                self.set_stop(Some(Stop::Interrupted));
            }
            Entry::Generated { suite, case, .. } => {
                self.generated.insert(case.info.id.clone(), suite);
                self.head.cases.push(case);
            }
            Entry::Attempt(attempt) => self.add_attempt(attempt),
            Entry::Closed { stop, .. } => self.set_stop(stop),
        }
    }

    fn set_stop(&mut self, stop: Option<Stop>) {
        self.parts[0].stop.clone_from(&stop);
        self.stop = stop;
    }

    fn add_attempt(&mut self, mut attempt: Attempt) {
        for finding in &attempt.result.findings {
            self.note_evidence(finding);
        }
        let mut keeps_inputs = attempt.result.ending != Ending::Completed
            || attempt.result.findings.iter().any(|finding| !finding.outcome.is_good());
        if self.generated.contains_key(&attempt.case) {
            self.slim(&mut attempt.result);
            self.soak.inputs += if keeps_inputs { attempt.inputs.len() } else { 0 };
            keeps_inputs &= self.soak.inputs <= MOST_GENERATED_INPUTS;
        } else {
            keeps_inputs |= attempt.has_log();
        }
        if !keeps_inputs {
            attempt.inputs = Vec::new();
        }
        self.attempts.entry(attempt.case.clone()).or_insert_with(|| Vec::with_capacity(1)).push(attempt);
    }

    /// Keeps of a generated case's result only what a verdict or a report needs: that each of its
    /// requirements passed, not how often or in what words, and each reading once in the run.
    fn slim(&mut self, result: &mut AttemptResult) {
        let mut unmarked = result.finished.clone();
        let is_needed = |finding: &Finding| {
            finding.outcome != Outcome::Pass
                || finding.requirement.as_ref().is_some_and(|id| unmarked.remove(id))
        };
        result.findings.retain(is_needed);
        result.findings.shrink_to_fit();
        for finding in result.findings.iter_mut().filter(|finding| finding.outcome == Outcome::Pass) {
            finding.expected = Expected::Rule(String::new());
            finding.seen = Observed::Kept;
            finding.octets = Vec::new();
            finding.place.file = Default::default();
        }
        result.readings.retain(|reading| self.soak.readings.insert(reading.clone()));
        result.confirmed.retain(|reading| self.soak.confirmed.insert(reading.clone()));
    }

    fn note_evidence(&mut self, finding: &Finding) {
        let evidence = match finding.judged_request().map(|verb| self.head.conditions.control_for(verb)) {
            None => Evidence::Line,
            Some(ControlKind::Operator) => Evidence::Operator,
            Some(_) => Evidence::Control,
        };
        if let Some(id) = &finding.requirement {
            self.evidence.entry(id.clone()).or_default().insert(evidence);
        }
    }

    /// A case that is left to another shard is then missing.
    pub fn is_merged(&self) -> bool {
        self.parts.len() > 1
    }

    pub fn attempts_at(&self, case: &str) -> &[Attempt] {
        self.attempts.get(case).map_or(&[], Vec::as_slice)
    }

    pub fn results_of(&self, case: &str) -> Vec<AttemptResult> {
        self.attempts_at(case).iter().map(|attempt| attempt.result.clone()).collect()
    }
}
