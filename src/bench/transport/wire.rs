//! What every kind of port must offer: a [`Transport`] before it is opened, and a [`Wire`] after.

use crate::bench::config::LineSetup;
use crate::bench::host::adapter::Profile;
use crate::bench::host::{PortError, Signals};
use crate::model::{Carrier, LineErrors, ModemLine};
use crate::time::Duration;
use std::collections::BTreeMap;
use std::io;

/// A write that the port does not take within this time has stalled.
pub const WRITE_TIMEOUT: Duration = Duration::from_secs(5);

pub const LARGEST_DATAGRAM: usize = 65_535;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    pub count: usize,
    pub ttl: Option<u8>,
    /// See [`Burst::port`](crate::model::Burst::port).
    pub port: Option<u16>,
}

/// A port of one kind, not yet open.
pub(super) trait Transport {
    fn profile(&self, line: &LineSetup) -> Profile;

    fn open(&self, line: &LineSetup) -> Result<Box<dyn Wire>, PortError>;

    /// The names under which a run locks it. Two spellings of one port have a name in common.
    fn names(&self) -> Vec<String>;

    /// Refuses a port that another program is seen to hold. This does not disturb the device.
    fn check_free(&self) -> Result<(), PortError> {
        Ok(())
    }

    /// Whether the port itself keeps messages apart.
    fn carrier(&self) -> Carrier {
        Carrier::Stream
    }
}

pub trait Wire: Send {
    /// Waits for octets for up to `timeout`. Zero means that none came; an end of file is an error.
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize>;

    /// The same for a line whose messages may be empty.
    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<Option<Arrival>> {
        let count = self.read(buffer, timeout)?;
        Ok((count > 0).then_some(Arrival { count, ttl: None, port: None }))
    }

    fn write(&mut self, octets: &[u8]) -> io::Result<()>;

    /// The same for a write that may be long. It shows that the thread is alive, and an interruption
    /// cuts it short.
    fn write_watched(&mut self, octets: &[u8], _signals: &Signals) -> io::Result<()> {
        self.write(octets)
    }

    /// What the driver has reported since the last call.
    fn take_errors(&mut self) -> LineErrors {
        LineErrors::default()
    }

    /// How much longer what was written takes to leave, where the line's octet time does not say.
    fn backlog(&self) -> Duration {
        Duration::ZERO
    }

    /// Sets the outputs in `set`, and reads the inputs. `None` if the line has no such signals.
    fn lines(&mut self, _set: &BTreeMap<ModemLine, bool>) -> Option<BTreeMap<ModemLine, bool>> {
        None
    }

    /// How long a network has lately taken, there and back.
    fn round_trip(&self) -> Duration {
        Duration::ZERO
    }
}

/// What remains of a `limit` that began at `started`. It is never negative.
pub fn time_left(limit: Duration, started: std::time::Instant) -> Duration {
    (limit - started.elapsed().into()).max(Duration::ZERO)
}

/// Reads what is waiting, up to a bound, so that a babbling device cannot hold the rig here.
pub fn drain(wire: &mut dyn Wire) -> io::Result<Vec<u8>> {
    Ok(drain_reads(wire)?.concat())
}

/// The same, with each read or message apart.
pub fn drain_reads(wire: &mut dyn Wire) -> io::Result<Vec<Vec<u8>>> {
    let mut reads = Vec::new();
    let mut buffer = [0; 4096];
    for _ in 0..64 {
        match wire.read(&mut buffer, Duration::ZERO)? {
            0 => break,
            count => reads.push(buffer[..count].to_vec()),
        }
    }
    Ok(reads)
}
