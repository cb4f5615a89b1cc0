//! Why a port cannot be had. Each message says what happened, and what to do.

use crate::time::Duration;
use std::sync::Arc;
use std::{fmt, io};

#[derive(Clone, Debug, thiserror::Error)]
pub enum PortError {
    #[error("the port {port} does not exist: plug the adapter in, or correct the name ({})", listed(.present))]
    Missing { port: String, present: Vec<String> },
    #[error(
        "the port {port} is busy{holder}: close the program that holds it, or wait for the other run to end. ModemManager also takes a newly plugged adapter"
    )]
    Busy { port: String, holder: Holder },
    #[error(
        "the port {port} is forbidden (permission denied): join the group that owns it (`sudo usermod -aG dialout $USER`), and log in again"
    )]
    Forbidden { port: String },
    #[error("{port} names several adapters ({}): choose one by its path under /dev/serial/by-path", .matches.join(", "))]
    Ambiguous { port: String, matches: Vec<String> },
    #[error("the port {port} cannot be used: {cause}; check that it is a serial port")]
    NotSerial { port: String, cause: serialport::Error },
    #[error(
        "the port {port} cannot be used: {cause}; check that the server runs, and that no other client holds the port"
    )]
    Unreachable { port: String, cause: Arc<io::Error> },
    #[error("the port {port} cannot be used: a read has not returned for {limit}")]
    Stalled { port: String, limit: Duration },
    #[error(
        "the port {port} cannot be used: a write of length {length} did not come back whole: check the plug, or try another adapter"
    )]
    LostEcho { port: String, length: usize },
    #[error("the port {port} cannot be used: {cause}")]
    Unusable { port: String, cause: Arc<io::Error> },
}

impl PortError {
    pub fn unusable(port: impl fmt::Display, cause: impl Into<io::Error>) -> Self {
        Self::Unusable { port: port.to_string(), cause: Arc::new(cause.into()) }
    }

    pub fn unreachable(port: impl fmt::Display, cause: io::Error) -> Self {
        if cause.kind() == io::ErrorKind::ResourceBusy {
            return Self::Busy { port: port.to_string(), holder: Holder::AnotherClient };
        }
        Self::Unreachable { port: port.to_string(), cause: Arc::new(cause) }
    }

    /// A port that is just appearing fails in many ways: it is there before its permissions are set.
    pub fn may_pass(&self) -> bool {
        !matches!(self, Self::Busy { .. } | Self::Ambiguous { .. })
    }
}

fn listed(present: &[String]) -> String {
    if present.is_empty() {
        return "no serial port is present".into();
    }
    format!("present: {}", present.join(", "))
}

/// What keeps a port busy.
#[derive(Clone, Debug)]
pub enum Holder {
    /// Those that this user may see, which may be none.
    Processes(Vec<String>),
    /// Another run has its lock.
    AnotherRun,
    /// The remote port's server says so.
    AnotherClient,
    /// Something has the address that the rig must bind.
    OwnUdpPort,
}

impl fmt::Display for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Processes(names) if names.is_empty() => Ok(()),
            Self::Processes(names) => write!(f, ", and is open in {}", names.join(" and ")),
            Self::AnotherRun => f.write_str(", since another run has it"),
            Self::AnotherClient => f.write_str(", since its server has another client"),
            Self::OwnUdpPort => f.write_str(", since the rig's own UDP port is taken"),
        }
    }
}
