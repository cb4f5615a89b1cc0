//! From a port's address to an open line.

use super::hex_lines::HexLines;
use super::rfc2217::Rfc2217Port;
use super::serial::{NamedPort, UsbPort};
use super::tcp::TcpPort;
use super::udp::UdpPort;
use super::wire::{Transport, Wire, time_left};
use crate::bench::config::{Address, LineSetup, Scheme, Target};
use crate::bench::host::adapter::{Adapter, Profile};
use crate::bench::host::{PortError, Signals};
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
    let started = std::time::Instant::now();
    loop {
        let error = match open(line) {
            Ok(wire) => return Ok(wire),
            Err(error) => error,
        };
        signals.beat();
        let is_out_of_time = time_left(limit, started) == Duration::ZERO;
        if !error.may_pass() || is_out_of_time || signals.is_interrupted() {
            return Err(error);
        }
        std::thread::sleep(REOPENING_PAUSE.into());
    }
}
