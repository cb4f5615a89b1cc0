//! All that one device is put through.
//!
//! A job holds a bench and its plan. It runs the planned cases in turn, and reports each line of the
//! record as it arises. It writes nothing itself.

use super::driver::Driver;
use super::exploration::{Exploration, Generated};
use crate::bench::{AdapterModel, Bench, BenchError, Connection, Opened, Signals, WhenBusy};
use crate::judge::tries::{self, last_round};
use crate::model::{AttemptResult, Character, ControlKind, Ending, Trouble};
use crate::plan::{Selection, plan};
use crate::record::{DeviceHead, DeviceRun, Entry, Intent, Stop, Text};
use crate::suite::{Case, Suite, files_of};
use crate::time::Duration;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A device that has spoken may be stuck until a timer of its own frees it.
const MOST_SILENT_CASES: usize = 4;

/// What a job tells whoever records it.
#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "most reports are entries, so a box would save nothing")]
pub enum Report {
    Entry(Entry),
    CaseEnded(String),
    /// No more calls are made on the port.
    Closing,
}

pub struct Job {
    pub bench: Bench,
    pub head: DeviceHead,
    pub suite: Arc<Suite>,
    /// The attempts that each case goes on from.
    earlier: BTreeMap<String, Vec<AttemptResult>>,
    pub exploration: Option<Exploration>,
}

impl Job {
    pub fn new(bench: Bench, suite: Arc<Suite>, selection: &Selection) -> Self {
        Self::planned(bench.clone(), suite, selection, |case| estimate(&bench, case))
    }

    /// Planning is most of the work on the virtual clock, where no one needs the durations.
    pub fn unestimated(bench: Bench, suite: Arc<Suite>, selection: &Selection) -> Self {
        Self::planned(bench, suite, selection, |_| Duration::ZERO)
    }

    fn planned(
        mut bench: Bench,
        suite: Arc<Suite>,
        selection: &Selection,
        estimate: impl FnMut(&Case) -> Duration,
    ) -> Self {
        bench.settings.add(&suite.framing);
        let conditions = bench.conditions();
        let cases = plan(&suite, bench.protocol.catalogue(), &conditions, selection, estimate);
        let head = DeviceHead {
            identity: bench.identity.clone(),
            is_reference: bench.is_reference,
            firmware: bench.firmware(),
            laboratory: bench.paperwork.laboratory.clone(),
            label: bench.label(),
            shard: selection.shard,
            protocol: suite.protocol.into(),
            bench: bench.source.as_deref().map(Text::of),
            port: bench.line().map(|line| line.port.to_string()),
            waivers: None,
            conditions,
            requirements: suite.requirements.clone(),
            cases,
        };
        Self { bench, head, suite, earlier: BTreeMap::new(), exploration: None }
    }

    /// Goes on with the plan of an earlier run, from where that stopped. Those of `again` that
    /// were decided begin anew.
    pub fn resume(&mut self, run: &DeviceRun, again: &BTreeSet<String>) {
        self.head = run.head.clone();
        self.earlier = run
            .attempts
            .keys()
            .map(|case| (case.clone(), last_round(&run.results_of(case)).into()))
            .collect();
        self.earlier.retain(|case, results| !(again.contains(case) && tries::is_decided(results)));
    }

    /// The cases that are still to run, with their expected durations.
    pub fn to_do(&self) -> Vec<(&Case, Duration)> {
        let is_open = |id| self.earlier.get(id).is_none_or(|results| !tries::is_decided(results));
        let planned = self
            .head
            .cases
            .iter()
            .filter(|planned| planned.intent == Intent::Run && is_open(&planned.info.id));
        planned.filter_map(|planned| Some((self.suite.case(&planned.info.id)?, planned.expected))).collect()
    }

    pub fn run(&self, device: usize, opened: Result<Opened, BenchError>, report: &mut dyn FnMut(Report)) {
        let stop = match opened {
            Ok(opened) => self.run_opened(device, opened, report).err(),
            Err(error) => Some(Stop::Broken(error.into())),
        };
        report(Report::Entry(Entry::Closed { device, stop }));
    }

    fn run_opened(&self, device: usize, opened: Opened, report: &mut dyn FnMut(Report)) -> Result<(), Stop> {
        let Opened { mut rig, conditions, facts } = opened;
        report(Report::Entry(Entry::Opened { device, line: facts, octet_time: Some(conditions.octet_time) }));
        rig.take_thread();
        let driver =
            Driver { device, protocol: self.bench.protocol, conditions: &conditions, rig: rig.as_mut() };
        let ran = Session { job: self, driver, report, silences_left: 1 }.run();
        report(Report::Closing);
        rig.close().map_err(|error| Stop::Broken(error.into()))?;
        ran
    }

    /// Runs on the calling thread, and records nothing.
    pub fn run_in_memory(&self) -> DeviceRun {
        let mut run = DeviceRun::new(self.head.clone());
        self.run(0, self.bench.open(&Signals::default(), WhenBusy::Wait), &mut |report| {
            if let Report::Entry(entry) = report {
                run.add(entry);
            }
        });
        run
    }
}

/// A job on an open line.
struct Session<'a> {
    job: &'a Job,
    driver: Driver<'a>,
    report: &'a mut dyn FnMut(Report),
    /// So many silent cases in a row end the run.
    silences_left: usize,
}

impl Session<'_> {
    fn run(&mut self) -> Result<(), Stop> {
        for (case, _) in self.job.to_do() {
            self.run_case(case)?;
        }
        match &self.job.exploration {
            Some(exploration) => self.explore(exploration),
            None => Ok(()),
        }
    }

    fn explore(&mut self, exploration: &Exploration) -> Result<(), Stop> {
        let bench = &self.job.bench;
        let common = files_of(bench.protocol.catalogue(), &exploration.common);
        let exploration = Exploration { common, ..*exploration };
        let until = self.driver.rig.now() + exploration.length;
        let mut index = 0;
        while self.driver.rig.now() < until {
            let generated = exploration.generate(index, bench, self.driver.conditions);
            let Generated { suite, case, planned } =
                generated.map_err(|error| Stop::Broken(Trouble::other(error)))?;
            (self.report)(Report::Entry(Entry::Generated {
                device: self.driver.device,
                suite,
                case: planned,
            }));
            self.run_case(&case)?;
            index += 1;
        }
        Ok(())
    }

    fn run_case(&mut self, case: &Case) -> Result<(), Stop> {
        let mut results = self.job.earlier.get(&case.info.id).cloned().unwrap_or_default();
        self.driver
            .run_case(case, &mut results, |attempt| (self.report)(Report::Entry(Entry::Attempt(attempt))));
        (self.report)(Report::CaseEnded(case.info.id.clone()));
        match results.pop().map(|result| result.ending) {
            Some(Ending::Broken(trouble)) => return Err(Stop::Broken(trouble)),
            Some(Ending::Interrupted) => return Err(Stop::Interrupted),
            Some(Ending::Silent(_)) => self.silences_left -= 1,
            _ => self.silences_left = MOST_SILENT_CASES,
        }
        if self.silences_left == 0 { Err(Stop::Silent) } else { Ok(()) }
    }
}

/// How long the case takes a reference device that is as the bench declares.
fn estimate(bench: &Bench, case: &Case) -> Duration {
    let control = match &bench.connection {
        Connection::Reference { control, .. } => *control,
        Connection::Port { control, .. } => control.kind(),
    };
    let control = if control == ControlKind::None { control } else { ControlKind::Machine };
    let connection =
        Connection::Reference { character: Character::default(), adapter: AdapterModel::default(), control };
    let Ok(Opened { mut rig, conditions, .. }) =
        (Bench { connection, ..bench.clone() }).open(&Signals::default(), WhenBusy::Fail)
    else {
        return Duration::ZERO;
    };
    let mut length = Duration::ZERO;
    let mut driver =
        Driver { device: 0, protocol: bench.protocol, conditions: &conditions, rig: rig.as_mut() };
    driver.run_case(case, &mut Vec::new(), |attempt| length = length + (attempt.ended - attempt.started));
    length
}
