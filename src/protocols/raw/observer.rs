//! Cuts each direction of the line into frames.

use super::catalogue::{BAD_FRAME, DATA, FRAME, NOISE, TEXT};
use super::wire::{Flaw, Framing};
use crate::model::{Burst, FLAW, Message, Observation, Observer, Seen, Side, TimedOctet, Unfinished};
use crate::protocols::sides::Sides;
use crate::time::{Duration, Instant};

const LONGEST_FRAME: usize = 1 << 17;
/// Noise is shown in pieces of at most this.
const LONGEST_NOISE: usize = 1024;

pub struct RawObserver {
    framing: Framing,
    octet_time: Duration,
    streams: Sides<Stream>,
}

#[derive(Default)]
struct Stream {
    timed: Vec<TimedOctet>,
    octets: Vec<u8>,
    has_start: bool,
}

impl RawObserver {
    pub fn new(framing: Framing, octet_time: Duration) -> Self {
        Self { framing, octet_time, streams: Default::default() }
    }

    fn take(&mut self, from: Side, octet: TimedOctet, out: &mut Vec<Observation>) {
        self.give_up_by(from, octet.start.earliest, out);
        let framing = &self.framing;
        let stream = &mut self.streams[from];
        stream.timed.push(octet);
        stream.octets.push(octet.value);
        if !stream.has_start {
            stream.has_start = stream.octets.ends_with(&framing.start);
            let before_start = if framing.start.is_empty() {
                0
            } else {
                stream.octets.len().saturating_sub(framing.start.len())
            };
            if stream.has_start || before_start >= LONGEST_NOISE {
                out.extend(stream.cut(from, before_start, |octets| with_data(NOISE, octets)));
            }
        }
        if !stream.has_start {
            return;
        }
        let message = if framing.is_whole(&stream.octets) {
            describe(framing.unwrap(&stream.octets))
        } else if stream.octets.len() >= LONGEST_FRAME {
            describe(Err(Flaw::TooLong(LONGEST_FRAME)))
        } else {
            return;
        };
        out.extend(stream.cut_all(from, message));
    }

    /// Ends what has begun, if its side has surely paused for long enough by `now`.
    fn give_up_by(&mut self, from: Side, now: Instant, out: &mut Vec<Observation>) {
        let framing = &self.framing;
        let stream = &mut self.streams[from];
        if stream.timed.last().is_some_and(|last| last.end.latest + framing.gap <= now) {
            let message = if !stream.has_start {
                with_data(NOISE, &stream.octets)
            } else if framing.ends_by_pause() {
                describe(framing.unwrap(&stream.octets))
            } else {
                describe(Err(Flaw::Stalled(framing.gap)))
            };
            out.extend(stream.cut_all(from, message));
        }
    }
}

impl Stream {
    fn cut(
        &mut self,
        from: Side,
        count: usize,
        describe: impl FnOnce(&[u8]) -> Message,
    ) -> Option<Observation> {
        let start = self.timed.first()?.start;
        let end = self.timed[count.checked_sub(1)?].end;
        self.timed.drain(..count);
        let octets: Vec<u8> = self.octets.drain(..count).collect();
        Some(Observation::Message(Seen { from, message: describe(&octets), octets, start, end }))
    }

    fn cut_all(&mut self, from: Side, message: Message) -> Option<Observation> {
        self.has_start = false;
        self.cut(from, self.octets.len(), |_| message)
    }
}

impl Observer for RawObserver {
    fn feed(&mut self, from: Side, burst: &Burst, out: &mut Vec<Observation>) {
        for octet in burst.timed(self.octet_time) {
            self.take(from, octet, out);
        }
    }

    fn quiet(&mut self, until: Instant, out: &mut Vec<Observation>) {
        self.give_up_by(Side::Rig, until, out);
        self.give_up_by(Side::Device, until, out);
    }

    fn unfinished(&self) -> Option<Unfinished> {
        let timed = &self.streams[Side::Device].timed;
        Some(Unfinished {
            began: timed.first()?.start.earliest,
            given_up_at: timed.last()?.end.latest + self.framing.gap,
        })
    }
}

fn describe(data: Result<Vec<u8>, Flaw>) -> Message {
    match data {
        Ok(data) => with_data(FRAME, &data),
        Err(flaw) => Message::new(BAD_FRAME).with(FLAW, flaw.to_string()),
    }
}

fn with_data(name: &'static str, data: &[u8]) -> Message {
    let text = str::from_utf8(data)
        .ok()
        .filter(|text| !text.contains(|c: char| c.is_control() && !c.is_ascii_whitespace()));
    Message::new(name).with_optional(TEXT, text).with(DATA, data)
}
