//! Reads the line: from files and from tapped ports to frames, and from those to text and pcapng.

mod decoder;
mod frame;
mod hex;
mod input;
mod pcapng;
mod print;
mod record;
mod summary;
mod tap;

pub use decoder::Decoder;
pub use frame::{Complaint, Frame, Link, Sink};
pub use input::{Input, Kind};
pub use pcapng::{PCAPNG_FILE, PcapngWriter, export};
pub use print::{Printer, Style};
pub use summary::{Conclusion, Summary};
pub use tap::Tap;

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
    fn input(place: impl ToString, cause: impl ToString) -> Self {
        Self::Input { place: place.to_string(), cause: cause.to_string() }
    }

    fn unreadable(name: &str, cause: io::Error) -> Self {
        Self::input(name, format!("cannot be read: {cause}"))
    }
}
