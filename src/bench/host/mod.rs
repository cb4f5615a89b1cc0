//! This machine: its serial ports, the adapters behind them and their calibrations, a thread's
//! priority, and the running of other programs.

pub mod adapter;
pub mod calibration;
pub mod command;
mod error;
pub mod ports;
pub mod priority;
pub mod process;
mod signals;

pub use error::{Holder, PortError};
pub use signals::Signals;
