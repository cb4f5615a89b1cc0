//! Keeps the rig's thread and the program on one processor.
//!
//! They never run at the same time, so a second processor gains nothing. It only falls asleep between
//! two turns, and waking it costs several times the turn itself.

use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Those that the rig may use, from the one that the system gave it.
static ALLOWED: LazyLock<Vec<usize>> = LazyLock::new(|| {
    let Ok(set) = sched_getaffinity(None) else { return Vec::new() };
    let current = sched_getcpu();
    (current..CpuSet::MAX_CPU).chain(0..current).filter(|&number| set.is_set(number)).collect()
});
static TAKEN: AtomicUsize = AtomicUsize::new(0);

/// Where the system refuses, all works as well but more slowly.
pub(super) struct Processor(CpuSet);

impl Processor {
    /// The programs of one run take the processors in turn.
    pub fn next() -> Self {
        let mut set = CpuSet::new();
        if let Some(&number) = ALLOWED.iter().cycle().nth(TAKEN.fetch_add(1, Ordering::Relaxed)) {
            set.set(number);
        }
        Self(set)
    }

    pub fn take_thread(&self) {
        let _ = sched_setaffinity(None, &self.0);
    }

    /// A program that `start` starts inherits the processor. The calling thread does not keep it.
    pub fn lend<T>(&self, start: impl FnOnce() -> T) -> T {
        let before = sched_getaffinity(None);
        self.take_thread();
        let started = start();
        let _ = before.and_then(|before| sched_setaffinity(None, &before));
        started
    }
}
