//! All that a step can see and change.

use super::findings::{Comparison, Findings, Position};
use super::halt::Halt;
use super::line::Line;
use super::marks::Marks;
use super::operator::Dialogue;
use super::output::Output;
use super::values::Scope;
use crate::model::{Conditions, Observation, Outcome, Protocol};
use crate::suite::Step;
use crate::time::{Duration, Instant};

pub(super) struct Stage<'a> {
    pub protocol: &'a dyn Protocol,
    pub conditions: &'a Conditions,
    pub position: Position<'a>,
    /// How long the rig's octet may take to reach the wire, given how late the rig has woken of late.
    pub send_allowance: Duration,
    /// The device's boot time counts from here, since any control request may have restarted it.
    pub booting_since: Instant,
    pub line: Line<'a>,
    pub marks: Marks<'a>,
    pub findings: Findings<'a>,
    pub dialogue: Dialogue,
    /// What a step asks of the caller, apart from sending.
    pub output: Option<Output>,
}

impl<'a> Stage<'a> {
    pub fn new(protocol: &'a dyn Protocol, conditions: &'a Conditions, position: Position<'a>) -> Self {
        Self {
            protocol,
            conditions,
            position,
            send_allowance: conditions.allowance.send,
            booting_since: position.now,
            line: Line::new(protocol, conditions, position.now),
            marks: Marks::new(position.now),
            findings: Findings::new(protocol.catalogue(), &conditions.settings),
            dialogue: Dialogue::default(),
            output: None,
        }
    }

    pub fn now(&self) -> Instant {
        self.position.now
    }

    pub fn scope(&self) -> Scope<'_> {
        Scope { protocol: self.protocol, conditions: self.conditions, marks: &self.marks }
    }

    pub fn note(&mut self, step: &Step, outcome: Outcome, comparison: Comparison) -> Result<(), Halt> {
        Ok(self.findings.note(step, outcome, comparison, self.position)?)
    }

    /// Notes the form of a reading that the device shows by taking this step.
    pub fn note_shown_form(&mut self, step: &Step) {
        if let Some((reading, form)) = step.shows {
            self.findings.note_reading(reading, form, Some(step), self.position);
        }
    }

    pub fn observe(&mut self, observations: Vec<Observation>) {
        for observation in observations {
            self.findings.observe(observation, self.position);
        }
    }
}
