//! Reads each datagram as a PDU, and applies the rules that bind a sender.

mod acks;
mod replies;

use super::catalogue::{
    BINARY_TIME, KNOWN_PARTIES, NUMBER, PARTY_DIGITS, PARTY_LENGTH, PDU_END, PEER, RESERVED_VALUES,
    TEXT_LAYOUT, party_length,
};
use super::wire::{self, Decoded, Flaw, PartyLength, RECEIPT, SHORT_MSG_ACK};
use crate::model::{
    Burst, Conditions, FLAW, Message, Observation, Observer, RuleCheck, Seen, Side, Unfinished,
};
use crate::time::{Bounds, Instant};
use acks::Acks;
use replies::Replies;

/// Each rule, the fields that give it its occasion, and what it asks.
const RULES: [(&str, &[&str], &str); 9] = [
    ("SDS-01", &["ti"], "a PDU type from 0 to 4"),
    ("SDS-02", &["called"], "every field, and nothing after the last"),
    ("SDS-03", &["called"], "decimal digits, with F only as the filler of the last octet"),
    ("SDS-04", &["mode"], "the mode 0 or 1"),
    ("SDS-05", &["length"], "the number of octets that follow"),
    ("SDS-06", &["cause"], "a cause from 0 to 12"),
    ("SDS-07", &["time"], "each part of a time stamp in its range"),
    ("SDS-08", &["coding"], "a scheme from 1 to 4, a time stamp if flagged, and valid text alone"),
    ("SDS-09", &["status", "protocol"], "no reserved status or protocol identifier"),
];

/// The causes that refuse a party (3.9), with what a bench declares so that none is refused.
const REFUSALS: [(usize, &str); 2] = [(11, PEER), (12, NUMBER)];

const MOST_PROVOCATIONS: usize = 64;

pub struct SdsObserver {
    form: PartyLength,
    judges_both_sides: bool,
    can_damage: bool,
    /// The causes that may be the fault of a number which the rig made up.
    excused_causes: Vec<usize>,
    /// Each side's latest STATUS and SHORT-MSG.
    requests: Vec<(Side, Message)>,
    /// The wrong parties and time stamps that the rig has sent.
    provocations: Vec<Flaw>,
    /// The rig's latest PDU had no flaw.
    was_sound: bool,
    acks: Acks,
    replies: Replies,
}

impl SdsObserver {
    pub fn new(conditions: &Conditions, judges_both_sides: bool) -> Self {
        let settings = &conditions.settings;
        let undeclared = REFUSALS.into_iter().filter(|(_, name)| !settings.texts.contains_key(*name));
        let excused_causes = undeclared.map(|(cause, _)| cause).collect();
        Self {
            form: party_length(settings),
            judges_both_sides,
            can_damage: !conditions.is_udp,
            excused_causes,
            requests: Vec::new(),
            provocations: Vec::new(),
            was_sound: false,
            acks: Acks::default(),
            replies: Replies::new(settings.texts.get(NUMBER).cloned()),
        }
    }

    /// A reply may only be repeating a wrong party or time stamp that it was sent.
    fn is_provoked(&self, flaw: &Flaw, message: &Message) -> bool {
        let is_reply = wire::ack_of(message.name).is_none();
        let is_alike = |provocation: &Flaw| match (provocation, flaw) {
            (Flaw::Digits(..), Flaw::Digits(..)) => true,
            (Flaw::Time { .. }, Flaw::Time { .. }) => provocation == flaw,
            _ => false,
        };
        is_reply && self.provocations.iter().any(is_alike)
    }

    fn note_provocations(&mut self, decoded: &Decoded) {
        self.was_sound = decoded.flaws.is_empty();
        for flaw in decoded.flaws.iter().filter(|flaw| matches!(flaw, Flaw::Digits(..) | Flaw::Time { .. })) {
            if !self.provocations.contains(flaw) && self.provocations.len() < MOST_PROVOCATIONS {
                self.provocations.push(flaw.clone());
            }
        }
    }

    /// A line of hex has no checksum, so a bad cable can spoil a PDU, or have a sound one refused.
    fn could_be_the_line(&self, decoded: &Decoded) -> bool {
        let refuses_sound_pdu = self.was_sound && decoded.message.count("cause") > Some(0);
        self.can_damage && (refuses_sound_pdu || !decoded.flaws.is_empty())
    }

    /// How a reply's parties relate to those of the other side's latest message of its kind.
    fn parties(&self, from: Side, reply: &Message) -> Option<&'static str> {
        let ack = if reply.name == RECEIPT { SHORT_MSG_ACK } else { reply.name };
        let (_, request) = self
            .requests
            .iter()
            .find(|(side, request)| *side != from && wire::ack_of(request.name) == Some(ack))?;
        let asked = (request.text("calling")?, request.text("called")?);
        Some(match (reply.text("calling")?, reply.text("called")?) {
            (calling, called) if (called, calling) == asked => "exchanged",
            given if given == asked => "same",
            _ => "other",
        })
    }

    fn note_doubts(&self, decoded: &Decoded, out: &mut Vec<Observation>) {
        if let Some(form) = decoded.party_length {
            out.push(Observation::Shows { reading: PARTY_LENGTH, form: form.name() });
            out.push(if form == self.form {
                Observation::Confirms(PARTY_LENGTH)
            } else {
                Observation::Doubts(PARTY_LENGTH)
            });
        }
        if decoded.fits_low_flag {
            out.push(Observation::Doubts(TEXT_LAYOUT));
        }
        if decoded.message.count("cause").is_some_and(|cause| self.excused_causes.contains(&cause)) {
            out.push(Observation::Doubts(KNOWN_PARTIES));
        }
    }
}

impl Observer for SdsObserver {
    fn feed(&mut self, from: Side, burst: &Burst, out: &mut Vec<Observation>) {
        let decoded = wire::decode(self.form, &burst.octets);
        let mut judged = decoded.clone();
        if from == Side::Rig {
            self.note_provocations(&decoded);
            self.acks.sent(&decoded);
            self.replies.sent(&decoded);
        } else {
            judged.flaws.retain(|flaw| !self.is_provoked(flaw, &decoded.message));
            out.extend(self.could_be_the_line(&judged).then_some(Observation::Disturbed));
            // A listener may have missed the message that an ACK answers.
            if !self.judges_both_sides && decoded.flaws.is_empty() {
                out.extend(self.acks.heard(&decoded.message, &burst.octets).map(Observation::Rule));
                out.extend(self.replies.heard(&decoded.message, &burst.octets).map(Observation::Rule));
            }
        }
        if from == Side::Device || self.judges_both_sides {
            out.extend(rules(&judged, &burst.octets).map(Observation::Rule));
            self.note_doubts(&decoded, out);
        }
        let parties = self.parties(from, &decoded.message);
        let message = (decoded.message.with_optional("parties", parties))
            .with_optional(FLAW, decoded.flaws.first().map(Flaw::to_string));
        if wire::ack_of(message.name).is_some() {
            self.requests.retain(|(side, earlier)| (*side, earlier.name) != (from, message.name));
            self.requests.push((from, message.clone()));
        }
        let at = Bounds { earliest: burst.earliest, latest: burst.latest };
        out.push(Observation::Message(Seen {
            from,
            message,
            octets: burst.octets.clone(),
            start: at,
            end: at,
        }));
    }

    fn quiet(&mut self, _: Instant, _: &mut Vec<Observation>) {}

    fn unfinished(&self) -> Option<Unfinished> {
        None
    }

    fn controlled(&mut self, verb: &str) {
        if verb == "reset" {
            self.replies.device_was_reset();
        }
    }
}

fn rules(decoded: &Decoded, octets: &[u8]) -> impl Iterator<Item = RuleCheck> {
    RULES.into_iter().filter_map(move |(requirement, occasions, expected)| {
        let flaw = decoded.flaws.iter().find(|flaw| basis(flaw, decoded).0 == requirement);
        let has_occasion = occasions.iter().any(|field| decoded.message.get(field).is_some());
        (has_occasion || flaw.is_some()).then(|| RuleCheck {
            requirement,
            expected,
            breach: flaw.map(|flaw| (flaw.to_string(), octets.into())),
            rests_on: flaw.and_then(|flaw| basis(flaw, decoded).1),
        })
    })
}

/// The requirement that a flaw breaks, and the inference without which it might be none.
fn basis(flaw: &Flaw, decoded: &Decoded) -> (&'static str, Option<&'static str>) {
    let flag_position = decoded.fits_low_flag.then_some(TEXT_LAYOUT);
    match flaw {
        Flaw::Type(_) => ("SDS-01", None),
        Flaw::CutShort(_) => ("SDS-02", None),
        Flaw::Trailing(_) => ("SDS-02", Some(PDU_END)),
        Flaw::Digits(..) => ("SDS-03", Some(PARTY_DIGITS)),
        Flaw::Mode(_) => ("SDS-04", None),
        Flaw::DataLength { .. } => ("SDS-05", None),
        Flaw::Cause(_) => ("SDS-06", None),
        Flaw::Time { fits_as_bcd, .. } => ("SDS-07", fits_as_bcd.then_some(BINARY_TIME)),
        Flaw::NoScheme | Flaw::Scheme(_) | Flaw::NoTime | Flaw::Text(_) => ("SDS-08", flag_position),
        Flaw::Decoration(_) => ("SDS-08", Some(TEXT_LAYOUT)),
        Flaw::Status(_) | Flaw::Protocol(_) => ("SDS-09", Some(RESERVED_VALUES)),
    }
}
