//! Checks that a case can fail each of its requirements, and no others.
//!
//! A pass needs evidence. A case that lists a requirement but has no step that can miss it would pass
//! every device, so it is refused before any is touched.

use super::case::{Action, Expect, Limit, Step};
use super::expr::{Expr, Quantity};
use super::inherited::Charge;
use super::messages::specs;
use super::scope::Scope;
use crate::document::{Span, Table};
use crate::model::{Requirement, Usage};
use crate::time::Duration;
use std::collections::BTreeSet;

/// An entry of a case's `requirements`.
pub(super) struct Listed<'t, 'r> {
    pub at: &'t Span,
    pub requirement: &'r Requirement,
}

/// What a step is charged to if it names nothing itself.
pub(super) fn default_charge(listed: &[Listed]) -> Charge {
    if let [only] = listed {
        return Charge::To(only.requirement.id.clone());
    }
    // An always-on rule needs no step, so beside another requirement it leaves that one the default.
    let stepped: Vec<_> = listed.iter().filter(|entry| !entry.requirement.always_on).collect();
    match stepped[..] {
        [only] => Charge::To(only.requirement.id.clone()),
        _ => Charge::Unnamed,
    }
}

pub(super) fn check_charges(steps: &[Step], listed: &[Listed], case: &Table, scope: &mut Scope) {
    let message_count = specs(scope.catalogue, Usage::Seen).count();
    let mut missable = BTreeSet::new();
    collect_missable(steps, message_count, &mut missable);
    for Listed { at, requirement } in listed {
        if !requirement.always_on && !missable.contains(requirement.id.as_str()) {
            let problem = at.problem(format!("no step of this case can fail {}", requirement.id));
            let help = "add a step that expects something, and charge it to this requirement";
            scope.problems.add(problem.help(help));
        }
    }
    let listed_ids: BTreeSet<&String> = listed.iter().map(|entry| &entry.requirement.id).collect();
    for step in steps.iter().flat_map(Step::and_inner) {
        if let Some(id) = &step.requirement
            && !listed_ids.contains(id)
        {
            scope.problems.add(case.span.problem(format!(
                "the step at {} is charged to {id}, which this case's `requirements` do not list",
                step.place
            )));
        }
    }
}

/// Gathers the requirements that some step can miss.
fn collect_missable<'a>(steps: &'a [Step], message_count: usize, missable: &mut BTreeSet<&'a str>) {
    for step in steps {
        match &step.action {
            Action::NotApplicable(_) => return,
            Action::Expect(expect) if is_unbreakable_silence(step, expect, message_count) => continue,
            Action::Optional(steps) => {
                // Its first step only chooses.
                let checking = steps.get(1..).unwrap_or_default();
                collect_missable(checking, message_count, missable);
            }
            Action::Repeat(repeat) if repeat.times > 0 => {
                collect_missable(&repeat.steps, message_count, missable);
            }
            Action::OneOf(branches) | Action::AnyOrder(branches) => {
                for branch in branches.iter() {
                    collect_missable(branch, message_count, missable);
                }
            }
            _ => {}
        }
        if let Some(id) = &step.requirement {
            missable.insert(id);
        }
    }
}

fn is_unbreakable_silence(step: &Step, expect: &Expect, message_count: usize) -> bool {
    let no_time = Expr::Constant(Quantity::Time(Duration::ZERO));
    let is_silence = expect.kind.is_none();
    let is_instant = matches!(&expect.window.limit, Limit::Within(length) if *length == no_time);
    let allows_all = expect.forbid.is_empty() && step.allow.len() == message_count;
    is_silence && (is_instant || allows_all)
}
