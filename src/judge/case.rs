//! One case's status, from its own attempts and the facts of the whole run.
//!
//! Each miss, and each way of ending early, gives a reason. The weightiest reason is the status.

use super::facts::Facts;
use super::reason::{Doubt, Miss, NotRun, Reason, ReasonKind};
use super::status::{Gap, Status};
use super::tries::{Shortfall, is_cut_off, rounds, shortfalls};
use crate::model::{AttemptResult, Blockage, CaseInfo, Ending, Requirement, Skip};
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// What a run did with a case that it selected.
#[derive(Clone, Debug)]
pub enum Course<'a> {
    Attempted(&'a [AttemptResult]),
    Skipped(&'a Skip),
    NotRun(NotRun),
}

#[derive(Clone, Debug)]
pub struct CaseVerdict {
    pub status: Status,
    /// The weightiest first.
    pub reasons: Vec<Reason>,
    pub skip: Option<Skip>,
    /// The case's own requirements that passed in it, whatever became of the others.
    pub passed: BTreeSet<String>,
    /// The requirements that it keeps from passing. None of them is in `passed`.
    pub gaps: Vec<(String, Gap)>,
    /// The facts of further cases could give it another status.
    pub may_change: bool,
    pub rounds: Rounds,
}

/// How a case fared in each of its rounds, of which `--repeat` makes several.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rounds {
    pub all: usize,
    pub failed: usize,
    pub inconclusive: usize,
}

impl CaseVerdict {
    /// Why the case was not tried, if it was blocked.
    pub fn blockage(&self) -> Option<&Blockage> {
        self.reasons.iter().find_map(|reason| match &reason.kind {
            ReasonKind::Ended { ending: Ending::Blocked(blockage), .. } => Some(blockage),
            _ => None,
        })
    }
}

/// Judges a case as if it were the whole run.
pub fn judge_alone(requirements: &[Requirement], case: &CaseInfo, attempts: &[AttemptResult]) -> CaseVerdict {
    let mut facts = Facts::new(requirements);
    facts.learn(case, attempts);
    judge_case(&facts, case, Course::Attempted(attempts))
}

/// `facts` must have learnt the case's own attempts.
pub fn judge_case(facts: &Facts, case: &CaseInfo, course: Course) -> CaseVerdict {
    let mut attempts: &[AttemptResult] = &[];
    let mut reasons = Vec::new();
    match course {
        Course::Skipped(skip) => {
            reasons.push(Reason::general(Status::Skipped, ReasonKind::Skipped(skip.clone())))
        }
        Course::NotRun(why) => reasons.push(Reason::general(Status::NotRun, ReasonKind::NotRun(why))),
        Course::Attempted(results) => {
            attempts = results;
            reasons.extend(misses(facts, case, attempts));
            reasons.extend(hang(case, attempts));
            reasons.extend(early_ending(attempts));
        }
    }
    let mut passed: BTreeSet<String> =
        case.requirements.iter().filter(|id| was_met(id, attempts, &reasons)).cloned().collect();
    if reasons.iter().all(|reason| reason.status.has_passed()) {
        for id in case.requirements.iter().filter(|id| !passed.contains(*id)) {
            let requirement = Some(id.clone());
            reasons.push(Reason { status: Status::Inconclusive, requirement, kind: ReasonKind::Unchecked });
        }
    }
    reasons.sort_by_key(|reason| Reverse((reason.status, is_own(case, reason))));
    let status = reasons.first().map_or(Status::Pass, |reason| reason.status);

    // A doubt that belongs to none of the case's requirements falls on them all.
    let is_for_them = |reason: &Reason| reason.status == Status::Inconclusive && !is_line_doubt(reason);
    let is_all_in_doubt = status == Status::Inconclusive
        && reasons.iter().any(is_for_them)
        && case.requirements.iter().all(|id| passed.contains(id));
    let was_cut_off = attempts.last().is_none_or(is_cut_off);
    let skip = reasons.iter().find_map(|reason| match &reason.kind {
        ReasonKind::Skipped(skip) => Some(skip.clone()),
        _ => None,
    });
    if is_all_in_doubt || was_cut_off || skip.is_some() {
        passed.clear();
    }
    let may_change = shortfalls(attempts).iter().any(|shortfall| may_change(facts, case, shortfall));
    let rounds = count_rounds(facts, attempts, &reasons);
    let mut verdict = CaseVerdict { status, reasons, skip, passed, gaps: Vec::new(), may_change, rounds };
    verdict.gaps = gaps(case, &verdict, was_cut_off);
    verdict
}

fn is_own(case: &CaseInfo, reason: &Reason) -> bool {
    reason.requirement.as_ref().is_some_and(|id| case.requirements.contains(id))
}

/// A reason for each miss that counts against this case, and says something new.
fn misses(facts: &Facts, case: &CaseInfo, attempts: &[AttemptResult]) -> Vec<Reason> {
    let superseded = superseded(facts, attempts);

    let mut reasons: Vec<Reason> = Vec::new();
    for shortfall in shortfalls(attempts) {
        let reason = weigh(facts, &shortfall);
        // A completed rerun clears earlier inconclusive findings, but not failures or timing tries.
        let is_timing = shortfall.tally.is_some() || shortfall.finding.measured.is_some();
        let can_be_cleared = is_line_doubt(&reason) || (reason.status == Status::Inconclusive && !is_timing);
        let is_cleared = can_be_cleared && shortfall.attempt < superseded;
        let is_told = reasons
            .iter()
            .any(|other| other.requirement == reason.requirement && other.status >= reason.status);
        if !is_cleared && !is_told && is_charged(facts, case, &reason) {
            reasons.push(reason);
        }
    }
    reasons
}

/// How many of the first attempts a completed rerun stands in for. The rounds of `--repeat` all count.
fn superseded(facts: &Facts, attempts: &[AttemptResult]) -> usize {
    let rounds = rounds(attempts);
    let (earlier, latest) = rounds.split_at(rounds.len().saturating_sub(facts.repeats()));
    let is_complete = latest.iter().copied().flatten().any(|attempt| attempt.ending == Ending::Completed);
    if is_complete { earlier.iter().map(|round| round.len()).sum() } else { 0 }
}

/// Only the misses of requirements that stand against the case count.
fn count_rounds(facts: &Facts, attempts: &[AttemptResult], reasons: &[Reason]) -> Rounds {
    let mut counts = Rounds::default();
    for round in rounds(attempts).into_iter().filter(|round| !round.is_empty()) {
        let has = |status| {
            let mut against = reasons.iter().filter(|reason| reason.status == status);
            against.any(|reason| round.iter().any(|attempt| shows(facts, attempt, reason)))
        };
        counts.all += 1;
        if has(Status::Fail) {
            counts.failed += 1;
        } else if has(Status::Inconclusive) {
            counts.inconclusive += 1;
        }
    }
    counts
}

fn shows(facts: &Facts, attempt: &AttemptResult, reason: &Reason) -> bool {
    let mut misses = attempt.findings.iter().filter(|finding| !finding.outcome.is_good());
    match &reason.kind {
        ReasonKind::Miss(_) => {
            misses.any(|miss| miss.requirement == reason.requirement && !facts.is_advisory(miss))
        }
        ReasonKind::Ended { ending, .. } => attempt.ending == *ending,
        _ => false,
    }
}

/// No step was running when the hang came to light, so it fails the case's first requirement.
fn hang(case: &CaseInfo, attempts: &[AttemptResult]) -> Option<Reason> {
    let hung = attempts.iter().find(|attempt| matches!(attempt.ending, Ending::Hung(_)))?;
    let kind = ReasonKind::Ended { ending: hung.ending.clone(), attempts: attempts.len() };
    Some(Reason { status: Status::Fail, requirement: case.requirements.first().cloned(), kind })
}

/// A miss fails the device only if all that it rests on holds.
fn weigh(facts: &Facts, shortfall: &Shortfall) -> Reason {
    let finding = shortfall.finding;
    let doubts = facts.doubts_about(shortfall);
    let status = if !shortfall.is_breach {
        Status::Inconclusive
    } else if facts.is_advisory(finding) {
        Status::Warning
    } else if doubts.is_empty() {
        Status::Fail
    } else {
        Status::Inconclusive
    };
    let miss = Miss { attempt: shortfall.attempt, finding: finding.clone(), tally: shortfall.tally, doubts };
    Reason { status, requirement: finding.requirement.clone(), kind: ReasonKind::Miss(Box::new(miss)) }
}

/// A breach of another case's requirement counts against one case only. A miss that cannot fail
/// the device is left to the requirement's own cases.
fn is_charged(facts: &Facts, case: &CaseInfo, reason: &Reason) -> bool {
    let Some(id) = &reason.requirement else { return true };
    if case.requirements.contains(id) {
        return true;
    }
    match reason.status {
        Status::Fail => facts.bearer_of(id) == Some(&case.id),
        // It stays with the case that met it, so that a rerun of that case settles it.
        _ => is_line_doubt(reason) && facts.bearer_of(id).is_none(),
    }
}

fn is_line_doubt(reason: &Reason) -> bool {
    reason.status == Status::Inconclusive && reason.miss().is_some_and(|miss| miss.doubts == [Doubt::Line])
}

fn may_change(facts: &Facts, case: &CaseInfo, shortfall: &Shortfall) -> bool {
    let finding = shortfall.finding;
    if !shortfall.is_breach || facts.is_advisory(finding) {
        return false;
    }
    if facts.doubts_about(shortfall).contains(&Doubt::Line) {
        return true;
    }
    match &finding.requirement {
        // Another case may come to bear this breach, or leave it to this one.
        Some(id) if !case.requirements.contains(id) => {
            facts.bearer_of(id) == Some(&case.id) || facts.has_unsettled_breach(id)
        }
        _ => facts.is_unsettled(finding),
    }
}

fn early_ending(attempts: &[AttemptResult]) -> Option<Reason> {
    let ending = &attempts.last()?.ending;
    let was_ever_completed = attempts.iter().any(|attempt| attempt.ending == Ending::Completed);
    let status = match ending {
        Ending::Completed | Ending::Stopped | Ending::Hung(_) => return None,
        Ending::Void(_) if was_ever_completed => return None,
        Ending::Skipped(skip) => {
            return Some(Reason::general(Status::Skipped, ReasonKind::Skipped(skip.clone())));
        }
        Ending::Void(_) | Ending::Silent(_) | Ending::Blocked(_) => Status::Inconclusive,
        Ending::Interrupted => Status::NotRun,
        Ending::Broken(_) => Status::Error,
    };
    Some(Reason::general(status, ReasonKind::Ended { ending: ending.clone(), attempts: attempts.len() }))
}

/// One attempt reached every step of the requirement and checked it, and no reason stands against it.
fn was_met(id: &String, attempts: &[AttemptResult], reasons: &[Reason]) -> bool {
    let is_missed = reasons.iter().any(|reason| reason.is_about(id) && !reason.status.has_passed());
    let checked_it = |attempt: &AttemptResult| {
        attempt.finished.contains(id)
            && attempt.findings.iter().any(|finding| finding.requirement.as_ref() == Some(id))
    };
    !is_missed && attempts.iter().any(checked_it)
}

fn gaps(case: &CaseInfo, verdict: &CaseVerdict, was_cut_off: bool) -> Vec<(String, Gap)> {
    let failures = verdict.reasons.iter().filter(|reason| reason.status == Status::Fail);
    let failed: Vec<&String> = failures.filter_map(|reason| reason.requirement.as_ref()).collect();
    let mut gaps: Vec<_> = failed.iter().map(|&id| (id.clone(), Gap::Failed)).collect();
    let doubted = verdict.reasons.iter().filter(|reason| is_line_doubt(reason) && !is_own(case, reason));
    gaps.extend(doubted.filter_map(|reason| Some((reason.requirement.clone()?, Gap::Inconclusive))));
    let is_blocked = verdict.blockage().is_some();
    for id in &case.requirements {
        let gap = match verdict.skip {
            Some(Skip::NoMeans(_)) => Gap::NoMeans,
            Some(_) => continue,
            None if was_cut_off && !is_blocked => Gap::NotRun,
            None if failed.contains(&id) || verdict.passed.contains(id) => continue,
            None => Gap::Inconclusive,
        };
        gaps.push((id.clone(), gap));
    }
    gaps
}
