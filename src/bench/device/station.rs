//! Brings a bench's device up and down. The order is: power, firmware, emulator, line, control channel.

use super::emulator::{DeviceExited, Emulator};
use super::error::BenchError;
use super::probe::Probe;
use super::probe_control::{ProbeReset, RttChannel, SharedProbe};
use crate::bench::config::probe::ProbeSetup;
use crate::bench::config::{
    Announcement, Bench, Channel, Command, ControlSetup, EmulatorSetup, Image, LineSetup,
};
use crate::bench::control::{
    ControlCommand, ControlPort, Controller, NoChannel, Operator, ResetCommand, Server, WithReset,
};
use crate::bench::host::{PortError, Signals, command};
use crate::bench::transport::{self, REOPENING_PAUSE, Wire, time_left};
use crate::model::BOOT_TIME;
use crate::time::Duration;
use std::sync::{Arc, Mutex};

/// What to do if another run has the bench.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WhenBusy {
    Fail,
    Wait,
}

pub struct Ports {
    /// With the port that an emulator has named.
    pub line: LineSetup,
    pub wire: Box<dyn Wire>,
    pub controller: Controller,
}

/// Stops the device, at the latest when it is dropped.
pub struct Station {
    bench: Bench,
    line: LineSetup,
    control: ControlSetup,
    signals: Signals,
    /// Set while the device is ours to switch off.
    power_off: Option<Command>,
    probe: Option<SharedProbe>,
    emulator: Option<Emulator>,
    /// What the probe did, in words.
    pub flashing: Option<String>,
}

impl Station {
    pub fn new(bench: &Bench, line: &LineSetup, control: &ControlSetup, signals: &Signals) -> Self {
        Self {
            bench: bench.clone(),
            line: line.clone(),
            control: control.clone(),
            signals: signals.clone(),
            power_off: None,
            probe: None,
            emulator: None,
            flashing: None,
        }
    }

    pub fn start(&mut self, when_busy: WhenBusy) -> Result<Ports, BenchError> {
        loop {
            let busy = match self.try_start() {
                Err(error) if error.is_busy() => error,
                result => return result,
            };
            // The device is another run's, so it stays switched on.
            self.power_off = None;
            self.probe = None;
            self.emulator = None;
            if when_busy == WhenBusy::Fail {
                return Err(busy);
            }
            std::thread::sleep((REOPENING_PAUSE * 4).into());
        }
    }

    /// The caller has closed the old ports.
    pub fn restart_emulator(&mut self) -> Result<Ports, BenchError> {
        self.emulator = None;
        self.connect(None)
    }

    pub fn stop(&mut self) -> Result<(), BenchError> {
        self.emulator = None;
        // A call that hangs on the probe must not hold up the end of the run.
        if let Some(probe) = self.probe.take()
            && let Ok(mut probe) = probe.try_lock()
        {
            probe.release();
        }
        if let Some(power_off) = self.power_off.take() {
            command::complete("power-off", &power_off, self.control.timeout, &self.signals)?;
        }
        Ok(())
    }

    /// How the emulator ended, if it has. That explains a port that has closed.
    pub fn exit(&mut self) -> Option<DeviceExited> {
        self.emulator.as_mut()?.exit()
    }

    /// How long a reset may take, from the request until the device is up again.
    pub fn reset_time(&self) -> Duration {
        self.control.timeout + self.boot_time()
    }

    fn boot_time(&self) -> Duration {
        self.bench.settings.timer(self.bench.protocol.catalogue(), BOOT_TIME)
    }

    /// How long a port or a probe may take to appear.
    fn appearing_time(&self) -> Duration {
        if self.control.commands.power_on.is_some() { self.boot_time() } else { Duration::ZERO }
    }

    fn try_start(&mut self) -> Result<Ports, BenchError> {
        self.power_off.clone_from(&self.control.commands.power_off);
        if let Some(power_on) = &self.control.commands.power_on {
            command::complete("power-on", power_on, self.control.timeout, &self.signals)?;
        }
        let wire = self.flash()?;
        self.connect(wire)
    }

    fn image(&self) -> Result<Option<Arc<Image>>, BenchError> {
        self.bench.image().map_err(BenchError::Firmware)
    }

    /// The line is taken first, so that a board in another run's use is not flashed. But a board's
    /// own USB port may be absent until then, and vanishes with the reset. Gives the line if it lasted.
    fn flash(&mut self) -> Result<Option<Box<dyn Wire>>, BenchError> {
        let Some(image) = self.image()? else { return Ok(None) };
        let Some(setup) = self.bench.probe() else { return Ok(None) };
        let mut probe = self.reserve(setup)?;
        let wire = match transport::open(&self.line) {
            Err(busy @ PortError::Busy { .. }) => return Err(busy.into()),
            other => other.ok(),
        };
        self.flashing = Some(probe.flash(&image)?);
        if !self.control.may_hold_probe() {
            probe.release();
        }
        self.probe = Some(Arc::new(Mutex::new(probe)));

        let Some(mut wire) = wire else { return Ok(None) };
        let has_lasted = transport::drain(wire.as_mut()).is_ok();
        Ok(has_lasted.then_some(wire))
    }

    fn reserve(&self, setup: &ProbeSetup) -> Result<Probe, BenchError> {
        let started = std::time::Instant::now();
        loop {
            let error = match Probe::reserve(setup) {
                Ok(probe) => return Ok(probe),
                Err(error) => error,
            };
            if error.is_busy() || time_left(self.appearing_time(), started) == Duration::ZERO {
                return Err(error.into());
            }
            std::thread::sleep(REOPENING_PAUSE.into());
        }
    }

    /// `wire` is the line, if it is open already.
    fn connect(&mut self, wire: Option<Box<dyn Wire>>) -> Result<Ports, BenchError> {
        self.start_emulator()?;
        self.open_ports(wire).map_err(|error| match self.exit() {
            Some(exited) => exited.into(),
            None => error,
        })
    }

    fn start_emulator(&mut self) -> Result<(), BenchError> {
        let Some(setup) = &self.bench.emulator else { return Ok(()) };
        let image = self.image()?;
        if let Some(image) = &image {
            image.check_unchanged()?;
        }
        self.emulator = Some(Emulator::start(setup, image.as_deref())?);
        Ok(())
    }

    /// An emulator may name its control port only once its line is connected.
    fn open_ports(&mut self, wire: Option<Box<dyn Wire>>) -> Result<Ports, BenchError> {
        let line = self.as_announced(self.line.clone(), |emulator| &emulator.line_port)?;
        let wire = match wire {
            Some(wire) => wire,
            None => self.open(&line)?,
        };
        let mut server = self.channel_server()?;
        if let Some(reset) = self.reset_server() {
            server = Box::new(WithReset { reset, channel: server });
        }
        Ok(Ports { line, wire, controller: Controller::start(&self.control, server) })
    }

    /// The line on the port that the emulator names for it, if it names one.
    fn as_announced(
        &mut self,
        mut line: LineSetup,
        announcement_of: fn(&EmulatorSetup) -> &Option<Announcement>,
    ) -> Result<LineSetup, BenchError> {
        let boot_time = self.boot_time();
        if let Some(setup) = &self.bench.emulator
            && let Some(announcement) = announcement_of(setup)
            && let Some(emulator) = &mut self.emulator
        {
            line.port = emulator.learn(announcement, boot_time, &self.signals)?;
        }
        Ok(line)
    }

    fn open(&self, line: &LineSetup) -> Result<Box<dyn Wire>, PortError> {
        let limit = if self.bench.starts_device() { self.boot_time() } else { self.appearing_time() };
        transport::open_within(line, limit, &self.signals)
    }

    fn channel_server(&mut self) -> Result<Box<dyn Server>, BenchError> {
        let timeout = self.control.timeout;
        Ok(match self.control.channel.clone() {
            Channel::None => Box::new(NoChannel),
            Channel::Operator => Box::new(Operator),
            Channel::Command(command) => Box::new(ControlCommand { command, timeout }),
            Channel::Rtt(name) => Box::new(RttChannel { probe: self.probe.clone(), name, timeout }),
            Channel::Port(line) => {
                let line = self.as_announced(line, |emulator| &emulator.control_port)?;
                let wire = self.open(&line)?;
                Box::new(ControlPort::new(line, wire, timeout))
            }
        })
    }

    /// What resets the device, if the control channel does not.
    fn reset_server(&self) -> Option<Box<dyn Server>> {
        if let Some(command) = &self.control.commands.reset {
            return Some(Box::new(ResetCommand { command: command.clone(), timeout: self.control.timeout }));
        }
        if self.bench.probe()?.serves_reset() {
            let may_hold_probe = self.control.may_hold_probe();
            return Some(Box::new(ProbeReset { probe: self.probe.clone(), may_hold_probe }));
        }
        None
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}
