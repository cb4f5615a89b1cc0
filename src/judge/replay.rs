//! Feeds a recorded attempt to the engine again, with no device, and watches what it asks for.
//! Verification compares the result with the record's, and the diagrams show the requests.

use super::tries::is_cut_off;
use crate::engine::{self, Output, Request};
use crate::model::{AttemptResult, Conditions, Ending, Event, Input, Protocol};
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
    // The device never became ready for this attempt, so the engine had no part in it.
    if attempt.inputs.iter().all(Input::is_log) && is_unjudged(&attempt.result) {
        let result = AttemptResult::unjudged(attempt.result.ending.clone());
        return Some(Replay { result, requests: Vec::new(), fits: true });
    }
    catch_unwind(AssertUnwindSafe(|| feed(case, protocol, conditions, attempt))).ok()
}

fn is_unjudged(result: &AttemptResult) -> bool {
    is_cut_off(result) || matches!(result.ending, Ending::Hung(_))
}

fn feed(case: &Case, protocol: &dyn Protocol, conditions: &Conditions, attempt: &Attempt) -> Replay {
    let conditions = Conditions { allowance: attempt.allowance, ..conditions.clone() };
    let mut engine = engine::Attempt::new(case, protocol, &conditions, attempt.started);
    let mut requests = Vec::new();
    let mut fed =
        attempt.inputs.iter().take_while(|input| input.is_log() && input.at < attempt.started).count();
    let mut fits = true;
    loop {
        let output = engine.next_output();
        if !matches!(output, Output::Ask(_)) {
            fed += attempt.inputs[fed..].iter().take_while(|input| input.is_log()).count();
        }
        match (output, attempt.inputs.get(fed)) {
            (Output::Ask(request), _) => requests.push((fed, request)),
            (Output::Done, None) => break,
            (Output::Done, Some(_)) | (_, None) => {
                fits = false;
                break;
            }
            (output, Some(input)) => {
                fits &= can_follow(&output, &input.event);
                engine.handle(input);
                fed += 1;
            }
        }
    }
    Replay { result: engine.finish(), requests, fits }
}

fn can_follow(output: &Output, event: &Event) -> bool {
    match (output, event) {
        (_, Event::Crash(_) | Event::LineErrors(_) | Event::Fault(_) | Event::Interrupted) => true,
        (Output::Send(octets), Event::Sent(burst)) => *octets == burst.octets,
        (Output::Send(_), _) | (_, Event::Sent(_)) => false,
        _ => true,
    }
}
