//! Looks through the inbox for what one of several `expect` steps waits for.
//!
//! It judges nothing and reads nothing. It only says which came first: a candidate's message, the
//! end of a candidate's silence, a message that none allows, or the end of the wait.

use crate::engine::flow::Progress;
use crate::engine::halt::Halt;
use crate::engine::inbox::State;
use crate::engine::output::Wake;
use crate::engine::span::Span;
use crate::engine::stage::Stage;
use crate::engine::{matching, window};
use crate::model::{Difference, PATIENCE, Seen};
use crate::suite::{Expect, Step};
use crate::time::{Duration, Instant};

/// A step that may be the next to happen.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub step: &'a Step,
    pub expect: &'a Expect,
}

impl Candidate<'_> {
    pub fn is_silence(self) -> bool {
        self.expect.kind.is_none()
    }

    pub fn is_for(self, message: &str) -> bool {
        self.expect.kind.as_ref().is_some_and(|kind| kind.names.contains(&message))
    }

    pub fn span(self, stage: &Stage, before: usize) -> Result<Option<Span>, Halt> {
        window::span(stage, &self.expect.window, before)
    }

    /// How a message of its kind is not as it wants.
    pub fn difference(self, stage: &Stage, seen: &Seen) -> Result<Option<Difference>, Halt> {
        if let Some(mark) = &self.expect.same_as {
            let earlier = &stage.marks.get(mark)?.octets;
            if *earlier != seen.octets {
                return Ok(Some(Difference::Octets { mark: mark.clone(), earlier: earlier.clone() }));
            }
        }
        matching::difference(stage.scope(), &seen.message, &self.expect.fields)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// A message of the right name is taken even if its fields are wrong.
    Alone,
    Choice,
    /// Its limit is a deadline, not a check.
    Optional,
}

/// Candidates are given by their places in the watch, and messages by theirs in the inbox.
pub(super) enum Watched {
    Waiting(Wake),
    Matched {
        candidate: usize,
        message: usize,
    },
    Silent {
        candidate: usize,
        /// A message that came too close to the silence's end to call.
        doubt: Option<usize>,
    },
    Unexpected(usize),
    TimedOut(Instant),
}

/// When a wait ends, and which candidate's silence it is that ends then, if any.
#[derive(Clone, Copy)]
struct Deadline {
    at: Instant,
    silence: Option<usize>,
}

impl Deadline {
    fn passed(self) -> Watched {
        match self.silence {
            Some(candidate) => Watched::Silent { candidate, doubt: None },
            None => Watched::TimedOut(self.at),
        }
    }
}

pub(super) fn watch(
    stage: &Stage,
    candidates: &[Candidate],
    mode: Mode,
    progress: &mut Progress,
) -> Result<Watched, Halt> {
    let watch = Watch { stage, candidates, mode, entered: progress.entered };
    let inbox = &stage.line.inbox;
    progress.scanned = progress.scanned.max(inbox.first_unread());
    while progress.scanned < inbox.len() {
        if let Some(watched) = watch.consider(progress.scanned)? {
            return Ok(watched);
        }
        progress.scanned += 1;
    }
    let deadline = watch.deadline(inbox.len())?;
    if stage.line.settled_until() < deadline.at {
        return watch.wake_for(deadline.at).map(Watched::Waiting);
    }
    Ok(deadline.passed())
}

struct Watch<'w> {
    stage: &'w Stage<'w>,
    candidates: &'w [Candidate<'w>],
    mode: Mode,
    entered: Instant,
}

impl Watch<'_> {
    /// What one message means for the wait. `None` if it is passed over.
    fn consider(&self, index: usize) -> Result<Option<Watched>, Halt> {
        let inbox = &self.stage.line.inbox;
        if inbox.state(index) == State::Read {
            return Ok(None);
        }
        let seen = inbox.get(index);
        let deadline = self.deadline(index)?;
        if seen.start.earliest > deadline.at {
            return Ok(Some(deadline.passed()));
        }
        let is_excused = inbox.state(index) == State::Excused;
        if let Some(candidate) = self.taker(seen, is_excused)? {
            return Ok(Some(Watched::Matched { candidate, message: index }));
        }
        let name = seen.message.name;
        let is_forbidden = self.candidates.iter().any(|candidate| candidate.expect.forbid.contains(&name));
        let is_allowed = self.candidates.iter().any(|candidate| candidate.step.allow.contains(&name));
        if (is_allowed || is_excused) && !is_forbidden {
            return Ok(None);
        }
        if let Some(candidate) = deadline.silence
            && let Some(span) = self.candidates[candidate].span(self.stage, index)?
            && !span.is_surely_before_end(seen.start)
        {
            return Ok(Some(Watched::Silent { candidate, doubt: Some(index) }));
        }
        Ok(Some(Watched::Unexpected(index)))
    }

    /// The first candidate that takes the message.
    fn taker(&self, seen: &Seen, is_excused: bool) -> Result<Option<usize>, Halt> {
        let name = seen.message.name;
        for (index, candidate) in self.candidates.iter().enumerate() {
            if !candidate.is_for(name) {
                continue;
            }
            let is_named = candidate.expect.kind.as_ref().is_some_and(|kind| kind.label == name);
            let takes_any_fields = self.mode == Mode::Alone && is_named && !is_excused;
            if takes_any_fields || candidate.difference(self.stage, seen)?.is_none() {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// The wait ends with the shortest silence, or else with the longest wait for a message.
    fn deadline(&self, before: usize) -> Result<Deadline, Halt> {
        let patience = self.stage.scope().timer(PATIENCE);
        let mut shortest_silence: Option<Deadline> = None;
        let mut longest_wait = Instant::START;
        for (index, candidate) in self.candidates.iter().enumerate() {
            let Some(span) = candidate.span(self.stage, before)? else {
                let since = self.entered.max(self.stage.marks.cursor().bounds.latest);
                longest_wait = longest_wait.max(since + patience);
                continue;
            };
            let is_checked = candidate.step.requirement.is_some() && self.mode != Mode::Optional;
            if candidate.is_silence() {
                if shortest_silence.is_none_or(|shortest| span.closes() < shortest.at) {
                    shortest_silence = Some(Deadline { at: span.closes(), silence: Some(index) });
                }
            } else if is_checked {
                // A late message is waited for, so that its time is measured and the case goes on.
                longest_wait = longest_wait.max(span.closes() + patience + self.undeclared_slack(&span));
            } else {
                longest_wait = longest_wait.max(span.closes());
            }
        }
        Ok(shortest_silence.unwrap_or(Deadline { at: longest_wait, silence: None }))
    }

    /// The true value of a timer that was not declared may be well above its default.
    fn undeclared_slack(&self, span: &Span) -> Duration {
        let catalogue = self.stage.protocol.catalogue();
        let settings = &self.stage.conditions.settings;
        let assumption = span.timer.as_ref().and_then(|timer| settings.assumption(catalogue, timer));
        let is_undeclared = assumption.is_some_and(|assumption| assumption.advice.is_some());
        if is_undeclared { span.passing.most } else { Duration::ZERO }
    }

    /// Finding the line quiet just as a limit passes puts a later message surely beyond it,
    /// however seldom the rig looks otherwise.
    fn wake_for(&self, deadline: Instant) -> Result<Wake, Halt> {
        let line = &self.stage.line;
        let mut wake = line.wake_for(deadline);
        for candidate in self.candidates {
            let Some(span) = candidate.span(self.stage, line.inbox.len())? else { continue };
            for edge in span.edges() {
                wake = wake.or(line.wake_for(edge));
            }
        }
        Ok(wake)
    }
}
