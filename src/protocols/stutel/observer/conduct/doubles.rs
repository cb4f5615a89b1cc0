//! A frame or a poll signal that the device sends twice, back to back.
//!
//! Whatever state the link is in, only the rig can give a device a reason for that. So this rule also
//! holds where the others rest: after an error, after an abort, and at start-up.

use super::start_up::ATTACHED;
use crate::protocols::stutel::observer::notes::Notes;
use crate::protocols::stutel::observer::stream::Piece;
use crate::time::{Bounds, Duration};

/// A device has acted on a frame of the rig by then.
const MEMORY: Duration = Duration::from_secs(4);
/// No timer repeats a frame this soon, even one that runs from the first octet of a full block.
const PROMPT: Duration = Duration::from_millis(500);

/// What the rig has sent that a device may react to with a second copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provocation {
    /// D-Response-negative, or a frame that the device has had before.
    CallForRepeat,
    /// An abort, noise or a wrong frame. Each may draw one reaction.
    Upset,
}

/// What a device may send twice.
#[derive(Clone, Copy, Debug)]
pub enum Double {
    Request,
    OtherFrame,
    Abort,
    PollSignal,
}

#[derive(Debug, Default)]
pub struct Doubles {
    /// The octets and the end of the device's last frame or signal.
    last: Option<(Vec<u8>, Bounds)>,
    provocations: Vec<(Provocation, Bounds)>,
}

impl Doubles {
    pub fn provoked(&mut self, provocation: Provocation, piece: &Piece) {
        self.provocations.retain(|(_, end)| piece.start.since(*end).least < MEMORY);
        self.provocations.push((provocation, piece.end));
    }

    /// The piece comes straight behind the device's last frame or signal.
    pub fn is_attached(&self, piece: &Piece) -> bool {
        self.last.as_ref().is_some_and(|(_, end)| piece.start.since(*end).most < ATTACHED)
    }

    pub fn device_sent(&mut self, piece: &Piece) {
        self.last = Some((piece.octets.clone(), piece.end));
    }

    /// A call for a repeat explains one repeat. One that comes late may be the timer's, with the call yet
    /// to be answered.
    pub fn device_repeated(&mut self, piece: &Piece) {
        let is_prompt = self.last.as_ref().is_some_and(|(_, end)| piece.start.since(*end).most < PROMPT);
        if is_prompt {
            self.settle(Provocation::CallForRepeat);
        }
    }

    /// D-Response-negative was the one reaction to a wrong frame.
    pub fn device_refused(&mut self) {
        self.settle(Provocation::Upset);
    }

    /// The device has been through its start-up since all that came before.
    pub fn restart(&mut self) {
        self.provocations.clear();
    }

    fn settle(&mut self, wanted: Provocation) {
        if let Some(oldest) = self.provocations.iter().position(|(kind, _)| *kind == wanted) {
            self.provocations.remove(oldest);
        }
    }

    /// Takes a piece before [`Self::device_sent`] does.
    pub fn check(&self, double: Double, piece: &Piece, notes: &mut Notes) {
        let is_copy = self.last.as_ref().is_some_and(|(octets, _)| *octets == piece.octets);
        if !is_copy || !self.is_attached(piece) {
            return;
        }
        let upsets = self.count(Provocation::Upset, piece);
        let may_repeat = upsets > 1 || self.count(Provocation::CallForRepeat, piece) > 0;
        let (requirement, is_explained) = match double {
            Double::Request => ("TDU-01", may_repeat),
            Double::OtherFrame => ("ETP-11", may_repeat),
            Double::Abort => ("ETP-11", upsets > 1),
            // The first may have been due anyway, just as the rig's abort made the ST start again.
            Double::PollSignal => ("ST-01", upsets > 0),
        };
        if !is_explained {
            let seen = "the same octets twice, back to back".into();
            notes.judging(true).line_breach(requirement, "no repeat without a cause", seen);
        }
    }

    fn count(&self, wanted: Provocation, before: &Piece) -> usize {
        let is_recent = |end: Bounds| before.start.since(end).least < MEMORY;
        self.provocations.iter().filter(|(kind, end)| *kind == wanted && is_recent(*end)).count()
    }
}
