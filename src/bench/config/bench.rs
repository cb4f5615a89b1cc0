//! A bench: the device, how it is reached, and what is stated about it.

use super::address::Address;
use super::control::{Channel, ControlSetup};
use super::emulator::EmulatorSetup;
use super::firmware::FirmwareSetup;
use super::image::Image;
use super::line::LineSetup;
use super::log::{LogSetup, LogSource};
use super::probe::ProbeSetup;
use crate::document::{Problem, Source};
use crate::model::{Character, ControlKind, Protocol, SerialSettings, Settings};
use crate::record::{Firmware, Identity, Laboratory};
use crate::time::Duration;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone)]
pub struct Bench {
    pub identity: Identity,
    /// The device is one of the rig's own.
    pub is_reference: bool,
    pub protocol: &'static dyn Protocol,
    pub role: &'static str,
    pub connection: Connection,
    pub settings: Settings,
    pub firmware: Option<FirmwareSetup>,
    pub emulator: Option<EmulatorSetup>,
    pub log: LogSetup,
    pub paperwork: Paperwork,
    pub source: Option<Arc<Source>>,
}

/// What `[report]` says.
#[derive(Clone, Debug, Default)]
pub struct Paperwork {
    pub laboratory: Laboratory,
    pub waivers: Option<PathBuf>,
}

#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "a run has few benches")]
pub enum Connection {
    /// One of our own devices, in memory and on the virtual clock.
    Reference { character: Character, adapter: AdapterModel, control: ControlKind },
    /// The user's own program, in lockstep with the virtual clock.
    Program { setup: EmulatorSetup, serial: SerialSettings },
    /// Any device, in real time.
    Port { line: LineSetup, control: ControlSetup },
}

/// A USB adapter, which hands octets over in batches, and the control channel beside it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AdapterModel {
    pub latency: Duration,
    /// The share of batches that a stall holds up, unseen by the rig, and its greatest length.
    pub stalls: Option<(f64, Duration)>,
    pub seed: u64,
    /// The control requests that do not reach the device.
    pub unsupported: &'static [&'static str],
}

impl Default for AdapterModel {
    fn default() -> Self {
        Self { latency: Duration::from_millis(1), stalls: None, seed: 0, unsupported: &[] }
    }
}

impl Bench {
    fn bare(protocol: &'static dyn Protocol, role: &'static str, connection: Connection) -> Self {
        Self {
            identity: Identity::default(),
            is_reference: false,
            protocol,
            role,
            connection,
            settings: Settings::default(),
            firmware: None,
            emulator: None,
            log: LogSetup::default(),
            paperwork: Paperwork::default(),
            source: None,
        }
    }

    pub fn reference(protocol: &'static dyn Protocol, role: &'static str, character: Character) -> Self {
        let connection = Connection::Reference {
            character,
            adapter: AdapterModel::default(),
            control: ControlKind::Machine,
        };
        let mut bench = Self::bare(protocol, role, connection);
        bench.identity.name = Some(format!("Reference {}", role.to_uppercase()));
        bench.is_reference = true;
        bench.settings = protocol.reference_settings();
        bench
    }

    /// A device of which nothing is known but its port and its role.
    pub fn on_port(protocol: &'static dyn Protocol, role: &'static str, port: &str) -> Result<Self, Problem> {
        let line = LineSetup::of(Address::unannounced(), protocol.catalogue());
        let connection = Connection::Port { line, control: ControlSetup::default() };
        Self::bare(protocol, role, connection).moved_to(port)
    }

    /// The same bench on the port that the command line gives.
    pub fn moved_to(mut self, port: &str) -> Result<Self, Problem> {
        if self.emulator.as_ref().is_some_and(|emulator| emulator.line_port.is_some()) {
            return Err(Problem::general("--port: this bench's emulator names its own port"));
        }
        if matches!(self.connection, Connection::Program { .. }) {
            return Err(Problem::general(
                "--port: this bench's program is on the virtual clock, and has no port",
            ));
        }
        if let Some(line) = self.line_mut() {
            line.port =
                line.parse_port(port).map_err(|error| Problem::general(format!("--port: {error}")))?;
        }
        Ok(self)
    }

    /// The same bench, which leaves the board's firmware as it is.
    pub fn without_probe(mut self) -> Self {
        if self.probe().is_some() {
            self.firmware = None;
        }
        if let Connection::Port { control, .. } = &mut self.connection
            && matches!(control.channel, Channel::Rtt(_))
        {
            control.channel = Channel::None;
        }
        self.log.source.take_if(|source| matches!(source, LogSource::Rtt(_)));
        self
    }

    /// For the image that the command line gives.
    pub fn replace_image(&mut self, path: &Path) -> Result<(), Problem> {
        let Some(firmware) = &mut self.firmware else {
            return Err(Problem::general("--image needs a bench file with a [firmware] table"));
        };
        firmware.replace_image(path);
        Ok(())
    }

    pub fn line(&self) -> Option<&LineSetup> {
        match &self.connection {
            Connection::Port { line, .. } => Some(line),
            Connection::Reference { .. } | Connection::Program { .. } => None,
        }
    }

    pub fn line_mut(&mut self) -> Option<&mut LineSetup> {
        match &mut self.connection {
            Connection::Port { line, .. } => Some(line),
            Connection::Reference { .. } | Connection::Program { .. } => None,
        }
    }

    pub fn control(&self) -> Option<&ControlSetup> {
        match &self.connection {
            Connection::Port { control, .. } => Some(control),
            Connection::Reference { .. } | Connection::Program { .. } => None,
        }
    }

    pub fn image(&self) -> Result<Option<Arc<Image>>, Problem> {
        self.firmware.as_ref().map(|firmware| firmware.image.clone()).transpose()
    }

    /// The image as a record names it.
    pub fn firmware(&self) -> Option<Firmware> {
        let image = self.image().ok().flatten()?;
        Some(image.identity())
    }

    pub fn probe(&self) -> Option<&ProbeSetup> {
        self.firmware.as_ref()?.probe.as_ref()
    }

    pub fn label(&self) -> String {
        let role = self.role.to_uppercase();
        match (&self.identity.name, self.line()) {
            (Some(name), _) => name.clone(),
            (None, Some(line)) => format!("{role} on {}", line.port),
            (None, None) => format!("{role} on a virtual clock"),
        }
    }

    pub fn is_real_time(&self) -> bool {
        self.line().is_some()
    }

    /// Each copy would have a device and ports of its own.
    pub fn can_be_copied(&self) -> bool {
        let Some(line) = self.line() else { return true };
        self.emulator.is_some() && line.port == Address::unannounced() && !self.has_operator()
    }

    pub fn is_udp(&self) -> bool {
        self.line().is_some_and(LineSetup::is_udp)
    }

    /// The device is off until the bench is opened.
    pub fn is_switched(&self) -> bool {
        let has_power_command = self.control().is_some_and(|control| control.commands.power_on.is_some());
        self.emulator.is_some() || has_power_command
    }

    /// Opening the bench flashes the device, or starts its emulator.
    pub fn starts_device(&self) -> bool {
        self.emulator.is_some() || self.probe().is_some()
    }

    pub fn has_log(&self) -> bool {
        self.emulator.is_some() || self.log.source.is_some()
    }

    pub fn has_operator(&self) -> bool {
        self.control().is_some_and(|control| control.channel == Channel::Operator)
    }
}
