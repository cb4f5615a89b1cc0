//! A bench file as plain types. Whatever can be refused without touching a device is refused here:
//! a wrong key, a port with no valid address, or an image that does not fit its chip.

mod address;
mod bench;
mod command;
mod control;
mod emulator;
mod file;
mod firmware;
mod image;
pub mod keys;
mod line;
mod log;
#[cfg_attr(not(feature = "probe"), path = "probe/absent.rs")]
pub mod probe;
mod settings;

pub use address::{Address, AddressError, Scheme, Target};
pub use bench::{AdapterModel, Bench, Connection, Paperwork};
pub use command::Command;
pub use control::{CONTROL_BIT_RATE, Channel, Commands, ControlSetup};
pub use emulator::{Announcement, EmulatorSetup};
pub use firmware::FirmwareSetup;
pub use image::{Image, ImageError};
pub use line::LineSetup;
pub use log::{LogCoding, LogSetup, LogSource};
