//! Plays the UDT to test an ST, and the ST to test a UDT. It holds no expectations.
//!
//! Each message of the device leaves something owed, such as an acknowledgement or a response. The
//! tester sends that by itself, unless a step has turned the behaviour off to send it, or something
//! else, in its own time.

mod compose;
mod link;
mod react;
mod state;

pub use state::StutelTester;

use super::catalogue::controls::RADIO;
use super::catalogue::messages::*;
use super::wire;
use super::wire::frame::Command;
use crate::model::{Automatic, Handling, Message, Seen, Tester, Unsendable};
use crate::time::{Bounds, Duration, Instant, soonest};
use state::PRESENCE_BURST;

/// The top of the tolerance, so that an answer just in time is never crossed by a repeat.
const RETRY_TIME: Duration = Duration::from_millis(3_150);

impl Tester for StutelTester {
    fn set_auto(&mut self, behaviour: &str, on: bool) {
        let auto = &mut self.auto;
        match behaviour {
            "presence" => auto.presence = on,
            "ack" => auto.ack = on,
            "respond" => auto.respond = on,
            "retry" => auto.retry = on,
            "keep-alive" => auto.keep_alive = on,
            "retake-token" => auto.retake_token = on,
            "refuse-once" => auto.refusals = on.into(),
            "refuse-thrice" => auto.refusals = if on { 3 } else { 0 },
            "damage-once" => auto.damage_once = on,
            "misnumber-once" => auto.misnumber_once = on,
            _ => auto.report = on,
        }
    }

    fn is_ready_for(&self, message: &Message) -> bool {
        self.is_free()
            || matches!(message.name, POLL_SIGNAL | PRESENCE | XOFF | OCTETS | ACK | NAK | D_ABORT | T_ABORT)
    }

    fn encode(&mut self, message: &Message) -> Result<Vec<u8>, Unsendable> {
        Ok(match message.name {
            POLL_SIGNAL => {
                self.go_down();
                vec![wire::ENQ; 2]
            }
            PRESENCE => vec![wire::ACK; message.count("count").unwrap_or(2 * PRESENCE_BURST)],
            XOFF => vec![wire::XOFF],
            OCTETS => compose::required(message, "data")?.to_vec(),
            ACK => self.bare(Command::ACK),
            NAK => self.bare(Command::NAK),
            D_ABORT => self.bare(Command::ABORT),
            _ => self.launch(message, false)?,
        })
    }

    fn next_automatic(&mut self, now: Instant) -> Option<Automatic> {
        let unhurried = |octets| Automatic { octets, deadline: None };
        if let Some(octets) = self.at_once.pop_front() {
            return Some(unhurried(octets));
        }
        if self.owed.ack && self.auto.ack {
            return Some(unhurried(self.bare(Command::ACK)));
        }
        if let Some(presence) = self.next_presence(now) {
            return Some(presence);
        }
        self.next_repeat(now).or_else(|| self.next_frame(now)).map(unhurried)
    }

    fn sent(&mut self, end: Bounds) {
        if let Some(waiting) = &mut self.link.outstanding {
            waiting.due.get_or_insert(end.latest + RETRY_TIME);
        }
    }

    fn react(&mut self, seen: &Seen) -> Handling {
        self.react_to(seen)
    }

    fn wake_at(&self) -> Option<Instant> {
        let presence = self.presence.as_ref().and_then(|presence| presence.next_burst);
        soonest([
            presence,
            self.link.outstanding.as_ref().and_then(|waiting| waiting.due),
            self.keep_alive_at(),
        ])
    }

    fn controlled(&mut self, verb: &str) {
        self.may_transmit |= verb == RADIO;
    }
}
