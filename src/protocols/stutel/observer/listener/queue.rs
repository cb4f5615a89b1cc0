//! Puts the frames of both directions in the order in which they began, and holds back one that
//! the other direction may yet excuse.

use super::regime::SKEW;
use crate::model::{Observation, Side};
use crate::protocols::stutel::observer::session::is_regime_check;
use crate::time::Instant;
use std::collections::VecDeque;

/// Bounds the memory where the times stand still.
const MOST_HELD: usize = 4096;

struct Held {
    from: Side,
    at: Instant,
    observations: Vec<Observation>,
}

impl Held {
    /// From when on nothing can come before it, or excuse it.
    fn settled_at(&self) -> Instant {
        let is_suspect = |observation: &Observation| {
            matches!(observation, Observation::Rule(check) if check.breach.is_some())
                && is_regime_check(observation)
        };
        if self.observations.iter().any(is_suspect) { self.at + SKEW } else { self.at }
    }

    fn excuse(&mut self) {
        self.observations.retain(|observation| !is_regime_check(observation));
    }
}

#[derive(Default)]
pub struct Queue(VecDeque<Held>);

impl Queue {
    pub fn add(&mut self, from: Side, at: Instant, observations: Vec<Observation>) {
        let before = self.0.iter().rposition(|held| held.from == from || held.at <= at);
        self.0.insert(before.map_or(0, |index| index + 1), Held { from, at, observations });
    }

    pub fn excuse_peer_of(&mut self, side: Side) {
        for held in self.0.iter_mut().filter(|held| held.from != side) {
            held.excuse();
        }
    }

    pub fn release(&mut self, until: Instant, out: &mut Vec<Observation>) {
        while self.0.len() > MOST_HELD || self.0.front().is_some_and(|held| held.settled_at() <= until) {
            self.release_first(until, out);
        }
    }

    pub fn finish(&mut self, until: Instant, out: &mut Vec<Observation>) {
        while !self.0.is_empty() {
            self.release_first(until, out);
        }
    }

    /// A frame whose excuse may still have been on its way is not blamed.
    fn release_first(&mut self, until: Instant, out: &mut Vec<Observation>) {
        let Some(mut held) = self.0.pop_front() else { return };
        if held.settled_at() > until.max(held.at) {
            held.excuse();
        }
        out.append(&mut held.observations);
    }
}
