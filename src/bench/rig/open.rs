//! From a bench to its rig, and to the conditions under which the engine will judge.

use super::interface::{Opened, Rig};
use super::live::Live;
use super::memory::Memory;
use crate::bench::config::{AdapterModel, Bench, Connection, ControlSetup, LineSetup};
use crate::bench::control::RESET;
use crate::bench::device::{BenchError, Claim, Station, WhenBusy};
use crate::bench::host::{PortError, Signals};
use crate::bench::lockstep::Lockstep;
use crate::bench::log::Logged;
use crate::bench::transport;
use crate::model::{Carrier, Character, Conditions, ControlKind, SerialSettings};
use crate::record::{LineFacts, LineKind};
use crate::time::Duration;

/// A program that aborts is gone well within this time.
const CRASH_WATCH: Duration = Duration::from_millis(50);
const MOST_DISCARDED_KEPT: usize = 4096;
/// Between two tries for a bench that is busy.
const WAITING_PERIOD: Duration = Duration::from_millis(200);

impl Bench {
    /// What is known without touching the device.
    pub fn conditions(&self) -> Conditions {
        match &self.connection {
            Connection::Reference { adapter, control, .. } => self.conditions_in_memory(adapter, *control),
            Connection::Program { serial, .. } => Lockstep::conditions(self, *serial),
            Connection::Port { line, control } => self.conditions_on_port(line, control),
        }
    }

    /// Claims the bench and opens it.
    pub fn open(&self, signals: &Signals, when_busy: WhenBusy) -> Result<Opened, BenchError> {
        loop {
            match self.claim().and_then(|claim| self.open_claimed(&claim, signals)) {
                Err(error) if error.is_busy() && when_busy == WhenBusy::Wait => {}
                result => return result,
            }
            std::thread::sleep(WAITING_PERIOD.into());
        }
    }

    /// A run of several benches claims them all before it opens any.
    pub fn open_claimed(&self, claim: &Claim, signals: &Signals) -> Result<Opened, BenchError> {
        match &self.connection {
            Connection::Reference { character, adapter, .. } => self.open_in_memory(character, *adapter),
            Connection::Program { setup, serial } => Lockstep::open(self, setup, *serial, signals),
            Connection::Port { line, control } => self.open_on_port(line, control, claim, signals),
        }
    }

    fn conditions_in_memory(&self, adapter: &AdapterModel, control: ControlKind) -> Conditions {
        let catalogue = self.protocol.catalogue();
        let is_udp = catalogue.carrier == Carrier::Datagrams;
        let serial = SerialSettings { bit_rate: catalogue.bit_rate, format: catalogue.format };
        Conditions {
            role: self.role.into(),
            settings: self.settings.clone(),
            control,
            octet_time: if is_udp { Duration::ZERO } else { serial.format.octet_time(serial.bit_rate) },
            serial: (!is_udp).then_some(serial),
            allowance: adapter.allowance(),
            has_modem_lines: !is_udp,
            is_udp,
            commanded: Vec::new(),
            has_real_line: false,
            tail: Conditions::USUAL_TAIL,
            guides_operator: false,
        }
    }

    fn conditions_on_port(&self, line: &LineSetup, control: &ControlSetup) -> Conditions {
        let adapter = transport::adapter_of(line);
        let serial = SerialSettings { bit_rate: line.bit_rate, format: line.format };
        let probe_resets = self.probe().is_some_and(|probe| probe.serves_reset());
        let has_own_reset = control.commands.reset.is_some() || probe_resets;
        Conditions {
            role: self.role.into(),
            settings: self.settings.clone(),
            control: control.kind(),
            octet_time: adapter.octet_time,
            serial: (!line.is_udp()).then_some(serial),
            allowance: adapter.allowance,
            has_modem_lines: adapter.has_modem_lines,
            is_udp: line.is_udp(),
            commanded: if has_own_reset { vec![RESET.into()] } else { Vec::new() },
            has_real_line: true,
            tail: if self.has_log() { CRASH_WATCH } else { Conditions::USUAL_TAIL },
            guides_operator: control.kind() == ControlKind::Operator,
        }
    }

    fn open_in_memory(&self, character: &Character, adapter: AdapterModel) -> Result<Opened, BenchError> {
        let Some(device) = self.protocol.device(self.role, &self.settings, character) else {
            return Err(BenchError::NoReference { role: self.role });
        };
        let conditions = self.conditions();
        let facts = LineFacts {
            kind: LineKind::Virtual,
            description: "a line in memory, on a virtual clock".into(),
            latency_source: "the adapter model".into(),
            flashing: None,
            discarded: Vec::new(),
        };
        Ok(Opened { rig: Box::new(Memory::new(device, &conditions, adapter)), conditions, facts })
    }

    fn open_on_port(
        &self,
        line: &LineSetup,
        control: &ControlSetup,
        claim: &Claim,
        signals: &Signals,
    ) -> Result<Opened, BenchError> {
        let mut station = Station::new(self, line, control, claim, signals);
        let mut origin = std::time::Instant::now();
        let mut ports = station.start()?;
        // Opening may have lowered the adapter's latency timer, so it is looked at only now.
        let adapter = transport::adapter_of(&ports.line);
        let conditions = self.conditions();

        // The clock starts before the device does, or else before the port is emptied. Nothing that the
        // cases hear is then older than the clock.
        let mut discarded = std::mem::take(&mut station.stale);
        if !self.is_switched() && !self.starts_device() {
            origin = std::time::Instant::now();
            discarded = transport::drain(ports.wire.as_mut())
                .map_err(|error| PortError::unusable(&ports.line.port, error))?;
        }
        discarded.truncate(MOST_DISCARDED_KEPT);
        let facts = LineFacts {
            kind: adapter.kind,
            description: adapter.description,
            latency_source: adapter.latency_source,
            flashing: station.flashing.take(),
            discarded,
        };
        let log = station.log.clone();
        let mut rig: Box<dyn Rig> = Box::new(Live::new(self, station, ports, &conditions, signals, origin));
        if self.has_log() {
            rig = Box::new(Logged::new(rig, log));
        }
        Ok(Opened { rig, conditions, facts })
    }
}
