//! Whether the device may still owe a reply to the last thing that a case sent.
//!
//! Most protocols start each case with a handshake, which gets rid of such a reply. In the others the next
//! case would take it for its own, so the rig lets it pass first.

use crate::time::{Duration, Instant};

/// A reply is awaited for twice as long as the slowest so far, within these bounds.
const LEAST_PATIENCE: Duration = Duration::from_millis(500);
const MOST_PATIENCE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct OwedReply {
    /// The end of what was last sent, if nothing has come since.
    unanswered_since: Option<Instant>,
    slowest: Duration,
}

impl OwedReply {
    pub fn sent(&mut self, end: Instant) {
        self.unanswered_since = Some(end);
    }

    pub fn received(&mut self, now: Instant) {
        if let Some(since) = self.unanswered_since.take() {
            self.slowest = self.slowest.max(now - since);
        }
    }

    /// Until when a reply may still come. It is owed no longer after this.
    pub fn take_deadline(&mut self) -> Option<Instant> {
        Some(self.unanswered_since.take()? + (self.slowest * 2).clamp(LEAST_PATIENCE, MOST_PATIENCE))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_device_is_waited_for_longer_and_an_answer_not_at_all() {
        let at = |millis| Instant::START + Duration::from_millis(millis);
        let mut owed = OwedReply::default();
        owed.sent(at(0));
        assert_eq!(owed.take_deadline(), Some(at(500)));
        owed.sent(at(1_000));
        owed.received(at(1_800));
        assert_eq!(owed.take_deadline(), None);
        owed.sent(at(2_000));
        assert_eq!(owed.take_deadline(), Some(at(3_600)));
    }
}
