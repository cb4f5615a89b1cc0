//! Makes a bench this run's own, before anything is switched, opened or started.
//!
//! A port cannot be its own lock: opening it may reset the device, it may be absent until the power is on,
//! and a remote one has none. So each port is locked by its names.

use super::error::BenchError;
use super::power::Power;
use super::probe::Probe;
use crate::bench::config::{Address, Bench, Channel, LogSource};
use crate::bench::host::{Holder, Lock, PortError, Signals, ports};
use crate::bench::transport;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

/// The bench is held until the last copy of this is dropped.
#[derive(Clone)]
pub struct Claim(Arc<Held>);

struct Held {
    /// First, so that the device is off before the locks are freed.
    power: Power,
    /// It waits here for the station, if it was attached before the power came on.
    probe: Mutex<Option<Probe>>,
    _locks: BTreeMap<String, Lock>,
}

impl Bench {
    /// Takes every lock of the bench, and touches nothing.
    pub fn claim(&self) -> Result<Claim, BenchError> {
        let probe = match self.probe().map(Probe::reserve) {
            Some(Err(busy)) if busy.is_busy() => return Err(busy.into()),
            other => other.and_then(Result::ok),
        };
        let mut locks = BTreeMap::new();
        for address in self.named_ports() {
            lock_port(address, &mut locks)?;
            transport::check_free(address)?;
        }
        let control = self.control().cloned().unwrap_or_default();
        let power = Power::take(&control, locks.keys().next().map(String::as_str))?;
        Ok(Claim(Arc::new(Held { power, probe: Mutex::new(probe), _locks: locks })))
    }

    /// A port that an emulator has yet to name is no one else's.
    fn named_ports(&self) -> impl Iterator<Item = &Address> {
        let control = match self.control().map(|control| &control.channel) {
            Some(Channel::Port(line)) => Some(line),
            _ => None,
        };
        let log = match &self.log.source {
            Some(LogSource::Port(line)) => Some(line),
            _ => None,
        };
        let lines = [self.line(), control, log].into_iter().flatten();
        lines.map(|line| &line.port).filter(|address| !address.is_unannounced())
    }
}

fn lock_port(address: &Address, locks: &mut BTreeMap<String, Lock>) -> Result<(), BenchError> {
    for name in transport::names_of(address) {
        if locks.contains_key(&name) {
            continue;
        }
        let Some(lock) = Lock::take(&name)? else {
            let holders = ports::holders(address.to_string());
            let holder = if holders.is_empty() { Holder::AnotherRun } else { Holder::Processes(holders) };
            return Err(PortError::Busy { port: address.to_string(), holder }.into());
        };
        locks.insert(name, lock);
    }
    Ok(())
}

impl Claim {
    /// Switches the device off, unless its rig has. That is for a rig that hangs, and is given up.
    pub fn switch_off(&self) -> Result<(), BenchError> {
        self.power().switch_off(&Signals::default())
    }

    pub(super) fn power(&self) -> &Power {
        &self.0.power
    }

    pub(super) fn take_probe(&self) -> Option<Probe> {
        self.0.probe.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}
