//! This machine: its serial ports, the adapters behind them and their calibrations, a thread's
//! priority, locks, and the running of other programs.

pub mod adapter;
pub mod calibration;
pub mod command;
mod countdown;
mod error;
mod lock;
mod output;
pub mod ports;
pub mod priority;
pub mod process;
mod signals;
mod system;

pub use countdown::Countdown;
pub use error::{Holder, PortError};
pub use lock::{Lock, LockError};
pub use signals::Signals;
pub use system::{Standby, set_on_stop_signal};
