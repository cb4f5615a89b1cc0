//! Reads a list of steps, with all that nests in it: loops, branches, and the states, sequences and
//! proofs that it names. What it names is written out in place, so the engine never meets a call.
//!
//! A wrong step is reported and left out, and reading goes on, so that one `check` shows every mistake.

use super::actions::{Markable, expect_lines, levels, refuse_empty};
use super::case::{Action, Repeat, Step};
use super::inherited::{Charge, Inherited};
use super::library::Callee;
use super::limits::{MOST_DEPTH, MOST_ROUNDS, MOST_STEPS, STEP_SIZE};
use super::messages::{self, ANY};
use super::scope::Scope;
use super::step_kind::StepKind;
use super::substitute::{Values, layer};
use crate::document::{Node, Problem, Table};
use crate::model::{ModemLine, Place};
use std::sync::Arc;

/// The steps that may come first in a branch, and so choose it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opener {
    Expect,
    ExpectOrControl,
}

impl Scope<'_> {
    pub fn steps(&mut self, list: &Node, outer: &Inherited) -> Vec<Step> {
        let mut steps = Vec::new();
        for node in self.problems.take(list.array()).unwrap_or_default() {
            if self.step_count > MOST_STEPS || self.has_given_up() {
                break;
            }
            let result = self.step(node, outer);
            steps.extend(self.problems.take(result).unwrap_or_default());
        }
        steps
    }

    /// One step, or as many as a call stands for.
    fn step(&mut self, node: &Node, outer: &Inherited) -> Result<Vec<Step>, Problem> {
        let number = self.count_step(node, outer)?;
        let table = node.table()?;
        let (kind, value) = StepKind::of(table, self.problems)?;
        let mut inner = self.inherit(table, outer)?;
        if self.calls.is_empty() && matches!(kind, StepKind::Call | StepKind::Reach) {
            inner.called_from = Some(Arc::new(node.span.place()));
        }
        let read = match kind {
            StepKind::Call => return self.call(value, table.get("with"), &inner),
            StepKind::Send => self.send(value, table),
            StepKind::Expect => self.expect(value, table),
            StepKind::Control => self.control(value, table),
            StepKind::Wait => self.silence(value, table).map(Markable::from),
            StepKind::Auto => self.auto(value).map(Markable::from),
            StepKind::SetLines => levels(value, &ModemLine::OUTPUTS).map(|set| Action::SetLines(set).into()),
            StepKind::ExpectLines => expect_lines(value).map(Markable::from),
            StepKind::Reach => self.reach(value, &inner).map(Markable::from),
            StepKind::Repeat => self.repeat(value, table, &inner).map(Markable::from),
            StepKind::Optional => self.optional(value, &inner).map(Markable::from),
            StepKind::OneOf => self.branches(value, &inner).map(|all| Action::OneOf(all).into()),
            StepKind::AnyOrder => self.branches(value, &inner).map(|all| Action::AnyOrder(all).into()),
            StepKind::NotApplicable => value.text().map(|why| Action::NotApplicable(why.into()).into()),
        };
        // The mark is set even if the step is wrong, so that its users are not reported too.
        let mark = table.optional("mark", Node::name)?;
        if let Some(mark) = &mark {
            self.set_mark(mark, read.as_ref().map_or(&[], |read| &read.fields));
        }
        let action = read?.action;
        let requirement = if can_miss(kind, table) { charged(inner.charge, node)? } else { None };
        let shows = table.optional("shows", |node| self.reading_form(node))?;
        // A wait is a silence that passes over every message.
        let allow = match kind {
            StepKind::Wait => messages::kind(self.catalogue, ANY, &node.span)?.names.into(),
            _ => inner.allow,
        };
        Ok(vec![Step {
            number,
            place: Place { called_from: outer.called_from.clone(), ..node.span.place() },
            requirement,
            should: inner.should,
            allow,
            rests_on: inner.rests_on,
            shows,
            mark,
            action,
        }])
    }

    /// Counts a step against the limits, and gives its number.
    fn count_step(&mut self, node: &Node, outer: &Inherited) -> Result<usize, Problem> {
        self.step_count += 1;
        if self.step_count > MOST_STEPS || outer.depth > MOST_DEPTH {
            return Err(node.span.problem(format!(
                "a case has at most {MOST_STEPS} steps, nested {MOST_DEPTH} deep, with its calls written out"
            )));
        }
        self.room.take(STEP_SIZE, &node.span)?;
        Ok(self.step_count)
    }

    fn repeat(&mut self, times: &Node, table: &Table, inner: &Inherited) -> Result<Action, Problem> {
        let steps = self.steps(table.required("steps")?, inner);
        let until = table.optional("until", |node| self.mark(node.text()?, &node.span))?;
        if let Some(within) = table.get("within")
            && until.is_none()
        {
            return Err(within.span.problem("`within` limits the wait for `until`, which is missing"));
        }
        let within = table.optional("within", |node| self.duration(node))?;
        let times = self.constant(times, 0..=MOST_ROUNDS)? as usize;
        Ok(Action::Repeat(Arc::new(Repeat { times, until, within, steps })))
    }

    fn optional(&mut self, list: &Node, inner: &Inherited) -> Result<Action, Problem> {
        let steps = self.branch(list, inner, Opener::ExpectOrControl)?;
        Ok(Action::Optional(steps.into()))
    }

    fn branches(&mut self, list: &Node, inner: &Inherited) -> Result<Arc<[Vec<Step>]>, Problem> {
        let nodes = list.array()?;
        refuse_empty(list, nodes)?;
        let mut branches = Vec::new();
        for node in nodes {
            let branch = self.branch(node, inner, Opener::Expect);
            if let Ok(branch) = self.problems.take(branch) {
                branches.push(branch);
            }
        }
        Ok(branches.into())
    }

    /// A list of steps that is chosen by its first.
    fn branch(&mut self, list: &Node, inner: &Inherited, opener: Opener) -> Result<Vec<Step>, Problem> {
        refuse_empty(list, list.array()?)?;
        let steps = self.steps(list, inner);
        let can_be_chosen = match steps.first().map(|step| &step.action) {
            Some(Action::Expect(_)) => true,
            Some(Action::Control(_)) => opener == Opener::ExpectOrControl,
            _ => false,
        };
        // Its first step may have been left out for a problem of its own.
        if can_be_chosen || !self.problems.is_empty() {
            return Ok(steps);
        }
        let wanted = match opener {
            Opener::Expect => "an `expect`",
            Opener::ExpectOrControl => "an `expect` or a `control`",
        };
        Err(list.span.problem(format!("a branch is chosen by its first step, which must be {wanted}")))
    }

    fn reach(&mut self, states: &Node, inner: &Inherited) -> Result<Action, Problem> {
        let names = states.one_or_many();
        refuse_empty(states, names)?;
        let proofs = names.iter().map(|name| self.proof(name, inner));
        Ok(Action::Reach(proofs.collect::<Result<_, _>>()?))
    }

    /// A state's name, and the steps that show a device to be in it.
    pub fn proof(&mut self, name: &Node, outer: &Inherited) -> Result<(String, Vec<Step>), Problem> {
        let library = self.library;
        let (state, table) = name.entry("state", &library.states)?;
        let Some(proof) = table.get("proof") else {
            let message = format!("the state `{state}` has no `proof`, so it cannot be reached");
            return Err(name.span.problem(message));
        };
        let steps = self.inside(Callee::Proof(state.clone()), name, |scope| {
            scope.filled_steps(proof, &library.values, &outer.preparing())
        })?;
        Ok((state.clone(), steps))
    }

    /// The steps that lead to a state, from those of the state that it builds on.
    pub fn state_steps(&mut self, name: &Node, outer: &Inherited) -> Result<Vec<Step>, Problem> {
        let library = self.library;
        let (state, table) = name.entry("state", &library.states)?;
        let outer = outer.preparing();
        self.inside(Callee::State(state.clone()), name, |scope| {
            let mut steps = match table.get("from") {
                Some(from) => scope.state_steps(from, &outer)?,
                None => Vec::new(),
            };
            steps.extend(scope.filled_steps(table.required("steps")?, &library.values, &outer)?);
            Ok(steps)
        })
    }

    /// The steps of a sequence. Its arguments hide its defaults, and those hide the file's values.
    pub fn call(
        &mut self,
        name: &Node,
        arguments: Option<&Node>,
        outer: &Inherited,
    ) -> Result<Vec<Step>, Problem> {
        let library = self.library;
        let (called, sequence) = name.entry("sequence", &library.sequences)?;
        let mut values = library.values.with(sequence.defaults.clone());
        if let Some(arguments) = arguments {
            let arguments = arguments.table()?;
            for (key, span, _) in &arguments.entries {
                let is_known = self.problems.take(span.entry(key, "key", &sequence.defaults)).is_ok();
                if !is_known && self.has_given_up() {
                    break;
                }
            }
            values = values.with(layer(arguments));
        }
        self.inside(Callee::Sequence(called.clone()), name, |scope| {
            scope.filled_steps(sequence.table.required("steps")?, &values, outer)
        })
    }

    fn filled_steps(
        &mut self,
        list: &Node,
        values: &Values,
        outer: &Inherited,
    ) -> Result<Vec<Step>, Problem> {
        let list = values.apply(list, self.room)?;
        Ok(self.steps(&list, outer))
    }
}

/// Whether a device can be found wrong at this very step.
fn can_miss(kind: StepKind, step: &Table) -> bool {
    match kind {
        StepKind::Control => step.has("reply"),
        StepKind::Repeat => step.has("until"),
        StepKind::Expect | StepKind::ExpectLines | StepKind::Reach => true,
        StepKind::OneOf | StepKind::AnyOrder => true,
        StepKind::Send | StepKind::Wait | StepKind::Auto | StepKind::SetLines => false,
        StepKind::Optional | StepKind::Call | StepKind::NotApplicable => false,
    }
}

/// The requirement of a step that can miss, or `None` if it only prepares.
fn charged(charge: Charge, step: &Node) -> Result<Option<String>, Problem> {
    match charge {
        Charge::To(id) => Ok(Some(id)),
        Charge::Prepare => Ok(None),
        Charge::Unnamed => {
            let problem =
                step.span.problem("this step checks something, and its case has several requirements");
            Err(problem.help("name one with `requirement = \"...\"`, or write `prepare = true`"))
        }
    }
}
