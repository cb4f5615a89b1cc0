//! Cuts one direction's timed octets into start-up signals, frames and noise.

use crate::model::{TimedOctet, Unfinished};
use crate::protocols::stutel::wire::deframer::{Deframer, Fed};
use crate::protocols::stutel::wire::frame::{FRAMING, FrameError, MAX_BODY};
use crate::protocols::stutel::wire::translation::RESERVED;
use crate::protocols::stutel::wire::{ACK, ENQ, XOFF};
use crate::time::{Bounds, Duration, Instant};

/// The pause that ends a frame, and the longest that any frame may take.
const FRAME_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_FRAME: Duration = Duration::from_secs(30);
const MOST_FRAME_OCTETS: usize = 20_000;
/// The pause that parts two ENQ, or two runs of ACK.
const SIGNAL_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_NOISE: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    PollSignal,
    Enq,
    Presence,
    MorePresence,
    Xoff,
    Noise,
    Frame,
    /// A frame with no end.
    Cut,
}

#[derive(Clone, Debug)]
pub struct Piece {
    pub kind: Kind,
    pub octets: Vec<u8>,
    pub start: Bounds,
    pub end: Bounds,
}

impl Piece {
    /// What stands between the delimiters of a whole frame.
    pub fn body(&self) -> Result<&[u8], FrameError> {
        let body = &self.octets[2..self.octets.len() - 1];
        if body.len() > MAX_BODY { Err(FrameError::overlong(body.len())) } else { Ok(body) }
    }

    /// How many octets of data a numbered frame holds, as sent.
    pub fn data_length(&self) -> usize {
        self.octets.len().saturating_sub(FRAMING)
    }

    /// The BCS of this numbered frame holds an octet that would open an escape in its data.
    pub fn has_escape_in_bcs(&self) -> bool {
        self.octets.iter().rev().skip(1).take(3).any(|octet| RESERVED.contains(octet))
    }
}

#[derive(Debug)]
pub struct Stream {
    /// `None` if the octets may be of either end.
    is_from_st: Option<bool>,
    deframer: Deframer,
    open: Option<Piece>,
    previous: Option<TimedOctet>,
    /// When the last ACK of a running presence signal ended.
    last_ack: Option<Instant>,
    /// Since when no poll signal has been heard.
    unpolled_since: Option<Instant>,
    /// This ST polls with one ENQ, so waiting for a second would miss its window.
    polls_with_one: bool,
}

impl Stream {
    pub fn new(is_from_st: Option<bool>) -> Self {
        Self {
            is_from_st,
            deframer: Deframer::default(),
            open: None,
            previous: None,
            last_ack: None,
            unpolled_since: None,
            polls_with_one: false,
        }
    }

    #[inline]
    pub fn feed(&mut self, octet: TimedOctet, out: &mut Vec<Piece>) {
        let previous = self.previous.replace(octet);
        match self.deframer.feed(octet.value) {
            Fed::Started { .. } => {
                if let Some(open) = &mut self.open {
                    open.octets.pop();
                }
                self.close(out);
                if let Some(previous) = previous {
                    self.extend(Kind::Cut, previous, out);
                }
                self.extend(Kind::Cut, octet, out);
            }
            Fed::Body(_) | Fed::Overlong(_) => self.finish(Kind::Cut, Kind::Frame, octet, out),
            Fed::Outside(ENQ) if self.is_from_st != Some(false) => self.enq(octet, out),
            Fed::Outside(XOFF) if self.is_from_st != Some(false) => {
                self.finish(Kind::Xoff, Kind::Xoff, octet, out)
            }
            Fed::Outside(ACK) if self.is_from_st != Some(true) => {
                match self.last_ack.replace(octet.end.latest) {
                    Some(last) if octet.start.earliest - last < SIGNAL_PAUSE => {
                        self.extend(Kind::MorePresence, octet, out)
                    }
                    _ => self.finish(Kind::Presence, Kind::Presence, octet, out),
                }
            }
            Fed::Outside(_) => self.extend(Kind::Noise, octet, out),
            Fed::NeedMore => {
                self.extend(if self.deframer.in_frame() { Kind::Cut } else { Kind::Noise }, octet, out)
            }
        }
        if self.open.as_ref().is_some_and(|open| open.octets.len() > MOST_FRAME_OCTETS) {
            self.give_up(out);
        }
    }

    /// No more octets are at hand.
    pub fn pause(&mut self, out: &mut Vec<Piece>) {
        out.extend(self.open.take_if(|open| open.kind == Kind::MorePresence));
    }

    /// The peer has sent a poll signal, so the next ACK starts a presence signal.
    pub fn polled(&mut self) {
        self.last_ack = None;
    }

    pub fn quiet(&mut self, until: Instant, out: &mut Vec<Piece>) {
        let unpolled_since = *self.unpolled_since.get_or_insert(until);
        if self.unfinished().is_some_and(|open| open.given_up_at <= until) {
            let is_alone = |open: &Piece| {
                open.kind == Kind::Enq && open.start.earliest - unpolled_since > LONGEST_NOISE / 2
            };
            self.polls_with_one |= self.open.as_ref().is_some_and(is_alone);
            self.give_up(out);
        }
    }

    pub fn unfinished(&self) -> Option<Unfinished> {
        let Piece { kind, start, end, .. } = self.open.as_ref()?;
        let given_up_at = match kind {
            Kind::Enq => end.latest + SIGNAL_PAUSE,
            Kind::Noise if self.previous.is_some_and(|octet| octet.value != 0x1F) => {
                start.latest + LONGEST_NOISE
            }
            _ => (end.latest + FRAME_PAUSE).min(start.latest + LONGEST_FRAME),
        };
        Some(Unfinished { began: start.earliest, given_up_at })
    }

    /// When the piece that is arriving began, at the latest.
    pub fn open_since(&self) -> Option<Instant> {
        self.open.as_ref().map(|open| open.start.latest)
    }

    fn enq(&mut self, octet: TimedOctet, out: &mut Vec<Piece>) {
        let is_second = self.open.as_ref().is_some_and(|open| open.kind == Kind::Enq);
        self.polls_with_one &=
            self.unpolled_since.is_some_and(|since| octet.start.earliest - since > LONGEST_NOISE / 2);
        if !is_second && !self.polls_with_one {
            return self.extend(Kind::Enq, octet, out);
        }
        self.unpolled_since = Some(octet.end.latest);
        self.finish(Kind::Enq, Kind::PollSignal, octet, out);
    }

    #[inline(always)]
    fn extend(&mut self, kind: Kind, octet: TimedOctet, out: &mut Vec<Piece>) {
        if self.open.as_ref().is_some_and(|open| open.kind != kind) {
            self.close(out);
        }
        let open = self.open.get_or_insert_with(|| Piece {
            kind,
            octets: Vec::with_capacity(32),
            start: octet.start,
            end: octet.end,
        });
        open.octets.push(octet.value);
        open.end = octet.end;
    }

    /// Adds the last octet to a piece of one kind, which makes it one of another.
    fn finish(&mut self, from: Kind, into: Kind, octet: TimedOctet, out: &mut Vec<Piece>) {
        self.extend(from, octet, out);
        out.extend(self.open.take().map(|piece| Piece { kind: into, ..piece }));
    }

    pub fn give_up(&mut self, out: &mut Vec<Piece>) {
        self.deframer.abandon();
        self.close(out);
    }

    fn close(&mut self, out: &mut Vec<Piece>) {
        out.extend(self.open.take().filter(|piece| !piece.octets.is_empty()));
    }
}
