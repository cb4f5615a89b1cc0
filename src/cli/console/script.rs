//! What has been done at the console, as a suite.
//!
//! Each typed step is added to the text of a case, and the whole is loaded, so a step is checked just as
//! it would be in a file and can use the marks before it. The same text is what `save` writes.

use crate::cli::subject::{FILE_NAME, Subject, case_text};
use crate::document::{Problem, Problems};
use crate::model::text::printable;
use crate::model::{Requirement, Strength};
use crate::runner::console::{Done, Order};
use crate::suite::typed::{TypedStep, quoted};
use crate::suite::{Case, Step};
use crate::time::Duration;

const ANY_MESSAGE: &str = "[\"any\"]";
/// A case ends with this, so that what the device says after the last step is no miss.
const LAST_STEP: &str = "{ auto = {}, allow = [\"any\"] },";
/// The loader refuses a case that cannot fail. This step is there for the loader, and never runs.
const STAND_IN_CHECK: &str = "{ expect = \"any\" },";
/// A saved pause is this much longer than the device needed.
const PAUSE_MARGIN: Duration = Duration::from_millis(100);
/// A message that took longer gets a limit of its own, since a run's patience may end before it.
const LONG_WAIT: Duration = Duration::from_secs(2);

pub struct Script {
    pub subject: Subject,
    /// Never empty. Each `reach` begins another.
    drafts: Vec<Draft>,
    requirements: Vec<Requirement>,
}

/// One case.
#[derive(Default)]
struct Draft {
    from: Option<String>,
    lines: Vec<String>,
    has_steps: bool,
    has_check: bool,
    is_reached: bool,
    /// A step has missed, and what it met is still unread.
    has_leftovers: bool,
    missed: usize,
}

/// A step that is checked, and has yet to run.
pub struct Pending {
    step: TypedStep,
    /// It prompts the device, so nothing that came before can be its answer.
    is_act: bool,
    is_check: bool,
}

impl Script {
    pub fn new(subject: Subject) -> Self {
        Self { subject, drafts: Vec::new(), requirements: Vec::new() }
    }

    /// Begins a case, from this state or from wherever the device is.
    pub fn begin(&mut self, from: Option<&str>) -> Result<Order, Problems> {
        let draft = Draft { from: from.map(String::from), ..Draft::default() };
        let case = self.load(self.drafts.len(), &draft, None)?;
        self.drafts.push(draft);
        Ok(Order::Begin(Box::leak(case.into())))
    }

    pub fn begun(&mut self, is_reached: bool) {
        if let Some(draft) = self.drafts.last_mut() {
            draft.is_reached = is_reached;
        }
    }

    pub fn prepare(&mut self, step: TypedStep) -> Result<(Order, Pending), Problems> {
        let draft = self.drafts.pop().unwrap_or_default();
        let is_act = self.is_act(&step);
        let awaits_message = step.get("expect").is_some() && step.get("for").is_none();
        let passes_over_all = is_act || (awaits_message && draft.has_leftovers);
        let step = if passes_over_all { step.or_with("allow", ANY_MESSAGE) } else { step };
        let loaded = self.load(self.drafts.len(), &draft, Some(&step));
        self.drafts.push(draft);
        let case = loaded?;
        let is_check = case.steps.iter().flat_map(Step::and_inner).any(|step| step.requirement.is_some());
        let order = Order::GoOn { case: Box::leak(case.into()), counts_from_now: step.get("wait").is_some() };
        Ok((order, Pending { step, is_act, is_check }))
    }

    fn is_act(&self, step: &TypedStep) -> bool {
        let catalogue = self.subject.protocol.catalogue();
        let is_question =
            |verb: &str| catalogue.control(verb.trim_matches('"')).is_some_and(|spec| !spec.reply.is_empty());
        step.get("send").is_some() || step.get("control").is_some_and(|verb| !is_question(verb))
    }

    /// The case, or with `step` only what that step adds to it.
    fn load(&mut self, number: usize, draft: &Draft, step: Option<&TypedStep>) -> Result<Case, Problems> {
        let added =
            step.map(|step| format!("{step},")).into_iter().chain([LAST_STEP.into(), STAND_IN_CHECK.into()]);
        let lines: Vec<String> = draft.lines.iter().cloned().chain(added).collect();
        let mut suite = self.subject.load(&case_text(number, draft.from.as_deref(), &lines))?;
        let mut case = suite.cases.pop().ok_or_else(|| Problem::general("the steps make no case"))?;
        self.requirements = suite.requirements;
        let stand_in = case.steps.pop();
        if step.is_some() {
            // The new step stands two lines above the stand-in.
            let first_line = stand_in.map_or(0, |step| step.place.line - 2);
            case.from = None;
            case.steps.retain(|step| {
                let place = step.place.called_from.as_deref().unwrap_or(&step.place);
                &*place.file == FILE_NAME && place.line >= first_line
            });
        }
        Ok(case)
    }

    /// Keeps a step that has run, with the pause that the user left before it.
    pub fn keep(&mut self, pending: Pending, done: &Done, has_passed: bool) {
        let Some(draft) = self.drafts.last_mut() else { return };
        let Pending { mut step, is_act, is_check } = pending;
        if !has_passed {
            draft.lines.push(format!("# It did not pass: {}", printable(&step.to_string())));
            draft.has_leftovers = true;
            draft.missed += 1;
            return;
        }
        let clears_the_inbox = is_act || step.get("wait").is_some();
        if let Some(pause) = done.pause.filter(|_| clears_the_inbox && step.get("since").is_none()) {
            draft.lines.push(format!("{{ wait = {} }},", milliseconds(pause + PAUSE_MARGIN)));
        }
        let has_window =
            ["within", "between", "at", "for", "since"].iter().any(|key| step.get(key).is_some());
        if step.get("expect").is_some() && !has_window && done.length > LONG_WAIT {
            step = step.or_with("within", milliseconds(done.length * 2));
        }
        draft.lines.push(format!("{step},"));
        draft.has_steps = true;
        draft.has_check |= is_check;
        draft.has_leftovers &= !clears_the_inbox;
    }

    /// A miss of this requirement is only a warning.
    pub fn is_should(&self, id: &str) -> bool {
        self.requirements.iter().any(|known| known.id == id && known.strength == Strength::Should)
    }

    /// The suite, and how many steps it leaves out. `unread` is what the device has said since the last step.
    pub fn suite(&self, unread: Option<&str>) -> Result<(String, usize), Problems> {
        let mut cases = Vec::new();
        let mut left_out = 0;
        for (index, draft) in self.drafts.iter().enumerate() {
            let is_last = index + 1 == self.drafts.len();
            left_out += if draft.is_reached { draft.missed } else { draft.lines.len() + 1 };
            if !draft.is_reached || !(draft.has_steps || (is_last && draft.from.is_some())) {
                continue;
            }
            let mut lines = draft.lines.clone();
            if !draft.has_check {
                lines.push("# Nothing was expected at the console, and a case must check something.".into());
                lines.push(closing_check(unread.filter(|_| is_last), is_last));
            }
            lines.push(LAST_STEP.into());
            cases.push(case_text(cases.len() + 1, draft.from.as_deref(), &lines));
        }
        if cases.is_empty() {
            return Err(Problem::general("no step has passed yet, so there is nothing to save").into());
        }
        let cases = cases.concat();
        self.subject.load(&cases)?;
        Ok((format!("{}{cases}", self.subject.head), left_out))
    }
}

/// What the device did after the last step, as far as that is still known.
fn closing_check(unread: Option<&str>, is_known: bool) -> String {
    match unread {
        Some(message) => format!("{{ expect = {}, allow = {ANY_MESSAGE} }},", quoted(message)),
        None if is_known => "{ expect = \"silence\", for = \"100ms\" },".into(),
        None => "{ wait = \"3s\" }, { expect = \"silence\", for = \"1ms\" },".into(),
    }
}

fn milliseconds(duration: Duration) -> String {
    format!("\"{}ms\"", duration.as_micros() / 1_000 + 1)
}
