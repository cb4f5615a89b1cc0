//! Ctrl-C and SIGTERM. They only set a flag, so that a command can stop in order and still write
//! what it has.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Is set by Ctrl-C or SIGTERM.
pub fn interruption() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let handler = flag.clone();
    // Without a handler the signal still ends the program, and the record holds what was done.
    let _ = ctrlc::set_handler(move || handler.store(true, Ordering::Relaxed));
    flag
}
