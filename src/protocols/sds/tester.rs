//! Plays the other end of the test port.

use super::catalogue::{ANY_GROUP, ANY_NUMBER, ANY_PEER, GROUP, NUMBER, OCTETS, PEER, party_length};
use super::wire::{self, POINT_TO_MULTIPOINT, POINT_TO_POINT, PartyLength, RECEIPT};
use crate::model::{Automatic, Handling, Message, Seen, Settings, Tester, Unsendable};
use crate::time::{Bounds, Instant};
use std::collections::VecDeque;

/// 2024-02-29 13:05:09.
const ANY_TIME: [u8; 6] = [54, 2, 29, 13, 5, 9];

pub struct SdsTester {
    form: PartyLength,
    number: String,
    peer: String,
    group: String,
    acks: bool,
    owed: VecDeque<Vec<u8>>,
}

impl SdsTester {
    pub fn new(settings: &Settings) -> Self {
        let declared = |name: &str, default| settings.texts.get(name).map_or(default, String::as_str).into();
        Self {
            form: party_length(settings),
            number: declared(NUMBER, ANY_NUMBER),
            peer: declared(PEER, ANY_PEER),
            group: declared(GROUP, ANY_GROUP),
            acks: true,
            owed: VecDeque::new(),
        }
    }

    fn ack(&self, request: &Message) -> Option<Vec<u8>> {
        let ack = Message::new(wire::ack_of(request.name)?)
            .with("ti", request.count("ti")?)
            .with("calling", request.text("called")?)
            .with("called", request.text("calling")?);
        wire::encode(self.form, &ack).ok().filter(|_| request.count("mode") == Some(POINT_TO_POINT))
    }
}

/// A number that differs from this one only in its last digit.
fn other_number(number: &str) -> String {
    let mut other = number.to_owned();
    let last = other.pop();
    other.push(if last == Some('0') { '1' } else { '0' });
    other
}

impl Tester for SdsTester {
    fn set_auto(&mut self, _: &str, on: bool) {
        self.acks = on;
    }

    fn is_ready_for(&self, _: &Message) -> bool {
        true
    }

    fn encode(&mut self, message: &Message) -> Result<Vec<u8>, Unsendable> {
        if message.name == OCTETS {
            return Ok(message.octets("data").unwrap_or_default().into());
        }
        let is_to_group = message.count("mode") == Some(POINT_TO_MULTIPOINT);
        let mut whole = Message::new(message.name)
            .with("ti", 3usize)
            .with("calling", self.peer.as_str())
            .with("called", if is_to_group { &self.group } else { &self.number }.as_str())
            .with("status", 0x8001usize)
            .with("text", "Hi")
            .with_optional("time", (message.name == RECEIPT).then_some(&ANY_TIME[..]));
        for (field, value) in &message.fields {
            whole.set(field, value.clone());
        }
        if message.flag("other-number") {
            whole.set("called", other_number(&self.number));
        }
        Ok(wire::encode(self.form, &whole)?)
    }

    fn next_automatic(&mut self, _: Instant) -> Option<Automatic> {
        self.owed.pop_front().map(|octets| Automatic { octets, deadline: None })
    }

    fn sent(&mut self, _: Bounds) {}

    fn react(&mut self, seen: &Seen) -> Handling {
        if self.acks
            && let Some(ack) = self.ack(&seen.message)
        {
            self.owed.push_back(ack);
        }
        Handling::Shown
    }

    fn wake_at(&self) -> Option<Instant> {
        None
    }
}
