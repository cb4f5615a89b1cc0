//! The program's three standard streams, served by one thread that never blocks on any of them.

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, ioctl_fionbio};
use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::process::Command;
use std::time::Duration;

/// What a pipe holds on Linux and macOS, unless a program asks for more.
const PIPE_SIZE: usize = 64 << 10;
/// Linux grants a pipe of this many times the usual size.
const MOST_PIPE_SIZES: usize = 16;

pub(super) struct Pipes {
    input: Option<PipeWriter>,
    /// What `input` has had no room for.
    unwritten: Vec<u8>,
    output: PipeReader,
    errors: Option<PipeReader>,
    buffer: Vec<u8>,
}

impl Pipes {
    pub fn attach(command: &mut Command) -> io::Result<Self> {
        let (its_input, input) = io::pipe()?;
        let (output, its_output) = io::pipe()?;
        let (errors, its_errors) = io::pipe()?;
        ioctl_fionbio(&input, true)?;
        ioctl_fionbio(&errors, true)?;
        command.stdin(its_input).stdout(its_output).stderr(its_errors);
        let buffer = vec![0; PIPE_SIZE];
        Ok(Self { input: Some(input), unwritten: Vec::new(), output, errors: Some(errors), buffer })
    }

    /// False if the program has yet to make room for the last event.
    pub fn write(&mut self, event: &str) -> bool {
        let has_room = self.unwritten.is_empty();
        self.unwritten.extend(event.as_bytes());
        self.flush();
        has_room
    }

    /// Waits for up to `timeout`, and gives what standard output holds, or `None` at its end. Any
    /// standard error wakes it too, and goes to `take_errors`.
    pub fn read(&mut self, timeout: Duration, take_errors: impl FnMut(&[u8])) -> io::Result<Option<&[u8]>> {
        let (has_output, has_errors) = self.await_any(timeout)?;
        self.flush();
        if has_errors {
            self.drain_errors(take_errors);
        }
        if !has_output {
            return Ok(Some(&[]));
        }
        let count = self.output.read(&mut self.buffer)?;
        Ok((count > 0).then(|| &self.buffer[..count]))
    }

    /// Gives `take` all that the program wrote to standard error before its last answer. That ties
    /// each line to its event, and so makes a run repeatable.
    pub fn drain_errors(&mut self, mut take: impl FnMut(&[u8])) {
        for _ in 0..MOST_PIPE_SIZES {
            let Some(errors) = &mut self.errors else { return };
            let Ok(count) = errors.read(&mut self.buffer) else { return };
            take(&self.buffer[..count]);
            if count == 0 {
                self.errors = None;
            }
            if count < PIPE_SIZE {
                return;
            }
        }
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    /// Whether standard output and standard error can be read.
    fn await_any(&self, timeout: Duration) -> io::Result<(bool, bool)> {
        let mut watched = vec![PollFd::new(&self.output, PollFlags::IN)];
        if let Some(errors) = &self.errors {
            watched.push(PollFd::new(errors, PollFlags::IN));
        }
        if let Some(input) = &self.input
            && !self.unwritten.is_empty()
        {
            watched.push(PollFd::new(input, PollFlags::OUT));
        }
        match poll(&mut watched, Timespec::try_from(timeout).ok().as_ref()) {
            Ok(_) | Err(Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        let is_ready = |index: usize| !watched[index].revents().is_empty();
        Ok((is_ready(0), self.errors.is_some() && is_ready(1)))
    }

    fn flush(&mut self) {
        let Some(input) = self.input.as_mut().filter(|_| !self.unwritten.is_empty()) else { return };
        match input.write(&self.unwritten) {
            Ok(count) => {
                self.unwritten.drain(..count);
            }
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            // The program has ended, and its output will show that.
            Err(_) => self.unwritten.clear(),
        }
    }
}
