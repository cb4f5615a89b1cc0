//! Judges the message or the silence that a watch has found, or says how it missed.

use super::watch::{Candidate, Mode, Watched, watch};
use crate::engine::findings::Comparison;
use crate::engine::flow::{Progress, Turn};
use crate::engine::halt::Halt;
use crate::engine::marks::{Mark, Stamp};
use crate::engine::output::Wake;
use crate::engine::stage::Stage;
use crate::engine::{matching, window};
use crate::model::{Expected, Observed, Outcome, Placement, Seen, StepError};
use crate::suite::{Expect, Step};
use crate::time::Bounds;

pub(super) enum Awaited {
    Waiting(Wake),
    /// The candidate at this place happened, and has been judged.
    Came(usize, Box<Mark>),
    /// Only an optional step can come to nothing without a miss.
    Nothing,
}

pub(super) fn alone<'a>(
    stage: &mut Stage,
    step: &Step,
    expect: &Expect,
    progress: &mut Progress,
) -> Result<Turn<'a>, Halt> {
    Ok(match await_one(stage, step, &[Candidate { step, expect }], Mode::Alone, progress)? {
        Awaited::Waiting(wake) => Turn::Waiting(wake),
        Awaited::Came(_, mark) => Turn::Done(Some(mark)),
        Awaited::Nothing => Turn::Done(None),
    })
}

/// `step` is the one that a miss is charged to.
pub(super) fn await_one(
    stage: &mut Stage,
    step: &Step,
    candidates: &[Candidate],
    mode: Mode,
    progress: &mut Progress,
) -> Result<Awaited, Halt> {
    let came = |candidate, mark| Ok(Awaited::Came(candidate, Box::new(mark)));
    let is_optional = mode == Mode::Optional;
    match watch(stage, candidates, mode, progress)? {
        Watched::Waiting(wake) => Ok(Awaited::Waiting(wake)),
        Watched::Matched { candidate, message } => {
            came(candidate, take_message(stage, candidates[candidate], message, mode)?)
        }
        Watched::Silent { doubt: Some(_), .. } | Watched::Unexpected(_) | Watched::TimedOut(_)
            if is_optional =>
        {
            Ok(Awaited::Nothing)
        }
        Watched::Silent { candidate, doubt } => {
            came(candidate, take_silence(stage, candidates[candidate], doubt, progress.scanned)?)
        }
        Watched::Unexpected(index) => Err(unexpected(stage, step, candidates, index)?.into()),
        Watched::TimedOut(deadline) => {
            let waited = deadline - stage.marks.cursor().bounds.latest;
            let but = stage.line.inbox.unread().last().map(|seen| seen.message.name.into());
            let before = stage.line.inbox.len();
            let timers = timers(stage, candidates.iter().copied(), before)?;
            stage.line.inbox.pass_over(step, before);
            let miss = Comparison::new(any_of(stage, candidates)?, Observed::Nothing { waited, but });
            Err(Comparison { timers, ..miss }.into())
        }
    }
}

/// The message stays unread, for the proof of another state.
fn unexpected(
    stage: &mut Stage,
    step: &Step,
    candidates: &[Candidate],
    index: usize,
) -> Result<Comparison, Halt> {
    let seen = stage.line.inbox.get(index);
    // A message of a wanted kind is told by the field that is wrong.
    let observed = match candidates.iter().find(|candidate| candidate.is_for(seen.message.name)) {
        Some(&alike) => wrong_contents(stage, alike, seen)?,
        None => None,
    };
    let observed = observed.unwrap_or_else(|| as_it_came(seen));
    // A wrong message is wrong whatever a timer's value, unless it breaks a silence.
    let silences = candidates.iter().copied().filter(|candidate| candidate.is_silence());
    let timers = timers(stage, silences, index)?;
    let miss = Comparison::new(any_of(stage, candidates)?, observed).about(seen);
    // No checksum protects what junk is made of, nor the signal that should have ended it.
    stage.line.heard.was_disturbed |= stage.protocol.catalogue().is_junk(seen.message.name);
    stage.line.inbox.pass_over(step, index);
    Ok(Comparison { timers, intruder: Some(index), ..miss })
}

/// Judges a message that a step has matched. The case goes on even if it is wrong or late.
fn take_message(stage: &mut Stage, candidate: Candidate, index: usize, mode: Mode) -> Result<Mark, Halt> {
    let Candidate { step, expect } = candidate;
    let seen = stage.line.inbox.get(index).clone();
    let span = candidate.span(stage, index)?;
    let is_timed = step.requirement.is_some() && mode != Mode::Optional;
    let mut comparison = Comparison::new(expected(stage, expect)?, as_it_came(&seen)).about(&seen);
    stage.line.inbox.read_before(index + 1);

    let mut outcome = Outcome::Pass;
    if let Some(wrong) = wrong_contents(stage, candidate, &seen)? {
        comparison.seen = wrong;
        if step.requirement.is_none() {
            return Err(comparison.into());
        }
        outcome = Outcome::Fail;
    } else if is_timed && let Some(span) = span {
        outcome = span.judge(seen.start, expect.tries);
        let mut measured = span.measure(seen.start);
        // A step that rests on a timer neither confirms its value nor refutes it.
        measured.timer.take_if(|timer| step.rests_on.contains(&timer.as_str()));
        comparison.seen = Observed::Timed { name: seen.message.name.into(), after: measured.interval };
        comparison.measured = Some(measured);
        comparison.timers = span.timers;
    }
    if outcome != Outcome::Fail {
        stage.findings.device_went_on(seen.start.earliest);
    }
    stage.note(step, outcome, comparison)?;
    stage.note_shown_form(step);
    let message = matching::with_captures(&seen.message, &expect.fields).into_owned();
    Ok(Mark { message: Some(message), ..Mark::of(&seen) })
}

fn take_silence(
    stage: &mut Stage,
    candidate: Candidate,
    doubt: Option<usize>,
    scanned: usize,
) -> Result<Mark, Halt> {
    let Candidate { step, expect } = candidate;
    let before = doubt.unwrap_or(scanned);
    let span = candidate.span(stage, before)?.ok_or(StepError::EndlessSilence)?;
    let mut comparison = Comparison::new(expected(stage, expect)?, Observed::Silence);
    let mut placement = Placement::Inside;
    if let Some(index) = doubt {
        let seen = stage.line.inbox.get(index);
        comparison = comparison.about(seen);
        comparison.seen = as_it_came(seen);
        comparison.measured = Some(span.measure(seen.start));
        placement = Placement::Undecided;
    }
    stage.note(step, Outcome::Try { placement, needed: expect.tries }, comparison)?;
    stage.line.inbox.read_before(before);
    stage.note_shown_form(step);
    stage.findings.assume(span.timers);
    let end = Bounds::exactly(span.last.bounds.latest + span.passing.most);
    Ok(Mark { start: span.last, ..Mark::at(Stamp::of_device(end)) })
}

fn as_it_came(seen: &Seen) -> Observed {
    Observed::Message((&seen.message).into())
}

fn wrong_contents(stage: &Stage, candidate: Candidate, seen: &Seen) -> Result<Option<Observed>, Halt> {
    let difference = candidate.difference(stage, seen)?;
    Ok(difference.map(|difference| Observed::Differing { name: seen.message.name.into(), difference }))
}

/// Those that the candidates' windows use.
fn timers<'c>(
    stage: &Stage,
    candidates: impl Iterator<Item = Candidate<'c>>,
    before: usize,
) -> Result<Vec<String>, Halt> {
    let mut timers = Vec::new();
    for candidate in candidates {
        if let Some(span) = candidate.span(stage, before)? {
            timers.extend(span.timers);
        }
    }
    Ok(timers)
}

fn any_of(stage: &Stage, candidates: &[Candidate]) -> Result<Expected, Halt> {
    if let [only] = candidates {
        return expected(stage, only.expect);
    }
    let each = candidates.iter().map(|candidate| expected(stage, candidate.expect));
    Ok(Expected::AnyOf(each.collect::<Result<_, _>>()?))
}

fn expected(stage: &Stage, expect: &Expect) -> Result<Expected, Halt> {
    let when = window::when(stage, &expect.window)?;
    let Some(kind) = &expect.kind else {
        let forbid = expect.forbid.iter().map(|name| name.to_string()).collect();
        return Ok(Expected::Silence { forbid, when });
    };
    let fields = matching::wanted_fields(stage.scope(), &expect.fields);
    Ok(Expected::Message { name: kind.label.into(), fields, same_as: expect.same_as.clone(), when })
}
