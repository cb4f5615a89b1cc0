//! What touches the world, from a bench file to a line that the runner can drive.
//!
//! Each folder uses only those before it:
//!
//! 1. [`config`] reads a bench file into plain types.
//! 2. [`host`] knows this machine: its ports, its adapters and its programs.
//! 3. [`transport`] carries octets to a device.
//! 4. [`control`] carries requests to the device's other side.
//! 5. [`device`] powers, flashes, starts and stops it.
//! 6. [`rig`] puts these behind one trait, in real time or virtual.
//!
//! Two rigs have folders of their own, with what only they need: [`lockstep`] runs the user's program
//! on the virtual clock, and [`log`] adds a device's log to any other rig.

pub mod config;
pub mod control;
pub mod device;
pub mod host;
pub mod lockstep;
pub mod log;
pub mod rig;
pub mod transport;

pub use config::{AdapterModel, Bench, Connection, keys};
pub use control::{Heading, converse};
pub use device::{BenchError, Claim, WhenBusy};
pub use host::{PortError, Signals};
pub use rig::{Memory, Opened, Rig};
