//! Brings a claimed bench's device up and down. The order is: power, firmware, emulator, line, control
//! channel.

use super::claim::Claim;
use super::emulator::{DeviceExited, Emulator};
use super::error::BenchError;
use super::probe::Probe;
use super::probe_control::{ProbeReset, RttChannel, RttLog, SharedProbe};
use crate::bench::config::probe::ProbeSetup;
use crate::bench::config::{
    Announcement, Bench, Channel, ControlSetup, EmulatorSetup, Image, LineSetup, LogSource, Target,
};
use crate::bench::control::{
    ControlCommand, ControlPort, Controller, NoChannel, Operator, ResetCommand, Server, WithReset,
};
use crate::bench::host::{Countdown, PortError, Signals, ports};
use crate::bench::log::{Listener, Log, LogPort, Source};
use crate::bench::transport::{self, REOPENING_PAUSE, Wire};
use crate::model::{BOOT_TIME, Trouble};
use crate::time::Duration;
use std::sync::{Arc, Mutex};

/// A program's ports close a moment before it has ended.
pub const DYING_TIME: Duration = Duration::from_millis(200);
/// For a supply's capacitors to empty.
const OFF_TIME: Duration = Duration::from_secs(1);
/// For a server to say that it has another client.
const TURNING_AWAY_TIME: Duration = Duration::from_millis(200);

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
    /// What was read from the line since the device was started.
    pub first_words: Vec<Vec<u8>>,
}

/// A line that was opened before the device was started, and has lasted.
struct EarlyLine {
    wire: Box<dyn Wire>,
    heard: Vec<Vec<u8>>,
}

impl EarlyLine {
    fn if_lasting(mut wire: Box<dyn Wire>) -> Option<Self> {
        let heard = transport::drain_reads(wire.as_mut()).ok()?;
        Some(Self { wire, heard })
    }
}

/// Stops the device, at the latest when it is dropped.
pub struct Station {
    bench: Bench,
    line: LineSetup,
    control: ControlSetup,
    signals: Signals,
    probe: Option<SharedProbe>,
    emulator: Option<Emulator>,
    pub log: Log,
    listener: Option<Listener>,
    /// What the probe did, in words.
    pub flashing: Option<String>,
    /// What waited on the line before the device was started.
    pub stale: Vec<u8>,
    /// Last, so that the bench is held until the emulator has ended.
    claim: Claim,
}

impl Station {
    pub fn new(
        bench: &Bench,
        line: &LineSetup,
        control: &ControlSetup,
        claim: &Claim,
        signals: &Signals,
    ) -> Self {
        Self {
            bench: bench.clone(),
            line: line.clone(),
            control: control.clone(),
            signals: signals.clone(),
            probe: None,
            emulator: None,
            log: Log::new(&bench.log.fail_on),
            listener: None,
            flashing: None,
            stale: Vec::new(),
            claim: claim.clone(),
        }
    }

    pub fn start(&mut self) -> Result<Ports, BenchError> {
        let started = self.try_start();
        if started.as_ref().is_err_and(BenchError::is_busy) {
            self.claim.power().leave_on();
        }
        started
    }

    /// Whether it can start the device anew: its program, or its power.
    pub fn can_restart(&self) -> bool {
        self.bench.emulator.is_some() || self.claim.power().can_cycle()
    }

    /// The caller has closed the old ports.
    pub fn restart(&mut self) -> Result<Ports, BenchError> {
        self.listener = None;
        if self.bench.emulator.is_some() {
            self.emulator = None;
        } else {
            self.release_probe();
            self.claim.power().switch_off(&self.signals)?;
            std::thread::sleep(OFF_TIME.into());
        }
        // What the old device left on the line must not count as the new one's.
        let wire = self.open_early()?;
        self.log.forget_alarm();
        if self.bench.emulator.is_none() {
            self.listen_early()?;
            self.claim.power().switch_on(&self.signals)?;
        }
        self.connect(wire.and_then(EarlyLine::if_lasting))
    }

    pub fn stop(&mut self) -> Result<(), BenchError> {
        self.listener = None;
        self.emulator = None;
        self.release_probe();
        self.probe = None;
        self.claim.power().switch_off(&self.signals)
    }

    /// A call that hangs on the probe must not hold up the run.
    fn release_probe(&self) {
        if let Some(probe) = &self.probe
            && let Ok(mut probe) = probe.try_lock()
        {
            probe.release();
        }
    }

    /// How the emulator ended, if it has.
    pub fn exit_within(&mut self, limit: Duration) -> Option<DeviceExited> {
        self.emulator.as_mut()?.exit_within(limit)
    }

    /// Whether something other than the control channel serves `reset`.
    pub fn has_own_reset(&self) -> bool {
        self.reset_server().is_some()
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
        let wire = if self.bench.is_switched() { self.open_early()? } else { None };
        if self.bench.probe().is_none() {
            self.listen_early()?;
        }
        self.claim.power().switch_on(&self.signals)?;
        let wire = self.flash(wire)?;
        self.connect(wire.and_then(EarlyLine::if_lasting))
    }

    /// Opens and empties the line before the device is started, where that cannot disturb the device.
    ///
    /// A remote port stays open, since only the connection keeps out a run on another machine. A
    /// pseudo-terminal is closed again, since the command may replace it. It keeps what is written to it.
    fn open_early(&mut self) -> Result<Option<Box<dyn Wire>>, PortError> {
        let is_remote = match self.line.port.target() {
            Target::Network(..) if !self.line.is_emulated && !self.line.is_udp() => true,
            Target::Path(path) if ports::is_pty(path) => false,
            _ => return Ok(None),
        };
        let Some(mut wire) = unless_absent(transport::open(&self.line))? else { return Ok(None) };
        if is_remote {
            std::thread::sleep(TURNING_AWAY_TIME.into());
        }
        let stale =
            transport::drain(wire.as_mut()).map_err(|error| PortError::unreachable(&self.line.port, error));
        let Some(stale) = unless_absent(stale)? else { return Ok(None) };
        self.stale = stale;
        Ok(is_remote.then_some(wire))
    }

    fn image(&self) -> Result<Option<Arc<Image>>, BenchError> {
        self.bench.image().map_err(BenchError::Firmware)
    }

    /// The line is opened first, so that the new firmware's first words are heard. But a board's own USB
    /// port may be absent until then, and vanishes with the reset.
    fn flash(&mut self, wire: Option<Box<dyn Wire>>) -> Result<Option<Box<dyn Wire>>, BenchError> {
        let Some(image) = self.image()? else { return Ok(wire) };
        let Some(setup) = self.bench.probe() else { return Ok(wire) };
        let mut probe = self.reserve(setup)?;
        let mut wire = match wire {
            Some(wire) => Some(wire),
            None => unless_absent(transport::open(&self.line))?,
        };
        self.flashing = Some(probe.flash(&image)?);
        // The old firmware has had its say.
        if let Some(wire) = &mut wire {
            self.stale.extend(transport::drain(wire.as_mut()).unwrap_or_default());
        }
        self.listen_early()?;
        probe.reset()?;
        if !self.control.may_hold_probe() {
            probe.release();
        }
        self.probe = Some(Arc::new(Mutex::new(probe)));
        Ok(wire)
    }

    fn reserve(&self, setup: &ProbeSetup) -> Result<Probe, BenchError> {
        if let Some(probe) = self.claim.take_probe() {
            return Ok(probe);
        }
        let mut countdown = Countdown::new(self.appearing_time());
        loop {
            let error = match Probe::reserve(setup) {
                Ok(probe) => return Ok(probe),
                Err(error) => error,
            };
            if error.is_busy() || countdown.is_over() {
                return Err(error.into());
            }
            std::thread::sleep(REOPENING_PAUSE.into());
        }
    }

    fn connect(&mut self, early: Option<EarlyLine>) -> Result<Ports, BenchError> {
        self.start_emulator()?;
        self.open_ports(early).map_err(|error| match self.exit_within(DYING_TIME) {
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
        self.emulator = Some(Emulator::start(setup, image.as_deref(), self.log.clone())?);
        Ok(())
    }

    /// An emulator may name its control port only once its line is connected.
    fn open_ports(&mut self, early: Option<EarlyLine>) -> Result<Ports, BenchError> {
        let line = self.as_announced(self.line.clone(), |emulator| &emulator.line_port)?;
        let (wire, first_words) = match early {
            Some(EarlyLine { wire, heard }) => (wire, heard),
            None => (self.open(&line)?, Vec::new()),
        };
        let mut server = self.channel_server()?;
        self.listen()?;
        if let Some(reset) = self.reset_server() {
            server = Box::new(WithReset { reset, channel: server });
        }
        Ok(Ports { line, wire, controller: Controller::start(&self.control, server), first_words })
    }

    /// Hears the boot, if the log's port is there already. What waits in it is an earlier device's.
    fn listen_early(&mut self) -> Result<(), BenchError> {
        let Some(LogSource::Port(line)) = self.bench.log.source.clone() else { return Ok(()) };
        if line.is_emulated {
            return Ok(());
        }
        let Some(mut wire) = unless_absent(transport::open(&line))? else { return Ok(()) };
        let has_lasted = transport::drain(wire.as_mut()).is_ok();
        if has_lasted { self.listen_to(Box::new(LogPort { line, wire: Some(wire) })) } else { Ok(()) }
    }

    fn listen(&mut self) -> Result<(), BenchError> {
        match self.bench.log.source.clone().filter(|_| self.listener.is_none()) {
            None => Ok(()),
            Some(LogSource::Port(line)) => {
                let line = self.as_announced(line, |emulator| &emulator.log_port)?;
                let wire = Some(self.open(&line)?);
                self.listen_to(Box::new(LogPort { line, wire }))
            }
            Some(LogSource::Rtt(name)) => {
                let source = RttLog { probe: self.probe.clone(), name };
                source
                    .await_channel(self.boot_time())
                    .map_err(|error| BenchError::Trouble(Trouble::other(error)))?;
                self.listen_to(Box::new(source))
            }
        }
    }

    fn listen_to(&mut self, source: Box<dyn Source>) -> Result<(), BenchError> {
        let image = self.image()?;
        let listener =
            Listener::start(source, &self.bench.log, image.as_deref(), &self.log, self.reset_time());
        self.listener = Some(listener.map_err(|error| BenchError::Trouble(Trouble::other(error)))?);
        Ok(())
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
            Channel::Operator => Box::new(Operator::default()),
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

/// A port may fail in any way until its device is on, but one that is busy is another's.
fn unless_absent<T>(result: Result<T, PortError>) -> Result<Option<T>, PortError> {
    match result {
        Err(busy @ PortError::Busy { .. }) => Err(busy),
        other => Ok(other.ok()),
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}
