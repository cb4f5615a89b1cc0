//! A program as the control channel. It runs once for each request.

use super::reply::find_reply;
use super::server::{ControlError, RESET, Server};
use crate::bench::config::Command;
use crate::bench::host::Signals;
use crate::bench::host::command::{self, Finished, RunError};
use crate::engine::Request;
use crate::time::Duration;

/// It gets the request's words as arguments, and prints the reply.
pub struct ControlCommand {
    pub command: Command,
    pub timeout: Duration,
}

impl Server for ControlCommand {
    fn ask(&mut self, request: &Request) -> Result<String, ControlError> {
        let program = self.command.program.clone();
        let verb = request.verb().to_owned();
        let Finished { status, output, errors } =
            match command::run(&self.command, request.line.split(' '), self.timeout, &Signals::default()) {
                Ok(finished) => finished,
                Err(cause) => return Err(ControlError::Command { program, verb, cause }),
            };
        if let Some(reply) = find_reply(&output) {
            // A script may well pair `refused` or `unsupported` with a status of its own.
            let has_declined = status.code().is_some() && !reply.to_lowercase().starts_with("ok");
            if status.success() || has_declined {
                return Ok(reply);
            }
        }
        if status.success() {
            return Err(ControlError::NotAReply { program, verb, output });
        }
        Err(ControlError::Command { program, verb, cause: RunError::Failed { status, errors } })
    }
}

/// The `reset` of `[commands]`, which has only to succeed.
pub struct ResetCommand {
    pub command: Command,
    pub timeout: Duration,
}

impl Server for ResetCommand {
    fn ask(&mut self, _: &Request) -> Result<String, ControlError> {
        command::complete(RESET, &self.command, self.timeout, &Signals::default())?;
        Ok("ok".into())
    }
}
