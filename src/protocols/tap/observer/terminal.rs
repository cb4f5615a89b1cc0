//! What a paging terminal owes in every call: one well-formed answer to each logon, block and EOT.

use super::breach::{Breach, MARGIN, is_attached};
use crate::model::{FLAW, Seen};
use crate::protocols::tap::catalogue::{T3, T4};
use crate::protocols::tap::wire::{CR, character};
use crate::time::{Bounds, Duration};

/// The code with which TAP 1.8 announces a time-out.
const TIMED_OUT: usize = 501;
/// An answer that comes this soon after another is a second one to the same block.
const SECOND_ANSWER: Duration = Duration::from_millis(1_500);

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    /// What comes may be left from an earlier call, or may answer something that is not TAP.
    #[default]
    Unknown,
    Prompted,
    LoggingOn,
    Open,
    Closing,
}

#[derive(Default)]
pub struct Terminal {
    is_1_8: bool,
    stage: Stage,
    /// The rig has sent more than CR since the last call ended. A text in answer to that may hold `ID=`.
    has_spoken: bool,
    /// How many of the rig's blocks wait for their answers.
    blocks: usize,
    /// The rig's last token came before the terminal may have given up on it.
    was_in_time: bool,
    /// The terminal's last token, unless the rig has sent one since.
    last: Option<Seen>,
    /// The end of the last token of either side.
    active: Option<Bounds>,
    answered: Option<Bounds>,
}

impl Terminal {
    pub fn new(is_1_8: bool) -> Self {
        Self { is_1_8, ..Self::default() }
    }

    pub fn rig_sent(&mut self, token: &Seen) {
        let message = &token.message;
        self.was_in_time = self.active.is_some_and(|active| token.start.since(active).most < T4);
        self.note_activity(token);
        self.last = None;
        self.has_spoken |= message.name != "cr";
        self.stage = match (self.stage, message.name) {
            (Stage::Prompted | Stage::LoggingOn, "logon") if message.get(FLAW).is_none() => Stage::LoggingOn,
            (Stage::Open, "block") if message.get("end").is_some() => {
                self.blocks += 1;
                Stage::Open
            }
            (Stage::Open, "eot") => Stage::Closing,
            _ => Stage::Unknown,
        };
    }

    pub fn device_sent(&mut self, token: &Seen) -> Option<Breach> {
        let breach = self.wrong_form(token).or_else(|| self.wrong_turn(token)).or_else(|| self.late(token));
        match (self.stage, token.message.name) {
            (Stage::Unknown, "id") | (Stage::LoggingOn, "nak") => self.stage = Stage::Prompted,
            (Stage::LoggingOn, "go-ahead") => {
                self.stage = Stage::Open;
                self.blocks = 0;
            }
            (_, "ack" | "nak" | "rs") => {
                self.blocks = self.blocks.saturating_sub(1);
                self.answered = Some(token.end);
            }
            (_, "disconnect") => {
                self.stage = Stage::Unknown;
                self.has_spoken = false;
            }
            _ => {}
        }
        self.note_activity(token);
        self.last = Some(token.clone());
        breach
    }

    /// A short token may begin and end while the other side's long one is still on the line.
    fn note_activity(&mut self, token: &Seen) {
        let later = self.active.filter(|active| active.latest > token.end.latest);
        self.active = later.or(Some(token.end));
    }

    /// The requirement on the answer that this signal is.
    fn requirement_of(&self, signal: &str) -> Option<&'static str> {
        match (self.stage, signal) {
            (Stage::LoggingOn, "go-ahead") => Some("TAP-PT-03"),
            (Stage::LoggingOn, "ack" | "nak") => Some("TAP-PT-02"),
            (Stage::Open, "nak") => Some("TAP-PT-05"),
            (Stage::Open, "ack" | "rs") => Some("TAP-PT-04"),
            (Stage::Closing, "disconnect") => Some("TAP-PT-08"),
            _ => None,
        }
    }

    fn wrong_form(&self, token: &Seen) -> Option<Breach> {
        let name = token.message.name;
        if self.stage == Stage::Prompted && !self.has_spoken && name == "text" && has_content(token) {
            let prompt =
                self.last.as_ref().filter(|last| last.message.name == "id" && is_attached(token, last));
            return prompt
                .map(|_| Breach::new("TAP-PT-01", "ID= alone, or with a line end", "a text behind it"));
        }
        let requirement = self.requirement_of(name)?;
        if let Some(flaw) = token.message.text(FLAW) {
            return Some(Breach::new(requirement, "an answer as table 7-1 spells it", flaw));
        }
        let text = self.last.as_ref().filter(|last| last.message.name == "text" && has_content(last))?;
        let has_cr = text.octets.last().is_some_and(|&last| character(last) == CR);
        (!has_cr).then(|| Breach::new(requirement, "a CR after each message sequence", "a text with none"))
    }

    fn wrong_turn(&self, token: &Seen) -> Option<Breach> {
        let name = token.message.name;
        if name == "disconnect" {
            return self.wrong_disconnection(token);
        }
        let requirement =
            self.requirement_of(name).filter(|_| self.stage == Stage::Open && self.blocks == 0)?;
        let is_second = token.start.since(self.answered?).most < SECOND_ANSWER;
        is_second.then(|| Breach::new(requirement, "one answer to each block", format!("a second, {name}")))
    }

    fn wrong_disconnection(&self, token: &Seen) -> Option<Breach> {
        if self
            .last
            .as_ref()
            .is_some_and(|last| last.message.name == "disconnect" && is_attached(token, last))
        {
            return Some(Breach::new("TAP-PT-08", "a hang-up after ESC EOT", "ESC EOT again"));
        }
        if token.message.count("code") != Some(TIMED_OUT) || !self.was_in_time {
            return None;
        }
        match self.stage {
            Stage::Open if self.blocks > 0 => {
                Some(Breach::new("TAP-PT-04", "an answer to each block", "a time-out"))
            }
            Stage::Closing => Some(Breach::new("TAP-PT-08", "an answer to EOT", "a time-out")),
            _ => None,
        }
    }

    /// Only TAP 1.8 makes t3 a deadline. Any text shows that the terminal is still there.
    fn late(&self, token: &Seen) -> Option<Breach> {
        let owes_answer = self.stage == Stage::LoggingOn || (self.stage == Stage::Open && self.blocks > 0);
        let waited = token.start.since(self.active?).least;
        let is_late = self.is_1_8 && owes_answer && waited > T3 + MARGIN;
        is_late.then(|| Breach::new("TAP-PT-11", "an answer within 10 s", format!("nothing for {waited}")))
    }
}

/// Old terminals pad a line end with NUL, and step 4 can be read as a space after `ID=`.
fn has_content(text: &Seen) -> bool {
    text.octets.iter().any(|&octet| character(octet) > b' ')
}
