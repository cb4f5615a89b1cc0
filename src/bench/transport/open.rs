//! From a port's address to an open line.

use super::hex_lines::HexLines;
use super::rfc2217::Rfc2217Port;
use super::serial::{NamedPort, UsbPort};
use super::tcp::TcpPort;
use super::udp::UdpPort;
use super::wire::{Transport, Wire};
use crate::bench::config::{Address, LineSetup, Scheme, Target};
use crate::bench::host::adapter::{Adapter, Profile};
use crate::bench::host::{Countdown, PortError, Signals};
use crate::model::Carrier;
use crate::time::Duration;

pub const REOPENING_PAUSE: Duration = Duration::from_millis(50);

fn transport_of(address: &Address) -> Box<dyn Transport + '_> {
    match address.target() {
        Target::Path(path) => Box::new(NamedPort { path }),
        Target::Usb(serial_number) => Box::new(UsbPort { serial_number }),
        Target::Network(Scheme::Rfc2217, endpoint) => Box::new(Rfc2217Port { endpoint }),
        Target::Network(Scheme::Tcp, endpoint) => Box::new(TcpPort { endpoint }),
        Target::Network(Scheme::Udp, endpoint) => Box::new(UdpPort { endpoint }),
    }
}

/// What is known of the line without opening it.
pub fn adapter_of(line: &LineSetup) -> Adapter {
    let profile =
        if line.is_emulated { Profile::of_emulator() } else { transport_of(&line.port).profile(line) };
    Adapter::new(line, profile)
}

/// The names under which a run locks the port.
pub fn names_of(address: &Address) -> Vec<String> {
    transport_of(address).names()
}

/// Refuses a port that another program is seen to hold, without opening it.
pub fn check_free(address: &Address) -> Result<(), PortError> {
    transport_of(address).check_free()
}

/// Datagrams cross a stream as lines of hex.
pub fn open(line: &LineSetup) -> Result<Box<dyn Wire>, PortError> {
    let transport = transport_of(&line.port);
    let wire = transport.open(line)?;
    if line.carrier == Carrier::Datagrams && transport.carrier() == Carrier::Stream {
        return Ok(Box::new(HexLines::new(wire, line.octet_time())));
    }
    Ok(wire)
}

/// Opens a port that may take up to `limit` to appear.
pub fn open_within(line: &LineSetup, limit: Duration, signals: &Signals) -> Result<Box<dyn Wire>, PortError> {
    let mut countdown = Countdown::new(limit);
    loop {
        let error = match open(line) {
            Ok(wire) => return Ok(wire),
            Err(error) => error,
        };
        signals.beat();
        if !error.may_pass() || countdown.is_over() || signals.is_interrupted() {
            return Err(error);
        }
        std::thread::sleep(REOPENING_PAUSE.into());
    }
}
