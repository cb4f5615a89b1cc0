//! What Unix and Windows do in different ways with programs, signals and lock files.
//!
//! A `Group` is a program with all that it starts, so that they can be ended as one: a process group, or
//! a job object. The terminal's Ctrl-C reaches neither, since the rig ends its programs itself, in order.

#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(unix, path = "unix.rs")]
mod own;

pub(super) use own::{Group, TIMER_PERIOD, is_removed, keep_draining, remove_open_file, share};
pub use own::{Standby, crash_of, set_on_stop_signal};
