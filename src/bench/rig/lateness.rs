//! How late the line's thread has lately been woken. The allowance is widened by that much.

use crate::time::{Duration, Instant};
use std::collections::VecDeque;

/// A late wake-up is remembered for this many times its own length: a long one tells of a busy
/// host, and a short one of little.
const MEMORY: i64 = 10;
/// Anything longer is a pause of the host. That spoils the attempt in which it falls, and says little
/// of the next.
pub(super) const LONGEST_REMEMBERED: Duration = Duration::from_millis(200);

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
        let late = late.clamp(Duration::ZERO, LONGEST_REMEMBERED);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_pause_is_soon_forgotten() {
        let mut lateness = Lateness::default();
        lateness.note(Instant::START, Duration::from_secs(14));
        assert_eq!(lateness.worst(), LONGEST_REMEMBERED);
        lateness.note(Instant::START + Duration::from_secs(3), Duration::from_millis(1));
        assert_eq!(lateness.worst(), Duration::from_millis(1));
    }
}
