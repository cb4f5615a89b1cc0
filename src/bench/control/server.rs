//! What answers a control request, and the ways in which that can fail.

use crate::bench::config::Address;
use crate::bench::host::PortError;
use crate::bench::host::command::{CommandError, RunError, excerpt};
use crate::engine::Request;
use crate::time::Duration;
use std::io;

pub const RESET: &str = "reset";

pub trait Server: Send {
    /// Waits for the reply's line.
    fn ask(&mut self, request: &Request) -> Result<String, ControlError>;
}

/// The control channel failed, which says nothing of the device.
#[derive(Debug, thiserror::Error)]
pub enum ControlError {
    #[error("the control command `{program}`, asked `{verb}`, {cause}")]
    Command { program: String, verb: String, cause: RunError },
    #[error(
        "the control command `{program}`, asked `{verb}`, printed `{}`, and a reply starts with `ok`, `refused` or `unsupported`",
        excerpt(.output)
    )]
    NotAReply { program: String, verb: String, output: String },
    #[error(transparent)]
    Reset(#[from] CommandError),
    #[error("the control port {port}: {cause}")]
    Port { port: Address, cause: ExchangeError },
    #[error("the RTT channel `{name}`: {cause}")]
    Rtt { name: String, cause: ExchangeError },
    #[error(transparent)]
    Probe(Box<dyn std::error::Error + Send + Sync>),
    #[error("the operator's answer cannot be read: {0}")]
    UnreadableAnswer(io::Error),
    #[error(
        "no operator is there: standard input has ended. Run in a terminal, or take `operator` out of the bench file"
    )]
    NoOperator,
    #[error("a call on the control port or the probe did not return in {0}")]
    Hung(Duration),
    #[error("the control channel's thread has ended")]
    ThreadEnded,
}

/// A request that was made over a wire got no reply.
#[derive(Debug, thiserror::Error)]
pub enum ExchangeError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("no reply to `{verb}` in {timeout}; it said `{}`", excerpt(.heard))]
    NoReply { verb: String, timeout: Duration, heard: String },
    #[error("it is closed")]
    Closed,
    #[error(transparent)]
    NotBack(#[from] PortError),
}

/// Serves a bench that has no control channel.
pub struct NoChannel;

impl Server for NoChannel {
    fn ask(&mut self, _: &Request) -> Result<String, ControlError> {
        Ok("unsupported".into())
    }
}

/// A channel whose resets are served by something else, such as a command or a probe.
pub struct WithReset {
    pub reset: Box<dyn Server>,
    pub channel: Box<dyn Server>,
}

impl Server for WithReset {
    fn ask(&mut self, request: &Request) -> Result<String, ControlError> {
        if request.verb() == RESET { self.reset.ask(request) } else { self.channel.ask(request) }
    }
}
