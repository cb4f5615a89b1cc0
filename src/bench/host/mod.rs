//! This machine: its serial ports, the adapters behind them and their calibrations, a thread's
//! priority, and the running of other programs.

pub mod adapter;
pub mod calibration;
pub mod command;
mod countdown;
mod error;
mod group;
mod output;
pub mod ports;
pub mod priority;
pub mod process;
mod signals;

pub use countdown::Countdown;
pub use error::{Holder, PortError};
pub use group::set_on_stop_signal;
pub use signals::Signals;
