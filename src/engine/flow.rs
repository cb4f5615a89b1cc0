//! Knows which step of a case is next.
//!
//! Steps hold lists of steps: the rounds of a repeat, the branches of a choice, the proofs of states.
//! The flow is a stack of the lists under way. When an inner list ends, the step that owns it takes
//! another turn, and sees from its [`Progress`] which lists it has already started.

use super::marks::Mark;
use super::output::Wake;
use crate::model::{Levels, Message};
use crate::suite::Step;
use crate::time::Instant;

/// What came of one turn of a step that has not halted.
pub(super) enum Turn<'a> {
    Waiting(Wake),
    /// The step has given the caller work, and takes another turn after it.
    Again,
    Done(Option<Box<Mark>>),
    Enter(InnerList<'a>),
}

impl Turn<'_> {
    pub fn marked(mark: Mark) -> Self {
        Self::Done(Some(Box::new(mark)))
    }
}

pub(super) struct InnerList<'a> {
    /// Its place among the rounds, branches or proofs of its step.
    pub number: usize,
    /// Without the first step of a branch, which was taken in choosing the branch.
    pub steps: &'a [Step],
}

/// What a step has done so far.
#[derive(Debug)]
pub(super) struct Progress {
    /// When its first turn was.
    pub began: Instant,
    /// When its first turn was since it last ran an inner list.
    pub entered: Instant,
    /// The numbers of the inner lists that it has started.
    pub started: Vec<usize>,
    /// The inbox is looked through up to here, and holds nothing that decides the step.
    pub scanned: usize,
    pub pending: Pending,
}

/// What a step has asked of the caller, or has got back.
#[derive(Debug, Default)]
pub(super) enum Pending {
    #[default]
    Nothing,
    Sending(Message),
    Asked(Asked),
    Answered(Asked, String),
    /// The reply was not yet as wanted.
    AskAgainAt(Instant),
    /// `None` if the line has no modem signals.
    LinesRead(Option<Levels>),
    UnaskedReply,
}

#[derive(Debug)]
pub(super) struct Asked {
    pub request: Message,
    pub at: Instant,
    /// How many messages the inbox held then.
    pub heard: usize,
}

#[derive(Debug)]
struct Frame<'a> {
    /// The first is the current step.
    remaining: &'a [Step],
    /// `None` until the current step's first turn.
    progress: Option<Progress>,
    /// The current step has had no turn since it began, or since its inner list ended.
    is_fresh: bool,
}

impl<'a> Frame<'a> {
    fn new(remaining: &'a [Step]) -> Self {
        Self { remaining, progress: None, is_fresh: true }
    }
}

#[derive(Debug)]
pub(super) struct Flow<'a> {
    /// The case's own list first. It is never empty.
    stack: Vec<Frame<'a>>,
    steps_run: usize,
}

impl<'a> Flow<'a> {
    pub fn new(steps: &'a [Step]) -> Self {
        Self { stack: vec![Frame::new(steps)], steps_run: 0 }
    }

    /// `None` once the case has run to its end.
    pub fn current(&self) -> Option<&'a Step> {
        self.stack.iter().rev().find_map(|frame| frame.remaining.first())
    }

    /// The steps of the case's own list that are not yet done.
    pub fn remaining(&self) -> &'a [Step] {
        self.stack[0].remaining
    }

    pub fn steps_run(&self) -> usize {
        self.steps_run
    }

    /// The step whose turn it is. `None` once the case has run to its end.
    pub fn begin_turn(&mut self, now: Instant) -> Option<(&'a Step, &mut Progress)> {
        while self.stack.len() > 1 && self.stack.pop_if(|frame| frame.remaining.is_empty()).is_some() {}
        let frame = self.stack.last_mut()?;
        let step = frame.remaining.first()?;
        let progress = frame.progress.get_or_insert_with(|| Progress {
            began: now,
            entered: now,
            started: Vec::new(),
            scanned: 0,
            pending: Pending::Nothing,
        });
        if std::mem::take(&mut frame.is_fresh) {
            progress.entered = now;
            progress.scanned = 0;
            progress.pending = Pending::Nothing;
            self.steps_run += 1;
        }
        Some((step, progress))
    }

    pub fn complete_step(&mut self) {
        if let Some(frame) = self.stack.last_mut() {
            *frame = Frame::new(frame.remaining.get(1..).unwrap_or_default());
        }
    }

    pub fn enter(&mut self, list: InnerList<'a>) {
        if let Some(Frame { progress: Some(progress), is_fresh, .. }) = self.stack.last_mut() {
            progress.started.push(list.number);
            *is_fresh = true;
        }
        self.stack.push(Frame::new(list.steps));
    }

    /// Leaves every list inside the nearest step that `is_wanted` picks. Gives that step, and how
    /// many lists it has started.
    pub fn unwind_to(&mut self, is_wanted: impl Fn(&Step) -> bool) -> Option<(&'a Step, usize)> {
        let depth = self.stack.iter().rposition(|frame| frame.remaining.first().is_some_and(&is_wanted))?;
        self.stack.truncate(depth + 1);
        let frame = &self.stack[depth];
        let started = frame.progress.as_ref().map_or(0, |progress| progress.started.len());
        Some((frame.remaining.first()?, started))
    }

    pub fn is_asking(&self) -> bool {
        let progress = self.stack.last().and_then(|frame| frame.progress.as_ref());
        progress.is_some_and(|progress| matches!(progress.pending, Pending::Asked(_) | Pending::Answered(..)))
    }

    pub fn take_reply(&mut self, line: &str) {
        let Some(pending) = self.pending() else { return };
        *pending = match std::mem::take(pending) {
            Pending::Asked(asked) | Pending::Answered(asked, _) => Pending::Answered(asked, line.into()),
            Pending::AskAgainAt(_) => Pending::UnaskedReply,
            other => other,
        };
    }

    pub fn take_levels(&mut self, levels: Option<Levels>) {
        if let Some(pending) = self.pending() {
            *pending = Pending::LinesRead(levels);
        }
    }

    fn pending(&mut self) -> Option<&mut Pending> {
        Some(&mut self.stack.last_mut()?.progress.as_mut()?.pending)
    }
}
