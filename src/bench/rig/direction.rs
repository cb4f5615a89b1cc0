//! One direction of a modelled line, on which each item takes its time.

use crate::time::{Duration, Instant};
use std::collections::VecDeque;

/// Octets or datagrams on their way in one direction, each with the instant at which it arrives.
pub struct Direction<T> {
    pub items: VecDeque<(Instant, T)>,
    pub free_at: Instant,
}

impl<T> Default for Direction<T> {
    fn default() -> Self {
        Self { items: VecDeque::new(), free_at: Instant::START }
    }
}

impl<T> Direction<T> {
    /// They leave at `start`, or behind those before them.
    pub fn put(&mut self, items: impl IntoIterator<Item = T>, start: Instant, time_of_each: Duration) {
        self.free_at = self.free_at.max(start);
        for item in items {
            self.free_at += time_of_each;
            self.items.push_back((self.free_at, item));
        }
    }

    pub fn take(&mut self, now: Instant) -> Option<T> {
        self.items.pop_front_if(|(at, _)| *at <= now).map(|(_, item)| item)
    }

    pub fn next_arrival(&self) -> Option<Instant> {
        self.items.front().map(|&(at, _)| at)
    }
}
