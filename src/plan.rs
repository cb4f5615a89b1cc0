//! Which cases a run takes, which it skips and why, and their order. It touches nothing.
//!
//! A plan gives each case an intent: to run, to be skipped for a stated reason, or to be left to another
//! shard or run. `list` shows it, the runner follows it, and the record keeps it.

mod operator;
mod quick;

pub use operator::prompts;

use crate::model::{Catalogue, Conditions, ControlKind, Skip};
use crate::record::{Intent, PlannedCase, Shard};
use crate::suite::{Action, Case, Expr, Limit, Step, Suite};
use crate::time::Duration;
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// Upper case. With none, every requirement.
    pub requirements: Vec<String>,
    /// With none, every case.
    pub cases: Vec<String>,
    pub filter: Option<String>,
    pub excluded: Vec<String>,
    pub quick: bool,
    pub shard: Option<Shard>,
}

/// The cases that exist on this bench, in the order of a run. `estimate` is asked only about
/// those that may run.
pub fn plan(
    suite: &Suite,
    catalogue: &Catalogue,
    conditions: &Conditions,
    selection: &Selection,
    mut estimate: impl FnMut(&Case) -> Duration,
) -> Vec<PlannedCase> {
    let has_its_form = |case: &&Case| other_form(case, catalogue, conditions).is_none();
    let served: BTreeSet<_> =
        suite.cases.iter().filter(has_its_form).flat_map(|case| &case.info.requirements).collect();
    // A requirement that binds only under another form keeps its cases, to say so.
    let exists =
        |case: &&Case| has_its_form(case) || case.info.requirements.iter().all(|id| !served.contains(id));
    let mut cases: Vec<&Case> = suite.cases.iter().filter(exists).collect();
    cases.retain(|case| operator::exists(case, conditions));
    if conditions.control == ControlKind::Operator {
        cases.sort_by_key(|case| !case.required_requests().is_empty());
    }
    let why_skipped =
        |case: &Case| operator::skip(suite, case, catalogue, conditions, skip(case, catalogue, conditions));
    let helpers = timer_cases(&cases, catalogue, conditions, selection, |case| why_skipped(case).is_none());
    let plan_one = |case: &Case| {
        let (intent, expected) = match why_skipped(case) {
            _ if !selection.takes(case) && !helpers.contains(&&case.info.id) => {
                (Intent::NotSelected, Duration::ZERO)
            }
            Some(skip) => (Intent::Skip(skip), Duration::ZERO),
            None => (Intent::Run, estimate(case)),
        };
        PlannedCase { info: case.info.clone(), intent, expected }
    };
    let mut planned: Vec<_> = cases.iter().copied().map(plan_one).collect();
    if selection.quick {
        quick::keep_quick(&mut planned, catalogue);
    }
    if let Some(shard) = selection.shard {
        keep_shard(&mut planned, shard);
    }
    planned
}

/// Leaves selected only the cases that `is_kept` picks by their ids.
pub fn narrow(cases: &mut [PlannedCase], is_kept: impl Fn(&String) -> bool) {
    for case in cases {
        if !is_kept(&case.info.id) {
            case.intent = Intent::NotSelected;
        }
    }
}

fn keep_shard(cases: &mut [PlannedCase], shard: Shard) {
    let taken = cases.iter().filter(|case| case.intent.is_taken());
    let hands = deal(taken.map(|case| (case.info.id.clone(), case.expected)).collect(), shard.count);
    for case in cases.iter_mut().filter(|case| case.intent.is_taken()) {
        if !hands[shard.index - 1].contains(&case.info.id) {
            case.intent = Intent::Elsewhere;
        }
    }
}

/// Deals cases with these lengths out, the longest first, each to the hand that has least so far.
pub fn deal(mut cases: Vec<(String, Duration)>, count: usize) -> Vec<BTreeSet<String>> {
    cases.sort_by_key(|(id, length)| (std::cmp::Reverse(*length), id.clone()));
    let mut hands = vec![(Duration::ZERO, BTreeSet::new()); count];
    for (id, length) in cases {
        let Some((load, hand)) = hands.iter_mut().min_by_key(|(load, _)| *load) else { break };
        *load = *load + length;
        hand.insert(id);
    }
    hands.into_iter().map(|(_, hand)| hand).collect()
}

impl Selection {
    fn takes(&self, case: &Case) -> bool {
        let info = &case.info;
        let has_requirement = info.requirements.iter().any(|id| self.requirements.contains(id));
        (self.requirements.is_empty() || has_requirement)
            && (self.cases.is_empty() || self.cases.contains(&info.id))
            && self.filter.as_ref().is_none_or(|text| holds(case, text))
            && !self.excludes(case)
    }

    fn excludes(&self, case: &Case) -> bool {
        self.excluded.iter().any(|text| holds(case, text))
    }
}

/// In its id, its title or its requirements.
fn holds(case: &Case, wanted: &str) -> bool {
    let mut texts = [&case.info.id, &case.info.title].into_iter().chain(&case.info.requirements);
    texts.any(|text| text.to_lowercase().contains(&wanted.to_lowercase()))
}

fn other_form(case: &Case, catalogue: &Catalogue, conditions: &Conditions) -> Option<Skip> {
    let (reading, form) =
        case.reading.filter(|&(reading, form)| conditions.settings.form(catalogue, reading) != form)?;
    Some(Skip::NotApplicable(format!("it binds only with `{reading} = \"{form}\"` under [readings]")))
}

/// Why the case cannot run here, as far as that is known beforehand.
fn skip(case: &Case, catalogue: &Catalogue, conditions: &Conditions) -> Option<Skip> {
    let absent =
        case.needs.iter().find(|need| conditions.settings.lacks.iter().any(|lacked| lacked == *need));
    let uses_lines =
        steps(case).any(|step| matches!(step.action, Action::SetLines(_) | Action::ExpectLines(_)));
    let mut means = catalogue.means.iter().filter(|means| case.needs.contains(&means.name));
    (absent.map(|feature| Skip::FeatureAbsent(feature.to_string())))
        .or_else(|| other_form(case, catalogue, conditions))
        .or_else(|| (uses_lines && !conditions.has_modem_lines).then(Skip::no_modem_lines))
        .or_else(|| {
            case.required_requests()
                .into_iter()
                .find_map(|verb| catalogue.control(verb)?.lack(conditions.control_for(verb)))
        })
        .or_else(|| means.find_map(|means| (means.lack)(conditions).map(Skip::NoMeans)))
}

/// A case that rests on an undeclared timer can fail a device only once another has measured that
/// timer. So selecting a requirement brings in the first case that does.
fn timer_cases<'a>(
    cases: &[&'a Case],
    catalogue: &Catalogue,
    conditions: &Conditions,
    selection: &Selection,
    is_possible: impl Fn(&Case) -> bool,
) -> Vec<&'a String> {
    let can_run = |case: &&&Case| is_possible(case) && !selection.excludes(case);
    let is_by_name = selection.filter.is_some() || !selection.cases.is_empty();
    let selected = || cases.iter().filter(|case| !is_by_name && selection.takes(case)).filter(can_run);
    let undeclared = catalogue
        .timers
        .iter()
        .filter(|timer| timer.declarable && !conditions.settings.timers.contains_key(timer.name));
    let needed = undeclared
        .filter(|timer| selected().any(|case| steps(case).any(|step| step.rests_on.contains(&timer.name))));
    let unmeasured = needed.filter(|timer| !selected().any(|case| measures(case, timer.name)));
    unmeasured
        .filter_map(|timer| cases.iter().filter(can_run).find(|case| measures(case, timer.name)))
        .map(|case| &case.info.id)
        .collect()
}

fn measures(case: &Case, timer: &str) -> bool {
    steps(case).filter(|step| step.requirement.is_some() && !step.rests_on.contains(&timer)).any(|step| {
        match &step.action {
            Action::Expect(expect) => {
                matches!(&expect.window.limit, Limit::At(Expr::Timer(name)) if name == timer)
            }
            _ => false,
        }
    })
}

fn steps(case: &Case) -> impl Iterator<Item = &Step> {
    case.steps.iter().flat_map(Step::and_inner)
}
