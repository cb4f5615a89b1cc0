//! Cuts each direction of the line into messages, and gives each its times.

use super::names::{BAD_FRAME, DATA, FILL, FRAME, NOISE, TEXT};
use super::wire::{Content, Cutter, Grammar, Piece};
use crate::model::{
    Burst, FLAW, Hearing, Message, NOTE, Observation, Observer, Seen, Side, TimedOctet, Unfinished,
};
use crate::protocols::sides::Sides;
use crate::time::{Bounds, Duration, Instant};
use std::collections::VecDeque;

pub struct RawObserver {
    octet_time: Duration,
    streams: Sides<Stream>,
    /// Is added to every message.
    note: Option<&'static str>,
    shows_fill: bool,
}

struct Stream {
    cutter: Cutter<'static>,
    /// The octets that the cutter holds.
    timed: VecDeque<TimedOctet>,
}

impl RawObserver {
    pub fn new(grammar: &'static Grammar, hearing: Hearing, octet_time: Duration) -> Self {
        let stream = |side| {
            let senders = if hearing == Hearing::Unknown { &[Side::Rig, Side::Device][..] } else { &[side] };
            // A device under test must keep its pause. A capture may have no times that show one.
            let is_eager = side == Side::Rig || hearing != Hearing::Run;
            Stream { cutter: Cutter::new(grammar, senders, is_eager), timed: VecDeque::new() }
        };
        Self { octet_time, streams: Sides::from_fn(stream), note: None, shows_fill: true }
    }

    /// Fill is lawful and says nothing, so a run must take it neither for a message nor for a bad line.
    pub fn hiding_fill(self) -> Self {
        Self { shows_fill: false, ..self }
    }

    pub fn noting(self, note: &'static str) -> Self {
        Self { note: Some(note), ..self }
    }

    /// Ends what has begun, if its side has surely paused for long enough by `now`.
    fn give_up_by(&mut self, from: Side, now: Instant, out: &mut Vec<Observation>) {
        let stream = &mut self.streams[from];
        if stream.given_up_at().is_some_and(|instant| instant <= now) {
            let mut pieces = Vec::new();
            stream.cutter.pause(&mut pieces);
            self.give(from, pieces, out);
        }
    }

    fn give(&mut self, from: Side, pieces: Vec<Piece>, out: &mut Vec<Observation>) {
        for Piece { octets, content, has_loose_start } in pieces {
            let timed = &mut self.streams[from].timed;
            let mut start = timed[0].start;
            let end = timed[octets.len() - 1].end;
            // A delimiter that was sent early must not make a late frame seem in time.
            if has_loose_start && octets.len() > 1 {
                let next = timed[1].start;
                start = Bounds {
                    earliest: start.earliest.max(next.earliest - self.octet_time),
                    latest: start.latest.max(next.latest - self.octet_time),
                };
            }
            timed.drain(..octets.len());
            if content == Content::Fill && !self.shows_fill {
                continue;
            }
            let message = describe(content, &octets).with_optional(NOTE, self.note);
            out.push(Observation::Message(Seen { from, message, octets, start, end }));
        }
    }
}

impl Stream {
    fn given_up_at(&self) -> Option<Instant> {
        Some(self.timed.back()?.end.latest + self.cutter.gap())
    }
}

impl Observer for RawObserver {
    fn feed(&mut self, from: Side, burst: &Burst, out: &mut Vec<Observation>) {
        for octet in burst.timed(self.octet_time) {
            self.give_up_by(from, octet.start.earliest, out);
            let stream = &mut self.streams[from];
            let mut pieces = Vec::new();
            stream.timed.push_back(octet);
            stream.cutter.push(octet.value, &mut pieces);
            self.give(from, pieces, out);
        }
    }

    fn quiet(&mut self, until: Instant, out: &mut Vec<Observation>) {
        self.give_up_by(Side::Rig, until, out);
        self.give_up_by(Side::Device, until, out);
    }

    fn unfinished(&self) -> Option<Unfinished> {
        let stream = &self.streams[Side::Device];
        Some(Unfinished { began: stream.timed.front()?.start.earliest, given_up_at: stream.given_up_at()? })
    }
}

fn describe(content: Content, octets: &[u8]) -> Message {
    match content {
        Content::Named(message) => message,
        Content::Data(data) => with_data(FRAME, &data),
        Content::Flawed(flaw) => Message::new(BAD_FRAME).with(FLAW, flaw.to_string()),
        Content::Fill => Message::new(FILL),
        Content::Noise => with_data(NOISE, octets),
    }
}

fn with_data(name: &'static str, data: &[u8]) -> Message {
    let text = str::from_utf8(data)
        .ok()
        .filter(|text| !text.contains(|c: char| c.is_control() && !c.is_ascii_whitespace()));
    Message::new(name).with_optional(TEXT, text).with(DATA, data)
}
