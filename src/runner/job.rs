//! All that one device is put through.

use super::{Driver, Exploration};
use crate::bench::{AdapterModel, Bench, BenchError, Connection, Opened, Signals, WhenBusy};
use crate::judge::tries::{self, last_round};
use crate::model::{AttemptResult, Character, ControlKind, Ending};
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
        let (identity, requirements) = (bench.identity.clone(), suite.requirements.clone());
        let head = DeviceHead {
            identity,
            firmware: bench.firmware(),
            laboratory: bench.paperwork.laboratory.clone(),
            label: bench.label(),
            shard: selection.shard,
            protocol: suite.protocol.into(),
            bench: bench.source.as_deref().map(Text::of),
            port: bench.line().map(|line| line.port.clone()),
            waivers: None,
            conditions,
            requirements,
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
            Ok(Opened { mut rig, conditions, facts }) => {
                let octet_time = Some(conditions.octet_time);
                report(Report::Entry(Entry::Opened { device, line: facts, octet_time }));
                let mut driver = Driver {
                    device,
                    protocol: self.bench.protocol,
                    conditions: &conditions,
                    rig: rig.as_mut(),
                };
                driver.rig.take_thread();
                let stop = self.run_cases(&mut driver, report).err();
                report(Report::Closing);
                rig.close().err().map(|error| Stop::Broken(error.to_string())).or(stop)
            }
            Err(error) => Some(Stop::Broken(error.to_string())),
        };
        report(Report::Entry(Entry::Closed { device, stop }));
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

    fn run_cases(&self, driver: &mut Driver, report: &mut dyn FnMut(Report)) -> Result<(), Stop> {
        let mut silences_left = 1;
        let mut run = |driver: &mut Driver, case: &Case, report: &mut dyn FnMut(Report)| {
            let mut results = self.earlier.get(&case.info.id).cloned().unwrap_or_default();
            driver.run_case(case, &mut results, |attempt| report(Report::Entry(Entry::Attempt(attempt))));
            report(Report::CaseEnded(case.info.id.clone()));
            match results.last().map(|result| &result.ending) {
                Some(Ending::Broken(cause)) => return Err(Stop::Broken(cause.clone())),
                Some(Ending::Interrupted) => return Err(Stop::Interrupted),
                Some(Ending::Silent(_)) if silences_left == 1 => return Err(Stop::Silent),
                Some(Ending::Silent(_)) => silences_left -= 1,
                _ => silences_left = MOST_SILENT_CASES,
            }
            Ok(())
        };
        for (case, _) in self.to_do() {
            run(driver, case, report)?;
        }
        let Some(exploration) = &self.exploration else { return Ok(()) };
        let common = files_of(self.bench.protocol.catalogue(), &exploration.common);
        let exploration = Exploration { common, ..*exploration };
        let until = driver.rig.now() + exploration.length;
        for index in 0.. {
            if driver.rig.now() >= until {
                break;
            }
            let (suite, case, planned) =
                exploration.generate(index, &self.bench, driver.conditions).map_err(Stop::Broken)?;
            report(Report::Entry(Entry::Generated { device: driver.device, suite, case: planned }));
            run(driver, &case, report)?;
        }
        Ok(())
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
