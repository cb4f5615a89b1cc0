//! Why a bench could not be brought up, used or brought down.

use super::emulator::{DeviceExited, EmulatorError};
use super::probe::ProbeError;
use crate::bench::config::ImageError;
use crate::bench::host::command::CommandError;
use crate::bench::host::{LockError, PortError};
use crate::document::{Problem, Problems};
use crate::model::Trouble;
use std::io;
use std::sync::Arc;

/// The bench broke. It says what happened, and what to do.
#[derive(Clone, Debug, thiserror::Error)]
pub enum BenchError {
    #[error(transparent)]
    Port(#[from] PortError),
    #[error(transparent)]
    Lock(#[from] LockError),
    #[error(transparent)]
    Probe(#[from] ProbeError),
    #[error(transparent)]
    Command(#[from] CommandError),
    #[error(transparent)]
    Emulator(#[from] EmulatorError),
    #[error(transparent)]
    Exited(#[from] DeviceExited),
    #[error(transparent)]
    Image(#[from] ImageError),
    /// The bench file names an image that is missing, or does not fit.
    #[error("{}", .0.message)]
    Firmware(Problem),
    /// The cases that look for a device do not load.
    #[error(transparent)]
    Suite(#[from] Problems),
    #[error("there is no such reference device for the role {role}")]
    NoReference { role: &'static str },
    #[error("the calibration cannot be stored: {0}")]
    CalibrationNotStored(Arc<io::Error>),
    /// An open line or its control channel broke.
    #[error("{0}")]
    Trouble(Trouble),
}

impl BenchError {
    /// Another run, or another program, has the bench.
    pub fn is_busy(&self) -> bool {
        match self {
            Self::Port(error) => matches!(error, PortError::Busy { .. }),
            Self::Probe(error) => error.is_busy(),
            _ => false,
        }
    }
}
