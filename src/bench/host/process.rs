//! A program that runs beside the rig, and never outlives it. Its output is handed on line by line.

use super::countdown::Countdown;
use super::output::Output;
use super::system::Group;
use crate::time::Duration;
use std::collections::VecDeque;
use std::io;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, PoisonError};

pub use super::output::read_lines;
pub use super::system::crash_of;

/// From SIGTERM to SIGKILL.
const GRACE: Duration = Duration::from_secs(1);
const LOOKING_PERIOD: Duration = Duration::from_millis(1);
const LINES_KEPT: usize = 8;

type LastLines = Arc<Mutex<VecDeque<String>>>;

/// Dropping it ends the program, and all that the program has started.
pub struct Process {
    group: Group,
    output: Option<Output>,
    last_lines: LastLines,
    status: Option<ExitStatus>,
}

impl Process {
    /// `sink` gets the lines of standard output and standard error, on a thread of its own.
    pub fn start(mut command: Command, mut sink: impl FnMut(&str) + Send + 'static) -> io::Result<Self> {
        let last_lines = LastLines::default();
        let kept = last_lines.clone();
        let take_line = move |line: &str| {
            keep(&kept, line);
            sink(line);
        };
        let (output, writer) = Output::new(|pipe| read_lines(pipe, take_line))?;
        // Its standard input stays open, since some programs take the end of it for an order to stop.
        command.stdin(Stdio::piped()).stdout(writer.try_clone()?).stderr(writer);
        Ok(Self { group: Group::start(command)?, output: Some(output), last_lines, status: None })
    }

    /// For a caller that has given the command pipes of its own, and empties them itself.
    pub fn spawn(command: Command) -> io::Result<Self> {
        Ok(Self {
            group: Group::start(command)?,
            output: None,
            last_lines: LastLines::default(),
            status: None,
        })
    }

    /// The last few that the sink has had, oldest first.
    pub fn last_lines(&self) -> Vec<String> {
        self.last_lines.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }

    /// Once it has ended, the sink has had its last lines.
    pub fn ended_within(&mut self, limit: Duration) -> Option<ExitStatus> {
        if self.status.is_none() {
            self.status = Some(await_exit(&mut self.group, limit, || {})?);
            if let Some(output) = &self.output {
                output.await_end();
            }
        }
        self.status
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        end_gently(&mut self.group);
    }
}

fn keep(lines: &LastLines, line: &str) {
    let mut lines = lines.lock().unwrap_or_else(PoisonError::into_inner);
    if lines.len() == LINES_KEPT {
        lines.pop_front();
    }
    lines.push_back(line.into());
}

/// Waits for the program itself, whatever its children do. `meanwhile` is called often.
pub(super) fn await_exit(group: &mut Group, limit: Duration, meanwhile: impl Fn()) -> Option<ExitStatus> {
    let mut countdown = Countdown::new(limit);
    loop {
        if let Ok(Some(status)) = group.program().try_wait() {
            return Some(status);
        }
        meanwhile();
        std::thread::sleep(countdown.next_slice()?.min(LOOKING_PERIOD).into());
    }
}

/// Gives the program a moment to tidy up, before dropping the group kills it.
pub(super) fn end_gently(group: &mut Group) {
    if group.ask_to_end() {
        await_exit(group, GRACE, || {});
    }
}
