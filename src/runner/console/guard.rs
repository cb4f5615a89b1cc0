//! Keeps a message that is typed by hand from reaching a stranger over a real network.
//!
//! A suite says beforehand what it needs, and a person does not. So all that the console is about to send
//! is first read as the device will read it, and the protocol is asked about each message. That holds
//! for bare octets too, in however many pieces they are typed.

use crate::model::{
    Burst, Conditions, ControlKind, Hearing, Message, Observation, Observer, Protocol, Reply, Side, Skip,
};
use crate::time::Instant;
use std::collections::VecDeque;

/// More sends than any message has octets.
const MOST_REMEMBERED: usize = 16_384;

pub struct Guard<'a> {
    protocol: &'a dyn Protocol,
    conditions: &'a Conditions,
    listener: Box<dyn Observer>,
    sent: VecDeque<Vec<u8>>,
    /// The verb of the request that a machine has yet to answer.
    asked: Option<String>,
    controlled: Vec<String>,
}

impl<'a> Guard<'a> {
    pub fn new(protocol: &'a dyn Protocol, conditions: &'a Conditions) -> Self {
        let listener = protocol.listener(conditions, Hearing::Unknown);
        Self { protocol, conditions, listener, sent: VecDeque::new(), asked: None, controlled: Vec::new() }
    }

    /// A request that is admitted must then be made.
    pub fn admit_request(&mut self, verb: &str) -> Result<(), Skip> {
        let request = self.protocol.catalogue().control(verb).map(|spec| Message::new(spec.verb));
        if let Some(hazard) =
            request.and_then(|it| self.protocol.hazard(&it, self.conditions, &self.controlled))
        {
            return Err(Skip::NoMeans(hazard));
        }
        self.asked = (self.conditions.control_for(verb) == ControlKind::Machine).then(|| verb.into());
        Ok(())
    }

    pub fn answered(&mut self, line: &str) {
        let is_done = matches!(Reply::parse(line, []), Ok(Reply::Ok(_)));
        let verb = self.asked.take().filter(|verb| is_done && !self.controlled.contains(verb));
        self.controlled.extend(verb);
    }

    pub fn forget_requests(&mut self) {
        self.controlled.clear();
    }

    /// Octets that are admitted must then be sent.
    pub fn admit(&mut self, octets: &[u8]) -> Result<(), Skip> {
        let hazard =
            hear(self.listener.as_mut(), octets).into_iter().find_map(|observation| match observation {
                Observation::Message(seen) => {
                    self.protocol.hazard(&seen.message, self.conditions, &self.controlled)
                }
                _ => None,
            });
        let Some(hazard) = hazard else {
            self.sent.push_back(octets.into());
            self.sent.drain(..self.sent.len().saturating_sub(MOST_REMEMBERED));
            return Ok(());
        };
        // The device never gets these, and may still hold the start of their frame.
        self.listener = self.protocol.listener(self.conditions, Hearing::Unknown);
        for earlier in &self.sent {
            hear(self.listener.as_mut(), earlier);
        }
        Err(Skip::NoMeans(hazard))
    }
}

fn hear(listener: &mut dyn Observer, octets: &[u8]) -> Vec<Observation> {
    let burst = Burst {
        octets: octets.into(),
        earliest: Instant::START,
        latest: Instant::START,
        ttl: None,
        port: None,
    };
    let mut observations = Vec::new();
    listener.feed(Side::Device, &burst, &mut observations);
    observations
}
