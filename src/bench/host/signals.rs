//! What a line's thread shares with the one that watches over it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

#[derive(Clone, Debug, Default)]
pub struct Signals {
    pub interrupted: Arc<AtomicBool>,
    /// Counts the calls on the port that have returned.
    pub heartbeat: Arc<AtomicU64>,
}

impl Signals {
    /// Shows that the thread is alive.
    pub fn beat(&self) {
        self.heartbeat.fetch_add(1, Ordering::Relaxed);
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}
