//! A probe in the service of the control channel: it resets the board, or carries requests over RTT.

use super::probe::{Probe, ProbeError};
use crate::bench::control::{ControlError, Server, exchange};
use crate::engine::Request;
use crate::time::Duration;
use std::sync::{Arc, Mutex, MutexGuard};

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
