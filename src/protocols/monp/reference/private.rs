//! Private call control (11.2.2), as far as we infer it. A UE has one private call at a time.

use super::defect::Defect;
use super::habits::Habits;
use super::settings::OWN_SDP;
use crate::model::Message;
use crate::protocols::monp::wire::{
    CALL_ID, CALL_TYPE, CALLEE, CALLER, MODE, PRIVATE_ACCEPT, PRIVATE_ACCEPT_ACK, PRIVATE_EMERGENCY_CANCEL,
    PRIVATE_EMERGENCY_CANCEL_ACK, PRIVATE_REJECT, PRIVATE_RELEASE, PRIVATE_RELEASE_ACK, PRIVATE_RINGING,
    PRIVATE_SETUP, REASON, SDP,
};
use crate::time::{Duration, Instant};

/// A message that wants an answer is sent this often, this far apart.
const ATTEMPTS: usize = 3;
const REPEAT_TIME: Duration = Duration::from_millis(40);
const RINGING_TIME: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Calling,
    Ringing,
    Accepting,
    Up,
    Releasing,
}

struct Call {
    setup: Message,
    stage: Stage,
    /// When it next sends its message, or gives the call up.
    due: Option<Instant>,
    attempts_left: usize,
}

impl Call {
    fn new(setup: Message, stage: Stage, now: Instant) -> Self {
        let (due, attempts_left) = match stage {
            Stage::Up => (None, 0),
            Stage::Ringing => (Some(now + RINGING_TIME), 0),
            Stage::Calling | Stage::Accepting | Stage::Releasing => (Some(now), ATTEMPTS),
        };
        Self { setup, stage, due, attempts_left }
    }
}

pub struct PrivateCalls {
    user: String,
    habits: Habits,
    fault: Option<Defect>,
    call: Option<Call>,
}

impl PrivateCalls {
    pub fn new(user: &str, habits: &Habits, fault: Option<Defect>) -> Self {
        Self { user: user.into(), habits: habits.clone(), fault, call: None }
    }

    pub fn reset(&mut self) {
        self.call = None;
    }

    /// False if it has a call already.
    pub fn start(&mut self, callee: &str, call_id: usize, now: Instant) -> bool {
        if self.call.is_some() {
            return false;
        }
        let setup = Message::new(PRIVATE_SETUP)
            .with(CALL_ID.name, call_id)
            .with(MODE.name, "automatic")
            .with(CALL_TYPE.name, "private")
            .with(CALLER.name, self.user.as_str())
            .with(CALLEE.name, callee);
        self.call = Some(Call::new(self.habits.locate(setup), Stage::Calling, now));
        true
    }

    /// False if it has no call.
    pub fn release(&mut self, now: Instant) -> bool {
        self.enter(Stage::Releasing, now);
        self.call.is_some()
    }

    /// Gives the reply that leaves at once.
    pub fn handle(&mut self, message: &Message, is_in_group_call: bool, now: Instant) -> Option<Message> {
        let is_same_call = |call: &&Call| call.setup.get(CALL_ID.name) == message.get(CALL_ID.name);
        let stage = self.call.as_ref().filter(is_same_call).map(|call| call.stage);
        let reply = match (stage, message.name) {
            (None, PRIVATE_SETUP) => return self.called(message, is_in_group_call, now),
            (Some(Stage::Calling | Stage::Ringing), PRIVATE_ACCEPT) => {
                self.enter(Stage::Up, now);
                (!self.has(Defect::NoAcceptAck)).then_some(PRIVATE_ACCEPT_ACK)
            }
            (Some(Stage::Calling), PRIVATE_RINGING) => {
                self.enter(Stage::Ringing, now);
                None
            }
            (Some(Stage::Accepting), PRIVATE_ACCEPT_ACK) => {
                self.enter(Stage::Up, now);
                None
            }
            (Some(_), PRIVATE_REJECT) if self.has(Defect::IgnoresReject) => None,
            (Some(Stage::Calling | Stage::Ringing), PRIVATE_REJECT)
            | (Some(Stage::Releasing), PRIVATE_RELEASE_ACK) => {
                self.call = None;
                None
            }
            (Some(_), PRIVATE_RELEASE) => {
                self.call = None;
                (!self.has(Defect::NoReleaseAck)).then_some(PRIVATE_RELEASE_ACK)
            }
            (Some(Stage::Up), PRIVATE_EMERGENCY_CANCEL) => {
                (!self.has(Defect::NoEmergencyCancelAck)).then_some(PRIVATE_EMERGENCY_CANCEL_ACK)
            }
            _ => None,
        };
        Some(self.about(message, reply?))
    }

    /// Gives the message that is due.
    pub fn run(&mut self, now: Instant) -> Option<Message> {
        let mut call = self.call.take_if(|call| call.due.is_some_and(|due| due <= now))?;
        call.attempts_left = call.attempts_left.checked_sub(1)?;
        call.due = Some(now + REPEAT_TIME);
        let name = match call.stage {
            Stage::Calling => PRIVATE_SETUP,
            Stage::Accepting => PRIVATE_ACCEPT,
            _ => PRIVATE_RELEASE,
        };
        let message = self.about(&call.setup, name);
        self.call = Some(call);
        Some(message)
    }

    pub fn wake_at(&self) -> Option<Instant> {
        self.call.as_ref()?.due
    }

    fn has(&self, fault: Defect) -> bool {
        self.fault == Some(fault)
    }

    fn enter(&mut self, stage: Stage, now: Instant) {
        self.call = self.call.take().map(|call| Call::new(call.setup, stage, now));
    }

    fn called(&mut self, setup: &Message, is_in_group_call: bool, now: Instant) -> Option<Message> {
        let is_for_user = setup.text(CALLEE.name) == Some(&self.user) || self.has(Defect::AnyCallee);
        if !is_for_user || self.has(Defect::IgnoresPrivateCalls) {
            return None;
        }
        if self.call.is_some() || (is_in_group_call && self.habits.is_busy_in_group) {
            return Some(self.about(setup, PRIVATE_REJECT).with(REASON.name, "busy"));
        }
        let rings = self.habits.always_rings || setup.text(MODE.name) == Some("manual");
        self.call =
            Some(Call::new(setup.clone(), if rings { Stage::Ringing } else { Stage::Accepting }, now));
        rings.then(|| self.about(setup, PRIVATE_RINGING))
    }

    /// A message with the call id and the parties of another.
    fn about(&self, other: &Message, name: &'static str) -> Message {
        let message = Message { name, ..other.clone() }.with(SDP.name, OWN_SDP);
        if name == PRIVATE_ACCEPT && self.has(Defect::ExchangesParties) {
            return message
                .with_optional(CALLER.name, other.text(CALLEE.name))
                .with_optional(CALLEE.name, other.text(CALLER.name));
        }
        message
    }
}
