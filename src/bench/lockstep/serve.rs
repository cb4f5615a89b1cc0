//! The program's side of the contract, for the rig's own reference devices.

use super::answer::octets;
use crate::model::text::hex;
use crate::model::{Carrier, Device};
use crate::time::{Duration, Instant};
use std::io::{self, BufRead, Write};

/// Answers each of `events` until they end.
pub fn serve(
    device: &mut dyn Device,
    carrier: Carrier,
    events: impl BufRead,
    mut answers: impl Write,
) -> io::Result<()> {
    let mut served = Served { device, carrier, is_sending: false };
    for event in events.lines() {
        answers.write_all(served.answer(&event?).as_bytes())?;
        answers.flush()?;
    }
    Ok(())
}

struct Served<'a> {
    device: &'a mut dyn Device,
    carrier: Carrier,
    is_sending: bool,
}

impl Served<'_> {
    fn answer(&mut self, event: &str) -> String {
        let mut words = event.splitn(3, ' ');
        let time = words.next().and_then(|time| time.parse().ok()).unwrap_or_default();
        let now = Instant::START + Duration::from_micros(time);
        let mut answer = String::new();
        match (words.next().unwrap_or_default(), words.next().unwrap_or_default()) {
            ("rx", digits) => self.receive(&octets(digits).unwrap_or_default(), now),
            ("sent", _) => self.is_sending = false,
            ("control", request) => {
                if let Some(reply) = self.device.control(request, now) {
                    answer += &format!("reply {reply}\n");
                }
            }
            _ => {}
        }
        // Its timers count from the moment that it hands an octet over, so it gives one at a time.
        if !self.is_sending
            && let Some(octets) = self.transmit(now)
        {
            answer += &format!("tx {}\n", hex(&octets, ""));
            self.is_sending = true;
        }
        match self.device.wake_at().filter(|_| !self.is_sending) {
            Some(wake) => answer + &format!("wait {}\n", (wake - Instant::START).as_micros().max(time + 1)),
            None => answer + "wait\n",
        }
    }

    fn receive(&mut self, octets: &[u8], now: Instant) {
        match (self.carrier, octets) {
            (Carrier::Stream, &[octet]) => self.device.receive(octet, now),
            _ => self.device.receive_datagram(octets, now),
        }
    }

    fn transmit(&mut self, now: Instant) -> Option<Vec<u8>> {
        match self.carrier {
            Carrier::Stream => self.device.transmit(now).map(|octet| vec![octet]),
            Carrier::Datagrams => self.device.transmit_datagram(now).map(|datagram| datagram.octets),
        }
    }
}
