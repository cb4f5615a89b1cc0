//! The device's log: what an emulator or a program prints, or what comes from a port or RTT.
//!
//! Each source puts its lines in a [`Log`]. [`Logged`] wraps a rig, gives those lines out between the
//! rig's own inputs, and turns a `fail-on` text into a crash. Whatever holds lines holds an
//! excerpt of them, so no device can fill the memory or the record.

mod decoder;
mod excerpt;
mod inputs;
mod lines;
mod listener;
mod rig;
mod store;

pub use decoder::TableError;
pub use inputs::Inputs;
pub use lines::LineCutter;
pub use listener::{Listener, LogPort, Source, SourceError};
pub use rig::Logged;
pub use store::Log;
