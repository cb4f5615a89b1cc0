//! A reference device's end of a serial line.

use super::end::End;
use super::link::{Heard, Link};
use crate::bench::PortError;
use crate::bench::rig::Direction;
use crate::model::Device;
use crate::time::{Duration, Instant, soonest};
use std::sync::mpsc::Sender;

/// A pseudo-terminal has no bit rate, so the device always spaces its own octets.
pub struct StreamEnd {
    end: End,
    octet_time: Duration,
    /// From an octet's start until the other side has it.
    flight: Duration,
    incoming: Direction<u8>,
    outgoing: Direction<u8>,
}

impl StreamEnd {
    /// With `is_wire`, each octet, either way, arrives only at the end of its time.
    pub fn new(end: End, octet_time: Duration, is_wire: bool) -> Self {
        let flight = if is_wire { octet_time } else { Duration::ZERO };
        Self { end, octet_time, flight, incoming: Direction::default(), outgoing: Direction::default() }
    }
}

impl Link for StreamEnd {
    fn name(&self) -> String {
        self.end.name.clone()
    }

    fn listen(&self, heard: Sender<Heard>) -> Result<(), PortError> {
        self.end.listen(Heard::Line, heard)
    }

    fn hear(&mut self, octets: &[u8], _: &mut dyn Device, now: Instant) {
        self.incoming.put(octets.iter().copied(), now, self.flight);
    }

    fn run(&mut self, device: &mut dyn Device, now: Instant) -> Option<Instant> {
        let Self { incoming, outgoing, .. } = self;
        while let Some(octet) = incoming.take(now) {
            device.receive(octet, now);
        }
        if now >= outgoing.free_at
            && let Some(octet) = device.transmit(now)
        {
            // Slots are counted from the one before, so that waking late does not slow the line.
            let start = outgoing.free_at.max(now - self.octet_time / 2);
            outgoing.items.push_back((start + self.flight, octet));
            outgoing.free_at = start + self.octet_time;
        }
        while let Some(octet) = outgoing.take(now) {
            self.end.write(&[octet], Duration::ZERO);
        }
        let may_send = device.wake_at().map(|wake| wake.max(outgoing.free_at));
        soonest([may_send, incoming.next_arrival(), outgoing.next_arrival()])
    }
}
