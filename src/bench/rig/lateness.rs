//! How late the line's thread has lately been woken. The allowance is widened by that much.

use crate::time::{Duration, Instant};
use std::collections::VecDeque;

/// A late wake-up is remembered for this many times its own length: a long one tells of a busy
/// host, and a short one of little.
const MEMORY: i64 = 10;

#[derive(Default)]
pub(super) struct Lateness {
    /// Each is worse than any after it.
    wake_ups: VecDeque<WakeUp>,
}

struct WakeUp {
    at: Instant,
    late: Duration,
}

impl Lateness {
    pub fn note(&mut self, now: Instant, late: Duration) {
        let late = late.max(Duration::ZERO);
        while self.wake_ups.back().is_some_and(|earlier| earlier.late <= late) {
            self.wake_ups.pop_back();
        }
        self.wake_ups.push_back(WakeUp { at: now, late });
        while self.wake_ups.front().is_some_and(|oldest| now - oldest.at > oldest.late * MEMORY) {
            self.wake_ups.pop_front();
        }
    }

    pub fn worst(&self) -> Duration {
        self.wake_ups.front().map_or(Duration::ZERO, |wake_up| wake_up.late)
    }
}
