//! Runs suites as the trials of `cargo test` or `cargo nextest run`.
//!
//! Give a test target `harness = false` in Cargo.toml, and this for its source:
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     stutel_rig::harness::Harness::new().run()
//! }
//! ```
//!
//! The trials run against the bench file that `STUTEL_RIG_BENCH` names, or else against the
//! reference devices. Listing them touches no device.

use crate::bench::{Bench, BenchError, Opened, Signals, WhenBusy};
use crate::document::{Problems, Source};
use crate::judge::waiver::Waivers;
use crate::judge::{Exit, Facts, Judged, Standing, Status};
use crate::plan::Selection;
use crate::project;
use crate::protocols::Sources;
use crate::record::{DeviceHead, DeviceRun, Entry, Intent, PlannedCase};
use crate::report::explain;
use crate::runner::{Driver, Job};
use libtest_mimic::{Arguments, Completion, Failed, Trial};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError};

/// The environment variable that names a bench file.
pub const BENCH_VARIABLE: &str = "STUTEL_RIG_BENCH";

/// The suites to run: the built-in ones, unless [`Self::suite`] names others.
#[derive(Clone, Debug, Default)]
pub struct Harness {
    suites: Vec<PathBuf>,
}

impl Harness {
    /// A harness for the built-in suites.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a suite file, or a folder of them.
    pub fn suite(mut self, path: impl Into<PathBuf>) -> Self {
        self.suites.push(path.into());
        self
    }

    /// Runs the trials that the command line selects, one at a time. A case that is inconclusive
    /// fails its trial and says so. The exit code is that of `stutel-rig run`.
    pub fn run(self) -> ExitCode {
        let arguments = Arguments { test_threads: Some(1), ..Arguments::from_args() };
        let worst = Arc::new(Mutex::new(Exit::Passed));
        let trials = match self.trials(&worst) {
            Ok(trials) => trials,
            Err(problems) => {
                eprintln!("{}", crate::model::text::printable(&problems.to_string()));
                return Exit::BadInput.into();
            }
        };
        let conclusion = libtest_mimic::run(&arguments, trials);
        let worst = *worst.lock().unwrap_or_else(PoisonError::into_inner);
        match (conclusion.num_passed + conclusion.num_failed, conclusion.num_ignored) {
            _ if arguments.list || arguments.bench => Exit::Passed,
            (0, ignored) => {
                eprintln!("error: no case was run, so nothing was checked");
                if ignored > 0 { Exit::Undecided } else { Exit::BadInput }
            }
            _ if conclusion.has_failed() && worst == Exit::Passed => Exit::Broken,
            _ => worst,
        }
        .into()
    }

    fn trials(&self, worst: &Arc<Mutex<Exit>>) -> Result<Vec<Trial>, Problems> {
        let sources = Sources::read(&self.suites)?;
        let suites = project::load(&sources)?;
        let benches = match std::env::var_os(BENCH_VARIABLE).filter(|path| !path.is_empty()) {
            Some(path) => vec![Bench::read(path.as_ref(), &sources.protocols()?)?],
            None => project::reference_benches(&suites),
        };
        let mut trials = Vec::new();
        for bench in benches {
            let mut job = Job::unestimated(
                bench.clone(),
                project::suite_for(&suites, bench.role)?,
                &Selection::default(),
            );
            let cases = std::mem::take(&mut job.head.cases);
            let waivers = project::waivers(
                bench.paperwork.waivers.as_deref().map(Source::read).transpose()?.as_ref(),
                &sources,
            )?;
            let device = Arc::new(Device {
                facts: Mutex::new(Facts::new(&job.head.requirements)),
                job,
                waivers,
                opened: Mutex::new(None),
                worst: worst.clone(),
            });
            trials.extend(cases.into_iter().map(|case| {
                let name = format!("{}::{}", case.info.requirements.join("+"), case.info.id);
                let device = device.clone();
                let is_skipped = case.intent != Intent::Run;
                Trial::ignorable_test(name, move || device.trial(case)).with_ignored_flag(is_skipped)
            }));
        }
        Ok(trials)
    }
}

struct Device {
    job: Job,
    waivers: Waivers,
    /// What the trials so far have shown of the device.
    facts: Mutex<Facts>,
    /// The first trial opens the port, and it stays open, since opening it may reset a board.
    opened: Mutex<Option<Result<Opened, BenchError>>>,
    worst: Arc<Mutex<Exit>>,
}

impl Device {
    fn trial(&self, planned: PlannedCase) -> Result<Completion, Failed> {
        let run = self.run(planned).map_err(|error| self.failure(Exit::Broken, error.to_string()))?;
        let mut facts = self.facts.lock().unwrap_or_else(PoisonError::into_inner);
        let info = &run.head.cases[0].info;
        facts.learn(info, &run.results_of(&info.id));
        let judged = Judged::with_facts(&facts, &run, &[self.job.bench.protocol]).with_waivers(&self.waivers);
        let case = &judged.cases[0];
        let status = case.verdict.status;
        if status.has_passed() {
            return Ok(Completion::Completed);
        }
        if case.standing == Standing::Waived {
            return Ok(Completion::ignored_with("waived"));
        }
        // cargo-nextest shows a trial that is ignored while it runs as passed.
        if let Some(skip) = &case.verdict.skip
            && status == Status::Skipped
            && std::env::var_os("NEXTEST").is_none()
        {
            return Ok(Completion::ignored_with(skip));
        }
        let caveat =
            if case.verdict.may_change { ", though a whole run may settle it otherwise" } else { "" };
        Err(self.failure(judged.exit(false), format!("{status}{caveat}\n{}", explain(&judged, case))))
    }

    fn run(&self, planned: PlannedCase) -> Result<DeviceRun, BenchError> {
        let case = self.job.suite.case(&planned.info.id).filter(|_| planned.intent == Intent::Run);
        let mut run = DeviceRun::new(DeviceHead { cases: vec![planned], ..self.job.head.clone() });
        if let Some(case) = case {
            let mut opened = self.opened.lock().unwrap_or_else(PoisonError::into_inner);
            let opened = opened
                .get_or_insert_with(|| self.job.bench.open(&Signals::default(), WhenBusy::Wait))
                .as_mut()
                .map_err(|error| error.clone())?;
            let mut driver = Driver {
                device: 0,
                protocol: self.job.bench.protocol,
                conditions: &opened.conditions,
                rig: opened.rig.as_mut(),
            };
            driver.run_case(case, &mut Vec::new(), |attempt| run.add(Entry::Attempt(attempt)));
        }
        Ok(run)
    }

    fn failure(&self, exit: Exit, message: String) -> Failed {
        let mut worst = self.worst.lock().unwrap_or_else(PoisonError::into_inner);
        *worst = exit.max(*worst);
        message.into()
    }
}
