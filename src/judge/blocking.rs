//! One cause, one failure: gathers the cases that could not get to their checks for the same reason.
//!
//! A device that refuses to connect fails the requirement to connect. Every other case that needs a
//! connection then misses while it prepares, or is not tried at all. Those are listed under that failure.

use super::judged::JudgedCase;
use super::reason::Reason;
use super::status::Status;
use crate::model::{Cause, Finding, Observed};
use std::collections::BTreeMap;

pub struct Blocked<'a> {
    /// The requirement that the device failed by doing the same.
    pub cause: Option<&'a String>,
    /// The start state that none of them reached, if it is the same for all.
    pub state: Option<&'a String>,
    pub cases: Vec<&'a JudgedCase<'a>>,
}

/// What makes cases one group.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    Failure(&'a String),
    /// No failure explains the miss, so it is known by its step and by what the device did.
    Miss(String, Option<&'a String>),
}

pub fn blocked<'a>(cases: &'a [JudgedCase<'a>]) -> Vec<Blocked<'a>> {
    let by_id: BTreeMap<&String, &JudgedCase> = cases.iter().map(|case| (&case.info.id, case)).collect();
    let mut groups = BTreeMap::<_, Blocked>::new();
    for case in cases.iter().filter(|case| case.verdict.status == Status::Inconclusive) {
        let finding = match case.verdict.blockage() {
            Some(blockage) => by_id.get(&blockage.case).and_then(|other| obstacle(other)),
            None => obstacle(case),
        };
        let Some(finding) = finding else { continue };
        let cause = cause_of(finding, cases);
        let key = cause.map_or_else(|| Key::Miss(finding.place.to_string(), gist(finding)), Key::Failure);
        let state = finding.on_the_way_to.as_ref();
        let group = groups.entry(key).or_insert_with(|| Blocked { cause, state, cases: Vec::new() });
        group.state = group.state.filter(|_| group.state == state);
        group.cases.push(case);
    }
    groups.into_values().filter(|group| group.cases.len() > 1).collect()
}

/// The miss that kept the case from its checks.
fn obstacle<'a>(case: &'a JudgedCase) -> Option<&'a Finding> {
    let mut misses = case.verdict.reasons.iter().filter_map(Reason::miss).map(|miss| &miss.finding);
    misses.find(|finding| finding.requirement.is_none() || finding.blocks_the_way())
}

/// What the device did, apart from times and field values.
fn gist(finding: &Finding) -> Option<&String> {
    match &finding.seen {
        Observed::Message(message) => Some(&message.name),
        Observed::Differing { name, .. } => Some(name),
        _ => None,
    }
}

/// The failure in which the device did the same, at the same kind of step.
fn cause_of<'a>(obstacle: &'a Finding, cases: &'a [JudgedCase]) -> Option<&'a String> {
    if obstacle.cause() == Some(Cause::Crash) {
        return obstacle.requirement.as_ref();
    }
    let reasons = cases.iter().flat_map(|case| &case.verdict.reasons);
    let failures = reasons.filter(|reason| reason.status == Status::Fail).filter_map(Reason::miss);
    let is_alike = |failure: &&Finding| {
        let is_same_step =
            failure.place == obstacle.place || failure.expected.awaits_same_as(&obstacle.expected);
        is_same_step && failure.cause() == obstacle.cause() && gist(failure) == gist(obstacle)
    };
    let alike = failures.map(|miss| &miss.finding).filter(is_alike);
    // The case that gets there in the fewest steps is about that step, and not about what follows it.
    alike.min_by_key(|failure| (failure.step, &failure.requirement))?.requirement.as_ref()
}
