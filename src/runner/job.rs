//! All that one device is put through.
//!
//! A job holds a bench and its plan. It runs the planned cases in turn, and reports each line of the
//! record as it arises. It writes nothing itself.

use super::driver::Driver;
use super::exploration::Exploration;
use super::fail_fast::FailFast;
use super::session::Session;
use super::work::{Report, Work};
use crate::bench::{AdapterModel, Bench, BenchError, Connection, Opened, Signals, WhenBusy};
use crate::judge::tries::{self, last_round};
use crate::model::{AttemptResult, Character, ControlKind};
use crate::plan::{Selection, deal, plan};
use crate::protocols::raw;
use crate::record::{DeviceHead, DeviceRun, Entry, Intent, PlannedCase, Stop, Text};
use crate::suite::{Case, Suite};
use crate::time::Duration;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

#[derive(Clone)]
pub struct Job {
    pub bench: Bench,
    pub head: DeviceHead,
    pub suite: Arc<Suite>,
    /// The attempts that each case goes on from.
    earlier: BTreeMap<String, Vec<AttemptResult>>,
    pub exploration: Option<Exploration>,
    pub fail_fast: Option<FailFast>,
    /// It reports all that passes on its line.
    pub is_traced: bool,
    /// Which copy of the bench this is, from 0, and the cases that were dealt to it.
    pub copy: usize,
    hand: Option<BTreeSet<String>>,
}

impl Job {
    pub fn new(bench: Bench, suite: Arc<Suite>, selection: &Selection) -> Self {
        Self::planned(bench, suite, selection, estimate)
    }

    /// Planning is most of the work on the virtual clock, where no one needs the durations.
    pub fn unestimated(bench: Bench, suite: Arc<Suite>, selection: &Selection) -> Self {
        Self::planned(bench, suite, selection, |_, _| Duration::ZERO)
    }

    fn planned(
        mut bench: Bench,
        suite: Arc<Suite>,
        selection: &Selection,
        estimate: fn(&Bench, &Case) -> Duration,
    ) -> Self {
        bench.protocol = suite.description.and_then(raw::protocol_of).unwrap_or(bench.protocol);
        let conditions = bench.conditions();
        let cases =
            plan(&suite, bench.protocol.catalogue(), &conditions, selection, |case| estimate(&bench, case));
        let character = match &bench.connection {
            Connection::Reference { character, .. } => character.clone(),
            _ => Character::default(),
        };
        let head = DeviceHead {
            identity: bench.identity.clone(),
            is_reference: bench.is_reference,
            fault: character.fault,
            variety: character.variety,
            firmware: bench.firmware(),
            laboratory: bench.paperwork.laboratory.clone(),
            label: bench.label(),
            shard: selection.shard,
            is_retest: false,
            repeat: None,
            protocol: suite.protocol.into(),
            bench: bench.source.as_deref().map(Text::of),
            port: bench.line().map(|line| line.port.to_string()),
            waivers: None,
            conditions,
            requirements: suite.requirements.clone(),
            cases,
        };
        Self {
            bench,
            head,
            suite,
            earlier: BTreeMap::new(),
            exploration: None,
            fail_fast: None,
            is_traced: false,
            copy: 0,
            hand: None,
        }
    }

    /// Goes on with the plan of an earlier run, from where that stopped. Those of `again` that
    /// were decided begin anew.
    pub fn resume(&mut self, run: &DeviceRun, again: &BTreeSet<String>) {
        self.head = run.head.clone();
        self.earlier = run.attempts.keys().map(|case| (case.clone(), run.results_of(case))).collect();
        for (_, results) in self.earlier.iter_mut().filter(|(case, _)| again.contains(*case)) {
            let unfinished = Some(last_round(results)).filter(|round| !tries::is_decided(round));
            *results = unfinished.unwrap_or_default().to_vec();
        }
    }

    /// Deals the cases out among at most `count` copies of the bench, which make one device's record.
    pub fn into_copies(self, count: usize) -> Vec<Self> {
        let lengths: Vec<_> =
            self.to_do().iter().map(|(case, length)| (case.info.id.clone(), *length)).collect();
        if count.min(lengths.len()) <= 1 {
            return vec![self];
        }
        let hands = deal(lengths, count).into_iter().filter(|hand| !hand.is_empty());
        hands.enumerate().map(|(copy, hand)| Self { copy, hand: Some(hand), ..self.clone() }).collect()
    }

    /// The cases that are still to run, with their expected durations.
    pub fn to_do(&self) -> Vec<(&Case, Duration)> {
        let rounds = self.head.rounds();
        let is_due = |planned: &&PlannedCase| {
            let id = &planned.info.id;
            let earlier = tries::rounds(self.earlier_at(id));
            let is_open =
                earlier.len() < rounds || !earlier.last().is_some_and(|round| tries::is_decided(round));
            let is_dealt = self.hand.as_ref().is_none_or(|hand| hand.contains(id));
            planned.intent == Intent::Run && is_open && is_dealt
        };
        let due = self.head.cases.iter().filter(is_due);
        due.filter_map(|planned| Some((self.suite.case(&planned.info.id)?, planned.expected * rounds as i64)))
            .collect()
    }

    fn earlier_at(&self, case: &str) -> &[AttemptResult] {
        self.earlier.get(case).map_or(&[], Vec::as_slice)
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
        let cases = self.to_do().into_iter().map(|(case, _)| (case, self.earlier_at(&case.info.id)));
        let work = Work {
            bench: &self.bench,
            head: &self.head,
            copy: self.copy,
            cases: cases.collect(),
            exploration: self.exploration.as_ref(),
            fail_fast: self.fail_fast.as_ref(),
        };
        let ran = Session::new(&work, driver, report).run();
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

/// How long the case takes a reference device that is as the bench declares. With no such device, the
/// steps alone tell.
fn estimate(bench: &Bench, case: &Case) -> Duration {
    let control = match &bench.connection {
        Connection::Reference { control, .. } => *control,
        Connection::Program { .. } => ControlKind::Machine,
        Connection::Port { control, .. } => control.kind(),
    };
    let control = if control == ControlKind::None { control } else { ControlKind::Machine };
    let connection =
        Connection::Reference { character: Character::default(), adapter: AdapterModel::default(), control };
    let Ok(Opened { mut rig, conditions, .. }) =
        (Bench { connection, ..bench.clone() }).open(&Signals::default(), WhenBusy::Fail)
    else {
        return case.least_duration(&|timer| bench.settings.timer(bench.protocol.catalogue(), timer));
    };
    let mut length = Duration::ZERO;
    let mut driver =
        Driver { device: 0, protocol: bench.protocol, conditions: &conditions, rig: rig.as_mut() };
    if control == ControlKind::None {
        // With no `reset`, a case must first undo what the one before it has left.
        driver.attempt(case);
    }
    driver.run_case(case, &mut Vec::new(), |attempt| length = length + (attempt.ended - attempt.started));
    length
}
