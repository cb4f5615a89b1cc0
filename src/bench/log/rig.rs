//! A rig whose device has a log. It gives the log's lines out between the inputs of the rig that it
//! wraps, and ends the case at a `fail-on` text.

use super::store::{Came, Line, Log};
use crate::bench::control::Heading;
use crate::bench::device::BenchError;
use crate::bench::rig::Rig;
use crate::engine::{Request, Wake};
use crate::model::{Crash, Event, Input, Levels};
use crate::time::{Duration, Instant, soonest};
use std::collections::VecDeque;

/// How often the log is read while the line is quiet. Each line keeps the time at which it came.
const READING_PERIOD: Duration = Duration::from_millis(50);
/// After a `fail-on` text, the log is read until it has been quiet for this long.
const LAST_WORDS_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_LAST_WORDS: Duration = Duration::from_secs(1);
/// The engine must hear of a rig that was this late, since that may void the attempt.
const PAUSE_OF_HOST: Duration = Duration::from_millis(100);

pub struct Logged {
    rig: Box<dyn Rig>,
    log: Log,
    /// Lines, and then the input that they came before.
    ready: VecDeque<Input>,
    /// The line that held a `fail-on` text. It stands until the next case.
    alarm: Option<String>,
}

#[deny(clippy::missing_trait_methods, reason = "a default would hide the inner rig's method")]
impl Rig for Logged {
    fn now(&self) -> Instant {
        self.rig.now()
    }

    fn send(&mut self, octets: &[u8]) -> Input {
        self.rig.send(octets)
    }

    fn ask(&mut self, request: &Request) {
        self.rig.ask(request);
    }

    fn introduce(&mut self, heading: Heading) {
        self.rig.introduce(heading);
    }

    fn lines(&mut self, set: &Levels) -> Input {
        self.rig.lines(set)
    }

    fn wait(&mut self, wake: Wake) -> Input {
        loop {
            if let Some(input) = self.ready.pop_front() {
                return input;
            }
            if let Some(line) = &self.alarm {
                return self.input(Event::Crash(Crash::Logged(line.clone())));
            }
            self.listen(wake);
        }
    }

    fn take_thread(&mut self) {
        self.rig.take_thread();
    }

    fn begin_case(&mut self) -> Result<bool, BenchError> {
        let has_restarted = self.alarm.is_some() && self.restart()?;
        let is_booting = self.rig.begin_case()?;
        Ok(is_booting || has_restarted)
    }

    fn begin_attempt(&mut self, case: &str) {
        self.rig.begin_attempt(case);
    }

    fn restart(&mut self) -> Result<bool, BenchError> {
        self.alarm = None;
        self.log.forget_alarm();
        self.rig.restart()
    }

    fn close(&mut self) -> Result<(), BenchError> {
        self.rig.close()
    }
}

impl Logged {
    pub fn new(rig: Box<dyn Rig>, log: Log) -> Self {
        Self { rig, log, ready: VecDeque::new(), alarm: None }
    }

    fn input(&self, event: Event) -> Input {
        Input { at: self.now(), late: Duration::ZERO, event }
    }

    /// Waits for one period at most.
    fn listen(&mut self, wake: Wake) {
        let at = soonest([wake.at, Some(self.now() + READING_PERIOD)]);
        let input = self.rig.wait(Wake { at, ..wake });
        let news = self.log.read();
        self.add_lines(news.lines, input.at);
        if let Some(line) = news.alarm {
            self.hear_last_words(input);
            self.alarm = Some(line);
        } else if let Some(trouble) = news.trouble
            && !is_final(&input.event)
        {
            self.ready.push_back(self.input(Event::Fault(trouble)));
        } else if is_for_engine(&input, wake) {
            self.ready.push_back(input);
        }
    }

    /// An assertion is often followed by its place, the registers, and then the program's end. The
    /// engine hears nothing of the line meanwhile, since it might finish the case and pass it.
    fn hear_last_words(&mut self, mut input: Input) {
        let latest = input.at + LONGEST_LAST_WORDS;
        let mut until = input.at + LAST_WORDS_PAUSE;
        while input.at < until && !is_final(&input.event) {
            input = self.rig.wait(Wake { at: Some(until), quiet: None });
            let lines = self.log.read().lines;
            if !lines.is_empty() {
                until = latest.min(input.at + LAST_WORDS_PAUSE);
            }
            self.add_lines(lines, input.at);
        }
        // A signal or an exit code says more than the text, which stands in the log anyway.
        if matches!(input.event, Event::Crash(Crash::Signal(_) | Crash::Exited(_)) | Event::Interrupted) {
            self.ready.push_back(input);
        }
    }

    /// None is timed after `latest`, the input that follows them.
    fn add_lines(&mut self, lines: Vec<Line>, latest: Instant) {
        for Line { came, text } in lines {
            let at = match came {
                Came::InRealTime(instant) => self.now() - Duration::from(instant.elapsed()),
                Came::OnRigsClock(at) => at,
            };
            self.ready.push_back(Input { at: at.min(latest), late: Duration::ZERO, event: Event::Log(text) });
        }
    }
}

/// No attempt goes on after it.
fn is_final(event: &Event) -> bool {
    matches!(event, Event::Crash(_) | Event::Fault(_) | Event::Interrupted)
}

/// False for the end of a reading period, which nobody has asked for.
fn is_for_engine(input: &Input, wake: Wake) -> bool {
    let Event::Quiet(until) = input.event else { return true };
    input.late > PAUSE_OF_HOST
        || wake.at.is_some_and(|at| at <= input.at)
        || wake.quiet.is_some_and(|due| due <= until)
}
