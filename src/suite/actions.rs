//! Reads the steps that hold no others: those that send, expect, make a control request, or set and
//! check switches. Each is checked against the protocol's catalogue.

use super::case::{Action, Control, Expect, Limit, Matcher, Operand, RESULT, Send, Template, Window};
use super::limits::{MOST_ROUNDS, MOST_TRIES};
use super::matchers::add_captures;
use super::messages::{fields_for, fields_of, kind, kinds, specs};
use super::scope::Scope;
use super::step_kind::{AIM_LATE, AIMS, DECLARED_LEVELS, SILENCE};
use crate::document::{Node, Problem, Table};
use crate::model::{ControlSpec, FieldSpec, Message, ModemLine, OWN_QUESTION, Type, Usage};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The result that a control request must get, unless its step says otherwise.
const OK: &str = "ok";

/// An action, with the fields that a mark on its step holds.
pub(super) struct Markable {
    pub action: Action,
    pub fields: Vec<FieldSpec>,
}

impl From<Action> for Markable {
    fn from(action: Action) -> Self {
        Self { action, fields: Vec::new() }
    }
}

impl Scope<'_> {
    pub fn send(&mut self, name: &Node, step: &Table) -> Result<Markable, Problem> {
        let spec = name.choice("message to send", specs(self.catalogue, Usage::Sent), |spec| spec.name)?;
        let known = fields_for(spec, Usage::Sent);
        let met_before = self.problems.met();
        let fields = self.fields(step.get("with"), &known, Self::operand);
        // A field that was left out for a mistake would be reported again as missing.
        if self.problems.met() == met_before {
            self.check_send(spec.name, &fields, step);
        }
        let send = Send {
            message: Template { name: spec.name, fields },
            window: self.window(step)?,
            late: step.optional("aim", |aim| aim.word("aim", AIMS))? == Some(AIM_LATE),
            pieces: self.count(step, "pieces", MOST_ROUNDS)? as usize,
            gap: step.optional("gap", Node::duration)?.unwrap_or_default(),
        };
        Ok(Markable { action: Action::Send(Arc::new(send)), fields: known })
    }

    /// A message that cannot be coded would fail the device, or else stop its case half-way.
    fn check_send(&mut self, message: &'static str, fields: &[(&'static str, Operand)], step: &Table) {
        let Some(description) = self.catalogue.description() else { return };
        let planned: Vec<_> = fields.iter().map(|(name, operand)| (*name, operand.literal())).collect();
        if let Err(why) = description.check_send(message, &planned) {
            self.problems.add(step.span.problem(format!("this `{message}` cannot be sent: {why}")));
        }
    }

    pub fn expect(&mut self, name: &Node, step: &Table) -> Result<Markable, Problem> {
        if name.name()? == SILENCE {
            refuse_keys_of_a_message(step)?;
            return Ok(self.silence(step.required("for")?, step)?.into());
        }
        if let Some(node) = step.get("for") {
            return Err(node.span.problem("only silence takes `for`").help("for a message, write `within`"));
        }
        let kind = kind(self.catalogue, name.text()?, &name.span)?;
        let mut known = fields_of(self.catalogue, &kind);
        add_captures(step, &mut known)?;
        let fields = self.fields(step.get("with"), &known, Self::matcher);
        self.check_expect(kind.label, &fields, step);
        let expect = Expect {
            kind: Some(kind),
            fields,
            same_as: step.optional("same-as", |node| self.mark(node.text()?, &node.span))?,
            forbid: kinds(self.catalogue, step, "forbid", self.problems),
            window: self.window(step)?,
            tries: self.count(step, "tries", MOST_TRIES)? as u32,
        };
        Ok(Markable { action: Action::Expect(Arc::new(expect)), fields: known })
    }

    /// No device could pass a step that waits for what cannot be seen.
    fn check_expect(&mut self, name: &'static str, fields: &[(&'static str, Matcher)], step: &Table) {
        let Some(description) = self.catalogue.description() else { return };
        let mut wanted = Message::new(name);
        for (field, matcher) in fields {
            if let Matcher::Is(operand) = matcher {
                wanted = wanted.with_optional(field, operand.literal());
            }
        }
        if let Err(why) = description.check_expect(&wanted) {
            self.problems.add(step.span.problem(format!("this `{name}` can never be seen: {why}")));
        }
    }

    pub fn silence(&mut self, length: &Node, step: &Table) -> Result<Action, Problem> {
        let expect = Expect {
            kind: None,
            fields: Vec::new(),
            same_as: None,
            window: Window { since: self.since(step)?, limit: Limit::Within(self.duration(length)?) },
            forbid: kinds(self.catalogue, step, "forbid", self.problems),
            tries: self.count(step, "tries", MOST_TRIES)? as u32,
        };
        Ok(Action::Expect(Arc::new(expect)))
    }

    /// The number under `key`, which is 1 if it is left out.
    fn count(&self, step: &Table, key: &str, most: i64) -> Result<i64, Problem> {
        step.get(key).map_or(Ok(1), |node| self.constant(node, 1..=most))
    }

    pub fn control(&mut self, verb: &Node, step: &Table) -> Result<Markable, Problem> {
        let for_role = self.catalogue.controls.iter().filter(|spec| spec.roles.contains(&self.role));
        let spec = verb.choice("control request", for_role.chain([&*OWN_QUESTION]), |spec| spec.verb)?;
        let keys: Vec<FieldSpec> = spec.keys.iter().map(|(key, _)| *key).collect();
        let given = self.fields(step.get("with"), &keys, Self::operand);
        let request = request(spec, given, verb, step)?;

        let mut reply_fields = vec![FieldSpec::new(RESULT, Type::Word(&[OK, "refused"]))];
        reply_fields.extend(&spec.reply);
        let mut reply = self.fields(step.get("reply"), &reply_fields, Self::matcher);
        if reply.iter().all(|(name, _)| *name != RESULT) {
            reply.insert(0, (RESULT, Matcher::Is(Operand::Literal(OK.into()))));
        }
        let control = Control {
            request,
            reply,
            within: step.optional("within", |node| self.duration(node))?,
            asks_operator: step.optional("operator", Node::flag)?.unwrap_or(false),
        };
        Ok(Markable { action: Action::Control(Arc::new(control)), fields: [keys, reply_fields].concat() })
    }

    pub fn auto(&self, node: &Node) -> Result<Action, Problem> {
        switches(node, "automatic behaviour", self.catalogue.autos, |name| name).map(Action::Auto)
    }
}

fn refuse_keys_of_a_message(silence: &Table) -> Result<(), Problem> {
    for key in ["with", "same-as", "within", "between", "at"] {
        if let Some(node) = silence.get(key) {
            let problem = node.span.problem(format!("silence takes no `{key}`"));
            return Err(problem.help("give its length with `for`"));
        }
    }
    Ok(())
}

/// A request with all its keys in the catalogue's order, each as `given` or else at its default.
fn request(
    spec: &ControlSpec,
    mut given: Vec<(&'static str, Operand)>,
    verb: &Node,
    step: &Table,
) -> Result<Template, Problem> {
    let written = step.get("with").and_then(|with| with.table().ok());
    let mut fields = Vec::new();
    for (key, default) in &spec.keys {
        // A key that was written but is not among `given` has been reported already.
        let is_written = written.is_some_and(|with| with.has(key.name));
        if let Some(index) = given.iter().position(|(name, _)| *name == key.name) {
            fields.push(given.swap_remove(index));
        } else if let Some(text) = *default {
            fields.push((key.name, Operand::Literal(text.into())));
        } else if !is_written {
            return Err(verb.span.problem(format!("`{}` needs `{}` in its `with`", spec.verb, key.name)));
        }
    }
    Ok(Template { name: spec.verb, fields })
}

pub(super) fn expect_lines(node: &Node) -> Result<Action, Problem> {
    if node.text().is_ok() {
        node.word("levels", &[DECLARED_LEVELS])?;
        return Ok(Action::ExpectLines(None));
    }
    Ok(Action::ExpectLines(Some(levels(node, &ModemLine::INPUTS)?)))
}

/// A table such as `{ dtr = true }`.
pub fn levels(node: &Node, known: &[ModemLine]) -> Result<BTreeMap<ModemLine, bool>, Problem> {
    let levels = switches(node, "modem line", known, ModemLine::name)?;
    refuse_empty(node, &levels)?;
    Ok(levels.into_iter().collect())
}

/// A table of flags, whose keys are among `known`.
fn switches<T: Copy>(
    node: &Node,
    what: &str,
    known: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<Vec<(T, bool)>, Problem> {
    let mut switches = Vec::new();
    for (key, span, value) in &node.table()?.entries {
        let switch = span.choice(key, what, known.iter().copied(), |&item| name_of(item))?;
        switches.push((switch, value.flag()?));
    }
    Ok(switches)
}

pub(super) fn refuse_empty<T>(node: &Node, items: &[T]) -> Result<(), Problem> {
    if items.is_empty() {
        return Err(node.span.problem("this list is empty"));
    }
    Ok(())
}
