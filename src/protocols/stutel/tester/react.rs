//! What the tester makes of each message of the device.

use super::link;
use super::state::{Presence, Regime, StutelTester};
use crate::model::{Handling, Message, Seen};
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::wire::XOFF as XOFF_OCTET;
use crate::protocols::stutel::wire::frame::Command;
use crate::time::Duration;

/// A device that takes longer to repeat a frame is refused only once. More refusals would stall its
/// transfer for so long that it may give the transfer up.
const PROMPT_REPEAT: Duration = Duration::from_millis(300);

impl StutelTester {
    pub(super) fn react_to(&mut self, seen: &Seen) -> Handling {
        let message = &seen.message;
        match message.name {
            POLL_SIGNAL => {
                self.go_down();
                self.is_polled = true;
                self.presence = self.auto.presence.then(|| Presence::answering(seen.end));
            }
            PRESENCE if self.auto.presence => self.at_once.push_back(vec![XOFF_OCTET]),
            XOFF => self.presence = None,
            D_ABORT => self.go_down(),
            ASSOCIATE if self.is_polled => {
                self.go_down();
                self.link.restart();
                self.owed.response = Some(ASSOCIATE);
            }
            BAD_FRAME if self.auto.ack && self.link.is_up => self.send_bare(Command::NAK),
            _ if !self.link.is_up => {}
            ACK => return self.acknowledged(seen),
            NAK => return self.refused(seen),
            REPEAT if !self.owed.refused.is_empty() => self.refused_frame_came(seen),
            REPEAT => self.repeated(message),
            _ if message.get("command").is_none() => {}
            _ if self.auto.refusals > 0 && message.name != T_ABORT => return self.refuse(seen),
            _ => {
                self.take_refused();
                return self.take_tdu(seen);
            }
        }
        Handling::Shown
    }

    fn acknowledged(&mut self, seen: &Seen) -> Handling {
        let Some(settled) = self.link.settle(false) else {
            // A request may be acknowledged before it is answered.
            return if self.link.outstanding.is_some() { Handling::Absorbed } else { Handling::Shown };
        };
        if TYPED_DATA.contains(&settled.frame.name) {
            self.idle_since = seen.end.latest;
        }
        if settled.is_automatic { Handling::Absorbed } else { Handling::Shown }
    }

    /// The observer charges the refusal of a sound frame, so the steps go on while retries last.
    fn refused(&mut self, seen: &Seen) -> Handling {
        let Some(waiting) = self.link.outstanding.as_mut().filter(|_| self.auto.retry) else {
            self.link.outstanding = None;
            return Handling::Shown;
        };
        waiting.due = Some(seen.end.earliest);
        if waiting.transmissions < self.composer.choices.attempts {
            Handling::Absorbed
        } else {
            Handling::Shown
        }
    }

    /// The steps see the frame now, and the tester acts on it when it comes again.
    fn refuse(&mut self, seen: &Seen) -> Handling {
        let is_new_frame = self.owed.refused.last().is_some_and(|last| !last.message.flag("shared"));
        if is_new_frame {
            self.take_refused();
        }
        self.owed.refused.push(seen.clone());
        if !seen.message.flag("shared") {
            self.send_refusal(self.auto.refusals - 1, seen);
        }
        let is_automatic = self.link.outstanding.as_ref().is_some_and(|waiting| waiting.is_automatic);
        if seen.message.name == POSITIVE && is_automatic { Handling::Absorbed } else { Handling::Shown }
    }

    fn send_refusal(&mut self, further: u8, frame: &Seen) {
        self.at_once.push_back(link::bare(Command::NAK, self.composer.choices.response_bcs));
        self.owed.further_refusals = Some((further, frame.end));
    }

    fn refused_frame_came(&mut self, repeat: &Seen) {
        match self.owed.further_refusals {
            Some((further @ 1.., end)) if repeat.start.since(end).least < PROMPT_REPEAT => {
                self.send_refusal(further - 1, repeat)
            }
            _ => self.take_refused(),
        }
    }

    fn take_refused(&mut self) {
        for seen in std::mem::take(&mut self.owed.refused) {
            self.take_tdu(&seen);
        }
    }

    fn repeated(&mut self, message: &Message) {
        let is_request = message.text("of").and_then(response_to).is_some();
        if !is_request && !self.owed.ack && self.auto.ack && self.composer.choices.refuses_duplicates {
            self.send_bare(Command::NAK);
        } else {
            // A response that was lost is repeated by its own timer.
            self.owed.ack |= !is_request;
        }
    }

    fn take_tdu(&mut self, seen: &Seen) -> Handling {
        let message = &seen.message;
        let name = seen.message.name;
        let has_poll_flag = message.octet("command").is_some_and(|command| Command(command).has_poll_flag());
        let needs_ack = has_poll_flag || response_to(name).is_none() || self.composer.choices.acks_requests;
        self.owed.ack |= needs_ack && !message.flag("shared");
        if let Some(request) = response_to(name).filter(|_| self.must_answer(name)) {
            self.owed.response = Some(request);
        }
        match name {
            T_ABORT if self.auto.respond => self.send_bare(Command::ABORT),
            T_ABORT => self.link.outstanding = None,
            MESSAGE | LAST_WRITE if self.plays_st => {
                let id_local = message.octets("element").and_then(|element| {
                    element.get(self.composer.choices.layout.id_local_offset()..)?.first_chunk()
                });
                self.composer.id_local = id_local.map_or(0, |&octets| u16::from_be_bytes(octets).into());
                self.owed.report |= name == MESSAGE;
            }
            _ => {}
        }
        if !answers_a_request(name) {
            return Handling::Shown;
        }
        // An exception that crosses T-End-Access does not answer it.
        let is_crossing = name != POSITIVE && name != NEGATIVE && self.link.waits_for(END_ACCESS);
        let settled = if is_crossing { None } else { self.link.settle(true) };
        self.follow(name, message.text("to"), true);
        if matches!(message.text("to"), Some(ACCESS)) {
            self.idle_since = seen.end.latest;
        }
        if name == POSITIVE && settled.is_some_and(|settled| settled.is_automatic) {
            Handling::Absorbed
        } else {
            Handling::Shown
        }
    }

    /// Settles a collision (ETS 300 075, 4.1.7.3), and says whether the device's request stands.
    fn must_answer(&mut self, request: &str) -> bool {
        if self.link.waits_for(END_ACCESS) && (request != END_ACCESS || self.is_master) {
            return false;
        }
        if request == END_ACCESS {
            self.link.settle(true);
            self.owed.requests.clear();
        }
        request != LAST_WRITE || self.regime == Regime::Transfer
    }
}
