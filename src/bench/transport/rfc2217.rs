//! A serial port on another machine, by RFC 2217, which also carries its settings and its modem lines.

use super::tcp::{CONNECT_TIMEOUT, Tcp, TcpPort, check_not_turned_away};
use super::telnet::{self, Heard};
use super::wire::{Transport, WRITE_TIMEOUT, Wire, time_left};
use crate::bench::config::LineSetup;
use crate::bench::host::adapter::Profile;
use crate::bench::host::{Countdown, PortError};
use crate::model::{Format, LineErrors, ModemLine, Parity};
use crate::time::Duration;
use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::time::Instant;

const PROBE_PERIOD: Duration = Duration::from_millis(100);
const PROBES_REMEMBERED: usize = 5;
/// If the rig has not read for this long, an answer may have waited, and its delay says nothing.
const LONGEST_ABSENCE: Duration = Duration::from_millis(200);
/// A probe behind more octets than this would measure the line, and not the network.
const LONGEST_BACKLOG: Duration = Duration::from_secs(1);
const MOST_UNREAD: usize = 1 << 16;

// The values of SET-CONTROL.
const NO_FLOW_CONTROL: u8 = 1;
const XON_XOFF: u8 = 2;
const HARDWARE_FLOW_CONTROL: u8 = 3;
const DTR_ON: u8 = 8;
const DTR_OFF: u8 = 9;
const RTS_ON: u8 = 11;
const RTS_OFF: u8 = 12;

// The bits of NOTIFY-LINESTATE.
const OVERRUN: u8 = 0x02;
const PARITY_ERROR: u8 = 0x04;
const FRAMING_ERROR: u8 = 0x08;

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

    fn names(&self) -> Vec<String> {
        TcpPort { endpoint: self.endpoint }.names()
    }
}

/// The server does not give the line that the bench asks for.
#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("it does not speak RFC 2217; try tcp://")]
    ComPort,
    #[error("it refuses Telnet's binary mode, and so would change octets")]
    Binary,
    #[error("it does not take the bit rate")]
    Unanswered,
    #[error("it does not take the bit rate, and uses {0} bit/s")]
    BitRate(u32),
    #[error("it does not take the format {0}")]
    Format(Format),
    #[error("it keeps flow control on")]
    FlowControl,
}

impl From<Refusal> for io::Error {
    fn from(refusal: Refusal) -> Self {
        Self::new(io::ErrorKind::Unsupported, refusal)
    }
}

/// The commands that set the format, each with its value.
fn format_commands(format: Format) -> [(u8, u8); 3] {
    let parity = match format.parity {
        Parity::None => 1,
        Parity::Odd => 2,
        Parity::Even => 3,
    };
    [
        (telnet::SET_DATA_SIZE, format.data_bits),
        (telnet::SET_PARITY, parity),
        (telnet::SET_STOP_SIZE, format.stop_bits),
    ]
}

/// It keeps asking the server for its bit rate. The answers travel with the data, so their delay
/// is the data's.
struct Rfc2217 {
    tcp: Tcp,
    setup: LineSetup,
    decoder: telnet::Decoder,
    is_agreed: bool,
    modem_state: Option<u8>,
    errors: LineErrors,
    /// What the device said while the port was being set.
    unread: Vec<u8>,
    read_at: Instant,
    /// When all that was written has left the server.
    free_at: Instant,
    probed_at: Instant,
    is_probe_out: bool,
    round_trips: VecDeque<Duration>,
}

impl Rfc2217 {
    fn connect(endpoint: &str, setup: &LineSetup) -> io::Result<Self> {
        let mut line = Self {
            tcp: Tcp::connect(endpoint)?,
            setup: setup.clone(),
            decoder: telnet::Decoder::default(),
            is_agreed: false,
            modem_state: None,
            errors: LineErrors::default(),
            unread: Vec::new(),
            read_at: Instant::now(),
            free_at: Instant::now(),
            probed_at: Instant::now(),
            is_probe_out: false,
            round_trips: VecDeque::new(),
        };
        line.tcp.write(&telnet::GREETING)?;
        line.read_until(Refusal::ComPort, |line| line.is_agreed)?;
        let set = line.set_port();
        // A server that has closed the connection may have said why.
        line.read_until(Refusal::Unanswered, |line| set.is_ok() && !line.is_probe_out)?;
        Ok(line)
    }

    fn set_port(&mut self) -> io::Result<()> {
        let others = [
            (telnet::SET_CONTROL, NO_FLOW_CONTROL),
            (telnet::SET_LINE_STATE_MASK, OVERRUN | PARITY_ERROR | FRAMING_ERROR),
        ];
        for (number, value) in format_commands(self.setup.format).into_iter().chain(others) {
            self.tcp.write(&telnet::command(number, &[value]))?;
        }
        self.lines(&[(ModemLine::Dtr, self.setup.dtr), (ModemLine::Rts, self.setup.rts)].into());
        self.probe(self.setup.bit_rate)
    }

    fn read_until(&mut self, otherwise: Refusal, is_done: impl Fn(&Self) -> bool) -> io::Result<()> {
        let mut countdown = Countdown::new(CONNECT_TIMEOUT);
        let mut buffer = [0; 4096];
        while !is_done(self) {
            let Some(slice) = countdown.next_slice() else { return Err(otherwise.into()) };
            let count = self.read_once(&mut buffer, slice)?.unwrap_or(0);
            self.unread.extend(&buffer[..count]);
            self.unread.truncate(MOST_UNREAD);
            check_not_turned_away(&self.unread)?;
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
        let was_away = Duration::from(self.read_at.elapsed()) > timeout + LONGEST_ABSENCE;
        self.read_at = Instant::now();
        if was_away && self.is_probe_out {
            self.probed_at = self.read_at;
        }
        let mut kept = 0;
        for index in 0..count {
            match self.decoder.feed(buffer[index]) {
                Some(Heard::Data(octet)) => {
                    buffer[kept] = octet;
                    kept += 1;
                }
                Some(Heard::Agreed) => self.is_agreed = true,
                Some(Heard::NoComPort) => return Err(Refusal::ComPort.into()),
                Some(Heard::NoBinary) => return Err(Refusal::Binary.into()),
                Some(Heard::Refuse(octets)) => self.tcp.write(&octets)?,
                Some(Heard::Answer(number, value)) => self.take_answer(number, &value)?,
                None => {}
            }
        }
        Ok((count > 0).then_some(kept))
    }

    /// An acknowledgement holds the value that is in use, which need not be the one that was asked for
    /// (RFC 2217, section 3). Zero is no value.
    fn take_answer(&mut self, number: u8, value: &[u8]) -> Result<(), Refusal> {
        match (number, value) {
            (telnet::SET_BIT_RATE, _) => {
                self.is_probe_out = false;
                self.round_trips.truncate(PROBES_REMEMBERED - 1);
                self.round_trips.push_front(self.probed_at.elapsed().into());
                let bit_rate = value.try_into().map_or(0, u32::from_be_bytes);
                if bit_rate != 0 && bit_rate != self.setup.bit_rate {
                    return Err(Refusal::BitRate(bit_rate));
                }
            }
            (telnet::MODEM_STATE, &[state]) => self.modem_state = Some(state),
            (telnet::LINE_STATE, &[state]) => {
                self.errors.framing += u32::from(state & FRAMING_ERROR != 0);
                self.errors.parity += u32::from(state & PARITY_ERROR != 0);
                self.errors.overruns += u32::from(state & OVERRUN != 0);
            }
            (telnet::SET_CONTROL, &[XON_XOFF | HARDWARE_FLOW_CONTROL]) => return Err(Refusal::FlowControl),
            (_, &[in_use @ 1..=u8::MAX]) => {
                let asked = format_commands(self.setup.format);
                if asked.iter().any(|&(command, value)| command == number && value != in_use) {
                    return Err(Refusal::Format(self.setup.format));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn is_probe_due(&self) -> bool {
        let backlog = Duration::from(self.free_at.saturating_duration_since(Instant::now()));
        !self.is_probe_out && PROBE_PERIOD < self.probed_at.elapsed().into() && backlog < LONGEST_BACKLOG
    }
}

impl Wire for Rfc2217 {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if !self.unread.is_empty() {
            let count = self.unread.len().min(buffer.len());
            buffer[..count].copy_from_slice(self.unread.drain(..count).as_slice());
            return Ok(count);
        }
        if self.is_probe_due() {
            self.probe(0)?;
        }
        let started = Instant::now();
        loop {
            match self.read_once(buffer, time_left(timeout, started))? {
                // Only Telnet's own commands came.
                Some(0) => {}
                Some(count) => return Ok(count),
                None if self.is_probe_out && WRITE_TIMEOUT < self.probed_at.elapsed().into() => {
                    return Err(io::Error::other("the server has stopped answering"));
                }
                None => return Ok(0),
            }
        }
    }

    fn write(&mut self, octets: &[u8]) -> io::Result<()> {
        let length = std::time::Duration::from(self.setup.octet_time() * octets.len() as i64);
        self.free_at = self.free_at.max(Instant::now()) + length;
        self.tcp.write(&telnet::escaped(octets))
    }

    fn take_errors(&mut self) -> LineErrors {
        std::mem::take(&mut self.errors)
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
