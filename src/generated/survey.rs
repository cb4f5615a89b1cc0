//! Runs each case once against the sound device, and derives the faults from what that device did.

use super::edit::Edit;
use super::fault::{Act, Change, Fault, Occasion, When};
use super::lawful::Lawful;
use super::wrapper::{Chooser, Setting, Wrapper};
use crate::bench::{AdapterModel, Bench, BenchError, Memory, Opened, Signals, WhenBusy};
use crate::judge::{Judged, Status};
use crate::model::{Catalogue, Character, Coding, Protocol, Type};
use crate::plan::Selection;
use crate::record::DeviceRun;
use crate::runner::{Job, Report};
use crate::suite::Suite;
use crate::time::Duration;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, mpsc};

#[derive(Debug, thiserror::Error)]
pub enum SurveyError {
    #[error("no faults can be generated for the role {0}")]
    Role(&'static str),
    #[error("the list of lawful changes is wrong: {0}")]
    Lawful(#[from] toml::de::Error),
    #[error(
        "the reference {role} does not pass {case} with no fault, so a failure there would prove nothing"
    )]
    Unsound { role: &'static str, case: String },
}

/// A case, ready to run alone.
pub(super) struct Probe {
    pub id: String,
    pub job: Job,
    /// How long it takes the sound device.
    pub length: Duration,
}

pub struct Survey {
    pub role: &'static str,
    pub lawful: Lawful,
    bench: Bench,
    suite: Arc<Suite>,
    setting: Arc<Setting>,
    pub(super) cases: Vec<Probe>,
    /// A whole run of the sound device.
    pub(super) baseline: DeviceRun,
    /// For each fault, the cases that give it an occasion.
    pub(super) occasions: BTreeMap<Fault, Vec<usize>>,
}

impl Survey {
    pub fn new(
        protocol: &'static dyn Protocol,
        role: &'static str,
        suite: &Arc<Suite>,
    ) -> Result<Self, SurveyError> {
        let bench = Bench::reference(protocol, role, Character::default());
        let coding = protocol.coding(role, &bench.settings).ok_or(SurveyError::Role(role))?;
        let whole = Job::unestimated(bench.clone(), suite.clone(), &Selection::default());
        let mut survey = Self {
            role,
            lawful: toml::from_str(coding.lawful())?,
            setting: Arc::new(Setting::new(coding, protocol.catalogue(), &bench.conditions())),
            bench,
            suite: suite.clone(),
            cases: Vec::new(),
            baseline: DeviceRun::new(whole.head.clone()),
            occasions: BTreeMap::new(),
        };
        for (case, _) in whole.to_do() {
            let mut job = survey.job();
            job.head.cases.retain(|planned| planned.info.id == case.info.id);
            survey.cases.push(Probe { id: case.info.id.clone(), job, length: Duration::ZERO });
        }
        survey.watch_sound_device();
        let judged = survey.judge(&survey.baseline);
        match judged
            .cases
            .iter()
            .find(|case| case.verdict.status.is_troubled() || case.verdict.status == Status::Warning)
        {
            Some(case) => Err(SurveyError::Unsound { role, case: case.info.id.clone() }),
            None => Ok(survey),
        }
    }

    pub fn faults(&self) -> impl Iterator<Item = Fault> {
        self.occasions.keys().copied()
    }

    /// The cases in which the fault has an occasion.
    pub fn cases_of(&self, fault: &Fault) -> impl Iterator<Item = &str> {
        self.occasions.get(fault).into_iter().flatten().map(|&case| self.cases[case].id.as_str())
    }

    pub fn judge<'a>(&self, run: &'a DeviceRun) -> Judged<'a> {
        Judged::new(run, &[self.bench.protocol])
    }

    /// Leaves the faults as they are, and tries them against the cases of `--quick` alone.
    pub fn keep_quick_cases(&mut self) {
        let selection = Selection { quick: true, ..Selection::default() };
        let job = Job::new(self.bench.clone(), self.suite.clone(), &selection);
        self.keep_cases(&job);
    }

    /// The same for the cases that any job would run.
    pub fn keep_cases(&mut self, job: &Job) {
        let kept: BTreeSet<_> = job.to_do().into_iter().map(|(case, _)| &case.info.id).collect();
        for cases in self.occasions.values_mut() {
            cases.retain(|&case| kept.contains(&self.cases[case].id));
        }
        self.baseline.head.cases.retain(|case| kept.contains(&case.info.id));
        self.baseline.attempts.retain(|case, _| kept.contains(case));
    }

    pub(super) fn job(&self) -> Job {
        Job::unestimated(self.bench.clone(), self.suite.clone(), &Selection::default())
    }

    /// Runs a job against a device that has just been switched on.
    pub(super) fn run(&self, job: &Job, choose: Chooser) -> DeviceRun {
        let mut run = DeviceRun::new(job.head.clone());
        job.run(0, self.open(&job.bench, choose), &mut |report| {
            if let Report::Entry(entry) = report {
                run.add(entry);
            }
        });
        run
    }

    fn open(&self, bench: &Bench, choose: Chooser) -> Result<Opened, BenchError> {
        let opened = bench.open(&Signals::default(), WhenBusy::Fail)?;
        let device = self.bench.protocol.device(self.role, &bench.settings, &Character::default());
        let device = device.ok_or(BenchError::NoReference { role: self.role })?;
        let wrapper = Box::new(Wrapper::new(device, self.setting.clone(), choose));
        let rig = Box::new(Memory::new(wrapper, &opened.conditions, AdapterModel::default()));
        Ok(Opened { rig, ..opened })
    }

    fn watch_sound_device(&mut self) {
        let watched: Vec<_> = self.cases.par_iter().map(|case| self.faults_in(&case.job)).collect();
        for (case, (run, faults)) in watched.into_iter().enumerate() {
            let attempts = run.attempts.values().flatten();
            self.cases[case].length = attempts.map(|attempt| attempt.ended - attempt.started).sum();
            self.baseline.attempts.extend(run.attempts);
            for fault in faults {
                self.occasions.entry(fault).or_default().push(case);
            }
        }
        self.drop_lone_states();
    }

    /// Runs a job against the sound device, and gives each occasion that it met.
    pub(super) fn watch(&self, job: &Job) -> (DeviceRun, Vec<Occasion>) {
        let (sender, occasions) = mpsc::channel();
        let note = move |occasion| {
            // The receiver outlives the run.
            let _ = sender.send(occasion);
            None
        };
        let run = self.run(job, Box::new(note));
        (run, occasions.try_iter().collect())
    }

    fn faults_in(&self, job: &Job) -> (DeviceRun, BTreeSet<Fault>) {
        let (run, occasions) = self.watch(job);
        let mut fitting = BTreeMap::new();
        let mut faults = BTreeSet::new();
        for occasion in occasions {
            let changes = fitting.entry((occasion.act, occasion.frame.clone())).or_insert_with(|| {
                changes(&occasion, self.setting.coding.as_ref(), self.bench.protocol.catalogue())
            });
            for &change in changes.iter() {
                let fault = |when| Fault { role: self.role, act: occasion.act, change, when };
                faults.extend(whens(&occasion, change).map(fault));
            }
        }
        (run, faults)
    }

    /// A change that is only ever made in one state is the same fault as that change made always.
    fn drop_lone_states(&mut self) {
        let has_state = |fault: &Fault| matches!(fault.when, When::In(_));
        let mut states = BTreeMap::<_, usize>::new();
        for fault in self.faults().filter(has_state) {
            *states.entry((fault.act, fault.change)).or_default() += 1;
        }
        self.occasions.retain(|fault, _| !has_state(fault) || states[&(fault.act, fault.change)] > 1);
    }
}

/// The changes that make a difference on this occasion.
fn changes(occasion: &Occasion, coding: &dyn Coding, catalogue: &Catalogue) -> Vec<Change> {
    use Change::*;
    let mut changes = match occasion.act {
        Act::NearsTimeOut(_) => return vec![TooShort],
        Act::TimesOut(_) => return vec![TooLong],
        Act::Sends(_) => vec![Dropped, Doubled, Late, WrongChecksum, CutShort, OctetAdded],
        Act::Hears(_) => vec![Ignored, Refused, ActedOnTwice],
    };
    let Some(message) = coding.read(&occasion.frame) else { return Vec::new() };
    for (field, value) in &message.fields {
        let is_content = coding.contents().contains(field);
        // To alter what a device hears makes it pass on something other than it was given.
        if is_content || matches!(occasion.act, Act::Sends(_)) {
            let edits = Edit::all(value, type_of(catalogue, message.name, field), is_content);
            changes.extend(edits.into_iter().map(|edit| Field(field, edit)));
        }
    }
    changes.retain(|&change| change != Late || coding.time_limit(message.name).is_some());
    changes.retain(|change| change.apply(coding, &occasion.frame).is_some());
    changes
}

fn type_of(catalogue: &Catalogue, message: &str, field: &str) -> Option<Type> {
    let spec = catalogue.messages.iter().find(|spec| spec.name == message)?;
    spec.fields.iter().find(|spec| spec.name == field).map(|spec| spec.kind)
}

/// The faults of one change that this occasion serves. A wrong field is tried on one later occasion.
fn whens(occasion: &Occasion, change: Change) -> impl Iterator<Item = When> {
    let counts = if matches!(change, Change::Field(..)) { 2..=2 } else { 1..=3 };
    let only = counts.contains(&occasion.count).then_some(When::Only(occasion.count));
    [When::Always, When::In(occasion.state)].into_iter().chain(only)
}
