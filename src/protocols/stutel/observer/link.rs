//! Follows the transport layer: numbering, repeats and acknowledgements, with their rules.

use super::notes::Notes;
use super::stream::Piece;
use crate::protocols::stutel::wire::frame::{Command, FrameError, Sequence};
use crate::protocols::stutel::wire::tdu::code;
use crate::protocols::stutel::wire::translation::RESERVED;
use crate::time::{Bounds, Duration};

pub const WELL_FRAMED: &str = "nothing but well-formed frames of mode C";

pub const RETRY_TIME: Duration = Duration::from_secs(3);
/// How often a frame is sent, at the least, before its sender gives up.
pub const ATTEMPTS: usize = 5;
/// A shorter frame cannot show at which end its timer starts.
const TELLING_FRAME: Duration = Duration::from_millis(700);

/// A numbered frame, with its escapes undone.
#[derive(Clone, Copy, Debug)]
pub struct Numbered<'a> {
    pub command: Command,
    pub sequence: Sequence,
    pub data: &'a [u8],
    pub flaw: Option<FrameError>,
}

/// What a frame of the rig is to the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The device must act on it.
    New,
    Repeat,
    Damaged,
    Misnumbered,
    SecondSetMode,
}

/// The last frame of one side.
#[derive(Clone, Debug)]
struct Last {
    command: Command,
    sequence: Sequence,
    data: Vec<u8>,
    start: Bounds,
    end: Bounds,
    transmissions: u32,
    answer: Option<Command>,
    /// A numbered frame of the peer has met it, which a device may take for its acknowledgement.
    is_crossed: bool,
    /// A transmission of it had an escape octet in its BCS.
    bcs_held_escape: bool,
}

#[derive(Debug, Default)]
pub struct Link {
    pub is_up: bool,
    device: Option<Last>,
    rig: Option<Last>,
    /// The rig has broken the protocol in a way that leaves the device's next code open.
    is_numbering_open: bool,
    /// The rig's last frame went through only once its BCS was free of escape octets.
    needed_plain_bcs: bool,
    /// A device may answer the rig's repeat with one of its own, also much later.
    rig_has_repeated: bool,
    /// A case has sent a D-Response in another form than the bench's, and the device may have taken only that.
    pub has_tried_other_form: bool,
    /// A frame that was taken for a new one may have been a repeat, if the device missed our acknowledgement.
    pub may_have_repeated: bool,
}

impl Link {
    /// Whether the frame is new, and not a repeat.
    pub fn device_sent(&mut self, frame: Numbered, piece: &Piece, notes: &mut Notes) -> bool {
        let may_be_repeat = self.is_up || frame.command.is_data();
        if may_be_repeat
            && let Some(last) = &mut self.device
            && last.is_repeated_by(frame)
        {
            last.show_timer_start(piece, notes);
            let is_before_timer = piece.start.since(last.start).most < RETRY_TIME * 3 / 4;
            if last.answer == Some(Command::NAK)
                && is_before_timer
                && !last.is_crossed
                && !self.rig_has_repeated
            {
                notes.confirms("response-bcs");
            }
            *last = Last {
                transmissions: last.transmissions + 1,
                is_crossed: last.is_crossed,
                ..Last::of(frame, piece)
            };
            check_coding(frame, notes);
            return false;
        }
        if self.device.as_ref().is_some_and(|last| last.may_be_repeated_by(frame, piece)) {
            self.may_have_repeated = true;
            notes.disturbed();
        }
        if frame.data.first() == Some(&code::ABORT) {
            self.gave_up("t-abort", notes);
        }
        let next = self.device.as_ref().map_or(Sequence::FIRST, |last| last.sequence.next());
        let expected = if frame.command.is_set_mode() { Sequence::SET_MODE } else { next };
        // Nobody knows whether the code of a frame that was never answered has counted.
        let abandons_frame = frame.data.first() == Some(&code::ABORT) && self.is_device_waiting();
        let is_open = std::mem::take(&mut self.is_numbering_open) || abandons_frame;
        let is_code = (Sequence::SET_MODE.0..Sequence::RESET.0).contains(&frame.sequence.0);
        let is_free = frame.sequence == Sequence::RESET || (is_open && is_code);
        let breach = (frame.sequence != expected && !is_free)
            .then(|| format!("sequence code {:02X} in place of {:02X}", frame.sequence.0, expected.0));
        notes.rule("ETP-03", "frames numbered in order", breach);
        check_coding(frame, notes);
        // An abort, an exception and D-Set-Mode wait for no acknowledgement, and code 60 may head a repeat.
        let has_waited = frame.command.is_data()
            && frame.sequence != Sequence::RESET
            && !matches!(frame.data.first(), Some(&(code::ABORT | code::EXCEPTION)));
        if has_waited && !self.has_tried_other_form && self.device.as_ref().is_some_and(Last::has_only_an_ack)
        {
            notes.confirms("response-bcs");
        }
        if frame.command.is_set_mode() {
            self.is_up = true;
            self.rig = None;
        }
        let is_answer = matches!(frame.data.first(), Some(&(code::POSITIVE | code::NEGATIVE)));
        let is_crossed = !is_answer && self.rig.as_ref().is_some_and(|last| last.answer.is_none());
        self.device = Some(Last { is_crossed, ..Last::of(frame, piece) });
        true
    }

    pub fn rig_sent(&mut self, frame: Numbered, piece: &Piece) -> Fate {
        if let Some(last) = &mut self.device {
            last.is_crossed = true;
        }
        if frame.flaw.is_some() {
            return Fate::Damaged;
        }
        if let Some(last) = self.rig.as_mut().filter(|last| self.is_up && last.is_repeated_by(frame)) {
            let again = Last::of(frame, piece);
            self.needed_plain_bcs = last.bcs_held_escape && !again.bcs_held_escape;
            last.transmissions += 1;
            self.rig_has_repeated = true;
            return Fate::Repeat;
        }
        let expected = self.rig.as_ref().map_or(Sequence::FIRST, |last| last.sequence.next());
        if frame.command.is_set_mode() && self.is_up {
            self.is_numbering_open = true;
            return Fate::SecondSetMode;
        } else if frame.command.is_set_mode() {
            *self = Self { is_up: true, ..Self::default() };
        } else if ![expected, Sequence::RESET].contains(&frame.sequence) {
            return Fate::Misnumbered;
        }
        self.rig = Some(Last::of(frame, piece));
        self.needed_plain_bcs = false;
        Fate::New
    }

    pub fn is_device_waiting(&self) -> bool {
        self.device.as_ref().is_some_and(|last| last.answer != Some(Command::ACK))
    }

    pub fn rig_answered(&mut self, command: Command) {
        if let Some(last) = &mut self.device {
            last.answer = Some(command);
        }
    }

    /// The device has taken the rig's last frame: with D-Response-positive, or else with a response.
    pub fn device_took(&mut self, by_ack: bool, notes: &mut Notes) {
        let Some(last) = &mut self.rig else { return };
        if last.answer.is_none() && last.command.has_confirmation_flag() {
            notes.shows("request-ack", if by_ack { "ack" } else { "none" });
        }
        last.answer = Some(Command::ACK);
        if std::mem::take(&mut self.needed_plain_bcs) {
            notes.rule(
                "ETP-05",
                "a frame to be taken whatever its BCS holds",
                Some("it taken only once its BCS held neither 7B nor 7E".into()),
            );
        }
    }

    pub fn gave_up(&mut self, form: &'static str, notes: &mut Notes) {
        let unanswered = self.device.as_ref().filter(|last| last.answer != Some(Command::ACK));
        if let Some(attempts @ 5..=6) = unanswered.map(|last| last.transmissions) {
            notes.shows("attempts", if attempts == 5 { "5" } else { "6" });
            notes.shows("give-up", form);
        }
    }
}

impl Last {
    fn of(frame: Numbered, piece: &Piece) -> Self {
        let Numbered { command, sequence, data, .. } = frame;
        Self {
            command,
            sequence,
            data: data.into(),
            start: piece.start,
            end: piece.end,
            transmissions: 1,
            answer: None,
            is_crossed: false,
            bcs_held_escape: piece.has_escape_in_bcs(),
        }
    }

    /// Nothing but the rig's D-Response-positive can have settled it.
    fn has_only_an_ack(&self) -> bool {
        self.command.has_poll_flag() && self.answer == Some(Command::ACK) && !self.is_crossed
    }

    /// Code 60 may head two like frames in a row, so it marks a repeat only until it is answered.
    fn is_repeated_by(&self, frame: Numbered) -> bool {
        let is_settled_reset = self.sequence == Sequence::RESET && self.answer == Some(Command::ACK);
        self.sequence == frame.sequence && self.data == frame.data && !is_settled_reset
    }

    /// The same frame comes when its timer would expire. Under code 60, nothing tells whether it is new.
    fn may_be_repeated_by(&self, frame: Numbered, piece: &Piece) -> bool {
        let is_at_timer = piece.start.since(self.start).most >= RETRY_TIME * 3 / 4
            && piece.start.since(self.end).least <= RETRY_TIME * 5 / 4;
        self.sequence == frame.sequence && self.data == frame.data && is_at_timer
    }

    fn show_timer_start(&self, repeat: &Piece, notes: &mut Notes) {
        let length = self.end.since(self.start).least;
        if self.answer.is_none() && length > TELLING_FRAME {
            let is_from_last = repeat.start.since(self.start).middle() > RETRY_TIME + length / 2;
            notes.shows("timer-start", if is_from_last { "last-octet" } else { "first-octet" });
        }
    }
}

pub fn check_coding(frame: Numbered, notes: &mut Notes) {
    let flaw = |is_its: fn(&FrameError) -> bool| frame.flaw.filter(is_its).map(|flaw| flaw.to_string());
    notes.rule("ETP-02", "a right BCS", flaw(|flaw| matches!(flaw, FrameError::Bcs { .. })));
    if frame.data.iter().any(|octet| RESERVED.contains(octet)) {
        notes.rule(
            "ETP-04",
            "0D, 1F, 7B and 7E to be escaped",
            flaw(|flaw| matches!(flaw, FrameError::Escape(_))),
        );
    }
    if frame.data.contains(&0x7D) {
        let coded = &notes.octets[4..notes.octets.len() - 4];
        notes.shows("bare-7d", if coded.contains(&0x7D) { "bare" } else { "escaped" });
    }
}
