//! Reads both directions of a TAP line, and applies the always-on rules.

mod breach;
mod entry;
mod terminal;
mod transaction;

use super::catalogue::{CATALOGUE, EDITION, EDITION_1_8, ENTRY, PASSWORD, SOUND};
use super::wire::{Deframer, Flaw, Hayes, Signal, Token, spell};
use crate::model::{
    Burst, Conditions, FLAW, Hearing, Message, Observation, Observer, RuleCheck, Seen, Side, TimedOctet,
    Unfinished,
};
use crate::protocols::sides::Sides;
use crate::time::{Duration, Instant};
use breach::Breach;
use entry::Entry;
use terminal::Terminal;
use transaction::Transaction;

/// A terminal waits this long (7.2), so a logon or a block may pause for as long.
const ENTRY_PAUSE: Duration = Duration::from_secs(4);
const OTHER_PAUSE: Duration = Duration::from_secs(1);

pub struct TapObserver {
    octet_time: Duration,
    deframers: Sides<Deframer<TimedOctet>>,
    call: Call,
}

/// The rules on taking turns, for the role of the device. Only in a run is the order of the two
/// directions known.
enum Turns {
    Entry(Entry),
    Terminal(Terminal),
}

impl Turns {
    fn new(conditions: &Conditions) -> Self {
        let is_1_8 = conditions.settings.form(&CATALOGUE, EDITION) == EDITION_1_8;
        if conditions.role == ENTRY {
            Self::Entry(Entry::new(is_1_8, conditions.octet_time))
        } else {
            Self::Terminal(Terminal::new(is_1_8))
        }
    }

    fn take(&mut self, token: &Seen) -> Option<Breach> {
        match (self, token.from) {
            (Self::Entry(entry), Side::Device) => return entry.device_sent(token),
            (Self::Terminal(terminal), Side::Device) => return terminal.device_sent(token),
            (Self::Entry(entry), Side::Rig) => entry.rig_sent(token),
            (Self::Terminal(terminal), Side::Rig) => terminal.rig_sent(token),
        }
        None
    }
}

/// What the tokens so far mean for the next.
struct Call {
    hearing: Hearing,
    entry: Side,
    transaction: Transaction,
    turns: Turns,
    /// From the go-ahead to the disconnection. In a run, a block outside that may be one that an
    /// earlier case or a reset has cut short.
    is_open: bool,
    /// From a modem command, or the end of a call that was dialled, to the next dialling.
    is_commanding: bool,
    has_dialled: bool,
    /// The rig's latest logon or block had no flaw, so the line could explain its refusal.
    was_sound: bool,
    logon: Option<Vec<u8>>,
    /// Of the terminal's latest text, until its answer.
    code: Option<usize>,
}

impl TapObserver {
    pub fn new(conditions: &Conditions, hearing: Hearing) -> Self {
        let call = Call {
            hearing,
            entry: if conditions.role == ENTRY { Side::Device } else { Side::Rig },
            transaction: Transaction::default(),
            turns: Turns::new(conditions),
            is_open: false,
            is_commanding: false,
            has_dialled: false,
            was_sound: false,
            logon: None,
            code: None,
        };
        Self { octet_time: conditions.octet_time, deframers: Default::default(), call }
    }

    fn begun(&self, from: Side) -> Option<Unfinished> {
        let deframer = &self.deframers[from];
        let pause = if deframer.is_in_entry() { ENTRY_PAUSE } else { OTHER_PAUSE };
        let (first, last) = deframer.pending().first().zip(deframer.pending().last())?;
        Some(Unfinished { began: first.start.earliest, given_up_at: last.end.latest + pause })
    }
}

impl Observer for TapObserver {
    fn feed(&mut self, from: Side, burst: &Burst, out: &mut Vec<Observation>) {
        let mut cut = |characters: &[u8], octets: &[_]| self.call.take(from, characters, octets, out);
        for octet in burst.timed(self.octet_time) {
            self.deframers[from].push(octet.value, octet, &mut cut);
        }
    }

    fn quiet(&mut self, until: Instant, out: &mut Vec<Observation>) {
        for from in [Side::Rig, Side::Device] {
            if self.begun(from).is_some_and(|begun| begun.given_up_at <= until) {
                self.deframers[from]
                    .flush(&mut |characters, octets| self.call.take(from, characters, octets, out));
            }
        }
    }

    fn unfinished(&self) -> Option<Unfinished> {
        self.begun(Side::Device)
    }

    fn asked_of_machine(&mut self, request: &Message) {
        if let (Turns::Entry(entry), "submit") = (&mut self.call.turns, request.name) {
            entry.submitted(request);
        }
    }

    fn controlled(&mut self, verb: &str) {
        if let (Turns::Entry(entry), "reset") = (&mut self.call.turns, verb) {
            entry.was_reset();
        }
    }
}

impl Call {
    fn take(&mut self, from: Side, characters: &[u8], timed: &[TimedOctet], out: &mut Vec<Observation>) {
        let Some((first, last)) = timed.first().zip(timed.last()) else { return };
        let octets: Vec<u8> = timed.iter().map(|octet| octet.value).collect();
        let is_entry = from == self.entry || self.hearing == Hearing::Unknown;
        let message = match Token::parse(characters) {
            (Token::Block(block), flaw) if is_entry => {
                let (message, rules) = self.transaction.take(block, flaw, &octets);
                let is_in_call = from == Side::Device && self.is_open;
                if is_in_call || self.hearing != Hearing::Run {
                    out.extend(rules.into_iter().map(Observation::Rule));
                }
                message
            }
            (token, flaw) => {
                let message = self.describe(token, is_entry, characters);
                message.with_optional(FLAW, flaw.as_ref().map(Flaw::to_string))
            }
        };
        let is_judged = matches!(message.name, "logon" | "block")
            || Signal::ALL.iter().any(|signal| signal.name() == message.name);
        let sound = is_judged.then(|| message.get(FLAW).is_none());
        let message = message.with_optional(SOUND, sound);
        if from == Side::Rig {
            self.was_sound = sound.unwrap_or(self.was_sound);
        } else if self.could_be_the_line(&message, is_entry) || message.name == Signal::Disconnect.name() {
            // No checksum protects the signals, and a device that misses one times out and disconnects.
            out.push(Observation::Disturbed);
        }
        let token = Seen { from, message, octets, start: first.start, end: last.end };
        if self.hearing == Hearing::Run
            && let Some(Breach { requirement, expected, seen }) = self.turns.take(&token)
        {
            // A signal that the line loses or damages puts either end out of turn.
            out.push(Observation::Disturbed);
            let breach = Some((seen, token.octets.clone()));
            out.push(Observation::Rule(RuleCheck { requirement, expected, breach, rests_on: None }));
        }
        out.push(Observation::Message(token));
    }

    /// A bad cable can damage a token, make stray text, or have a sound logon or block refused.
    fn could_be_the_line(&self, message: &Message, is_entry: bool) -> bool {
        match message.name {
            // A terminal may send any text.
            "text" => is_entry,
            "nak" if self.was_sound => true,
            _ => message.get(FLAW).is_some(),
        }
    }

    fn describe(&mut self, token: Token, is_entry: bool, characters: &[u8]) -> Message {
        let text = |name, line: &[u8]| Message::new(name).with("text", spell(line));
        match token {
            // Some programs clear the modem's line with a CR.
            Token::Cr if is_entry && self.is_commanding => text("command", b""),
            Token::Cr => Message::new("cr"),
            Token::Lf => Message::new("lf"),
            Token::Xon => Message::new("xon"),
            Token::Xoff => Message::new("xoff"),
            Token::Prompt => {
                self.is_commanding = false;
                Message::new("id")
            }
            Token::Logon(logon) => {
                let (service, password) = logon.split_at(logon.len().min(3));
                let message =
                    Message::new("logon").with("service", spell(service)).with(PASSWORD, spell(password));
                self.logon = Some(logon);
                message
            }
            Token::Signal(signal) => self.signal(signal),
            Token::Block(block) => Message::new("block").with("info", spell(&block.info)),
            Token::Escape if is_entry => Message::new("escape"),
            Token::Escape => text("text", characters),
            Token::Command(effect, line) if is_entry => {
                self.is_commanding = effect != Hayes::Dial;
                self.has_dialled |= effect == Hayes::Dial;
                match effect {
                    Hayes::Dial => text("dial", &line),
                    Hayes::HangUp => text("hang-up", &line),
                    Hayes::Other => text("command", &line),
                }
            }
            Token::Text(line) if !is_entry && self.logon.as_deref() == Some(line.trim_ascii()) => {
                text("echoed-text", &line)
            }
            Token::Text(line) | Token::Command(_, line) => {
                self.code = code_of(&line).or(self.code);
                text("text", &line)
            }
        }
    }

    fn signal(&mut self, signal: Signal) -> Message {
        self.transaction.answered(signal);
        self.is_commanding |= signal == Signal::Disconnect && self.is_open && self.has_dialled;
        self.is_open = signal == Signal::GoAhead || self.is_open && signal != Signal::Disconnect;
        let message = Message::new(signal.name());
        let code = self.code.take();
        match signal {
            Signal::Eot => message,
            _ => message.with("coded", code.is_some()).with_optional("code", code),
        }
    }
}

/// TAP 1.8 opens a text with three digits and a space.
fn code_of(line: &[u8]) -> Option<usize> {
    let (digits, rest) = line.trim_ascii_start().split_at_checked(3)?;
    let is_code = digits.iter().all(u8::is_ascii_digit) && rest.first().is_none_or(|&c| c == b' ');
    is_code.then(|| digits.iter().fold(0, |code, digit| code * 10 + usize::from(digit - b'0')))
}
