//! A device's life cycle. The [`Station`] switches it on, flashes it or starts its emulator, opens its
//! ports, and stops it again.

mod emulator;
mod error;
#[cfg_attr(not(feature = "probe"), path = "probe/absent.rs")]
mod probe;
mod probe_control;
mod station;

pub use emulator::{DeviceExited, EmulatorError};
pub use error::BenchError;
pub use probe::ProbeError;
pub use station::{Ports, Station, WhenBusy};
