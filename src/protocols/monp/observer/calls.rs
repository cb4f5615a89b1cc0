//! Holds each message of the UE to the call or the alert that it is about, in whichever case it comes.
//!
//! It tells only of breaches. That the messages come at all is shown by the cases.

use crate::model::{Conditions, Message, Value};
use crate::protocols::monp::catalogue::{ANY_PEER, PEER, USER};
use crate::protocols::monp::wire::*;
use crate::time::{Bounds, Duration};
use std::collections::BTreeSet;

/// What makes two messages speak of the same call, or of the same alert.
pub const GROUP_CALL: [Field; 9] =
    [CALL_ID, CALL_TYPE, REFRESH, GROUP, SDP, START_TIME, CHANGE_TIME, ORIGINATOR, CHANGER];
pub const PRIVATE_CALL: [Field; 3] = [CALL_ID, CALLER, CALLEE];
pub const ALERTING: [Field; 2] = [GROUP, ORIGINATOR];

/// No timer of MONP repeats a message this soon.
const AT_ONCE: Duration = Duration::from_millis(2);
/// A message that has had no answer by then is taken to need none.
const SLOWEST_ANSWER: Duration = Duration::from_millis(450);
const MOST_REMEMBERED: usize = 64;

pub struct Breach {
    pub requirement: &'static str,
    pub expected: &'static str,
    pub seen: String,
    pub rests_on: &'static str,
}

#[derive(Default)]
pub struct Calls {
    user: Option<String>,
    peer: String,
    /// A machine has reset the UE, so nothing that it sends is about an earlier case.
    was_reset: bool,
    /// The UE's group call is among `openers`, if it has one.
    is_group_call_known: bool,
    /// A machine has told the UE to call the peer.
    was_told_to_call: bool,
    /// The announcements, setups and alerts of either side so far.
    openers: Vec<Message>,
    /// The calls that the rig has opened with a spoilt message. What answers those is another requirement's matter.
    spoilt_calls: BTreeSet<usize>,
    /// The UE's last datagram.
    last: Option<(Vec<u8>, Bounds)>,
    /// The kind and the end of each message of the rig that may yet be answered.
    questions: Vec<(&'static str, Bounds)>,
}

impl Calls {
    pub fn new(conditions: &Conditions) -> Self {
        let declared = |name| conditions.settings.texts.get(name).cloned();
        Self { user: declared(USER), peer: declared(PEER).unwrap_or(ANY_PEER.into()), ..Self::default() }
    }

    pub fn requested(&mut self, verb: &str) {
        self.is_group_call_known &= !matches!(verb, "reset" | "call");
    }

    pub fn asked_of_machine(&mut self, verb: &str) {
        self.was_told_to_call |= verb == "private-call";
    }

    pub fn controlled(&mut self, verb: &str) {
        self.was_reset |= verb == "reset";
    }

    pub fn rig_sent(&mut self, decoded: &Decoded, octets: &[u8], at: Bounds) {
        // A flaw among the optional elements leaves the call itself clear.
        let is_clear =
            decoded.flaws.iter().all(|flaw| matches!(flaw, Flaw::Optional(..) | Flaw::Repeated(_)));
        if let (false, [_, high, low, ..]) = (is_clear, octets) {
            self.spoilt_calls.insert(u16::from_be_bytes([*high, *low]).into());
        }
        if let Some(message) = &decoded.message {
            self.questions.retain(|(_, then)| at.since(*then).least < SLOWEST_ANSWER);
            self.questions.push((message.name, at));
            self.remember(message);
        }
    }

    /// Takes a message that keeps the coding rules.
    pub fn device_sent(&mut self, message: &Message, octets: &[u8], at: Bounds) -> Option<Breach> {
        let is_copy = self.is_uncalled_copy(message, octets, at);
        let (requirement, rests_on) = self.basis(message)?;
        let is_spoilt = message.count(CALL_ID.name).is_some_and(|id| self.spoilt_calls.contains(&id));
        let wrong_field = self.wrong_field(message).filter(|_| !is_spoilt);
        self.remember(message);
        self.is_group_call_known |= message.name == ANNOUNCEMENT;
        let (expected, seen) = match wrong_field {
            Some(field) => {
                let value = message.get(field).map(Value::to_string).unwrap_or_default();
                ("the values of its call or alert", format!("{} with a wrong {field}={value}", message.name))
            }
            None if is_copy => ("no repeat without a cause", format!("{} twice at once", message.name)),
            None => return None,
        };
        Some(Breach { requirement, expected, seen, rests_on })
    }

    /// The UE has just sent the same octets, and the rig has not asked twice.
    fn is_uncalled_copy(&mut self, message: &Message, octets: &[u8], at: Bounds) -> bool {
        let last = self.last.replace((octets.into(), at));
        let is_copy = last.is_some_and(|(earlier, then)| earlier == octets && at.since(then).most < AT_ONCE);
        let is_answered = |(name, then): &(&str, Bounds)| {
            Some(*name) == question_to(message) && at.since(*then).least < SLOWEST_ANSWER
        };
        let answered = self.questions.iter().position(is_answered).map(|index| self.questions.remove(index));
        is_copy && answered.is_none()
    }

    /// The requirement that a message falls under, and the reading on which that rests.
    fn basis(&self, message: &Message) -> Option<(&'static str, &'static str)> {
        let is_own_call = message.get(CALLER.name).is_some() && message.text(CALLER.name) != Some(&self.peer);
        Some(match message.name {
            PROBE => ("MONP-14", "call-rules"),
            ACCEPT => ("MONP-16", "call-rules"),
            ANNOUNCEMENT if message.flag(PROBE_RESPONSE.name) => ("MONP-17", "call-rules"),
            ANNOUNCEMENT => ("MONP-18", "call-rules"),
            PRIVATE_SETUP | PRIVATE_ACCEPT_ACK => ("MONP-21", "private-call-rules"),
            PRIVATE_RELEASE if is_own_call => ("MONP-21", "private-call-rules"),
            PRIVATE_RINGING | PRIVATE_ACCEPT | PRIVATE_REJECT | PRIVATE_RELEASE | PRIVATE_RELEASE_ACK => {
                ("MONP-20", "private-call-rules")
            }
            PRIVATE_EMERGENCY_CANCEL_ACK => ("MONP-26", "private-call-rules"),
            ALERT_ACK | ALERT_CANCEL_ACK => ("MONP-23", "alert-rules"),
            ALERT | ALERT_CANCEL => ("MONP-24", "alert-rules"),
            _ => return None,
        })
    }

    fn wrong_field(&self, message: &Message) -> Option<&'static str> {
        let is_not_user =
            |field: Field| self.user.is_some() && message.text(field.name) != self.user.as_deref();
        let is_private = message.get(CALLEE.name).is_some();
        match message.name {
            ANNOUNCEMENT if self.is_group_call_known => {
                self.unknown_value(message, ANNOUNCEMENT, &GROUP_CALL)
            }
            _ if is_private && message.octets(SDP.name).is_some_and(|sdp| !is_sdp(sdp)) => Some(SDP.name),
            PRIVATE_SETUP if self.was_told_to_call => {
                let wanted = [(CALL_TYPE, "private"), (MODE, "automatic"), (CALLEE, &self.peer)];
                let wrong = wanted.into_iter().find(|(field, value)| message.text(field.name) != Some(value));
                wrong.map(|(field, _)| field.name).or(is_not_user(CALLER).then_some(CALLER.name))
            }
            PRIVATE_SETUP => None,
            ACCEPT | ALERT_ACK | ALERT_CANCEL_ACK if is_not_user(SENDER) => Some(SENDER.name),
            _ if !self.was_reset => None,
            ACCEPT => self.unknown_value(message, ANNOUNCEMENT, &GROUP_CALL),
            ALERT_ACK | ALERT_CANCEL_ACK => self.unknown_value(message, ALERT, &ALERTING),
            _ if is_private => self.unknown_value(message, PRIVATE_SETUP, &PRIVATE_CALL),
            _ => None,
        }
    }

    /// The first of these fields whose value no such opener had. A UE may merge two calls, so each field
    /// may come from another.
    fn unknown_value(&self, message: &Message, opener: &str, fields: &[Field]) -> Option<&'static str> {
        let openers = || self.openers.iter().filter(|other| other.name == opener);
        openers().next()?;
        let is_unknown = |name: &&str| {
            message.get(name).is_some_and(|value| openers().all(|other| other.get(name) != Some(value)))
        };
        fields.iter().map(|field| field.name).find(is_unknown)
    }

    fn remember(&mut self, message: &Message) {
        let is_opener = matches!(message.name, ANNOUNCEMENT | PRIVATE_SETUP | ALERT);
        if !is_opener || self.openers.contains(message) {
            return;
        }
        if self.openers.len() == MOST_REMEMBERED {
            self.openers.remove(0);
        }
        self.openers.push(message.clone());
    }
}

/// The kind of message that this one answers.
fn question_to(answer: &Message) -> Option<&'static str> {
    Some(match answer.name {
        ANNOUNCEMENT if answer.flag(PROBE_RESPONSE.name) => PROBE,
        ACCEPT => ANNOUNCEMENT,
        PRIVATE_RINGING | PRIVATE_ACCEPT | PRIVATE_REJECT => PRIVATE_SETUP,
        PRIVATE_ACCEPT_ACK => PRIVATE_ACCEPT,
        PRIVATE_RELEASE_ACK => PRIVATE_RELEASE,
        PRIVATE_EMERGENCY_CANCEL_ACK => PRIVATE_EMERGENCY_CANCEL,
        ALERT_ACK => ALERT,
        ALERT_CANCEL_ACK => ALERT_CANCEL,
        _ => return None,
    })
}

/// RFC 4566, 5: the version comes first, and each line is a letter, `=` and a text.
fn is_sdp(sdp: &[u8]) -> bool {
    let is_line = |line: &str| {
        matches!(line.as_bytes(), [b'a'..=b'z', b'=', ..]) && !line.contains(|sign: char| sign.is_control())
    };
    str::from_utf8(sdp)
        .is_ok_and(|text| text.starts_with("v=0") && text.trim_end_matches(['\r', '\n']).lines().all(is_line))
}
