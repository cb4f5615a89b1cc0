//! An attempt whose steps are given a few at a time, as at the console.
//!
//! It is the same [`Attempt`] that runs a case. When its steps run out, it keeps the tester, the inbox
//! and the marks, and the tester goes on answering the device until more steps come.

use super::{Attempt, Given, State, position};
use crate::engine::findings::Findings;
use crate::engine::flow::Flow;
use crate::engine::halt::Halt;
use crate::engine::output::{Output, Wake};
use crate::model::{AttemptResult, Conditions, Ending, Input, Protocol, Seen, StepError};
use crate::suite::{Case, Template};
use crate::time::{Duration, Instant};

pub struct Manual<'a> {
    attempt: Attempt<'a>,
}

impl<'a> Manual<'a> {
    pub fn new(case: &'a Case, protocol: &'a dyn Protocol, conditions: &'a Conditions, now: Instant) -> Self {
        // The session itself goes on listening after the steps, so they need no tail.
        let tail_ends = Some(Instant::START);
        Self { attempt: Attempt { tail_ends, ..Attempt::new(case, protocol, conditions, now) } }
    }

    /// Runs these steps next, on the link as it stands.
    pub fn go_on_with(&mut self, case: &'a Case, now: Instant) {
        let attempt = &mut self.attempt;
        // What led to a start state is not the user's doing.
        if attempt.case.from.is_some() {
            attempt.history.forget();
        }
        attempt.case = case;
        attempt.flow = Flow::new(&case.steps);
        attempt.stage.position = position(case, &attempt.flow, now);
        attempt.stage.output = None;
        attempt.stage.line.take_left();
        attempt.state = State::Running;
        attempt.started = now;
        attempt.given = Given::default();
    }

    /// The next window counts from now, and not from the end of the last step.
    pub fn count_from(&mut self, now: Instant) {
        self.attempt.stage.marks.catch_up(now);
    }

    /// When the last step ended.
    pub fn last_step_end(&self) -> Instant {
        self.attempt.stage.marks.cursor().bounds.latest
    }

    pub fn handle(&mut self, input: &Input) {
        self.attempt.handle(input);
    }

    /// As for any attempt. It is `Done` when the steps are.
    pub fn next_output(&mut self) -> Output {
        self.attempt.next_output()
    }

    /// What keeps the link alive between steps. No wait is longer than `longest`.
    pub fn idle_output(&mut self, longest: Duration) -> Output {
        let stage = &mut self.attempt.stage;
        // The limit on what a device may send is for one step, since a session has no end.
        stage.line.heard.octets = stage.line.heard.octets.min(1);
        stage.line.heard.messages = 0;
        loop {
            if let Some(octets) = stage.line.next_to_send(stage.now()) {
                return Output::Send(octets);
            }
            if !stage.line.admit_arrival() {
                return Output::Wait(stage.line.wake().or(Wake::at(stage.now() + longest)));
            }
        }
    }

    /// How the last steps ended, and all that was found since this was last asked.
    pub fn take_result(&mut self) -> AttemptResult {
        let attempt = &mut self.attempt;
        let ending = match std::mem::replace(&mut attempt.state, State::Ending(Ending::Completed)) {
            State::Running => Ending::Interrupted,
            State::Ending(ending) | State::Abandoned(ending) => ending,
        };
        let stage = &mut attempt.stage;
        let fresh = Findings::new(stage.protocol.catalogue(), &stage.conditions.settings);
        let mut result =
            std::mem::replace(&mut stage.findings, fresh).into_result(ending, Default::default());
        attempt.history.complete(&mut result.findings, attempt.case);
        result
    }

    /// The device's messages that no step has taken or passed over.
    pub fn unread(&self) -> impl Iterator<Item = &Seen> {
        self.attempt.stage.line.inbox.unread()
    }

    /// The octets of a message as the first on a link. Nothing is sent, so no guard applies.
    pub fn encode(mut self, message: &Template) -> Result<Vec<u8>, StepError> {
        let stage = &mut self.attempt.stage;
        for control in &stage.protocol.catalogue().controls {
            stage.line.tester.controlled(control.verb);
        }
        let filled = stage.scope().fill(message);
        filled.and_then(|message| Ok(stage.line.tester.encode(&message)?)).map_err(|halt| match halt {
            Halt::Unworkable(error) => error,
            Halt::Ended(ending) => match *ending {
                Ending::Skipped(skip) => StepError::Uncodable(skip.to_string()),
                _ => StepError::NoOctets(message.name.into()),
            },
            Halt::Missed(_) => StepError::NoOctets(message.name.into()),
        })
    }
}
