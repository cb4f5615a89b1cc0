//! Which cases a person is put through, and how often they are asked.
//!
//! A suite may hold cases that are written for an operator. On a bench with one, they stand in for the
//! other cases of their requirements that would need the control channel. Those are skipped, so such a
//! requirement is at best partly checked.

use crate::model::operator::{CODE_WORDS, OPERATOR, can_tell};
use crate::model::{Catalogue, Conditions, ControlKind, Skip};
use crate::suite::{Action, Case, Control, Step, Suite};
use std::path::Path;

pub(super) fn exists(case: &Case, conditions: &Conditions) -> bool {
    conditions.guides_operator || !is_for_a_person(case)
}

fn is_for_a_person(case: &Case) -> bool {
    case.needs.contains(&OPERATOR)
}

/// `lack` is why the case would be skipped anyway.
pub(super) fn skip(
    suite: &Suite,
    case: &Case,
    catalogue: &Catalogue,
    conditions: &Conditions,
    lack: Option<Skip>,
) -> Option<Skip> {
    let needs_control = match &lack {
        Some(Skip::NoMeans(_)) => true,
        Some(_) => false,
        None => prompts(case, conditions) > 0,
    };
    if !conditions.guides_operator || is_for_a_person(case) || !needs_control {
        return lack;
    }
    // A suite that is added to the built-in ones must not stand in for them.
    let neighbours = || suite.cases.iter().filter(|other| folder_of(other) == folder_of(case));
    let has_version = |id: &String| {
        neighbours().any(|other| is_for_a_person(other) && other.info.requirements.contains(id))
    };
    if case.info.requirements.iter().all(has_version) {
        return Some(Skip::NotApplicable("an operator's case checks the part that a person can".into()));
    }
    let reads_octets = asked_of_a_person(&case.steps, conditions).into_iter().any(|control| {
        let keys = catalogue.control(control.request.name).into_iter().flat_map(|spec| &spec.reply);
        keys.filter(|key| !can_tell(key)).any(|key| control.reply.iter().any(|(name, _)| *name == key.name))
    });
    lack.or_else(|| {
        reads_octets.then(|| Skip::NoMeans("an operator cannot read octets off the screen".into()))
    })
}

fn folder_of(case: &Case) -> Option<&Path> {
    Path::new(&*case.info.place.file).parent()
}

/// How often a person is asked in one attempt at the case, if all goes well.
pub fn prompts(case: &Case, conditions: &Conditions) -> usize {
    asked_of_a_person(&case.steps, conditions).len()
}

fn asked_of_a_person<'a>(steps: &'a [Step], conditions: &Conditions) -> Vec<&'a Control> {
    let mut asked = Vec::new();
    for step in steps {
        match &step.action {
            Action::Control(control) if is_put_to_a_person(control, conditions) => asked.push(&**control),
            Action::Repeat(repeat) if repeat.until.is_none() => {
                asked.extend(asked_of_a_person(&repeat.steps, conditions).repeat(repeat.times));
            }
            Action::AnyOrder(branches) => {
                asked.extend(branches.iter().flat_map(|branch| asked_of_a_person(branch, conditions)));
            }
            Action::Optional(steps) => {
                let first = steps.first().map(|step| &step.action);
                if matches!(first, Some(Action::Control(control)) if control.asks_operator) {
                    asked.extend(asked_of_a_person(steps, conditions));
                }
            }
            _ => {}
        }
    }
    asked
}

fn is_put_to_a_person(control: &Control, conditions: &Conditions) -> bool {
    let verb = control.request.name;
    verb != CODE_WORDS && conditions.control_for(verb) == ControlKind::Operator
}
