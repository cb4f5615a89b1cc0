//! The device's power. Once a run has begun to switch it on, it is switched off however the run ends.

use super::error::BenchError;
use crate::bench::config::{Commands, ControlSetup};
use crate::bench::host::command::{self, CommandError, RunError};
use crate::bench::host::{Countdown, Lock, LockError, Signals, Standby};
use crate::time::Duration;
use std::sync::{Mutex, MutexGuard, PoisonError};

const POWER_OFF: &str = "power-off";
/// Beyond its time limit, for a command to be ended.
const ENDING_TIME: Duration = Duration::from_secs(2);

pub(super) struct Power {
    commands: Commands,
    timeout: Duration,
    /// There while the device is ours to switch off. It does so itself if the rig is killed.
    standby: Mutex<Option<Standby>>,
    lock: Option<Lock>,
}

impl Power {
    /// `name` is one that the caller has locked. A run that had it and was killed may still be switching
    /// the device off, and that is waited for.
    pub fn take(control: &ControlSetup, name: Option<&str>) -> Result<Self, LockError> {
        let lock = match name {
            Some(name) => await_lock(&format!("the power of {name}"), control.timeout + ENDING_TIME)?,
            None => None,
        };
        Ok(Self {
            commands: control.commands.clone(),
            timeout: control.timeout,
            standby: Mutex::default(),
            lock,
        })
    }

    pub fn can_cycle(&self) -> bool {
        self.commands.power_on.is_some() && self.commands.power_off.is_some()
    }

    pub fn switch_on(&self, signals: &Signals) -> Result<(), BenchError> {
        if let Some(power_off) = &self.commands.power_off {
            let lock = self.lock.as_ref().and_then(|lock| lock.handle().ok());
            let standby = Standby::new(&power_off.process(), self.timeout, lock).map_err(|error| {
                let cause = RunError::NotStarted(error.into());
                CommandError { key: POWER_OFF, program: power_off.program.clone(), cause }
            })?;
            *self.standby() = Some(standby);
        }
        if let Some(power_on) = &self.commands.power_on {
            command::complete("power-on", power_on, self.timeout, signals)?;
        }
        Ok(())
    }

    /// A second caller waits until the first has done.
    pub fn switch_off(&self, signals: &Signals) -> Result<(), BenchError> {
        let mut standby = self.standby();
        let Some(power_off) = self.commands.power_off.as_ref().filter(|_| standby.is_some()) else {
            return Ok(());
        };
        let done = command::complete(POWER_OFF, power_off, self.timeout, signals);
        *standby = None;
        Ok(done?)
    }

    /// The device has turned out to be another's.
    pub fn leave_on(&self) {
        *self.standby() = None;
    }

    fn standby(&self) -> MutexGuard<'_, Option<Standby>> {
        self.standby.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Power {
    fn drop(&mut self) {
        let _ = self.switch_off(&Signals::default());
    }
}

fn await_lock(name: &str, limit: Duration) -> Result<Option<Lock>, LockError> {
    let mut countdown = Countdown::new(limit);
    loop {
        match (Lock::take(name)?, countdown.next_slice()) {
            (None, Some(slice)) => std::thread::sleep(slice.into()),
            (lock, _) => return Ok(lock),
        }
    }
}
