//! A device that the bench starts as a program: an emulator, or a host build of the firmware.

use crate::bench::config::{Address, AddressError, Announcement, Command, EmulatorSetup, Image};
use crate::bench::host::command::excerpt;
use crate::bench::host::process::{Process, crash_of};
use crate::bench::host::{Countdown, Signals};
use crate::bench::log::Log;
use crate::bench::transport::time_left;
use crate::model::Crash;
use crate::time::Duration;
use std::io;
use std::process::ExitStatus;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Instant;

const LOOKING_PERIOD: Duration = Duration::from_millis(20);
/// Far above any banner.
const MOST_UNREAD_LINES: usize = 4096;
/// QEMU and `sim` catch a signal to end, say this, and exit with 0.
const ENDED_FROM_OUTSIDE: &str = "terminating on signal";

/// The program that is the device has ended.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the emulator `{program}` ended with {status}; {}", last_words(.last_line))]
pub struct DeviceExited {
    pub program: String,
    pub status: ExitStatus,
    pub last_line: String,
}

impl DeviceExited {
    /// `None` if it was ended from outside.
    pub fn crash(&self) -> Option<Crash> {
        crash_of(self.status).filter(|_| !self.last_line.contains(ENDED_FROM_OUTSIDE))
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum EmulatorError {
    #[error("the emulator `{program}` cannot be started: {cause}")]
    NotStarted { program: String, cause: Arc<io::Error> },
    #[error(
        "the emulator `{program}` did not print `{announcement}` within the boot-time of {limit}; {}",
        last_words(.last_line)
    )]
    Unannounced { program: String, announcement: Announcement, limit: Duration, last_line: String },
    #[error("the port {port} cannot be used: {cause}")]
    BadAddress { port: String, cause: AddressError },
}

fn last_words(last_line: &str) -> String {
    if last_line.is_empty() {
        return "it printed nothing".into();
    }
    format!("it last printed `{}`", excerpt(last_line))
}

pub(super) struct Emulator {
    /// As the bench file has it.
    command: Command,
    process: Process,
    unread: Receiver<String>,
    /// What it has printed while its ports were looked for.
    printed: Vec<String>,
    started: Instant,
}

impl Emulator {
    pub fn start(setup: &EmulatorSetup, image: Option<&Image>, log: Log) -> Result<Self, EmulatorError> {
        let command = setup.command.clone();
        let process = match image {
            Some(image) => setup.command_for(image).process(),
            None => command.process(),
        };
        let (sender, unread) = mpsc::sync_channel(MOST_UNREAD_LINES);
        let sink = move |line: &str| {
            log.push(line);
            // No one reads once the ports are known.
            let _ = sender.try_send(line.to_owned());
        };
        match Process::start(process, sink) {
            Ok(process) => {
                Ok(Self { command, process, unread, printed: Vec::new(), started: Instant::now() })
            }
            Err(error) => Err(EmulatorError::NotStarted { program: command.program, cause: error.into() }),
        }
    }

    /// Waits for the program to name the port, until `limit` after its start.
    pub fn learn(
        &mut self,
        announcement: &Announcement,
        limit: Duration,
        signals: &Signals,
    ) -> Result<Address, EmulatorError> {
        let Some(port) = self.await_word(announcement, limit, signals) else {
            return Err(EmulatorError::Unannounced {
                program: self.command.program.clone(),
                announcement: announcement.clone(),
                limit,
                last_line: self.last_line(),
            });
        };
        Announcement::address_of(&port, &self.command.folder)
            .map_err(|cause| EmulatorError::BadAddress { port, cause })
    }

    fn await_word(
        &mut self,
        announcement: &Announcement,
        limit: Duration,
        signals: &Signals,
    ) -> Option<String> {
        if let Some(word) = self.printed.iter().find_map(|line| announcement.word_in(line)) {
            return Some(word.into());
        }
        let mut countdown = Countdown::new(time_left(limit, self.started));
        while !countdown.is_over() && !signals.is_interrupted() {
            signals.beat();
            if let Some(line) = self.next_line() {
                if self.printed.len() == MOST_UNREAD_LINES {
                    self.printed.clear();
                }
                let line = self.printed.push_mut(line);
                if let Some(word) = announcement.word_in(line) {
                    return Some(word.into());
                }
            } else if self.process.ended_within(Duration::ZERO).is_some() {
                break;
            }
        }
        None
    }

    fn next_line(&self) -> Option<String> {
        let line = self.unread.recv_timeout(LOOKING_PERIOD.into());
        if line == Err(RecvTimeoutError::Disconnected) {
            std::thread::sleep(LOOKING_PERIOD.into());
        }
        line.ok()
    }

    fn last_line(&self) -> String {
        self.process.last_lines().pop().unwrap_or_default()
    }

    /// How it ended, if it has.
    pub fn exit_within(&mut self, limit: Duration) -> Option<DeviceExited> {
        let status = self.process.ended_within(limit)?;
        Some(DeviceExited { program: self.command.program.clone(), status, last_line: self.last_line() })
    }
}
