//! Reads both directions of a STUTEL line, and applies the always-on rules to the device's.

mod conduct;
mod describe;
mod doubts;
mod link;
mod listener;
mod notes;
mod session;
mod stream;
mod transfer;
mod values;

#[cfg(test)]
mod tests;

pub use listener::Listener;

use super::catalogue::ST;
use super::catalogue::controls::{RESET, STORAGE};
use super::catalogue::messages::*;
use super::choices::Choices;
use super::wire::frame::{Command, Frame, FrameError};
use super::wire::tdu::{Tdu, code};
use crate::model::{Burst, Conditions, Message, Observation, Observer, Seen, Side, Unfinished};
use crate::protocols::sides::Sides;
use crate::time::{Duration, Instant};
use conduct::Conduct;
use link::{Fate, Numbered, WELL_FRAMED};
use notes::Notes;
use stream::{Kind, Piece, Stream};
use transfer::Transfer;

pub struct StutelObserver {
    choices: Choices,
    octet_time: Duration,
    device_is_st: bool,
    /// The declared RFSI settles how five octets of BCD are padded.
    declared_rfsi: Option<String>,
    /// The device has sent a start-up signal since it was last reset.
    has_started: bool,
    /// A reset may yet strike a link that came up while it was being asked for.
    is_reset_pending: bool,
    /// The device has sent a poll signal since the reset was asked for, so it has restarted by the next.
    has_polled: bool,
    streams: Sides<Stream>,
    transfers: Sides<Transfer>,
    link: link::Link,
    session: session::Session,
    doubts: doubts::Doubts,
    conduct: Conduct,
    last_device_tdu: &'static str,
}

impl Observer for StutelObserver {
    fn feed(&mut self, from: Side, burst: &Burst, out: &mut Vec<Observation>) {
        let stream = &mut self.streams[from];
        let mut pieces = Vec::new();
        for octet in burst.timed(self.octet_time) {
            stream.feed(octet, &mut pieces);
        }
        stream.pause(&mut pieces);
        for piece in &pieces {
            self.take(from, piece, out);
        }
    }

    fn quiet(&mut self, until: Instant, out: &mut Vec<Observation>) {
        for side in [Side::Rig, Side::Device] {
            let mut pieces = Vec::new();
            self.streams[side].quiet(until, &mut pieces);
            for piece in &pieces {
                self.take(side, piece, out);
            }
        }
    }

    fn unfinished(&self) -> Option<Unfinished> {
        self.streams[Side::Device].unfinished()
    }

    fn requested(&mut self, verb: &str) {
        if verb == RESET {
            self.has_started = false;
            self.link.is_up = false;
            self.is_reset_pending = true;
            self.has_polled = false;
            self.conduct.reset_requested();
        }
    }

    fn asked_of_machine(&mut self, request: &Message) {
        self.conduct.asked(request);
    }

    fn controlled(&mut self, verb: &str) {
        self.doubts.is_store_known |= verb == RESET || verb == STORAGE;
        if verb == RESET {
            self.conduct.was_reset();
        }
    }
}

impl StutelObserver {
    pub fn new(conditions: &Conditions) -> Self {
        let device_is_st = conditions.role == ST;
        let is_st = |side| (side == Side::Device) == device_is_st;
        let choices = Choices::new(&conditions.settings);
        Self {
            conduct: Conduct::new(conditions, &choices),
            choices,
            octet_time: conditions.octet_time,
            device_is_st,
            declared_rfsi: conditions.settings.texts.get("rfsi").cloned(),
            has_started: false,
            is_reset_pending: false,
            has_polled: false,
            streams: Sides::from_fn(|side| Stream::new(Some(is_st(side)))),
            transfers: Sides::from_fn(|side| Transfer::new(is_st(side))),
            link: link::Link::default(),
            session: session::Session::default(),
            doubts: doubts::Doubts::default(),
            last_device_tdu: TDU,
        }
    }

    fn take(&mut self, from: Side, piece: &Piece, out: &mut Vec<Observation>) {
        let is_device = from == Side::Device;
        // The device may react to the rig's noise before that has become a piece.
        if is_device && self.streams.rig.unfinished().is_some() {
            self.conduct.leave_open();
        }
        self.has_started |= is_device && matches!(piece.kind, Kind::PollSignal | Kind::Enq | Kind::Presence);
        let is_judged = is_device && (self.link.is_up || self.conduct.is_stray(piece));
        let mut notes = Notes::new(out, &piece.octets, is_judged);
        if !is_device && matches!(piece.kind, Kind::Noise | Kind::Cut) {
            self.conduct.rig_babbled(piece);
        }
        let may_be_reset = self.is_reset_pending;
        let broken = |seen: &str| Some(seen.to_owned()).filter(|_| !may_be_reset);
        let raw = |name| Message::new(name).with("data", &piece.octets[..]);
        let messages = match piece.kind {
            _ if is_device && !self.has_started => {
                if piece.kind == Kind::Frame && accepts_association(piece) {
                    self.conduct.accepted_unannounced(piece, &mut notes);
                }
                vec![raw(LEFTOVER)]
            }
            Kind::PollSignal => {
                let is_uncalled = notes.is_judged && !self.conduct.is_open() && !self.is_reset_pending;
                if is_uncalled {
                    notes.out.push(Observation::Restarted);
                }
                if is_device && std::mem::replace(&mut self.has_polled, true) {
                    self.is_reset_pending = false;
                }
                if is_device && !self.is_reset_pending {
                    self.conduct.device_polled(piece, &mut notes);
                }
                self.conduct.take_signal(from, piece, &mut notes);
                self.link.is_up = false;
                self.streams.rig.polled();
                self.streams.device.polled();
                vec![describe::signal(piece)]
            }
            Kind::Enq | Kind::Presence | Kind::MorePresence | Kind::Xoff => {
                self.conduct.take_signal(from, piece, &mut notes);
                vec![describe::signal(piece)]
            }
            Kind::Noise => {
                self.conduct.take_signal(from, piece, &mut notes);
                notes.rule("ETP-01", WELL_FRAMED, broken("octets outside any frame"));
                vec![raw(NOISE)]
            }
            Kind::Cut => {
                self.conduct.leave_open();
                notes.rule("ETP-01", WELL_FRAMED, broken("a frame with no end"));
                vec![raw(BAD_FRAME).with("flaw", "the frame has no end")]
            }
            Kind::Frame => self.take_frame(from, piece, &mut notes).unwrap_or_else(|error| {
                self.conduct.leave_open();
                if !is_device {
                    self.conduct.rig_babbled(piece);
                }
                notes.rule("ETP-01", WELL_FRAMED, Some(error.to_string()));
                vec![raw(BAD_FRAME).with("flaw", error.to_string())]
            }),
        };
        // No BCS protects the rig's acknowledgements, and one flipped bit makes another command of them.
        if is_device && messages.iter().any(|message| [EXCEPTION, T_ABORT].contains(&message.name)) {
            out.push(Observation::Disturbed);
        }
        let seen = |message| Seen {
            from,
            message,
            octets: piece.octets.clone(),
            start: piece.start,
            end: piece.end,
        };
        out.extend(messages.into_iter().map(seen).map(Observation::Message));
    }

    fn take_frame(
        &mut self,
        from: Side,
        piece: &Piece,
        notes: &mut Notes,
    ) -> Result<Vec<Message>, FrameError> {
        let mut body = piece.body()?.to_vec();
        let (frame, flaw) = Frame::salvage(&mut body)?;
        if from == Side::Device && matches!(flaw, Some(FrameError::Bcs { .. })) {
            notes.disturbed();
        }
        let (frame, parameters) = match frame {
            Frame::Bare { command, has_bcs } => {
                if from == Side::Rig && command == Command::ABORT && self.link.is_up {
                    self.conduct.rig_aborted(piece);
                }
                self.conduct.take_bare(from, command, has_bcs, piece, notes);
                return Ok(vec![self.take_bare(from, command, has_bcs, flaw, notes)]);
            }
            Frame::SetMode { command, sequence, parameters, tdus } => {
                (Numbered { command, sequence, data: tdus, flaw }, parameters)
            }
            Frame::Data { command, sequence, tdus } => {
                (Numbered { command, sequence, data: tdus, flaw }, &[][..])
            }
        };
        notes.is_judged |= from == Side::Device && frame.command.is_set_mode();
        let is_new = match from {
            Side::Rig => {
                let fate = self.link.rig_sent(frame, piece);
                let is_device_silent = self.unfinished().is_none() && !self.may_be_restarting();
                self.conduct.rig_sent(frame, fate, piece, is_device_silent, notes);
                fate == Fate::New
            }
            Side::Device => {
                let is_new = self.link.device_sent(frame, piece, notes);
                notes.rest_on(self.link.may_have_repeated.then_some("response-bcs"));
                self.conduct.device_sent(frame, is_new, piece, notes);
                is_new
            }
        };
        let mut tdus = describe::tdus(frame.data, parameters);
        session::check_command(frame.command, tdus.last(), notes);
        if from == Side::Device && !is_new {
            return Ok(vec![
                Message::new(REPEAT).with("of", self.last_device_tdu).with("sequence", frame.sequence.0),
            ]);
        }
        // A frame that was damaged on its way says nothing sure of the layers above.
        notes.is_judged &= !matches!(flaw, Some(FrameError::Bcs { .. }));
        let count = tdus.len();
        for (index, described) in tdus.iter_mut().enumerate() {
            if let Some(form) = described.message.octets("items").map(describe::item_form) {
                described.message.set("item-form", form);
                describe::name_status_items(&mut described.message);
            }
            if is_new {
                self.take_tdu(from, described, notes);
                self.conduct.take_tdu(from, described, piece, notes);
            }
            let message = &mut described.message;
            message.set("sequence", frame.sequence.0);
            message.set("command", frame.command.0);
            if index + 1 < count {
                message.fields.push(("shared", true.into()));
            }
            if let Some(flaw) = flaw
                && message.get("flaw").is_none()
            {
                message.set("flaw", flaw.to_string());
            }
        }
        Ok(tdus.into_iter().map(|described| described.message).collect())
    }

    /// A UDT speaks only after the rig's poll signal, so the reset has struck by then.
    fn may_be_restarting(&self) -> bool {
        self.is_reset_pending && self.device_is_st
    }

    fn take_bare(
        &mut self,
        from: Side,
        command: Command,
        has_bcs: bool,
        flaw: Option<FrameError>,
        notes: &mut Notes,
    ) -> Message {
        let message = describe::bare(command);
        match (from, command) {
            (Side::Rig, _) => {
                self.link.has_tried_other_form |= has_bcs != self.choices.response_bcs;
                self.link.rig_answered(command)
            }
            (Side::Device, Command::ACK) => self.link.device_took(true, notes),
            (Side::Device, Command::ABORT) => self.link.gave_up("d-u-abort", notes),
            (Side::Device, _) => {}
        }
        if notes.is_judged {
            notes.shows("response-bcs", if has_bcs { "present" } else { "none" });
            if let Some(flaw) = flaw {
                notes.rule("ETP-02", "a right BCS", Some(flaw.to_string()));
            }
            self.note_doubts(&message, notes);
            if has_bcs != self.choices.response_bcs {
                notes.doubts("response-bcs");
            } else {
                notes.confirms("response-bcs");
            }
        }
        self.link.is_up &= command != Command::ABORT;
        message
    }

    fn note_doubts(&mut self, message: &Message, notes: &mut Notes) {
        if let Some(reading) = self.doubts.objected_to_by(message) {
            notes.doubts(reading);
            self.conduct.objected_to.get_or_insert(reading);
        }
        self.doubts.device_sent(message, self.device_is_st, self.link.is_device_waiting(), notes);
    }

    fn take_tdu(&mut self, from: Side, described: &mut describe::Described, notes: &mut Notes) {
        match described.tdu {
            Ok(Tdu::Associate { address }) => {
                let declared = describe::rfsi_readings(address)
                    .into_iter()
                    .find(|(_, digits)| Some(digits) == self.declared_rfsi.as_ref());
                if let Some((_, digits)) = declared {
                    described.message.set("rfsi", digits);
                }
            }
            Ok(Tdu::TypedData { parameter, .. }) if notes.is_judged => {
                self.doubts.device_typed(parameter == self.choices.typed_data_parameter, notes)
            }
            _ => {}
        }
        if let Ok(tdu) = described.tdu {
            let completed =
                self.transfers[from].take(tdu, &mut described.message, &self.choices.layout, notes);
            if let Some(completed) = completed.filter(|_| !self.device_is_st) {
                transfer::check_submission(completed, notes);
            }
        }
        let message = &described.message;
        if from == Side::Rig {
            self.doubts.rig_sent(described, &self.choices, notes);
            self.link.is_up &= message.name != T_ABORT;
            if answers_a_request(message.name) {
                self.link.rig_answered(Command::ACK);
            }
        } else {
            self.last_device_tdu = message.name;
            self.is_reset_pending &= message.name == ASSOCIATE;
            self.note_doubts(message, notes);
            let earlier = notes.out.len();
            let excuse = self.conduct.objected_to.filter(|_| message.name == EXCEPTION);
            self.session.check(
                described,
                self.device_is_st,
                &mut notes.judging(notes.is_judged).resting_on(excuse),
            );
            if self.conduct.is_astray() {
                session::drop_regime_checks(notes, earlier);
            }
            if matches!(message.name, POSITIVE | NEGATIVE) {
                self.link.device_took(false, notes);
            }
        }
        self.session.follow(message);
    }
}

fn accepts_association(piece: &Piece) -> bool {
    let Ok(mut body) = piece.body().map(<[u8]>::to_vec) else { return false };
    let Ok(Frame::Data { tdus, .. }) = Frame::parse(&mut body) else { return false };
    let is_acceptance =
        |described: &describe::Described| described.tdu == Ok(Tdu::Positive { to: code::ASSOCIATE });
    describe::tdus(tdus, &[]).iter().any(is_acceptance)
}
