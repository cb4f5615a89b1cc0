//! Feeds a recorded attempt to the engine again, and watches what it asks for.

use crate::engine::{self, Output, Request};
use crate::model::{AttemptResult, Conditions, Event, Protocol};
use crate::record::Attempt;
use crate::suite::Case;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub struct Replay {
    pub result: AttemptResult,
    /// The control requests, which a record does not hold, each after this many inputs.
    pub requests: Vec<(usize, Request)>,
    /// The record holds just what the engine sent, and ends where the engine does.
    pub fits: bool,
}

/// `None` if the rig panics, as it may have done in the run itself.
pub fn replay(
    case: &Case,
    protocol: &dyn Protocol,
    conditions: &Conditions,
    attempt: &Attempt,
) -> Option<Replay> {
    catch_unwind(AssertUnwindSafe(|| feed(case, protocol, conditions, attempt))).ok()
}

fn feed(case: &Case, protocol: &dyn Protocol, conditions: &Conditions, attempt: &Attempt) -> Replay {
    let conditions = Conditions { allowance: attempt.allowance, ..conditions.clone() };
    let mut engine = engine::Attempt::new(case, protocol, &conditions, attempt.started);
    let (mut requests, mut fed, mut fits) = (Vec::new(), 0, true);
    loop {
        match (engine.next_output(), attempt.inputs.get(fed)) {
            (Output::Ask(request), _) => requests.push((fed, request)),
            (Output::Done, rest) => {
                return Replay { result: engine.finish(), requests, fits: fits && rest.is_none() };
            }
            (_, None) => return Replay { result: engine.finish(), requests, fits: false },
            (output, Some(input)) => {
                fits &= match (&output, &input.event) {
                    (_, Event::Fault(_) | Event::Interrupted) => true,
                    (Output::Send(octets), Event::Sent(burst)) => *octets == burst.octets,
                    (Output::Send(_), _) | (_, Event::Sent(_)) => false,
                    _ => true,
                };
                engine.handle(input);
                fed += 1;
            }
        }
    }
}
