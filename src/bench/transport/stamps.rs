//! From the rig's own clock readings to bounds on the wire. docs/verdicts.md gives the reasoning.

use crate::engine::Wake;
use crate::model::{Allowance, Burst, Conditions, Event, Input};
use crate::time::{Bounds, Duration, Instant, soonest};

#[derive(Clone, Copy, Debug)]
pub struct Stamps {
    octet_time: Duration,
    allowance: Allowance,
    /// See [`Input::late`].
    pub late: Duration,
    /// When the rig's last octet ends.
    sent_until: Bounds,
}

impl Stamps {
    pub fn new(conditions: &Conditions) -> Self {
        Self {
            octet_time: conditions.octet_time,
            allowance: conditions.allowance,
            late: Duration::ZERO,
            sent_until: Bounds::default(),
        }
    }

    pub fn input(&self, at: Instant, event: Event) -> Input {
        Input { at, late: self.late, event }
    }

    /// From an octet's start on the wire until it can be read, at most.
    fn lag(&self) -> Duration {
        self.octet_time + self.allowance.widened(self.late).receive
    }

    /// `write` was called at `before`, and returned at `after`. Octets queue behind earlier ones.
    pub fn sent(&mut self, octets: &[u8], before: Instant, after: Instant) -> Input {
        let length = self.octet_time * octets.len() as i64;
        let start = Bounds {
            earliest: before.max(self.sent_until.earliest),
            latest: (after + self.allowance.widened(self.late).send).max(self.sent_until.latest),
        };
        self.sent_until = start + length;
        let burst = Burst {
            octets: octets.into(),
            earliest: start.earliest,
            latest: self.sent_until.latest,
            ttl: None,
            port: None,
        };
        self.input(after, Event::Sent(burst))
    }

    /// The port was empty at `empty_at`, and a read gave `octets` at `now`.
    pub fn received(&self, octets: Vec<u8>, ttl: Option<u8>, empty_at: Instant, now: Instant) -> Input {
        self.input(now, Event::Received(Burst { ttl, ..self.burst(octets, empty_at, now) }))
    }

    /// The same octets with their bounds alone.
    pub fn burst(&self, octets: Vec<u8>, empty_at: Instant, now: Instant) -> Burst {
        Burst { octets, earliest: empty_at - self.lag(), latest: now, ttl: None, port: None }
    }

    pub fn quiet(&self, empty_at: Instant, now: Instant) -> Input {
        self.input(now, Event::Quiet(empty_at - self.lag()))
    }

    /// When the port must be seen empty for `wake` to be due.
    pub fn due(&self, wake: Wake) -> Option<Instant> {
        soonest([wake.at, wake.quiet.map(|until| until + self.lag())])
    }
}
