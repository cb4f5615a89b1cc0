//! Checks a record against itself: its plan against its suites, and its findings against its octets.

use super::replay::replay;
use super::{Judged, suites};
use crate::model::verdict::last_round;
use crate::model::{AttemptResult, Conditions, Protocol, tries};
use crate::plan::{Selection, plan};
use crate::protocols::Sources;
use crate::record::{Attempt, DeviceHead, DeviceRun, Entry, Intent, Reader, RecordError, RecordFile, Run};
use crate::suite::{Case, Suite};
use crate::time::{Duration, Instant};
use std::collections::BTreeMap;

#[derive(Debug, Default)]
pub struct Verification {
    pub attempts: usize,
    /// The cases whose verdicts the replay gives again.
    pub confirmed: usize,
    /// A sentence for each case whose verdict it does not.
    pub verdicts: Vec<String>,
    /// The same for each attempt with other findings. Another version may only word them otherwise.
    pub findings: Vec<String>,
    /// What else does not fit, or could not be replayed.
    pub flaws: Vec<String>,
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
    /// The last attempt since the line was opened: its case and its end.
    previous: Option<(String, Instant)>,
}

/// `run` is what `file` alone was read as.
pub fn verify(
    run: &Run,
    file: &RecordFile,
    protocols: &[&dyn Protocol],
) -> Result<Verification, RecordError> {
    let (sources, mut found) = (run.header.sources(), Verification::default());
    let mut checks = Vec::new();
    for device in &run.devices {
        match Check::new(device, &sources, protocols, &mut found.flaws) {
            Ok(check) => checks.push(Some(check)),
            Err(cause) => {
                found.flaws.push(format!("{} cannot be replayed: {cause}", device.head.label));
                checks.push(None);
            }
        }
    }
    let mut reader = Reader::open(&file.path)?;
    while let Some(entry) = reader.next_entry()? {
        let (Entry::Opened { device, .. }
        | Entry::Attempt(Attempt { device, .. })
        | Entry::Closed { device, .. }) = entry
        else {
            continue;
        };
        let Some(Some(check)) = checks.get_mut(device) else { continue };
        let place = format!("line {}", reader.line_number());
        match entry {
            Entry::Attempt(attempt) => check.attempt(&attempt, &sources, &place, &mut found),
            Entry::Closed { stop: None, .. } => found.flaws.extend(
                check
                    .unfinished()
                    .map(|id| format!("{place}: the run ended in order, yet an attempt at {id} is missing")),
            ),
            Entry::Opened { octet_time, .. } => {
                check.conditions.octet_time = octet_time.unwrap_or(check.recorded.head.conditions.octet_time);
                check.previous = None;
            }
            _ => {}
        }
    }
    checks.into_iter().flatten().for_each(|check| check.compare_verdicts(&mut found));
    Ok(found)
}

impl<'a> Check<'a> {
    fn new(
        recorded: &'a DeviceRun,
        sources: &Sources,
        protocols: &[&'a dyn Protocol],
        flaws: &mut Vec<String>,
    ) -> Result<Self, String> {
        let head = &recorded.head;
        let protocol = protocols.iter().copied().find(|protocol| protocol.catalogue().name == head.protocol);
        let protocol = protocol.ok_or("its protocol is unknown")?;
        protocol.check(&head.conditions.settings).map_err(|error| error.message)?;
        let suite = suites::load(sources, protocol, head)
            .map_err(|problems| problems.to_string().lines().next().unwrap_or_default().to_owned())?
            .ok_or("no suite is for its role")?;
        flaws.extend(
            plan_flaws(recorded, &suite, protocol).into_iter().map(|flaw| format!("{}: {flaw}", head.label)),
        );
        let cases = suite.cases.into_iter().map(|case| (case.info.id.clone(), case)).collect();
        let conditions = head.conditions.clone();
        Ok(Self {
            recorded,
            protocol,
            conditions,
            cases,
            replaced: Vec::new(),
            counts: BTreeMap::new(),
            previous: None,
        })
    }

    fn attempt(&mut self, attempt: &Attempt, sources: &Sources, place: &str, found: &mut Verification) {
        let (id, head) = (&attempt.case, &self.recorded.head);
        let index = self.counts.get(id).copied().unwrap_or_default();
        if let Some((previous, ended)) = &self.previous {
            if attempt.started < *ended {
                found
                    .flaws
                    .push(format!("{place}: this attempt at {id} begins before the one above it ends"));
            } else if previous == id && !self.needs_another(id) {
                found.flaws.push(format!("{place}: nothing before it called for this attempt at {id}"));
            }
        }
        self.counts.insert(id.clone(), index + 1);
        self.previous = Some((id.clone(), attempt.ended));
        let generated = self
            .recorded
            .generated
            .get(id)
            .and_then(|suite| suites::load_generated(suite, sources, self.protocol, head));
        let Some(case) = self.cases.get(id).or(generated.as_ref()) else {
            return found.flaws.push(format!("{place}: the suites hold no case {id}"));
        };
        let Some(replayed) = replay(case, self.protocol, &self.conditions, attempt) else {
            return found.flaws.push(format!("{place}: the rig panics on this attempt at {id}"));
        };
        found.attempts += 1;
        if replayed.result != attempt.result {
            found
                .findings
                .push(format!("{place}: the octets and times of {id} give other findings than it records"));
            self.replaced.push((id.clone(), index, replayed.result));
        } else if !replayed.fits {
            found
                .findings
                .push(format!("{place}: in {id} the rig would not have sent or awaited what is recorded"));
        }
    }

    /// As the run itself decided, from the attempts so far.
    fn needs_another(&self, id: &str) -> bool {
        let mut results = self.recorded.results_of(id);
        results.truncate(self.counts.get(id).copied().unwrap_or_default());
        tries::needs_another(last_round(&results))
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
        let [recorded, again] = [self.recorded, &again].map(|run| Judged::new(run, &[]));
        for (was, is) in recorded.cases.iter().zip(&again.cases).filter(|(was, _)| was.was_attempted) {
            let (id, verdict, other) = (&was.info.id, was.verdict.verdict, is.verdict.verdict);
            if verdict != other {
                found.verdicts.push(format!("{id} is recorded as {verdict}, and replays as {other}"));
            } else if was.gaps != is.gaps {
                found
                    .verdicts
                    .push(format!("{id} is recorded as {verdict}, and replays so for other requirements"));
            } else {
                found.confirmed += 1;
            }
        }
    }
}

/// The record's own list of requirements and cases decides the outcome, so it must be the suites'.
fn plan_flaws(recorded: &DeviceRun, suite: &Suite, protocol: &dyn Protocol) -> Vec<String> {
    let DeviceHead { requirements, cases, conditions, .. } = &recorded.head;
    let mut flaws = Vec::new();
    flaws.extend(
        (*requirements != suite.requirements).then(|| "its requirements are not those of the suites".into()),
    );
    let (_, framing) = conditions.settings.split(protocol.catalogue());
    flaws.extend((framing != suite.framing).then(|| "its framing is not that of the suites".into()));
    let planned = plan(suite, protocol.catalogue(), conditions, &Selection::default(), |_| Duration::ZERO);
    let listed: BTreeMap<_, _> = cases.iter().map(|case| (&case.info.id, case)).collect();
    for due in &planned {
        let flaw = match listed.get(&due.info.id) {
            None => "is missing from its plan",
            Some(case) if case.info != due.info => "is not as the suites have it",
            Some(case) if case.intent.is_taken() && case.intent != due.intent => {
                "is not skipped as its bench calls for"
            }
            Some(_) => continue,
        };
        flaws.push(format!("the case {} {flaw}", due.info.id));
    }
    flaws
}
