//! A probe in the service of the control channel: it resets the board, or carries requests over RTT.
//! It may read the log too.

use super::probe::{Probe, ProbeError};
use crate::bench::control::{ControlError, Server, exchange};
use crate::bench::log::{Source, SourceError};
use crate::engine::Request;
use crate::time::Duration;
use std::sync::{Arc, Mutex, MutexGuard};

const LOG_POLL_PERIOD: Duration = Duration::from_millis(5);

/// The station flashes with it, and the control channel's thread uses it afterwards.
pub(super) type SharedProbe = Arc<Mutex<Probe>>;

#[derive(Debug, thiserror::Error)]
#[error("the probe is lost")]
struct Lost;

impl From<ProbeError> for ControlError {
    fn from(error: ProbeError) -> Self {
        Self::Probe(Box::new(error))
    }
}

fn lock(probe: &Option<SharedProbe>) -> Result<MutexGuard<'_, Probe>, ControlError> {
    let guard = probe.as_ref().and_then(|probe| probe.lock().ok());
    guard.ok_or_else(|| ControlError::Probe(Box::new(Lost)))
}

pub(super) struct ProbeReset {
    pub probe: Option<SharedProbe>,
    pub may_hold_probe: bool,
}

impl Server for ProbeReset {
    fn ask(&mut self, _: &Request) -> Result<String, ControlError> {
        let mut probe = lock(&self.probe)?;
        probe.reset()?;
        if !self.may_hold_probe {
            probe.release();
        }
        Ok("ok".into())
    }
}

pub(super) struct RttLog {
    pub probe: Option<SharedProbe>,
    pub name: String,
}

impl RttLog {
    /// Gives the firmware `timeout` to set the channel up.
    pub fn await_channel(&self, timeout: Duration) -> Result<usize, ControlError> {
        Ok(lock(&self.probe)?.read_log(&self.name, &mut [], timeout)?)
    }
}

impl Source for RttLog {
    fn read(&mut self, buffer: &mut [u8], _: Duration) -> Result<usize, SourceError> {
        // RTT raises no event. The control channel can have the probe between two looks.
        std::thread::sleep(LOG_POLL_PERIOD.into());
        Ok(lock(&self.probe)?.read_log(&self.name, buffer, Duration::ZERO)?)
    }
}

pub(super) struct RttChannel {
    pub probe: Option<SharedProbe>,
    pub name: String,
    pub timeout: Duration,
}

impl Server for RttChannel {
    fn ask(&mut self, request: &Request) -> Result<String, ControlError> {
        let mut probe = lock(&self.probe)?;
        let mut wire = probe.rtt(&self.name, self.timeout)?;
        exchange(wire.as_mut(), request, self.timeout)
            .map_err(|cause| ControlError::Rtt { name: self.name.clone(), cause })
    }
}
