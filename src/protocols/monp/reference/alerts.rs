//! Emergency alerts (12.2), as far as we infer them.

use super::defect::Defect;
use super::habits::Habits;
use crate::model::Message;
use crate::protocols::monp::wire::{
    ALERT, ALERT_ACK, ALERT_CANCEL, ALERT_CANCEL_ACK, GROUP, ORGANISATION, ORIGINATOR, SENDER,
};
use crate::time::{Duration, Instant};
use std::collections::BTreeMap;

/// It repeats its own alert this often.
const REPEAT_TIME: Duration = Duration::from_secs(5);
/// Another user's emergency lasts this long after their latest alert.
const EMERGENCY_TIME: Duration = Duration::from_secs(30);

pub struct Alerts {
    user: String,
    fault: Option<Defect>,
    own: Message,
    /// When its own alert is next sent.
    due: Option<Instant>,
    /// The users in an emergency, and until when.
    others: BTreeMap<String, Instant>,
}

impl Alerts {
    pub fn new(user: &str, group: &str, habits: &Habits, fault: Option<Defect>) -> Self {
        let own = Message::new(ALERT)
            .with(GROUP.name, group)
            .with(ORIGINATOR.name, user)
            .with(ORGANISATION.name, "test");
        Self { user: user.into(), fault, own: habits.locate(own), due: None, others: BTreeMap::new() }
    }

    pub fn reset(&mut self) {
        self.due = None;
        self.others.clear();
    }

    pub fn raise(&mut self, now: Instant) {
        self.due = Some(now);
    }

    /// `None` if it has no alert.
    pub fn cancel(&mut self) -> Option<Message> {
        self.due?;
        self.due.take_if(|_| self.fault != Some(Defect::AlertsOnAfterCancel));
        Some(Message { name: ALERT_CANCEL, ..self.own.clone() }.with(SENDER.name, self.user.as_str()))
    }

    /// Gives the reply to an alert or its cancellation. A repeated one draws none.
    pub fn handle(&mut self, message: &Message, now: Instant) -> Option<Message> {
        let originator = message.text(ORIGINATOR.name)?;
        self.others.retain(|_, until| *until > now);
        let name = if message.name == ALERT {
            let is_new = self.others.insert(originator.into(), now + EMERGENCY_TIME).is_none();
            is_new.then_some(ALERT_ACK)?
        } else {
            self.others.remove(originator).filter(|_| self.fault != Some(Defect::NoCancelAck))?;
            ALERT_CANCEL_ACK
        };
        let sender = if self.fault == Some(Defect::AcksAsOriginator) { originator } else { &self.user };
        Some(Message { name, ..message.clone() }.with(SENDER.name, sender))
    }

    /// Gives its own alert, if that is due.
    pub fn run(&mut self, now: Instant) -> Option<Message> {
        self.due.filter(|due| *due <= now)?;
        self.due = Some(now + REPEAT_TIME);
        Some(self.own.clone())
    }

    pub fn wake_at(&self) -> Option<Instant> {
        self.due
    }
}
