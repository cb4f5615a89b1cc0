//! What each kind of step does with one turn.
//!
//! A step never blocks. It looks at the stage, does what it can, and says whether it is done, waits,
//! or starts an inner list. What it must remember until its next turn is in its `Progress`.

mod control;
mod expect;
mod lines;
mod lists;
mod send;
mod watch;

pub(super) use lists::{proof, states};

use super::flow::{Progress, Turn};
use super::halt::Halt;
use super::stage::Stage;
use crate::model::Skip;
use crate::suite::{Action, Step};

pub(super) fn take_turn<'a>(
    stage: &mut Stage<'a>,
    step: &'a Step,
    progress: &mut Progress,
) -> Result<Turn<'a>, Halt> {
    match &step.action {
        Action::Send(send) => send::send(stage, step, send, progress),
        Action::Expect(expect) => expect::alone(stage, step, expect, progress),
        Action::Control(control) => control::required(stage, step, control, progress),
        Action::Auto(switches) => {
            for &(behaviour, on) in switches {
                stage.line.tester.set_auto(behaviour, on);
            }
            Ok(Turn::Done(None))
        }
        Action::SetLines(levels) => lines::set(stage, levels, progress),
        Action::ExpectLines(levels) => lines::expect(stage, step, levels.as_ref(), progress),
        Action::NotApplicable(why) => Err(Skip::NotApplicable(why.to_string()).into()),
        Action::Repeat(repeat) => lists::repeat(stage, step, repeat, progress),
        Action::Reach(proofs) => lists::reach(stage, step, proofs, progress),
        Action::Optional(steps) => lists::optional(stage, steps, progress),
        Action::OneOf(branches) => lists::choose(stage, step, branches, 1, progress),
        Action::AnyOrder(branches) => lists::choose(stage, step, branches, branches.len(), progress),
    }
}
