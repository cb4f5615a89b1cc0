//! The device's messages that the steps can see, in the order in which they came.
//!
//! A message stays here after a step has read it, since a later window may count from it.

use crate::model::Seen;
use crate::suite::{Kind, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Unread,
    /// It came in place of what a *should* wanted, and has been warned of. A later step may take
    /// it, and none misses because of it.
    Excused,
    /// A step has matched it or passed it over.
    Read,
}

#[derive(Debug)]
struct Entry {
    seen: Seen,
    state: State,
}

#[derive(Debug, Default)]
pub(super) struct Inbox {
    entries: Vec<Entry>,
    /// Everything before this index is read.
    first_unread: usize,
}

impl Inbox {
    pub fn push(&mut self, seen: Seen) {
        self.entries.push(Entry { seen, state: State::Unread });
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn first_unread(&self) -> usize {
        self.first_unread
    }

    pub fn get(&self, index: usize) -> &Seen {
        &self.entries[index].seen
    }

    pub fn state(&self, index: usize) -> State {
        self.entries[index].state
    }

    pub fn unread(&self) -> impl Iterator<Item = &Seen> {
        let open = self.entries[self.first_unread..].iter();
        open.filter(|entry| entry.state == State::Unread).map(|entry| &entry.seen)
    }

    /// The latest message of this kind before the one at `before`.
    pub fn last_of(&self, kind: &Kind, before: usize) -> Option<&Seen> {
        let earlier = self.entries[..before].iter().map(|entry| &entry.seen);
        earlier.rev().find(|seen| kind.names.contains(&seen.message.name))
    }

    pub fn read_before(&mut self, before: usize) {
        self.read_where(before, |_| true);
    }

    /// Reads what the step allows, among the messages before the one at `before`.
    pub fn pass_over(&mut self, step: &Step, before: usize) {
        self.read_where(before, |entry| {
            entry.state == State::Excused || step.allow.contains(&entry.seen.message.name)
        });
    }

    /// What the rig does next cannot be answered by what came before it.
    pub fn pass_over_all(&mut self, step: &Step) {
        self.pass_over(step, self.len());
    }

    pub fn excuse(&mut self, index: usize) {
        let state = &mut self.entries[index].state;
        if *state == State::Unread {
            *state = State::Excused;
        }
    }

    fn read_where(&mut self, before: usize, is_picked: impl Fn(&Entry) -> bool) {
        for entry in self.entries[..before].iter_mut().skip(self.first_unread) {
            if is_picked(entry) {
                entry.state = State::Read;
            }
        }
        let rest = self.entries[self.first_unread..].iter();
        self.first_unread += rest.take_while(|entry| entry.state == State::Read).count();
    }
}
