//! A serial port on another machine, by RFC 2217, which also carries its settings and its modem lines.

use super::tcp::{CONNECT_TIMEOUT, Tcp, TcpPort};
use super::telnet::{self, Heard};
use super::wire::{Transport, WRITE_TIMEOUT, Wire, time_left};
use crate::bench::config::LineSetup;
use crate::bench::host::PortError;
use crate::bench::host::adapter::Profile;
use crate::model::{Format, ModemLine, Parity};
use crate::time::Duration;
use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::time::Instant;

const PROBE_PERIOD: Duration = Duration::from_millis(100);
const PROBES_REMEMBERED: usize = 5;

// The values of SET-CONTROL.
const NO_FLOW_CONTROL: u8 = 1;
const DTR_ON: u8 = 8;
const DTR_OFF: u8 = 9;
const RTS_ON: u8 = 11;
const RTS_OFF: u8 = 12;

/// Each input's bit in NOTIFY-MODEMSTATE.
const MODEM_BITS: [(ModemLine, u8); 4] =
    [(ModemLine::Cts, 0x10), (ModemLine::Dsr, 0x20), (ModemLine::Ri, 0x40), (ModemLine::Cd, 0x80)];

pub(super) struct Rfc2217Port<'a> {
    pub endpoint: &'a str,
}

impl Transport for Rfc2217Port<'_> {
    fn profile(&self, line: &LineSetup) -> Profile {
        let plain = TcpPort { endpoint: self.endpoint }.profile(line);
        Profile { has_modem_lines: true, ..plain }
    }

    fn open(&self, line: &LineSetup) -> Result<Box<dyn Wire>, PortError> {
        let wire = Rfc2217::connect(self.endpoint, line)
            .map_err(|error| PortError::unreachable(&line.port, error))?;
        Ok(Box::new(wire))
    }
}

/// It keeps asking the server for its bit rate. The answers travel with the data, so their delay
/// is the data's.
struct Rfc2217 {
    tcp: Tcp,
    decoder: telnet::Decoder,
    is_agreed: bool,
    bit_rate: Option<u32>,
    modem_state: Option<u8>,
    probed_at: Instant,
    is_probe_out: bool,
    round_trips: VecDeque<Duration>,
}

impl Rfc2217 {
    fn connect(endpoint: &str, setup: &LineSetup) -> io::Result<Self> {
        let mut line = Self {
            tcp: Tcp::connect(endpoint)?,
            decoder: telnet::Decoder::default(),
            is_agreed: false,
            bit_rate: None,
            modem_state: None,
            probed_at: Instant::now(),
            is_probe_out: true,
            round_trips: VecDeque::new(),
        };
        line.tcp.write(&telnet::GREETING)?;
        line.read_until("it does not speak RFC 2217; try tcp://", |line| line.is_agreed)?;
        line.set_format(setup.format)?;
        line.lines(&[(ModemLine::Dtr, setup.dtr), (ModemLine::Rts, setup.rts)].into());
        line.probe(setup.bit_rate)?;
        line.read_until("it does not take the bit rate", |line| line.bit_rate == Some(setup.bit_rate))?;
        Ok(line)
    }

    fn set_format(&mut self, format: Format) -> io::Result<()> {
        let parity = match format.parity {
            Parity::None => 1,
            Parity::Odd => 2,
            Parity::Even => 3,
        };
        let commands = [
            telnet::command(telnet::SET_DATA_SIZE, &[format.data_bits]),
            telnet::command(telnet::SET_PARITY, &[parity]),
            telnet::command(telnet::SET_STOP_SIZE, &[format.stop_bits]),
            telnet::command(telnet::SET_CONTROL, &[NO_FLOW_CONTROL]),
        ];
        self.tcp.write(&commands.concat())
    }

    fn read_until(&mut self, otherwise: &str, is_done: impl Fn(&Self) -> bool) -> io::Result<()> {
        let started = Instant::now();
        while !is_done(self) {
            if CONNECT_TIMEOUT < started.elapsed().into() {
                return Err(io::Error::other(otherwise));
            }
            self.read_once(&mut [0; 4096], PROBE_PERIOD)?;
        }
        Ok(())
    }

    /// A bit rate of zero only asks.
    fn probe(&mut self, bit_rate: u32) -> io::Result<()> {
        self.probed_at = Instant::now();
        self.is_probe_out = true;
        self.tcp.write(&telnet::command(telnet::SET_BIT_RATE, &bit_rate.to_be_bytes()))
    }

    /// How many octets of data it read, or `None` if nothing at all came.
    fn read_once(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<Option<usize>> {
        let count = self.tcp.read(buffer, timeout)?;
        let mut kept = 0;
        for index in 0..count {
            match self.decoder.feed(buffer[index]) {
                Some(Heard::Data(octet)) => {
                    buffer[kept] = octet;
                    kept += 1;
                }
                Some(Heard::Agreed) => self.is_agreed = true,
                Some(Heard::Refuse(octets)) => self.tcp.write(&octets)?,
                Some(Heard::Answer(telnet::MODEM_STATE, value)) => self.modem_state = value.first().copied(),
                Some(Heard::Answer(telnet::SET_BIT_RATE, value)) => {
                    self.bit_rate = value.try_into().ok().map(u32::from_be_bytes);
                    self.is_probe_out = false;
                    self.round_trips.truncate(PROBES_REMEMBERED - 1);
                    self.round_trips.push_front(self.probed_at.elapsed().into());
                }
                Some(Heard::Answer(..)) | None => {}
            }
        }
        Ok((count > 0).then_some(kept))
    }
}

impl Wire for Rfc2217 {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let probe_age = Duration::from(self.probed_at.elapsed());
        if self.is_probe_out && probe_age > WRITE_TIMEOUT {
            return Err(io::Error::other("the server has stopped answering"));
        }
        if !self.is_probe_out && probe_age > PROBE_PERIOD {
            self.probe(0)?;
        }
        let started = Instant::now();
        loop {
            match self.read_once(buffer, time_left(timeout, started))? {
                // Only Telnet's own commands came.
                Some(0) => {}
                count => return Ok(count.unwrap_or(0)),
            }
        }
    }

    fn write(&mut self, octets: &[u8]) -> io::Result<()> {
        self.tcp.write(&telnet::escaped(octets))
    }

    fn lines(&mut self, set: &BTreeMap<ModemLine, bool>) -> Option<BTreeMap<ModemLine, bool>> {
        for (&line, &level) in set {
            let (on, off) = match line {
                ModemLine::Dtr => (DTR_ON, DTR_OFF),
                _ => (RTS_ON, RTS_OFF),
            };
            let value = if level { on } else { off };
            self.tcp.write(&telnet::command(telnet::SET_CONTROL, &[value])).ok()?;
        }
        let state = self.modem_state?;
        Some(MODEM_BITS.map(|(line, bit)| (line, state & bit != 0)).into())
    }

    fn round_trip(&self) -> Duration {
        let worst = self.round_trips.iter().copied().max().unwrap_or_default();
        if self.is_probe_out { worst.max(self.probed_at.elapsed().into()) } else { worst }
    }
}
