//! Why the reading of a line ended early: its input, its output, or a tapped port.

use crate::bench::BenchError;
use std::io;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum CaptureError {
    /// `place` is the input's name, with as much of line and column as is known.
    #[error("{place}: {cause}")]
    Input { place: String, cause: String },
    #[error("{}: cannot be written: {cause}", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("nobody reads the output any more")]
    Unread,
    #[error(transparent)]
    Bench(#[from] BenchError),
}

impl CaptureError {
    pub(super) fn input(place: impl ToString, cause: impl ToString) -> Self {
        Self::Input { place: place.to_string(), cause: cause.to_string() }
    }

    pub(super) fn unreadable(name: &str, cause: io::Error) -> Self {
        Self::input(name, format!("cannot be read: {cause}"))
    }
}
