//! A pair of RTT channels as a stream of octets, and an up channel that carries a log.

use super::error::{Failure, causes};
use crate::bench::transport::{WRITE_TIMEOUT, Wire};
use crate::time::Duration;
use probe_rs::Session;
use probe_rs::rtt::{self, DownChannel, Rtt, ScanRegion, UpChannel};
use std::io;

/// RTT raises no event, so it is polled.
const POLL_PERIOD: Duration = Duration::from_millis(1);

pub struct Channels {
    /// Of the control block.
    pub address: u64,
    up: UpChannel,
    down: DownChannel,
}

fn attach(session: &mut Session, region: &ScanRegion, timeout: Duration) -> Result<Rtt, Failure> {
    let mut core = session.core(0).map_err(Failure::RttCore)?;
    rtt::try_attach_to_rtt(&mut core, timeout.into(), region)
        .map_err(|cause| Failure::NoRtt { timeout, cause })
}

pub fn find(
    session: &mut Session,
    region: &ScanRegion,
    name: &str,
    timeout: Duration,
) -> Result<Channels, Failure> {
    let block = attach(session, region, timeout)?;
    let address = block.ptr();
    let missing = Failure::NoRttChannel {
        name: name.into(),
        up: block.up_channels.iter().flat_map(UpChannel::name).map(String::from).collect(),
        down: block.down_channels.iter().flat_map(DownChannel::name).map(String::from).collect(),
    };
    let is_wanted = |found: Option<&str>| found.is_some_and(|found| found.eq_ignore_ascii_case(name));
    let up = block.up_channels.into_iter().find(|channel| is_wanted(channel.name()));
    let down = block.down_channels.into_iter().find(|channel| is_wanted(channel.name()));
    match (up, down) {
        (Some(up), Some(down)) => Ok(Channels { address, up, down }),
        _ => Err(missing),
    }
}

pub struct LogChannel {
    /// Of the control block.
    pub address: u64,
    up: UpChannel,
}

impl LogChannel {
    pub fn find(
        session: &mut Session,
        region: &ScanRegion,
        name: &str,
        timeout: Duration,
    ) -> Result<Self, Failure> {
        let block = attach(session, region, timeout)?;
        let address = block.ptr();
        let names = block.up_channels.iter().flat_map(UpChannel::name).map(String::from).collect();
        let is_wanted =
            |channel: &UpChannel| channel.name().is_some_and(|found| found.eq_ignore_ascii_case(name));
        match block.up_channels.into_iter().find(is_wanted) {
            Some(up) => Ok(Self { address, up }),
            None => Err(Failure::NoLogChannel { name: name.into(), up: names }),
        }
    }

    /// It never waits. It fails once the firmware has restarted, and must then be found again.
    pub fn read(&mut self, session: &mut Session, buffer: &mut [u8]) -> Result<usize, Failure> {
        let mut core = session.core(0).map_err(Failure::RttCore)?;
        self.up.read(&mut core, buffer).map_err(Failure::ReadLog)
    }
}

pub struct RttWire<'a> {
    pub channels: Channels,
    pub session: &'a mut Session,
}

impl RttWire<'_> {
    /// Tries `transfer` until it moves an octet, for up to `timeout`.
    fn poll(
        &mut self,
        timeout: Duration,
        mut transfer: impl FnMut(&mut Channels, &mut probe_rs::Core) -> Result<usize, rtt::Error>,
    ) -> io::Result<usize> {
        let started = std::time::Instant::now();
        let mut core = self.session.core(0).map_err(|error| io::Error::other(causes(&error)))?;
        loop {
            match transfer(&mut self.channels, &mut core).map_err(|error| io::Error::other(causes(&error)))? {
                0 if timeout > started.elapsed().into() => std::thread::sleep(POLL_PERIOD.into()),
                count => return Ok(count),
            }
        }
    }
}

impl Wire for RttWire<'_> {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.poll(timeout, |channels, core| channels.up.read(core, buffer))
    }

    fn write(&mut self, mut octets: &[u8]) -> io::Result<()> {
        while !octets.is_empty() {
            match self.poll(WRITE_TIMEOUT, |channels, core| channels.down.write(core, octets))? {
                0 => return Err(io::Error::other("the firmware does not read the channel")),
                count => octets = &octets[count..],
            }
        }
        Ok(())
    }
}
