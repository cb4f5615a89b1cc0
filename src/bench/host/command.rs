//! Runs one of a bench file's commands to its end, with a time limit and a bound on its output.

use crate::bench::config::Command;
use crate::model::text::brief;
use crate::time::Duration;
use std::io::{self, Read};
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use wait_timeout::ChildExt;

/// Far above the reply that holds the longest element.
pub const LONGEST_OUTPUT: usize = 1 << 20;
/// A child of the command may keep its output open after it has ended.
const OUTPUT_GRACE: Duration = Duration::from_millis(200);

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
pub fn complete(key: &'static str, command: &Command, timeout: Duration) -> Result<(), CommandError> {
    let cause = match run(command, [], timeout) {
        Ok(finished) if finished.status.success() => return Ok(()),
        Ok(Finished { status, errors, .. }) => RunError::Failed { status, errors },
        Err(cause) => cause,
    };
    Err(CommandError { key, program: command.program.clone(), cause })
}

/// Runs the command with `more` arguments after its own. Its status is the caller's to judge.
pub fn run<'a>(
    command: &Command,
    more: impl IntoIterator<Item = &'a str>,
    timeout: Duration,
) -> Result<Finished, RunError> {
    let mut child = command
        .process()
        .args(more)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(|error| RunError::NotStarted(error.into()))?;
    let output = start_reading(child.stdout.take());
    let errors = start_reading(child.stderr.take());
    let Ok(Some(status)) = child.wait_timeout(timeout.into()) else {
        let _ = child.kill().and_then(|()| child.wait());
        return Err(RunError::TimedOut(timeout));
    };
    Ok(Finished { status, output: text_of(&output), errors: text_of(&errors) })
}

/// A thread empties the pipe, so that the command does not block on it.
fn start_reading(pipe: Option<impl Read + Send + 'static>) -> Receiver<Vec<u8>> {
    let (sender, chunks) = mpsc::channel();
    let Some(pipe) = pipe else { return chunks };
    thread::spawn(move || {
        let mut pipe = pipe.take(LONGEST_OUTPUT as u64);
        let mut buffer = [0; 4096];
        while let Ok(count @ 1..) = pipe.read(&mut buffer) {
            if sender.send(buffer[..count].to_vec()).is_err() {
                return;
            }
        }
    });
    chunks
}

fn text_of(chunks: &Receiver<Vec<u8>>) -> String {
    let mut octets = Vec::new();
    while let Ok(chunk) = chunks.recv_timeout(OUTPUT_GRACE.into()) {
        octets.extend(chunk);
    }
    String::from_utf8_lossy(&octets).into_owned()
}

/// As much of a program's output as a message can hold.
pub fn excerpt(text: &str) -> String {
    brief(text.trim(), 200)
}
