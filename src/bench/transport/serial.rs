//! A serial port of this machine, through the `serialport` crate. It may be a USB adapter, a built-in
//! UART or a pseudo-terminal.

use super::marks::Marks;
use super::tty::Tty;
use super::wire::{Transport, WRITE_TIMEOUT, Wire};
use crate::bench::config::LineSetup;
use crate::bench::host::adapter::{Profile, usb_latency};
use crate::bench::host::calibration::USB_FRAME;
use crate::bench::host::ports::{self, Port};
use crate::bench::host::{Countdown, Holder, PortError, Signals};
use crate::model::{Allowance, Format, LineErrors, ModemLine, Parity};
use crate::record::LineKind;
use crate::time::Duration;
use serialport::{DataBits, ErrorKind, SerialPort, StopBits};
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::Path;

/// An FTDI's latency timer, unless it is set higher. Lowering it does not work on every host, so
/// only a measurement narrows this.
const USB_BATCH: Duration = Duration::from_millis(16);
const USB_MARGIN: Duration = Duration::from_millis(4);
/// A 16550 may hold 14 octets before it interrupts, and 4 more octet times after the last.
const UART_FIFO: i64 = 18;
/// A driver may make room only once this much has left.
const DRIVER_BUFFER: i64 = 4096;

pub(super) struct NamedPort<'a> {
    pub path: &'a Path,
}

impl Transport for NamedPort<'_> {
    fn profile(&self, line: &LineSetup) -> Profile {
        if !ports::is_pty(self.path) {
            return profile_of(&ports::at(self.path), line.octet_time());
        }
        Profile {
            kind: LineKind::Pty,
            description: "a pseudo-terminal".into(),
            key: ports::pty_key(self.path),
            cautious_latency: usb_latency(USB_FRAME),
            has_modem_lines: false,
        }
    }

    fn open(&self, line: &LineSetup) -> Result<Box<dyn Wire>, PortError> {
        Ok(Box::new(Serial::open(self.path, line)?))
    }

    /// A link may lead to the port only once the device is on, so it is locked under its own name too.
    fn names(&self) -> Vec<String> {
        let written = std::path::absolute(self.path).unwrap_or_else(|_| self.path.into());
        let real = ports::real(&written);
        let mut names = Vec::new();
        if written != real {
            names.push(written.display().to_string());
        }
        names.push(if ports::is_pty(&real) { ports::pty_key(&real) } else { real.display().to_string() });
        names
    }

    fn check_free(&self) -> Result<(), PortError> {
        check_free(self.path)
    }
}

/// It is looked for anew each time, since an adapter may come back under another name.
pub(super) struct UsbPort<'a> {
    pub serial_number: &'a str,
}

impl UsbPort<'_> {
    fn find(&self) -> Result<Port, PortError> {
        ports::by_serial_number(&ports::list(), self.serial_number).cloned()
    }
}

impl Transport for UsbPort<'_> {
    fn profile(&self, line: &LineSetup) -> Profile {
        profile_of(&self.find().unwrap_or_default(), line.octet_time())
    }

    fn open(&self, line: &LineSetup) -> Result<Box<dyn Wire>, PortError> {
        Ok(Box::new(Serial::open(self.find()?.path.as_ref(), line)?))
    }

    fn names(&self) -> Vec<String> {
        let mut names = vec![format!("usb:{}", self.serial_number.to_uppercase())];
        if let Ok(port) = self.find() {
            names.extend(NamedPort { path: port.path.as_ref() }.names());
        }
        names
    }

    fn check_free(&self) -> Result<(), PortError> {
        self.find().map_or(Ok(()), |port| check_free(port.path.as_ref()))
    }
}

fn profile_of(port: &Port, octet_time: Duration) -> Profile {
    let batch = USB_BATCH.max(port.latency_timer.unwrap_or_default()) + USB_MARGIN;
    let receive = if port.usb.is_some() { batch } else { batch.max(octet_time * UART_FIFO) };
    Profile {
        kind: LineKind::Serial,
        description: port.describe(),
        key: port.key(),
        cautious_latency: Allowance { send: USB_FRAME * 2, receive },
        has_modem_lines: true,
    }
}

/// The bare port, for a device's side of a line.
pub fn open(path: &Path, setup: &LineSetup) -> Result<Box<dyn SerialPort>, PortError> {
    Ok(open_with_tty(path, setup)?.0)
}

fn open_with_tty(path: &Path, setup: &LineSetup) -> Result<(Box<dyn SerialPort>, Tty), PortError> {
    check_free(path)?;
    // A pseudo-terminal refuses any other format.
    let format = if ports::is_pty(path) { Format::default() } else { setup.format };
    let builder = serialport::new("", setup.bit_rate)
        .data_bits(format.data_bits.try_into().unwrap_or(DataBits::Eight))
        .parity(match format.parity {
            Parity::None => serialport::Parity::None,
            Parity::Even => serialport::Parity::Even,
            Parity::Odd => serialport::Parity::Odd,
        })
        .stop_bits(format.stop_bits.try_into().unwrap_or(StopBits::One))
        .dtr_on_open(setup.dtr);
    let (mut port, tty) =
        Tty::open(path, builder).map_err(|error| explain(path, error, Tty::exists(path)))?;
    ports::lower_latency_timer(path);
    // A pseudo-terminal has no such lines, and says so with an error.
    set_lines(port.as_mut(), &[(ModemLine::Dtr, setup.dtr), (ModemLine::Rts, setup.rts)].into());
    Ok((port, tty))
}

/// A terminal program takes no lock, and would eat octets. A pseudo-terminal is rightly held by whatever
/// made it.
fn check_free(path: &Path) -> Result<(), PortError> {
    let is_held = !ports::is_pty(path) && !ports::holders(path).is_empty();
    if is_held { Err(busy(path)) } else { Ok(()) }
}

/// The crate gives `NoDevice` for a port that is locked, and for one that is absent.
fn explain(path: &Path, error: serialport::Error, exists: bool) -> PortError {
    let port = path.display().to_string();
    match error.kind() {
        ErrorKind::Io(io::ErrorKind::PermissionDenied) => PortError::Forbidden { port },
        kind if !exists || kind == ErrorKind::Io(io::ErrorKind::NotFound) => {
            PortError::Missing { port, present: ports::names_of(&ports::list()) }
        }
        ErrorKind::NoDevice | ErrorKind::Io(io::ErrorKind::ResourceBusy | io::ErrorKind::WouldBlock) => {
            busy(path)
        }
        _ => PortError::NotSerial { port, cause: error },
    }
}

fn busy(path: &Path) -> PortError {
    PortError::Busy { port: path.display().to_string(), holder: Holder::Processes(ports::holders(path)) }
}

fn set_lines(port: &mut dyn SerialPort, set: &BTreeMap<ModemLine, bool>) -> Option<()> {
    for (&line, &level) in set {
        match line {
            ModemLine::Dtr => port.write_data_terminal_ready(level).ok()?,
            _ => port.write_request_to_send(level).ok()?,
        }
    }
    Some(())
}

/// Only Linux takes a finer time-out. Elsewhere the crate rounds down, and a short wait would spin.
fn in_whole_milliseconds(timeout: Duration) -> Duration {
    Duration::from_millis((timeout.as_micros() + 999) / 1000)
}

struct Serial {
    port: Box<dyn SerialPort>,
    tty: Tty,
    /// `None` where the driver marks no errors.
    marks: Option<Marks>,
    has_parity: bool,
    /// A port that takes no octet for this long has stalled.
    stall_time: Duration,
}

impl Serial {
    fn open(path: &Path, setup: &LineSetup) -> Result<Self, PortError> {
        let (port, tty) = open_with_tty(path, setup)?;
        let is_marking = !ports::is_pty(path)
            && tty.mark_errors().map_err(|error| PortError::unusable(path.display(), error))?;
        Ok(Self {
            port,
            tty,
            marks: is_marking.then(Marks::default),
            has_parity: setup.format.parity != Parity::None,
            stall_time: WRITE_TIMEOUT + setup.octet_time() * DRIVER_BUFFER,
        })
    }
}

impl Wire for Serial {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let timeout = if cfg!(target_os = "linux") { timeout } else { in_whole_milliseconds(timeout) };
        self.port.set_timeout(timeout.into())?;
        loop {
            let count = match Read::read(&mut self.port, buffer) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) if error.kind() == io::ErrorKind::TimedOut => return Ok(0),
                other => other?,
            };
            let count = self.marks.as_mut().map_or(count, |marks| marks.remove(&mut buffer[..count]));
            // Otherwise only the start of a mark has come.
            if count > 0 {
                return Ok(count);
            }
        }
    }

    fn write(&mut self, octets: &[u8]) -> io::Result<()> {
        self.write_watched(octets, &Signals::default())
    }

    fn write_watched(&mut self, mut octets: &[u8], signals: &Signals) -> io::Result<()> {
        let mut stall = Countdown::new(self.stall_time);
        while !octets.is_empty() {
            let slice = stall.next_slice().ok_or(io::ErrorKind::TimedOut)?;
            let count = self.tty.write_some(self.port.as_mut(), octets, slice)?;
            if count > 0 {
                octets = &octets[count..];
                stall = Countdown::new(self.stall_time);
            }
            signals.beat();
            if signals.is_interrupted() {
                break;
            }
        }
        Ok(())
    }

    /// A mark does not say which error it stands for, so it is a parity error wherever it could be.
    fn take_errors(&mut self) -> LineErrors {
        let damaged = self.marks.as_mut().map_or(0, |marks| std::mem::take(&mut marks.damaged));
        if self.has_parity {
            return LineErrors { parity: damaged, ..LineErrors::default() };
        }
        LineErrors { framing: damaged, ..LineErrors::default() }
    }

    fn lines(&mut self, set: &BTreeMap<ModemLine, bool>) -> Option<BTreeMap<ModemLine, bool>> {
        set_lines(self.port.as_mut(), set)?;
        Some(BTreeMap::from([
            (ModemLine::Cts, self.port.read_clear_to_send().ok()?),
            (ModemLine::Dsr, self.port.read_data_set_ready().ok()?),
            (ModemLine::Cd, self.port.read_carrier_detect().ok()?),
            (ModemLine::Ri, self.port.read_ring_indicator().ok()?),
        ]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[test]
    fn an_absent_port_is_told_from_a_busy_one() {
        let told = |exists| explain("COM3".as_ref(), serialport::Error::new(ErrorKind::NoDevice, ""), exists);
        assert!(matches!(told(true), PortError::Busy { .. }));
        assert!(matches!(told(false), PortError::Missing { .. }));
    }

    #[test]
    fn a_short_wait_is_never_rounded_down() {
        let rounded = [0, 1, 1_000, 1_001].map(|micros| in_whole_milliseconds(Duration::from_micros(micros)));
        assert_eq!(rounded, [0, 1, 1, 2].map(Duration::from_millis));
    }

    #[rstest]
    #[case::lowered_timer_is_not_trusted(true, Some(1), 20_000)]
    #[case::raised_timer(true, Some(100), 104_000)]
    #[case::no_timer(true, None, 20_000)]
    #[case::built_in_uart(false, None, 18 * 2_083)]
    fn an_unmeasured_adapter_gets_a_cautious_bound(
        #[case] is_usb: bool,
        #[case] timer: Option<i64>,
        #[case] micros: i64,
    ) {
        let port = Port {
            usb: is_usb.then(Default::default),
            latency_timer: timer.map(Duration::from_millis),
            ..Port::default()
        };
        let profile = profile_of(&port, Duration::from_micros(2_083));
        assert_eq!(profile.cautious_latency.receive, Duration::from_micros(micros));
    }
}
