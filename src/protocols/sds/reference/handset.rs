//! The reference handset's logic: it sends its user's texts and statuses, and answers its peer's.

use super::exchange::{Change, Exchange, answer};
use super::habits::Habits;
use crate::model::text::parse_hex;
use crate::model::{Datagram, Device, FLAW, Message, Settings};
use crate::protocols::control::{Reply, Request};
use crate::protocols::sds::catalogue::{ANY_NUMBER, NUMBER, party_length};
use crate::protocols::sds::wire::{
    self, Flaw, POINT_TO_MULTIPOINT, POINT_TO_POINT, PartyLength, RECEIPT, SHORT_MSG, STATUS, STATUS_ACK,
};
use crate::time::Instant;

const ACCEPTED: usize = 0;
const UNKNOWN_TYPE: usize = 6;
const WRONG_RECIPIENT: usize = 12;

/// A message of its own that has had no ACK.
struct Waiting {
    pdu: Message,
    until: Instant,
    retries: usize,
}

/// How many texts and statuses its user has been given, and the last of each.
#[derive(Default)]
struct Display {
    texts: u32,
    text: String,
    statuses: u32,
    status: usize,
}

impl Display {
    fn show(&mut self, message: &Message) {
        if let Some(text) = message.text("text") {
            self.texts += 1;
            self.text = text.into();
        } else if let Some(status) = message.count("status") {
            self.statuses += 1;
            self.status = status;
        }
    }
}

pub struct Handset {
    form: PartyLength,
    number: String,
    habits: Habits,
    fault: Option<Change>,
    sent: usize,
    previous: Option<Message>,
    /// In the order in which they leave.
    outbox: Vec<(Instant, Vec<u8>)>,
    waiting: Vec<Waiting>,
    display: Display,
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
            waiting: Vec::new(),
            display: Display::default(),
        }
    }

    fn replies(&self, pdu: &Message, flaws: &[Flaw]) -> Vec<Message> {
        let ack = |name, cause: usize| answer(name, pdu).with("cause", cause);
        let Some(name) = wire::ack_of(pdu.name) else {
            let is_answered = matches!(flaws, [Flaw::Type(_)]) && self.habits.answers_unknown_types;
            return is_answered.then(|| ack(STATUS_ACK, UNKNOWN_TYPE)).into_iter().collect();
        };
        if pdu.count("mode") == Some(POINT_TO_MULTIPOINT) {
            return Vec::new();
        }
        let is_excused =
            |flaw: &Flaw| is_harmless(flaw) || (self.habits.accepts_bad_texts && is_in_text(flaw));
        if !flaws.iter().all(is_excused) {
            let Some(cause) = self.habits.refusal else { return Vec::new() };
            let has_bad_party = flaws.iter().any(|flaw| matches!(flaw, Flaw::Digits(..)));
            if has_bad_party && !self.habits.repeats_bad_parties {
                return vec![ack(name, cause).with("calling", "").with("called", "")];
            }
            return vec![ack(name, cause)];
        }
        if !self.is_addressed_by(pdu) {
            return self.habits.refusal.map(|_| ack(name, WRONG_RECIPIENT)).into_iter().collect();
        }
        let mut replies = vec![ack(name, ACCEPTED)];
        if pdu.name == SHORT_MSG && self.habits.receipt_delay.is_some() {
            replies.push(answer(RECEIPT, pdu).with("time", &self.habits.clock[..]));
        }
        replies
    }

    fn is_addressed_by(&self, pdu: &Message) -> bool {
        let is_own = pdu.text("called").is_some_and(|called| called.is_empty() || called == self.number);
        is_own || pdu.count("mode") == Some(POINT_TO_MULTIPOINT)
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

    /// `heard` is `None` if the user is sending. Gives `None` if one of the PDUs cannot be coded.
    fn send(
        &mut self,
        heard: Option<&Message>,
        pdus: Vec<Message>,
        shown: Vec<Message>,
        now: Instant,
    ) -> Option<()> {
        let settled = heard.and_then(|heard| self.settle(heard));
        let is_waiting = !self.waiting.is_empty();
        let mut exchange =
            Exchange { previous: self.previous.as_ref(), heard, settled, is_waiting, pdus, shown };
        if let Some(change) = self.fault {
            change(&mut exchange);
        }
        let Exchange { pdus, shown, .. } = exchange;
        for message in shown {
            self.display.show(&message);
        }
        let mut due = now + self.habits.reply_delay;
        for pdu in pdus {
            due += self.habits.receipt_delay.filter(|_| pdu.name == RECEIPT).unwrap_or_default();
            self.post(&pdu, due)?;
            if heard.is_none() && pdu.count("mode") == Some(POINT_TO_POINT) {
                self.waiting.push(Waiting {
                    pdu,
                    until: due + self.habits.ack_wait,
                    retries: self.habits.retries,
                });
            }
        }
        Some(())
    }

    fn post(&mut self, pdu: &Message, due: Instant) -> Option<()> {
        let place = self.outbox.partition_point(|(other, _)| *other <= due);
        self.outbox.insert(place, (due, wire::encode(self.form, pdu).ok()?));
        Some(())
    }

    /// The message of its own for which this is the ACK.
    fn settle(&mut self, ack: &Message) -> Option<Message> {
        let is_answered =
            |pdu: &Message| wire::ack_of(pdu.name) == Some(ack.name) && pdu.get("ti") == ack.get("ti");
        let place = self.waiting.iter().position(|waiting| is_answered(&waiting.pdu))?;
        Some(self.waiting.remove(place).pdu)
    }

    fn retry(&mut self, now: Instant) {
        let overdue: Vec<_> = self.waiting.extract_if(.., |waiting| waiting.until <= now).collect();
        for Waiting { pdu, retries, .. } in overdue {
            if retries > 0 {
                self.post(&pdu, now);
                self.waiting.push(Waiting { pdu, until: now + self.habits.ack_wait, retries: retries - 1 });
            }
        }
    }
}

fn is_harmless(flaw: &Flaw) -> bool {
    matches!(flaw, Flaw::Status(_) | Flaw::Decoration(_))
}

fn is_in_text(flaw: &Flaw) -> bool {
    matches!(flaw, Flaw::NoScheme | Flaw::Scheme(_) | Flaw::NoTime | Flaw::Time { .. } | Flaw::Text(_))
}

impl Device for Handset {
    fn receive_datagram(&mut self, octets: &[u8], now: Instant) {
        let decoded = wire::decode_as(self.form, octets);
        let replies = self.replies(&decoded.message, &decoded.flaws);
        let heard = decoded.message.with_optional(FLAW, decoded.flaws.first().map(Flaw::to_string));
        let is_shown = decoded.flaws.iter().all(is_harmless) && self.is_addressed_by(&heard);
        let shown = is_shown.then(|| heard.clone()).into_iter().collect();
        self.send(Some(&heard), replies, shown, now);
        self.previous = Some(heard);
    }

    fn transmit_datagram(&mut self, now: Instant) -> Option<Datagram> {
        self.retry(now);
        let (due, _) = self.outbox.first()?;
        (*due <= now).then(|| Datagram { octets: self.outbox.remove(0).1, ttl: u8::MAX })
    }

    fn wake_at(&self) -> Option<Instant> {
        let retries = self.waiting.iter().map(|waiting| waiting.until);
        retries.chain(self.outbox.first().map(|(due, _)| *due)).min()
    }

    fn control(&mut self, line: &str, now: Instant) -> Option<String> {
        let request = Request { line, octets: None };
        let done = match request.verb() {
            "reset" => {
                self.sent = 0;
                self.previous = None;
                self.outbox = Vec::new();
                self.waiting = Vec::new();
                self.display = Display::default();
                Some(())
            }
            "delivered" => {
                return Some(
                    Reply::Counted { count: self.display.texts, last: self.display.text.as_bytes() }
                        .to_string(),
                );
            }
            "delivered-status" => {
                return Some(format!("ok count={} last={}", self.display.statuses, self.display.status));
            }
            "send-text" | "send-status" if self.habits.sends_one_at_a_time && !self.waiting.is_empty() => {
                None
            }
            "send-text" | "send-status" => {
                self.sent += 1;
                self.compose(request).and_then(|pdu| self.send(None, vec![pdu], Vec::new(), now))
            }
            _ => return Some(Reply::Unsupported.to_string()),
        };
        Some(done.map_or(Reply::Refused, |()| Reply::Ok).to_string())
    }
}
