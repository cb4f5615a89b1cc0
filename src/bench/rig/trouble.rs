//! What can break once a line is open, and how each is told to the engine. A device that exits, a
//! lost port and a control channel that fails stay apart, so that a judge can tell them.

use crate::bench::config::Address;
use crate::bench::control::ControlError;
use crate::bench::device::{BenchError, DeviceExited};
use crate::bench::host::PortError;
use crate::model::Trouble;
use std::io;

#[derive(Clone, Copy, Debug, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(super) enum Call {
    Read,
    Write,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum LostPort {
    #[error("a {call} on the port {port} failed ({cause}): {}", likely_reason(.port, .cause))]
    CallFailed { call: Call, port: Address, cause: io::Error },
    #[error("the port was unplugged, or did not come back after the reset: {0}")]
    NotBack(PortError),
}

fn likely_reason(port: &Address, cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock => "it takes no more octets",
        io::ErrorKind::InvalidData => "its test port is at fault",
        io::ErrorKind::Unsupported => "correct the bench file, or the server",
        io::ErrorKind::ResourceBusy => "wait for that to end",
        _ if port.is_udp() => "check the network",
        _ => "it was unplugged, or its other end was closed",
    }
}

impl From<LostPort> for Trouble {
    fn from(error: LostPort) -> Self {
        Self::PortLost(error.to_string())
    }
}

impl From<ControlError> for Trouble {
    fn from(error: ControlError) -> Self {
        Self::ControlFailed(error.to_string())
    }
}

impl From<DeviceExited> for Trouble {
    fn from(error: DeviceExited) -> Self {
        Self::DeviceExited(error.to_string())
    }
}

impl From<BenchError> for Trouble {
    fn from(error: BenchError) -> Self {
        match error {
            BenchError::Exited(exited) => exited.into(),
            BenchError::Trouble(trouble) => trouble,
            other => Self::other(other),
        }
    }
}
