//! Captures for Wireshark: an interface for each link, and a packet for each frame.

mod format;
mod read;
mod write;

pub use format::PCAPNG_FILE;
pub use read::read;
pub use write::PcapngWriter;
