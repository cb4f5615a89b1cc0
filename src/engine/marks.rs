//! What steps leave for later ones: their times, their octets and their fields.

use crate::model::{Message, Seen, Side, StepError, Value};
use crate::suite::Step;
use crate::time::{Bounds, Instant};
use std::collections::BTreeMap;

/// When something happened, and whose doing it was.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stamp {
    pub bounds: Bounds,
    pub by_rig: bool,
}

impl Stamp {
    pub fn of_rig(bounds: Bounds) -> Self {
        Self { bounds, by_rig: true }
    }

    pub fn of_device(bounds: Bounds) -> Self {
        Self { bounds, by_rig: false }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Mark {
    pub start: Stamp,
    pub end: Stamp,
    pub message: Option<Message>,
    pub octets: Vec<u8>,
    /// Its fields were given to a person, who is not held to exact octets.
    pub is_approximate: bool,
}

impl Mark {
    pub fn at(end: Stamp) -> Self {
        Self { start: end, end, message: None, octets: Vec::new(), is_approximate: false }
    }

    pub fn of(seen: &Seen) -> Self {
        let by_rig = seen.from == Side::Rig;
        Self {
            start: Stamp { bounds: seen.start, by_rig },
            end: Stamp { bounds: seen.end, by_rig },
            message: Some(seen.message.clone()),
            octets: seen.octets.clone(),
            is_approximate: false,
        }
    }
}

pub(super) struct Marks<'a> {
    named: BTreeMap<&'a str, Mark>,
    /// The end of the step before, from which a window counts unless it says otherwise.
    cursor: Stamp,
}

impl<'a> Marks<'a> {
    pub fn new(started: Instant) -> Self {
        Self { named: BTreeMap::new(), cursor: Stamp::of_device(Bounds::exactly(started)) }
    }

    pub fn cursor(&self) -> Stamp {
        self.cursor
    }

    /// A step that has no mark of its own is at the cursor.
    pub fn leave(&mut self, step: &'a Step, mark: Option<Mark>) {
        let mark = mark.unwrap_or_else(|| Mark::at(self.cursor));
        if mark.end.bounds.latest >= self.cursor.bounds.latest {
            self.cursor = mark.end;
        }
        if let Some(name) = &step.mark {
            self.named.insert(name, mark);
        }
    }

    /// The time that a missed step spent waiting must not count against the next one.
    pub fn catch_up(&mut self, now: Instant) {
        self.cursor.bounds = Bounds::exactly(now.max(self.cursor.bounds.latest));
    }

    pub fn get(&self, name: &str) -> Result<&Mark, StepError> {
        self.named.get(name).ok_or_else(|| StepError::MarkNotSet(name.into()))
    }

    pub fn is_set(&self, name: &str) -> bool {
        self.named.contains_key(name)
    }

    pub fn is_approximate(&self, name: &str) -> bool {
        self.named.get(name).is_some_and(|mark| mark.is_approximate)
    }

    pub fn field(&self, mark: &str, field: &str) -> Result<&Value, StepError> {
        let message = self.named.get(mark).and_then(|mark| mark.message.as_ref());
        let message = message.ok_or_else(|| StepError::NoMarkedMessage(mark.into()))?;
        message.get(field).ok_or_else(|| StepError::NoField {
            field: field.into(),
            message: message.name.into(),
            mark: mark.into(),
        })
    }
}
