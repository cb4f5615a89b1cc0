//! Ctrl-C, SIGTERM and the loss of the terminal. They only set a flag, so that a command can stop in order,
//! switch its device off, and still write what it has.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Is set by a signal that asks the rig to stop.
pub fn interruption() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    crate::bench::host::set_on_stop_signal(&flag);
    flag
}
