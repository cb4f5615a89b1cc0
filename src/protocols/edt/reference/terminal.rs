//! The reference EDT's logic: it submits its user's messages, and acknowledges what it is sent.

use super::exchange::{Change, Exchange};
use super::habits::Habits;
use crate::model::text::parse_hex;
use crate::model::{Datagram, Device, Message, Settings};
use crate::protocols::control::{Reply, Request};
use crate::protocols::edt::link::{Link, is_inter_personal};
use crate::protocols::sdp::{self, Element, Form, LONGEST_ELEMENT};
use crate::time::Instant;
use std::collections::VecDeque;

const IDENTIFIER_PARTS: [&str; 5] = ["ttd", "ord", "day", "month", "pms"];
const COPY_SERVICE: usize = 15;

/// What a reset empties.
#[derive(Debug, Default)]
struct Memory {
    submitted: u16,
    is_unconfirmed: bool,
    delivered: u32,
    last_delivered: Vec<u8>,
    previous: Option<Message>,
    outbox: VecDeque<(Instant, Vec<u8>)>,
}

pub struct Edt {
    link: Link,
    habits: Habits,
    fault: Option<Change>,
    memory: Memory,
}

impl Edt {
    pub fn new(settings: &Settings, variety: Option<u64>, fault: Option<Change>) -> Self {
        let habits = variety.map_or_else(|| Habits::plain(settings), Habits::varied);
        Self { link: Link::new(settings), habits, fault, memory: Memory::default() }
    }

    /// The AMD for `heard` (12.6), whatever its service.
    fn acknowledgement(&self, heard: &Message) -> Option<Message> {
        let conf: usize = match Element::named(heard.name)? {
            Element::Md => 0,
            Element::Dcn => 1 + heard.count("avr")?,
            Element::Dr => 3,
            _ => return None,
        };
        let mut amd = Message::new(Element::Amd.name())
            .with("id-local", 0usize)
            .with("conf", conf)
            .with("cause-nr", usize::from(conf != 0 && self.habits.declines_notifications))
            .with("nadest", self.link.rfsi.as_str());
        let mut copied = vec!["typapdon", "naexp", "cpl-idm"];
        if self.habits.copies_priority {
            copied.push("prio");
        }
        if self.habits.copies_identifier {
            copied.extend(IDENTIFIER_PARTS);
            copied.push("idmessage");
        } else {
            for part in IDENTIFIER_PARTS {
                amd.set(part, 0usize);
            }
        }
        amd.fields.extend(heard.fields.iter().filter(|(field, _)| copied.contains(field)).cloned());
        Some(amd)
    }

    fn submit(&mut self, request: Request, now: Instant) -> Option<()> {
        if self.memory.is_unconfirmed && self.habits.awaits_confirmation {
            return None;
        }
        let id_local = self.habits.first_id.wrapping_add(self.memory.submitted);
        let body = parse_hex(request.text("body")?).ok()?;
        let mt = sdp::user_message(id_local, request.text("to")?, request.text("priority")?, &body).ok()?;
        let chiff: usize = if self.habits.asks_for_encryption { 3 } else { 0 };
        self.act(None, Some(mt.with("naexp", self.link.rfsi.as_str()).with("chiff", chiff)), now)?;
        self.memory.submitted = self.memory.submitted.wrapping_add(1);
        self.memory.is_unconfirmed = true;
        Some(())
    }

    /// Sends what is due, and says whether the user gets what it heard. `None` if it cannot.
    fn act(&mut self, heard: Option<&Message>, due: Option<Message>, now: Instant) -> Option<bool> {
        let is_message =
            |md: &Message| md.name == Element::Md.name() && md.count("typ-serv") != Some(COPY_SERVICE);
        let mut exchange = Exchange {
            previous: self.memory.previous.as_ref(),
            heard,
            acknowledgement: heard.and_then(|heard| self.acknowledgement(heard)),
            sending: due.into_iter().collect(),
            is_delivered: heard.is_some_and(is_message),
            longest: LONGEST_ELEMENT,
            spoil: |_| {},
        };
        if let Some(change) = self.fault {
            change(&mut exchange);
        }
        for element in &exchange.sending {
            let mut octets =
                self.link.encode(element).ok().filter(|octets| octets.len() <= exchange.longest)?;
            (exchange.spoil)(&mut octets);
            self.memory.outbox.push_back((now + self.habits.delay, octets));
        }
        Some(exchange.is_delivered)
    }
}

impl Device for Edt {
    fn receive_datagram(&mut self, octets: &[u8], now: Instant) {
        let heard = sdp::decode(&self.link.layout, Form::Edt, octets).message;
        // An element that is cut short has no body, not even an empty one.
        let Some(body) = heard.octets("body") else { return };
        let is_garbage = heard.count("typapdon") == Some(0);
        let is_owed = is_inter_personal(&heard) || is_garbage && self.habits.acknowledges_garbage;
        let due = self.acknowledgement(&heard).filter(|_| is_owed);
        let is_delivered = self.act(Some(&heard), due, now).unwrap_or(false);
        if is_delivered {
            self.memory.delivered += 1;
            self.memory.last_delivered = if self.habits.shows_whole_element { octets } else { body }.into();
        }
        self.memory.is_unconfirmed &= heard.name != Element::Scn.name();
        self.memory.previous = Some(heard);
    }

    fn transmit_datagram(&mut self, now: Instant) -> Option<Datagram> {
        let (_, octets) = self.memory.outbox.pop_front_if(|(due, _)| *due <= now)?;
        Some(Datagram { octets, ttl: u8::MAX })
    }

    fn wake_at(&self) -> Option<Instant> {
        self.memory.outbox.front().map(|(due, _)| *due)
    }

    fn control(&mut self, line: &str, now: Instant) -> Option<String> {
        let request = Request { line, octets: None };
        let reply = match request.verb() {
            "reset" => {
                self.memory = Memory::default();
                Reply::Ok
            }
            "submit" => self.submit(request, now).map_or(Reply::Refused, |()| Reply::Ok),
            "delivered" => Reply::Counted { count: self.memory.delivered, last: &self.memory.last_delivered },
            _ => Reply::Unsupported,
        };
        Some(reply.to_string())
    }
}
