//! A second line as the control channel. A request is one line of text, and so is its reply.

use super::reply::find_reply;
use super::server::{ControlError, ExchangeError, RESET, Server};
use crate::bench::config::LineSetup;
use crate::bench::host::command::LONGEST_OUTPUT;
use crate::bench::host::{Countdown, Signals};
use crate::bench::transport::{self, Wire};
use crate::engine::Request;
use crate::time::Duration;
use std::time::Instant;

/// How long after a reply a second copy of it may come.
const REPEAT_TIME: Duration = Duration::from_millis(500);

/// A reply does not name its request, so a second copy would be taken for the reply to the next.
#[derive(Clone, Copy, PartialEq)]
enum Habit {
    Unknown,
    AnswersOnce,
    Repeats,
}

pub struct ControlPort {
    line: LineSetup,
    wire: Option<Box<dyn Wire>>,
    timeout: Duration,
    /// A board's own USB port vanishes when the board is reset, and comes back.
    was_reset: bool,
    habit: Habit,
    replied_at: Option<Instant>,
}

impl ControlPort {
    pub fn new(line: LineSetup, wire: Box<dyn Wire>, timeout: Duration) -> Self {
        Self { line, wire: Some(wire), timeout, was_reset: false, habit: Habit::Unknown, replied_at: None }
    }

    fn try_asking(&mut self, request: &Request) -> Result<String, ExchangeError> {
        // An emulator's port that has closed may soon be another program's.
        let may_come_back = self.was_reset && !self.line.is_emulated;
        self.was_reset = request.verb() == RESET;
        match self.exchange_in_step(request) {
            Err(ExchangeError::Io(_)) if may_come_back => {
                // While the old handle is open, the port would come back under another name.
                self.wire = None;
                let wire = transport::open_within(&self.line, self.timeout, &Signals::default())?;
                exchange(self.wire.insert(wire).as_mut(), request, self.timeout)
            }
            reply => reply,
        }
    }

    /// Until the port is known to answer once, a request waits for any copy of the last reply to pass.
    fn exchange_in_step(&mut self, request: &Request) -> Result<String, ExchangeError> {
        let wire = self.wire.as_deref_mut().ok_or(ExchangeError::Closed)?;
        if let Some(replied_at) = self.replied_at {
            if self.habit != Habit::AnswersOnce {
                std::thread::sleep(transport::time_left(REPEAT_TIME, replied_at).into());
            }
            let unasked = transport::drain(wire)?;
            if find_reply(&String::from_utf8_lossy(&unasked)).is_some() {
                self.habit = Habit::Repeats;
            } else if self.habit == Habit::Unknown {
                self.habit = Habit::AnswersOnce;
            }
        }
        let reply = exchange(wire, request, self.timeout);
        self.replied_at = Some(Instant::now());
        reply
    }
}

impl Server for ControlPort {
    fn ask(&mut self, request: &Request) -> Result<String, ControlError> {
        self.try_asking(request).map_err(|cause| ControlError::Port { port: self.line.port.clone(), cause })
    }
}

/// Writes the request, and reads up to its reply or the time limit.
pub fn exchange(wire: &mut dyn Wire, request: &Request, timeout: Duration) -> Result<String, ExchangeError> {
    let mut countdown = Countdown::new(timeout);
    transport::drain(wire)?;
    wire.write(format!("{}\n", request.line).as_bytes())?;
    let mut heard = String::new();
    let mut searched = 0;
    let mut buffer = [0; 4096];
    loop {
        let lines = whole_lines(&heard[searched..]);
        if let Some(reply) = find_reply(lines) {
            return Ok(reply);
        }
        searched += lines.len();
        let Some(slice) = countdown.next_slice().filter(|_| heard.len() < LONGEST_OUTPUT) else {
            return Err(ExchangeError::NoReply { verb: request.verb().into(), timeout, heard });
        };
        let count = wire.read(&mut buffer, slice)?;
        heard += &String::from_utf8_lossy(&buffer[..count]);
    }
}

fn whole_lines(text: &str) -> &str {
    &text[..text.rfind(['\r', '\n']).unwrap_or(0)]
}
