//! Measures an adapter that has a loopback plug, by timing the echoes of many short writes.

use crate::bench::PortError;
use crate::bench::config::LineSetup;
use crate::bench::host::calibration::{Calibration, Echo};
use crate::bench::transport::{self, Wire, time_left};
use crate::model::Carrier;
use crate::time::Duration;
use std::io;

const SINGLE_OCTETS: usize = 200;
/// Some drivers lose or hold a read that exactly fills a USB packet.
const BURSTS: [usize; 4] = [31, 32, 33, 64];
const ECHO_TIME: Duration = Duration::from_millis(600);
/// No protocol of ours acts on these, should a device be attached after all.
const FILLER: std::ops::RangeInclusive<u8> = b'A'..=b'Z';

/// `None` if the line does not echo.
pub fn measure(line: &LineSetup) -> Result<Option<Calibration>, PortError> {
    if line.is_udp() {
        return Ok(None);
    }
    let mut wire = transport::open(&LineSetup { carrier: Carrier::Stream, ..line.clone() })?;
    let mut rng = fastrand::Rng::with_seed(1);
    let mut echo_of = |length| {
        // The pause spreads the octets over the adapter's batching period.
        std::thread::sleep(Duration::from_micros(rng.i64(0..17_000)).into());
        let octets: Vec<u8> = std::iter::repeat_with(|| rng.u8(FILLER)).take(length).collect();
        echo(wire.as_mut(), &octets, line.octet_time())
            .map_err(|error| PortError::unusable(&line.port, error))
    };
    if echo_of(8)?.is_none() {
        return Ok(None);
    }
    let mut echoes = Vec::new();
    for length in [1; SINGLE_OCTETS].into_iter().chain(BURSTS) {
        let Some(echo) = echo_of(length)? else {
            return Err(PortError::LostEcho { port: line.port.to_string(), length });
        };
        echoes.push(echo);
    }
    Ok(Some(Calibration::of(transport::adapter_of(line).key, &echoes, line.octet_time())))
}

/// `None` if the octets did not all come back.
fn echo(wire: &mut dyn Wire, octets: &[u8], octet_time: Duration) -> io::Result<Option<Echo>> {
    transport::drain(wire)?;
    let limit = ECHO_TIME + octet_time * octets.len() as i64;
    let written = std::time::Instant::now();
    wire.write(octets)?;
    let mut heard = Vec::new();
    let mut times = Echo::new();
    let mut buffer = [0; 256];
    while heard.len() < octets.len() && time_left(limit, written) > Duration::ZERO {
        let count = wire.read(&mut buffer, time_left(limit, written))?;
        times.resize(times.len() + count, written.elapsed().into());
        heard.extend_from_slice(&buffer[..count]);
    }
    Ok((heard == octets).then_some(times))
}
