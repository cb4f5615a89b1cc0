//! The program's three standard streams on Windows, whose pipes cannot be polled. Each has a thread,
//! so a line of standard error may be timed at a later event than its own.

use std::io::{self, PipeReader, Read, Write};
use std::process::Command;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender, TrySendError};
use std::time::Duration;

/// Of events or of reads, in each direction.
const MOST_QUEUED: usize = 256;
const READ_SIZE: usize = 64 << 10;

pub(super) struct Pipes {
    input: Option<SyncSender<String>>,
    output: Receiver<Vec<u8>>,
    errors: Receiver<Vec<u8>>,
    buffer: Vec<u8>,
}

impl Pipes {
    pub fn attach(command: &mut Command) -> io::Result<Self> {
        let (its_input, mut input) = io::pipe()?;
        let (output, its_output) = io::pipe()?;
        let (errors, its_errors) = io::pipe()?;
        command.stdin(its_input).stdout(its_output).stderr(its_errors);
        let (sender, events) = mpsc::sync_channel::<String>(MOST_QUEUED);
        std::thread::spawn(move || events.iter().try_for_each(|event| input.write_all(event.as_bytes())));
        Ok(Self { input: Some(sender), output: listen(output), errors: listen(errors), buffer: Vec::new() })
    }

    /// False if the program has yet to make room for the last events.
    pub fn write(&mut self, event: &str) -> bool {
        let sent = self.input.as_ref().map(|input| input.try_send(event.into()));
        !matches!(sent, Some(Err(TrySendError::Full(_))))
    }

    /// Waits for up to `timeout`, and gives what standard output holds, or `None` at its end.
    pub fn read(&mut self, timeout: Duration, take_errors: impl FnMut(&[u8])) -> io::Result<Option<&[u8]>> {
        let read = self.output.recv_timeout(timeout);
        self.drain_errors(take_errors);
        if read == Err(RecvTimeoutError::Disconnected) {
            return Ok(None);
        }
        self.buffer = read.unwrap_or_default();
        Ok(Some(&self.buffer))
    }

    pub fn drain_errors(&mut self, mut take: impl FnMut(&[u8])) {
        for octets in self.errors.try_iter().take(MOST_QUEUED) {
            take(&octets);
        }
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }
}

fn listen(mut pipe: PipeReader) -> Receiver<Vec<u8>> {
    let (sender, reads) = mpsc::sync_channel(MOST_QUEUED);
    std::thread::spawn(move || {
        let mut buffer = vec![0; READ_SIZE];
        while let Ok(count @ 1..) = pipe.read(&mut buffer) {
            if sender.send(buffer[..count].to_vec()).is_err() {
                return;
            }
        }
    });
    reads
}
