//! A probe that is this run's own. It attaches to the chip when there is work, and stays attached
//! until it is released.

use super::error::{Failure, ProbeError, causes};
use super::progress::progress;
use super::{rtt, select};
use crate::bench::config::Image;
use crate::bench::config::probe::{ProbeId, ProbeSetup, Probes};
use crate::bench::host::Lock;
use crate::bench::transport::Wire;
use crate::time::Duration;
use probe_rs::architecture::arm::ArmError;
use probe_rs::flashing::{DownloadOptions, FlashError};
use probe_rs::rtt::{Rtt, ScanRegion};
use probe_rs::{Permissions, Session, Target};
use std::sync::Arc;

/// A chip that sleeps, or has only just been released, may refuse a first try.
const ATTACH_TRIES: usize = 3;
const ATTACH_PAUSE: Duration = Duration::from_millis(200);
const HALT_TIMEOUT: Duration = Duration::from_millis(500);

/// No other run can take it, even while it is released.
pub struct Probe {
    setup: ProbeSetup,
    probes: Arc<dyn Probes>,
    id: ProbeId,
    session: Option<Session>,
    /// Finding it takes a search of all RAM.
    rtt_address: Option<u64>,
    log: Option<rtt::LogChannel>,
    _lock: Lock,
}

impl Probe {
    pub fn reserve(setup: &ProbeSetup) -> Result<Self, ProbeError> {
        let probes = setup.probes.clone().unwrap_or_else(|| Arc::new(select::Attached));
        let id = select::choose(probes.list(), setup.wanted.as_deref())?;
        let lock =
            Lock::take(&format!("the probe {}", id.selector))?.ok_or_else(|| ProbeError::Busy(id.clone()))?;
        Ok(Self {
            setup: setup.clone(),
            probes,
            id,
            session: None,
            rtt_address: None,
            log: None,
            _lock: lock,
        })
    }

    /// Puts the image on the board, and says what that took. A reset then starts it.
    pub fn flash(&mut self, image: &Image) -> Result<String, ProbeError> {
        let loader = self.setup.loader(image)?;
        let is_there = loader.verify(self.session()?, &mut progress("Comparing")).is_ok();
        if !is_there {
            let mut options = DownloadOptions::default();
            options.verify = self.setup.verify;
            options.progress = progress("Verifying");
            loader.commit(self.session()?, options).map_err(|error| match error {
                FlashError::Verify => self.failed(Failure::Verify),
                other => self.failed(Failure::Write(other)),
            })?;
        }
        self.rtt_address = probe_rs::rtt::find_rtt_control_block_in_raw_file(&image.contents).ok().flatten();
        let done = if is_there {
            "was already on"
        } else if self.setup.verify {
            "was written to, and verified on,"
        } else {
            "was written, and NOT verified, on"
        };
        Ok(format!("the image {done} the {}, through {}", self.setup.chip.name, self.id))
    }

    /// RAM outlives a reset, so an old RTT control block is wiped while the core is halted.
    pub fn reset(&mut self) -> Result<(), ProbeError> {
        self.log = None;
        let rtt_address = self.rtt_address;
        let done = self.session()?.core(0).and_then(|mut core| {
            core.reset_and_halt(HALT_TIMEOUT.into())?;
            if let Some(address) = rtt_address {
                Rtt::clear_control_block(&mut core, &ScanRegion::Exact(address))
                    .map_err(|error| probe_rs::Error::Other(causes(&error)))?;
            }
            core.run()
        });
        done.map_err(|error| self.failed(Failure::Reset(error)))
    }

    /// Lets another program use the probe. The next call attaches again.
    pub fn release(&mut self) {
        self.session = None;
        self.log = None;
    }

    /// The pair of RTT channels of this name. The firmware has `timeout` to set them up.
    pub fn rtt(&mut self, name: &str, timeout: Duration) -> Result<Box<dyn Wire + '_>, ProbeError> {
        let region = self.rtt_address.map_or(ScanRegion::Ram, ScanRegion::Exact);
        let found = rtt::find(self.session()?, &region, name, timeout);
        let channels = found.map_err(|failure| self.failed(failure))?;
        self.rtt_address = Some(channels.address);
        Ok(Box::new(rtt::RttWire { channels, session: self.session()? }))
    }

    /// What the up channel of this name holds. The firmware has `timeout` to set it up.
    pub fn read_log(
        &mut self,
        name: &str,
        buffer: &mut [u8],
        timeout: Duration,
    ) -> Result<usize, ProbeError> {
        let region = self.rtt_address.map_or(ScanRegion::Ram, ScanRegion::Exact);
        let found = match self.log.take() {
            Some(channel) => Ok(channel),
            None => rtt::LogChannel::find(self.session()?, &region, name, timeout),
        };
        let mut channel = found.map_err(|failure| self.failed(failure))?;
        self.rtt_address = Some(channel.address);
        let count = channel.read(self.session()?, buffer).map_err(|failure| self.failed(failure))?;
        self.log = Some(channel);
        Ok(count)
    }

    fn session(&mut self) -> Result<&mut Session, ProbeError> {
        let session = match self.session.take() {
            Some(session) => session,
            None => self.attach()?,
        };
        Ok(self.session.insert(session))
    }

    fn attach(&self) -> Result<Session, ProbeError> {
        for _ in 1..ATTACH_TRIES {
            if let Ok(session) = self.try_attaching() {
                return Ok(session);
            }
            std::thread::sleep(ATTACH_PAUSE.into());
        }
        self.try_attaching()
    }

    fn try_attaching(&self) -> Result<Session, ProbeError> {
        let probe = self.probes.open(&self.id).map_err(|error| self.failed(Failure::Open(error)))?;
        let chip = Target::clone(&self.setup.chip);
        let under_reset = self.setup.under_reset;
        let permissions =
            if self.setup.may_erase_all { Permissions::new().allow_erase_all() } else { Permissions::new() };
        let attached = if under_reset {
            probe.attach_under_reset(chip, permissions)
        } else {
            probe.attach(chip, permissions)
        };
        attached.map_err(|cause| match cause {
            probe_rs::Error::MissingPermissions(_)
            | probe_rs::Error::Arm(ArmError::MissingPermissions(_)) => self.failed(Failure::Locked),
            cause => self.failed(Failure::Attach { cause, under_reset }),
        })
    }

    fn failed(&self, failure: Failure) -> ProbeError {
        ProbeError::Failed { probe: self.id.clone(), failure: Arc::new(failure) }
    }
}
