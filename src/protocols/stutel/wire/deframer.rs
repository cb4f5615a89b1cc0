//! Finds frames in a stream of octets, however the stream is cut up.

use super::frame::{END, MAX_BODY, START};

/// What an octet turned out to be.
#[derive(Debug, PartialEq, Eq)]
pub enum Fed<'a> {
    /// Part of a frame, or perhaps of its start delimiter.
    NeedMore,
    /// Outside any frame: a start-up signal, or noise.
    Outside(u8),
    /// The end of a start delimiter. With `cut`, it interrupted a frame, which is lost.
    Started { cut: bool },
    /// The end of a frame: what stood between its delimiters.
    Body(&'a mut [u8]),
    /// The end of a frame too long to keep, and the length of its body.
    Overlong(usize),
}

/// Holds the frame that is arriving.
#[derive(Clone, Debug)]
pub struct Deframer {
    body: [u8; MAX_BODY],
    /// Octets of the body so far, kept or not. `None` between frames.
    length: Option<usize>,
    previous: u8,
}

impl Default for Deframer {
    fn default() -> Self {
        Self { body: [0; MAX_BODY], length: None, previous: 0 }
    }
}

impl Deframer {
    pub fn feed(&mut self, octet: u8) -> Fed<'_> {
        let previous = core::mem::replace(&mut self.previous, octet);
        if [previous, octet] == START {
            return Fed::Started { cut: self.length.replace(0).is_some() };
        }
        let Some(length) = self.length else {
            return if octet == START[0] { Fed::NeedMore } else { Fed::Outside(octet) };
        };
        if octet == END {
            self.length = None;
            return self.body.get_mut(..length).map_or(Fed::Overlong(length), Fed::Body);
        }
        if let Some(slot) = self.body.get_mut(length) {
            *slot = octet;
        }
        self.length = Some(length.saturating_add(1));
        Fed::NeedMore
    }

    pub fn in_frame(&self) -> bool {
        self.length.is_some()
    }

    /// Gives up the frame that is arriving.
    pub fn abandon(&mut self) {
        self.length = None;
        self.previous = 0;
    }
}
