//! The device's own frame, from its first transmission to its answer: each repeat needs a cause,
//! and no other frame may come meanwhile (PAS 0001-13-3, 19.1 and 20.1.1; ETS 300 075, 8.3.2.2).
//!
//! The cases time the repeats closely. These rules hold for every frame, so they leave at least a
//! margin that no stall below the rig explains.

use crate::model::{Message, Tolerance};
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::observer::link::{ATTEMPTS, Fate, Numbered, RETRY_TIME};
use crate::protocols::stutel::observer::notes::Notes;
use crate::protocols::stutel::observer::stream::Piece;
use crate::protocols::stutel::wire::frame::Command;
use crate::protocols::stutel::wire::tdu::code;
use crate::time::{Bounds, Duration};

const MARGIN: Duration = Duration::from_millis(250);
/// A device may take this long to act on what it has received.
const REACTION: Duration = Duration::from_millis(1_200);
/// A later repeat of a refused frame has waited for the timer.
const PROMPT: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug)]
struct Sent {
    command: Command,
    /// Of its last transmission.
    start: Bounds,
    end: Bounds,
    /// When the rig's answer ended.
    answered: Option<Bounds>,
    /// When the rig's refusal of the last transmission ended.
    refused: Option<Bounds>,
    /// A frame of the rig has crossed it, which a device may take for its acknowledgement.
    is_crossed: bool,
    /// The rig has sent something that a repeat would answer.
    is_asked_again: bool,
    /// The same, while a frame was already on its way. Only the repeat after that one can answer it.
    is_asked_too_late: bool,
    transmissions: usize,
    /// It has been repeated when its timer should expire, so that timer is right.
    has_kept_time: bool,
}

#[derive(Debug)]
pub struct Repeats {
    /// The limits of the device's timer.
    shortest: Duration,
    longest: Duration,
    last: Option<Sent>,
}

impl Repeats {
    pub fn new(tolerance: Tolerance) -> Self {
        let (shortest, longest) = tolerance.around(RETRY_TIME);
        Self {
            shortest: shortest.min(RETRY_TIME - MARGIN),
            longest: longest.max(RETRY_TIME + MARGIN),
            last: None,
        }
    }

    pub fn restart(&mut self) {
        self.last = None;
    }

    pub fn is_waiting(&self) -> bool {
        self.last.is_some_and(|last| last.answered.is_none())
    }

    /// A D-Response of the rig has settled or refused the device's frame.
    pub fn has_bare_answer(&self) -> bool {
        let is_acknowledged = |last: Sent| last.answered.is_some() && last.command.has_poll_flag();
        self.last.is_some_and(|last| last.refused.is_some() || is_acknowledged(last))
    }

    pub fn is_request_waiting(&self) -> bool {
        self.is_waiting() && self.last.is_some_and(|last| last.command.has_confirmation_flag())
    }

    pub fn rig_sent(&mut self, fate: Fate, is_device_silent: bool) {
        let Some(last) = &mut self.last else { return };
        last.is_crossed |= last.answered.is_none();
        let is_asked = if is_device_silent { &mut last.is_asked_again } else { &mut last.is_asked_too_late };
        *is_asked |= fate != Fate::New;
    }

    pub fn rig_answered(&mut self, command: Command, piece: &Piece) {
        let Some(last) = &mut self.last else { return };
        match command {
            Command::NAK if last.answered.is_some() => last.is_asked_again = true,
            Command::NAK => last.refused = Some(piece.end),
            _ if last.command.has_poll_flag() => last.answered = last.answered.or(Some(piece.end)),
            _ => {}
        }
    }

    pub fn rig_said(&mut self, message: &Message, piece: &Piece) {
        let Some(last) = self.last.as_mut().filter(|last| last.command.has_confirmation_flag()) else {
            return;
        };
        if answers_a_request(message.name) {
            last.answered = last.answered.or(Some(piece.end));
            // Only a response is sure to settle the request: the others may cross it.
            last.is_asked_again |= !matches!(message.name, POSITIVE | NEGATIVE);
        }
    }

    /// `is_crossed` says that a frame of the rig was on its way as this one left.
    pub fn device_sent(&mut self, frame: Numbered, piece: &Piece, is_crossed: bool, notes: &mut Notes) {
        match frame.data.first() {
            Some(&code::ABORT) => self.device_aborted(piece, notes),
            Some(&code::WRITE) => self.check_stall(piece, notes),
            _ => {}
        }
        let may_interrupt = matches!(frame.data.first(), Some(&(code::ABORT | code::EXCEPTION)));
        if let Some(last) = self.last.filter(|last| last.answered.is_none() && !may_interrupt) {
            if last.is_crossed && last.command.has_poll_flag() {
                notes.shows("crossing-data", "ack");
            } else if !last.is_crossed && last.refused.is_some() {
                notes.line_breach("ETP-10", "a refused frame again", "another frame".into());
            } else if !last.is_crossed {
                let seen = "a new frame before the last was answered";
                notes.line_breach("ETP-14", "one frame outstanding", seen.into());
            }
        }
        self.last = Some(Sent {
            command: frame.command,
            start: piece.start,
            end: piece.end,
            answered: None,
            refused: None,
            is_crossed,
            is_asked_again: self.last.is_some_and(|last| last.is_asked_too_late),
            is_asked_too_late: false,
            transmissions: 1,
            has_kept_time: false,
        });
    }

    /// Giving up takes the place of a repeat, and is due when that would be.
    pub fn device_aborted(&self, piece: &Piece, notes: &mut Notes) {
        let Some(last) = self.last.filter(|last| last.answered.is_none() && !last.is_crossed) else { return };
        // An abort in answer to the first refusal is left to the cases of ETP-10.
        if last.refused.is_some() && (2..ATTEMPTS).contains(&last.transmissions) {
            let seen = format!("the abort after {}", last.transmissions);
            return notes.line_breach("ETP-13", "five attempts at a refused frame", seen);
        }
        let (requirement, since) = match last.refused {
            Some(refused) => ("ETP-13", refused),
            None if !last.has_kept_time => return,
            None if last.command.has_confirmation_flag() => ("TDU-01", last.end),
            None => ("ETP-12", last.end),
        };
        let pause = piece.start.since(since).least;
        if pause > self.longest {
            notes.line_breach(
                requirement,
                "a repeat or an abort within 3 s",
                format!("the abort after {pause}"),
            );
        }
    }

    /// A transfer that stalls for longer than the response timer has failed (ETS 300 075, 6.3.2).
    fn check_stall(&self, block: &Piece, notes: &mut Notes) {
        let Some(Sent { answered: Some(answered), end, .. }) = self.last else { return };
        let pause = block.start.since(answered).least.min(block.start.since(end).least);
        if pause > RETRY_TIME {
            notes.line_breach("TDU-15", "the next block within 3 s", format!("it after {pause}"));
        }
    }

    pub fn device_repeated(&mut self, piece: &Piece, notes: &mut Notes) {
        let Some(last) = self.last else { return };
        let has_kept_time = piece.start.since(last.end).least <= self.longest;
        let Piece { start, end, .. } = *piece;
        self.last = Some(Sent {
            start,
            end,
            refused: None,
            is_asked_again: last.is_asked_too_late,
            is_asked_too_late: false,
            transmissions: last.transmissions + 1,
            has_kept_time,
            ..last
        });
        let is_request = last.command.has_confirmation_flag();
        let requirement = if is_request { "TDU-01" } else { "ETP-11" };
        if let Some(refused) = last.refused {
            let waited = piece.start.since(refused).least;
            if waited > PROMPT {
                notes.line_breach("ETP-10", "a refused frame again at once", format!("it after {waited}"));
            }
            return;
        }
        if last.is_asked_again {
            return;
        }
        let gap = piece.start.since(last.start).most;
        if gap < self.shortest {
            let seen = format!("a repeat after {gap}");
            return notes.line_breach(requirement, "no repeat before 3 s, unless the frame is refused", seen);
        }
        let Some(answered) = last.answered else {
            let pause = piece.start.since(last.end).least;
            if !last.is_crossed && pause > self.longest {
                notes.line_breach(requirement, "a repeat after 3 s", format!("one after {pause}"));
            }
            return;
        };
        let was_in_time = answered.since(last.start).most + REACTION < self.shortest;
        let is_long_after = piece.start.since(answered).least > REACTION + MARGIN;
        notes.disturbed();
        if was_in_time || is_long_after {
            notes.breach(
                requirement,
                "no repeat after the answer",
                "a repeat of a frame that was answered".into(),
            );
        }
    }
}
