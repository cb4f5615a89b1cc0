//! Runs one of a bench file's commands to its end, with a time limit and a bound on its output.
//!
//! A command that runs out of time is ended, with all that it has started. What a command leaves running
//! when it ends by itself, such as a port server, lives on.

use super::output::Output;
use super::process::{await_exit, end_gently};
use super::signals::Signals;
use super::system::Group;
use crate::bench::config::Command;
use crate::model::text::brief;
use crate::time::Duration;
use std::io::{self, PipeWriter, Read};
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

/// Far above the reply that holds the longest element.
pub const LONGEST_OUTPUT: usize = 1 << 20;

/// Each message follows the name of the program.
#[derive(Clone, Debug, thiserror::Error)]
pub enum RunError {
    #[error("cannot be started: {0}")]
    NotStarted(Arc<io::Error>),
    #[error("did not end in {0}; if it needs longer, set `timeout` under [control]")]
    TimedOut(Duration),
    #[error("ended with {status}: {}", excerpt(.errors))]
    Failed { status: ExitStatus, errors: String },
}

/// One of `[commands]` did not succeed.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the {key} command `{program}` {cause}")]
pub struct CommandError {
    pub key: &'static str,
    pub program: String,
    pub cause: RunError,
}

pub struct Finished {
    pub status: ExitStatus,
    pub output: String,
    pub errors: String,
}

/// Runs the command of `[commands]` that has this `key`. It must succeed.
pub fn complete(
    key: &'static str,
    command: &Command,
    timeout: Duration,
    signals: &Signals,
) -> Result<(), CommandError> {
    let cause = match run(command, [], timeout, signals) {
        Ok(finished) if finished.status.success() => return Ok(()),
        Ok(Finished { status, errors, .. }) => RunError::Failed { status, errors },
        Err(cause) => cause,
    };
    Err(CommandError { key, program: command.program.clone(), cause })
}

/// Runs the command with `more` arguments after its own. Its status is the caller's to judge. An
/// interruption does not cut it short, since a device that is half switched is worse than a short wait.
pub fn run<'a>(
    command: &Command,
    more: impl IntoIterator<Item = &'a str>,
    timeout: Duration,
    signals: &Signals,
) -> Result<Finished, RunError> {
    let not_started = |error: io::Error| RunError::NotStarted(error.into());
    let (output, output_writer) = Collected::new().map_err(not_started)?;
    let (errors, error_writer) = Collected::new().map_err(not_started)?;
    let mut process = command.process();
    process.args(more).stdin(Stdio::null()).stdout(output_writer).stderr(error_writer);
    let mut group = Group::start_releasable(process).map_err(not_started)?;

    let Some(status) = await_exit(&mut group, timeout, || signals.beat()) else {
        end_gently(&mut group);
        return Err(RunError::TimedOut(timeout));
    };
    group.release();
    Ok(Finished { status, output: output.into_text(), errors: errors.into_text() })
}

/// The start of an output. The rest is read and dropped.
struct Collected {
    output: Output,
    chunks: Receiver<Vec<u8>>,
}

impl Collected {
    fn new() -> io::Result<(Self, PipeWriter)> {
        let (sender, chunks) = mpsc::channel();
        let (output, writer) = Output::new(move |mut pipe| {
            let mut start = pipe.by_ref().take(LONGEST_OUTPUT as u64);
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = start.read(&mut buffer) {
                // No one listens once the command has ended.
                let _ = sender.send(buffer[..count].to_vec());
            }
            let _ = io::copy(&mut pipe, &mut io::sink());
        })?;
        Ok((Self { output, chunks }, writer))
    }

    fn into_text(self) -> String {
        self.output.release();
        let octets: Vec<u8> = self.chunks.try_iter().flatten().collect();
        String::from_utf8_lossy(&octets).into_owned()
    }
}

/// As much of a program's output as a message can hold.
pub fn excerpt(text: &str) -> String {
    brief(text.trim(), 200)
}
