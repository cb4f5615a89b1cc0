//! A time limit on someone else's work, which a pause of this machine does not use up.
//!
//! A suspended laptop or a frozen virtual machine stops the other party too, or at least keeps the rig
//! from seeing its answer. So the waiting is done in slices, and no slice is charged much beyond its length.

use crate::time::Duration;
use std::time::Instant;

const SLICE: Duration = Duration::from_millis(20);
/// A slice that took longer than this was paused.
const MOST_CHARGED: Duration = Duration::from_millis(250);

#[derive(Clone, Copy, Debug)]
pub struct Countdown {
    left: Duration,
    looked_at: Instant,
}

impl Countdown {
    pub fn new(limit: Duration) -> Self {
        Self { left: limit, looked_at: Instant::now() }
    }

    /// How long to wait before calling this again. `None` once the time is up.
    pub fn next_slice(&mut self) -> Option<Duration> {
        self.next_slice_at(Instant::now())
    }

    pub fn is_over(&mut self) -> bool {
        self.next_slice().is_none()
    }

    fn next_slice_at(&mut self, now: Instant) -> Option<Duration> {
        let passed = Duration::from(now - self.looked_at).min(MOST_CHARGED);
        self.left = self.left - passed;
        // Less than a microsecond is carried over, so that a tight loop still runs out.
        self.looked_at =
            if passed < MOST_CHARGED { self.looked_at + std::time::Duration::from(passed) } else { now };
        (self.left > Duration::ZERO).then(|| self.left.min(SLICE))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_costs_little_and_waiting_costs_all() {
        let mut countdown = Countdown::new(Duration::from_secs(1));
        let mut now = countdown.looked_at + std::time::Duration::from_secs(3600);
        let mut waited = Duration::ZERO;
        while let Some(slice) = countdown.next_slice_at(now) {
            now += std::time::Duration::from(slice);
            waited = waited + slice;
        }
        assert_eq!(waited, Duration::from_millis(750));
    }
}
