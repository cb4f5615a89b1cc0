//! The tester's sending side: sequence codes, deliberate defects, and the frame that waits.

use super::compose::Composed;
use crate::model::Message;
use crate::protocols::stutel::wire::frame::{self, Command, FRAMING, MAX_DATA, Sequence};
use crate::protocols::stutel::wire::translation::{Escapes, RESERVED};
use crate::time::Instant;

/// After this many transmissions, a BCS that holds an escape octet is avoided.
const PLAIN_BCS_AFTER: u8 = 2;

pub struct Outstanding {
    pub frame: Composed,
    sequence: Sequence,
    /// No step sent it, so no step sees its answer.
    pub is_automatic: bool,
    pub transmissions: u8,
    /// `None` until it has left.
    pub due: Option<Instant>,
}

impl Outstanding {
    /// The frame with a wrong BCS, in place of its first transmission.
    pub fn damaged(&self) -> Vec<u8> {
        let mut octets = emit(&self.frame, self.sequence, self.frame.escapes);
        // Over a run of frames, each octet of the BCS is the wrong one.
        let place = octets.len() - 2 - usize::from(self.sequence.0) % 3;
        octets[place] ^= 0x04;
        octets
    }

    /// The frame under a code that skips one, in place of its first transmission. D-Set-Mode has
    /// no code to skip.
    pub fn misnumbered(&self) -> Vec<u8> {
        let is_numbered = self.frame.command.is_data();
        emit(&self.frame, if is_numbered { self.sequence.next() } else { self.sequence }, self.frame.escapes)
    }

    /// Some devices undo escapes before they cut off the BCS. Going round that lets the other
    /// cases run, and the observer charges the breach.
    pub fn again(&mut self) -> Vec<u8> {
        let octets = emit(&self.frame, self.sequence, self.frame.escapes);
        let bcs_holds_escape = octets.iter().rev().skip(1).take(3).any(|octet| RESERVED.contains(octet));
        self.transmissions += 1;
        self.due = None;
        if bcs_holds_escape && self.transmissions > PLAIN_BCS_AFTER {
            emit(&self.frame, self.sequence, Escapes::All)
        } else {
            octets
        }
    }
}

pub struct Link {
    pub is_up: bool,
    /// The code of the last frame that counts.
    last: Sequence,
    pub outstanding: Option<Outstanding>,
    /// The last frame was wrong on purpose, and its step has yet to send it again.
    pub is_refused: bool,
}

impl Default for Link {
    fn default() -> Self {
        Self { is_up: false, last: Sequence::SET_MODE, outstanding: None, is_refused: false }
    }
}

impl Link {
    pub fn restart(&mut self) {
        *self = Self { is_up: true, ..Self::default() };
    }

    /// The numbering is kept, so that a case can see whether the device has gone down too.
    pub fn go_down(&mut self) {
        *self = Self { last: self.last, ..Self::default() };
    }

    /// The frame's octets, and whether the device must act on them.
    pub fn launch(&mut self, frame: Composed, message: &Message, is_automatic: bool) -> (Vec<u8>, bool) {
        let numbering = message.text("numbering");
        let is_second_set_mode = frame.command.is_set_mode() && self.is_up;
        let sequence = match numbering {
            _ if frame.command.is_set_mode() => Sequence::SET_MODE,
            Some("skip") => self.last.next().next(),
            Some("same") => self.last,
            Some("reset") => Sequence::RESET,
            Some("first") => Sequence::FIRST,
            _ => self.last.next(),
        };
        let mut octets = emit(&frame, sequence, frame.escapes);
        let length = octets.len();
        let defect = message.text("defect");
        match defect {
            Some("cut") => octets.truncate(length - 5),
            Some("bad-bcs-start") => octets[length - 4] ^= 0x10,
            Some(_) => octets[length - 2] ^= 1,
            None => {}
        }
        self.is_refused = defect.is_some() || numbering == Some("skip") || length - FRAMING > MAX_DATA;
        let counts = !self.is_refused && numbering != Some("same") && !is_second_set_mode;
        if counts {
            if frame.command.is_set_mode() {
                self.restart();
            }
            self.last = sequence;
            self.outstanding = self.is_up.then_some(Outstanding {
                frame,
                sequence,
                is_automatic,
                transmissions: 1,
                due: None,
            });
        }
        (octets, counts)
    }

    /// Takes the frame that waits, if it is a request or else if it is not.
    pub fn settle(&mut self, is_request: bool) -> Option<Outstanding> {
        self.outstanding.take_if(|waiting| waiting.frame.command.has_confirmation_flag() == is_request)
    }

    pub fn waits_for(&self, name: &str) -> bool {
        self.outstanding.as_ref().is_some_and(|waiting| waiting.frame.name == name)
    }
}

fn emit(frame: &Composed, sequence: Sequence, escapes: Escapes) -> Vec<u8> {
    let mut octets = vec![0; 2 * frame.data.len() + FRAMING];
    let length = frame::emit(frame.command, sequence, &frame.data, escapes, &mut octets).unwrap_or_default();
    octets.truncate(length);
    octets
}

pub fn bare(command: Command, with_bcs: bool) -> Vec<u8> {
    frame::bare(command, with_bcs).to_vec()
}
