//! The deadlines of a reference terminal.

use super::event::Timer;
use crate::time::Instant;

/// One for each kind of [`Timer`].
const MOST_RUNNING: usize = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct Timers(heapless::LinearMap<Timer, Instant, MOST_RUNNING>);

impl Timers {
    pub fn start(&mut self, timer: Timer, deadline: Instant) {
        let started = self.0.insert(timer, deadline);
        debug_assert!(started.is_ok(), "there is room for every timer");
    }

    pub fn stop(&mut self, timer: Timer) {
        self.0.remove(&timer);
    }

    pub fn is_running(&self, timer: Timer) -> bool {
        self.0.contains_key(&timer)
    }

    pub fn next(&self) -> Option<(Instant, Timer)> {
        self.0.iter().map(|(&timer, &deadline)| (deadline, timer)).min()
    }
}
