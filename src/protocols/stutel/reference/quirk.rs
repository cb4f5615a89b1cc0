//! One change to a reference terminal: to its numbers, its events or its octets.

use crate::protocols::stutel::reference::event::{Context, Event, Outgoing};
use crate::protocols::stutel::reference::params::Params;
use crate::protocols::stutel::reference::terminal::{Events, FrameBuffer, Intercept, TduBuffer};

/// What a terminal's quirks remember until it is reset.
#[derive(Clone, Copy, Debug, Default)]
pub struct Memory {
    pub armed: bool,
    pub count: usize,
}

impl Memory {
    /// Arms it, and leaves the event alone.
    pub fn arm<'a>(&mut self, armed: bool) -> Option<Events<'a>> {
        self.armed = armed;
        None
    }

    /// Forgets everything, and leaves the event alone.
    pub fn forget<'a>(&mut self) -> Option<Events<'a>> {
        *self = Self::default();
        None
    }

    /// True once after each arming.
    pub fn fires(&mut self) -> bool {
        std::mem::take(&mut self.armed)
    }

    /// Counts an occasion, from 1.
    pub fn tick(&mut self) -> usize {
        self.count += 1;
        self.count
    }
}

#[derive(Clone, Copy)]
pub enum Quirk {
    Params(fn(&mut Params)),
    /// Gives the events to handle instead, or `None` to leave this one alone.
    Event(for<'a> fn(Event<'a>, &mut Memory, &mut Context<'a, '_>) -> Option<Events<'a>>),
    Incoming(fn(&mut [u8])),
    Data(fn(Outgoing, &mut TduBuffer, &mut Memory)),
    Frame(fn(Outgoing, &mut FrameBuffer)),
    DropsLines,
}

pub fn instead<'a, const N: usize>(events: [Event<'a>; N]) -> Option<Events<'a>> {
    Some(Events::from_array(events))
}

pub fn dropped<'a>() -> Option<Events<'a>> {
    instead([])
}

pub struct Quirks {
    quirks: Vec<Quirk>,
    memory: Memory,
}

impl Quirks {
    pub fn new(quirks: Vec<Quirk>) -> Self {
        Self { quirks, memory: Memory::default() }
    }
}

impl Intercept for Quirks {
    fn event<'a>(&mut self, event: Event<'a>, cx: &mut Context<'a, '_>) -> Events<'a> {
        let replace = |quirk: &Quirk| {
            if let Quirk::Event(hook) = quirk { hook(event, &mut self.memory, cx) } else { None }
        };
        self.quirks.iter().find_map(replace).unwrap_or_else(|| Events::from_array([event]))
    }

    fn incoming(&mut self, body: &mut [u8]) {
        for quirk in &self.quirks {
            if let Quirk::Incoming(hook) = quirk {
                hook(body);
            }
        }
    }

    fn data(&mut self, outgoing: Outgoing, data: &mut TduBuffer) {
        for quirk in &self.quirks {
            if let Quirk::Data(hook) = quirk {
                hook(outgoing, data, &mut self.memory);
            }
        }
    }

    fn frame(&mut self, outgoing: Outgoing, frame: &mut FrameBuffer) {
        for quirk in &self.quirks {
            if let Quirk::Frame(hook) = quirk {
                hook(outgoing, frame);
            }
        }
    }

    fn reset(&mut self) {
        self.memory = Memory::default();
    }
}
