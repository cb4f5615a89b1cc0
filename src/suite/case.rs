//! A checked case: what the loader makes, and the engine runs.
//!
//! Its calls and its start state are already written out in its steps, its values are filled in, and
//! every name in it is known to the catalogue. What is left for a run to work out is what depends on
//! the bench or the device: timers, declared values, and the fields of marked messages.

use super::expr::Expr;
use super::pattern::Pattern;
use crate::model::operator::CODE_WORDS;
use crate::model::{CaseInfo, Message, ModemLine, Place, Value};
use crate::time::Duration;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Case {
    pub info: CaseInfo,
    /// The features and means that it needs, by their names in the catalogue.
    pub needs: Vec<&'static str>,
    /// It is a case only on a bench where the rig sends this form of this reading.
    pub reading: Option<(&'static str, &'static str)>,
    pub steps: Vec<Step>,
    /// The start state, and how many of the first steps lead to it.
    pub from: Option<(String, usize)>,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// Unique in its case.
    pub number: usize,
    pub place: Place,
    /// What a miss is charged to. `None` where the step only prepares.
    pub requirement: Option<String>,
    pub should: bool,
    /// The messages that are passed over here.
    pub allow: Arc<[&'static str]>,
    /// The readings and timers on which a miss would rest.
    pub rests_on: Vec<&'static str>,
    /// The reading, and its form, that the device shows by taking this step.
    pub shows: Option<(&'static str, &'static str)>,
    pub mark: Option<String>,
    pub action: Action,
}

/// A copy shares what is large, since every case holds the steps of its start state.
#[derive(Clone, Debug)]
pub enum Action {
    Send(Arc<Send>),
    Expect(Arc<Expect>),
    Control(Arc<Control>),
    Auto(Vec<(&'static str, bool)>),
    SetLines(BTreeMap<ModemLine, bool>),
    /// `None` stands for the levels that the bench declares.
    ExpectLines(Option<BTreeMap<ModemLine, bool>>),
    /// Each state with its proof, in the order in which they are tried.
    Reach(Arc<[(String, Vec<Step>)]>),
    Repeat(Arc<Repeat>),
    Optional(Arc<[Step]>),
    OneOf(Arc<[Vec<Step>]>),
    AnyOrder(Arc<[Vec<Step>]>),
    /// Skips the case, for this reason.
    NotApplicable(Arc<str>),
}

#[derive(Clone, Debug)]
pub struct Send {
    pub message: Template,
    pub window: Window,
    /// Aim at the window's end, not its start.
    pub late: bool,
    pub pieces: usize,
    pub gap: Duration,
}

#[derive(Clone, Debug)]
pub struct Expect {
    /// `None` expects silence.
    pub kind: Option<Kind>,
    pub fields: Vec<(&'static str, Matcher)>,
    /// The mark of a message that must have the same octets.
    pub same_as: Option<String>,
    pub forbid: Vec<&'static str>,
    pub window: Window,
    pub tries: u32,
}

#[derive(Clone, Debug)]
pub struct Control {
    pub request: Template,
    /// Always names [`RESULT`].
    pub reply: Vec<(&'static str, Matcher)>,
    /// Ask again until the reply matches, for this long.
    pub within: Option<Expr>,
    /// An operator is asked even where it opens an `optional`.
    pub asks_operator: bool,
}

/// The field of a control reply that holds its first word.
pub const RESULT: &str = "result";

#[derive(Clone, Debug)]
pub struct Repeat {
    pub times: usize,
    /// Ends as soon as this mark is set. It is a miss if it never is.
    pub until: Option<String>,
    pub within: Option<Expr>,
    pub steps: Vec<Step>,
}

/// A message, or a group of them.
#[derive(Clone, Debug)]
pub struct Kind {
    pub label: &'static str,
    pub names: Vec<&'static str>,
}

/// A message whose fields are worked out when its step runs.
#[derive(Clone, Debug)]
pub struct Template {
    pub name: &'static str,
    pub fields: Vec<(&'static str, Operand)>,
}

impl Template {
    pub fn fill<E>(&self, mut value_of: impl FnMut(&Operand) -> Result<Value, E>) -> Result<Message, E> {
        let mut fields = Vec::with_capacity(self.fields.len());
        for (name, operand) in &self.fields {
            fields.push((*name, value_of(operand)?));
        }
        Ok(Message { name: self.name, fields })
    }
}

/// A value, or how to work it out in a run.
#[derive(Clone, Debug)]
pub enum Operand {
    Literal(Value),
    Field {
        mark: String,
        field: &'static str,
    },
    Declared(&'static str),
    Number(Expr),
    /// Octets, joined. A text among the parts gives its own, and a number its decimal digits.
    Concat(Vec<Operand>),
    /// The same, as a text.
    Text(Vec<Operand>),
    Element(Template),
}

impl Operand {
    /// Its value, if no run is needed to work that out.
    pub fn literal(&self) -> Option<Value> {
        let Self::Concat(parts) = self else {
            return if let Self::Literal(value) = self { Some(value.clone()) } else { None };
        };
        let mut all = Vec::new();
        for part in parts {
            let Value::Octets(octets) = part.literal()? else { return None };
            all.extend(octets);
        }
        Some(Value::Octets(all))
    }
}

/// A test of one field of a message or a reply.
#[derive(Clone, Debug)]
pub enum Matcher {
    Is(Operand),
    Not(Box<Matcher>),
    AnyOf(Vec<Matcher>),
    AllOf(Vec<Matcher>),
    AtLeast(Operand),
    AtMost(Operand),
    EndsWith(Operand),
    Length(Box<Matcher>),
    Like(Pattern),
}

/// When a step must happen.
#[derive(Clone, Debug)]
pub struct Window {
    /// The device's timer starts somewhere from the first anchor to the second, if that is the
    /// later. `None` is the end of the step before.
    pub since: Option<[Anchor; 2]>,
    pub limit: Limit,
}

/// An earlier moment that a time counts from.
#[derive(Clone, Debug)]
pub struct Anchor {
    pub target: Target,
    pub edge: Edge,
}

#[derive(Clone, Debug)]
pub enum Target {
    Mark(String),
    /// The device's latest message of this kind.
    Last(Kind),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Start,
    End,
}

#[derive(Clone, Debug)]
pub enum Limit {
    /// The specification gives none.
    Open,
    Within(Expr),
    Between(Expr, Expr),
    /// This time, with the bench's tolerance.
    At(Expr),
}

impl Step {
    /// This step and every step inside it.
    pub fn and_inner(&self) -> Vec<&Self> {
        let lists: Vec<&[Self]> = match &self.action {
            Action::Reach(proofs) => proofs.iter().map(|(_, steps)| &steps[..]).collect(),
            Action::Repeat(repeat) => vec![&repeat.steps],
            Action::Optional(steps) => vec![steps],
            Action::OneOf(branches) | Action::AnyOrder(branches) => {
                branches.iter().map(Vec::as_slice).collect()
            }
            _ => Vec::new(),
        };
        std::iter::once(self).chain(lists.into_iter().flatten().flat_map(Self::and_inner)).collect()
    }
}

impl Case {
    /// The control requests that every attempt makes. Those inside a choice are left to the run.
    pub fn required_requests(&self) -> Vec<&'static str> {
        required_requests(&self.steps)
    }
}

fn required_requests(steps: &[Step]) -> Vec<&'static str> {
    let mut verbs = Vec::new();
    for step in steps {
        match &step.action {
            Action::Control(control) if control.request.name == CODE_WORDS => {}
            Action::Control(control) => verbs.push(control.request.name),
            Action::Repeat(repeat) if repeat.until.is_none() => {
                verbs.extend(required_requests(&repeat.steps))
            }
            Action::AnyOrder(branches) => {
                verbs.extend(branches.iter().flat_map(|branch| required_requests(branch)));
            }
            _ => {}
        }
    }
    verbs
}
