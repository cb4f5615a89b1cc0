//! Checks a record against itself: its plan against its suites, and its findings against its octets.
//!
//! Each attempt is replayed. Where a replay gives other findings, the run is judged again with
//! them, to see whether any verdict changes.

use super::judged::Judged;
use super::replay::replay;
use super::status::Status;
use super::suites;
use super::tries::{last_round, needs_another, rounds};
use crate::document::Problems;
use crate::model::{AttemptResult, Conditions, Ending, Protocol};
use crate::plan::{Selection, plan};
use crate::protocols::Sources;
use crate::record::{Attempt, DeviceRun, Entry, Intent, Reader, RecordError, RecordFile, Run};
use crate::suite::{Case, Suite};
use crate::time::{Duration, Instant};
use std::collections::BTreeMap;

#[derive(Debug, Default)]
pub struct Verification {
    pub attempts: usize,
    /// The cases whose verdicts the replay gives again.
    pub confirmed: usize,
    /// The cases whose verdicts it does not.
    pub verdicts: Vec<Changed>,
    /// The attempts that replay otherwise. Another version may only word its findings otherwise.
    pub findings: Vec<Flaw>,
    /// What else does not fit, or could not be replayed.
    pub flaws: Vec<Flaw>,
}

/// With the same status twice, the case replays so for other requirements.
#[derive(Debug)]
pub struct Changed {
    pub case: String,
    pub recorded: Status,
    pub replayed: Status,
}

#[derive(Debug)]
pub enum Flaw {
    Device { label: String, flaw: DeviceFlaw },
    Attempt { line: usize, case: String, flaw: AttemptFlaw },
}

#[derive(Debug)]
pub enum DeviceFlaw {
    UnknownProtocol,
    /// The protocol refuses the declared values, with this message.
    RefusedSettings(String),
    UnreadableSuites(Problems),
    NoSuite,
    OtherRequirements,
    MissingCase(String),
    AlteredCase(String),
    /// The case is run where its bench calls for a skip, or the other way round.
    WrongIntent(String),
    UnreadableBench(Problems),
    /// The identity or the declared values are not those of the bench file.
    OtherBench,
}

#[derive(Clone, Copy, Debug)]
pub enum AttemptFlaw {
    /// The run ended in order without it.
    Missing,
    /// It begins before the one above it ends.
    Overlaps,
    Uncalled,
    UnknownCase,
    Panics,
    OtherFindings,
    /// The rig would not have sent or awaited what is recorded.
    OtherTraffic,
}

/// One device of the record, as its entries come by.
struct Check<'a> {
    recorded: &'a DeviceRun,
    protocol: &'a dyn Protocol,
    conditions: Conditions,
    cases: BTreeMap<String, Case>,
    /// The results that the replay gives in place of the recorded ones, by case and attempt.
    replaced: Vec<(String, usize, AttemptResult)>,
    /// How many attempts at each case have come by.
    counts: BTreeMap<String, usize>,
    /// For each copy of the bench, the last attempt since the line was opened: its case and its end.
    previous: BTreeMap<usize, (String, Instant)>,
}

/// `run` is what `file` alone was read as.
pub fn verify(
    run: &Run,
    file: &RecordFile,
    protocols: &[&dyn Protocol],
) -> Result<Verification, RecordError> {
    let sources = run.header.sources();
    let mut found = Verification::default();
    let mut checks = BTreeMap::new();
    for (index, device) in run.devices.iter().enumerate() {
        let of_device = |flaw| Flaw::Device { label: device.head.label.clone(), flaw };
        match load(device, &sources, protocols) {
            Ok((protocol, suite)) => {
                found.flaws.extend(plan_flaws(device, &suite, protocol).into_iter().map(of_device));
                checks.insert(index, Check::new(device, protocol, suite));
            }
            Err(flaw) => found.flaws.push(of_device(flaw)),
        }
    }
    let mut reader = Reader::open(&file.path)?;
    while let Some(entry) = reader.next_entry()? {
        let line = reader.line_number();
        match entry {
            Entry::Opened { device, octet_time, .. } => {
                let Some(check) = checks.get_mut(&device) else { continue };
                check.conditions.octet_time = octet_time.unwrap_or(check.recorded.head.conditions.octet_time);
                check.previous.clear();
            }
            Entry::Attempt(attempt) => {
                let Some(check) = checks.get_mut(&attempt.device) else { continue };
                check.attempt(&attempt, &sources, line, &mut found);
            }
            Entry::Closed { device, stop: None } => {
                let Some(check) = checks.get(&device) else { continue };
                for case in check.unfinished() {
                    found.flaws.push(Flaw::Attempt { line, case: case.clone(), flaw: AttemptFlaw::Missing });
                }
            }
            _ => {}
        }
    }
    for check in checks.into_values() {
        check.compare_verdicts(&mut found);
    }
    Ok(found)
}

fn load<'a>(
    device: &DeviceRun,
    sources: &Sources,
    protocols: &[&'a dyn Protocol],
) -> Result<(&'a dyn Protocol, Suite), DeviceFlaw> {
    let head = &device.head;
    let protocol = protocols.iter().copied().find(|protocol| protocol.catalogue().name == head.protocol);
    let protocol = protocol.ok_or(DeviceFlaw::UnknownProtocol)?;
    protocol.check(&head.conditions.settings).map_err(|error| DeviceFlaw::RefusedSettings(error.message))?;
    let suite = suites::load(sources, protocol, head).map_err(DeviceFlaw::UnreadableSuites)?;
    Ok((protocol, suite.ok_or(DeviceFlaw::NoSuite)?))
}

impl<'a> Check<'a> {
    fn new(recorded: &'a DeviceRun, protocol: &'a dyn Protocol, suite: Suite) -> Self {
        Self {
            recorded,
            protocol,
            conditions: recorded.head.conditions.clone(),
            cases: suite.cases.into_iter().map(|case| (case.info.id.clone(), case)).collect(),
            replaced: Vec::new(),
            counts: BTreeMap::new(),
            previous: BTreeMap::new(),
        }
    }

    fn attempt(&mut self, attempt: &Attempt, sources: &Sources, line: usize, found: &mut Verification) {
        let id = &attempt.case;
        let here = |flaw| Flaw::Attempt { line, case: id.clone(), flaw };
        if let Some(flaw) = self.misplacement(attempt) {
            found.flaws.push(here(flaw));
        }
        let index = self.count(id);
        self.counts.insert(id.clone(), index + 1);
        self.previous.insert(attempt.copy, (id.clone(), attempt.ended));

        let generated = self.recorded.generated.get(id);
        let generated = generated
            .and_then(|suite| suites::load_generated(suite, sources, self.protocol, &self.recorded.head));
        let Some(case) = self.cases.get(id).or(generated.as_ref()) else {
            found.flaws.push(here(AttemptFlaw::UnknownCase));
            return;
        };
        let Some(replayed) = replay(case, self.protocol, &self.conditions, attempt) else {
            found.flaws.push(here(AttemptFlaw::Panics));
            return;
        };
        found.attempts += 1;
        if !replayed.result.agrees_with(&attempt.result) {
            found.findings.push(here(AttemptFlaw::OtherFindings));
            self.replaced.push((id.clone(), index, replayed.result));
        } else if !replayed.fits {
            found.findings.push(here(AttemptFlaw::OtherTraffic));
        }
    }

    fn misplacement(&self, attempt: &Attempt) -> Option<AttemptFlaw> {
        let (previous, ended) = self.previous.get(&attempt.copy)?;
        if attempt.started < *ended {
            return Some(AttemptFlaw::Overlaps);
        }
        let is_sequel = matches!(attempt.result.ending, Ending::Hung(_));
        let is_uncalled = *previous == attempt.case && !is_sequel && !self.needs_another(previous);
        is_uncalled.then_some(AttemptFlaw::Uncalled)
    }

    fn count(&self, id: &str) -> usize {
        self.counts.get(id).copied().unwrap_or_default()
    }

    /// As the run itself decided, from the attempts so far.
    fn needs_another(&self, id: &str) -> bool {
        let mut results = self.recorded.results_of(id);
        results.truncate(self.count(id));
        let rounds = rounds(&results);
        rounds.len() < self.recorded.head.rounds() || needs_another(last_round(&results))
    }

    fn unfinished(&self) -> impl Iterator<Item = &String> {
        let to_run = self.recorded.head.cases.iter().filter(|case| case.intent == Intent::Run);
        to_run.map(|case| &case.info.id).filter(|id| self.needs_another(id))
    }

    fn compare_verdicts(self, found: &mut Verification) {
        if self.replaced.is_empty() {
            found.confirmed += self.counts.len();
            return;
        }
        let mut again = self.recorded.clone();
        for (id, index, result) in self.replaced {
            if let Some(attempt) = again.attempts.get_mut(&id).and_then(|attempts| attempts.get_mut(index)) {
                attempt.result = result;
            }
        }
        let recorded = Judged::new(self.recorded, &[]);
        let replayed = Judged::new(&again, &[]);
        for (was, is) in recorded.cases.iter().zip(&replayed.cases).filter(|(was, _)| was.was_attempted) {
            if was.verdict.status == is.verdict.status && was.verdict.gaps == is.verdict.gaps {
                found.confirmed += 1;
                continue;
            }
            let case = was.info.id.clone();
            found.verdicts.push(Changed { case, recorded: was.verdict.status, replayed: is.verdict.status });
        }
    }
}

/// The record's own list of requirements and cases decides the outcome, so it must be the suites'.
fn plan_flaws(recorded: &DeviceRun, suite: &Suite, protocol: &dyn Protocol) -> Vec<DeviceFlaw> {
    let head = &recorded.head;
    let mut flaws = Vec::new();
    if head.requirements != suite.requirements {
        flaws.push(DeviceFlaw::OtherRequirements);
    }
    let listed: BTreeMap<_, _> = head.cases.iter().map(|case| (&case.info.id, case)).collect();
    for due in plan(suite, protocol.catalogue(), &head.conditions, &Selection::default(), |_| Duration::ZERO)
    {
        let id = due.info.id.clone();
        match listed.get(&id) {
            None => flaws.push(DeviceFlaw::MissingCase(id)),
            Some(case) if case.info != due.info => flaws.push(DeviceFlaw::AlteredCase(id)),
            Some(case) if case.intent.is_taken() && case.intent != due.intent => {
                flaws.push(DeviceFlaw::WrongIntent(id));
            }
            Some(_) => {}
        }
    }
    flaws
}
