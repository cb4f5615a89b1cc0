//! Hands a reference terminal's output to its UART, one octet at a time.

use super::event::{Emission, Event};
use super::params::Params;
use crate::protocols::stutel::wire::frame::{self, Command};
use crate::protocols::stutel::wire::{ACK, ENQ, MAX_BLOCK, XOFF};
use crate::time::{Instant, soonest};

/// A full block with every octet escaped, its TDU and its frame, and room for a seeded fault.
pub type FrameBuffer = heapless::Vec<u8, { 2 * (MAX_BLOCK + 32) }>;
type ShortBuffer = heapless::Vec<u8, 48>;

#[derive(Clone, Copy, Debug)]
enum Source {
    Emission(Emission),
    Frame,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Transmitter {
    pub frame: FrameBuffer,
    pub last_response: ShortBuffer,
    pub presence: bool,
    frame_due: Option<Instant>,
    emissions: heapless::Deque<(Instant, Emission), 8>,
    emission: ShortBuffer,
    /// What is leaving, and how many of its octets have left.
    leaving: Option<(Source, usize)>,
    paused_until: Instant,
}

impl Transmitter {
    pub fn emit(&mut self, emission: Emission, due: Instant) {
        // A peer that sends faster than we can answer loses answers, as with a real UART.
        let _ = self.emissions.push_back((due, emission));
    }

    pub fn send_frame(&mut self, due: Instant) {
        self.frame_due = Some(due);
    }

    /// A response never overtakes the acknowledgement of its request.
    pub fn send_response(&mut self, due: Instant) {
        let acks = self.emissions.iter().filter(|(_, emission)| *emission == Emission::Ack);
        self.send_frame(acks.fold(due, |due, &(ack_due, _)| due.max(ack_due)));
    }

    /// The frame buffer may be written.
    pub fn is_frame_free(&self) -> bool {
        self.frame_due.is_none() && !matches!(self.leaving, Some((Source::Frame, _)))
    }

    /// Drops what has not begun to leave, but for D-U-Abort.
    pub fn cancel(&mut self) {
        self.frame_due = None;
        self.emissions.retain(|&(_, emission)| emission == Emission::Abort);
    }

    pub fn due(&self) -> Option<Instant> {
        if self.leaving.is_some() || self.presence {
            return Some(self.paused_until);
        }
        soonest([self.emissions.front().map(|&(due, _)| due), self.frame_due])
    }

    /// The next octet, and the event that its leaving causes.
    pub fn take(&mut self, now: Instant, params: &Params) -> Option<(u8, Option<Event<'static>>)> {
        if now < self.paused_until {
            return None;
        }
        let Some((source, sent)) = self.leaving.take().or_else(|| self.begin(now, params)) else {
            return self.presence.then_some((ACK, None));
        };
        let octets = match source {
            Source::Frame => self.frame.as_slice(),
            Source::Emission(_) => self.emission.as_slice(),
        };
        let octet = *octets.get(sent)?;
        let sent = sent + 1;
        if sent < octets.len() {
            self.leaving = Some((source, sent));
            if sent % 8 == 0 {
                self.paused_until = now + params.piece_gap;
            }
        }
        let event = match (source, self.leaving) {
            (Source::Emission(emission), None) => Some(Event::Emitted(emission)),
            (Source::Frame, None) => Some(Event::FrameEnded),
            (Source::Frame, _) if sent == 1 => Some(Event::FrameBegan),
            _ => None,
        };
        Some((octet, event))
    }

    fn begin(&mut self, now: Instant, params: &Params) -> Option<(Source, usize)> {
        let Some((_, emission)) = self.emissions.pop_front_if(|&mut (due, _)| due <= now) else {
            return self.frame_due.take_if(|due| *due <= now).map(|_| (Source::Frame, 0));
        };
        let bare = |command| frame::bare(command, params.response_bcs);
        let octets: &[u8] = match emission {
            Emission::PollSignal => &[ENQ, ENQ],
            Emission::Xoff => &[XOFF],
            Emission::Ack => &bare(Command::ACK),
            Emission::Nak => &bare(Command::NAK),
            Emission::Abort => &bare(Command::ABORT),
            Emission::LastResponse => &self.last_response,
            Emission::Raw(octets) => octets,
        };
        self.emission = ShortBuffer::from_slice(octets).ok()?;
        Some((Source::Emission(emission), 0))
    }
}
