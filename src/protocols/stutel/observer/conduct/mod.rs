//! The rules that need both directions of an association: what the device owes for each frame of
//! the rig, when it may repeat its own, in which order its TDUs may come, and what they must hold.
//!
//! They report only breaches, so a requirement passes by its cases alone. Where the rig breaks the
//! protocol, the device's reaction is open, and they rest until the next association.

mod answers;
mod contents;
mod doubles;
mod order;
mod repeats;
mod start_up;
mod status;

use super::describe::Described;
use super::link::{Fate, Numbered, RETRY_TIME};
use super::notes::Notes;
use super::stream::{Kind, Piece};
use super::values;
use crate::model::{Conditions, Message, Side, Tolerance};
use crate::protocols::stutel::catalogue::ST;
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::choices::Choices;
use crate::protocols::stutel::wire::MAX_BLOCK;
use crate::protocols::stutel::wire::frame::{Command, START, Sequence};
use crate::protocols::stutel::wire::tdu::{Tdu, code};
use crate::protocols::stutel::wire::translation::Escapes;
use crate::time::Bounds;
use answers::Answers;
use contents::Contents;
use doubles::{Double, Doubles, Provocation};
use order::Order;
use repeats::Repeats;
use start_up::StartUp;

/// A full block with its TDU's headers. The profile has no longer frame.
const LONGEST_DATA: usize = MAX_BLOCK + 7;

pub struct Conduct {
    device_is_st: bool,
    declared_rfsi: Option<String>,
    acks_requests: bool,
    /// Those that the bench has the rig send.
    escapes: Escapes,
    /// The rig's bare frames have a BCS.
    response_bcs: bool,
    /// The device's bare frames have the form of the rig's.
    shares_bare_form: bool,
    /// The device may not have understood the rig's bare frames: its own have the other form, it has repeated
    /// a frame that one answered, or a case has had to try the other form.
    may_miss_bare_frames: bool,
    /// The first reading to which the device may have objected. Such an objection may cross any frame.
    pub objected_to: Option<&'static str>,
    /// The profile does not say what the device does from here on.
    is_open: bool,
    /// When the rig's D-U-Abort ended an association, until the device shows that it has left too.
    aborted: Option<Bounds>,
    start_up: StartUp,
    doubles: Doubles,
    answers: Answers,
    repeats: Repeats,
    order: Order,
    contents: Contents,
}

impl Conduct {
    pub fn new(conditions: &Conditions, choices: &Choices) -> Self {
        let device_is_st = conditions.role == ST;
        let tolerance = conditions.settings.tolerance.unwrap_or(Tolerance::FAILS);
        Self {
            device_is_st,
            declared_rfsi: conditions.settings.texts.get("rfsi").cloned(),
            acks_requests: choices.acks_requests,
            escapes: choices.escapes,
            response_bcs: choices.response_bcs,
            shares_bare_form: false,
            may_miss_bare_frames: false,
            objected_to: None,
            is_open: true,
            aborted: None,
            start_up: StartUp::default(),
            doubles: Doubles::default(),
            answers: Answers::new(conditions.octet_time),
            repeats: Repeats::new(tolerance),
            order: Order::default(),
            contents: Contents::new(device_is_st, choices.layout.id_local_offset()),
        }
    }

    /// Something has happened to which the device may react as it likes.
    pub fn leave_open(&mut self) {
        self.is_open = true;
    }

    pub fn is_open(&self) -> bool {
        self.is_open
    }

    /// The device has acted on a frame that the observer has not counted.
    pub fn is_astray(&self) -> bool {
        self.answers.is_astray()
    }

    pub fn reset_requested(&mut self) {
        self.is_open = true;
        self.aborted = None;
        self.start_up = StartUp::default();
        self.doubles = Doubles::default();
    }

    /// The device's octets belong to no frame, and no restart explains them: they come straight behind a
    /// frame, or in place of D-Set-Mode. An abort may cut the next frame off after its first octet.
    pub fn is_stray(&self, piece: &Piece) -> bool {
        let is_behind_frame = piece.kind == Kind::Noise && self.doubles.is_attached(piece);
        let is_for_set_mode = piece.kind == Kind::Cut && self.start_up.awaits_set_mode();
        (is_behind_frame && piece.octets != START[..1]) || is_for_set_mode
    }

    /// The rig has sent what is no frame, or no frame of the profile.
    pub fn rig_babbled(&mut self, piece: &Piece) {
        self.doubles.provoked(Provocation::Upset, piece);
    }

    /// The rig's D-U-Abort has ended an association.
    pub fn rig_aborted(&mut self, piece: &Piece) {
        self.aborted = Some(piece.end);
    }

    /// Takes a poll signal of the device that no reset has caused.
    pub fn device_polled(&mut self, piece: &Piece, notes: &mut Notes) {
        self.doubles.check(Double::PollSignal, piece, notes);
        self.doubles.device_sent(piece);
    }

    /// A UDT that has sent no presence signal yet has accepted an association.
    pub fn accepted_unannounced(&mut self, piece: &Piece, notes: &mut Notes) {
        self.start_up.accepted_unannounced(piece, notes);
    }

    pub fn was_reset(&mut self) {
        self.contents.was_reset();
    }

    pub fn asked(&mut self, request: &Message) {
        self.contents.asked(request);
    }

    /// Takes what comes outside any frame.
    pub fn take_signal(&mut self, from: Side, piece: &Piece, notes: &mut Notes) {
        self.is_open |= matches!(piece.kind, Kind::PollSignal | Kind::Enq | Kind::Noise);
        self.start_up.take_signal(from, piece, notes);
        if from == Side::Device && matches!(piece.kind, Kind::PollSignal | Kind::Presence) {
            self.aborted = None;
        }
    }

    /// `is_device_silent` says that nothing of the device is on its way, and that it cannot be restarting.
    pub fn rig_sent(
        &mut self,
        frame: Numbered,
        fate: Fate,
        piece: &Piece,
        is_device_silent: bool,
        notes: &mut Notes,
    ) {
        self.answers.charge_misstep(&mut notes.judging(true));
        if fate == Fate::New && frame.command.is_set_mode() {
            self.aborted = None;
            self.associate(Side::Rig, notes);
        } else if fate == Fate::SecondSetMode {
            self.order = Order::default();
        }
        self.is_open |= fate == Fate::SecondSetMode || self.is_beyond_the_profile(frame, piece);
        let mut notes = notes.judging(!self.is_open && is_device_silent).resting_on(self.excuse());
        self.answers.rig_sent(frame, fate, piece, self.repeats.is_waiting(), &mut notes);
        self.repeats.rig_sent(fate, is_device_silent);
        match fate {
            Fate::New if frame.data.first() != Some(&code::ABORT) => {}
            Fate::Repeat => self.doubles.provoked(Provocation::CallForRepeat, piece),
            _ => self.doubles.provoked(Provocation::Upset, piece),
        }
    }

    pub fn device_sent(&mut self, frame: Numbered, is_new: bool, piece: &Piece, notes: &mut Notes) {
        if is_new && frame.command.is_set_mode() {
            self.associate(Side::Device, notes);
        }
        self.is_open |= frame.flaw.is_some();
        self.start_up.device_framed();
        self.check_gone("a frame", piece, notes);
        if !is_new {
            let is_request = frame.command.has_confirmation_flag();
            self.doubles.check(if is_request { Double::Request } else { Double::OtherFrame }, piece, notes);
            self.doubles.device_repeated(piece);
        }
        self.doubles.device_sent(piece);
        let rests_on = self.bare_form_in_doubt();
        if let Some(reading) = rests_on.filter(|_| !is_new && self.repeats.has_bare_answer()) {
            self.may_miss_bare_frames = true;
            notes.doubts(reading);
        }
        let mut notes = notes.judging(notes.is_judged && !self.is_open).resting_on(self.excuse());
        self.answers.device_sent(frame, is_new, piece, &mut notes);
        if is_new {
            self.repeats.device_sent(frame, piece, self.answers.is_waiting(), &mut notes);
        } else {
            self.repeats.device_repeated(piece, &mut notes);
        }
        self.is_open |= self.is_astray();
    }

    pub fn take_bare(
        &mut self,
        from: Side,
        command: Command,
        has_bcs: bool,
        piece: &Piece,
        notes: &mut Notes,
    ) {
        if from == Side::Rig {
            self.may_miss_bare_frames |= has_bcs != self.response_bcs;
            if command == Command::ABORT {
                self.answers.rig_gave_up(&mut notes.judging(true).resting_on(self.excuse()));
            }
            return self.rig_sent_bare(command, piece);
        }
        if command == Command::ABORT {
            self.aborted = None;
            self.doubles.check(Double::Abort, piece, notes);
        } else if command == Command::NAK {
            self.doubles.device_refused();
        }
        self.doubles.device_sent(piece);
        self.check_gone("an answer", piece, notes);
        self.shares_bare_form = has_bcs == self.response_bcs;
        self.may_miss_bare_frames |= !self.shares_bare_form;
        let rests_on = self.bare_form_in_doubt();
        let mut notes = notes.judging(notes.is_judged && !self.is_open).resting_on(self.excuse());
        match command {
            Command::ACK => self.answers.device_acknowledged(piece, &mut notes),
            Command::NAK => self.answers.device_refused(piece, rests_on, &mut notes),
            _ => self.repeats.device_aborted(piece, &mut notes),
        }
        self.is_open |= self.is_astray() || command == Command::ABORT;
    }

    fn rig_sent_bare(&mut self, command: Command, piece: &Piece) {
        match command {
            // ETS 300 075, 8.3.4 has no bare acknowledgement of a request, so a device may refuse one.
            Command::ACK => self.is_open |= self.repeats.is_request_waiting() && !self.acks_requests,
            Command::NAK => self.doubles.provoked(Provocation::CallForRepeat, piece),
            _ => {
                self.is_open = true;
                self.start_up.rig_aborted();
                self.doubles.provoked(Provocation::Upset, piece);
            }
        }
        self.repeats.rig_answered(command, piece);
    }

    /// Long after the rig's D-U-Abort, only a device that has ignored it still uses the link.
    fn check_gone(&self, what: &str, piece: &Piece, notes: &mut Notes) {
        let Some(waited) = self.aborted.map(|aborted| piece.start.since(aborted).least) else { return };
        // Nothing acknowledges D-U-Abort, so this is the only sign that the line may have lost it.
        notes.disturbed();
        if waited > RETRY_TIME {
            let seen = format!("{what} {waited} after it");
            let expected = "no use of the link after D-U-Abort";
            notes.judging(true).rule_resting("ETP-15", expected, Some(seen), self.bare_form_in_doubt());
        }
    }

    /// Takes each TDU of a new frame.
    pub fn take_tdu(&mut self, from: Side, described: &Described, piece: &Piece, notes: &mut Notes) {
        let message = &described.message;
        let is_from_st = (from == Side::Device) == self.device_is_st;
        let refuses_to_end = message.name == NEGATIVE && message.text("to") == Some(END_ACCESS);
        if refuses_to_end && self.order.is_in_access() {
            notes.breach("TDU-03", "T-End-Access to be accepted", "a negative response".into());
        }
        let misplaced = self.order.take(from, is_from_st, message);
        if from == Side::Rig {
            let is_unreadable = described.tdu.is_err() || message.name == SIGNALLING;
            self.is_open |= is_unreadable || misplaced.is_some() || self.order.is_crossing(message);
            self.repeats.rig_said(message, piece);
            self.contents.rig_sent(message);
        } else {
            values::check_for_role(described, is_from_st, self.declared_rfsi.as_deref(), notes);
            let mut notes = notes.judging(notes.is_judged && !self.is_open);
            if let Some(order::Misplaced { requirement: Some(requirement), seen }) = misplaced {
                notes.rule_resting(
                    requirement,
                    "each TDU in the regime that allows it",
                    Some(seen),
                    self.objected_to,
                );
            }
            self.contents.device_sent(message, &mut notes);
        }
        self.is_open |= described.tdu == Ok(Tdu::Abort);
    }

    fn associate(&mut self, from: Side, notes: &mut Notes) {
        self.is_open = !self.start_up.associate(from, notes);
        if !self.is_open {
            self.doubles.restart();
        }
        self.answers.restart();
        self.repeats.restart();
        self.order = Order::default();
        self.contents.restart();
    }

    /// A device that frames its own answers otherwise may not understand the rig's.
    fn bare_form_in_doubt(&self) -> Option<&'static str> {
        (!self.shares_bare_form).then_some("response-bcs")
    }

    /// The reading that could explain an answer that is late or out of place.
    fn excuse(&self) -> Option<&'static str> {
        self.bare_form_in_doubt().filter(|_| self.may_miss_bare_frames).or(self.objected_to)
    }

    /// ETS 300 075 allows the frame, and a device that has only the profile's subset need not take it.
    fn is_beyond_the_profile(&self, frame: Numbered, piece: &Piece) -> bool {
        let escapes = frame.data.iter().filter(|&&octet| self.escapes.pair(octet).is_some()).count();
        let has_optional_escapes =
            !frame.command.is_set_mode() && piece.data_length() > frame.data.len() + escapes;
        let has_code_60 = self.device_is_st && frame.sequence == Sequence::RESET;
        has_optional_escapes || has_code_60 || frame.data.len() > LONGEST_DATA
    }
}
