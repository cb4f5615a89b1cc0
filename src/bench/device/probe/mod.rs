//! A debug probe, through probe-rs: flashing, reset and RTT.

mod error;
mod progress;
mod rtt;
mod select;
mod session;

pub use error::ProbeError;
pub use session::Probe;
