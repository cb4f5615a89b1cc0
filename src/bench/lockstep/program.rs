//! The running program, and one turn with it: an event, and the answers up to `wait`.

use super::answer::{Answer, LONGEST_LINE};
use super::error::{Breach, Cause, Stopped};
use super::pipes::Pipes;
use super::transcript::{Speaker, Transcript};
use crate::bench::config::Command;
use crate::bench::host::process::Process;
use crate::bench::host::{Countdown, Signals};
use crate::bench::log::{LineCutter, Log};
use crate::time::{Duration, Instant};

/// How often the rig looks up from a program that is slow to answer.
const LOOKING_PERIOD: Duration = Duration::from_millis(50);
/// From the end of its input or its output until the program itself has ended.
const ENDING_TIME: Duration = Duration::from_secs(1);
/// A program may give this much in one turn, or have this much waiting for the line.
pub(super) const MOST_OCTETS: usize = 1 << 20;

/// What the program has answered to one event.
#[derive(Default)]
pub(super) struct Turn {
    /// One for each `tx`.
    pub messages: Vec<Vec<u8>>,
    pub replies: Vec<String>,
    /// Counted from the program's start.
    pub wake: Option<Duration>,
    /// Of `messages` and `replies`, with one more for each.
    size: usize,
    is_over: bool,
}

pub(super) struct Program {
    name: String,
    process: Process,
    pipes: Pipes,
    signals: Signals,
    transcript: Transcript,
    log: Log,
    output: LineCutter,
    errors: Errors,
}

/// Standard error. Its lines join the log at the end of each turn, since nothing fixes their order
/// among those of standard output.
struct Errors {
    cutter: LineCutter,
    held: Log,
    /// The time of the turn.
    now: Instant,
}

impl Errors {
    fn take(&mut self, octets: &[u8]) {
        self.cutter.feed(octets, |line| self.held.push_at(&String::from_utf8_lossy(line), self.now));
    }
}

impl Program {
    pub fn start(command: &Command, log: &Log, signals: &Signals) -> Result<Self, Stopped> {
        let name = command.program.clone();
        let not_started = |error| Stopped {
            program: name.clone(),
            cause: Cause::NotStarted(error),
            last_lines: Vec::new(),
        };
        let mut command = command.process();
        let pipes = Pipes::attach(&mut command).map_err(not_started)?;
        let process = Process::spawn(command).map_err(not_started)?;
        Ok(Self {
            name,
            process,
            pipes,
            signals: signals.clone(),
            transcript: Transcript::default(),
            log: log.clone(),
            output: LineCutter::new(LONGEST_LINE),
            errors: Errors { cutter: LineCutter::new(LONGEST_LINE), held: log.aside(), now: Instant::START },
        })
    }

    /// `event` is a whole line, `now` is its time on the rig's clock, and `limit` is in real time.
    pub fn take_turn(&mut self, event: &str, now: Instant, limit: Option<Duration>) -> Result<Turn, Cause> {
        self.errors.now = now;
        self.transcript.add(Speaker::Rig, event);
        if !self.pipes.write(event) {
            return Err(Breach::UnreadInput.into());
        }
        let mut turn = Turn::default();
        let mut countdown = limit.map(Countdown::new);
        loop {
            self.signals.beat();
            self.read_answers(&mut turn)?;
            if turn.is_over {
                self.log_errors();
                return Ok(turn);
            }
            if self.signals.is_interrupted() {
                return Err(Cause::Interrupted);
            }
            if let Some(limit) = limit
                && countdown.as_mut().is_some_and(Countdown::is_over)
            {
                return Err(Cause::Unanswered(limit));
            }
        }
    }

    /// Stops the program, and says why.
    pub fn abandon(mut self, cause: Cause) -> Stopped {
        let unfinished = self.output.rest();
        if !unfinished.is_empty() {
            let line = format!("(with no line end) {}", String::from_utf8_lossy(&unfinished));
            self.transcript.add(Speaker::Program, &line);
        }
        self.pipes.drain_errors(|octets| self.errors.take(octets));
        self.errors.take(b"\n");
        self.log_errors();
        Stopped { program: self.name, cause, last_lines: self.transcript.last_lines() }
    }

    /// Lets the program end by itself, so that it can write such files as its coverage.
    pub fn finish(mut self) {
        self.pipes.close_input();
        self.process.ended_within(ENDING_TIME);
    }

    fn read_answers(&mut self, turn: &mut Turn) -> Result<(), Cause> {
        let before = std::time::Instant::now();
        let Some(octets) = self.pipes.read(LOOKING_PERIOD.into(), |octets| self.errors.take(octets))? else {
            let status = self.process.ended_within(ENDING_TIME).ok_or(Breach::ClosedOutput)?;
            return Err(Cause::Ended(status));
        };
        // A child of the program may keep its output open after it has ended.
        let is_idle = octets.is_empty() && LOOKING_PERIOD <= before.elapsed().into();
        if is_idle && let Some(status) = self.process.ended_within(Duration::ZERO) {
            return Err(Cause::Ended(status));
        }
        let mut result = Ok(());
        self.output.feed(octets, |line| {
            if result.is_ok() {
                let line = String::from_utf8_lossy(line);
                self.transcript.add(Speaker::Program, &line);
                result = turn.add(&line, |text| self.log.push_at(text, self.errors.now));
            }
        });
        Ok(result?)
    }

    fn log_errors(&mut self) {
        self.pipes.drain_errors(|octets| self.errors.take(octets));
        self.log.append(&self.errors.held, |line| self.transcript.add(Speaker::Stderr, line));
    }
}

impl Turn {
    fn add(&mut self, line: &str, log: impl FnOnce(&str)) -> Result<(), Breach> {
        match Answer::parse(line)? {
            Answer::Blank => {}
            Answer::Log(text) => log(text),
            _ if self.is_over => return Err(Breach::AfterWait),
            Answer::Tx(octets) => {
                self.size += 1 + octets.len();
                self.messages.push(octets);
            }
            Answer::Reply(text) => {
                self.size += 1 + text.len();
                self.replies.push(text.into());
            }
            Answer::Wait(wake) => {
                self.wake = wake;
                self.is_over = true;
            }
        }
        if self.size > MOST_OCTETS { Err(Breach::Flood(MOST_OCTETS)) } else { Ok(()) }
    }
}
