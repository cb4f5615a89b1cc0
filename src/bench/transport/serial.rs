//! A serial port of this machine, through the `serialport` crate. It may be a USB adapter, a built-in
//! UART or a pseudo-terminal.

use super::wire::{Transport, WRITE_TIMEOUT, Wire};
use crate::bench::config::LineSetup;
use crate::bench::host::adapter::{Profile, usb_latency};
use crate::bench::host::calibration::USB_FRAME;
use crate::bench::host::ports::{self, Port};
use crate::bench::host::{Holder, PortError};
use crate::model::{Allowance, Format, ModemLine, Parity};
use crate::record::LineKind;
use crate::time::Duration;
use serialport::{DataBits, ErrorKind, SerialPort, StopBits};
use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::Path;

/// An FTDI's latency timer, unless it is set higher. Lowering it does not work on every host, so
/// only a measurement narrows this.
const USB_BATCH: Duration = Duration::from_millis(16);
const USB_MARGIN: Duration = Duration::from_millis(4);
/// A 16550 may hold 14 octets before it interrupts, and 4 more octet times after the last.
const UART_FIFO: i64 = 18;

pub(super) struct NamedPort<'a> {
    pub path: &'a str,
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
        Ok(Box::new(open(self.path, line)?))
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
        Ok(Box::new(open(&self.find()?.path, line)?))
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

pub fn open(path: &str, setup: &LineSetup) -> Result<Box<dyn SerialPort>, PortError> {
    // A pseudo-terminal refuses any other format.
    let format = if ports::is_pty(path) { Format::default() } else { setup.format };
    let mut port = serialport::new(path, setup.bit_rate)
        .data_bits(format.data_bits.try_into().unwrap_or(DataBits::Eight))
        .parity(match format.parity {
            Parity::None => serialport::Parity::None,
            Parity::Even => serialport::Parity::Even,
            Parity::Odd => serialport::Parity::Odd,
        })
        .stop_bits(format.stop_bits.try_into().unwrap_or(StopBits::One))
        .dtr_on_open(setup.dtr)
        .open()
        .map_err(|error| explain(path, error))?;
    // A terminal program takes no lock, and would eat octets. A pseudo-terminal is rightly held
    // by whatever made it.
    if !ports::is_pty(path) && !ports::holders(path).is_empty() {
        return Err(busy(path));
    }
    ports::lower_latency_timer(path);
    // A pseudo-terminal has no such lines, and says so with an error.
    port.lines(&[(ModemLine::Dtr, setup.dtr), (ModemLine::Rts, setup.rts)].into());
    Ok(port)
}

/// The crate gives `NoDevice` for a port that is locked, and for one that is absent.
fn explain(path: &str, error: serialport::Error) -> PortError {
    let port = path.to_owned();
    let exists = cfg!(windows) || Path::new(path).exists();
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

fn busy(path: &str) -> PortError {
    PortError::Busy { port: path.into(), holder: Holder::Processes(ports::holders(path)) }
}

impl Wire for Box<dyn SerialPort> {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.set_timeout(timeout.into())?;
        loop {
            return match Read::read(self, buffer) {
                Ok(0) => Err(io::ErrorKind::UnexpectedEof.into()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) if error.kind() == io::ErrorKind::TimedOut => Ok(0),
                other => other,
            };
        }
    }

    fn write(&mut self, octets: &[u8]) -> io::Result<()> {
        self.set_timeout(WRITE_TIMEOUT.into())?;
        self.write_all(octets)
    }

    fn lines(&mut self, set: &BTreeMap<ModemLine, bool>) -> Option<BTreeMap<ModemLine, bool>> {
        for (&line, &level) in set {
            match line {
                ModemLine::Dtr => self.write_data_terminal_ready(level).ok()?,
                _ => self.write_request_to_send(level).ok()?,
            }
        }
        Some(BTreeMap::from([
            (ModemLine::Cts, self.read_clear_to_send().ok()?),
            (ModemLine::Dsr, self.read_data_set_ready().ok()?),
            (ModemLine::Cd, self.read_carrier_detect().ok()?),
            (ModemLine::Ri, self.read_ring_indicator().ok()?),
        ]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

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
