//! A program together with all that it starts, so that they can be ended as one.
//!
//! On Unix that is a process group, and on Windows a job object. The terminal's Ctrl-C reaches neither:
//! the rig ends its programs itself, in order.

#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(unix, path = "unix.rs")]
mod system;

pub(super) use system::{Group, keep_draining};
pub use system::{crash_of, set_on_stop_signal};
