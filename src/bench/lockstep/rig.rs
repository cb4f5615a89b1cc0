//! The program on a line in memory, from its start to its end, and again after a crash.

use super::device::ProgramDevice;
use super::processor::Processor;
use super::program::Program;
use crate::bench::config::{AdapterModel, Bench, EmulatorSetup};
use crate::bench::device::BenchError;
use crate::bench::host::Signals;
use crate::bench::log::{Log, Logged};
use crate::bench::rig::{Memory, Opened, Rig};
use crate::engine::{Request, Wake};
use crate::model::{
    BOOT_TIME, Carrier, Conditions, ControlKind, Event, Input, Levels, SerialSettings, Trouble,
};
use crate::record::{LineFacts, LineKind};
use crate::time::{Duration, Instant};

const NO_ADAPTER: AdapterModel =
    AdapterModel { latency: Duration::ZERO, stalls: None, seed: 0, unsupported: &[] };

pub struct Lockstep {
    launcher: Launcher,
    memory: Memory<ProgramDevice>,
    /// The program has had no case since its start.
    is_fresh: bool,
}

/// All that it takes to start the program.
struct Launcher {
    bench: Bench,
    setup: EmulatorSetup,
    log: Log,
    signals: Signals,
    processor: Processor,
}

impl Rig for Lockstep {
    fn now(&self) -> Instant {
        self.memory.now()
    }

    fn send(&mut self, octets: &[u8]) -> Input {
        self.memory.send(octets)
    }

    fn ask(&mut self, request: &Request) {
        self.memory.ask(request);
    }

    fn lines(&mut self, set: &Levels) -> Input {
        Input { event: Event::Lines(None), ..self.memory.lines(set) }
    }

    fn wait(&mut self, wake: Wake) -> Input {
        let input = self.memory.wait(wake);
        self.launcher.signals.beat();
        if self.launcher.signals.is_interrupted() {
            return Input { event: Event::Interrupted, ..input };
        }
        input
    }

    fn begin_case(&mut self) -> Result<bool, BenchError> {
        self.launcher.processor.take_thread();
        let is_used_up = self.launcher.setup.is_per_case && !self.is_fresh;
        if is_used_up || !self.memory.device().is_running() {
            self.restart()?;
        }
        Ok(std::mem::take(&mut self.is_fresh))
    }

    fn restart(&mut self) -> Result<bool, BenchError> {
        self.memory.device().finish();
        self.memory.replace_device(Box::new(self.launcher.launch(self.now())?));
        self.is_fresh = true;
        Ok(true)
    }

    fn close(&mut self) -> Result<(), BenchError> {
        self.memory.device().finish();
        Ok(())
    }
}

impl Lockstep {
    /// A test port's messages have no TTL here, so it counts as no UDP line.
    pub fn conditions(bench: &Bench, serial: SerialSettings) -> Conditions {
        let is_stream = bench.protocol.catalogue().carrier == Carrier::Stream;
        Conditions {
            role: bench.role.into(),
            settings: bench.settings.clone(),
            control: ControlKind::Machine,
            octet_time: if is_stream { serial.format.octet_time(serial.bit_rate) } else { Duration::ZERO },
            serial: is_stream.then_some(serial),
            allowance: NO_ADAPTER.allowance(),
            has_modem_lines: false,
            is_udp: false,
            commanded: Vec::new(),
            has_real_line: false,
            tail: Conditions::USUAL_TAIL,
            guides_operator: false,
        }
    }

    pub fn open(
        bench: &Bench,
        setup: &EmulatorSetup,
        serial: SerialSettings,
        signals: &Signals,
    ) -> Result<Opened, BenchError> {
        let log = Log::new(&bench.log.fail_on);
        let launcher = Launcher {
            bench: bench.clone(),
            setup: setup.clone(),
            log: log.clone(),
            signals: signals.clone(),
            processor: Processor::next(),
        };
        let conditions = Self::conditions(bench, serial);
        let device = Box::new(launcher.launch(Instant::START)?);
        let memory = Memory::new(device, &conditions, NO_ADAPTER).carrying(launcher.carrier());
        let rig = Logged::new(Box::new(Self { launcher, memory, is_fresh: true }), log);
        let facts = LineFacts {
            kind: LineKind::Program,
            description: format!("`{}`, the user's program on a virtual clock", setup.command.program),
            latency_source: "a line with no adapter".into(),
            flashing: None,
            discarded: Vec::new(),
        };
        Ok(Opened { rig: Box::new(rig), conditions, facts })
    }
}

impl Launcher {
    fn carrier(&self) -> Carrier {
        self.bench.protocol.catalogue().carrier
    }

    fn launch(&self, now: Instant) -> Result<ProgramDevice, BenchError> {
        let mut command = self.setup.command.clone();
        if let Some(image) = self.bench.image().map_err(BenchError::Firmware)? {
            image.check_unchanged()?;
            command = self.setup.command_for(&image);
        }
        let boot_time = self.bench.settings.timer(self.bench.protocol.catalogue(), BOOT_TIME);
        let limit = self.setup.timeout;
        let first_limit = limit.map(|limit| limit.max(boot_time));
        self.processor
            .lend(|| Program::start(&command, &self.log, &self.signals))
            .and_then(|program| ProgramDevice::start(program, self.carrier(), first_limit, limit, now))
            .map_err(|stopped| BenchError::Trouble(Trouble::other(stopped)))
    }
}
