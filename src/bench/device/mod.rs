//! A device's life cycle. A [`Claim`] makes the bench this run's own. The [`Station`] then switches it on, flashes it or starts its emulator, opens its
//! ports, and stops it again.

mod claim;
mod emulator;
mod error;
mod power;
#[cfg_attr(not(feature = "probe"), path = "probe/absent.rs")]
mod probe;
mod probe_control;
mod station;

pub use claim::Claim;
pub use emulator::{DeviceExited, EmulatorError};
pub use error::BenchError;
pub use probe::ProbeError;
pub use station::{DYING_TIME, Ports, Station, WhenBusy};
