//! A device that the bench starts as a program: an emulator, or a host build of the firmware.

use crate::bench::config::{Address, AddressError, Announcement, Command, EmulatorSetup, Image};
use crate::bench::host::Signals;
use crate::bench::host::command::excerpt;
use crate::bench::host::process::Process;
use crate::bench::transport::time_left;
use crate::time::Duration;
use std::io;
use std::process::ExitStatus;
use std::sync::Arc;
use std::time::Instant;

const LOOKING_PERIOD: Duration = Duration::from_millis(20);
/// A program's ports close a moment before it has ended.
const DYING_TIME: Duration = Duration::from_millis(200);

/// The program that is the device has ended.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the emulator `{program}` ended with {status}; {}", last_words(.last_line))]
pub struct DeviceExited {
    pub program: String,
    pub status: ExitStatus,
    pub last_line: String,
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
    /// What it has printed while its ports were looked for.
    printed: Vec<String>,
    started: Instant,
}

impl Emulator {
    pub fn start(setup: &EmulatorSetup, image: Option<&Image>) -> Result<Self, EmulatorError> {
        let command = setup.command.clone();
        let process = match image {
            Some(image) => setup.command_for(image).process(),
            None => command.process(),
        };
        match Process::start(process) {
            Ok(process) => Ok(Self { command, process, printed: Vec::new(), started: Instant::now() }),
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
                last_line: self.process.last_line(),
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
        while time_left(limit, self.started) > Duration::ZERO && !signals.is_interrupted() {
            signals.beat();
            if let Some(line) = self.process.next_line(LOOKING_PERIOD.into()) {
                let line = self.printed.push_mut(line);
                if let Some(word) = announcement.word_in(line) {
                    return Some(word.into());
                }
            } else if self.process.ended_within(std::time::Duration::ZERO).is_some() {
                break;
            }
        }
        None
    }

    /// How it ended, if it has.
    pub fn exit(&mut self) -> Option<DeviceExited> {
        let status = self.process.ended_within(DYING_TIME.into())?;
        Some(DeviceExited {
            program: self.command.program.clone(),
            status,
            last_line: self.process.last_line(),
        })
    }
}
