//! Empties a program's output on a thread of its own, so that the program never blocks on it.

use super::countdown::Countdown;
use super::system::keep_draining;
use crate::time::Duration;
use std::io::{self, BufRead, BufReader, PipeReader, PipeWriter, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};

/// A longer line comes in pieces.
const LONGEST_LINE: u64 = 4096;
/// A child of the program may keep its output open after it has ended.
const LAST_OUTPUT_TIME: Duration = Duration::from_millis(200);

pub(super) struct Output {
    pipe: PipeReader,
    /// Nothing is sent. It hangs up when the reading is over.
    reading: Receiver<()>,
}

impl Output {
    /// `read` gets the pipe, and must read it to its end. The writer is for the program.
    pub fn new(read: impl FnOnce(PipeReader) + Send + 'static) -> io::Result<(Self, PipeWriter)> {
        let (pipe, writer) = io::pipe()?;
        let own = pipe.try_clone()?;
        let (is_reading, reading) = mpsc::channel();
        std::thread::Builder::new().spawn(move || {
            read(own);
            drop(is_reading);
        })?;
        Ok((Self { pipe, reading }, writer))
    }

    /// Waits for the last output of a program that has ended. False if something still holds the pipe.
    pub fn await_end(&self) -> bool {
        let mut countdown = Countdown::new(LAST_OUTPUT_TIME);
        while let Some(slice) = countdown.next_slice() {
            if self.reading.recv_timeout(slice.into()) == Err(RecvTimeoutError::Disconnected) {
                return true;
            }
        }
        false
    }

    /// The same, and whatever still holds the pipe may write on, even after the rig has ended.
    pub fn release(self) {
        if !self.await_end() {
            keep_draining(self.pipe);
        }
    }
}

/// Gives `sink` each line that is not blank, without its end.
pub fn read_lines(output: impl Read, mut sink: impl FnMut(&str)) {
    let mut output = BufReader::new(output);
    let mut octets = Vec::new();
    while let Ok(1..) = output.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut octets) {
        let line = String::from_utf8_lossy(octets.trim_ascii_end());
        if !line.is_empty() {
            sink(&line);
        }
        octets.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_output_comes_as_lines_of_bounded_length() {
        let output = [b"  one\r\n\n\xFF\n".as_slice(), &[b'x'; 5000]].concat();
        let mut lines = Vec::new();
        read_lines(output.as_slice(), |line| lines.push(line.to_owned()));
        assert_eq!(lines, ["  one", "\u{FFFD}", &"x".repeat(4096), &"x".repeat(904)]);
    }
}
