//! Carries octets to a device.
//!
//! An open line is a [`Wire`]. Each kind of port has one file, which says how to open it and what is
//! known of its latency. A new kind needs its file, its name in `config::Scheme`, and an arm of the
//! one match in `open.rs`.

pub mod hex_lines;
mod marks;
mod open;
mod rfc2217;
pub mod serial;
mod socket;
mod stamps;
mod tcp;
mod telnet;
#[cfg_attr(windows, path = "tty/windows.rs")]
#[cfg_attr(unix, path = "tty/unix.rs")]
mod tty;
pub mod udp;
mod wire;

pub use open::{REOPENING_PAUSE, adapter_of, check_free, names_of, open, open_within};
pub use stamps::Stamps;
pub use wire::{Arrival, LARGEST_DATAGRAM, WRITE_TIMEOUT, Wire, drain, drain_reads, time_left};
