//! Describes and judges what one end sends.

use super::assembly::Assembly;
use super::ear::Place;
use super::regime::KnownRegime;
use crate::model::text::counted;
use crate::model::{FLAW, Message, NOTE, Observation, SHARED};
use crate::protocols::sdp::{Element, Layout};
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::observer::describe::{self, Described};
use crate::protocols::stutel::observer::link::{Numbered, WELL_FRAMED, check_coding};
use crate::protocols::stutel::observer::notes::Notes;
use crate::protocols::stutel::observer::session::{Regime, Session, check_command, drop_regime_checks};
use crate::protocols::stutel::observer::stream::{Kind, Piece};
use crate::protocols::stutel::observer::transfer::{Completed, check_submission};
use crate::protocols::stutel::wire::frame::{Command, Frame, FrameError, START, Sequence};
use crate::time::Instant;

pub struct Speaker {
    is_st: Option<bool>,
    /// All that this end sends is heard, so its numbering and its regime can be followed.
    is_followed: bool,
    is_up: bool,
    /// Its next numbered frame is the first of a link.
    is_starting: bool,
    /// Octets that break the framing, unless a restart explains them.
    stray: Option<String>,
    last: Option<(Sequence, Vec<u8>)>,
    /// A frame may have been lost since the last, or the numbering begun again.
    may_skip: bool,
    pub regime: KnownRegime,
    assembly: Assembly,
}

impl Speaker {
    pub fn new(is_st: Option<bool>, is_followed: bool) -> Self {
        Self {
            is_st,
            is_followed,
            is_up: false,
            is_starting: false,
            stray: None,
            last: None,
            may_skip: false,
            regime: KnownRegime::default(),
            assembly: Assembly::default(),
        }
    }

    /// The peer has sent D-Set-Mode.
    pub fn may_renumber(&mut self) {
        self.may_skip |= !self.is_starting;
    }

    pub fn take(
        &mut self,
        piece: &Piece,
        place: Place,
        layout: &Layout,
        out: &mut Vec<Observation>,
    ) -> Vec<Message> {
        let notes = &mut Notes::new(out, &piece.octets, true);
        let message = match piece.kind {
            Kind::Frame => match self.take_frame(piece, layout, notes) {
                Ok(messages) => return messages,
                Err(error) => {
                    self.may_skip = true;
                    notes.rule("ETP-01", WELL_FRAMED, Some(error.to_string()));
                    Message::new(BAD_FRAME)
                }
            },
            Kind::Noise | Kind::Cut => self.take_stray(piece, place),
            Kind::PollSignal | Kind::Presence => {
                self.restart();
                self.is_starting = true;
                describe::signal(piece)
            }
            Kind::Enq | Kind::MorePresence | Kind::Xoff => describe::signal(piece),
        };
        vec![message]
    }

    fn restart(&mut self) {
        self.is_up = false;
        self.stray = None;
        self.last = None;
        self.may_skip = false;
        self.regime.forget();
    }

    /// A device that is switched off or on sends such octets too, so only its next frame can show a breach.
    fn take_stray(&mut self, piece: &Piece, place: Place) -> Message {
        let is_cut = piece.kind == Kind::Cut;
        let count = counted(piece.octets.len(), "octet");
        let message = Message::new(if is_cut { BAD_FRAME } else { NOISE });
        let flaw = match place {
            Place::Head => {
                let note = format!("{count} before the first frame, perhaps the end of an earlier one");
                return Message::new(LEFTOVER).with(NOTE, note);
            }
            Place::Tail if is_cut || piece.octets == START[..1] => {
                return message
                    .with(NOTE, "the input ends inside this frame: it is cut short, with no closing 0D");
            }
            _ if is_cut => "a frame that is cut short, with no closing 0D".into(),
            _ if self.is_up => format!("{count} outside any frame"),
            _ => {
                return message
                    .with(NOTE, format!("{count} outside any frame, while no link is known to be up"));
            }
        };
        self.stray = Some(flaw.clone());
        self.may_skip = true;
        message.with(FLAW, flaw)
    }

    fn take_frame(
        &mut self,
        piece: &Piece,
        layout: &Layout,
        notes: &mut Notes,
    ) -> Result<Vec<Message>, FrameError> {
        let mut body = piece.body()?.to_vec();
        let (frame, flaw) = Frame::salvage(&mut body)?;
        let (frame, parameters) = match frame {
            Frame::Bare { command, has_bcs } => {
                if has_bcs {
                    notes.rule("ETP-02", "a right BCS", flaw.map(|flaw| flaw.to_string()));
                }
                if command == Command::ABORT {
                    self.restart()
                } else {
                    self.carry_on(notes)
                }
                return Ok(vec![describe::bare(command)]);
            }
            Frame::SetMode { command, sequence, parameters, tdus } => {
                (Numbered { command, sequence, data: tdus, flaw }, parameters)
            }
            Frame::Data { command, sequence, tdus } => {
                (Numbered { command, sequence, data: tdus, flaw }, &[][..])
            }
        };
        let mut tdus = describe::tdus(frame.data, parameters);
        if frame.command.is_set_mode() || answers_associate(&tdus) {
            self.stray = None;
        }
        self.carry_on(notes);
        check_coding(frame, notes);
        // A frame that was damaged on its way says nothing sure of the layers above.
        let is_sound = !matches!(flaw, Some(FrameError::Bcs { .. }));
        notes.is_judged = is_sound;
        self.may_skip = self.may_skip || !is_sound;
        check_command(frame.command, tdus.last(), notes);
        let is_repeat = self.is_followed && is_sound && !self.check_number(frame, &tdus, notes);
        let mut apart = (!is_sound || !self.assembly.admits(frame, &tdus)).then(Assembly::default);
        let count = tdus.len();
        for (index, described) in tdus.iter_mut().enumerate() {
            let message = &mut described.message;
            message
                .fields
                .extend([("sequence", frame.sequence.0.into()), ("command", frame.command.0.into())]);
            if is_repeat {
                message.fields.push(("repeat", true.into()));
            }
            if index + 1 < count {
                message.fields.push((SHARED, true.into()));
            }
            describe::name_status_items(message);
            if is_sound {
                self.check_tdu(described, is_repeat, piece.start.earliest, notes);
            }
            let Ok(tdu) = described.tdu else { continue };
            let assembly = apart.as_mut().unwrap_or(&mut self.assembly);
            if let Some(completed) = assembly.take(tdu, &mut described.message, layout, notes) {
                self.check_element(completed, &mut described.message, notes);
            }
        }
        Ok(tdus.into_iter().map(|described| described.message).collect())
    }

    fn carry_on(&mut self, notes: &mut Notes) {
        self.is_up = true;
        notes.rule(
            "ETP-01",
            WELL_FRAMED,
            self.stray.take().map(|stray| format!("{stray}, before this frame")),
        );
    }

    /// Whether the frame is new, and not a repeat.
    fn check_number(&mut self, frame: Numbered, tdus: &[Described], notes: &mut Notes) -> bool {
        let last = self.last.replace((frame.sequence, frame.data.into()));
        let is_starting = std::mem::take(&mut self.is_starting);
        let may_skip = std::mem::take(&mut self.may_skip);
        let expected = match last {
            Some((sequence, data)) if sequence == frame.sequence && data == frame.data => return false,
            _ if frame.command.is_set_mode() => Some(Sequence::SET_MODE),
            _ if answers_associate(tdus) => is_starting.then_some(Sequence::FIRST),
            last => last.map(|(sequence, _)| sequence.next()),
        };
        let is_free = frame.sequence == Sequence::RESET || tdus.iter().any(|tdu| tdu.message.name == T_ABORT);
        if may_skip && expected != Some(frame.sequence) {
            self.regime.forget();
        } else if let Some(expected) = expected {
            let breach = (frame.sequence != expected && !is_free)
                .then(|| format!("sequence code {:02X} in place of {:02X}", frame.sequence.0, expected.0));
            notes.rule("ETP-03", "frames numbered in order", breach);
        }
        true
    }

    fn check_tdu(&mut self, described: &mut Described, is_repeat: bool, at: Instant, notes: &mut Notes) {
        if self.is_st == Some(false)
            && matches!(described.message.name, ASSOCIATE | STATUS | POLL | RTA | NRTA)
        {
            described.message.set(FLAW, "only an ST sends this: check which role is given to which end");
            self.is_st = None;
        }
        let regime = self.regime.current.filter(|_| !is_repeat);
        let before = notes.out.len();
        Session { regime: regime.unwrap_or(Regime::Idle) }.check(described, self.is_st != Some(false), notes);
        if regime.is_none() {
            drop_regime_checks(notes, before);
        }
        if self.is_followed && !is_repeat {
            self.regime.sent(&described.message, at);
        }
    }

    /// The rules on elements bind only a UDT, which alone sends an MT.
    fn check_element(&self, completed: Completed, message: &mut Message, notes: &mut Notes) {
        let is_from_udt = self.is_st.map_or(completed.element == Some(Element::Mt), |is_st| !is_st);
        if is_from_udt {
            if completed.element == Some(Element::Mt) && message.text("form") == Some("edt") {
                message.set(
                    FLAW,
                    "it fits only an EDT's form: NAEXP may be a recipient with a wrong end-of-list bit",
                );
            }
            check_submission(completed, notes);
        } else if !completed.flaws.is_empty() {
            let flaws: Vec<String> = completed.flaws.iter().map(ToString::to_string).collect();
            message.set(NOTE, format!("by the SDP layout in use, {}", flaws.join("; ")));
        }
    }
}

fn answers_associate(tdus: &[Described]) -> bool {
    tdus.iter().any(|described| described.message.text("to") == Some(ASSOCIATE))
}
