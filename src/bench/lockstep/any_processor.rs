//! Stands in for `processor.rs` on systems other than Linux, where the scheduler is left to choose.

pub(super) struct Processor;

impl Processor {
    pub fn next() -> Self {
        Self
    }

    pub fn take_thread(&self) {}

    pub fn lend<T>(&self, start: impl FnOnce() -> T) -> T {
        start()
    }
}
