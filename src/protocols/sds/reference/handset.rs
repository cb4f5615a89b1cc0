//! The reference handset's logic: it sends its user's texts and statuses, and answers its peer's.

use super::exchange::{Change, Exchange, answer};
use super::habits::Habits;
use crate::model::text::parse_hex;
use crate::model::{Datagram, Device, FLAW, Message, Settings};
use crate::protocols::control::{Reply, Request};
use crate::protocols::sds::catalogue::{ANY_NUMBER, NUMBER, party_length};
use crate::protocols::sds::wire::{
    self, Flaw, POINT_TO_MULTIPOINT, PartyLength, RECEIPT, SHORT_MSG, STATUS, STATUS_ACK,
};
use crate::time::Instant;

const ACCEPTED: usize = 0;
const UNKNOWN_TYPE: usize = 6;

pub struct Handset {
    form: PartyLength,
    number: String,
    habits: Habits,
    fault: Option<Change>,
    sent: usize,
    previous: Option<Message>,
    /// In the order in which they leave.
    outbox: Vec<(Instant, Vec<u8>)>,
}

impl Handset {
    pub fn new(settings: &Settings, variety: Option<u64>, fault: Option<Change>) -> Self {
        Self {
            form: party_length(settings),
            number: settings.texts.get(NUMBER).map_or(ANY_NUMBER, String::as_str).into(),
            habits: variety.map_or(Habits::PLAIN, Habits::varied),
            fault,
            sent: 0,
            previous: None,
            outbox: Vec::new(),
        }
    }

    fn replies(&self, pdu: &Message, flaws: &[Flaw]) -> Vec<Message> {
        let ack = |name, cause: usize| answer(name, pdu).with("cause", cause);
        let is_unreadable = flaws.iter().any(|flaw| !matches!(flaw, Flaw::Status(_) | Flaw::Decoration(_)));
        match wire::ack_of(pdu.name) {
            None if matches!(flaws, [Flaw::Type(_)]) && self.habits.answers_unknown_types => {
                vec![ack(STATUS_ACK, UNKNOWN_TYPE)]
            }
            None => Vec::new(),
            Some(_) if pdu.count("mode") == Some(POINT_TO_MULTIPOINT) => Vec::new(),
            Some(name) if is_unreadable => {
                self.habits.refusal.map(|cause| ack(name, cause)).into_iter().collect()
            }
            Some(name) if pdu.name == SHORT_MSG && self.habits.receipt_delay.is_some() => {
                vec![ack(name, ACCEPTED), answer(RECEIPT, pdu).with("time", &self.habits.clock[..])]
            }
            Some(name) => vec![ack(name, ACCEPTED)],
        }
    }

    fn compose(&self, request: Request) -> Option<Message> {
        let message = if request.verb() == "send-status" {
            Message::new(STATUS).with("status", request.number::<usize>("status")?)
        } else {
            Message::new(SHORT_MSG)
                .with("coding", self.habits.coding.or(request.text("coding"))?)
                .with("text", String::from_utf8(parse_hex(request.text("text")?).ok()?).ok()?)
                .with_optional("time", self.habits.stamps_texts.then_some(&self.habits.clock[..]))
        };
        let to = request.text("to").filter(|to| to.bytes().all(|digit| digit.is_ascii_digit()))?;
        Some(
            message
                .with("ti", (self.habits.first_ti + self.sent) % 16)
                .with("calling", if self.habits.names_itself { self.number.as_str() } else { "" })
                .with("called", to)
                .with("mode", ["ptp", "ptm"].iter().position(|mode| Some(*mode) == request.text("mode"))?),
        )
    }

    /// `None` if one of them cannot be coded.
    fn send(&mut self, heard: Option<&Message>, pdus: Vec<Message>, now: Instant) -> Option<()> {
        let mut exchange = Exchange { previous: self.previous.as_ref(), heard, pdus };
        if let Some(change) = self.fault {
            change(&mut exchange);
        }
        let mut due = now + self.habits.reply_delay;
        for pdu in exchange.pdus {
            due += self.habits.receipt_delay.filter(|_| pdu.name == RECEIPT).unwrap_or_default();
            let place = self.outbox.partition_point(|(other, _)| *other <= due);
            self.outbox.insert(place, (due, wire::encode(self.form, &pdu).ok()?));
        }
        Some(())
    }
}

impl Device for Handset {
    fn receive_datagram(&mut self, octets: &[u8], now: Instant) {
        let decoded = wire::decode_as(self.form, octets);
        let replies = self.replies(&decoded.message, &decoded.flaws);
        let heard = decoded.message.with_optional(FLAW, decoded.flaws.first().map(Flaw::to_string));
        self.send(Some(&heard), replies, now);
        self.previous = Some(heard);
    }

    fn transmit_datagram(&mut self, now: Instant) -> Option<Datagram> {
        (self.wake_at()? <= now).then(|| Datagram { octets: self.outbox.remove(0).1, ttl: u8::MAX })
    }

    fn wake_at(&self) -> Option<Instant> {
        self.outbox.first().map(|(due, _)| *due)
    }

    fn control(&mut self, line: &str, now: Instant) -> Option<String> {
        let request = Request { line, octets: None };
        let done = match request.verb() {
            "reset" => {
                self.sent = 0;
                self.previous = None;
                self.outbox = Vec::new();
                Some(())
            }
            "send-text" | "send-status" => {
                self.sent += 1;
                self.compose(request).and_then(|pdu| self.send(None, vec![pdu], now))
            }
            _ => return Some(Reply::Unsupported.to_string()),
        };
        Some(done.map_or(Reply::Refused, |()| Reply::Ok).to_string())
    }
}
