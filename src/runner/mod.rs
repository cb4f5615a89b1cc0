//! The one loop between the engine and a rig, for real and virtual time.

pub mod diagnosis;
mod exploration;
mod job;
mod supervisor;

pub use exploration::Exploration;
pub use job::{Job, Report};
pub use supervisor::supervise;

use crate::bench::{BenchError, Rig};
use crate::engine::{self, Output};
use crate::judge::tries;
use crate::model::{AttemptResult, BOOT_TIME, Conditions, Ending, Event, Input, Protocol};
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
        let started = self.rig.now();
        let mut unready = self.await_device().err();
        loop {
            let attempt = match unready.take() {
                Some(ending) => self.recorded(case, started, Vec::new(), unjudged(ending)),
                None => self.attempt(case),
            };
            results.push(attempt.result.clone());
            record(attempt);
            if !tries::needs_another(results) {
                return;
            }
        }
    }

    /// Waits for a device that has just been flashed or started: until it speaks on its line, a
    /// control request could be lost.
    pub fn await_device(&mut self) -> Result<(), Ending> {
        let broken = |error: BenchError| Ending::Broken(error.to_string());
        if !self.rig.begin_case().map_err(broken)? {
            return Ok(());
        }
        let probes = diagnosis::probes(self.protocol, &self.conditions.role).map_err(broken)?;
        let Some(probe) = probes.first() else { return Ok(()) };
        let (started, boot_time) =
            (self.rig.now(), self.conditions.settings.timer(self.protocol.catalogue(), BOOT_TIME));
        let mut has_spoken = false;
        while self.rig.now() < started + boot_time {
            let attempt = self.attempt(probe);
            has_spoken |= attempt.inputs.iter().any(|input| matches!(input.event, Event::Received(_)));
            match attempt.result.ending {
                ending @ (Ending::Broken(_) | Ending::Interrupted) => return Err(ending),
                _ if diagnosis::has_passed(&attempt) => return Ok(()),
                _ => {}
            }
        }
        // The cases show what is wrong with a device that speaks amiss.
        has_spoken.then_some(()).ok_or_else(|| {
            Ending::Silent(format!(
                "the device said nothing in the {} after it was started. Check that the firmware boots, the wiring of its UART, and that its role is {}; if it boots slowly, declare `{BOOT_TIME}`",
                self.rig.now() - started,
                self.conditions.role
            ))
        })
    }

    fn attempt(&mut self, case: &Case) -> Attempt {
        let (started, mut inputs) = (self.rig.now(), Vec::new());
        let engine = engine::Attempt::new(case, self.protocol, self.conditions, started);
        let result =
            catch_unwind(AssertUnwindSafe(|| drive(engine, self.rig, &mut inputs))).unwrap_or_else(|_| {
                unjudged(Ending::Broken("the rig panicked, which is a fault in the rig".into()))
            });
        self.recorded(case, started, inputs, result)
    }

    fn recorded(&self, case: &Case, started: Instant, inputs: Vec<Input>, result: AttemptResult) -> Attempt {
        Attempt {
            worst_lateness: inputs.iter().map(|input| input.late).max().unwrap_or_default(),
            device: self.device,
            case: case.info.id.clone(),
            started,
            ended: self.rig.now(),
            allowance: self.conditions.allowance,
            inputs,
            result,
        }
    }
}

fn unjudged(ending: Ending) -> AttemptResult {
    let (findings, finished, readings, confirmed) = Default::default();
    AttemptResult { ending, findings, finished, readings, confirmed }
}

fn drive(mut engine: engine::Attempt, rig: &mut dyn Rig, inputs: &mut Vec<Input>) -> AttemptResult {
    loop {
        let input = match engine.next_output() {
            Output::Done => return engine.finish(),
            Output::Ask(request) => {
                rig.ask(&request);
                continue;
            }
            Output::Send(octets) => rig.send(&octets),
            Output::Lines(levels) => rig.lines(&levels),
            Output::Wait(wake) => rig.wait(wake),
        };
        engine.handle(&input);
        inputs.push(input);
    }
}

/// What the engine makes of a recorded attempt's inputs, with no device.
pub fn replay(
    case: &Case,
    protocol: &dyn Protocol,
    conditions: &Conditions,
    attempt: &Attempt,
) -> AttemptResult {
    // The device was never ready for this one, so the engine had no part in it.
    if let ([], ending @ (Ending::Broken(_) | Ending::Silent(_) | Ending::Interrupted)) =
        (&attempt.inputs[..], &attempt.result.ending)
    {
        return unjudged(ending.clone());
    }
    let conditions = Conditions { allowance: attempt.allowance, ..conditions.clone() };
    engine::Attempt::new(case, protocol, &conditions, attempt.started).replay(&attempt.inputs)
}
