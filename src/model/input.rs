//! Everything that the engine learns of the world. A record stores these, and a replay feeds them.

use super::text::hex_string;
use super::trouble::{Crash, LineErrors, Trouble};
use crate::time::{Bounds, Duration, Instant};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    /// The rig's clock.
    pub at: Instant,
    /// The line thread's worst wake-up lateness of late, plus a network's round trip. It widens
    /// the allowance.
    pub late: Duration,
    pub event: Event,
}

impl Input {
    /// A record keeps such a line among the inputs, but the engine never gets it.
    pub fn is_log(&self) -> bool {
        matches!(self.event, Event::Log(_))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Event {
    Received(Burst),
    Sent(Burst),
    /// Every octet that began before this instant has been received. Nothing else proves silence.
    Quiet(Instant),
    /// The control channel's line, without its end.
    Reply(String),
    /// The levels of the modem lines, after reading or setting them; `None` if the line has none.
    Lines(Option<Levels>),
    /// A line of the device's log, without its end.
    Log(String),
    /// The device has stopped working, by its own fault.
    Crash(Crash),
    /// The port's driver has counted these since it last said so.
    LineErrors(LineErrors),
    /// The bench broke.
    Fault(Trouble),
    Interrupted,
}

/// Octets that one call read or wrote.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Burst {
    #[serde(with = "hex_string")]
    pub octets: Vec<u8>,
    /// The first octet began no sooner.
    pub earliest: Instant,
    /// The last octet ended no later.
    pub latest: Instant,
    /// Of a datagram that the rig received, where the line shows it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ttl: Option<u8>,
    /// The rig's own port at which a datagram arrived, where the rig listens on more than one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub port: Option<u16>,
}

#[derive(Clone, Copy, Debug)]
pub struct TimedOctet {
    pub value: u8,
    pub start: Bounds,
    pub end: Bounds,
}

impl Burst {
    /// Each octet's own bounds, given that none overlaps another.
    pub fn timed(&self, octet_time: Duration) -> impl Iterator<Item = TimedOctet> {
        let count = self.octets.len() as i64;
        (0..).zip(&self.octets).map(move |(index, &value)| {
            let latest = self.latest - octet_time * (count - index);
            let earliest = latest.min(self.earliest + octet_time * index);
            let start = Bounds { earliest, latest };
            TimedOctet { value, start, end: start + octet_time }
        })
    }
}

/// Whether each of some modem lines is on.
pub type Levels = BTreeMap<ModemLine, bool>;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::IntoStaticStr,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum ModemLine {
    Dtr,
    Rts,
    Cts,
    Dsr,
    Cd,
    Ri,
}

impl ModemLine {
    pub const OUTPUTS: [Self; 2] = [Self::Dtr, Self::Rts];
    pub const INPUTS: [Self; 4] = [Self::Cts, Self::Dsr, Self::Cd, Self::Ri];

    pub fn name(self) -> &'static str {
        self.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn octets_read_together_began_an_octet_time_apart() {
        let at = Instant::from_micros;
        let burst =
            Burst { octets: vec![1, 2, 3], earliest: at(1_000), latest: at(10_000), ttl: None, port: None };
        let starts: Vec<_> = burst
            .timed(Duration::from_millis(2))
            .map(|octet| (octet.start.earliest, octet.start.latest))
            .collect();
        assert_eq!(starts, [(at(1_000), at(4_000)), (at(3_000), at(6_000)), (at(5_000), at(8_000))]);
    }
}
