//! Runs one case on a rig, as often as its checks need.
//!
//! An attempt hands each output of the engine to the rig, and each input back, and keeps the inputs for
//! the record. The judge's rule for tries says whether another attempt is needed.

use super::probes::{has_passed, probes};
use crate::bench::Rig;
use crate::bench::log::Inputs;
use crate::engine::{self, Output};
use crate::judge::tries;
use crate::model::{AttemptResult, BOOT_TIME, Conditions, Ending, Event, Protocol, Silence, Trouble};
use crate::record::Attempt;
use crate::suite::Case;
use crate::time::Instant;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What every attempt on one device needs.
pub struct Driver<'a> {
    pub device: usize,
    pub protocol: &'a dyn Protocol,
    pub conditions: &'a Conditions,
    pub rig: &'a mut dyn Rig,
}

impl Driver<'_> {
    /// Attempts the case until its checks are decided. `results` holds any earlier attempts.
    pub fn run_case(
        &mut self,
        case: &Case,
        results: &mut Vec<AttemptResult>,
        mut record: impl FnMut(Attempt),
    ) {
        loop {
            let started = self.rig.now();
            let mut boot_log = Inputs::default();
            let attempt = match self.await_device(&mut boot_log) {
                Ok(()) => self.attempt_after(boot_log, case),
                Err(ending) => self.recorded(case, started, boot_log, AttemptResult::unjudged(*ending)),
            };
            results.push(attempt.result.clone());
            record(attempt);
            if !tries::needs_another(results) {
                return;
            }
        }
    }

    /// Waits for a device that has just been flashed or started: until it speaks on its line, a
    /// control request could be lost. What it logs meanwhile goes to `boot_log`.
    pub fn await_device(&mut self, boot_log: &mut Inputs) -> Result<(), Box<Ending>> {
        let is_booting = self.rig.begin_case().map_err(|error| Ending::Broken(error.into()))?;
        if !is_booting {
            return Ok(());
        }
        let role = &self.conditions.role;
        let probes =
            probes(self.protocol, role).map_err(|problems| Ending::Broken(Trouble::other(problems)))?;
        let Some(probe) = probes.first() else { return Ok(()) };
        let started = self.rig.now();
        let boot_time = self.conditions.settings.timer(self.protocol.catalogue(), BOOT_TIME);
        let mut has_spoken = false;
        while self.rig.now() < started + boot_time {
            let attempt = self.attempt(probe);
            boot_log.keep_log_of(&attempt.inputs);
            // The rig gives the crash again, and so the case is charged with it.
            let has_crashed = attempt.inputs.iter().any(|input| matches!(input.event, Event::Crash(_)));
            if has_passed(&attempt) || has_crashed {
                return Ok(());
            }
            if matches!(attempt.result.ending, Ending::Broken(_) | Ending::Interrupted) {
                return Err(attempt.result.ending.into());
            }
            has_spoken |= attempt.inputs.iter().any(|input| matches!(input.event, Event::Received(_)));
        }
        // The cases show what is wrong with a device that speaks amiss.
        if has_spoken {
            return Ok(());
        }
        let waited = self.rig.now() - started;
        Err(Ending::Silent(Silence::AfterStart { waited, role: role.clone() }).into())
    }

    pub fn attempt(&mut self, case: &Case) -> Attempt {
        self.attempt_after(Inputs::default(), case)
    }

    fn attempt_after(&mut self, mut inputs: Inputs, case: &Case) -> Attempt {
        let started = self.rig.now();
        self.rig.begin_attempt(&case.info.id);
        let engine = engine::Attempt::new(case, self.protocol, self.conditions, started);
        let driven = catch_unwind(AssertUnwindSafe(|| drive(engine, self.rig, &mut inputs)));
        let result = driven.unwrap_or_else(|_| AttemptResult::unjudged(Ending::Broken(Trouble::Panic)));
        self.recorded(case, started, inputs, result)
    }

    fn recorded(&self, case: &Case, started: Instant, inputs: Inputs, result: AttemptResult) -> Attempt {
        let inputs = inputs.into_vec();
        Attempt {
            device: self.device,
            copy: 0,
            case: case.info.id.clone(),
            started,
            ended: self.rig.now(),
            allowance: self.conditions.allowance,
            worst_lateness: inputs.iter().map(|input| input.late).max().unwrap_or_default(),
            inputs,
            result,
        }
    }
}

fn drive(mut engine: engine::Attempt, rig: &mut dyn Rig, inputs: &mut Inputs) -> AttemptResult {
    loop {
        let input = match engine.next_output() {
            Output::Done => return engine.finish(),
            Output::Ask(request) => {
                rig.ask(&request);
                continue;
            }
            Output::Send(octets) => rig.send(&octets),
            Output::Lines(levels) => rig.lines(&levels),
            Output::Wait(wake) => inputs.wait(rig, wake),
        };
        engine.handle(&input);
        inputs.push(input);
    }
}
