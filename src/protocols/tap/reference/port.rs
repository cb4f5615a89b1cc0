//! What both reference devices have: a UART that obeys XOFF, and one timer.

use crate::model::Device;
use crate::protocols::tap::wire::{Deframer, Flaw, Token};
use crate::time::{Duration, Instant};
use std::collections::VecDeque;

/// At 300 bit/s, rounded up.
pub const OCTET_TIME: Duration = Duration::from_millis(34);

#[derive(Default)]
pub struct Port {
    now: Instant,
    /// Each octet, and the instant before which it may not leave.
    leaving: VecDeque<(Instant, u8)>,
    is_held_by_xoff: bool,
    timer: Option<Duration>,
    /// The end of the latest octet that restarted the timer.
    timer_start: Instant,
}

impl Port {
    pub fn now(&self) -> Instant {
        self.now
    }

    pub fn send(&mut self, delay: Duration, octets: &[u8]) {
        let due = self.now + delay;
        self.leaving.extend(octets.iter().map(|&octet| (due, octet)));
    }

    /// The timer runs from the end of what is being sent.
    pub fn start_timer(&mut self, length: Duration) {
        self.timer = Some(length);
        self.restart_timer();
    }

    pub fn restart_timer(&mut self) {
        self.timer_start = self.timer_start.max(self.now);
    }

    pub fn stop_timer(&mut self) {
        self.timer = None;
    }
}

/// The protocol of one role.
pub trait Logic: Send {
    fn hear_octet(&mut self, octet: u8, port: &mut Port);

    fn hear(&mut self, token: Token, flaw: Option<Flaw>, port: &mut Port);

    fn time_out(&mut self, port: &mut Port);

    fn reset(&mut self);

    fn is_in_call(&self) -> bool;

    /// Any request but `reset` and `call`.
    fn control(&mut self, verb: &str, keys: &[(&str, &str)], port: &mut Port) -> String;
}

pub struct Station<L> {
    logic: L,
    port: Port,
    deframer: Deframer<()>,
}

impl<L> Station<L> {
    pub fn new(logic: L, port: Port) -> Self {
        Self { logic, port, deframer: Deframer::default() }
    }
}

impl<L: Logic> Device for Station<L> {
    fn receive(&mut self, octet: u8, now: Instant) {
        let Self { logic, port, deframer } = self;
        port.now = now;
        logic.hear_octet(octet, port);
        deframer.push(octet, (), &mut |characters, _| match Token::parse(characters) {
            (flow @ (Token::Xon | Token::Xoff), _) => port.is_held_by_xoff = flow == Token::Xoff,
            (token, flaw) => logic.hear(token, flaw, port),
        });
    }

    fn transmit(&mut self, now: Instant) -> Option<u8> {
        self.port.now = now;
        if self.port.leaving.is_empty() && self.wake_at().is_some_and(|due| due <= now) {
            self.port.stop_timer();
            self.deframer = Deframer::default();
            self.logic.time_out(&mut self.port);
        }
        let is_free = !self.port.is_held_by_xoff;
        let (_, octet) = self.port.leaving.pop_front_if(|(due, _)| is_free && *due <= now)?;
        self.port.timer_start = now + OCTET_TIME;
        Some(octet)
    }

    fn wake_at(&self) -> Option<Instant> {
        match self.port.leaving.front() {
            Some(&(due, _)) => (!self.port.is_held_by_xoff).then_some(due),
            None => self.port.timer.map(|length| self.port.timer_start + length),
        }
    }

    fn control(&mut self, request: &str, now: Instant) -> Option<String> {
        self.port.now = now;
        let mut words = request.split_whitespace();
        let reply = match words.next().unwrap_or_default() {
            "reset" => {
                self.port = Port::default();
                self.deframer = Deframer::default();
                self.logic.reset();
                "ok".into()
            }
            "call" => format!("ok up={}", if self.logic.is_in_call() { "yes" } else { "no" }),
            verb => {
                let keys: Vec<_> = words.filter_map(|word| word.split_once('=')).collect();
                self.logic.control(verb, &keys, &mut self.port)
            }
        };
        Some(reply)
    }
}
