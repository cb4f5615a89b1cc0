//! What the device owes for each frame of the rig: one answer, of the right kind, within 3 s
//! (PAS 0001-13-3, 19.1.1 and 20.1.1).
//!
//! The tester repeats a frame that is refused or ignored, so that its case can go on. These rules
//! charge what such a repeat would hide.

use crate::protocols::stutel::observer::link::{ATTEMPTS, Fate, Numbered, RETRY_TIME};
use crate::protocols::stutel::observer::notes::Notes;
use crate::protocols::stutel::observer::stream::Piece;
use crate::protocols::stutel::wire::MAX_BLOCK;
use crate::protocols::stutel::wire::frame::Sequence;
use crate::protocols::stutel::wire::tdu::code;
use crate::time::{Bounds, Duration};

const IN_TIME: &str = "a sound frame to be taken the first time, within 3 s";
const ONE_ANSWER: &str = "one answer to each frame";
const REFUSAL: &str = "D-Response-negative to a wrong frame";

const ALL_REPEATS: usize = ATTEMPTS - 1;
const EARLY_FRAME: Duration = Duration::from_secs(1);
const LATE_REPEAT: Duration = Duration::from_secs(2);
/// A frame that takes this much longer than its octets was sent in pieces.
const PAUSES: Duration = Duration::from_millis(60);

/// Each holds the requirement that another answer breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Due {
    Acceptance(&'static str),
    /// The BCS holds an escape octet. If that is why the frame is not taken, the link charges ETP-05.
    AcceptanceOfOddBcs,
    Refusal(&'static str),
    /// One answer of either kind, or none.
    Either,
}

#[derive(Clone, Copy, Debug)]
struct Awaited {
    due: Due,
    is_request: bool,
    /// D-Response-positive has come, and the response has not.
    is_acknowledged: bool,
    /// From when the device has been free to answer. `None` if it may never have to.
    since: Option<Bounds>,
}

#[derive(Debug)]
pub struct Answers {
    octet_time: Duration,
    awaited: Option<Awaited>,
    /// Earlier frames may still get this many answers.
    spare: usize,
    /// The rig's last sound frame has been taken, so to send it again makes a duplicate.
    is_taken: bool,
    follows_code_60: bool,
    /// The device has refused or ignored the rig's last frame, whose BCS holds an escape octet.
    missed_odd_bcs: bool,
    /// How often the rig has repeated such a frame since, with the same escapes or with others.
    vain_repeats: usize,
    /// The requirement that is about the rig's last frame, whatever its BCS.
    last_requirement: &'static str,
    /// The device has acted on a frame that it should not have: the requirement, and what it sent.
    misstep: Option<(&'static str, &'static str)>,
}

impl Answers {
    pub fn new(octet_time: Duration) -> Self {
        Self {
            octet_time,
            awaited: None,
            spare: 0,
            is_taken: false,
            follows_code_60: false,
            missed_odd_bcs: false,
            vain_repeats: 0,
            last_requirement: "ETP-06",
            misstep: None,
        }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.octet_time);
    }

    pub fn is_waiting(&self) -> bool {
        self.awaited.is_some()
    }

    /// The device's picture of the session is no longer the observer's.
    pub fn is_astray(&self) -> bool {
        self.misstep.is_some()
    }

    /// A step that sends a wrong frame judges the answer itself. This is for a case that goes on.
    pub fn charge_misstep(&self, notes: &mut Notes) {
        if let Some((requirement, answer)) = self.misstep {
            let seen = format!("{answer} to it, before this frame of the rig");
            notes.breach(requirement, "a wrong or repeated frame not to be acted on", seen);
        }
    }

    /// `crosses` says that a frame of the device waits for its own answer.
    pub fn rig_sent(&mut self, frame: Numbered, fate: Fate, piece: &Piece, crosses: bool, notes: &mut Notes) {
        self.last_requirement = self.requirement_of(frame, piece, crosses);
        let mut due = match fate {
            Fate::Damaged => Due::Refusal("ETP-07"),
            Fate::Misnumbered => Due::Refusal("ETP-08"),
            Fate::Repeat if self.is_taken => Due::Either,
            _ if piece.has_escape_in_bcs() => Due::AcceptanceOfOddBcs,
            _ => Due::Acceptance(self.last_requirement),
        };
        self.missed_odd_bcs &= fate == Fate::Repeat && piece.has_escape_in_bcs();
        if let Some(unanswered) = self.awaited.take() {
            let is_ignored = unanswered.due == Due::AcceptanceOfOddBcs && unanswered.overdue(piece).is_some();
            self.missed_odd_bcs |= is_ignored && notes.is_judged && piece.has_escape_in_bcs();
            unanswered.check_silence(piece, notes);
            self.spare += 1;
            due = Due::Either;
        }
        let is_vain =
            fate == Fate::Repeat && !self.is_taken && (self.missed_odd_bcs || self.vain_repeats > 0);
        self.vain_repeats = if is_vain { self.vain_repeats + 1 } else { 0 };
        self.is_taken &= fate == Fate::Repeat;
        self.follows_code_60 = frame.sequence == Sequence::RESET;
        let is_request = frame.command.has_confirmation_flag();
        // A response waits behind the device's own frame, and a collision may give the request up.
        let may_wait = is_request && crosses && !matches!(due, Due::Refusal(_));
        self.awaited = Some(Awaited {
            due,
            is_request,
            is_acknowledged: false,
            since: (!may_wait).then_some(piece.end),
        });
    }

    /// Whether or not its BCS was the cause, a sound frame was never taken.
    pub fn rig_gave_up(&mut self, notes: &mut Notes) {
        if std::mem::take(&mut self.vain_repeats) >= ALL_REPEATS && !self.is_taken {
            notes.line_breach(self.last_requirement, IN_TIME, "none of its transmissions taken".into());
        }
    }

    pub fn device_acknowledged(&mut self, piece: &Piece, notes: &mut Notes) {
        let Some(awaited) = self.awaited.as_mut().filter(|awaited| !awaited.is_acknowledged) else {
            return self.take_spare("D-Response-positive", None, notes);
        };
        if awaited.is_request && !matches!(awaited.due, Due::Refusal(_)) {
            awaited.is_acknowledged = true;
            return;
        }
        self.accepted("D-Response-positive", piece, notes);
    }

    pub fn device_refused(&mut self, piece: &Piece, rests_on: Option<&'static str>, notes: &mut Notes) {
        let Some(awaited) = self.awaited.take() else {
            return self.take_spare("D-Response-negative", rests_on, notes);
        };
        match awaited.due {
            Due::Acceptance(requirement) => {
                notes.disturbed();
                notes.rule_resting(requirement, IN_TIME, Some("D-Response-negative".into()), rests_on);
            }
            Due::Refusal(_) => awaited.check_time("D-Response-negative", piece, notes),
            Due::AcceptanceOfOddBcs => {
                notes.disturbed();
                self.missed_odd_bcs = rests_on.is_none();
            }
            Due::Either if !self.is_taken => notes.disturbed(),
            Due::Either => {}
        }
    }

    pub fn device_sent(&mut self, frame: Numbered, is_new: bool, piece: &Piece, notes: &mut Notes) {
        let Some(awaited) = &mut self.awaited else { return };
        let awaits_response = awaited.is_request && !matches!(awaited.due, Due::Refusal(_));
        let is_fresh = is_new || self.is_taken;
        let is_new_response = is_new && awaited.is_request && frame.data.first() == Some(&code::POSITIVE);
        match frame.data.first() {
            _ if is_new_response && self.is_taken && awaited.due == Due::Either => {
                self.misstep = self.misstep.or(notes.is_judged.then_some(("ETP-16", "a new response")))
            }
            _ if is_new_response => self.accepted("the response", piece, notes),
            Some(&(code::POSITIVE | code::NEGATIVE | code::TRANSFER_REJECT | code::EXCEPTION))
                if awaits_response && is_fresh =>
            {
                self.accepted("the response", piece, notes)
            }
            Some(&code::END_ACCESS) if awaits_response => awaited.since = None,
            // A repeat that its timer has caused leaves too late to have held the answer up.
            _ if !is_new
                && awaited.since.is_some_and(|since| piece.start.since(since).least > LATE_REPEAT) => {}
            // Enough time is left for an acknowledgement, which waits for no other frame.
            _ if !awaited.is_request
                && awaited.since.is_some_and(|since| piece.end.since(since).most < EARLY_FRAME) => {}
            // The line was not free for the answer.
            _ => awaited.since = awaited.since.map(|_| piece.end),
        }
    }

    fn accepted(&mut self, answer: &'static str, piece: &Piece, notes: &mut Notes) {
        let Some(awaited) = self.awaited.take() else { return };
        if let Due::Refusal(requirement) = awaited.due {
            self.misstep = self.misstep.or(notes.is_judged.then_some((requirement, answer)));
            return;
        }
        self.is_taken = true;
        if std::mem::take(&mut self.missed_odd_bcs) {
            notes.line_breach("ETP-06", IN_TIME, format!("{answer} only to a repeat of the same octets"));
        }
        awaited.check_time(answer, piece, notes);
    }

    fn take_spare(&mut self, answer: &str, rests_on: Option<&'static str>, notes: &mut Notes) {
        if self.spare > 0 {
            self.spare -= 1;
            return;
        }
        notes.disturbed();
        notes.rule_resting("ETP-06", ONE_ANSWER, Some(format!("{answer} with no frame to answer")), rests_on);
    }

    /// The requirement that is about just this kind of frame, or else the general one.
    fn requirement_of(&self, frame: Numbered, piece: &Piece, crosses: bool) -> &'static str {
        let unbroken = self.octet_time * piece.octets.len() as i64;
        match frame.sequence {
            Sequence::RESET => "ETP-20",
            _ if self.follows_code_60 => "ETP-20",
            Sequence::SET_MODE if frame.command.is_data() => "ETP-03",
            _ if piece.end.since(piece.start).least > unbroken + PAUSES => "ETP-17",
            _ if frame.data.len() > MAX_BLOCK => "PHY-01",
            _ if crosses => "ETP-14",
            _ => "ETP-06",
        }
    }
}

impl Awaited {
    /// The requirement that is broken if nothing has come before `next`, and by how long.
    fn overdue(self, next: &Piece) -> Option<(&'static str, Duration)> {
        let requirement = match self.due {
            Due::Acceptance(requirement) | Due::Refusal(requirement) => requirement,
            Due::AcceptanceOfOddBcs => "ETP-06",
            Due::Either => return None,
        };
        let waited = next.start.since(self.since?).least;
        (waited > RETRY_TIME).then_some((requirement, waited))
    }

    fn check_silence(self, next: &Piece, notes: &mut Notes) {
        if let Some((requirement, waited)) = self.overdue(next)
            && self.due != Due::AcceptanceOfOddBcs
        {
            let expected = if matches!(self.due, Due::Refusal(_)) { REFUSAL } else { IN_TIME };
            notes.line_breach(requirement, expected, format!("no answer in {waited}"));
        }
    }

    fn check_time(self, answer: &str, piece: &Piece, notes: &mut Notes) {
        if let Some((_, waited)) = self.overdue(piece) {
            notes.line_breach("ETP-06", "an answer within 3 s", format!("{answer} after {waited}"));
        }
    }
}
