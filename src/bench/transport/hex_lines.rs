//! The serial test port: one message for each line of hex. A message counts from its line's end.

use super::wire::{Arrival, LARGEST_DATAGRAM, Wire, time_left};
use crate::bench::host::Signals;
use crate::model::LineErrors;
use crate::model::text::{brief, hex, parse_hex};
use crate::time::Duration;
use std::collections::VecDeque;
use std::io;

/// Two digits and a space for each octet.
const LONGEST_LINE: usize = 3 * LARGEST_DATAGRAM;

pub fn line_of(message: &[u8]) -> Vec<u8> {
    (hex(message, "") + "\n").into()
}

#[derive(Debug, thiserror::Error)]
#[error("the line `{}` is not pairs of hex digits, up to {LARGEST_DATAGRAM} of them", brief(.digits, 60))]
pub struct BadLine {
    digits: String,
}

/// Cuts a stream into lines, and keeps the message of each.
#[derive(Default)]
pub struct Splitter {
    line: Vec<u8>,
    pub messages: VecDeque<Result<Vec<u8>, BadLine>>,
}

impl Splitter {
    pub fn feed(&mut self, octets: &[u8]) {
        for &octet in octets {
            if octet == b'\n' {
                self.end_line();
            } else if self.line.len() <= LONGEST_LINE {
                self.line.push(octet);
            }
        }
    }

    /// A line with more than hex digits in it is a banner or a log line, and is passed over.
    fn end_line(&mut self) {
        let mut line = std::mem::take(&mut self.line);
        let is_cut = line.len() > LONGEST_LINE;
        line.retain(|octet| !octet.is_ascii_whitespace());
        if line.is_empty() || !line.iter().all(u8::is_ascii_hexdigit) {
            return;
        }
        let digits = String::from_utf8_lossy(&line);
        let is_whole = !is_cut && line.len().is_multiple_of(2);
        self.messages.push_back(match parse_hex(&digits) {
            Ok(message) if is_whole && message.len() <= LARGEST_DATAGRAM => Ok(message),
            _ => Err(BadLine { digits: digits.into() }),
        });
    }
}

pub(super) struct HexLines {
    stream: Box<dyn Wire>,
    splitter: Splitter,
    octet_time: Duration,
    /// When the last line has left.
    free_at: std::time::Instant,
}

impl HexLines {
    pub fn new(stream: Box<dyn Wire>, octet_time: Duration) -> Self {
        Self { stream, splitter: Splitter::default(), octet_time, free_at: std::time::Instant::now() }
    }
}

impl Wire for HexLines {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        match self.receive(buffer, timeout) {
            // What waited in the port may start in the middle of a line.
            Err(error) if error.kind() == io::ErrorKind::InvalidData => self.read(buffer, timeout),
            other => Ok(other?.map_or(0, |arrival| arrival.count)),
        }
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<Option<Arrival>> {
        let started = std::time::Instant::now();
        while self.splitter.messages.is_empty() {
            let left = time_left(timeout, started);
            let count = self.stream.read(buffer, left)?;
            self.splitter.feed(&buffer[..count]);
            if count == 0 || left == Duration::ZERO {
                break;
            }
        }
        let Some(message) = self.splitter.messages.pop_front() else { return Ok(None) };
        let message = message.map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))?;
        let count = message.len().min(buffer.len());
        buffer[..count].copy_from_slice(&message[..count]);
        Ok(Some(Arrival { count, ttl: None, port: None }))
    }

    fn write(&mut self, message: &[u8]) -> io::Result<()> {
        self.write_watched(message, &Signals::default())
    }

    fn write_watched(&mut self, message: &[u8], signals: &Signals) -> io::Result<()> {
        let line = line_of(message);
        self.free_at = self.free_at.max(std::time::Instant::now())
            + std::time::Duration::from(self.octet_time * line.len() as i64);
        self.stream.write_watched(&line, signals)
    }

    fn take_errors(&mut self) -> LineErrors {
        self.stream.take_errors()
    }

    fn backlog(&self) -> Duration {
        self.free_at.saturating_duration_since(std::time::Instant::now()).into()
    }

    fn round_trip(&self) -> Duration {
        self.stream.round_trip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn lines_give_the_same_messages_however_they_are_split(#[values(1, 3, 100)] size: usize) {
        let mut splitter = Splitter::default();
        b"booting...\r\n\r\n30 02 21f3\r\nABC\nFF\n01".chunks(size).for_each(|piece| splitter.feed(piece));
        let messages: Vec<_> = splitter.messages.into_iter().map(Result::ok).collect();
        assert_eq!(messages, [Some(vec![0x30, 0x02, 0x21, 0xF3]), None, Some(vec![0xFF])]);
    }
}
