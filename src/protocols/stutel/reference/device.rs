//! The reference terminals as devices under test: plain, with a seeded fault, or lawfully varied.

use super::params::{GiveUp, Params};
use super::quirk::{Quirk, Quirks};
use super::st::St;
use super::terminal::{Terminal, User};
use super::udt::Udt;
use super::variety;
use crate::model::{Character, Device, ModemLine, Settings};
use crate::protocols::sdp::LAYOUT_READING;
use crate::protocols::stutel::catalogue::{CATALOGUE, ST, UDT};
use crate::protocols::stutel::choices::Choices;
use crate::protocols::stutel::wire::{MAX_SHORT_ELEMENT, Nibble};
use crate::time::Instant;

pub fn settings() -> Settings {
    Settings {
        timers: ["t1", "t2", "t3"]
            .map(|name| (name.into(), Settings::default().timer(&CATALOGUE, name)))
            .into(),
        texts: [("rfsi".into(), "123456789".into())].into(),
        readings: [(LAYOUT_READING.into(), "confirmed".into())].into(),
        lines: [(ModemLine::Cts, true), (ModemLine::Dsr, true)].into(),
        ..Settings::default()
    }
}

/// `fault` holds the quirks of the character's fault, if it has one.
pub fn new(
    role: &str,
    settings: &Settings,
    character: &Character,
    fault: Vec<Quirk>,
) -> Option<Box<dyn Device>> {
    let choices = Choices::new(settings);
    let mut params = params(settings, &choices);
    let mut quirks =
        character.variety.map_or_else(Vec::new, |seed| variety::vary(&mut params, role == ST, seed));
    // With a confirmed layout, the rig's elements are what the device expects.
    let is_layout_inferred = settings.form(&CATALOGUE, LAYOUT_READING) != "confirmed";
    if role == ST && is_layout_inferred && character.variety.is_some_and(|seed| seed % 4 == 3) {
        quirks.push(variety::OTHER_LAYOUT);
    }
    if character.is_strict {
        quirks.push(variety::STRICT);
    }
    quirks.extend(fault);
    for quirk in &quirks {
        if let Quirk::Params(change) = quirk {
            change(&mut params);
        }
    }
    let holds_lines = !quirks.iter().any(|quirk| matches!(quirk, Quirk::DropsLines));
    let quirks = Quirks::new(quirks);
    match role {
        ST => Some(Box::new(Simulated {
            terminal: Terminal::new(params, St::default(), quirks, Instant::START),
            holds_lines,
        })),
        UDT => Some(Box::new(Simulated {
            terminal: Terminal::new(params, Udt::new(choices.layout), quirks, Instant::START),
            holds_lines,
        })),
        _ => None,
    }
}

/// A terminal that is as its bench states.
fn params(settings: &Settings, choices: &Choices) -> Params {
    Params {
        rfsi: choices.rfsi,
        id_local_offset: choices.layout.id_local_offset(),
        priority: Nibble::after(choices.layout.priority_offset()),
        t1: settings.timer(&CATALOGUE, "t1"),
        t2: settings.timer(&CATALOGUE, "t2"),
        t3: settings.timer(&CATALOGUE, "t3"),
        attempts: choices.attempts,
        give_up: if choices.gives_up_by_t_abort { GiveUp::TAbort } else { GiveUp::DUAbort },
        timer_from_first_octet: choices.timer_from_first_octet,
        acks_requests: choices.acks_requests,
        refuses_duplicates: choices.refuses_duplicates,
        takes_crossing_as_ack: choices.takes_crossing_as_ack,
        style: choices.style,
        response_bcs: choices.response_bcs,
        escapes: choices.escapes,
        rfsi_coding: choices.rfsi_coding,
        typed_data_parameter: choices.typed_data_parameter,
        save_group: choices.save_group,
        save_counts_header: choices.save_counts_header,
        longest_short: MAX_SHORT_ELEMENT + usize::from(choices.sends_254_short),
        downlink_preempts: choices.downlink_preempts,
        ..Params::default()
    }
}

struct Simulated<U> {
    terminal: Terminal<U, Quirks>,
    holds_lines: bool,
}

impl<U: User + Send> Device for Simulated<U> {
    fn receive(&mut self, octet: u8, now: Instant) {
        self.terminal.receive(octet, now);
    }

    fn transmit(&mut self, now: Instant) -> Option<u8> {
        self.terminal.transmit(now)
    }

    fn wake_at(&self) -> Option<Instant> {
        self.terminal.wake_at()
    }

    fn control(&mut self, request: &str, now: Instant) -> Option<String> {
        let mut reply = String::new();
        // Writing to a string cannot fail.
        let _ = self.terminal.control(request, now, &mut reply);
        Some(reply)
    }

    fn holds_lines(&self) -> bool {
        self.holds_lines
    }
}
