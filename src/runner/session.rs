//! A job on an open line: its cases one after another, and what to do when the device is lost.
//!
//! A device that crashes is started again by its rig. One that falls silent may hang, or may have
//! lost its cable. It hangs if it stays silent for a long while, and answers once it is restarted.

use super::driver::Driver;
use super::exploration::{Exploration, Generated};
use super::fail_fast::FailureWatch;
use super::obstacles::Obstacles;
use super::probes::{has_passed, probes};
use super::work::{Report, Work};
use crate::bench::Heading;
use crate::judge::tries;
use crate::model::{AttemptResult, BOOT_TIME, Cause, Ending, Event, Trouble};
use crate::plan::prompts;
use crate::record::{Attempt, Entry, Stop};
use crate::suite::{Case, files_of};
use crate::time::Duration;

/// A device that has spoken may be stuck until a timer of its own frees it.
const MOST_SILENT_CASES: usize = 4;
/// How long a silent device is given to come back by itself, besides its boot time.
const PATIENCE: Duration = Duration::from_secs(15);

pub(super) struct Session<'a> {
    work: &'a Work<'a>,
    driver: Driver<'a>,
    report: &'a mut dyn FnMut(Report),
    obstacles: Obstacles,
    failures: Option<FailureWatch<'a>>,
    /// The last case in which the device said anything.
    last_heard: Option<String>,
    /// The cases in a row in which it was silent, or crashed before it spoke.
    unheard_cases: usize,
    can_restart: bool,
}

impl<'a> Session<'a> {
    pub fn new(work: &'a Work<'a>, driver: Driver<'a>, report: &'a mut dyn FnMut(Report)) -> Self {
        Self {
            work,
            driver,
            report,
            obstacles: Obstacles::default(),
            failures: work.fail_fast.map(|setting| FailureWatch::new(setting, work.head)),
            last_heard: None,
            unheard_cases: 0,
            can_restart: true,
        }
    }

    pub fn run(&mut self) -> Result<(), Stop> {
        let conditions = self.driver.conditions;
        let total = self.work.cases.iter().map(|(case, _)| prompts(case, conditions)).sum();
        let mut numbers = 0..0;
        for &(case, earlier) in &self.work.cases {
            numbers = numbers.end..numbers.end + prompts(case, conditions);
            let heading = Heading { case: case.info.id.clone(), numbers: numbers.clone(), total, asked: 0 };
            self.driver.rig.introduce(heading);
            self.stop_after_a_failure()?;
            match self.obstacles.blockage(case) {
                Some(blockage) => self.end_unjudged(&case.info.id, Ending::Blocked(blockage)),
                None => self.run_case(case, earlier)?,
            }
        }
        match self.work.exploration {
            Some(exploration) => self.explore(exploration),
            None => Ok(()),
        }
    }

    fn stop_after_a_failure(&self) -> Result<(), Stop> {
        if self.failures.as_ref().is_some_and(FailureWatch::has_failed) {
            Err(Stop::FirstFailure)
        } else {
            Ok(())
        }
    }

    fn explore(&mut self, exploration: &Exploration) -> Result<(), Stop> {
        let bench = self.work.bench;
        let common = files_of(bench.protocol.catalogue(), &exploration.common);
        let exploration = Exploration { common, ..*exploration };
        let until = self.driver.rig.now() + exploration.length;
        let mut index = 0;
        while self.driver.rig.now() < until {
            self.stop_after_a_failure()?;
            let generated = exploration.generate(index, bench, self.driver.conditions);
            let Generated { suite, case, planned } =
                generated.map_err(|error| Stop::Broken(Trouble::other(error)))?;
            if let Some(failures) = &mut self.failures {
                failures.add_case(&planned);
            }
            (self.report)(Report::Entry(Entry::Generated {
                device: self.driver.device,
                suite,
                case: planned,
            }));
            self.run_case(&case, &[])?;
            index += 1;
        }
        Ok(())
    }

    /// `earlier` are the attempts that the case goes on from.
    fn run_case(&mut self, case: &Case, earlier: &[AttemptResult]) -> Result<(), Stop> {
        let mut rounds = tries::rounds(earlier);
        let mut round = rounds.pop_if(|round| !tries::is_decided(round)).unwrap_or_default().to_vec();
        let rounds_due = self.work.head.rounds().saturating_sub(rounds.len()).max(1);
        let mut ran = Ok(());
        for _ in 0..rounds_due {
            ran = self.run_round(case, std::mem::take(&mut round));
            self.look_for_a_failure();
            if ran.is_err() || self.stop_after_a_failure().is_err() {
                break;
            }
        }
        (self.report)(Report::CaseEnded(case.info.id.clone()));
        ran
    }

    fn look_for_a_failure(&self) {
        if let Some(failures) = &self.failures {
            failures.judge();
        }
    }

    fn run_round(&mut self, case: &Case, mut results: Vec<AttemptResult>) -> Result<(), Stop> {
        let was_heard = self.attempt_until_decided(case, &mut results);
        let is_lost = results.last().is_some_and(|last| {
            matches!(last.ending, Ending::Silent(_) | Ending::Broken(Trouble::ControlFailed(_)))
        });
        if is_lost && let Some((culprit, length)) = self.revive(case)? {
            self.unheard_cases = 0;
            if culprit == case.info.id {
                self.record_unjudged(&culprit, Ending::Hung(length));
                return Ok(());
            }
            self.end_unjudged(&culprit, Ending::Hung(length));
            // The case met a device that hung already, so it has not had its turn.
            return self.run_round(case, results);
        }
        let Some(last) = results.pop() else { return Ok(()) };
        self.obstacles.learn(case, &last);
        let has_crashed = last.findings.iter().any(|finding| finding.cause() == Some(Cause::Crash));
        let stop = match last.ending {
            Ending::Broken(trouble) => return Err(Stop::Broken(trouble)),
            Ending::Interrupted => return Err(Stop::Interrupted),
            Ending::Silent(_) if self.last_heard.is_none() => return Err(Stop::Silent),
            Ending::Silent(_) => Stop::Silent,
            _ if has_crashed && !was_heard => Stop::CrashLoop,
            _ => {
                self.unheard_cases = 0;
                return Ok(());
            }
        };
        self.unheard_cases += 1;
        if self.unheard_cases == MOST_SILENT_CASES { Err(stop) } else { Ok(()) }
    }

    /// Says whether the device spoke.
    fn attempt_until_decided(&mut self, case: &Case, results: &mut Vec<AttemptResult>) -> bool {
        let mut was_heard = false;
        let copy = self.work.copy;
        self.driver.run_case(case, results, |attempt| {
            was_heard |= has_spoken(&attempt);
            record(Attempt { copy, ..attempt }, &mut self.failures, self.report);
        });
        if was_heard {
            self.last_heard = Some(case.info.id.clone());
        }
        was_heard
    }

    /// If the device hangs, restarts it. Gives the case that it last spoke in, and how long it was silent.
    fn revive(&mut self, case: &Case) -> Result<Option<(String, Duration)>, Stop> {
        let Some(culprit) = self.last_heard.clone().filter(|_| self.can_restart) else { return Ok(None) };
        let started = self.driver.rig.now();
        if self.answers(case)? {
            return Ok(None);
        }
        let length = self.driver.rig.now() - started;
        self.can_restart = self.driver.rig.restart().map_err(|error| Stop::Broken(error.into()))?;
        self.can_restart = self.can_restart && self.answers(case)?;
        if !self.can_restart {
            return Ok(None);
        }
        // It must speak in a case before it can be found to hang again.
        self.last_heard = None;
        Ok(Some((culprit, length)))
    }

    /// Calls the device with its protocol's probe, or else with the case. None of this is judged.
    fn answers(&mut self, case: &Case) -> Result<bool, Stop> {
        let Driver { protocol, conditions, .. } = self.driver;
        let probes =
            probes(protocol, &conditions.role).map_err(|problems| Stop::Broken(Trouble::other(problems)))?;
        let boot_time = conditions.settings.timer(protocol.catalogue(), BOOT_TIME);
        let until = self.driver.rig.now() + boot_time + protocol.lingering(&conditions.role) + PATIENCE;
        while self.driver.rig.now() < until {
            let attempt = self.driver.attempt(probes.first().unwrap_or(case));
            if has_passed(&attempt) || has_spoken(&attempt) {
                return Ok(true);
            }
            match attempt.result.ending {
                Ending::Interrupted => return Err(Stop::Interrupted),
                Ending::Broken(Trouble::ControlFailed(_)) => break,
                Ending::Broken(trouble) => return Err(Stop::Broken(trouble)),
                _ if attempt.ended == attempt.started => break,
                _ => {}
            }
        }
        Ok(false)
    }

    fn end_unjudged(&mut self, case: &str, ending: Ending) {
        self.record_unjudged(case, ending);
        self.look_for_a_failure();
        (self.report)(Report::CaseEnded(case.into()));
    }

    fn record_unjudged(&mut self, case: &str, ending: Ending) {
        let now = self.driver.rig.now();
        let attempt = Attempt {
            device: self.driver.device,
            copy: self.work.copy,
            case: case.into(),
            started: now,
            ended: now,
            allowance: self.driver.conditions.allowance,
            worst_lateness: Duration::ZERO,
            inputs: Vec::new(),
            result: AttemptResult::unjudged(ending),
        };
        record(attempt, &mut self.failures, self.report);
    }
}

fn record(attempt: Attempt, failures: &mut Option<FailureWatch>, report: &mut dyn FnMut(Report)) {
    if let Some(failures) = failures {
        failures.add(&attempt);
    }
    report(Report::Entry(Entry::Attempt(attempt)));
}

fn has_spoken(attempt: &Attempt) -> bool {
    let has_octets = attempt.inputs.iter().any(|input| matches!(input.event, Event::Received(_)));
    has_octets && !matches!(attempt.result.ending, Ending::Silent(_))
}
