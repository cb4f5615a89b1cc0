//! Reads each datagram, and applies the rules that bind every sender.

mod calls;

use super::catalogue::{
    IS_READABLE, MALFORMED, MESSAGE_LAYOUTS, NOISE, PORT, PROBE_ANSWER, SOUND, TAKES_CONFIRM,
    lacks_direct_link,
};
use super::wire::{
    self, ACCEPT, ALERT, ALERT_ACK, ALERT_CANCEL_ACK, ANNOUNCEMENT, Decoded, Field, Flaw, PRIVATE_SETUP,
    PROBE,
};
use crate::model::{
    Burst, Conditions, FLAW, Hearing, Message, Observation, Observer, RuleCheck, Seen, Side, Unfinished,
};
use crate::time::{Bounds, Instant};
use calls::{ALERTING, Calls, GROUP_CALL, PRIVATE_CALL};

/// A requirement, and what it expects.
type Rule = (&'static str, &'static str);

const DATAGRAM: Rule = ("MONP-01", "one message in a datagram with TTL 255, to the port of MONP");
const MANDATORY: Rule = ("MONP-02", "the type, then every mandatory element in order");
const LENGTHS: Rule = ("MONP-03", "lengths that count their values, high octet first");
const OPTIONAL: Rule = ("MONP-04", "whole optional elements up to the last octet");
const REPEATS: Rule = ("MONP-05", "each IEI at most once");

pub struct MonpObserver {
    judges_peer: bool,
    judges_ttl: bool,
    /// The port that the UE must send to.
    port: u16,
    /// UDP has a checksum, and a line of hex has none.
    can_damage: bool,
    /// Only a case's steps need to know how the UE's messages relate to the rig's.
    is_for_case: bool,
    /// The rig's latest announcement.
    announced: Option<Message>,
    /// The latest setup of a private call, from either side.
    setup: Option<Message>,
    /// The rig's latest alert.
    alert: Option<Message>,
    calls: Calls,
}

impl MonpObserver {
    pub fn for_case(conditions: &Conditions) -> Self {
        Self { is_for_case: true, ..Self::for_listening(conditions, Hearing::Run) }
    }

    pub fn for_listening(conditions: &Conditions, hearing: Hearing) -> Self {
        Self {
            judges_peer: hearing != Hearing::Run,
            judges_ttl: lacks_direct_link(conditions).is_none(),
            port: conditions
                .settings
                .texts
                .get(PORT)
                .and_then(|port| port.parse().ok())
                .unwrap_or(wire::PORT),
            is_for_case: false,
            can_damage: !conditions.is_udp,
            announced: None,
            setup: None,
            alert: None,
            calls: Calls::new(conditions),
        }
    }

    fn judge(&self, decoded: &Decoded, burst: &Burst, out: &mut Vec<Observation>) {
        let is_whole = decoded.message.is_some();
        let has_tail = !decoded.tail.is_empty();
        let occasions = [
            (DATAGRAM, is_whole),
            (MANDATORY, is_whole),
            (LENGTHS, is_whole),
            (OPTIONAL, has_tail),
            (REPEATS, has_tail),
        ];
        for (rule, has_occasion) in occasions {
            let flaw = decoded.flaws.iter().find(|flaw| rule_of(flaw) == Some(rule));
            let (breach, is_inferred) = match self.wrong_header(burst).filter(|_| rule == DATAGRAM) {
                Some(breach) => (Some(breach), false),
                None => {
                    (flaw.map(Flaw::to_string), flaw.is_some_and(|flaw| rests_on_inference(flaw, decoded)))
                }
            };
            if has_occasion || breach.is_some() {
                out.push(Observation::Rule(RuleCheck {
                    requirement: rule.0,
                    expected: rule.1,
                    breach: breach.map(|seen| (seen, burst.octets.clone())),
                    rests_on: is_inferred.then_some(MESSAGE_LAYOUTS),
                }));
            }
        }
    }

    /// What is wrong with the datagram itself, as far as the line shows it.
    fn wrong_header(&self, burst: &Burst) -> Option<String> {
        if let Some(port) = burst.port.filter(|&port| port != self.port) {
            return Some(format!("a datagram to port {port}, and not to {}", self.port));
        }
        let ttl = burst.ttl.filter(|&ttl| self.judges_ttl && ttl != wire::TTL)?;
        Some(format!("a datagram with TTL {ttl}"))
    }

    fn follow_calls(&mut self, from: Side, decoded: &Decoded, burst: &Burst, out: &mut Vec<Observation>) {
        let at = Bounds { earliest: burst.earliest, latest: burst.latest };
        if from == Side::Rig {
            return self.calls.rig_sent(decoded, &burst.octets, at);
        }
        let sound = decoded.message.as_ref().filter(|_| decoded.flaws.is_empty());
        let Some(breach) = sound.and_then(|message| self.calls.device_sent(message, &burst.octets, at))
        else {
            return;
        };
        out.extend(self.can_damage.then_some(Observation::Disturbed));
        out.push(Observation::Rule(RuleCheck {
            requirement: breach.requirement,
            expected: breach.expected,
            breach: Some((breach.seen, burst.octets.clone())),
            rests_on: Some(breach.rests_on),
        }));
    }

    fn relate(&mut self, from: Side, decoded: &mut Decoded, out: &mut Vec<Observation>) {
        let is_misread = |flaw: &Flaw| matches!(rule_of(flaw), Some(MANDATORY | LENGTHS | OPTIONAL));
        let is_sound = !decoded.flaws.iter().any(is_misread);
        if from == Side::Device && !is_sound {
            out.push(Observation::Doubts(IS_READABLE));
            out.extend(self.can_damage.then_some(Observation::Disturbed));
        }
        let is_inferred = decoded.layout.is_some_and(|layout| layout.is_inferred());
        let Some(message) = &mut decoded.message else { return };
        // A UE sends these when a timer ends, so a lost datagram can explain when they come, or that they do.
        let is_timed = matches!(message.name, PROBE | ANNOUNCEMENT | PRIVATE_SETUP | ALERT);
        if from == Side::Device && is_timed && !message.flag(wire::PROBE_RESPONSE.name) {
            out.push(Observation::Disturbed);
        }
        if is_inferred && message.name != ACCEPT {
            message.set(SOUND, is_sound);
        }
        match (from, message.name) {
            (Side::Rig, ANNOUNCEMENT) => {
                if message.flag(wire::CONFIRM.name) && decoded.tail.len() > 1 {
                    out.push(Observation::Doubts(TAKES_CONFIRM));
                }
                self.announced = Some(message.clone());
            }
            (Side::Device, name @ (ANNOUNCEMENT | ACCEPT)) => {
                if name == ACCEPT {
                    out.push(Observation::Confirms(TAKES_CONFIRM));
                }
                compare(message, self.announced.as_ref(), &GROUP_CALL);
            }
            (_, PRIVATE_SETUP) => self.setup = Some(message.clone()),
            (Side::Rig, ALERT) => self.alert = Some(message.clone()),
            (Side::Device, ALERT_ACK | ALERT_CANCEL_ACK) => compare(message, self.alert.as_ref(), &ALERTING),
            (Side::Device, _) if message.get(wire::CALLEE.name).is_some() => {
                compare(message, self.setup.as_ref(), &PRIVATE_CALL)
            }
            _ => {}
        }
    }
}

impl Observer for MonpObserver {
    fn feed(&mut self, from: Side, burst: &Burst, out: &mut Vec<Observation>) {
        let mut decoded = wire::decode(&burst.octets);
        if from == Side::Device || self.judges_peer {
            self.judge(&decoded, burst, out);
        }
        if self.is_for_case {
            self.follow_calls(from, &decoded, burst, out);
            self.relate(from, &mut decoded, out);
        }
        let message = describe(decoded, burst);
        let bounds = Bounds { earliest: burst.earliest, latest: burst.latest };
        out.push(Observation::Message(Seen {
            from,
            message,
            octets: burst.octets.clone(),
            start: bounds,
            end: bounds,
        }));
    }

    fn quiet(&mut self, _until: Instant, _out: &mut Vec<Observation>) {}

    fn unfinished(&self) -> Option<Unfinished> {
        None
    }

    fn requested(&mut self, verb: &str) {
        self.calls.requested(verb);
    }

    fn asked_of_machine(&mut self, request: &Message) {
        self.calls.asked_of_machine(request.name);
    }

    fn controlled(&mut self, verb: &str) {
        self.calls.controlled(verb);
    }
}

fn rule_of(flaw: &Flaw) -> Option<Rule> {
    Some(match flaw {
        // A UE may only be repeating it from the call that it joined.
        Flaw::ReservedValue(..) => return None,
        Flaw::SecondMessage(_) => DATAGRAM,
        Flaw::Length(..) | Flaw::Lengths(_) => LENGTHS,
        Flaw::Optional(..) => OPTIONAL,
        Flaw::Repeated(_) => REPEATS,
        Flaw::Empty
        | Flaw::ReservedType(_)
        | Flaw::Mandatory(..)
        | Flaw::EmptyValue(_)
        | Flaw::MisplacedSdp(_) => MANDATORY,
    })
}

fn rests_on_inference(flaw: &Flaw, decoded: &Decoded) -> bool {
    match flaw {
        Flaw::ReservedType(_) => true,
        // Two sound messages bear their layouts out.
        Flaw::SecondMessage(_) => false,
        _ => decoded.layout.is_some_and(|layout| layout.is_inferred()),
    }
}

/// Notes in which of these fields a message differs from the earlier one that it answers.
fn compare(message: &mut Message, earlier: Option<&Message>, fields: &[Field]) {
    let Some(earlier) = earlier else { return };
    let differs = |name: &&str| message.get(name).is_some_and(|value| Some(value) != earlier.get(name));
    let names: Vec<_> = fields.iter().map(|field| field.name).filter(differs).collect();
    message.set("unlike", if names.is_empty() { "nothing".into() } else { names.join(",") });
}

fn describe(Decoded { layout, message, unknown, flaws, .. }: Decoded, burst: &Burst) -> Message {
    let unreadable = || Message::new(layout.map_or(NOISE, |_| MALFORMED)).with("data", &burst.octets[..]);
    let mut message = message.unwrap_or_else(unreadable);
    if message.flag(wire::PROBE_RESPONSE.name) {
        message.name = PROBE_ANSWER;
    }
    message = message
        .with_optional("unknown", (!unknown.is_empty()).then_some(&unknown[..]))
        .with_optional("ttl", burst.ttl.map(usize::from));
    message.fields.extend(flaws.iter().map(|flaw| (FLAW, flaw.to_string().into())));
    message
}
