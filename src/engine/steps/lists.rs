//! The steps that hold other steps: repeats, choices, optional parts and the proofs of states.

use super::control;
use super::expect::{Awaited, await_one};
use super::watch::{Candidate, Mode};
use crate::engine::findings::Comparison;
use crate::engine::flow::{InnerList, Progress, Turn};
use crate::engine::halt::Halt;
use crate::engine::stage::Stage;
use crate::model::{Expected, Observed, Outcome, StepError};
use crate::suite::{Action, Repeat, Step};

/// Each state with its proof, in the order in which they are tried.
type Proofs = [(String, Vec<Step>)];

pub(super) fn repeat<'a>(
    stage: &mut Stage,
    step: &Step,
    repeat: &'a Repeat,
    progress: &Progress,
) -> Result<Turn<'a>, Halt> {
    let rounds = progress.started.len();
    let has_rounds_left = rounds < repeat.times;
    let next_round = Turn::Enter(InnerList { number: rounds, steps: &repeat.steps });
    let Some(until) = &repeat.until else {
        return Ok(if has_rounds_left { next_round } else { Turn::Done(None) });
    };
    let expected = Expected::Mark(until.clone());
    if stage.marks.is_set(until) {
        stage.note(step, Outcome::Pass, Comparison::new(expected, Observed::MarkSet { rounds }))?;
        return Ok(Turn::Done(None));
    }
    let elapsed = stage.now() - progress.began;
    let has_time_left = match &repeat.within {
        Some(within) => elapsed <= stage.scope().duration(within)?,
        None => true,
    };
    if has_rounds_left && has_time_left {
        return Ok(next_round);
    }
    Err(Comparison::new(expected, Observed::MarkNotSet { rounds, elapsed }).into())
}

/// A proof that misses goes on to the next without coming back here, so a second turn is a success.
pub(super) fn reach<'a>(
    stage: &mut Stage,
    step: &Step,
    proofs: &'a Proofs,
    progress: &Progress,
) -> Result<Turn<'a>, Halt> {
    let Some(&proved) = progress.started.last() else {
        return Ok(proof(proofs, 0).map_or(Turn::Done(None), Turn::Enter));
    };
    let reached = Observed::State(proofs[proved].0.clone());
    stage.note(step, Outcome::Pass, Comparison::new(states(proofs), reached))?;
    Ok(Turn::Done(None))
}

pub fn proof(proofs: &Proofs, number: usize) -> Option<InnerList<'_>> {
    proofs.get(number).map(|(_, steps)| InnerList { number, steps })
}

pub fn states(proofs: &Proofs) -> Expected {
    Expected::State(proofs.iter().map(|(name, _)| name.clone()).collect())
}

/// Runs `count` of the branches, each once, in the order in which their first steps come about.
pub(super) fn choose<'a>(
    stage: &mut Stage<'a>,
    step: &Step,
    branches: &'a [Vec<Step>],
    count: usize,
    progress: &mut Progress,
) -> Result<Turn<'a>, Halt> {
    if progress.started.len() == count {
        return Ok(Turn::Done(None));
    }
    let open: Vec<usize> = (0..branches.len()).filter(|number| !progress.started.contains(number)).collect();
    let candidates =
        open.iter().map(|&number| first_expect(&branches[number])).collect::<Result<Vec<_>, _>>()?;
    match await_one(stage, step, &candidates, Mode::Choice, progress)? {
        Awaited::Waiting(wake) => Ok(Turn::Waiting(wake)),
        Awaited::Nothing => Ok(Turn::Done(None)),
        Awaited::Came(chosen, mark) => {
            let number = open[chosen];
            let first = candidates[chosen].step;
            // Otherwise the first step's own finding already shows that the choice was met.
            if first.requirement != step.requirement {
                stage.note(
                    step,
                    Outcome::Pass,
                    Comparison::new(Expected::Branch, Observed::Branch(number)),
                )?;
            }
            stage.marks.leave(first, Some(*mark));
            Ok(Turn::Enter(InnerList { number, steps: &branches[number][1..] }))
        }
    }
}

/// Runs the steps if the first comes about.
pub(super) fn optional<'a>(
    stage: &mut Stage<'a>,
    steps: &'a [Step],
    progress: &mut Progress,
) -> Result<Turn<'a>, Halt> {
    let (first, rest) = steps.split_first().ok_or(StepError::BranchWithoutExpect)?;
    if !progress.started.is_empty() {
        return Ok(Turn::Done(None));
    }
    let turn = match &first.action {
        Action::Control(control) => control::optional(stage, first, control, progress)?,
        _ => match await_one(stage, first, &[first_expect(steps)?], Mode::Optional, progress)? {
            Awaited::Waiting(wake) => Turn::Waiting(wake),
            Awaited::Came(_, mark) => Turn::Done(Some(mark)),
            Awaited::Nothing => Turn::Done(None),
        },
    };
    let Turn::Done(Some(mark)) = turn else { return Ok(turn) };
    stage.marks.leave(first, Some(*mark));
    Ok(Turn::Enter(InnerList { number: 0, steps: rest }))
}

fn first_expect(branch: &[Step]) -> Result<Candidate<'_>, StepError> {
    match branch.first() {
        Some(step @ Step { action: Action::Expect(expect), .. }) => Ok(Candidate { step, expect }),
        _ => Err(StepError::BranchWithoutExpect),
    }
}
