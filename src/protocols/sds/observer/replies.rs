//! Matches each refusal and each RECEIPT of the device with a PDU of the rig.
//!
//! Either may come long after its PDU, and so in a later case. They are judged only once a machine has
//! reset the device, since nothing can then be left from an earlier one. It tells only of breaches.

use super::acks::has_parties_of;
use crate::model::{Message, RuleCheck};
use crate::protocols::sds::catalogue::{ACKNOWLEDGEMENT, REPLY_PARTIES, REPLY_TI};
use crate::protocols::sds::wire::{self, Decoded, Flaw, POINT_TO_POINT, RECEIPT, SHORT_MSG, STATUS_ACK};
use std::collections::VecDeque;

const MOST_REMEMBERED: usize = 256;
/// This cause says that the TI itself was the trouble (3.9).
const BAD_TI: usize = 3;

/// A requirement, what it expects, and the reading on which that rests.
type Rule = (&'static str, &'static str, &'static str);

const ONE_STATUS_ACK: Rule = ("SDS-10", "one ACK for a STATUS", ACKNOWLEDGEMENT);
const ONE_SHORT_MSG_ACK: Rule = ("SDS-11", "one ACK for a SHORT-MSG", ACKNOWLEDGEMENT);
const SAME_TI: Rule = ("SDS-13", "the TI of a PDU that waits for this reply", REPLY_TI);
const SAME_PARTIES: Rule = ("SDS-14", "the parties of its message, exchanged", REPLY_PARTIES);
const ONE_RECEIPT: Rule = ("SDS-15", "no more than one RECEIPT for a SHORT-MSG", ACKNOWLEDGEMENT);

struct Pdu {
    message: Message,
    /// It is a STATUS or a SHORT-MSG whose two parties can be read.
    has_parties: bool,
    /// It is a sound SHORT-MSG to one party.
    invites_receipt: bool,
    has_refusal: bool,
    has_receipt: bool,
}

#[derive(Default)]
pub struct Replies {
    /// The device's declared number.
    number: Option<String>,
    was_reset: bool,
    /// All that the rig has sent since.
    sent: VecDeque<Pdu>,
}

impl Replies {
    pub fn new(number: Option<String>) -> Self {
        Self { number, ..Self::default() }
    }

    pub fn device_was_reset(&mut self) {
        self.was_reset = true;
    }

    pub fn sent(&mut self, Decoded { message, flaws, .. }: &Decoded) {
        // Beyond what is remembered, a reply could be for anything.
        self.was_reset &= self.sent.len() < MOST_REMEMBERED;
        if !self.was_reset {
            return self.sent.clear();
        }
        let has_bad_digits = flaws.iter().any(|flaw| matches!(flaw, Flaw::Digits(..)));
        let is_to_one_party = message.count("mode") == Some(POINT_TO_POINT);
        self.sent.push_back(Pdu {
            has_parties: wire::ack_of(message.name).is_some()
                && message.get("called").is_some()
                && !has_bad_digits,
            invites_receipt: message.name == SHORT_MSG && is_to_one_party && flaws.is_empty(),
            message: message.clone(),
            has_refusal: false,
            has_receipt: false,
        });
    }

    pub fn heard(&mut self, reply: &Message, octets: &[u8]) -> Option<RuleCheck> {
        // Until the rig speaks, the device may still be about to restart.
        if self.sent.is_empty() {
            return None;
        }
        let (requirement, expected, reading) = match reply.count("cause") {
            Some(0 | BAD_TI) => None,
            Some(_) => self.refusal(reply),
            None if reply.name == RECEIPT => self.receipt(reply),
            None => None,
        }?;
        let breach = Some((reply.to_string(), octets.into()));
        Some(RuleCheck { requirement, expected, breach, rests_on: Some(reading) })
    }

    /// A device may leave the parties out of a refusal, and may give its own number for another's.
    fn refusal(&mut self, refusal: &Message) -> Option<Rule> {
        let number = self.number.as_deref();
        let fits = |pdu: &Pdu| {
            let repeats = |asked, given| {
                [pdu.message.text(asked), refusal.text(given)].contains(&Some(""))
                    || pdu.message.text(asked) == refusal.text(given)
            };
            let is_for_device = pdu.message.text("called") == number;
            !pdu.has_parties
                || (repeats("calling", "called") && (!is_for_device || repeats("called", "calling")))
        };
        if !self.sent.iter().any(|pdu| has_ti_of(refusal, pdu)) {
            return Some(SAME_TI);
        }
        let mut waiting =
            self.sent.iter_mut().filter(|pdu| has_ti_of(refusal, pdu) && !pdu.has_refusal).peekable();
        if waiting.peek().is_none() {
            return Some(if refusal.name == STATUS_ACK { ONE_STATUS_ACK } else { ONE_SHORT_MSG_ACK });
        }
        let Some(pdu) = waiting.find(|pdu| fits(pdu)) else { return Some(SAME_PARTIES) };
        pdu.has_refusal = true;
        None
    }

    fn receipt(&mut self, receipt: &Message) -> Option<Rule> {
        // A RECEIPT for a PDU that invites none is for the cases of SDS-15 to judge.
        if self.sent.iter().any(|pdu| has_ti_of(receipt, pdu) && !pdu.invites_receipt) {
            return None;
        }
        let fits =
            |pdu: &Pdu| pdu.invites_receipt && !pdu.has_receipt && has_parties_of(receipt, &pdu.message);
        if let Some(pdu) = self.sent.iter_mut().find(|pdu| has_ti_of(receipt, pdu) && fits(pdu)) {
            pdu.has_receipt = true;
            return None;
        }
        let mut of_its_ti = self.sent.iter().filter(|pdu| has_ti_of(receipt, pdu)).peekable();
        let is_known_ti = of_its_ti.peek().is_some();
        Some(match (is_known_ti, of_its_ti.all(|pdu| pdu.has_receipt)) {
            (true, true) => ONE_RECEIPT,
            (true, false) if !self.sent.iter().any(fits) => SAME_PARTIES,
            _ => SAME_TI,
        })
    }
}

fn has_ti_of(reply: &Message, pdu: &Pdu) -> bool {
    reply.count("ti") == pdu.message.count("ti")
}
