//! Reads the line: from files and from tapped ports to frames, and from those to text and pcapng.
//!
//! Each source feeds its octets to a [`Decoder`], which hands whole [`Frame`]s to a [`Sink`]. Nothing is kept
//! once it has been handed on, so an input may be of any length.

mod decoder;
mod dissector;
mod error;
mod export;
mod frame;
mod hex;
mod input;
mod pcapng;
mod per_side;
mod print;
mod record;
mod summary;
mod tap;

pub use decoder::Decoder;
pub use dissector::dissector;
pub use error::CaptureError;
pub use export::export;
pub use frame::{Complaint, Frame, Link, Sink};
pub use input::{Input, Kind};
pub use pcapng::{PCAPNG_FILE, PcapngWriter};
pub use print::{Printer, Style};
pub use summary::{Conclusion, Summary};
pub use tap::Tap;
